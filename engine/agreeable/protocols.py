"""Faster answers that a game with structure may offer. Each is optional.

A game opts in by naming a protocol among its base classes. Generic rules ask `offers`, and fall
back on `value`, so they need to know no game's class.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Protocol, TypeAlias, TypeVar, runtime_checkable

import attrs

from agreeable.amounts.scaled import Amount, Amounts, Player, Scaled
from agreeable.results.allocations import Allocation
from agreeable_schemas.amounts import Floats, Integers

__all__ = [
    "Amounts",
    "Believing",
    "BlockingCoalition",
    "Bounding",
    "Certifying",
    "Convex",
    "Marginal",
    "Objecting",
    "Objection",
    "Restricting",
    "Scaled",
    "Searching",
    "Separating",
    "Solving",
    "Split",
    "Splitting",
    "Tabulating",
    "offers",
    "own_solution",
]

P = TypeVar("P")
_Game: TypeAlias = Any  # an agreeable.Game, whose module imports this one


@runtime_checkable
class Tabulating(Protocol):
    """A game that gives all its values at once."""

    def table(self) -> Scaled:
        """All 2**n values in bitmask order, after `agreeable.toolkit.check_size`."""


@runtime_checkable
class Marginal(Protocol):
    """A game that gives many marginal vectors at once."""

    def marginals(self, orders: Integers) -> Scaled:
        """For each row of positions, what each player adds on arriving; columns are players."""


@runtime_checkable
class Bounding(Protocol):
    """A game that bounds what each player adds, which narrows the errors of a sample."""

    def marginal_ranges(self) -> Floats:
        """For each player, at least the most that it adds to a coalition less the least."""


@attrs.frozen
class Split:
    """A game as a sum of `parts`, each on some of the players, and of a simple remainder.

    In the remainder only single players and pairs have dividends. `base` is its Shapley value,
    which is then its Banzhaf value too.
    """

    base: Amounts
    parts: Sequence[_Game]


@runtime_checkable
class Splitting(Protocol):
    """A game that is a sum of smaller ones."""

    def split(self) -> Split:
        """The parts, and the remainder's Shapley value."""


@attrs.frozen
class BlockingCoalition:
    """A coalition, and what it would gain by leaving."""

    coalition: tuple[Player, ...]
    gain: Amount


@runtime_checkable
class Separating(Protocol):
    """A separation oracle for the core."""

    def most_dissatisfied(
        self, shares: Amounts, *, inside: Iterable[Player] = (), outside: Iterable[Player] = ()
    ) -> BlockingCoalition:
        """Exactly the coalition that gains most, among those with `inside` and not `outside`."""


@runtime_checkable
class Searching(Protocol):
    """A game that can look for a blocking coalition where it cannot try all."""

    def search_objection(self, shares: Amounts) -> tuple[BlockingCoalition, str]:
        """The best blocking coalition that a partial search finds, and what the search covered."""


@runtime_checkable
class Certifying(Protocol):
    """A game whose core is not empty, and has a quick proof of membership."""

    def certify(self, allocation: Allocation) -> str | None:
        """Why the allocation is in the core, if a quick check proves it."""

    def core_point(self) -> Amounts:
        """Some allocation in the core. The more central, the quicker the least core."""


@runtime_checkable
class Believing(Protocol):
    """A partition game that knows its own characteristic functions."""

    def believing(self, belief: str) -> _Game:
        """The characteristic function of a partition game under this belief."""


@runtime_checkable
class Solving(Protocol):
    """A game whose structure gives the answers of some rules, with no table."""

    def solution(self, rule: str) -> Allocation | None:
        """Exactly what the built-in rule of this name gives with no options, or None."""


@runtime_checkable
class Convex(Protocol):
    """A game that can vouch for its convexity. If it is `Separating` too, it needs no table."""

    def known_convex(self) -> bool:
        """True only if its profits are supermodular, or its costs submodular."""


@runtime_checkable
class Restricting(Protocol):
    """A game whose subgames have its own structure, so that the same rules apply to them."""

    def subgame(self, players: Sequence[Player]) -> _Game:
        """The game among these players, in this order."""


# Only these were released without the need to name them.
_BY_SIGNATURE = (Tabulating, Marginal, Splitting, Separating, Searching, Certifying, Believing)

# The released names.
Objection = BlockingCoalition
Objecting = Separating


def own_solution(game: object, rule: str) -> Allocation | None:
    """What a `Solving` game gives for this rule. A rule asks this before it makes a table.

    >>> own_solution(agreeable.TableGame([0, 4], kind="cost"), "shapley") is None
    True
    """
    return fast.solution(rule) if (fast := offers(game, Solving)) else None


def offers(game: object, protocol: Callable[..., P]) -> P | None:
    """The game as this protocol, if its methods for that can be trusted. Otherwise None.

    They must be methods of its class, and not be inherited from a class whose `value` it overrides.
    A class that does not name the protocol still counts if their signatures fit, and their
    annotations, if any, name the protocol's results.

    >>> class WithFee(agreeable.TableGame):
    ...     def value(self, coalition):
    ...         return super().value(coalition) + 100
    >>> offers(WithFee([0, 4], kind="cost"), Tabulating) is None
    True
    """
    offering: Any = game
    kind: type = type(game)
    methods = _trusted_methods(kind, getattr(kind, "value", None), protocol)
    return offering if methods and vars(game).keys().isdisjoint([*methods, "value"]) else None


def method_matches_value(kind: type, name: str) -> bool:
    """False if the class inherits this method from one whose `value` it overrides.

    Such a method was written for the parent's values, so it must not answer for this class.
    """
    for base in kind.__mro__:
        theirs = getattr(base, "value", None)
        overridden = theirs not in (None, getattr(kind, "value", None))
        concrete = not getattr(theirs, "__isabstractmethod__", False)
        if overridden and concrete and hasattr(base, name):
            return False
        if name in vars(base):
            break
    return True


@lru_cache(256)
def _trusted_methods(kind: type, _value: object, protocol: Any) -> tuple[str, ...]:
    """`_value` is part of the cache's key, as a class can be given another later."""
    expected = {name: method for name, method in vars(protocol).items() if name[0] != "_"}
    for name, model in expected.items():
        method = getattr(kind, name, model)
        if method is model or not callable(method) or not method_matches_value(kind, name):
            return ()
        if protocol not in kind.__mro__ and not (
            protocol in _BY_SIGNATURE and _fits(method, model)
        ):
            return ()
    return tuple(expected)


def _fits(method: Callable[..., Any], model: Callable[..., Any]) -> bool:
    given, wanted = inspect.signature(method), inspect.signature(model)
    try:
        given.bind(*(p for p in wanted.parameters.values() if p.kind is not p.KEYWORD_ONLY))
    except TypeError:
        return False
    answer = wanted.return_annotation
    if answer not in (Scaled, Split) or given.return_annotation in (given.empty, Any):
        return True
    return answer.__name__ in str(given.return_annotation)
