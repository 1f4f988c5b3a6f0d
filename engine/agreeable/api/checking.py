"""Checks a property of a game, or of shares in it."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, TypeAlias, overload

import attrs
import numpy as np

from agreeable.api.allocating import as_accepted, checked_allocation, offering
from agreeable.api.sources import as_game
from agreeable.extensions.blame import blamed_on, fault
from agreeable.extensions.hookspecs import Checker
from agreeable.extensions.registry import find
from agreeable.games.dispatch import Progress
from agreeable.results.allocations import Allocation
from agreeable.results.verdicts import Core, Stability, Verdict
from agreeable.work import stage
from agreeable_schemas.errors import InputError

CheckerLike: TypeAlias = str | Checker | Callable[..., Verdict | bool]


def check(
    game: Any,
    checker: CheckerLike,
    shares: Allocation | Mapping[Any, Any] | None = None,
    *,
    information: str | None = None,
    belief: str = "gamma",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Check a property of a game ("convex"), or of `shares` in it ("symmetry").

    `checker` is a registered name or a function. The other arguments are those of `allocate`.

    >>> runway = agreeable.airport({"A": 6, "B": 12})
    >>> agreeable.check(runway, "convex").holds
    True
    >>> agreeable.check(runway, "efficiency", {"A": 6, "B": 12}).reason
    'the shares add up to 18, and the total is 12'
    """
    found = find(Checker, checker)
    played = as_accepted(found, as_game(game, information=information), belief)
    arguments: list[object] = [played]
    if shares is not None:
        given = shares if isinstance(shares, Allocation) else Allocation(shares=shares)
        given = checked_allocation(played, given)
        arguments += [given] if found.takes(2) else []
    elif not found.takes(1):
        raise InputError(f"checker {found.name!r} needs shares to check")
    means = {"executor": executor, "progress": progress}
    with blamed_on(found), stage(f"checking {found.name}"), offering(means):
        verdict = found.function(*arguments)
    if not isinstance(verdict, Verdict | bool | np.bool_):
        raise fault(found, f"returned {verdict!r:.60}; expected a Verdict or a bool")
    if not isinstance(verdict, Verdict):
        verdict = Verdict(verdict, "" if verdict else f"the checker {found.name} returned False")
    inexact = played._stated_tolerance and verdict.method == "exact"
    return attrs.evolve(verdict, method="numeric") if inexact else verdict


@overload
def stability(
    game: Any,
    *,
    information: str | None = None,
    belief: str = "gamma",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Core: ...
@overload
def stability(
    game: Any,
    shares: Allocation | Mapping[Any, Any],
    *,
    information: str | None = None,
    belief: str = "gamma",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Stability: ...
def stability(
    game: Any,
    shares: Allocation | Mapping[Any, Any] | None = None,
    *,
    information: str | None = None,
    belief: str = "gamma",
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Whether any coalition gains by leaving these shares; without any, whether some are stable.

    Stable shares are those in the core of Gillies (1959): they add up, and give each coalition at
    least what it gets alone. With externalities, `belief` says what it gets alone.

    >>> runway = agreeable.airport({"A": 6, "B": 12})
    >>> agreeable.stability(runway, {"A": 3, "B": 9}).stable, agreeable.stability(runway).empty
    (True, False)
    """
    checker = "balanced" if shares is None else "core"
    return check(
        game,
        checker,
        shares,
        information=information,
        belief=belief,
        executor=executor,
        progress=progress,
    )
