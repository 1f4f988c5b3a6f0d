"""The what-ifs, the cliffs and the uncertainty, in words and tables."""

from typing import Any

from agreeable_report.money import Money
from agreeable_report.sections import Column, Section, Table, chance
from agreeable_report.wording import count, figure_name, sentence
from agreeable_security import BudgetPlan, Cliffs, Ranking, Uncertainty

_FIRM = Column("Firm", "firm")


def ranking_section(ranking: Ranking, written: Money) -> Section:
    dear = [(firm, cost) for firm, cost in ranking.refusal_cost.items() if cost]
    lead = "No single firm's refusal would raise the total."
    if dear and dear[0][1] > 0:
        lead = (
            f"If one firm refused and acted alone, the total of {written(ranking.total_cost)} "
            f"would rise by up to {written(dear[0][1])}."
        )
    if ranking.partial:
        lead = f"This ranking is partial, and holds only for the firms that were tried. {lead}"
    free = len(ranking.refusal_cost) - len(dear)
    refusals = Table(
        "Cost of a refusal",
        [_FIRM, Column("Total rises by", "money")],
        dear,
        f"The refusal of {count(free, 'other firm')} would cost nothing." if free else "",
    )
    subsidies = Table(
        "Subsidies",
        [Column("Unsecured firm", "firm"), Column("Least subsidy", "money")],
        [(firm, written.at_least(amount)) for firm, amount in ranking.least_subsidy.items()],
        "With this much from outside, paid if it secures, the cheapest plan would secure the firm.",
    )
    words = [lead, *([sentence(ranking.left_out)] if ranking.left_out else [])]
    return Section("whatifs", "What if a firm refuses?", words, [refusals, subsidies])


def budget_section(plan: BudgetPlan, written: Money, beside_scenario: bool = False) -> Section:
    proof = "No plan within the budget is cheaper (proved)."
    if not plan.optimal:
        proof = (
            "The search stopped at its limit, so this answer is partial. No plan within the budget "
            f"costs less than {written(plan.lower_bound)} (proved), so this one is within "
            f"{written(plan.gap)} ({float(plan.gap / plan.total_cost):.2%}) of the best."
        )
    words = [
        f"With a budget of {written(plan.budget)}, spend {written(plan.spending)} to secure "
        f"{count(len(plan.secured), 'firm')}. The total, with the others' losses, is "
        f"{written(plan.total_cost)}; with no budget it is {written(plan.unlimited_cost)}.",
        proof,
    ]
    if plan.standalone_cost is not None and plan.total_cost > plan.standalone_cost:
        words.append(
            f"This is more than the {written(plan.standalone_cost)} that the firms bear with no "
            f"agreement, because there they spend {written(plan.standalone_spending or 0)} on "
            "security, which the budget does not allow."
        )
    if beside_scenario:
        words.append(
            "This plan is for the network as it is given, with every firm taking part. It does "
            "not take in any refusal, requirement or subsidy of the scenario."
        )
    rows = [[firm] for firm in plan.secured]
    secured = Table("Within the budget", [Column("Secures", "firm")], rows, printed_whole=True)
    return Section("budget", "The best plan within a budget", words, [secured])


def cliffs_section(cliffs: Cliffs, written: Money) -> Section:
    words = [
        "No firm that secures was found to make its own share jump by stating its expected loss "
        "up to 5% lower or higher. Jumps in the others' shares were not looked for."
    ]
    if cliffs.found:
        words = [
            f"Under this rule {count(len(cliffs.found), 'share')} would jump if the firm stated "
            "its expected loss up to 5% lower or higher. Check these losses before signing."
        ]
    if cliffs.partial:
        words[0] = f"This search is partial. {words[0]}"
    if cliffs.more:
        words.append("Further shares move steeply too, and were not looked into.")
    if cliffs.secured and not cliffs.tried:
        words = ["Jumps were not looked for: this rule is too slow for that on this network."]
    elif cliffs.tried < cliffs.secured:
        words.append(
            f"Of the {cliffs.secured:,} firms that secure, the {cliffs.tried:,} nearest to a "
            "threshold were tried."
        )
    exactly = Money(max(2, written.places or 0), written.currency)
    rows = [
        [
            cliff.firm,
            f"{exactly(cliff.change)} higher"
            if cliff.change > 0
            else f"{exactly(-cliff.change)} lower",
            cliff.smooth or "none found",
            *((None, cliff.jump) if cliff.jump > 0 else (-cliff.jump, None)),
        ]
        for cliff in cliffs.found
    ]
    columns = [
        _FIRM,
        Column("If it stated a loss"),
        Column("Rule with no jump", minor=True),
        Column("It gains", "money"),
        Column("It loses", "money"),
    ]
    if smooth := sorted({cliff.smooth for cliff in cliffs.found if cliff.smooth}):
        words.append(f"To avoid such jumps, share by the rule {' or '.join(smooth)}.")
    tables = [Table("Cliffs", columns, rows, shown=24), _misstatements(cliffs)]
    return Section("cliffs", "Cliffs", [*words, *_about_misstating(cliffs, written)], tables)


def _about_misstating(cliffs: Cliffs, written: Money) -> list[str]:
    if not cliffs.misstating:
        return ["Gains from misstated costs were not looked for."] * bool(cliffs.tried)
    how = "by stating its loss up to 10% lower, or its own cost of security up to 10% higher"
    words = f"No firm was found to gain {how}."
    if found := cliffs.misstatements:
        firms = count(len({own.firm for own in found}), "firm")
        words = f"{firms} could gain up to {written(found[0].gain)} {how}."
    if cliffs.misstating < cliffs.secured:
        words += f" Of the {cliffs.secured:,} firms that secure, {cliffs.misstating:,} were tried."
    return [words]


def _misstatements(cliffs: Cliffs) -> Table:
    rows = [
        [
            found.firm,
            f"{figure_name(found.cost)}, {float(abs(found.part)):.0%} "
            + ("lower" if found.part < 0 else "higher"),
            found.gain,
        ]
        for found in cliffs.misstatements
    ]
    columns = [_FIRM, Column("If it stated"), Column("It gains", "money")]
    return Table("Gains from misstating", columns, rows)


def uncertainty_section(
    found: Uncertainty, written: Money, shown: int = 20, assumed: bool = False
) -> Section:
    ranges = "each cost between its low and high estimates"
    if found.spread is not None:
        ranges = f"each cost up to {100 * found.spread:.3g}% below or above its estimate"
    saving, total = found.saving, found.total_cost
    words = [
        f"Nine times in ten the saving is between {written(saving.p5)} and {written(saving.p95)}; "
        f"its median is {written(saving.p50)}.",
        f"The total is then between {written(total.p5)} and {written(total.p95)}.",
        f"Sampled from {count(found.draws, 'draw')} (seed {found.seed}), with {ranges}, "
        "independently of the others.",
    ]
    if found.same_plan is not None:
        words[1] += f" Today's plan stays the cheapest in {chance(found.same_plan)} of the draws."
    if kept := found.saving_kept:
        words.insert(
            2,
            "Those figures need a new agreement once the true costs are known. If today's terms "
            "stay, and firms that turn out worse off leave, the saving kept is between "
            f"{written(kept.p5)} and {written(kept.p95)}; its median is {written(kept.p50)}.",
        )
    if found.partial:
        stopped = f"This is partial: the limit of work allowed {count(found.draws, 'draw')}."
        words[0] = f"{stopped} {words[0]}"
    if assumed:
        words.insert(0, f"No ranges were given, so this supposes {ranges}.")
    if found.fallback:
        words[-1] += (
            f" In {chance(found.fallback)} of them the rule {found.rule} had no answer, and "
            f"{found.stand_in} stood in."
        )
    order = sorted(found.firms.items(), key=lambda p: (-(p[1].worse_off or 0), p[1].secured or 0))
    names, firms = zip(*order, strict=True)
    note = (
        "The shares are agreed anew in each draw; one in twenty is below low, and one above high."
    )
    if firms[0].worse_off is not None:
        note = (
            "Worse off: how often the agreement as signed today costs the firm more than going "
            f"alone. {note}"
        )
    cells: dict[Column, Any] = {
        _FIRM: names,
        Column("Secures", "chance", minor=True): [firm.secured for firm in firms],
        Column("Worse off", "chance"): [firm.worse_off for firm in firms],
        Column("Share, low", "money", minor=True): [firm.share.p5 for firm in firms],
        Column("Share, median", "money"): [firm.share.p50 for firm in firms],
        Column("Share, high", "money", minor=True): [firm.share.p95 for firm in firms],
    }
    by_firm = Table.by_column("Uncertainty by firm", cells, note=note, shown=shown)
    refine = Table(
        "Estimates worth refining",
        [
            Column("Estimate worth refining"),
            Column("Of", "firm"),
            Column("Low", "money", minor=True),
            Column("High", "money", minor=True),
            Column("Moves the saving by", "money"),
        ],
        [[figure_name(e.cost, e.source), e.firm, e.low, e.high, e.effect] for e in found.refine],
        "The last column is about what the saving moves by, if the estimate is off by one "
        "standard deviation.",
    )
    return Section("uncertainty", "If the estimates are off", words, [by_firm, refine])
