"""Shorthand for the hooks: a decorated function is a whole plugin."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from agreeable.errors import PluginError
from agreeable.games import BaseGame, Game
from agreeable.hookspecs import Checker, Extension, GameBuilder, Rule
from agreeable.registry import declare
from agreeable.results import Allocation, Verdict

R = TypeVar("R", bound=Callable[..., Mapping[Any, Any] | Allocation])
G = TypeVar("G", bound=Callable[..., BaseGame])
C = TypeVar("C", bound=Callable[..., Verdict | bool])


def rule(
    name: str,
    *,
    accepts: type = Game,
    satisfies: Iterable[str] = (),
    symbolic: Callable[..., Any] | None = None,
) -> Callable[[R], R]:
    """Register `function(game, **options)` as an allocation rule. See `Rule`."""
    claims = (satisfies,) if isinstance(satisfies, str) else tuple(satisfies)
    return _declaring(Rule, name, accepts=accepts, satisfies=claims, symbolic=symbolic)


def game(name: str, *, claims: Callable[[Any], bool] | None = None) -> Callable[[G], G]:
    """Register `function(source)` as a way to make a game, chosen by `information=name`."""
    return _declaring(GameBuilder, name, claims=claims)


def checker(name: str, *, accepts: type = Game) -> Callable[[C], C]:
    """Register `function(game)` or `function(game, allocation)` as a checker."""
    return _declaring(Checker, name, accepts=accepts)


def _declaring(kind: type[Extension], name: str, **fields: Any) -> Callable[[Any], Any]:
    if not isinstance(name, str):
        raise PluginError(f'a {kind.noun} needs a name: @agreeable.{kind.noun}("my-name")')

    def decorate(function: Any) -> Any:
        declare(kind(name, function, **fields))
        return function

    return decorate
