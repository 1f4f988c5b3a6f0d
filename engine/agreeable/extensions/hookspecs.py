"""The pluggy hooks, and what they return. The decorators are shorthand for these."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import attrs
import pluggy

from agreeable.errors import PluginError
from agreeable.games.base import Game
from agreeable_schemas.moved import with_new_fields

hookspec = pluggy.HookspecMarker("agreeable")
hookimpl = pluggy.HookimplMarker("agreeable")


@attrs.frozen
class Extension:
    """A named function that a plugin adds. Its signature is checked when it is made."""

    name: str
    function: Callable[..., Any]

    noun: ClassVar[str]
    expected: ClassVar[str]
    arities: ClassVar[tuple[int, ...]] = (1,)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise PluginError(f'a {self.noun} needs a name: @agreeable.{self.noun}("my-name")')
        if not callable(self.function):
            raise PluginError(f"{self.noun} {self.name!r} is not a function")
        if not any(self.takes(count) for count in self.arities):
            raise PluginError(
                f"{self.noun} {self.name!r} has the signature {inspect.signature(self.function)}; "
                f"expected {self.expected}"
            )

    def takes(self, count: int) -> bool:
        try:
            inspect.signature(self.function).bind(*[None] * count)
        except TypeError:
            return False
        return True

    @property
    def summary(self) -> str:
        return self.description.partition("\n")[0]

    @property
    def description(self) -> str:
        return inspect.getdoc(self.function) or ""


@with_new_fields
@attrs.frozen(kw_only=True)
class Rule(Extension):
    """`function(game, **options)` returns shares, or raises NoAllocation.

    `accepts` is the class of game that it needs, and `satisfies` names checkers that it claims
    to pass. `only_under` names the information under which a claim holds, if not under all.
    `symbolic` has the same signature, and runs in its place on traced numbers.

    The `rule` decorator makes and registers one. Build it yourself to return it from a hook.

    >>> alone = agreeable.Rule("alone", lambda game: game.standalone(), satisfies=("symmetry",))
    >>> agreeable.allocate(agreeable.airport({"A": 6, "B": 10}), alone).shares
    {'A': Fraction(6, 1), 'B': Fraction(10, 1)}
    """

    accepts: type = Game
    satisfies: tuple[str, ...] = ()
    symbolic: Callable[..., Any] | None = None
    only_under: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict, hash=False)

    noun = "rule"
    expected = "(game), then only options with defaults"

    def claims(self, information: str) -> list[str]:
        """The checkers that it claims to pass under this information."""
        return [c for c in self.satisfies if information in self.only_under.get(c, [information])]

    @cached_property
    def options(self) -> tuple[str, ...]:
        """Those that the function names."""
        later = list(inspect.signature(self.function).parameters.values())[1:]
        return tuple(p.name for p in later if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL))

    @cached_property
    def takes_any_option(self) -> bool:
        return any(
            p.kind is p.VAR_KEYWORD for p in inspect.signature(self.function).parameters.values()
        )


@attrs.frozen(kw_only=True)
class GameBuilder(Extension):
    """`function(source)` makes a game. It is the default for the sources that it `claims`.

    The `game` decorator makes and registers one. Build it yourself to return it from a hook.

    >>> @agreeable.hookimpl
    ... def agreeable_games():
    ...     return [agreeable.GameBuilder("runway", agreeable.airport)]
    >>> agreeable_games()[0].function([6, 10]).grand_value()
    Fraction(10, 1)
    """

    claims: Callable[[Any], bool] | None = None

    noun = "game"
    expected = "(source)"


@attrs.frozen(kw_only=True)
class ModelBuilder(Extension):
    """`function()` makes a `Model`. With `claims`, `function(source)` makes one of a source.

    The `model` decorator makes and registers one. Build it yourself to return it from a hook.
    """

    claims: Callable[[Any], bool] | None = None

    noun = "model"
    expected = "(), or (source=None) with `claims`"
    arities = (0,)


@attrs.frozen(kw_only=True)
class Checker(Extension):
    """`function(game)` or `function(game, allocation)` returns a Verdict or a bool.

    `accepts` is the class of game that it needs. The `checker` decorator makes and registers one.
    Build it yourself to return it from a hook.

    >>> @agreeable.hookimpl
    ... def agreeable_checkers():
    ...     return [agreeable.Checker("costly", lambda game: game.grand_value() > 0)]
    >>> agreeable_checkers()[0].function(agreeable.airport([6, 10]))
    True
    """

    accepts: type = Game

    noun = "checker"
    expected = "(game) or (game, allocation)"
    arities = (1, 2)


@attrs.frozen(kw_only=True)
class Measure(Extension):
    """`function(game)` or `function(game, allocation)` returns a number for a study to average.

    The `measure` decorator makes and registers one. Build it yourself to return it from a hook.
    """

    noun = "measure"
    expected = "(game) or (game, allocation)"
    arities = (1, 2)


HOOKS: dict[type[Extension], str] = {
    Rule: "agreeable_rules",
    GameBuilder: "agreeable_games",
    ModelBuilder: "agreeable_models",
    Checker: "agreeable_checkers",
    Measure: "agreeable_measures",
}


@hookspec
def agreeable_rules() -> Iterable[Rule]:
    """The allocation rules that this plugin adds."""
    raise NotImplementedError


@hookspec
def agreeable_games() -> Iterable[GameBuilder]:
    """The ways to make a game from a source, such as a network, that this plugin adds."""
    raise NotImplementedError


@hookspec
def agreeable_models() -> Iterable[ModelBuilder]:
    """The models that this plugin adds, for commands and study files to name."""
    raise NotImplementedError


@hookspec
def agreeable_checkers() -> Iterable[Checker]:
    """The properties of games or allocations that this plugin checks."""
    raise NotImplementedError


@hookspec
def agreeable_measures() -> Iterable[Measure]:
    """The numbers that this plugin lets a study measure in each draw."""
    raise NotImplementedError
