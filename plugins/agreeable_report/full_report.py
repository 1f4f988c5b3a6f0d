"""The full report: the plan and the agreement, and what could change them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import attrs

import agreeable
from agreeable import LimitError
from agreeable.toolkit import metered
from agreeable_report import whatifs
from agreeable_report.changes import changes_section
from agreeable_report.contents import NAMED_FIRMS, Contents, Statement
from agreeable_report.money import Money
from agreeable_report.sections import Column, Document, Section, Table
from agreeable_report.wording import (
    LINK_RULES,
    count,
    describe_left_over,
    describe_plan,
    describe_rule,
    describe_stability,
    yes_no,
)
from agreeable_security import Analysis, BudgetPlan, Changes, find_cliffs, rank_firms, uncertainty

CONFIDENTIAL = "Confidential. This shows every firm's costs; give a partner only its own statement."
ASSUMED_SPREAD = 0.2
_STEPS = 800_000_000  # for each of the ranking, the cliffs and the uncertainty
_DRAWN_COSTS, _FEWEST_DRAWS, _FEW_COSTS = 5_000_000, 40, 200
_READY_MADE = "the game cannot be built again on other costs"
_ESTIMATES = {
    f"{c}_{end}" for c in ("intrinsic_cost", "penalty", "cost") for end in ("low", "high")
}
_REACTIONS = {
    "gamma": "split up",
    "delta": "stay together",
    "alpha": "group in the way that is worst for those who left",
    "optimistic": "group in the way that is best for those who left",
}
# A section that is worked out once, and then put in words for a page and for a workbook.
Worded: TypeAlias = Callable[[Money], Section]


@attrs.frozen
class Outlook:
    """The what-ifs, the cliffs and the uncertainty, or why one is left out."""

    parts: list[Worded]
    scenarios: Sequence[tuple[str, Changes]] = ()

    @classmethod
    def of(
        cls,
        analysis: Analysis,
        spread: float | None,
        supposed: Sequence[tuple[str, Changes | BudgetPlan]] = (),
    ) -> "Outlook":
        parts = [_attempted("whatifs", "What if a firm refuses?", partial(_ranked, analysis))]
        scenarios = [(words, found) for words, found in supposed if isinstance(found, Changes)]
        for words, found in supposed:
            if isinstance(found, Changes):
                parts.append(partial(changes_section, found, supposing=words))
            else:
                parts.append(
                    partial(whatifs.budget_section, found, beside_scenario=bool(scenarios))
                )
        parts.append(_attempted("cliffs", "Cliffs", partial(_cliffs, analysis)))
        if spread != 0:
            drawn = partial(_drawn, analysis, spread)
            parts.append(_attempted("uncertainty", "If the estimates are off", drawn))
        return cls(parts, scenarios)


def _attempted(key: str, title: str, work: Callable[[], Worded]) -> Worded:
    try:
        with metered(_STEPS):
            return work()
    except (LimitError, agreeable.PluginError) as error:
        words = [f"Left out of this report: {error}."]
        return lambda _: Section(key, title, words)


def _ranked(analysis: Analysis) -> Worded:
    return partial(whatifs.ranking_section, rank_firms(analysis))


def _cliffs(analysis: Analysis) -> Worded:
    if not analysis.papers_game:
        raise LimitError("the search relies on the costs of the paper's game")
    if not analysis.choice.builder:
        raise LimitError(_READY_MADE)
    return partial(whatifs.cliffs_section, find_cliffs(analysis))


def _drawn(analysis: Analysis, spread: float | None) -> Worded:
    estimated = any(name in _ESTIMATES for _, name in analysis.choice.network.extra)
    assumed = spread is None and not estimated
    if not analysis.choice.builder:
        raise LimitError(_READY_MADE)
    if assumed and not analysis.papers_game:
        # A plugin's own work is not counted, so no limit would stop a hundred of its games.
        raise LimitError("it builds the game again for each draw; give --spread to have it")
    size = analysis.network.cost_count
    quick = analysis.rule in LINK_RULES and not analysis.variant
    draws = min(1000, _DRAWN_COSTS // size) if quick else 100
    if draws < _FEWEST_DRAWS or (not quick and size > _FEW_COSTS):
        raise LimitError("it takes long here; use `agreeable uncertainty`")
    found = uncertainty(analysis, spread=ASSUMED_SPREAD if assumed else spread, draws=draws)
    shown = _rows_shown(len(analysis.network.ids))
    return partial(whatifs.uncertainty_section, found, shown=shown, assumed=assumed)


def full_report(analysis: Analysis, contents: Contents, ahead: Outlook, audit: str) -> Document:
    written, firms = contents.written, contents.statements
    together, apart = analysis.total_cost, analysis.standalone_cost
    part = f" ({float(1 - together / apart):.1%})" if apart else ""
    figures = [
        ("Each on its own", written(apart)),
        ("Together", written(together)),
        (f"Saving{part}", written(apart - together)),
    ]
    supposed = [
        "These figures are for the network as it is given, with all firms signing. In the scenario "
        f"further down, the total is {written(changes.new.total_cost)}. {words}".strip()
        for words, changes in ahead.scenarios
    ]
    agreement = [_shares(contents)]
    if analysis.has_plan:
        figures.append(("Firms that secure", f"{len(analysis.secured):,} of {len(firms):,}"))
        agreement = [_network(analysis, contents), *agreement, _payments(analysis, contents)]
    return Document(
        title=contents.title,
        marking=CONFIDENTIAL,
        written=written,
        figures=figures,
        sections=[
            Section("answer", "The answer", [*_answer(analysis, contents), *supposed]),
            *agreement,
            *(section(written) for section in ahead.parts),
            Section("method", "Method", list(_method(analysis, audit))),
        ],
    )


def _rows_shown(firms: int) -> int:
    return NAMED_FIRMS if firms <= NAMED_FIRMS else 15


def _answer(analysis: Analysis, contents: Contents) -> Iterator[str]:
    blocked = sum(flow.blocked for flow in contents.flows)
    settling = f"The bill is shared by {count(len(contents.payments), 'payment')} between partners."
    if analysis.payments is None:
        settling = "Payments between partners cannot give these shares."
    if analysis.variant:
        yield f"The costs are those of the game {analysis.variant}."
    if analysis.papers_game:
        yield (
            "A firm secures by removing its own risk, and blocking any that could still reach it. "
            f"In the cheapest plan {len(analysis.secured):,} of {len(contents.statements):,} firms "
            f"secure, and they block {count(blocked, 'link')}. Any others bear their expected "
            f"losses. {settling}"
        )
    else:
        yield describe_plan(analysis) + f" {settling}" * analysis.has_plan
    if analysis.stable and analysis.stability.method == "exact":
        # A verdict stored by 0.1.0 has no belief. Shares stable under any are stable under gamma.
        belief = analysis.stability.belief or "gamma"
        reacting = not isinstance(analysis.game, agreeable.Game)
        condition = f", if the others then {_REACTIONS[belief]}" if reacting else ""
        yield f"No firm, and no group of firms, would gain by leaving{condition}. This is proved."
    else:
        yield describe_stability(analysis.stability)


def _amounts(firms: list[Statement]) -> list[Any]:
    alone, share = (sum(getattr(firm, key) for firm in firms) for key in ("standalone", "share"))
    return [alone, sum(firm.outlay or 0 for firm in firms), share, alone - share]


_AMOUNTS = [
    Column(title, "money", total=True, minor=title in ("On its own", "Spends"))
    for title in ("On its own", "Spends", "Share", "Saves")
]


def _network(analysis: Analysis, contents: Contents) -> Section:
    words = ["An arrow shows where risk passes."]
    if analysis.papers_game:
        words[0] += (
            " When its source secures, its target need not block it, and may pay the source part "
            "of what that saves."
        )
    if contents.detailed or not contents.groups:
        return Section("network", "The network", words)
    kind = "Tier" if contents.groups.tiered else "Cluster"
    words.append(
        f"Each box is a {kind.lower()}, and the arrows with the most money on them are shown. "
        + contents.groups.meaning
    )
    counts = [Column("Firms", "count", total=True), Column("Secure", "count", True, minor=True)]
    rows = [
        [name, len(firms), sum(bool(firm.secured) for firm in firms), *_amounts(firms)]
        for name, firms in contents.by_group.items()
    ]
    table = Table(f"By {kind.lower()}", [Column(kind, "group"), *counts, *_AMOUNTS], rows)
    return Section("network", "The network", words, [table])


def _shares(contents: Contents) -> Section:
    firms = sorted(contents.statements, key=lambda firm: firm.share - firm.standalone)
    words = (
        "A firm's share is what it spends or loses under the plan, plus what it pays, less what it "
        "receives. A share below zero is a net income."
    )
    cells: dict[Column, list[Any]] = {
        Column("Firm", "firm"): [firm.id for firm in firms],
        Column("Secures", minor=True): [yes_no(f.secured) for f in firms if contents.planned],
        _AMOUNTS[0]: [firm.standalone for firm in firms],
        _AMOUNTS[1]: [firm.outlay for firm in firms],
        _AMOUNTS[2]: [firm.share for firm in firms],
        _AMOUNTS[3]: [firm.standalone - firm.share for firm in firms],
    }
    table = Table.by_column("Shares by firm", cells, shown=_rows_shown(len(firms)))
    return Section("shares", "Shares", [words], [table])


def _payments(analysis: Analysis, contents: Contents) -> Section:
    ids, blocking = [firm.id for firm in contents.statements], "Cost of blocking"
    paid = sorted(contents.payments, key=lambda flow: -flow.paid)
    blocked = sorted((flow for flow in contents.flows if flow.blocked), key=lambda f: -f.cost)
    cells: dict[Column, list[Any]] = {
        Column("Payer", "firm"): [ids[flow.payer] for flow in paid],
        Column("Payee", "firm"): [ids[flow.payee] for flow in paid],
        Column(blocking, "money", minor=True): [f.cost for f in paid if analysis.papers_game],
        Column("Payment", "money", total=True): [flow.paid for flow in paid],
        Column("Percentage", "count"): [flow.percentage for flow in paid],
    }
    shown = _rows_shown(len(contents.statements))
    payments = Table.by_column("Who pays whom", cells, shown=shown, printed_whole=True)
    links = Table(
        "Links to block",
        [Column("Firm", "firm"), Column("Blocks", "firm"), Column(blocking, "money", total=True)],
        [[ids[f.target], ids[f.source], f.cost] for f in blocked],
        shown=shown,
        printed_whole=True,
    )
    words = [] if paid else ["There are no payments between partners."]
    return Section("payments", "Who pays whom", words, [payments, links])


def _method(analysis: Analysis, audit: str) -> Iterator[str]:
    rule = f"Shares are by the rule {describe_rule(analysis.allocation)}. "
    rule += LINK_RULES.get(analysis.rule, "")
    if analysis.fallback:
        rule += " It stands in for the rule that was asked for, which has no answer here."
    yield " ".join([rule, *describe_left_over(analysis.allocation)])
    if game := analysis.papers_game:
        seen = f"{game.public.sum():,} of the firms are" if game.public.any() else "No firm is"
        yield f"A firm is public if others can see its costs and whether it secures. {seen} public."
    if assumed := sum(int(flags.sum()) for flags in analysis.choice.network.assumed.values()):
        yield f"The register lacks {count(assumed, 'cost')}, and defaults were assumed for them."
    yield describe_stability(analysis.stability)
    yield (
        "A share is bilateral if, once the terms are fixed, it needs only the firm's own and its "
        f"partners' costs. {audit}"
    )
    if step := analysis.network.rounded_to:
        yield f"The costs were first rounded to the nearest {float(step):g}."
