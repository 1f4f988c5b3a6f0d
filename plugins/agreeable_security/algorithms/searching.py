"""A search that shows its count, and keeps what it has found when it reaches its limit."""

import math
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from typing import TypeAlias, TypeVar

from agreeable.toolkit import BudgetSpent, metered, stage

# Stores its findings as it goes, and yields how many cases it has finished in all.
Counting: TypeAlias = Generator[int, None, None]
T = TypeVar("T")

_PART_OF_BUDGET = 0.75  # of what the caller has left, so that a later search has some too


def run_search(
    doing: str, total: int, search: Counting, steps: float = math.inf, *, to_finish: float = 0
) -> int:
    """How many of the `total` cases were finished. `doing` has a {} for the count.

    It stops after `steps`, unless at its pace it will be done within `to_finish` steps, or within
    the caller's budget if that is less.
    """
    done = 0
    with (
        closing(search),
        suppress(BudgetSpent),
        metered() as outer,
        metered(_PART_OF_BUDGET * outer.budget) as meter,
    ):
        to_finish = min(to_finish, meter.budget)
        while done < total and meter.spent <= max(steps, to_finish * done / total):
            with stage(doing.format(f"{done:,} of {total:,}")):
                done = next(search)
    return done


def first_answers(
    doing: str, answer: Callable[..., T], cases: Iterable[object], steps: float
) -> list[T]:
    """The answers to as many of the cases as a search reaches, in their order."""
    found, waiting = list[T](), list(cases)

    def search() -> Counting:
        for case in waiting:
            found.append(answer(case))
            yield len(found)

    run_search(doing, len(waiting), search(), steps)
    return found
