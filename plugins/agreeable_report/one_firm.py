"""One firm's view, in words, tables and a chart."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from agreeable import Amount
from agreeable.toolkit import listing
from agreeable_report.drawing.deals import DealChart
from agreeable_report.money import Money, places_for
from agreeable_report.sections import Column, Document, Section, Table
from agreeable_report.wording import count, figure_name
from agreeable_security import RuleShare, View

MARKING = "Confidential. This is for one firm, and shows what its suppliers' costs imply."
# With these, a page prints on two sheets.
_DEALS_SHOWN, _ROWS_SHOWN, _ASKED_SHOWN = 16, 6, 4
_METHODS = {
    "numeric": "Some of the shares were found in floating point, and are not exact.",
    "sampled": "Some of the shares were sampled, and are not exact.",
}
_VERDICTS = {True: "yes", False: "no", None: "not proved"}


def view_money(view: View, *, cents: bool = True) -> Money:
    typical = view.standalone or max((deal.worth or 0 for deal in view.deals), default=0)
    return Money(places_for(typical, cents=cents), view.currency)


def view_document(view: View, title: str | None, *, whole: bool) -> Document:
    """Unless it is `whole`, each table has only its first rows."""
    written = view_money(view, cents=whole)
    figures = {
        "On its own": view.standalone,
        "With direct deals only": view.with_deals,
        f"If all sign ({view.rule})": view.share,
    }
    sections = view_sections(view, written)
    return Document(
        title=title or f"What an agreement means for {view.firm}",
        marking=MARKING,
        written=written,
        figures=[(name, written(amount)) for name, amount in figures.items() if amount is not None],
        sections=sections if whole else list(map(_shortened, sections)),
        kind="view",
    )


def _shortened(section: Section) -> Section:
    tables = []
    for table in section.tables:
        if (left := len(table.rows) - table.shown) > 0:
            note = f"{table.note} The workbook has {count(left, 'more row')}.".strip()
            table = attrs.evolve(table, rows=table.rows[: table.shown], note=note)
        tables.append(table)
    return attrs.evolve(section, tables=tables)


def view_sections(view: View, written: Money) -> list[Section]:
    sections = [
        Section("answer", "The answer", list(_answer(view, written))),
        _deals(view, written),
        _figures_to_ask_for(view),
        _rules(view),
        _rollout(view),
        _refusals(view),
        _sensitivity(view),
    ]
    return [s for s in sections if s.key == "answer" or s.tables]


def _answer(view: View, written: Money) -> Iterator[str]:
    alone = view.standalone
    words = [f"The cost to {view.firm} on its own is not known."]
    if alone is not None:
        words = [f"On its own, {view.firm} bears {written(alone)}."]
    if alone is not None and view.with_deals is not None and view.deals:
        words.append(
            f"With direct deals alone it bears {_against(view.with_deals, alone, written)}. That "
            "is the best case, in which each supplier accepts the opening offer and the firm can "
            "check at no cost that it secures."
        )
    if alone is not None and view.share is not None:
        words.append(
            f"If all firms sign, its share under the rule {view.rule} is "
            f"{_against(view.share, alone, written)}."
        )
    stable = {name: r.share or 0 for name, r in view.by_rule.items() if r.stable}
    if len({written(share) for share in stable.values()}) > 1:
        least, most = (pick(stable, key=stable.__getitem__) for pick in (min, max))
        words.append(
            f"The choice of rule matters: stable rules give from {written(stable[least])} "
            f"({least}) to {written(stable[most])} ({most})."
        )
    yield " ".join(words)
    if view.budget is not None:
        yield _budget(view, view.budget, written)
    method = "The figures are exact, except where they are marked."
    if view.method != "exact":
        method = _METHODS[view.method] + " The deals are exact." * bool(view.deals)
    yield " ".join([*view.notes, method])


def _against(cost: Amount, alone: Amount, written: Money) -> str:
    if cost <= alone:
        return f"{written(cost)}, which saves {written(alone - cost)}"
    return f"{written(cost)}, which is {written(cost - alone)} more"


def _budget(view: View, budget: Amount, written: Money) -> str:
    if view.securing is None:
        return (
            f"What a budget of {written(budget)} buys cannot be known without the missing figures."
        )
    steps = "Removing its own risk and blocking any links"
    if deals := sum((deal.gain or 0) > 0 for deal in view.deals):
        steps = (
            f"Removing its own risk, making {count(deals, 'deal')} at the opening offer and "
            "blocking the other links"
        )
    needs = f"{steps} takes {written(view.securing)}."
    outcome = (
        f"Its budget of {written(budget)} buys that, with {written(budget - view.securing)} left."
    )
    if view.missing:
        outcome = (
            f"Its budget of {written(budget)} is {written(view.missing)} short, and buys nothing: "
            "a firm is secure only when every link is dealt with."
        )
    cheaper = view.with_deals is not None and view.with_deals < view.securing
    return f"{needs} {outcome}" + " Bearing its expected loss costs less than that." * cheaper


def _deals(view: View, written: Money) -> Section:
    words = [
        "A supplier that secures spares the firm the cost of blocking it. What the supplier needs "
        "for that is the opening offer, and what the deal is worth is the walk-away price. A "
        "supplier that needs nothing secures anyway, and the firm only has to verify it."
    ]
    gains = sum(max(deal.gain or 0, 0) for deal in view.deals)
    alone, securing = view.standalone, view.securing
    if gains and alone is not None and securing is not None and alone < securing + gains:
        words[0] += (
            f" The gains add up to {written(gains)}, against securing with every link blocked for "
            f"{written(securing + gains)}. The saving above is smaller, because the firm's cost on "
            "its own is already less than that."
        )
    columns = [
        Column("Supplier", "firm"),
        *(Column(t, "money") for t in ("Needs", "Worth", "Gain")),
    ]
    rows = [
        [
            deal.supplier,
            *("unknown" if x is None else x for x in (deal.needs, deal.worth, deal.gain)),
        ]
        for deal in view.deals
    ]
    table = Table("Direct deals", columns, rows, shown=_DEALS_SHOWN)
    chart = DealChart.of(view.deals, _DEALS_SHOWN, written) if view.deals else None
    return Section("deals", "Direct deals, best first", words, [table], chart)


def _figures_to_ask_for(view: View) -> Section:
    wanted: dict[str, list[str]] = {}
    for figure in view.ask:
        wanted.setdefault(figure.firm, []).append(figure_name(figure.cost, figure.source))
    rows = [[firm, "; ".join(figures)] for firm, figures in wanted.items()]
    shown = _ASKED_SHOWN if view.by_rule else _DEALS_SHOWN
    table = Table(
        "Figures to ask for", [Column("Firm", "firm"), Column("Figures")], rows, shown=shown
    )
    words = [
        "These figures are missing or assumed. Also ask each supplier whether it has suppliers "
        "that the register lacks, and what blocking them would cost it."
    ]
    return Section("ask", "Figures to ask for", words, [table])


def _rules(view: View) -> Section:
    def row(name: str, found: RuleShare) -> list[Any]:
        verdicts = [
            _VERDICTS[found.stable],
            "at a tie" if found.tied else _VERDICTS[found.bilateral],
        ]
        label = name if found.method == "exact" else f"{name} ({found.method})"
        return [label, *verdicts, found.share, (view.standalone or 0) - (found.share or 0)]

    rows = [row(name, found) for name, found in view.by_rule.items() if found.share is not None]
    columns = [*map(Column, ("Rule", "Stable", "Bilateral")), *_SHARE]
    lacking = [name for name, share in view.rules.items() if share is None]
    note = f"Left out, with no answer here or none within the limit of work: {listing(lacking)}."
    words = [
        "Stable means that no group of firms gains by leaving. Bilateral means that, once the "
        "terms are fixed, each share needs only the firm's own and its partners' costs."
    ]
    if any(found.tied for found in view.by_rule.values()):
        words[0] += (
            " At a tie, that is true of today's terms, but some costs tie exactly and the least "
            "change in them could change the terms."
        )
    table = Table("Rules", columns, rows, note * bool(lacking))
    return Section("rules", "Its share under each rule", words, [table])


def _searched(
    view: View, search: str, name: str, columns: list[Column], cases: Mapping[str, list[Any]]
) -> Table:
    """A row for each case, which is marked if another rule had to share it."""
    rules = view.by_other_rule.get(search, {})
    marked = [
        [f"{label} (by {rules[case]})" if case in rules else label, *cells]
        for case, (label, *cells) in cases.items()
    ]
    note = (
        "The rule that was asked for does not always have an answer. Where a row names another "
        "rule, its amount includes that change of rule."
    )
    return Table(name, columns, marked, note * bool(cases.keys() & rules), _ROWS_SHOWN)


_SHARE = [Column("Share", "money"), Column("Saves", "money")]


def _rollout(view: View) -> Section:
    alone = view.standalone or 0
    rows = {
        str(s.within): [count(s.within, "link"), len(s.signers), s.share, alone - s.share]
        for s in view.rollout
    }
    columns = [Column("Signers within"), Column("Firms", "count"), *_SHARE]
    words = ["If only the firms near it sign, the others act alone."]
    table = _searched(view, "rollout", "Roll-out", columns, rows)
    return Section("rollout", "As the agreement spreads", words, [table])


def _refusals(view: View) -> Section:
    rows = {firm: [firm, rise] for firm, rise in view.refusals.items() if rise}
    words = [
        f"Of {count(len(view.refusals), 'firm')} tried, {len(rows):,} would change its share by "
        "refusing. The nearest come first, and a negative amount is a gain."
    ]
    columns = [Column("If this firm refuses", "firm"), Column("Its share rises by", "money")]
    if view.refusals and not rows:
        rows = {"": ["Any one of those tried", 0]}
    table = _searched(view, "refusals", "Refusals", columns, rows)
    return Section("refusals", "If one other firm refuses", words, [table])


def _sensitivity(view: View) -> Section:
    rows: dict[str, list[Any]] = {
        s.partner: [s.partner, s.lower, s.higher] for s in view.sensitivity if s.lower or s.higher
    }
    words = [
        f"For {len(rows):,} of {count(len(view.sensitivity), 'partner')} tried, a stated loss "
        "that is off by 10% moves the firm's share. Those figures are worth checking. The table "
        "gives the rise in its share."
    ]
    if view.sensitivity and not rows:
        words = ["No partner's stated loss moves the firm's share by being off by 10%."]
        rows = {"": ["Any one of those tried", 0, 0]}
    columns = [
        Column("Partner", "firm"),
        *(Column(f"Loss 10% {way}", "money") for way in ("lower", "higher")),
    ]
    table = _searched(view, "sensitivity", "Figures to check", columns, rows)
    return Section("sensitivity", "If a partner's stated loss is off", words, [table])
