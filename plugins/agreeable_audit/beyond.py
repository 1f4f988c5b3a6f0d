"""What the paper's definition leaves out: large moves, and money between unconnected firms."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from agreeable import Allocation, Game, LimitError, PartitionGame
from agreeable.toolkit import PYTHON_STEP, BudgetSpent, Margins, is_expression, stage
from agreeable_audit.parameters import Parameter, Parameters
from agreeable_audit.results.conditions import Range
from agreeable_audit.results.findings import Audit, Witness, far
from agreeable_audit.running.subject import Subject

# About a third of a second. The search stops there, after at least a few runs of the rule.
WITNESS_STEPS, _LEAST_RUNS = 40_000_000, 4
COMPONENTS = 2_000  # of several players each
_FACTORS = (2, 4, 16, 1000)


def find_witness(
    subject: Subject, parameters: Parameters, allocation: Allocation, found: Audit, ranges: bool
) -> Witness | None:
    """The farthest of those found by moving one parameter at a time."""
    each = subject.steps + PYTHON_STEP * (20 * len(parameters.players) + len(parameters))
    runs = max(_LEAST_RUNS, int(WITNESS_STEPS / each))
    best: Witness | None = None
    reaches: dict[int, list[int | None]] = {}

    def could_win(number: int) -> bool:
        if number not in reaches:
            reaches[number] = parameters.reaches(number)
        return max(map(far, reaches[number])) > (far(best.reach) if best else 1)

    moves = _moves(parameters, found, found.ranges() if ranges else {})
    hopeful = (move for move in islice(moves, 20 * runs) if could_win(move[0]))
    with stage("looking for a witness"):
        for number, value in islice(hopeful, runs):
            for at in _changed(subject, parameters, allocation, number, value):
                if far(reach := reaches[number][at]) > (far(best.reach) if best else 1):
                    best = Witness(parameters.players[at], parameters.all[number], value, reach)
    return best


def _moves(
    parameters: Parameters, found: Audit, ranges: Mapping[Parameter, Range]
) -> Iterator[tuple[int, Fraction]]:
    """A first new value for every parameter, then a second, and so on. The likeliest come first."""
    offending = {p: far(s.parameters[p]) for s in found.shares.values() for p in s.offending}

    def likelihood(number: int) -> tuple[float, float]:
        span = ranges.get(parameter := parameters.all[number])
        room = (
            min(span.high - span.value, span.value - span.low if span.low else math.inf)
            if span
            else 0
        )
        return -offending.get(parameter, 0), float(room)

    order = sorted(range(len(parameters)), key=likelihood)
    turns = zip_longest(*(_values(parameters, k, ranges.get(parameters.all[k])) for k in order))
    return (move for move in chain.from_iterable(turns) if move is not None)


def _values(parameters: Parameters, number: int, span: Range | None) -> Iterator[tuple[int, Any]]:
    """Just past each end of the range, and then further, all in multiples of the model's unit."""
    now, (low, high) = parameters.values[number], parameters.bounds[number]
    unit = parameters.model.point.unit
    size, tries = max(abs(now), unit), []
    if span is not None:
        tries += [(math.floor(span.high / unit) + 1) * unit] if span.high < high else []
        tries += [(math.ceil(span.low / unit) - 1) * unit] if span.low > low else []
    for factor in _FACTORS:
        tries += [now + (factor - 1) * size, now - math.ceil(size / unit * (factor - 1) / 2) * unit]
    inside = (Fraction(min(max(value, low), high)) for value in tries)
    steps = (value for value in dict.fromkeys(inside) if (value - now) % parameters.step == 0)
    yield from ((number, value) for value in steps if value != now)


def _changed(
    subject: Subject, parameters: Parameters, before: Allocation, number: int, value: Fraction
) -> list[int]:
    """The positions of the players whose shares change by more than any rounding error."""
    steps = np.zeros(len(parameters), object)
    steps[number] = (value - parameters.values[number]) // parameters.step
    try:
        after = subject.run(parameters.model.moved(parameters.point(steps))).allocation
    except BudgetSpent:
        raise
    except LimitError:
        return []
    if after is None:
        return []
    old, new = ([float(x) for x in own.shares.values()] for own in (before, after))
    exact = before.exact and after.exact and not any(map(is_expression, before.shares.values()))
    declared = (own.details.get("tolerance") for own in (before, after))
    error = 0.0 if exact else sum(x for x in declared if isinstance(x, float))
    error += 0 if exact else 1e-9 * max(*map(abs, old + new), abs(float(value)))
    return np.flatnonzero(np.abs(np.subtract(old, new)) > error).tolist()


def is_component_efficient(parameters: Parameters, allocation: Allocation) -> bool | None:
    """Whether each connected group's shares add up to its own value (Myerson, 1977)."""
    game, groups = parameters.model.game(), parameters.components()
    if sum(len(group) > 1 for group in groups) > COMPONENTS:
        return None
    margins, alone = Margins(game, allocation), game.standalone() if groups[1:] else {}

    def value(group: list[Any]) -> Any:
        if len(groups) == 1:
            return game.grand_value()
        if isinstance(game, PartitionGame) and len(groups) <= COMPONENTS:
            return game.value(group, groups)
        assert isinstance(game, Game | PartitionGame)
        if len(group) == 1:
            return alone[group[0]]
        return game.value(group) if isinstance(game, Game) else game.value(group, groups)

    doubtful = False
    for group in groups:
        differs = margins.differ(sum(allocation.shares[p] for p in group) - value(group), group)
        if differs:
            return False
        doubtful |= differs is None
    return None if doubtful else True
