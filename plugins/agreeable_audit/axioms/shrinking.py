"""Makes a counterexample simple enough to print: small, in whole numbers, and without ties."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from random import Random
from typing import Any, TypeAlias

from agreeable import LimitError
from agreeable.protocols import Scaled
from agreeable.toolkit import BaseModel

Test: TypeAlias = Callable[[BaseModel], bool]

# Attempts to remove the ties from the smallest counterexample, and from each of the others.
_TRIES, _LATER_TRIES = 120, 20
_RESTARTS = 5
_SMALL, _ROUNDS = 12, 8


def shrunk(first: BaseModel, others: Iterable[BaseModel], refutes: Test) -> tuple[BaseModel, bool]:
    """The simplest counterexample that was reached from the `first`, and whether it needs a tie.

    If its ties cannot be removed, the search starts again from `others` with as few players.
    A counterexample has no tie if its values are positive and all differ, and if it is still one
    after a small change of each.
    """
    random = Random(0)

    def has_no_tie(case: BaseModel) -> bool:
        return _is_distinct(case) and refutes(case) and refutes(_nudged(case, random))

    def has_no_zero(case: BaseModel) -> bool:
        return all(case.point[number] > 0 for number in _free(case)) and refutes(case)

    smallest = _smallest(first, refutes)
    if found := _first(_set_apart(smallest, _TRIES, random), has_no_tie):
        return _lowered(found, has_no_tie), False
    as_few = (case for case in (first, *others) if case.size[:1] <= smallest.size[:1])
    for start in islice(filter(refutes, as_few), _RESTARTS):
        if found := _first(_set_apart(start, _LATER_TRIES, random), has_no_tie):
            return _lowered(found, has_no_tie), False
    found = _first([_plus_one(smallest), first], has_no_zero)
    if found and (found := _lowered(found, has_no_zero)).size <= smallest.size:
        return found, True
    return smallest, True


def _first(cases: Iterable[BaseModel], passes: Test) -> BaseModel | None:
    return next(filter(passes, cases), None)


def _smallest(case: BaseModel, passes: Test) -> BaseModel:
    """By the model's own steps, which lead to zeros and ties."""
    while simpler := _first(case.simpler(), passes):
        case = simpler
    return case


def _lowered(case: BaseModel, passes: Test) -> BaseModel:
    """With fewer players and links, and then with lower whole numbers, for a few rounds."""
    for _ in range(_ROUNDS):
        before = case
        while smaller := _first((own for own in case.simpler() if own.size < case.size), passes):
            case = smaller
        case = _first(_scaled_down(case), passes) or case
        for number in _free(case):
            case = _first(_with_one_lower(case, number), passes) or case
        if case is before:
            break
    return case


def _scaled_down(case: BaseModel) -> Iterator[BaseModel]:
    free, values = _free(case), case.point.tolist()
    largest = max((values[k] for k in free), default=0)
    for top in (_SMALL * 2**k for k in range(8) if _SMALL * 2**k < largest):
        scaled = {k: math.ceil(values[k] * top / largest) for k in free}
        yield _at(case, [scaled.get(k, value) for k, value in enumerate(values)])


def _with_one_lower(case: BaseModel, number: int) -> Iterator[BaseModel]:
    values = case.point.tolist()
    now = int(values[number])
    for lower in sorted({*range(1, _SMALL), now // 2, 3 * now // 4, now - 2, now - 1}):
        if 0 < lower < now:
            yield _at(case, [*values[:number], lower, *values[number + 1 :]])


def _free(case: BaseModel) -> list[int]:
    """The parameters that have room for distinct whole numbers, as a probability has not."""
    bounds = case.bounds
    return [k for k, (low, high) in enumerate(bounds) if low <= 1 and high >= len(bounds) + 2]


def _at(case: BaseModel, values: Sequence[Any]) -> BaseModel:
    """As near to these values as its domain allows."""
    inside = (min(max(x, low), high) for x, (low, high) in zip(values, case.bounds, strict=True))
    try:
        return case.moved(Scaled.of(inside))
    except LimitError:
        return case


def _is_distinct(case: BaseModel) -> bool:
    values = [Fraction(case.point[number]) for number in _free(case)]
    whole = all(value.denominator == 1 and value > 0 for value in values)
    return whole and len({*values}) == len(values)


def _nudged(case: BaseModel, random: Random) -> BaseModel:
    return _at(case, [x + Fraction(random.randint(-99, 99), 10**4) for x in case.point.tolist()])


def _plus_one(case: BaseModel) -> BaseModel:
    free = _free(case)
    return _at(case, [x + (k in free) for k, x in enumerate(case.point.tolist())])


def _set_apart(case: BaseModel, tries: int, random: Random) -> Iterator[BaseModel]:
    """Distinct small numbers in a random order, alone or added to a multiple of the case's own."""
    free, values = _free(case), case.point.tolist()
    yield case
    for _ in range(tries):
        factor = random.choice([0, 0, 0, 1, 2, 8]) * len(free)
        small = random.sample(range(1, len(free) + random.randint(2, _SMALL)), len(free))
        new = {k: round(factor * values[k]) + by for k, by in zip(free, small, strict=True)}
        yield _at(case, [new.get(k, value) for k, value in enumerate(values)])
