"""One firm's statement. It is made from that firm's own costs, links and payments, and no more."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable_report.link_terms import HALF, LinkTerm, link_terms, warn_sender
from agreeable_report.money import Money, places_for
from agreeable_report.sections import Column, Document, Section, Table
from agreeable_report.wording import LINK_RULES
from agreeable_schemas import Firm
from agreeable_security import Analysis

_ASSUMED = {
    "intrinsic_cost": "your cost of removing your own risk",
    "penalty": "your expected loss",
    "cost": "the cost of blocking one or more of your links",
}


@attrs.frozen(kw_only=True)
class _Facts:
    """All that a statement may use. `outlay` is given only for a variant of the model."""

    firm: Firm
    rule: str
    signs: bool
    secured: bool
    required: bool
    alone: Fraction
    share: Fraction
    outlay: Fraction | None
    blocked: list[tuple[str, Fraction]]
    terms: list[LinkTerm]
    assumed: list[str]

    def pays(self, term: LinkTerm) -> bool:
        return term.payer == self.firm.id

    def partner(self, term: LinkTerm) -> str:
        return term.payee if self.pays(term) else term.payer


def statements(analysis: Analysis, firms: Sequence[str], title: str | None) -> Iterator[Document]:
    network, terms = analysis.real_network, link_terms(analysis).values()
    positions = network.locate(firms).tolist()
    warn_sender(analysis, terms, set(firms))
    own_terms, blocked = defaultdict(list), defaultdict(list)
    for term in terms:
        own_terms[term.payer].append(term)
        own_terms[term.payee].append(term)
    for link in map(network.links.__getitem__, np.flatnonzero(analysis.really_blocked).tolist()):
        blocked[link.target].append((link.source, link.cost))
    assumed = {
        cost: set(network.names(flags if part == "firms" else network.target[flags]))
        for (part, cost), flags in network.assumed.items()
    }
    outside, required = set(analysis.outside), set(network.must_secure)
    for name, at in zip(firms, positions, strict=True):
        facts = _Facts(
            firm=network.firms[at],
            rule=analysis.rule,
            signs=name not in outside,
            secured=bool(analysis.plan.secured[at]),
            required=name in required,
            alone=Fraction(analysis.standalone[name]),
            share=Fraction(analysis.shares[name]),
            outlay=None if analysis.papers_game else Fraction(analysis.outlay[name]),
            blocked=sorted(blocked[name]),
            terms=sorted(
                own_terms[name], key=lambda t: (t.payer != name, -t.amount, t.payer, t.payee)
            ),
            assumed=[cost for cost in _ASSUMED if name in assumed.get(cost, ())],
        )
        yield _document(facts, network.currency, title)


def _document(facts: _Facts, currency: str | None, title: str | None) -> Document:
    firm = facts.firm
    own = [firm.intrinsic_cost, firm.penalty, *(t.cost or t.amount for t in facts.terms)]
    places = max(map(places_for, own))
    written = Money(places, currency)
    alone, share = round(facts.alone, places), round(facts.share, places)
    sections = [
        _tasks(facts, written),
        Section("costs", "Your costs", list(_about_costs(facts)), [_costs(facts, places)]),
    ]
    if facts.terms:
        sections += [_payments(facts), _signatures(facts, written)]
    mark = " (assumed)" * bool(facts.assumed)
    return Document(
        title=f"Statement for {firm.id}" + (f": {title}" if title else ""),
        marking="For the firm named below only. It shows that firm's own costs.",
        written=written,
        figures=[
            (f"On your own{mark}", written(alone)),
            (f"Under the agreement{mark}", written(share)),
            ("You save" if share <= alone else "You lose", written(abs(alone - share))),
        ],
        sections=sections,
    )


def _tasks(facts: _Facts, written: Money) -> Section:
    own, loss = (
        written(getattr(facts.firm, cost)) + " (assumed)" * (cost in facts.assumed)
        for cost in ("intrinsic_cost", "penalty")
    )
    words = [] if facts.signs else ["You do not sign, so this is your cheapest course on your own."]
    if facts.outlay is not None:
        words += [
            "Remove your own risk." if facts.secured else "You need not remove your own risk."
        ]
    elif facts.secured:
        words += [f"Remove your own risk, at a cost of {own}."]
    else:
        words += [
            "The plan does not ask you to secure, so you go on bearing your expected loss of "
            f"{loss}, and there are no terms to sign."
        ]
    words += ["Block the risk that comes from the firms listed here."] * bool(facts.blocked)
    words += ["Sign the terms below with each partner."] * bool(facts.terms)
    links = [Column("Block the link from"), Column("Cost", "money", total=True)]
    table = Table("Links to block", links, facts.blocked)
    return Section("tasks", "What you are asked to do", [" ".join(words)], [table])


def _about_costs(facts: _Facts) -> Iterator[str]:
    if facts.required:
        yield "You must secure in any case, so your cost on your own is that of securing."
    if facts.assumed:
        yield (
            f"We did not have {' or '.join(_ASSUMED[cost] for cost in facts.assumed)}. The amounts "
            "here rest on assumed figures, so please check them."
        )


def _costs(facts: _Facts, places: int) -> Table:
    firm, alone, secured = facts.firm, facts.alone, facts.secured
    securing = alone < firm.penalty
    blocking = sum(cost for _, cost in facts.blocked)
    lines: dict[str, tuple[Any, Any]] = {
        "Removing your own risk": (firm.intrinsic_cost * securing, firm.intrinsic_cost * secured),
        "Blocking links": ((alone - firm.intrinsic_cost) * securing, blocking),
        "Expected loss": (firm.penalty * (not securing), firm.penalty * (not secured)),
    }
    if facts.outlay is not None:
        lines = {"Your spending and expected loss": (alone, facts.outlay)}
    lines["Payments that you make"] = 0, sum(t.amount for t in facts.terms if facts.pays(t))
    lines["Payments that you receive"] = 0, -sum(t.amount for t in facts.terms if not facts.pays(t))
    rounded = {name: [round(x, places) for x in pair] for name, pair in lines.items()}
    rounded["Rounding"] = [
        round(whole, places) - sum(pair[at] for pair in rounded.values())
        for at, whole in enumerate((alone, facts.share))
    ]
    rows = [[name, *(x or None for x in pair)] for name, pair in rounded.items() if any(pair)]
    columns = [Column(title, "money", True) for title in ("On your own", "Under the agreement")]
    note = "A total below zero means that you receive more than you spend." * (facts.share < 0)
    return Table("Your costs", [Column("For"), *columns], rows, note)


def _reason(term: LinkTerm, rule: str) -> str:
    """It says nothing of the partner's costs."""
    if term.cost == 0:
        return "Blocking would cost nothing, so there is no saving to share."
    if rule not in LINK_RULES:
        return "This brings each of you to its share under the rule."
    if term.part == HALF:
        return "The two of you split the saving evenly."
    return "The rule sets this part, and leaves neither of you worse off than alone."


def _payments(facts: _Facts) -> Section:
    words = [f"The payments are by the rule {facts.rule}."]
    if facts.outlay is None:
        words.insert(
            0,
            "When a firm is secure, those that it could pass a risk to need not block it. That "
            "saves them the cost of blocking, and they pay it part of the saving.",
        )
    tables = []
    for paying, name, partner in ((True, "You pay", "To"), (False, "You receive", "From")):
        terms = [term for term in facts.terms if facts.pays(term) == paying]
        cells: dict[Column, list[Any]] = {
            Column(partner): list(map(facts.partner, terms)),
            Column("Why this much"): [_reason(term, facts.rule) for term in terms],
            Column("Saving", "money", minor=True): [term.cost for term in terms],
            Column("Part", "count"): [term.shown for term in terms],
            Column("Payment", "money", total=True): [term.amount for term in terms],
        }
        note = "A saving here is an assumed figure." * any(term.assumed for term in terms)
        tables.append(Table.by_column(name, cells, note=note))
    return Section("payments", "Your payments", [" ".join(words)], tables)


def _signatures(facts: _Facts, written: Money) -> Section:
    clauses: dict[str, list[str]] = {}
    for term in facts.terms:
        amount = written(term.amount) if term.amount else "nothing"
        if term.amount and term.cost:
            amount += f", which is {term.shown} of {written(term.cost)}"
        who = "You pay it" if facts.pays(term) else "It pays you"
        clauses.setdefault(facts.partner(term), []).append(f"{who} {amount}.")
    duty = (
        "Each of you keeps itself secure: it removes its own risk, and blocks each link from a "
        "firm that has not signed the same with it."
    )
    if facts.outlay is not None:
        duty = "Each of you does what its own statement asks."
    words = (
        f"{duty} While both do, the payment is due for each period that these costs cover. If "
        "either stops, it tells the other at once, and the payment ends. Each row is a contract of "
        "its own: show a partner only its row."
    )
    blanks = [
        Column(title, "blank") for title in ("Signed for you", "Signed for the partner", "Date")
    ]
    rows = [[partner, " ".join(parts), None, None, None] for partner, parts in clauses.items()]
    table = Table("Terms", [Column("Partner"), Column("Payment"), *blanks], rows)
    return Section("terms", "Terms to sign", [words], [table])
