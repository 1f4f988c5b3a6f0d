"""Models: games that are built from named parameters, each with its owners."""

import copy
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from random import Random
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeAlias

from agreeable.amounts.scaled import Player, Scaled
from agreeable.amounts.tolerance import shown
from agreeable.amounts.tracing import Trace
from agreeable.errors import PluginError
from agreeable.games.base import BaseGame, Game, PartitionGame
from agreeable_schemas.amounts import amount_text, exact, finest_places
from agreeable_schemas.errors import AgreeableError, InputError, listing, suggestion
from agreeable_schemas.parameter import Parameter
from agreeable_schemas.writers.files import write_files

Bounds: TypeAlias = tuple[Fraction | float, Fraction | float]


class BaseModel(ABC):
    """What the audit asks of a model. Its parameters are numbered, and `point` has their values.

    `function` is the code that builds the game. `words` are what messages call a parameter, a
    player and one instance of the model.
    """

    words: ClassVar[tuple[str, str, str]] = ("parameter", "player", "case")
    function: Callable[..., Any]
    point: Scaled

    @property
    @abstractmethod
    def variables(self) -> Sequence[Parameter]: ...

    @property
    @abstractmethod
    def bounds(self) -> Sequence[Bounds]:
        """The least and the most that each parameter can be."""

    @abstractmethod
    def graph(self) -> tuple[Sequence[Player], Iterable[Sequence[Player]]]:
        """The players, and the pairs of partners."""

    @abstractmethod
    def game(self) -> BaseGame: ...

    @abstractmethod
    def moved(self, point: Scaled) -> Self:
        """With other values. Raises LimitError if it cannot hold them exactly."""

    @abstractmethod
    def traced(self, trace: Trace) -> Self:
        """With the same values, as traced numbers."""

    @property
    def step(self) -> Fraction:
        """A small move, of which the values are multiples, and which `moved` can take."""
        largest = int(abs(self.point.units).max()) or 1
        return self.point.unit / Fraction(10) ** max(0, finest_places(largest, 10**11))

    @abstractmethod
    def drawn(self, random: Random, *, ties: bool) -> Self:
        """Another instance. With `ties`, one whose values are small and often equal."""

    def searching(self, firms: Any, graph: Any, ranges: Mapping[str, Any]) -> Self:
        """A model whose `drawn` and `simpler` keep to this size, graph and these ranges."""
        if firms is not None or graph is not None or ranges:
            raise InputError("this model takes no number of firms, graph or range")
        return self

    @property
    def searched(self) -> str:
        """What `drawn` draws from, in words."""
        return "the model's own draws"

    def among(self, players: Sequence[Player]) -> Self | None:
        """The model of these players alone, if it has one."""
        return None

    def simpler(self) -> Iterator[Self]:
        """With one value nearer to 0."""
        units = self.point.units
        for number, (old, (low, high)) in enumerate(zip(units.tolist(), self.bounds, strict=True)):
            sign = 1 if old > 0 else -1
            for size in sorted({0, abs(old) // 2, abs(old) - 1} - {abs(old), -1}):
                if low <= sign * size * self.point.unit <= high:
                    changed = units.copy()
                    changed[number] = sign * size
                    yield self.moved(Scaled(changed, self.point.unit))

    @property
    def size(self) -> tuple[int, ...]:
        """Simpler instances are smaller."""
        return ()

    @property
    @abstractmethod
    def example(self) -> Any:
        """This instance as a result shows it."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """This instance as the object in its file."""

    def write(self, path: Path) -> None:
        write_files({path: json.dumps(self.to_dict(), indent=2) + "\n"})

    def played_as(self, information: Any) -> Self:
        """With its games made by this `GameBuilder`."""
        raise InputError("an information model applies to a network, and this is another model")

    def running(self, function: Callable[..., Any]) -> Self:
        """With a copy of its `function`."""
        other = copy.copy(self)
        other.function = function
        return other


class Model(BaseModel):
    """A game as a function of named parameters, to be audited, tested and studied.

    `function` takes a mapping from the names to amounts, and returns a game with or without
    externalities. `parameters` has their present values.

    `owners` gives each parameter the player who knows it, two for a parameter of a link, or none
    for one that all know. `edges` are the pairs of partners, by default those of the game.
    `domain` gives `(low, high)` for any parameter that has limits, with None for an open end. The
    others may be any number, negative too.

    >>> runways = agreeable.Model(
    ...     lambda p: agreeable.airport({"A": p["a"], "B": p["b"]}),
    ...     parameters={"a": 6, "b": 13},
    ...     owners={"a": ["A"], "b": ["B"]},
    ...     edges=[("A", "B")],
    ...     domain={"a": (0, None), "b": (0, None)},
    ... )
    >>> agreeable.allocate(runways.at({"b": 20}), "shapley").shares
    {'A': Fraction(3, 1), 'B': Fraction(17, 1)}
    """

    _ranges: Mapping[str, Bounds] = MappingProxyType({})

    def __init__(
        self,
        function: Callable[[Mapping[str, Any]], BaseGame],
        *,
        parameters: Mapping[str, Any],
        owners: Mapping[str, Iterable[Player]],
        edges: Iterable[Sequence[Player]] | None = None,
        domain: Mapping[str, tuple[Any, Any]] | None = None,
    ) -> None:
        if not callable(function):
            raise InputError("a model needs a function from its parameters to a game")
        if not parameters or not all(isinstance(name, str) and name for name in parameters):
            raise InputError("a model needs parameters, each with a name that is text")
        self.function, self._names = function, tuple(parameters)
        self._check_names([*owners, *(domain or ())])
        self.domain = {name: _bounds(name, (domain or {}).get(name)) for name in self._names}
        self.point = self._checked(parameters)
        game = self.game()
        self.players = game.players
        self.edges = tuple(map(tuple, (game.edges or ()) if edges is None else edges))
        self.owners = {name: _owners(name, owners.get(name), game) for name in self._names}
        for edge in self.edges:
            if len(game.positions(edge)) != 2:
                raise InputError(f"an edge joins two players, not {list(edge)}")

    @property
    def parameters(self) -> Mapping[str, Fraction]:
        return _Values(zip(self._names, self.point.tolist(), strict=True))

    def at(self, values: Mapping[str, Any]) -> Self:
        """The same model with these parameters changed."""
        self._check_names(values)
        return self.moved(self._checked({**self.parameters, **values}))

    def game(self) -> BaseGame:
        """The game at the present values."""
        try:
            game = self.function(self.parameters)
        except (AgreeableError, MemoryError, Warning):
            raise
        except Exception as error:
            raise PluginError(
                f"the model's function raised {type(error).__name__}: {error}"
            ) from error
        if not isinstance(game, Game | PartitionGame):
            raise InputError(f"the model's function returned {game!r:.60}, which is not a game")
        if tuple(getattr(self, "players", game.players)) != tuple(game.players):
            raise InputError("a model's players must not change with its parameters")
        if game.edges is None and (edges := getattr(self, "edges", None)):
            game = copy.copy(game)
            game.edges = edges
        return game

    @cached_property
    def variables(self) -> Sequence[Parameter]:
        return [Parameter(name, owners, named=True) for name, owners in self.owners.items()]

    @property
    def bounds(self) -> Sequence[Bounds]:
        return list(self.domain.values())

    def graph(self) -> tuple[Sequence[Player], Iterable[Sequence[Player]]]:
        return self.players, self.edges

    def moved(self, point: Scaled) -> Self:
        other = copy.copy(self)
        other.point = point
        return other

    def traced(self, trace: Trace) -> Self:
        values: list[Any] = self.point.tolist()
        return self.moved(Scaled.of(map(trace.parameter, range(len(values)), values)))

    def drawn(self, random: Random, *, ties: bool) -> Self:
        """Within twice the present size, in the domain; one in five on the other side of 0."""
        values = []
        for name, (least, most) in self._spans().items():
            value, (low, high) = self.parameters[name], self.domain[name]
            if least < 0 < most:
                least, most = (0, most) if (value >= 0) != (random.random() < 0.2) else (least, 0)
            step = Fraction(10) ** -finest_places(most - least or 1, 20 if ties else 1000)
            count = random.randint(math.floor(least / step), math.ceil(most / step))
            values.append(min(max(count * step, low), high))
        return self.moved(Scaled.of(values))

    def searching(self, firms: Any, graph: Any, ranges: Mapping[str, Any]) -> Self:
        other = copy.copy(super().searching(firms, graph, {}))
        self._check_names(ranges)
        other._ranges = {name: finite_range(name, given) for name, given in ranges.items()}
        for name, (least, most) in other._ranges.items():
            low, high = self.domain[name]
            if not low <= least <= most <= high:
                raise InputError(f"the range of {name!r} is outside its domain, {low} to {high}")
        other.domain = self.domain | other._ranges
        return other

    @property
    def searched(self) -> str:
        spans = self._spans().items()
        return ", ".join(
            f"{name} from {shown(low)} to {shown(high)}" for name, (low, high) in spans
        )

    def _spans(self) -> dict[str, tuple[Any, Any]]:
        """The least and the most that is drawn for each parameter."""
        largest, spans = max(map(abs, self.parameters.values())), {}
        for name, (low, high) in self.domain.items():
            span = 2 * (abs(self.parameters[name]) or largest or 1)
            spans[name] = max(low, -span), min(high, span)
        return spans | dict(self._ranges)

    @property
    def example(self) -> Mapping[str, Fraction]:
        return dict(self.parameters)

    def to_dict(self) -> dict[str, Any]:
        values = self.parameters.items()
        texts = {name: int(v) if v.denominator == 1 else amount_text(v) for name, v in values}
        return {"format_version": 1, "parameters": texts}

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._names:
                raise InputError(f"unknown parameter {name!r}{suggestion(name, self._names)}")

    def _checked(self, values: Mapping[str, Any]) -> Scaled:
        amounts = {name: _number(f"parameter {name!r}", values[name]) for name in self._names}
        for name, (low, high) in self.domain.items():
            if not low <= amounts[name] <= high:
                raise InputError(
                    f"parameter {name!r} is {amounts[name]}, outside its domain, {low} to {high}"
                )
        return Scaled.of(amounts.values())

    def __repr__(self) -> str:
        return f"<Model of {len(self.players):,} players, with {listing(self._names)}>"


class _Values(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise InputError(f"the model has no parameter {name!r}{suggestion(name, self)}")


def _number(what: str, value: object) -> Fraction:
    try:
        return exact(value)
    except ValueError as error:
        raise InputError(f"{what} {error}") from None


def _bounds(name: str, given: Any) -> Bounds:
    if given is not None and (not isinstance(given, tuple | list) or len(given) != 2):
        raise InputError(f"the domain of {name!r} must be (low, high), with None for an open end")
    low, high = (
        side * math.inf if end in (None, side * math.inf) else _number(f"a limit of {name!r}", end)
        for side, end in zip((-1, 1), given or (None, None), strict=True)
    )
    return low, high


def finite_range(name: str, given: Any) -> Bounds:
    """A range that a user gave as (low, high), checked."""
    low, high = _bounds(name, given)
    if not -math.inf < low <= high < math.inf:
        raise InputError(f"the range of {name!r} must be two numbers, the lower first")
    return low, high


def _owners(name: str, given: Any, game: BaseGame) -> tuple[Player, ...]:
    if given is None:
        raise InputError(f"parameter {name!r} has no owners; give [] if every player knows it")
    lone = isinstance(given, str) or not isinstance(given, Iterable)
    owners = (given,) if lone else tuple(dict.fromkeys(given))
    if len(owners) > 2:
        raise InputError(f"parameter {name!r} has {len(owners)} owners; the most is a link's two")
    try:
        game.positions(owners)
    except InputError as error:
        raise InputError(f"the owners of {name!r}: {error}") from None
    return owners
