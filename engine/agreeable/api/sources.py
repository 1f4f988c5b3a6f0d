"""From whatever the user has to a game, or to a model."""

import weakref
from collections.abc import Mapping
from os import PathLike
from typing import Any, Protocol, TypeAlias, overload

import agreeable_schemas
from agreeable.extensions.blame import blamed_on, fault
from agreeable.extensions.hookspecs import GameBuilder, ModelBuilder
from agreeable.extensions.registry import find, registered
from agreeable.games.base import BaseGame, Game, Origin, PartitionGame
from agreeable.games.classics.base import ClassicGame
from agreeable.games.classics.claims import BankruptcyGame
from agreeable.games.classics.runways import AirportGame
from agreeable.games.classics.trees import SpanningTreeGame
from agreeable.games.classics.voting import VotingGame
from agreeable.games.game_files import floats_restored
from agreeable.games.models import BaseModel
from agreeable.games.partition_games import PartitionTableGame
from agreeable.games.table_game import TableGame
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import (
    AnyGameRecord,
    ClassicGameRecord,
    GameRecord,
    PartitionGameRecord,
)

# By the key that marks each in a file.
CLASSICS: dict[str, type[ClassicGame]] = {
    "weights": VotingGame,
    "airport": AirportGame,
    "claims": BankruptcyGame,
    "distances": SpanningTreeGame,
}
_READ_LIBRARIES = ("igraph", "networkx", "pandas")


class _Network(Protocol):
    @property
    def ids(self) -> Any: ...


class _Graph(Protocol):
    def is_directed(self) -> bool: ...


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


_Readable: TypeAlias = str | PathLike[str] | Mapping[str, Any] | tuple[Any, Any] | _Graph | _Frame
Source: TypeAlias = BaseGame | BaseModel | AnyGameRecord | _Network | _Readable


def read_if_needed(source: Any) -> Any:
    """What is in a file, a pair of tables, parsed JSON, a graph or a frame; else the source."""
    if isinstance(source, tuple) and len(source) == 2:
        return agreeable_schemas.read(*source)
    library = type(source).__module__.partition(".")[0]
    if isinstance(source, str | PathLike | dict) or library in _READ_LIBRARIES:
        return agreeable_schemas.read(source)
    return source


@overload
def as_game(source: Source, *, information: str | None = None) -> BaseGame: ...
@overload
def as_game(source: object, *, information: str) -> BaseGame: ...
def as_game(source: object, *, information: str | None = None) -> BaseGame:
    """The game of a file, a record, a model, or whatever a game plugin claims, such as a network.

    `information` names the game plugin to use instead. A plugin gets a path, a dict, a graph or a
    frame as it was given if that holds no network, or if it claims that and not the network.

    >>> agreeable.as_game("docs/examples/dairy.json", information="public")
    <PublicGame: cost game of 9 players>
    """
    if isinstance(source, BaseModel):
        model = as_model(source, information=information)
        return _with_origin(model.game(), model, None)
    named = None if information is None else find(GameBuilder, information)
    try:
        content = read_if_needed(source)
    except InputError:
        for builder in [named] if named else registered(GameBuilder):
            if _wants(builder, source) or (named and _takes_anything(named, source)):
                return _built(builder, source)
        raise
    if named and content is not source and _wants(named, source) and not _wants(named, content):
        return _built(named, source)
    if isinstance(content, ClassicGameRecord):
        content = classic_game(content)
    elif isinstance(content, GameRecord | PartitionGameRecord):
        make: Any = TableGame._restored if isinstance(content, GameRecord) else PartitionTableGame
        content = make(
            content.values,
            kind=content.kind,
            players=content.players,
            unions=content.unions,
            edges=content.edges,
        )
    if not isinstance(content, BaseGame):
        return _built(named or _default_builder(content), content)
    if information not in (None, vars(content).get("information")):
        raise InputError("an information model applies to a network, and this is a game")
    return content


def as_model(source: Any, *, information: str | None = None, blank: bool = False) -> BaseModel:
    """A model, one by its registered name, or that of a network or of a game that `as_game` made.

    With `blank`, a source that lacks its values will do, and they are then arbitrary.

    >>> as_model("docs/examples/dairy.json").variables[0].name
    'theta["Feed mill"]'
    """
    builder = None if information is None else find(GameBuilder, information)
    origin = source._origin if isinstance(source, BaseGame) else None
    if origin and origin.game() is source and "value" not in vars(source):
        source, builder = origin.source, builder or origin.builder
    model = source if isinstance(source, BaseModel) else _modelled(source, blank)
    return model.played_as(builder) if builder else model


def _modelled(source: Any, blank: bool) -> BaseModel:
    builders, name = registered(ModelBuilder), source if isinstance(source, str) else None
    builder, arguments = next((b for b in builders if b.name == name), None), []
    if builder is None:
        try:
            source = read_if_needed(source)
        except InputError:
            if not blank:
                raise
        builder, arguments = next((b for b in builders if _wants(b, source)), None), [source]
    if builder is None:
        raise InputError(
            "this needs a network or an agreeable.Model, whose parameters it can vary, and a "
            f"{type(source).__name__} has none"
        )
    with blamed_on(builder):
        model = builder.function(*arguments)
    if not isinstance(model, BaseModel):
        raise fault(builder, f"returned {model!r:.60}; expected a Model")
    return model


def _with_origin(game: BaseGame, source: object, builder: GameBuilder | None) -> BaseGame:
    vars(game)["_origin"] = Origin(weakref.ref(game), source, builder)  # its class may be frozen
    return game


def _wants(builder: GameBuilder | ModelBuilder, source: object) -> bool:
    try:
        return bool(builder.claims and builder.claims(source))
    except Exception:  # a claim that was written with only networks in mind
        return False


def _takes_anything(builder: GameBuilder, source: object) -> bool:
    """A path that cannot be read is more likely a mistake than a plugin's own kind of source."""
    return builder.claims is None and not isinstance(source, str | PathLike)


def _built(builder: GameBuilder, source: object) -> BaseGame:
    with blamed_on(builder):
        game = builder.function(source)
    if not isinstance(game, Game | PartitionGame):
        raise fault(builder, f"returned {game!r:.60}; expected a Game or a PartitionGame")
    return _with_origin(game, source, builder)


def _default_builder(source: object) -> GameBuilder:
    for builder in registered(GameBuilder):
        with blamed_on(builder):
            if builder.claims and builder.claims(source):
                return builder
    raise InputError(
        f"cannot make a game of a {type(source).__name__}; give a game, a network or a path"
    )


def classic_game(record: ClassicGameRecord) -> BaseGame:
    terms = {"costs" if key == "airport" else key: term for key, term in record.terms.items()}
    if "distances" in terms:
        terms["players"] = record.players
    if "weights" in terms:
        terms = floats_restored(terms)
    kind = next(kind for key, kind in CLASSICS.items() if key in record.terms)
    return kind._restored(record.unions, record.edges, **terms)
