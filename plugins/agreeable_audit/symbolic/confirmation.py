"""The second route: the plain rule must give the formulas' values all over their region."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from agreeable import LimitError, Player
from agreeable.toolkit import PYTHON_STEP, Comparison, Terms, Trace, spend, stage
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.conditions import deciding, expand
from agreeable_audit.running.subject import Outcome, Subject
from agreeable_audit.symbolic.evaluation import Evaluation, differ, is_linear
from agreeable_audit.symbolic.region import Linear, Region, Steps

LEAST_POINTS = 6
SPREAD_POINTS = 18
# Steps for the points beyond the least: about three seconds, and a tenth for the built-in rules.
BUDGET = 300_000_000
# Up to this much work, the conditions that were too many to list are found for the ends.
_EXPANDED_WORK = 100_000


class LostTrace(Exception):
    """The rule's formulas cannot be trusted. The message says why."""


class Formulas:
    """The shares' formulas, to be held against a plain rule's shares."""

    def __init__(self, terms: Mapping[Player, Terms], parameters: Parameters) -> None:
        self.terms, self._parameters = terms, parameters
        linear = {player: own for player, own in terms.items() if is_linear(own)}
        self._linear = Linear(list(linear.values()))
        self._now = {p: Evaluation(own, parameters.values).value for p, own in linear.items()}
        self._scale = float(parameters.sizes.max()) / 1000
        self.size = len(self._linear.weights)

    def mismatch(self, shares: Mapping[Any, Any], steps: Steps) -> list[Player]:
        """The first player whose share its formula misses, if any."""
        parameters, linear = self._parameters, self._linear
        changes = zip(self._now.items(), linear.change(steps).tolist(), linear.scales, strict=True)
        above, below = parameters.step.as_integer_ratio()
        values = {p: now + Fraction(by * above, k * below) for (p, now), by, k in changes}
        point: list[Any] = (
            [] if len(values) == len(self.terms) else parameters.point(steps).tolist()
        )
        scale = max(self._scale, float(abs(steps).max() * parameters.step) / 1000)
        plain = dict(zip(shares, shares.values(), strict=True))  # faster than one at a time
        for player, terms in self.terms.items():
            value = values[player] if player in values else Evaluation(terms, point).value
            if differ(value, plain[player], scale):
                return [player]
        return []


def confirm(
    subject: Subject,
    outcome: Outcome,
    formulas: Formulas,
    trace: Trace,
    comparisons: Sequence[Comparison],
    parameters: Parameters,
    *,
    ends: bool,
) -> tuple[int, list[str]]:
    """The points that bore the formulas out, and notes. Raises LostTrace if one does not."""
    families, what = list(trace.deferred), parameters.model.words[0]
    if ends and 0 < sum(family.work for family in families) <= _EXPANDED_WORK:
        listed = len(trace.comparisons)
        expand(trace)
        if len(trace.comparisons) > listed:
            comparisons = deciding(trace.comparisons.values(), parameters)
    region = Region(comparisons, families, parameters)
    own_work = PYTHON_STEP * (region.size + formulas.size + 20 * len(formulas.terms))
    each = subject.steps + own_work + 3 * PYTHON_STEP * trace.operations * subject.own_code
    runs = int(BUDGET / (1 if subject.own_code else 10) / each) if ends else 0

    def agrees(steps: Steps) -> bool:
        """False if the point cannot be tried."""
        spend(own_work)
        try:
            there = subject.run(parameters.model.moved(parameters.point(steps)))
        except LimitError:
            return False
        if isinstance(there.error, LimitError):
            return False
        moved, where = steps.nonzero()[0].tolist(), f"at other {what}s that meet its conditions"
        if len(moved) == 1:
            value = parameters.point(steps)[moved[0]]
            where = f"with {parameters.all[moved[0]]} at {float(value):.10g}"
        if there.kind != outcome.kind:
            raise LostTrace(f"{where} it ends in another way: {there.error or 'with shares'}")
        if there.allocation and (missed := formulas.mismatch(there.allocation.shares, steps)):
            raise LostTrace(
                f"{where} the formula for {missed[0]} does not give the rule's own answer"
            )
        return True

    all_ends = region.ends() if ends else []
    spread = max(LEAST_POINTS, min(SPREAD_POINTS, runs - len(all_ends)))
    chosen = all_ends[: max(2, runs - spread)]
    with stage("confirming the formulas"):
        inner = [agrees(steps) for steps in islice(region.spread(), spread) if steps.any()]
        outer = [agrees(steps) for end in chosen if (steps := region.near_end(*end)).any()]
    points, notes = sum(inner) + sum(outer), []
    if not points:
        notes.append(f"the formulas could not be confirmed at any other {what}s")
    elif missed := len(all_ends) - len(chosen) + outer.count(False):
        notes.append(
            f"the formulas were confirmed at {points:,} other points, but {missed:,} of the "
            f"{len(all_ends):,} ends of the ranges were past the limits of that check"
        )
    elif trace.deferred and ends:
        notes.append(
            "the ends of the ranges were approached only as far as the listed conditions show"
        )
    return points, notes
