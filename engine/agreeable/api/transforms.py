"""New games from old."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from agreeable.amounts.scaled import Amount, Player, Scaled
from agreeable.api.sources import Source, as_game
from agreeable.games.base import Factor, Game, joint_structure, settings_among
from agreeable.games.function_game import DerivedGame, FunctionGame
from agreeable.games.table_game import TableGame, is_table, reordered
from agreeable.games.tables import CALLED_PLAYERS, halves, tabulate, with_headroom
from agreeable.protocols import Restricting, offers
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import TABLE_PLAYERS, Kind


def dual(game: Source) -> Game:
    """What each coalition adds by joining last: v(N) − v(N∖S).

    Costs become profits and profits costs, so the core is the same.

    >>> agreeable.dual(agreeable.airport({"A": 6, "B": 10})).value("B")
    Fraction(4, 1)
    """
    played = _characteristic(game)
    kind: Kind = "cost" if played.kind == "profit" else "profit"
    # One call for each coalition would stop short of a batched game's own limit.
    batched = isinstance(played, FunctionGame) and played._batched
    if is_table(played) or (batched and CALLED_PLAYERS < len(played.players) <= TABLE_PLAYERS):
        table = tabulate(played)
        values = Scaled(table.units[-1] - table.units[::-1], table.unit)
        return TableGame(values, kind=kind, players=played.players, **joint_structure(played))
    everyone = frozenset(played.players)
    # A FunctionGame remembers its total, and is asked only once a rule has an executor for it.
    known = None if played._dispatches else played.grand_value()
    return DerivedGame(
        played,
        played.players,
        lambda members: (
            (played.grand_value() if known is None else known) - played.value(everyone - members)
        ),
        everyone.difference,
        kind=kind,
        **joint_structure(played),
    )


def subgame(game: Source, players: Iterable[Player]) -> Game:
    """The game among some of the players, with the unions and edges between them.

    The subgame of a private network is again a network, so the rules for networks apply to it.

    >>> agreeable.subgame(agreeable.airport({"A": 6, "B": 10, "C": 42}), "AB").grand_value()
    Fraction(10, 1)
    """
    played, kept = _characteristic(game), tuple(players)
    positions, inside = played.positions(kept), set(kept)
    if kept and len(inside) == len(kept) and (own := offers(played, Restricting)):
        return cast(Game, own.subgame(kept))
    options = {"kind": played.kind, **settings_among(played, kept)}
    if is_table(played):
        return TableGame(reordered(played, positions), players=kept, **options)
    return DerivedGame(played, kept, played.value, frozenset, **options)


def game_sum(first: Source, second: Source) -> Game:
    """Both games at once, as `first + second`. A player of only one adds nothing to the other.

    The sum has the edges of both, and their unions unless those contradict each other.

    >>> agreeable.game_sum(agreeable.airport({"A": 6}), agreeable.airport({"B": 10})).value("AB")
    Fraction(16, 1)
    """
    return _characteristic(first)._plus(_characteristic(second))


def multiple(game: Game, factor: Factor) -> Game:
    """The same as `factor * game`."""
    return game * factor


def dividends(game: Source) -> dict[tuple[Player, ...], Amount]:
    """The dividends of Harsanyi (1963) that are not zero. A value is the sum of those inside it.

    >>> agreeable.dividends(agreeable.airport({"A": 6, "B": 10}))["A", "B"]
    Fraction(-6, 1)
    """
    played = _characteristic(game)
    table = tabulate(played)
    units = with_headroom(table.units, len(table)).copy()
    for bit in range(len(played.players)):
        without, including = halves(units, bit)
        including -= without
    return {
        played.members(mask): table.amount(units[mask]) for mask in np.flatnonzero(units).tolist()
    }


def _characteristic(source: Source) -> Game:
    if not isinstance(game := as_game(source), Game):
        raise InputError("this game has externalities; `under_belief` gives one without")
    return game
