"""What a sampled rule needs: running means, their standard errors, and a result that says so."""

import math
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from itertools import compress
from typing import Any

import attrs
import numpy as np

from agreeable.amounts.scaled import Amount, Amounts, Player, Scaled, total
from agreeable.amounts.tracing import peek
from agreeable.games.base import BaseGame, Game
from agreeable.games.dispatch import Progress as Progress
from agreeable.games.dispatch import evaluating, offered_executor
from agreeable.games.function_game import FunctionGame
from agreeable.protocols import Bounding, Tabulating, offers
from agreeable.results.allocations import Allocation
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.amounts import Flags, Floats
from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.moved import with_new_fields

MOST_ORDERS = 10_000_000
# A variance this far below that of one unseen draw is only rounding.
_ROUNDING = 1e-12
_FEW_DRAWS = 20
_LARGEST = 1e140  # sums of their squares still fit in a float


@with_new_fields
@attrs.define
class Estimate:
    """Running sums over independent draws, each the mean of `orders_each` marginal vectors.

    `reach` is the size of the largest entry seen. `products` is like `squares`, but of each
    player's deviation with that of the players' sum. `ranges` are a `Bounding` game's.
    """

    sums: list[Any]
    squares: Floats
    centre: Floats
    draws: int
    orders_each: int
    reach: float = 0.0
    products: Floats | float = 0.0
    moved: Floats | float = math.inf  # in how many draws each player added anything
    ranges: Floats | None = None

    @classmethod
    def of(cls, vectors: Scaled, orders_each: int = 1, game: Game | None = None) -> "Estimate":
        units = vectors.units
        plain = np.frompyfunc(peek, 1, 1)(units) if units.dtype == object else units
        floats = Scaled(plain.ravel(), vectors.unit).floats()
        draws = floats.reshape(orders_each, -1, units.shape[1]).mean(axis=0)
        sums = units.sum(axis=0).tolist() if _fits(units) else list(map(total, units.T))
        centre = draws.mean(axis=0)
        gaps, reach = draws - centre, float(np.abs(floats).max())
        _check_squarable(reach)
        amounts, squares = list(map(vectors.amount, sums)), (gaps**2).sum(axis=0)
        seen = reach, gaps.sum(1) @ gaps, (draws != 0).sum(axis=0)
        bounding = offers(game, Bounding) if game else None
        ranges = bounding.marginal_ranges() if bounding else None
        return cls(amounts, squares, centre, len(draws), orders_each, *seen, ranges)

    def merge(self, other: "Estimate") -> None:
        # Chan's update, which keeps the digits that a sum of squares would lose.
        gap, draws = other.centre - self.centre, self.draws + other.draws
        self.squares = self.squares + other.squares + gap**2 * self.draws * other.draws / draws
        self.products += other.products + gap * gap.sum() * self.draws * other.draws / draws
        self.centre = self.centre + gap * other.draws / draws
        self.sums = [a + b for a, b in zip(self.sums, other.sums, strict=True)]
        self.moved = self.moved + other.moved
        self.draws, self.reach = draws, max(self.reach, other.reach)

    @property
    def means(self) -> list[Amount]:
        return [value / (self.draws * self.orders_each) for value in self.sums]

    @property
    def variances(self) -> Floats:
        """Of the means, with the floor of `floored_variances` where few draws measured one."""
        measured = np.where(self.moved < _FEW_DRAWS, 0, self._seen)
        return np.maximum(self._seen, floored_variances(measured, self._unseen, self.draws))

    @property
    def covariances(self) -> Floats:
        """Of each mean with the sum of them all."""
        unseen = self.variances - self._seen  # one draw's worth in all, and not one for each
        unseen *= unseen.max() / (unseen.sum() or 1)
        return np.asarray(self.products / (self.draws * (self.draws - 1)) + unseen)

    @property
    def varied(self) -> bool:
        """Whether every player's variance was measured, or else is bounded."""
        measured = floored_variances(self._seen, self.reach, self.draws) == self._seen
        return self.ranges is not None or bool(measured.all())

    @property
    def _unseen(self) -> Floats | float:
        return self.reach if self.ranges is None else self.ranges

    @property
    def _seen(self) -> Floats:
        return self.squares / (self.draws * (self.draws - 1))


def floored_variances(variances: Floats, reach: Floats | float, draws: int) -> Floats:
    """These variances of means, with each 0 raised to what one draw off by `reach` would give.

    Draws that all agree show only that an exception is rare. A `reach` of 0 counts as 1.

    >>> floored_variances(np.array([0.04, 0.0]), reach=5, draws=10).tolist()
    [0.04, 0.25]
    """
    _check_squarable(float(np.max(reach)))
    unseen = np.maximum((np.where(reach, reach, 1.0) / draws) ** 2, sys.float_info.min)
    return np.where(variances > _ROUNDING * unseen, variances, unseen)


def _check_squarable(reach: float) -> None:
    if reach > _LARGEST:
        raise LimitError(f"sampling is limited to amounts of {_LARGEST:g}; use a larger unit")


def evaluate(game: Game, batches: Iterable[Flags]) -> Scaled:
    """The values of coalitions, which come in batches of rows with a flag for each player.

    A batched function is called once for each batch.

    >>> evaluate(agreeable.airport({"A": 6, "B": 10}), [np.eye(2, dtype=bool)]).tolist()
    [Fraction(6, 1), Fraction(10, 1)]
    """
    trusted = offers(game, Tabulating)  # not if a subclass has changed `value`
    if not (trusted and isinstance(game, FunctionGame)):
        return Scaled.of(_value(game, row) for rows in batches for row in rows)
    values = []
    for rows in batches:
        spend(rows.size if game._batched else PYTHON_STEP * (10 * len(rows) + rows.size))
        asked = rows.any(axis=1)
        found = game._of_rows(rows[asked]) if asked.any() else np.zeros(0, np.int64)
        values.append(np.zeros(len(rows), found.dtype))
        values[-1][asked] = found
    return Scaled.of(np.concatenate(values))


@contextmanager
def sampling_executor(game: Game, executor: Executor | None) -> Iterator[Executor | None]:
    """The executor for a sampled rule's batches, or None if the game sends out its own work.

    A `FunctionGame` does, as only in this process can it know which coalitions it has asked for.
    Inside, the game reports no progress, which is the rule's to report.
    """
    executor = executor or (offered_executor() if game._dispatches else None)
    with evaluating(executor if game._dispatches else None):
        yield None if game._dispatches else executor


def _value(game: Game, row: Flags) -> Amount:
    spend(PYTHON_STEP * (10 + len(row)))
    members = tuple(compress(game.players, row.tolist()))
    return game.value(members) if members else 0


def _fits(units: Any) -> bool:
    return bool(units.dtype != object and np.abs(units).sum(axis=0, dtype=float).max() < 2**62)


def check_sampling(
    samples: int | None, seed: int, precision: float | None = None, evaluations: int | None = None
) -> None:
    """Raise InputError unless these options of a sampled rule are within their bounds."""
    for name, given in (("samples", samples), ("seed", seed)):
        if given is not None and not isinstance(given, numbers.Integral):
            raise InputError(f"{name} must be a whole number, not {given!r:.60}")
    if samples is not None and not 4 <= samples <= MOST_ORDERS:
        raise InputError(f"samples must be between 4 and {MOST_ORDERS:,}, not {samples}")
    if seed < 0:
        raise InputError(f"the seed must not be negative: {seed}")
    if precision is not None and not precision > 0:
        raise InputError(f"the precision must be positive, not {precision}")
    if evaluations is None:
        return
    if evaluations is True or not isinstance(evaluations, numbers.Integral) or evaluations < 1:
        raise InputError(f"evaluations must be a positive whole number, not {evaluations!r:.60}")
    if samples or precision:
        raise InputError("evaluations sets the work by itself: leave out samples and precision")


def variances_by_player(
    games: Sequence[Game], estimates: Sequence[Estimate]
) -> dict[Player, float]:
    """The variance of each player's share, added up over independently sampled games."""
    variances: dict[Player, float] = {}
    for game, estimate in zip(games, estimates, strict=True):
        for player, variance in zip(game.players, estimate.variances.tolist(), strict=True):
            variances[player] = variances.get(player, 0.0) + variance
    return variances


def add_parts(base: Amounts, parts: Iterable[tuple[Game, list[Amount]]]) -> Mapping[Any, Amount]:
    """The `base` shares plus each part's amounts, which are in the order of its own players."""
    shares: dict[Any, Amount] = {}
    for part, amounts in parts:
        shares = shares or dict(zip(base.players, base.scaled.tolist(), strict=True))
        for player, amount in zip(part.players, amounts, strict=True):
            shares[player] += amount
    return shares or base


def sampled(
    game: BaseGame,
    shares: Mapping[Any, Amount],
    variances: Mapping[Any, float],
    details: dict[str, Any],
) -> Allocation:
    """An allocation in which the players with a variance were sampled, and the others are exact.

    Only the exact players have a standard error of 0.
    """
    errors = {player: math.sqrt(variance) for player, variance in variances.items()}
    if certain := [player for player, error in errors.items() if not error]:
        reach = max(abs(float(peek(share))) for share in shares.values())
        unseen = floored_variances(np.zeros(1), reach, details.get("samples") or 1)
        errors |= dict.fromkeys(certain, math.sqrt(unseen[0]))
    return Allocation(
        shares=shares,
        method="sampled",
        standard_errors={player: errors.get(player, 0.0) for player in game.players},
        details=details | {"exact_players": tuple(p for p in game.players if p not in variances)},
    )
