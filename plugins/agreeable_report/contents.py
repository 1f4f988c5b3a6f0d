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
    """A firm's lines add up to its share. With no plan, `secured` and `outlay` are None."""

    id: str
    secured: bool | None
    layer: int | None
    standalone: Fraction
    outlay: Fraction | None
    share: Fraction
    lines: list[Line]


@attrs.frozen
class Flow:
    """A link, by the positions of its firms, and what is paid on it. A `safe` one has no risk."""

    source: int
    target: int
    cost: Fraction
    blocked: bool
    paid: Fraction
    safe: bool = False
    source_pays: bool = False  # only in a variant of the model
    percentage: str | None = None  # only if the terms are percentages

    @property
    def payer(self) -> int:
        return self.source if self.source_pays else self.target

    @property
    def payee(self) -> int:
        return self.target if self.source_pays else self.source


@attrs.frozen(kw_only=True)
class Contents:
    title: str
    answer: list[str]
    written: Money
    statements: list[Statement]
    flows: list[Flow]
    planned: bool
    groups: Groups | None

    @classmethod
    def of(cls, analysis: Analysis, title: str | None, places: int | None = None) -> "Contents":
        places = money_places(analysis) if places is None else places
        network, ledger = analysis.network, Ledger.of(analysis, places)
        flows = list(_flows(analysis, ledger)) if analysis.has_plan else []
        large = len(network.ids) > NAMED_FIRMS
        return cls(
            title=title or "Security plan and agreement",
            answer=describe_analysis(analysis, Money(places)),
            written=Money(places, network.currency),
            statements=list(_statements(analysis, ledger, flows)),
            flows=flows,
            planned=analysis.has_plan,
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


def _flows(analysis: Analysis, ledger: Ledger) -> Iterator[Flow]:
    network, plan, step = analysis.network, analysis.plan, Fraction(1, 10**ledger.places)
    paid = np.zeros(len(network.cost), int) if ledger.paid is None else ledger.paid
    safe = plan.shared_links & bool(analysis.papers_game)
    columns = network.source, network.target, network.cost, plan.protected_links, paid, safe
    rows = zip(*(column.tolist() for column in columns), strict=True)
    fractions = LinkFractions.of(analysis.allocation)
    for link, (source, target, cost, blocked, units, is_safe) in enumerate(rows):
        yield Flow(
            source,
            target,
            cost * network.unit,
            blocked,
            abs(units) * step,
            is_safe,
            units < 0,
            percent(fractions.of_link(link)) if fractions and units else None,
        )


def _link_lines(analysis: Analysis, flows: list[Flow], places: int) -> list[list[Line]]:
    """For each firm: what it blocks, then what it pays, and then what it receives."""
    ids = analysis.network.ids
    blocking, paying, receiving = ([list[Line]() for _ in ids] for _ in range(3))
    for flow in flows:
        if flow.blocked and analysis.papers_game:
            line = Line(f"Blocks the link from {ids[flow.source]}", round(flow.cost, places))
            blocking[flow.target].append(line)
        if flow.paid:
            cost = money(flow.cost, places)
            pays, receives = f"Pays {ids[flow.payee]}", f"Receives from {ids[flow.payer]}"
            if flow.percentage:
                part = f"{flow.percentage} of {cost}"
                pays, receives = f"{pays} {part}", f"{receives} {part}"
            elif analysis.papers_game:
                pays += f" (blocking would cost {cost})"
            paying[flow.payer].append(Line(pays, flow.paid))
            receiving[flow.payee].append(Line(receives, -flow.paid))
    return [a + b + c for a, b, c in zip(blocking, paying, receiving, strict=True)]


def _statements(analysis: Analysis, ledger: Ledger, flows: list[Flow]) -> Iterator[Statement]:
    places, step = ledger.places, Fraction(1, 10**ledger.places)
    on_links = _link_lines(analysis, flows, places)
    layers = {
        firm: number
        for number, layer in enumerate(analysis.allocation.layers or (), 1)
        for firm in layer
    }
    for at, firm in enumerate(analysis.network.firms):
        share, secured, outlay, lines = int(ledger.shares[at]) * step, None, None, list[Line]()
        if analysis.has_plan:
            secured, outlay = bool(analysis.plan.secured[at]), int(ledger.outlay[at]) * step
            own = Line("Spends and expects to lose", outlay)
            if analysis.papers_game and secured:
                own = Line("Removes its own risk", round(firm.intrinsic_cost, places))
            elif analysis.papers_game:
                own = Line("Stays unsecured and bears its penalty", round(firm.penalty, places))
            lines = [own, *on_links[at]]
            if rest := share - sum(line.amount for line in lines):
                settled = isinstance(analysis.payments, LinkPayments)
                lines.append(
                    Line("Rounding" if settled else "Settled outside its partnerships", rest)
                )
        yield Statement(
            id=firm.id,
            secured=secured,
            layer=layers.get(firm.id),
            standalone=int(ledger.standalone[at]) * step,
            outlay=outlay,
            share=share,
            lines=lines,
        )


def audit_sentence(analysis: Analysis) -> str:
    if not analysis.papers_game:
        return "Not audited: a report audits only the paper's game. `agreeable audit` takes any."
    limit = AUDITED_COSTS[analysis.allocation.exact]
    if analysis.network.cost_count > limit:
        return (
            f"Not audited: a report audits {analysis.allocation.method} shares for up to "
            f"{limit:,} costs. A share may depend on the costs of firms that are not partners."
        )
    try:
        with metered(None if analysis.allocation.exact else _NUMERIC_STEPS):
            verdict = agreeable.check(analysis.game, "bilateral", analysis.allocation)
    except (agreeable.LimitError, agreeable.PluginError) as error:
        return f"Not audited: {error}."
    basis = "Symbolic audit" if verdict.method == "exact" else "Numeric audit (evidence, not proof)"
    if verdict.witness.get("verdict") == "boundary" and verdict.witness.get("reach") == 1:
        return (
            f"{basis}: that is true of today's terms. But the costs lie on a boundary: some "
            "tie exactly, so the least change could change the terms. `agreeable audit` names them."
        )
    return f"{basis}: {verdict.reason}."
