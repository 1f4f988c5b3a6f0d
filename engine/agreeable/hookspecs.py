"""The pluggy hooks, and what they return. The decorators are shorthand for these."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import attrs
import pluggy

from agreeable.errors import PluginError
from agreeable.games import Game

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
        return (inspect.getdoc(self.function) or "").partition("\n")[0]


@attrs.frozen(kw_only=True)
class Rule(Extension):
    """`function(game, **options)` returns shares, or raises NoAllocation.

    `accepts` is the class of game that it needs, and `satisfies` names checkers that it claims
    to pass. `symbolic` has the same signature, and runs in its place on traced numbers.
    """

    accepts: type = Game
    satisfies: tuple[str, ...] = ()
    symbolic: Callable[..., Any] | None = None

    noun = "rule"
    expected = "(game), then only options with defaults"

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.function).parameters)[1:]


@attrs.frozen(kw_only=True)
class GameBuilder(Extension):
    """`function(source)` makes a game. It is the default for the sources that it `claims`."""

    claims: Callable[[Any], bool] | None = None

    noun = "game"
    expected = "(source)"


@attrs.frozen(kw_only=True)
class Checker(Extension):
    """`function(game)` or `function(game, allocation)` returns a Verdict or a bool."""

    accepts: type = Game

    noun = "checker"
    expected = "(game) or (game, allocation)"
    arities = (1, 2)


@hookspec
def agreeable_rules() -> Iterable[Rule]:
    """The allocation rules that this plugin adds."""
    raise NotImplementedError


@hookspec
def agreeable_games() -> Iterable[GameBuilder]:
    """The ways to make a game from a source, such as a network, that this plugin adds."""
    raise NotImplementedError


@hookspec
def agreeable_checkers() -> Iterable[Checker]:
    """The properties of games or allocations that this plugin checks."""
    raise NotImplementedError
