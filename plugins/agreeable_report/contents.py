"""What a report says, in money that adds up."""

from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np

import agreeable
from agreeable.toolkit import metered
from agreeable_report.groups import Groups, clusters, tiers
from agreeable_report.money import Money, money, money_places
from agreeable_report.wording import describe_analysis, percent
from agreeable_security import Analysis, Ledger, LinkFractions, LinkPayments

NAMED_FIRMS = 60
# A numeric audit runs the rule twice for each cost, and a report should take seconds.
AUDITED_COSTS = {True: 30_000, False: 400}
_NUMERIC_STEPS = 400_000_000


@attrs.frozen
class Line:
    """One line of a statement."""

    text: str
    amount: Fraction


@attrs.frozen(kw_only=True)
class Statement:
    """A firm's lines add up to its share."""

    id: str
    secured: bool
    layer: int | None
    standalone: Fraction
    outlay: Fraction
    share: Fraction
    lines: list[Line]


@attrs.frozen
class Flow:
    """A link, by the positions of its firms, and what its target pays on it."""

    source: int
    target: int
    cost: Fraction
    blocked: bool
    paid: Fraction


@attrs.frozen(kw_only=True)
class Contents:
    title: str
    answer: list[str]
    written: Money
    statements: list[Statement]
    flows: list[Flow]
    groups: Groups | None

    @classmethod
    def of(cls, analysis: Analysis, title: str | None, places: int | None = None) -> "Contents":
        places = money_places(analysis) if places is None else places
        network, ledger, step = (
            analysis.network,
            Ledger.of(analysis, places),
            Fraction(1, 10**places),
        )
        paid = np.zeros(len(network.cost), int) if ledger.paid is None else ledger.paid
        columns = (
            network.source,
            network.target,
            network.cost,
            analysis.game.plan.protected_links,
            paid,
        )
        flows = [
            Flow(source, target, cost * network.unit, blocked, units * step)
            for source, target, cost, blocked, units in zip(
                *(c.tolist() for c in columns), strict=True
            )
        ]
        large = len(network.ids) > NAMED_FIRMS
        return cls(
            title=title or "Security plan and agreement",
            answer=describe_analysis(analysis, Money(places)),
            written=Money(places, network.currency),
            statements=list(_statements(analysis, ledger, flows)),
            flows=flows,
            groups=tiers(network, banded=large) or (clusters(network) if large else None),
        )

    @property
    def detailed(self) -> bool:
        return len(self.statements) <= NAMED_FIRMS

    @property
    def by_group(self) -> dict[str, list[Statement]]:
        if not self.groups:
            return {}
        members: dict[str, list[Statement]] = {name: [] for name in self.groups.names}
        for firm, group in zip(self.statements, self.groups.of_firm, strict=True):
            members[self.groups.names[group]].append(firm)
        return members

    @property
    def payments(self) -> list[Flow]:
        return [flow for flow in self.flows if flow.paid]


def _statements(analysis: Analysis, ledger: Ledger, flows: list[Flow]) -> Iterator[Statement]:
    ids, places = analysis.network.ids, ledger.places
    blocking: list[list[Line]] = [[] for _ in ids]
    paying: list[list[Line]] = [[] for _ in ids]
    fractions = LinkFractions.of(analysis.allocation)
    for link, flow in enumerate(flows):
        source, target = ids[flow.source], ids[flow.target]
        if flow.blocked:
            blocking[flow.target].append(
                Line(f"Blocks the link from {source}", round(flow.cost, places))
            )
        elif flow.paid:
            cost = money(flow.cost, places)
            pays, receives = (
                f"Pays {source} (blocking would cost {cost})",
                f"Receives from {target}",
            )
            if fractions:
                part = f"{percent(fractions.of_link(link))} of {cost}"
                pays, receives = f"Pays {source} {part}", f"{receives} {part}"
            paying[flow.target].append(Line(pays, flow.paid))
            paying[flow.source].append(Line(receives, -flow.paid))
    layers = {
        firm: number
        for number, layer in enumerate(analysis.allocation.layers or (), 1)
        for firm in layer
    }
    amounts = zip(
        *(ledger.scaled(c).tolist() for c in (ledger.standalone, ledger.outlay, ledger.shares)),
        strict=True,
    )
    for index, (firm, row) in enumerate(zip(analysis.network.firms, amounts, strict=True)):
        standalone, outlay, share = map(Fraction, row)
        secured = bool(analysis.game.plan.secured[index])
        own = (
            ("Removes its own risk", firm.intrinsic_cost)
            if secured
            else ("Stays unsecured and bears its penalty", firm.penalty)
        )
        lines = [
            Line(own[0], round(own[1], places)),
            *blocking[index],
            *sorted(paying[index], key=lambda line: line.amount < 0),
        ]
        if rest := share - sum(line.amount for line in lines):
            settled = isinstance(analysis.payments, LinkPayments)
            lines.append(Line("Rounding" if settled else "Settled outside its partnerships", rest))
        yield Statement(
            id=firm.id,
            secured=secured,
            layer=layers.get(firm.id),
            standalone=standalone,
            outlay=outlay,
            share=share,
            lines=lines,
        )


def audit_sentence(analysis: Analysis) -> str:
    network = analysis.network
    limit = AUDITED_COSTS[analysis.allocation.exact]
    if 2 * len(network.ids) + len(network.cost) > limit:
        return (
            f"Not audited: a report audits {analysis.allocation.method} shares for up to "
            f"{limit:,} costs. A share may depend on the costs of firms that are not partners."
        )
    try:
        with metered(None if analysis.allocation.exact else _NUMERIC_STEPS):
            verdict = agreeable.check(analysis.game, "bilateral", analysis.allocation)
    except agreeable.LimitError as error:
        return f"Not audited: {error}."
    basis = "Symbolic audit" if verdict.method == "exact" else "Numeric audit (evidence, not proof)"
    return f"{basis}: {verdict.reason}."
