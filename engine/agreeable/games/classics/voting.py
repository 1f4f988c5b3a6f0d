"""Weighted voting, with one quota or several."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.floats import short_decimal, simple_fraction
from agreeable.amounts.scaled import Scaled
from agreeable.games.base import Game
from agreeable.games.classics.base import (
    ClassicGame,
    PerPlayer,
    arrivals,
    in_units,
    is_whole,
    named,
    positive_count,
)
from agreeable.games.classics.by_classes import count_by_classes, steps_by_classes
from agreeable.games.classics.by_halves import count_by_halves, steps_by_halves
from agreeable.games.classics.counting import Absences, Counted, count_values
from agreeable.games.tables import TableLimit, with_headroom
from agreeable.protocols import Solving
from agreeable.results.allocations import Allocation
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError

COUNTING_STEPS, _FEW_STEPS = 12_000_000_000, 100_000


def weighted_voting(weights: PerPlayer, quota: Any, *, min_members: int | None = None) -> Game:
    """A coalition wins 1 if its weights reach the quota, and it has at least `min_members`.

    `weights` is a sequence, or a mapping that names the players, and `quota` is positive. These are
    the weighted majority games of von Neumann and Morgenstern (1944). If `quota` is a sequence,
    each player has a sequence of as many weights, and every quota must be reached.

    A float such as 1/6 means that fraction. Other floats reach a quota that they miss only by
    rounding. `shapley`, `banzhaf` and Coleman's indices are found by counting, with no table.

    >>> council = agreeable.weighted_voting({"A": 3, "B": 2, "C": 1}, quota=4)
    >>> council.value(["A", "C"]), council.value(["B", "C"])
    (Fraction(1, 1), Fraction(0, 1))
    >>> double = agreeable.weighted_voting({"A": (3, 10), "B": (2, 50), "C": (1, 5)}, (4, 50))
    >>> double.value(["A", "C"]), double.value(["A", "B"])
    (Fraction(0, 1), Fraction(1, 1))
    """
    return VotingGame(weights, quota, min_members=min_members)


class VotingGame(ClassicGame, Solving):
    """A weighted voting game, as `agreeable.weighted_voting` makes."""

    def __init__(self, weights: PerPlayer, quota: Any, *, min_members: int | None = None) -> None:
        given = named(weights)
        # For each quota: the weights and then the quota, with their unit.
        self._tests = [_whole(column) for column in _columns(given, quota)]
        if not all(units[-1] for units, _ in self._tests):
            raise InputError("the quota must be positive")
        self._least = None if min_members is None else positive_count(min_members, "min_members")
        if (self._least or 0) > len(given):
            raise InputError(f"min_members is {min_members}, but there are {len(given):,} players")
        self._hurdles = [units for units, _ in self._tests]
        if self._least:
            self._hurdles.append(np.array([1] * len(given) + [self._least], np.int64))
        super().__init__(list(given), partial(_wins_all, self._hurdles), "profit", Fraction(1))

    def table(self) -> Scaled:
        try:
            return super().table()
        except TableLimit as error:
            raise TableLimit(
                f"{error}. In weighted voting, shapley, banzhaf and Coleman's indices need no "
                "table for about 40 voters, for voters of a few distinct weights, or if the "
                "weights are small whole numbers. Rounding the weights helps with the last two"
            ) from None

    def marginals(self, orders: Integers) -> Scaled:
        reached = [units[orders].cumsum(axis=1) >= units[-1] for units in self._hurdles]
        return arrivals(np.all(reached, axis=0), orders, self._unit)

    def solution(self, rule: str) -> Allocation | None:
        if rule not in ("shapley", "banzhaf", "coleman-initiate", "coleman-prevent"):
            return None
        if not all(map(is_whole, self._hurdles)) or not (found := self._count(rule == "shapley")):
            return None
        if rule in ("shapley", "banzhaf"):
            return self._allocation(found.shares)
        coalitions = 2 ** len(self.players)
        among = found.total if rule == "coleman-prevent" else coalitions - found.total
        factor = Fraction(coalitions // 2, among) if found.total else None
        return None if factor is None else self._allocation(s * factor for s in found.shares)

    def _count(self, shapley: bool) -> Counted | None:
        """By whichever method takes the fewest steps."""
        game, count = self._absences(), len(self.players)
        if min(game.room) < 0 or (game.most or 0) < 0:
            return Counted([Fraction()] * count, 0)
        estimates = {
            count_by_halves: steps_by_halves(game, shapley=shapley),
            count_by_classes: steps_by_classes(game, shapley=shapley),
        }
        method = min(estimates, key=estimates.__getitem__)
        steps = estimates[method] if estimates[method] <= COUNTING_STEPS else math.inf
        found = _count_by_weight(game, shapley, max(steps, _FEW_STEPS))
        return found or (method(game, shapley=shapley) if steps < math.inf else None)

    def _absences(self) -> Absences:
        count = len(self.players)
        tests = [_reduced(units.tolist()) for units, _ in self._tests]
        # A later quota in which everyone weighs the same is a number of members.
        least = [quota for column, quota in tests[1:] if set(column) == {1}] + [self._least or 0]
        tests[1:] = (test for test in tests[1:] if set(test[0]) != {1})
        return Absences(
            weights=list(zip(*(column for column, _ in tests), strict=True)),
            room=[sum(column) - quota for column, quota in tests],
            most=count - max(least) if max(least) else None,
        )

    def _terms(self) -> dict[str, Any]:
        columns = [Scaled(*test).tolist() for test in self._tests]
        rows: list[Any] = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
        weights = dict(zip(self.players, rows, strict=False))
        return {"weights": weights, "quota": rows[-1], "min_members": self._least}


def _count_by_weight(game: Absences, shapley: bool, steps: float) -> Counted | None:
    weights, room, most = game
    quota = sum(weight for weight, *_ in weights) - room[0]
    if most is not None or len(room) > 1 or room[0] < quota:
        return count_values(weights, room, shapley=shapley, most=most, within=steps)
    # The game of blocking has the same values, and here fewer weights to count.
    dual = count_values(weights, [quota - 1], shapley=shapley, within=steps)
    return dual and Counted(dual.shares, 2 ** len(weights) - dual.total)


def _is_several(amounts: object) -> bool:
    sequence = isinstance(amounts, Iterable) and not isinstance(amounts, str | Mapping)
    return sequence and getattr(amounts, "ndim", 1) > 0


def _columns(weights: Mapping[Any, Any], quota: Any) -> list[tuple[Any, ...]]:
    if not _is_several(quota):
        if _is_several(next(iter(weights.values()), None)):
            raise InputError("the players have several weights each, so give a quota for each")
        return [(*weights.values(), quota)]
    if not (quotas := tuple(quota)):
        raise InputError("there is no quota")
    rows = [tuple(row) if _is_several(row) else (row,) for row in weights.values()]
    for player, row in zip(weights, rows, strict=True):
        if len(row) != len(quotas):
            raise InputError(
                f"each player needs a weight for each of the {len(quotas)} quotas, and "
                f"{player!r} has {len(row)}"
            )
    return list(zip(*rows, quotas, strict=True))


def _whole(amounts: tuple[Any, ...]) -> tuple[NDArray[Any], Fraction]:
    """Never floats: whether their sum reaches the quota would depend on the order of adding."""
    units, unit = in_units(amounts)
    if units.dtype != float:
        return units, unit
    if None not in (meant := [_fraction_meant(amount) for amount in amounts]):
        return in_units(meant)
    rounded = Scaled(np.minimum(units, units[-1])).whole()
    # Each weight is off by less than one unit, and the quota by a few.
    rounded.units[-1] -= len(units) + 4 if units[-1] else 0
    return with_headroom(rounded.units, len(units) + 2), rounded.unit


def _fraction_meant(amount: Any) -> Any:
    if not isinstance(amount, float | np.floating):
        return amount
    return short_decimal(float(amount)) or simple_fraction(amount)


def _reduced(units: list[int]) -> tuple[list[int], int]:
    *weights, quota = units
    divisor = math.gcd(*(weight for weight in weights if weight < quota)) or quota
    quota = -(-quota // divisor)
    return [min(-(-weight // divisor), quota) for weight in weights], quota


def _wins(units: NDArray[Any], rows: Flags) -> Any:
    return rows @ units[:-1] >= units[-1]


def _wins_all(hurdles: list[NDArray[Any]], rows: Flags) -> Any:
    return np.all([_wins(units, rows) for units in hurdles], axis=0)
