"""Airport games."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Scaled
from agreeable.games.base import Game
from agreeable.games.classics.base import (
    LEVELS_PLAYERS,
    ConvexClassic,
    PerPlayer,
    arrivals,
    in_units,
    named,
    positive_count,
)
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import like_players

# Distinct costs times players: each distinct share can have about a bit for every player.
SHARE_BITS = 400_000_000


def airport(costs: PerPlayer, *, counts: PerPlayer | None = None) -> Game:
    """A coalition pays for the longest runway that any member needs.

    `costs` has the cost of each player's runway: a sequence, or a mapping that names the players.
    With `counts`, each entry stands for that many like players, named "A#1", "A#2" and so on.

    `shapley`, `banzhaf`, `tau` and the nucleolus need no table. See Littlechild and Owen (1973),
    and Littlechild (1974) for the nucleolus.

    >>> agreeable.airport({"A": 6, "B": 10, "C": 42}).value(["A", "B"])
    Fraction(10, 1)
    >>> movements = agreeable.airport({"light": 600, "jet": 900}, counts={"light": 50, "jet": 10})
    >>> agreeable.allocate(movements, "shapley").shares["jet#1"]
    Fraction(40, 1)
    """
    return AirportGame(costs, counts=counts)


class AirportGame(ConvexClassic):
    """An airport game, as `agreeable.airport` makes."""

    def __init__(self, costs: PerPlayer, *, counts: PerPlayer | None = None) -> None:
        given = named(costs)
        self._units, unit = in_units(given.values())
        self._costs = dict(zip(given, Scaled(self._units, unit).tolist(), strict=True))
        self._counts = None if counts is None else _counts(given, counts)
        players: list[Any] = list(given)
        if self._counts:
            players = like_players(self._counts)
            self._units = self._units.repeat(list(self._counts.values()))
        super().__init__(players, partial(_longest, self._units), "cost", unit)

    def standalone(self) -> Mapping[Any, Amount]:
        return self._by_player(self._units)

    def marginals(self, orders: Integers) -> Scaled:
        return arrivals(np.maximum.accumulate(self._units[orders], axis=1), orders, self._unit)

    def _by_formula(self, rule: str, units: list[int]) -> list[Fraction] | None:
        costs, count = units, len(units)
        if rule == "tau":
            by_cost = _tau(sorted(costs))
        elif len(set(costs)) * count > SHARE_BITS:
            return None
        elif rule in ("shapley", "banzhaf"):
            by_cost = _by_stretches(costs, shapley=rule == "shapley")
        elif rule in ("nucleolus", "prenucleolus") and count > LEVELS_PLAYERS:
            by_cost = _nucleolus(sorted(costs))
        else:
            return None
        return [by_cost[cost] for cost in costs]

    def _worst(self, units: list[Any], shares: list[Any]) -> tuple[Any, list[int]]:
        paying = sorted((at for at, share in enumerate(shares) if share > 0), key=units.__getitem__)
        paid = best = size = 0
        for taken, at in enumerate(paying, 1):
            paid += shares[at]
            if paid - units[at] > best:
                best, size = paid - units[at], taken
        return best, paying[:size]

    def _terms(self) -> dict[str, Any]:
        return {"costs": self._costs, "counts": self._counts}


def _counts(costs: Mapping[Any, Any], counts: PerPlayer) -> dict[Any, int]:
    given = named(counts)
    if not isinstance(counts, Mapping) and len(given) == len(costs):
        given = dict(zip(costs, given.values(), strict=True))
    if given.keys() != costs.keys():
        raise InputError("there must be one count for each cost, under the same name")
    return {name: positive_count(given[name], f"the count of {name!r}") for name in costs}


def _by_stretches(costs: list[int], *, shapley: bool) -> dict[int, Fraction]:
    """Each stretch of runway is a game of its own, among those who need it."""
    shares, share, built, users = {}, Fraction(), 0, len(costs)
    for cost, count in sorted(Counter(costs).items()):
        spend(5 * PYTHON_STEP + len(costs) // 8)
        share += Fraction(cost - built, users if shapley else 1 << users - 1)
        shares[cost], built, users = share, cost, users - count
    return shares


def _tau(costs: list[int]) -> dict[int, Fraction]:
    """The last stretch falls to its only user, and the rest is shared in proportion to use."""
    spend(10 * PYTHON_STEP * len(costs))
    shared = costs[-2] if len(costs) > 1 else 0
    rate = Fraction(shared, sum(costs[:-1]) + shared or 1)
    return {cost: rate * min(cost, shared) + max(cost - shared, 0) for cost in set(costs)}


def _nucleolus(costs: list[int]) -> dict[int, Fraction]:
    """The next k players pay (their runway's cost - what is paid) / (k + 1), where that is least.

    That is a tangent to the lower convex hull of the costs, so one walk finds every k.
    """
    last = len(costs) - 1
    spend(10 * PYTHON_STEP * last)
    onward = list(range(1, last + 1))
    for at in reversed(range(last)):
        while (to := onward[at]) < last and (far := onward[to]) < last:
            if (costs[to] - costs[at]) * (far - at) < (costs[far] - costs[at]) * (to - at):
                break
            onward[at] = far
    shares, paid, first = {}, Fraction(), 0
    while first < last:
        end, share = first, (costs[first] - paid) / 2
        while (to := onward[end]) < last and (
            lower := (costs[to] - paid) / (to - first + 2)
        ) <= share:
            end, share = to, lower
        spend((end - first + 1) * (10 * PYTHON_STEP + share.denominator.bit_length()))
        shares.update(dict.fromkeys(costs[first : end + 1], share))
        paid, first = costs[end] - share, end + 1
    return shares | {costs[last]: costs[last] - paid}


def _longest(units: NDArray[Any], rows: Flags) -> Any:
    return (rows * units).max(axis=1)
