"""All rules side by side on one network: stability, fairness and implementability."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from typing import Any, ClassVar

import attrs

import agreeable
from agreeable import AgreeableError, Allocation, BaseGame, Checker, Rule, Verdict
from agreeable.toolkit import (
    BudgetSpent,
    CheckerLike,
    Encoder,
    RuleLike,
    Tabular,
    find,
    metered,
    stage,
    with_new_fields,
)

CHECKS = ("core", "individual-rationality", "like-firms", "symmetry", "null-player", "bilateral")


@with_new_fields
@attrs.frozen
class RuleSummary:
    """A rule's allocation and verdicts, or the `reason` that it has none here.

    `verdicts` is by checker. `over_budget` says that more work might have given an allocation, or
    decided a verdict.
    """

    allocation: Allocation | None
    verdicts: Mapping[str, Verdict] = attrs.Factory(dict)
    reason: str = ""
    over_budget: bool = False


@attrs.frozen
class Tradeoffs(Tabular):
    """A summary of each of the `rules`, by name, under the checkers named in `checks`.

    `CHECKS` are the checkers that are run unless others are named.
    """

    CHECKS: ClassVar[tuple[str, ...]] = CHECKS
    checks: tuple[str, ...]
    rules: Mapping[str, RuleSummary]

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {
            "rules": {
                name: {
                    "shares": summary.allocation and encoder.amounts(summary.allocation.shares),
                    "method": summary.allocation and summary.allocation.method,
                    "reason": summary.reason,
                    "checks": encoder.verdicts(summary.verdicts),
                    "over_budget": summary.over_budget,
                }
                for name, summary in self.rules.items()
            }
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"rule": name, "exists": summary.allocation is not None}
            | {c: summary.verdicts[c].holds if summary.verdicts else None for c in self.checks}
            for name, summary in self.rules.items()
        ]

    def _caption(self) -> str:
        return "rules compared"


def compare_rules(
    network: Any,
    rules: Iterable[RuleLike | tuple[RuleLike, Mapping[str, Any]]]
    | Mapping[str, Any]
    | None = None,
    *,
    checks: Iterable[CheckerLike] = CHECKS,
    information: str | None = None,
    belief: str = "gamma",
    budget: float | None = None,
    on_rule: Callable[[str, RuleSummary], None] | None = None,
) -> Tradeoffs:
    """Run these rules, or all, and these checkers on each. A failure does not stop the rest.

    A rule may come with its options, as `("delta-agreeable", {"delta": 2})`. A dict gives each rule
    a label of your own. Otherwise rules with one name are told apart by their options, or numbered.

    `network`, `information` and `belief` are as in `agreeable.allocate`. `budget` limits the steps
    of each rule with its checks; 10**8 take about a second. `on_rule` is called with each rule's
    name and summary as soon as they are known.

    >>> found = compare_rules("docs/examples/dairy.json", ["agreeable", "proportional"])
    >>> {name: summary.verdicts["core"].holds for name, summary in found.rules.items()}
    {'agreeable': True, 'proportional': False}
    """
    game = agreeable.as_game(network, information=information)
    rules = [rules] if isinstance(rules, str) else rules
    checks = [checks] if isinstance(checks, str) or callable(checks) else checks
    every = [entry.extension for entry in agreeable.plugins() if isinstance(entry.extension, Rule)]
    checkers = [find(Checker, checker) for checker in checks]
    names = tuple(checker.name for checker in checkers)
    summaries = {}
    for name, (rule, options) in _labelled(rules or every).items():
        with metered(budget):
            summaries[name] = _summary(game, rule, options, checkers, belief)
        if on_rule:
            on_rule(name, summaries[name])
    return Tradeoffs(names, summaries)


def _labelled(rules: Iterable[Any]) -> dict[str, tuple[Rule, Mapping[str, Any]]]:
    def with_options(entry: Any) -> tuple[Rule, Mapping[str, Any]]:
        rule, options = entry if isinstance(entry, tuple) else (entry, {})
        return find(Rule, rule), options

    if isinstance(rules, Mapping):
        return {str(label): with_options(entry) for label, entry in rules.items()}
    labelled: dict[str, tuple[Rule, Mapping[str, Any]]] = {}
    for rule, options in map(with_options, rules):
        given = ", ".join(f"{name} = {value}" for name, value in options.items())
        label = f"{rule.name} ({given})" if given else rule.name
        numbered = chain([label], (f"{label} #{number}" for number in count(2)))
        free = next(n for n in numbered if labelled.get(n, (rule, options)) == (rule, options))
        labelled[free] = rule, options
    return labelled


def _summary(
    game: BaseGame, rule: Rule, options: Mapping[str, Any], checkers: list[Checker], belief: str
) -> RuleSummary:
    try:
        allocation = agreeable.allocate(game, rule, **{"belief": belief, **options})
    except AgreeableError as error:
        return RuleSummary(None, reason=str(error), over_budget=isinstance(error, BudgetSpent))
    verdicts, over_budget = {}, False
    for checker in checkers:
        try:
            with stage(rule.name):
                verdicts[checker.name] = agreeable.check(game, checker, allocation, belief=belief)
        except AgreeableError as error:
            verdicts[checker.name] = Verdict(None, str(error))
            over_budget |= isinstance(error, BudgetSpent)
    return RuleSummary(allocation, verdicts, over_budget=over_budget)
