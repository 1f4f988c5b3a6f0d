"""Checkers of the classical axioms, for any game."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

import agreeable
from agreeable import Allocation, BaseGame, CannotForm, Game, LimitError, PartitionGame, Verdict
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import (
    Margins,
    halves,
    near_miss,
    partitions,
    shown,
    tabulate,
    tolerance_of,
    vanishes,
)

COMPARED_PLAYERS = 8

Faults: TypeAlias = Iterator[tuple[bool | None, str, dict[str, Any]]]


@agreeable.checker("efficiency", accepts=BaseGame)
def efficiency(game: BaseGame, allocation: Allocation) -> Verdict:
    """The shares add up to the total."""
    added, grand = Amounts.of(game.players, allocation.shares).scaled.total(), game.grand_value()
    margins = Margins(game, allocation)

    def faults() -> Faults:
        if (differ := margins.differ(added - grand, game.players)) is not False:
            reason = f"the shares add up to {shown(added, 12)}, and the total is {shown(grand, 12)}"
            reason += near_miss(game, added - grand, margins.rounding) if differ else ""
            yield differ, reason, {"sum": added, "total": grand}

    return margins.verdict(faults(), "the shares add up to the total")


@agreeable.checker("individual-rationality", accepts=BaseGame)
def individual_rationality(game: BaseGame, allocation: Allocation) -> Verdict:
    """Nobody would do better alone."""
    margins = Margins(game, allocation)

    def faults() -> Faults:
        for player, alone in _standing_alone(game).items():
            gain = game.sign * (alone - allocation.shares[player])
            if (gains := margins.exceeds(gain, [player])) is not False:
                reason = f"{player} would gain {shown(gain)} alone"
                reason += near_miss(game, gain, margins.rounding) if gains else ""
                yield gains, reason, {"player": player, "gain": gain}

    return margins.verdict(faults(), "nobody would do better alone")


def _standing_alone(game: BaseGame) -> Mapping[Any, Any]:
    """The values of those who can."""
    with suppress(CannotForm):
        return game.standalone()
    assert isinstance(game, Game)
    values = {}
    for player in game.players:
        with suppress(CannotForm):
            values[player] = game.value([player])
    return values


@agreeable.checker("symmetry", accepts=BaseGame)
def symmetry(game: BaseGame, allocation: Allocation) -> Verdict:
    """Players who can swap places without changing any value get the same share."""
    values, shares = _Values(game), list(allocation.shares.values())
    margins = Margins(game, allocation, values.slack)

    def faults() -> Faults:
        for one, other in combinations(range(len(shares)), 2):
            pair = game.players[one], game.players[other]
            differ = margins.differ(shares[one] - shares[other], pair)
            if differ is not False and values.alike(one, other):
                reason = f"{pair[0]} and {pair[1]} are alike in the game, yet their shares differ"
                yield differ, reason, {"players": pair}

    return margins.verdict(faults(), "no two players who are alike have different shares")


@agreeable.checker("null-player", accepts=BaseGame)
def null_player(game: BaseGame, allocation: Allocation) -> Verdict:
    """A player who changes no value gets nothing."""
    values = _Values(game)
    margins = Margins(game, allocation, values.slack)

    def faults() -> Faults:
        for position, (player, share) in enumerate(allocation.shares.items()):
            if (differ := margins.differ(share, [player])) is not False and values.null(position):
                reason = f"{player} changes no value, yet has a share of {shown(share)}"
                yield differ, reason, {"player": player}

    return margins.verdict(faults(), "no null player has a share")


def same(one: Any, other: Any, slack: float) -> bool:
    """Whether two arrays of amounts agree: within the slack if they are floats, else exactly."""
    if slack:
        return bool(np.abs(one - other).max(initial=0) <= slack)
    if one.dtype != object:
        return np.array_equal(one, other)
    return all(map(vanishes, (one - other).flat))


class _Values:
    """Every value of a game of either kind. Floats within `slack` count as equal."""

    def __init__(self, game: BaseGame) -> None:
        self._embedded: dict[tuple[int, frozenset[int]], agreeable.Amount] = {}
        if isinstance(game, Game):
            table = tabulate(game)
            self.slack = tolerance_of(game, table)
            self._table = table.floats() if self.slack else table.units
            return
        assert isinstance(game, PartitionGame)
        if len(game.players) > COMPARED_PLAYERS:
            raise LimitError(
                f"with externalities this check is limited to {COMPARED_PLAYERS} players"
            )
        for partition in partitions(game.players):
            masks = frozenset(map(game.mask, partition))
            self._embedded |= {(game.mask(b), masks): game.value(b, partition) for b in partition}
        self.slack = tolerance_of(game, Scaled.of(self._embedded.values()))

    def alike(self, low: int, high: int) -> bool:
        if not self._embedded:
            cube = self._table.reshape(-1, 2, 1 << (high - low - 1), 2, 1 << low)
            return same(cube[:, 0, :, 1], cube[:, 1, :, 0], self.slack)
        both = 1 << low | 1 << high
        return self._unchanged_by(
            lambda mask: mask ^ both if (mask & both).bit_count() == 1 else mask
        )

    def null(self, position: int) -> bool:
        if not self._embedded:
            return same(*halves(self._table, position), self.slack)
        return self._unchanged_by(lambda mask: mask & ~(1 << position), 1 << position)

    def _unchanged_by(self, move: Callable[[int], int], *more_blocks: int) -> bool:
        for (mask, masks), value in self._embedded.items():
            moved = move(mask), frozenset({*map(move, masks), *more_blocks} - {0})
            gap = value - self._embedded.get(moved, 0)
            if not (-self.slack <= gap <= self.slack if self.slack else vanishes(gap)):
                return False
        return True
