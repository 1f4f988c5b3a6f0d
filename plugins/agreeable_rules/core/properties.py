"""Properties of a game's values, each with a witness where it fails.

Each of the two to four values in a comparison may be off by the tolerance.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Game, LimitError, Verdict
from agreeable.protocols import Scaled
from agreeable.toolkit import halves, near_miss, tabulate, tolerance_of

# There are 3**n pairs of disjoint coalitions.
PAIRED_PLAYERS = 16


@agreeable.checker("monotone")
def monotone(game: Game) -> Verdict:
    """No coalition's value falls when a player joins."""
    table = tabulate(game)
    slack = tolerance_of(game, table)
    for bit in range(len(game.players)):
        without, including = halves(table.units, bit)
        if (index := _first(without - including > 2 * slack)) is not None:
            smaller = _with_gap(index, bit)
            return _verdict(game, table, "the second is worth less", (smaller, smaller | 1 << bit))
    return _verdict(game, table)


@agreeable.checker("convex")
def convex(game: Game) -> Verdict:
    """Joining a larger coalition is never worse: supermodular profits, or submodular costs."""
    table = tabulate(game)
    reason = "together they do better than their union and intersection"
    return _verdict(
        game,
        table,
        reason,
        _against_supermodular(game.sign * table.units, 4 * tolerance_of(game, table)),
    )


@agreeable.checker("superadditive")
def superadditive(game: Game) -> Verdict:
    """Two disjoint coalitions are worth at least as much together."""
    return _additive(game, 1, "their union is worth less than their sum")


@agreeable.checker("subadditive")
def subadditive(game: Game) -> Verdict:
    """Two disjoint coalitions are worth at most as much together."""
    return _additive(game, -1, "their union is worth more than their sum")


def _additive(game: Game, sign: int, reason: str) -> Verdict:
    table, count = tabulate(game), len(game.players)
    units, slack = sign * table.units, 3 * tolerance_of(game, table)
    if _against_supermodular(units, slack) is None:
        return _verdict(game, table)
    if count > PAIRED_PLAYERS:
        raise LimitError(f"checking all disjoint pairs is limited to {PAIRED_PLAYERS} players")
    cube = units.reshape((2,) * count)
    for mask in range(1, len(units) // 2):
        bits = [mask >> bit & 1 for bit in reversed(range(count))]
        apart, joined = (cube[tuple(end if b else slice(None) for b in bits)] for end in (0, 1))
        if (other := _first(apart + units[mask] - joined > slack)) is not None:
            for bit in (bit for bit in range(count) if mask >> bit & 1):
                other = _with_gap(other, bit)
            return _verdict(game, table, reason, (mask, other))
    return _verdict(game, table)


def _against_supermodular(units: NDArray[Any], slack: float) -> tuple[int, int] | None:
    for high, low in combinations(reversed(range(len(units).bit_length() - 1)), 2):
        cube = units.reshape(-1, 2, 1 << (high - low - 1), 2, 1 << low)
        loss = cube[:, 1, :, 0] + cube[:, 0, :, 1] - cube[:, 1, :, 1] - cube[:, 0, :, 0]
        if (index := _first(loss > slack)) is not None:
            shared = _with_gap(_with_gap(index, low), high)
            return shared | 1 << low, shared | 1 << high
    return None


def _first(flags: NDArray[Any]) -> int | None:
    return int(np.argmax(flags)) if flags.any() else None


def _with_gap(mask: int, bit: int) -> int:
    """The mask with a zero put in at this bit."""
    return (mask >> bit << (bit + 1)) | (mask & ((1 << bit) - 1))


def _verdict(
    game: Game, table: Scaled, reason: str = "", pair: tuple[int, int] | None = None
) -> Verdict:
    method: Any = "exact" if table.exact else "numeric"
    if pair is None:
        return Verdict(True, "it holds for every coalition", method=method)
    first, second = map(game.members, pair)
    one, other = pair
    beside = 0 if one & other == one else table[one | other] + table[one & other] - 2 * table[one]
    reason += near_miss(game, table[other] - table[one] - beside, tolerance_of(game, table))
    witness = {"first": first, "second": second}
    return Verdict(
        False, f"of {list(first)} and {list(second)}, {reason}", witness=witness, method=method
    )
