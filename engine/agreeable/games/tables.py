"""Tables of all coalitions, in bitmask order."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import comb
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Player, Scaled
from agreeable.amounts.tracing import trace_of
from agreeable.protocols import Tabulating, offers
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.game_record import TABLE_PLAYERS

# A million calls of a Python function take seconds; much more would look like a hang.
CALLED_PLAYERS = 20


class HasValues(Protocol):
    """What a table needs of an `agreeable.Game`."""

    @property
    def players(self) -> Sequence[Player]: ...

    def value(self, coalition: Iterable[Player], /) -> Amount: ...


class TableLimit(LimitError):
    """A table would be too large. Some callers then sample or search instead."""


def check_size(players: int, limit: int | None = None) -> None:
    """Raise TableLimit if a table of this many players is past the limit, by default 25."""
    if players > (limit := limit or TABLE_PLAYERS):
        raise TableLimit(
            f"this needs all 2**{players} coalitions of {players:,} players, and the limit is "
            f"{limit} players. The shapley rule samples a larger game: a network, or in "
            "Python an agreeable.FunctionGame"
        )


def tabulate(game: HasValues) -> Scaled:
    """The game's 2**n values. Size is checked before memory is taken.

    Entry k is the coalition of the players whose bits are set in k, the first being the lowest.

    >>> tabulate(agreeable.airport({"A": 6, "B": 10})).tolist()
    [Fraction(0, 1), Fraction(6, 1), Fraction(10, 1), Fraction(10, 1)]
    """
    if (fast := offers(game, Tabulating)) and isinstance(table := fast.table(), Scaled):
        if len(table) != 1 << len(game.players):
            raise InputError(f"the table of {game!r} has {len(table):,} values")
    else:
        table = call_for_each(game)
    return as_stated(game, table)


def as_stated(game: object, values: Scaled) -> Scaled:
    """As floats if the game has a tolerance, which says that its values are not exact."""
    if not getattr(game, "_stated_tolerance", None) or not values.exact or values.symbolic:
        return values
    traced = values.units.dtype == object and trace_of(values.units.flat)
    return values if traced else Scaled(values.floats())


def prefetch(game: object, coalitions: Iterable[Iterable[Player]]) -> None:
    """Say that these values will be needed, so that a `FunctionGame` can compute them together."""
    if fetch := getattr(game, "_prefetch_values", None):
        fetch(coalitions)


def call_for_each(game: HasValues) -> Scaled:
    """The table from `value` alone, for a game's own `table` to fall back on."""
    check_calls(len(game.players))
    half = len(game.players) // 2
    low, high = _subsets(game.players[:half]), _subsets(game.players[half:])
    prefetch(game, (a + b for b in high for a in low))
    return Scaled.of(game.value(a + b) if a or b else 0 for b in high for a in low)


def check_calls(count: int) -> None:
    """Raise TableLimit if this many players have too many coalitions to ask for one by one."""
    if CALLED_PLAYERS < count <= TABLE_PLAYERS:
        raise TableLimit(
            f"this needs all 2**{count} coalitions of {count} players, and the limit is "
            f"{CALLED_PLAYERS} players where each value takes a call: in a plain function, or in "
            "the dual, subgame, sum or multiple of a game that is not a TableGame. A TableGame or "
            f"a batched FunctionGame may have {TABLE_PLAYERS}, and the shapley rule samples a "
            "larger game"
        )
    check_size(count, CALLED_PLAYERS)
    spend(10 * PYTHON_STEP << count)


def _subsets(players: Sequence[Player]) -> list[tuple[Player, ...]]:
    subsets: list[tuple[Player, ...]] = [()]
    for player in players:
        subsets += [(*subset, player) for subset in subsets]
    return subsets


def subset_sums(weights: NDArray[Any], start: Any = 0) -> NDArray[Any]:
    """The table of the additive game with these weights, plus `start` in every entry.

    >>> subset_sums(np.array([1, 10, 100])).tolist()
    [0, 1, 10, 11, 100, 101, 110, 111]
    """
    spend((PYTHON_STEP if weights.dtype == object else 0.5) * 2 ** len(weights))
    sums = np.empty(1 << len(weights), weights.dtype)
    sums[0] = start
    for bit, weight in enumerate(weights):
        np.add(sums[: 1 << bit], weight, out=sums[1 << bit : 2 << bit])
    return sums


def sizes(players: int) -> NDArray[np.uint8]:
    """The table of the coalitions' sizes.

    >>> sizes(3).tolist()
    [0, 1, 1, 2, 1, 2, 2, 3]
    """
    return subset_sums(np.ones(players, np.uint8))


def halves(table: NDArray[Any], bit: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Matching views of the coalitions without and with the player at position `bit`.

    Their difference is what that player adds to each coalition of the others.

    >>> without, including = halves(np.array([0, 6, 10, 10]), 0)
    >>> (including - without).ravel().tolist()
    [6, 0]
    """
    spend(len(table) * (PYTHON_STEP if table.dtype == object else 0.1))
    pairs = table.reshape(-1, 2, 1 << bit)
    return pairs[:, 0], pairs[:, 1]


def membership(masks: Any, players: int) -> NDArray[np.bool_]:
    """One row of flags for each coalition in `masks`, with a column for each player.

    >>> membership([0b001, 0b110], 3).tolist()
    [[True, False, False], [False, True, True]]
    """
    return np.asarray((np.asarray(masks)[..., None] >> np.arange(players)) & 1, bool)


def with_headroom(units: NDArray[Any], terms: int) -> NDArray[Any]:
    """The units in a type in which sums of this many entries cannot overflow."""
    if units.dtype != np.int64:
        return units
    largest = max(int(units.max(initial=0)), -int(units.min(initial=0)))
    return units if largest * terms < 2**63 else units.astype(object)


def order_weight(before: int, players: int) -> Fraction:
    """The share of all orders in which a player follows one given set of this size."""
    return Fraction(1, players * comb(players - 1, before)) if 0 <= before < players else Fraction()
