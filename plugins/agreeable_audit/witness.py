"""The search for a distant parameter that changes a share when it is moved far enough."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from agreeable import Allocation, LimitError
from agreeable.toolkit import PYTHON_STEP, BudgetSpent, Comparison, is_expression, stage
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.findings import Audit, Witness, far
from agreeable_audit.running.subject import Subject
from agreeable_audit.symbolic.evaluation import is_linear, numbers_in
from agreeable_audit.symbolic.tracing import Proof

# The search stops after this much work, but the number of runs stays between the two limits.
WITNESS_STEPS = 30_000_000
LEAST_RUNS, MOST_RUNS = 4, 300
_THRESHOLDS = 6  # the nearest, for each parameter
_FACTORS = (2, 4, 16, 1000)


class _Shares(NamedTuple):
    """An allocation's, in the order of the players, with the `error` that its rule declares."""

    amounts: list[Any]
    exact: bool
    error: Any

    @classmethod
    def of(cls, allocation: Allocation, parameters: Parameters) -> "_Shares":
        shares = dict(zip(allocation.shares, allocation.shares.values(), strict=True))
        declared = allocation.details.get("tolerance")
        return cls(
            [shares[player] for player in parameters.players],
            allocation.exact and not any(map(is_expression, shares.values())),
            declared if isinstance(declared, int | float | Fraction) else 0,
        )


def find_witness(
    subject: Subject,
    parameters: Parameters,
    allocation: Allocation,
    found: Audit,
    proof: Proof | None,
) -> Witness | None:
    """The farthest found by moving one parameter at a time. A numeric audit has no `proof`."""
    steps = subject.steps + PYTHON_STEP * (20 * len(parameters.players) + len(parameters))
    if proof and subject.own_code:  # its loops count no steps, but its trace shows their length
        steps += 3 * PYTHON_STEP * proof.trace.operations
    runs = min(max(int(WITNESS_STEPS / steps), LEAST_RUNS), MOST_RUNS)
    best, to_beat, before = None, 1.0, _Shares.of(allocation, parameters)
    with stage("looking for a witness"):
        for number, value in islice(_moves(parameters, found, proof), 20 * runs):
            if (reaches := parameters.reaches(number)).max() <= to_beat:
                continue
            changed = _changed(subject, parameters, before, number, value, proved=bool(proof))
            if changed and reaches[at := max(changed, key=reaches.__getitem__)] > to_beat:
                to_beat = reaches[at]
                reach = None if to_beat == math.inf else int(to_beat)
                best = Witness(parameters.players[at], parameters.all[number], value, reach)
            if not (runs := runs - 1):
                break
    return best


def _moves(
    parameters: Parameters, found: Audit, proof: Proof | None
) -> Iterator[tuple[int, Fraction]]:
    """A first new value for each parameter, then a second, and so on."""
    slacks: dict[int, float] = {}
    # By the move at which each fails. Floats are enough to choose the nearest, and far faster.
    linear: dict[int, dict[tuple[float, str], Comparison]] = defaultdict(dict)
    for comparison in proof.comparisons if proof else ():
        terms, slack = comparison.terms, float(comparison.value)
        has_thresholds = is_linear(terms)
        for number in numbers_in(terms):
            slacks[number] = min(abs(slack), slacks.get(number, math.inf))
            if has_thresholds:
                linear[number][-slack / terms[number], comparison.relation] = comparison
    reach_in_formulas: dict[Any, float] = {}
    for share in found.shares.values():
        for parameter in share.offending:
            reach = far(share.parameters[parameter])
            reach_in_formulas[parameter] = max(reach, reach_in_formulas.get(parameter, 0))

    def priority(number: int) -> tuple[float, float]:
        """First the farthest in a formula, and then the nearest to breaking a condition."""
        return -reach_in_formulas.get(parameters.all[number], 0), slacks.get(number, math.inf)

    order = sorted(range(len(parameters)), key=priority)
    if proof and not found.unlisted:  # then the others are proved to change no distant share
        order = [k for k in order if k in slacks or parameters.all[k] in reach_in_formulas]
    turns = zip_longest(*(_moves_of(k, linear[k], parameters) for k in order[:MOST_RUNS]))
    return filter(None, chain.from_iterable(turns))


def _moves_of(
    number: int, conditions: Mapping[tuple[float, str], Comparison], parameters: Parameters
) -> Iterator[tuple[int, Fraction]]:
    """Just past the points at which its linear conditions fail, then further, in whole units."""
    now, (low, high) = parameters.values[number], parameters.bounds[number]
    unit = parameters.model.point.unit
    nearest = heapq.nsmallest(_THRESHOLDS, conditions, key=lambda own: (abs(own[0]), own))
    moves = []
    for condition in map(conditions.__getitem__, nearest):
        gap = Fraction(-condition.value) / condition.terms[number] / unit
        if condition.relation == "!=":
            moves.append(round(gap))
        moves += [math.floor(gap) + 1] * (gap >= 0) + [math.ceil(gap) - 1] * (gap <= 0)
    size = max(math.ceil(abs(now) / unit), 1)
    for factor in _FACTORS:
        moves += [(factor - 1) * size, -math.ceil((factor - 1) * size / 2)]
    for value in dict.fromkeys(Fraction(min(max(now + by * unit, low), high)) for by in moves):
        if value != now and (value - now) % parameters.step == 0:
            yield number, value


def _changed(
    subject: Subject,
    parameters: Parameters,
    before: _Shares,
    number: int,
    value: Fraction,
    *,
    proved: bool,
) -> list[int]:
    """The positions of the players whose shares change by more than any rounding error."""
    steps = np.zeros(len(parameters), object)
    steps[number] = (value - parameters.values[number]) // parameters.step
    try:
        found = subject.run(parameters.model.moved(parameters.point(steps))).allocation
    except BudgetSpent:
        raise
    except LimitError:
        return []
    if found is None or {*found.shares} != {*parameters.players}:
        return []
    after = _Shares.of(found, parameters)
    pairs = enumerate(zip(before.amounts, after.amounts, strict=True))
    if proved and before.exact and after.exact:
        return [at for at, (one, other) in pairs if one != other]
    amounts: list[Any] = [*before.amounts, *after.amounts, value, float(parameters.sizes.max())]
    error = before.error + after.error + max(map(abs, amounts)) / 10**11
    return [at for at, (one, other) in pairs if abs(one - other) > error]
