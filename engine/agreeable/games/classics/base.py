"""What the textbook games share: whole numbers of one unit, and a file of their own terms."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.expressions import MustCompare
from agreeable.amounts.scaled import Amounts, Player, Scaled, as_amount, shared_unit
from agreeable.amounts.tracing import trace_of
from agreeable.games.evaluator import batch_rows
from agreeable.games.function_game import FunctionGame
from agreeable.games.tables import with_headroom
from agreeable.protocols import (
    BlockingCoalition,
    Certifying,
    Convex,
    Searching,
    Solving,
    method_matches_value,
)
from agreeable.results.allocations import Allocation
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import Kind

PerPlayer: TypeAlias = Mapping[Any, Any] | Iterable[Any]

# Up to here the nucleolus comes from the table, which gives its levels too.
LEVELS_PLAYERS = 14
_CACHED_PLAYERS = 64


class _InUnits(FunctionGame):
    """A batched function that counts in a unit, so that it is both fast and exact."""

    _dispatches = False

    def __init__(
        self, players: list[Player], function: Callable[[Flags], Any], kind: Kind, unit: Fraction
    ) -> None:
        super().__init__(players, function, kind=kind, batched=True, baseline="share")
        self._unit = unit

    def value(self, coalition: Iterable[Player]) -> Any:
        if len(self.players) <= _CACHED_PLAYERS:
            return super().value(coalition) * self._unit
        row = np.zeros((1, len(self.players)), bool)
        row[0, self.positions(coalition)] = True
        return as_amount(self._function(row)[0]) * self._unit

    def table(self) -> Scaled:
        counted = super().table()
        return Scaled(counted.units, counted.unit * self._unit)

    def marginals(self, orders: Integers) -> Scaled:
        count, ranks = len(self.players), np.argsort(orders, axis=1)
        rows = batch_rows(count)
        step, lasts = max(1, rows // count), np.arange(count)[:, None]
        batches = (
            (ranks[row : row + step, None, :] <= lasts[first : first + rows]).reshape(-1, count)
            for row in range(0, len(orders), step)
            for first in range(0, count, rows)
        )
        prefixes = np.concatenate([self._function(batch) for batch in batches])
        return arrivals(prefixes.reshape(orders.shape), orders, self._unit)

    def _of_rows(self, coalitions: Flags) -> Any:
        counted = np.asarray(self._function(coalitions))
        return counted if self._unit == 1 else counted.astype(object) * self._unit

    def _prefetch_values(self, coalitions: Iterable[Iterable[Player]]) -> None:
        """These values cost less than remembering them."""


class ClassicGame(_InUnits):
    """A game that a few terms describe, and that is stored as those."""

    @abstractmethod
    def _terms(self) -> dict[str, Any]:
        """The arguments that make this game again."""

    @property
    def _has_own_values(self) -> bool:
        return method_matches_value(type(self), "_terms") and "value" not in vars(self)

    def _require_own_values(self) -> None:
        if not self._has_own_values:
            raise InputError(
                f"{type(self).__name__} overrides `value`, which a rule that reads the game's "
                "terms would ignore. Use a rule for any game, such as shapley"
            )

    def _stored(self) -> dict[str, Any] | None:
        if not self._has_own_values:
            return None
        return self._terms() | {"unions": self.unions, "edges": self.edges}

    @classmethod
    def _restored(cls, unions: Any = None, edges: Any = None, **terms: Any) -> Self:
        game = cls(**terms)
        game.unions, game.edges = (
            None if groups is None else tuple(map(tuple, groups)) for groups in (unions, edges)
        )
        return game

    def _by_player(self, units: NDArray[Any]) -> dict[Player, Any]:
        return dict(zip(self.players, Scaled(units, self._unit).tolist(), strict=True))

    def _allocation(
        self, units: Iterable[Any], convert: Callable[[Any], Any] = as_amount
    ) -> Allocation:
        spend(20 * PYTHON_STEP * len(self.players))
        # Like players share one Fraction, which can be long, so each is converted once.
        shares = list(units)
        distinct = {id(share): share for share in shares}
        amounts = {key: convert(share * self._unit) for key, share in distinct.items()}
        return Allocation(
            shares={p: amounts[id(x)] for p, x in zip(self.players, shares, strict=True)}
        )


class ConvexClassic(ClassicGame, Convex, Certifying, Searching, Solving):
    """A convex game with formulas for some rules, in which few coalitions can gain most."""

    _units: NDArray[Any]

    @abstractmethod
    def _worst(self, units: list[Any], shares: list[Any]) -> tuple[Any, list[int]]:
        """The largest gain from leaving, and whose it is. Both lists count in one unit."""

    @abstractmethod
    def _by_formula(self, rule: str, units: list[int]) -> list[Fraction] | None:
        """The shares in these units, if the rule has a formula that can take them."""

    def solution(self, rule: str) -> Allocation | None:
        if is_whole(self._units):
            shares = self._by_formula(rule, self._units.tolist())
            return None if shares is None else self._allocation(shares)
        if self._units.dtype != float or len(self.players) <= LEVELS_PLAYERS:
            return None
        # Each float is a fraction with a power of two below, so the formulas can take it as it is.
        exact = Scaled.of(map(Fraction, self._units.tolist()))
        shares = self._by_formula(rule, exact.units.tolist())
        return None if shares is None else self._allocation(shares, lambda x: float(x * exact.unit))

    def known_convex(self) -> bool:
        return True

    def core_point(self) -> Amounts:
        vector = self.marginals(np.arange(len(self.players))[None, :])
        return Amounts(self.players, Scaled(vector.units[0], vector.unit))

    def certify(self, allocation: Allocation) -> str | None:
        if len(self.players) <= LEVELS_PLAYERS or not is_whole(self._units):
            return None
        shares = Amounts.of(self.players, allocation.shares)
        if not is_whole(shares.scaled.units) or shares.scaled.total() != self.grand_value():
            return None
        blocking, checked = self.search_objection(shares)
        return None if blocking.gain else f"no coalition gains by leaving, as shown by {checked}"

    def search_objection(self, shares: Amounts) -> tuple[BlockingCoalition, str]:
        spend(10 * PYTHON_STEP * len(self.players))
        own, given = Scaled(self._units, self._unit), shares.scaled
        if is_whole(own.units) and is_whole(given.units):
            unit = shared_unit(own.unit, given.unit)
            gain, members = self._worst(*(s.counted_in(unit).tolist() for s in (own, given)))
            gain *= unit
        else:
            gain, members = self._worst(own.tolist(), given.tolist())
        coalition = tuple(self.players[position] for position in sorted(members))
        return BlockingCoalition(coalition, gain), "checking each coalition that could gain most"


def named(amounts: PerPlayer) -> Mapping[Any, Any]:
    if isinstance(amounts, Mapping):
        return amounts
    if not isinstance(amounts, Iterable):
        raise InputError(f"expected an amount for each player, not {amounts!r:.60}")
    return dict(enumerate(amounts))


def in_units(amounts: Iterable[Any]) -> tuple[NDArray[Any], Fraction]:
    scaled = Scaled.of(amounts)
    if scaled.symbolic:
        raise MustCompare("this game")
    if (scaled.units < 0).any():
        raise InputError(f"amounts must not be negative: {min(scaled.tolist())}")
    return with_headroom(scaled.units, len(scaled) + 2), scaled.unit


def is_whole(units: NDArray[Any]) -> bool:
    """False for floats and traced numbers, which are left to the generic rules."""
    if units.dtype != object:
        return bool(units.dtype == np.int64)
    return not trace_of(units.flat) and set(map(type, units.flat)) <= {int}


def positive_count(count: object, what: str) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f"{what} must be a whole number of at least 1, not {count!r:.40}")
    return int(count)


def arrivals(prefixes: NDArray[Any], orders: Integers, unit: Fraction) -> Scaled:
    """Marginal vectors, from the value of each order's first player, first two, and so on."""
    spend(prefixes.size * (PYTHON_STEP if prefixes.dtype == object else 2))
    values = Scaled.of(prefixes.ravel())
    added = np.empty(orders.shape, values.units.dtype)
    np.put_along_axis(added, orders, np.diff(values.units.reshape(orders.shape), prepend=0), 1)
    return Scaled(added, values.unit * unit)
