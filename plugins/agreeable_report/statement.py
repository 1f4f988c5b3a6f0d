"""One firm's statement. It is made from that firm's own costs, links and payments, and no more.

So amounts are rounded one by one here. Rounding them together would let others' costs show.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from agreeable.toolkit import Flags
from agreeable_report.money import Money, places_for
from agreeable_report.sections import Column, Document, Section, Table
from agreeable_report.wording import LINK_RULES, percent
from agreeable_schemas import Firm, InputError
from agreeable_security import Analysis, LinkFractions, LinkPayments

_ALL = 10**9  # rows


class Term(NamedTuple):
    """A link between the firm and a partner, both secured."""

    partner: str
    paying: bool
    cost: Fraction
    amount: Fraction
    part: str
    reason: str


def statements(analysis: Analysis, firms: Sequence[str], title: str | None) -> Iterator[Document]:
    network, plan, payments = analysis.network, analysis.game.plan, analysis.payments
    if not isinstance(payments, LinkPayments):
        raise InputError(
            f"payments between partners cannot give the shares of {analysis.rule}, so there are "
            "no terms to sign; choose a stable rule, such as percent-split"
        )
    riding = np.bincount(network.target, analysis.game.public[network.source], len(network.ids)) > 0
    ends = np.append(network.source, network.target)
    order = np.argsort(ends, kind="stable")
    bounds, blocking = (
        np.searchsorted(ends[order], np.arange(len(plan.secured) + 1)),
        plan.protected_links,
    )
    for at in network.locate(firms).tolist():
        firm, links = network.firms[at], order[bounds[at] : bounds[at + 1]] % (len(ends) // 2 or 1)
        blocked = [network.links[k] for k in links.tolist() if blocking[k] and plan.secured[at]]
        terms = [
            _term(analysis, payments, firm.id, k, riding) for k in links[plan.shared_links[links]]
        ]
        yield _document(
            firm,
            bool(plan.secured[at]),
            (Fraction(analysis.standalone[firm.id]), Fraction(analysis.shares[firm.id])),
            sorted((link.source, link.cost) for link in blocked),
            sorted(terms, key=lambda term: (not term.paying, -term.amount, term.partner)),
            network.currency,
            title,
        )


def _term(analysis: Analysis, payments: LinkPayments, firm: str, at: int, riding: Flags) -> Term:
    """`riding` flags the firms with a link from a public one."""
    link, public = analysis.network.links[at], analysis.game.public
    source, target = analysis.network.source[at], analysis.network.target[at]
    paying, places = link.target == firm, places_for(link.cost)
    amount = round(Fraction(payments.paid[at]), places)
    part = round(amount / link.cost, 3) if link.cost else Fraction(0)
    if even := abs(2 * amount - link.cost) <= Fraction(1, 10**places):
        part = Fraction(1, 2)
    shown = "about " * (not even and part * link.cost != amount) + percent(part)
    if fractions := LinkFractions.of(analysis.allocation):
        part = fractions.of_link(at)
        shown = percent(part)

    if not link.cost:
        reason = "Blocking would cost nothing, so there is no saving to share."
    elif analysis.rule not in LINK_RULES:
        reason = f"This brings each of you to its share under the rule {analysis.rule}."
    elif part == Fraction(1, 2):
        reason = "The two of you split the saving evenly."
    elif public[source] and not part:
        who = "Your partner's" if paying else "Your"
        reason = f"{who} security is public, and the rule pays nothing for it on this link."
    elif public[source] or public[target] or riding[source if part > Fraction(1, 2) else target]:
        reason = "The rule sets this part, and leaves neither of you worse off than alone."
    else:
        ours, size = paying == (part < Fraction(1, 2)), "all" if part in (0, 1) else "most"
        who = "you alone, so you get" if ours else "your partner alone, so it gets"
        reason = f"Securing would not pay for {who} {size} of the saving."
    return Term(
        link.source if paying else link.target,
        paying,
        round(link.cost, places),
        amount,
        shown,
        reason,
    )


def _document(
    firm: Firm,
    secured: bool,
    totals: tuple[Fraction, Fraction],
    blocked: list[tuple[str, Fraction]],
    terms: list[Term],
    currency: str | None,
    title: str | None,
) -> Document:
    own = [firm.intrinsic_cost, firm.penalty, *(term.cost for term in terms)]
    places = max(map(places_for, own))
    written = Money(places, currency)
    alone, share = (round(amount, places) for amount in totals)
    sections = [
        _tasks(firm, secured, blocked, bool(terms), written),
        Section("costs", "Your costs", [], [_costs(firm, secured, totals, blocked, terms, places)]),
    ]
    if terms:
        sections += [_payments(terms), _signatures(terms, written)]
    return Document(
        title=f"Statement for {firm.id}" + (f": {title}" if title else ""),
        marking="For the firm named below only. It shows that firm's own costs.",
        written=written,
        figures=[
            ("On your own", written(alone)),
            ("Under the agreement", written(share)),
            ("You save" if share <= alone else "You lose", written(abs(alone - share))),
        ],
        sections=sections,
    )


def _tasks(
    firm: Firm, secured: bool, blocked: list[tuple[str, Fraction]], linked: bool, written: Money
) -> Section:
    words = [
        "Nothing. The plan does not ask you to secure, so you go on bearing your expected loss of "
        f"{written(firm.penalty)}, and there are no terms to sign."
    ]
    if secured:
        words = [f"Remove your own risk, at a cost of {written(firm.intrinsic_cost)}."]
        words += ["Block the risk that comes from the firms listed here."] * bool(blocked)
        words += ["Sign the terms below with each partner."] * linked
    links = [Column("Block the link from"), Column("Cost", "money", total=True)]
    table = Table("Links to block", links, blocked, shown=_ALL)
    return Section("tasks", "What you are asked to do", [" ".join(words)], [table])


def _costs(
    firm: Firm,
    secured: bool,
    totals: tuple[Fraction, Fraction],
    blocked: list[tuple[str, Fraction]],
    terms: list[Term],
    places: int,
) -> Table:
    alone = totals[0]
    securing = alone < firm.penalty
    made, received = (sum(t.amount for t in terms if t.paying == way) for way in (True, False))
    lines: dict[str, tuple[Any, Any]] = {
        "Removing your own risk": (firm.intrinsic_cost * securing, firm.intrinsic_cost * secured),
        "Blocking links": ((alone - firm.intrinsic_cost) * securing, sum(c for _, c in blocked)),
        "Expected loss": (firm.penalty * (not securing), firm.penalty * (not secured)),
        "Payments that you make": (0, made),
        "Payments that you receive": (0, -received),
    }
    rows = [[name, *(round(x, places) or None for x in pair)] for name, pair in lines.items()]
    rest = [
        round(whole, places) - sum(round(pair[at], places) for pair in lines.values()) or None
        for at, whole in enumerate(totals)
    ]
    columns = [Column(title, "money", True) for title in ("On your own", "Under the agreement")]
    note = "A total below zero means that you receive more than you spend." * (totals[1] < 0)
    kept = [row for row in (*rows, ["Rounding", *rest]) if any(row[1:])]
    return Table("Your costs", [Column("For"), *columns], kept, note)


def _payments(terms: list[Term]) -> Section:
    words = (
        "When a firm is secure, those that it could pass a risk to need not block it. That saves "
        "them the cost of blocking, and they pay it part of the saving."
    )
    tables = [
        Table(
            name,
            [
                Column(partner),
                Column("Why this much"),
                Column("Saving", "money", minor=True),
                Column("Part", "count"),
                Column("Payment", "money", total=True),
            ],
            [[t.partner, t.reason, t.cost, t.part, t.amount] for t in terms if t.paying == paying],
            shown=_ALL,
        )
        for paying, name, partner in ((True, "You pay", "To"), (False, "You receive", "From"))
    ]
    return Section("payments", "Your payments", [words], tables)


def _signatures(terms: list[Term], written: Money) -> Section:
    clauses: dict[str, list[str]] = {}
    for term in terms:
        who = "You pay it" if term.paying else "It pays you"
        payment = f"{who} {written(term.amount)}, which is {term.part} of {written(term.cost)}."
        clauses.setdefault(term.partner, []).append(payment if term.amount else f"{who} nothing.")
    words = (
        "Each of you keeps itself secure: it removes its own risk, and blocks each link from a "
        "firm that has not signed the same with it. While both do, the payment is due for each "
        "period that these costs cover. If either stops, it tells the other at once, and the "
        "payment ends. Each row is a contract of its own: show a partner only its row."
    )
    blanks = [
        Column(title, "blank") for title in ("Signed for you", "Signed for the partner", "Date")
    ]
    rows = [[partner, " ".join(parts), None, None, None] for partner, parts in clauses.items()]
    table = Table("Terms", [Column("Partner"), Column("Payment"), *blanks], rows, shown=_ALL)
    return Section("terms", "Terms to sign", [words], [table])
