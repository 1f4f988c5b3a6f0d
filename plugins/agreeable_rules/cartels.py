"""Cartels that no member wants to leave, and no outsider can join."""

from fractions import Fraction
from typing import Any, Literal

import attrs
import numpy as np

import agreeable
from agreeable import Game, LimitError, PartitionGame, Player
from agreeable.protocols import Scaled
from agreeable.toolkit import (
    PYTHON_STEP,
    Encoder,
    Tabular,
    halves,
    sizes,
    spend,
    stage,
    tabulate,
    tolerance_of,
    with_headroom,
)

CARTEL_PLAYERS = 16


@attrs.frozen
class Cartels(Tabular):
    """The stable `cartels`, smallest first. Each is a tuple of players, in the game's order."""

    cartels: tuple[tuple[Player, ...], ...]
    method: Literal["exact", "numeric"]

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"cartels": self.cartels, "method": self.method}

    def _rows(self) -> list[dict[str, Any]]:
        return [{"members": members, "size": len(members)} for members in self.cartels]

    def _caption(self) -> str:
        return f"stable cartels: {len(self.cartels):,} ({self.method})"


def stable_cartels(game: Any, *, information: str | None = None) -> Cartels:
    """The groups of two or more that can hold together while everyone else stands alone.

    A cartel is internally stable if it can pay each member what that member would get by leaving
    it alone. It is externally stable if no cartel with one more member is internally stable. A
    stable cartel is both. This is the notion of d'Aspremont, Jacquemin, Gabszewicz and Weymark
    (1983), with transfers between the members. It needs 2**n partitions, of up to 16 players.

    >>> fixed_cost = lambda cartel, blocks: Fraction(144, (len(blocks) + 1) ** 2) - 6
    >>> stable_cartels(agreeable.PartitionFunctionGame("ABC", fixed_cost, kind="profit")).cartels
    (('A', 'B', 'C'),)
    """
    played = agreeable.as_game(game, information=information)
    if (count := len(played.players)) > CARTEL_PLAYERS:
        raise LimitError(f"stable cartels are limited to {CARTEL_PLAYERS} players, not {count:,}")
    with stage("comparing cartels"):
        values = _values(played)
    profits = played.sign * with_headroom(values.units, count + 1).reshape(-1, count + 1)
    spare = profits[:, -1].copy()
    for bit in range(count):
        halves(spare, bit)[1][...] -= halves(profits[:, bit].copy(), bit)[0]
    slack = tolerance_of(played, values)
    holds = np.asarray(spare >= (-Fraction(slack) / values.unit if slack else 0), bool)
    stable = holds & (sizes(count) > 1)
    for bit in range(count):
        halves(stable, bit)[0][...] &= ~halves(holds, bit)[1]
    cartels = map(played.members, np.flatnonzero(stable).tolist())
    ordered = sorted(cartels, key=lambda members: (len(members), played.positions(members)))
    return Cartels(tuple(ordered), "numeric" if slack else "exact")


def _values(game: agreeable.BaseGame) -> Scaled:
    """For each cartel in bitmask order: the value of each outsider, 0 for members, then its own."""
    count = len(game.players)
    if isinstance(game, Game):
        table = tabulate(game)
        alone = np.tile(table.units[1 << np.arange(count)], (len(table), 1))
        return Scaled(np.column_stack([alone, table.units]).ravel(), table.unit)
    assert isinstance(game, PartitionGame)
    spend(10 * PYTHON_STEP * count << count)
    values: list[Any] = []
    for mask in range(1 << count):
        cartel = game.members(mask)
        partition = [*filter(None, [cartel]), *((p,) for p in game.members(~mask))]
        values += [0 if p in cartel else game.value((p,), partition) for p in game.players]
        values.append(game.value(cartel, partition) if cartel else 0)
    return Scaled.of(values)
