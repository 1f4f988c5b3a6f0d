"""From whatever the user has to a game."""

from os import PathLike
from typing import Any

from agreeable.games import BaseGame, Game, PartitionGame
from agreeable.hookspecs import GameBuilder
from agreeable.partition_games import PartitionTableGame
from agreeable.registry import blamed_on, fault, find, registered
from agreeable.table_game import TableGame
from agreeable_schemas import GameRecord, InputError, PartitionGameRecord, read

_READ_LIBRARIES = ("igraph", "networkx", "pandas")


def read_if_needed(source: Any) -> Any:
    """What is in a file, a pair of tables, parsed JSON, a graph or a frame; else the source."""
    if isinstance(source, tuple) and len(source) == 2:
        return read(*source)
    library = type(source).__module__.partition(".")[0]
    return (
        read(source)
        if isinstance(source, str | PathLike | dict) or library in _READ_LIBRARIES
        else source
    )


def as_game(source: Any, *, information: str | None = None) -> BaseGame:
    """The game in a file, a record, or anything that a game plugin claims, such as a Network.

    `information` names the game plugin to use instead.
    """
    source = read_if_needed(source)
    if isinstance(source, GameRecord | PartitionGameRecord):
        make: Any = TableGame if isinstance(source, GameRecord) else PartitionTableGame
        source = make(
            source.values,
            kind=source.kind,
            players=source.players,
            unions=source.unions,
            edges=source.edges,
        )
    if isinstance(source, BaseGame):
        if information is not None:
            raise InputError("an information model applies to a network, and this is a game")
        return source

    builder = _default_builder(source) if information is None else find(GameBuilder, information)
    with blamed_on(builder):
        game = builder.function(source)
    if not isinstance(game, Game | PartitionGame):
        raise fault(builder, f"returned {game!r:.60}; expected a Game or a PartitionGame")
    return game


def _default_builder(source: object) -> GameBuilder:
    for builder in registered(GameBuilder):
        with blamed_on(builder):
            if builder.claims and builder.claims(source):
                return builder
    raise InputError(
        f"cannot make a game of a {type(source).__name__}; give a game, a network or a path"
    )
