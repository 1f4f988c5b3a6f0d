"""Makes a counterexample simple enough to print: small, in whole numbers, and without ties."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

from agreeable import LimitError
from agreeable.protocols import Scaled
from agreeable.toolkit import BaseModel

Test: TypeAlias = Callable[[BaseModel], bool]

_TRIES = 60  # for each case


def shrunk(cases: Sequence[BaseModel], refutes: Test) -> tuple[BaseModel, bool]:
    """The simplest that was reached from these counterexamples, and whether it needs a tie.

    A counterexample has no tie if its values are positive and all differ, and if it is still one
    after a small change of each.
    """
    random = Random(0)

    def has_no_tie(case: BaseModel) -> bool:
        return _is_distinct(case) and refutes(case) and refutes(_nudged(case, random))

    smallest = _simplest(cases[0], refutes)
    for start in (smallest, *cases):
        if found := next(filter(has_no_tie, _without_ties(start, random)), None):
            return _simplest(found, has_no_tie), False
    positive = (
        case for case in (_plus_one(smallest), *cases) if _is_positive(case) and refutes(case)
    )
    if (found := next(positive, None)) and found.size <= smallest.size:
        return _simplest(found, lambda case: _is_positive(case) and refutes(case)), True
    return smallest, True


def _simplest(case: BaseModel, passes: Test) -> BaseModel:
    while simpler := next(filter(passes, _simpler(case)), None):
        case = simpler
    return case


def _simpler(case: BaseModel) -> Iterator[BaseModel]:
    """As the model says, and then with a value lowered to one that no other has."""
    yield from case.simpler()
    values = case.point.tolist()
    for number in _free(case):
        unused = (Fraction(x) for x in range(1, min(int(values[number]), 12)) if x not in values)
        for value in unused:
            yield _at(case, [*values[:number], value, *values[number + 1 :]])


def _free(case: BaseModel) -> list[int]:
    """The parameters that have room for distinct whole numbers, as a probability has not."""
    return [
        k for k, (low, high) in enumerate(case.bounds) if low <= 1 and high >= len(case.bounds) + 2
    ]


def _at(case: BaseModel, values: Sequence[Any]) -> BaseModel:
    inside = (min(max(x, low), high) for x, (low, high) in zip(values, case.bounds, strict=True))
    try:
        return case.moved(Scaled.of(inside))
    except LimitError:
        return case


def _is_positive(case: BaseModel) -> bool:
    return all(case.point[number] > 0 for number in _free(case))


def _is_distinct(case: BaseModel) -> bool:
    values = [Fraction(case.point[number]) for number in _free(case)]
    whole = all(value.denominator == 1 and value for value in values)
    return whole and len({*values}) == len(values)


def _nudged(case: BaseModel, random: Random) -> BaseModel:
    return _at(case, [x + Fraction(random.randint(-99, 99), 10**4) for x in case.point.tolist()])


def _plus_one(case: BaseModel) -> BaseModel:
    free = _free(case)
    return _at(case, [x + (k in free) for k, x in enumerate(case.point.tolist())])


def _without_ties(case: BaseModel, random: Random) -> Iterator[BaseModel]:
    """Small numbers in a random order, and then the case's own, magnified and set apart."""
    free, values = _free(case), case.point.tolist()
    for turn in range(_TRIES):
        factor = 0 if turn < _TRIES // 2 else len(free) * 2 ** (turn % 5)
        offsets = random.sample(range(1, len(free) + 2 + turn % 10), len(free))
        new = {k: round(factor * values[k]) + by for k, by in zip(free, offsets, strict=True)}
        yield _at(case, [new.get(k, value) for k, value in enumerate(values)])
