"""New games from old."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from agreeable.function_game import FunctionGame
from agreeable.games import Game
from agreeable.scaled import Amount, Player, Scaled, shared_unit
from agreeable.table_game import TableGame
from agreeable.tables import halves, subset_sums, tabulate, with_headroom
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import Kind


def dual(game: Game) -> Game:
    """What each coalition adds by joining last. Costs become profits, so the core is the same."""
    options: dict[str, Any] = {"unions": game.unions, "edges": game.edges}
    kind: Kind = "cost" if game.kind == "profit" else "profit"
    if isinstance(game, TableGame):
        table = game.table()
        values = Scaled(table.units[-1] - table.units[::-1], table.unit)
        return TableGame(values, kind=kind, players=game.players, **options)
    everyone, grand = frozenset(game.players), game.grand_value()
    return FunctionGame(
        game.players, lambda s: grand - game.value(everyone - s), kind=kind, **options
    )


def subgame(game: Game, players: Iterable[Player]) -> Game:
    """The game among some of the players."""
    kept = tuple(players)
    positions = game.positions(kept)
    if isinstance(game, TableGame):
        return TableGame(_reordered(game, positions), kind=game.kind, players=kept)
    return FunctionGame(kept, game.value, kind=game.kind)


def game_sum(first: Game, second: Game) -> Game:
    """Both games at once. A player of only one adds nothing to the other."""
    if first.kind != second.kind:
        raise InputError(f"cannot add a {first.kind} game to a {second.kind} game")
    here, there = frozenset(first.players), frozenset(second.players)
    if here == there and isinstance(first, TableGame) and isinstance(second, TableGame):
        tables = first.table(), _reordered(second, second.positions(first.players))
        if all(table.exact for table in tables):
            unit = shared_unit(*(table.unit for table in tables))
            units = Scaled.of(tables[0].counted_in(unit) + tables[1].counted_in(unit)).units
            values = Scaled(units, unit)
        else:
            values = Scaled(tables[0].floats() + tables[1].floats())
        return TableGame(values, kind=first.kind, players=first.players)
    players = dict.fromkeys([*first.players, *second.players])
    return FunctionGame(
        players, lambda s: first.value(s & here) + second.value(s & there), kind=first.kind
    )


def dividends(game: Game) -> dict[tuple[Player, ...], Amount]:
    """The Harsanyi dividends that are not zero. A value is the sum of those inside it."""
    table = tabulate(game)
    units = with_headroom(table.units, len(table)).copy()
    for bit in range(len(game.players)):
        without, including = halves(units, bit)
        including -= without
    return {
        game.members(mask): table.amount(units[mask]) for mask in np.flatnonzero(units).tolist()
    }


def _reordered(game: Game, positions: list[int]) -> Scaled:
    table = tabulate(game)
    return Scaled(table.units[subset_sums(1 << np.array(positions, np.int64))], table.unit)
