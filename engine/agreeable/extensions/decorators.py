"""Shorthand for the hooks: a decorated function is a whole plugin."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from agreeable.errors import PluginError
from agreeable.extensions.hookspecs import (
    Checker,
    Extension,
    GameBuilder,
    Measure,
    ModelBuilder,
    Rule,
)
from agreeable.extensions.registry import declare
from agreeable.games.base import BaseGame, Game
from agreeable.games.models import BaseModel
from agreeable.results.allocations import Allocation
from agreeable.results.verdicts import Verdict

R = TypeVar("R", bound=Callable[..., Mapping[Any, Any] | Allocation])
G = TypeVar("G", bound=Callable[..., BaseGame])
M = TypeVar("M", bound=Callable[..., BaseModel])
N = TypeVar("N", bound=Callable[..., Any])
C = TypeVar("C", bound=Callable[..., Verdict | bool])


def rule(
    name: str,
    *,
    accepts: type = Game,
    satisfies: Iterable[str] = (),
    symbolic: Callable[..., Any] | None = None,
    only_under: Mapping[str, str | Iterable[str]] | None = None,
) -> Callable[[R], R]:
    """Register `function(game, **options)` as an allocation rule, under `name`.

    The function returns a share for each player or an `Allocation`, or raises NoAllocation.
    `accepts` is the class of game that it needs, and `satisfies` names the checkers that `conform`
    should hold it to. `symbolic` runs in its place in an audit, if it cannot take traced numbers
    itself. `only_under` limits a claim to some information, as in `{"core": "private"}`.

    >>> @agreeable.rule("equal-parts", satisfies=["efficiency"])
    ... def equal_parts(game):
    ...     return dict.fromkeys(game.players, game.grand_value() / len(game.players))
    >>> agreeable.allocate(agreeable.airport({"A": 6, "B": 10}), "equal-parts").shares
    {'A': Fraction(5, 1), 'B': Fraction(5, 1)}
    """
    claims = (satisfies,) if isinstance(satisfies, str) else tuple(satisfies)
    limits = {
        claim: (information,) if isinstance(information, str) else tuple(information)
        for claim, information in (only_under or {}).items()
    }
    return _declaring(
        Rule, name, accepts=accepts, satisfies=claims, symbolic=symbolic, only_under=limits
    )


def game(name: str, *, claims: Callable[[Any], bool] | None = None) -> Callable[[G], G]:
    """Register `function(source)` as a way to make a game, chosen by `information=name`.

    It is also the default for a source if `claims(source)` is true.

    >>> @agreeable.game("one-inspector")
    ... def one_inspector(network):
    ...     return agreeable.airport({firm.id: firm.intrinsic_cost for firm in network.firms})
    >>> agreeable.as_game("docs/examples/dairy.json", information="one-inspector").grand_value()
    Fraction(95, 1)
    """
    return _declaring(GameBuilder, name, claims=claims)


def model(name: str, *, claims: Callable[[Any], bool] | None = None) -> Callable[[M], M]:
    """Register `function()`, which returns a `Model`, for `--model name` and for study files.

    With `claims`, it also makes a model of each source for which `claims(source)` is true.

    >>> @agreeable.model("runway")
    ... def runway():
    ...     build = lambda p: agreeable.airport({"A": p["a"]})
    ...     return agreeable.Model(build, parameters={"a": 6}, owners={"a": ["A"]})
    >>> runway().game().grand_value()
    Fraction(6, 1)
    """
    return _declaring(ModelBuilder, name, claims=claims)


def checker(name: str, *, accepts: type = Game) -> Callable[[C], C]:
    """Register `function(game)` or `function(game, allocation)` as a checker, under `name`.

    The function returns a `Verdict` or a bool. `accepts` is the class of game that it needs.

    >>> @agreeable.checker("all-pay")
    ... def all_pay(game, allocation):
    ...     return all(share > 0 for share in allocation.shares.values())
    >>> agreeable.check(agreeable.airport({"A": 6, "B": 10}), "all-pay", {"A": 0, "B": 10}).holds
    False
    """
    return _declaring(Checker, name, accepts=accepts)


def measure(name: str) -> Callable[[N], N]:
    """Register `function(game)` or `function(game, allocation)` for a study's `measures`.

    The function returns a number, or None if this draw should not count.

    >>> @agreeable.measure("largest-share")
    ... def largest_share(game, allocation):
    ...     return max(allocation.shares.values())
    >>> agreeable.toolkit.find(agreeable.Measure, "largest-share").noun
    'measure'
    """
    return _declaring(Measure, name)


def _declaring(kind: type[Extension], name: str, **fields: Any) -> Callable[[Any], Any]:
    if not isinstance(name, str):
        raise PluginError(f'a {kind.noun} needs a name: @agreeable.{kind.noun}("my-name")')

    def decorate(function: Any) -> Any:
        declare(kind(name, function, **fields))
        return function

    return decorate
