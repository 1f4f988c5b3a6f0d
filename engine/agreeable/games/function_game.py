"""A game whose values come from a function."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from numbers import Integral
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Player, Scaled, as_amount
from agreeable.amounts.tracing import Trace
from agreeable.games.base import Game, Partition
from agreeable.games.tables import call_for_each, check_size, membership
from agreeable.protocols import Marginal, Tabulating
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError, notify
from agreeable_schemas.game_record import TABLE_PLAYERS, Kind

_CACHED_VALUES = 2**18
_BATCH = 2**16
# In a large game these bind first: the bits of the cache's keys, and the flags of one batch.
_CACHED_BITS = 2**28
_BATCH_CELLS = 2**23


class FunctionGame(Game, Tabulating, Marginal):
    """`function` takes a frozenset of players and returns its value, which is cached.

    With `batched=True` it takes a Boolean matrix instead, one row for each coalition and one
    column for each player, and returns a value for each row. That is far faster in NumPy.

    `players` is their names, or their number. `kind`, `unions` and `edges` are as in `TableGame`.

    The empty coalition is worth 0. If the function gives it another value, such as a model's mean
    prediction, `baseline="subtract"` takes that from every value. With `baseline="share"` the
    players share it, like a fixed fee, and the function is never asked for it. With neither they
    share it too, and the function is asked once, to give a notice; it may raise an error instead.

    >>> squares = agreeable.FunctionGame(3, lambda members: len(members) ** 2, kind="profit")
    >>> squares.value([0, 2])
    Fraction(4, 1)
    >>> fast = agreeable.FunctionGame(3, lambda rows: rows.sum(1) ** 2, kind="profit", batched=True)
    >>> fast.value([0, 2])
    Fraction(4, 1)
    >>> lift = agreeable.FunctionGame(3, lambda s: 100 + sum(s), kind="profit", baseline="subtract")
    >>> lift.grand_value()
    Fraction(3, 1)
    """

    _baseline: str | None = "share"  # for pickles from before there was a choice
    _empty: Amount | None = None

    def __init__(
        self,
        players: Iterable[Player] | int,
        function: Callable[[Any], Any],
        *,
        kind: Kind,
        batched: bool = False,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        baseline: Literal["subtract", "share"] | None = None,
    ) -> None:
        if baseline not in (None, "subtract", "share"):
            raise InputError(f"baseline must be 'subtract' or 'share', not {baseline!r:.40}")
        if not isinstance(players, Integral | Iterable):
            raise InputError(f"players must be their names or their number, not {players!r:.40}")
        names = players if isinstance(players, Iterable) else range(players)
        super().__init__(names, kind=kind, unions=unions, edges=edges)
        self._function, self._batched, self._baseline = function, batched, baseline
        self._cached = self._new_cache()

    def value(self, coalition: Iterable[Player]) -> Amount:
        return self._cached(self.mask(coalition))

    def table(self) -> Scaled:
        return self._table

    def marginals(self, orders: Integers) -> Scaled:
        count = len(self.players)
        ranks = np.argsort(orders, axis=1)
        if self._batched:
            rows = max(1, min(_BATCH, _BATCH_CELLS // count))
            step, lasts = max(1, rows // count), np.arange(count)[:, None]
            batches = (
                (ranks[row : row + step, None, :] <= lasts[first : first + rows]).reshape(-1, count)
                for row in range(0, len(orders), step)
                for first in range(0, count, rows)
            )
            prefixes = Scaled.of(np.concatenate([self._counted_batch(batch) for batch in batches]))
        else:
            masks = (accumulate(1 << position for position in order) for order in orders.tolist())
            prefixes = Scaled.of(self._cached(mask) for order in masks for mask in order)
        added = np.diff(prefixes.units.reshape(orders.shape), axis=1, prepend=0)
        return Scaled(np.take_along_axis(added, ranks, axis=1), prefixes.unit)

    @cached_property
    def _table(self) -> Scaled:
        if not self._batched:
            return call_for_each(self)
        count = len(self.players)
        check_size(count, TABLE_PLAYERS)
        batches = [
            self._counted_batch(
                membership(np.arange(first, min(first + _BATCH, 1 << count)), count)
            )
            for first in range(1, 1 << count, _BATCH)
        ]
        return Scaled.of(np.concatenate([[0], *batches]))

    def _new_cache(self) -> Callable[[int], Amount]:
        return lru_cache(min(_CACHED_VALUES, _CACHED_BITS // len(self.players)))(self._call)

    def _subtracted(self) -> Any:
        """What is taken from every value, or None."""
        if self._baseline == "subtract" and self._empty is None:
            self._empty = self._asked(0)
        # In an audit, the question would add comparisons that no share depends on.
        elif self._baseline is None and not Trace.running():
            self._baseline = "share"
            try:
                with np.errstate(all="ignore"):
                    empty = self._asked(0)
            except Exception:  # a function need not know the empty coalition
                return None
            if empty != 0:
                notify(
                    f"the function gives the empty coalition {empty}, which counts as 0, so the "
                    "players share that amount too. To share only what they add to it, give "
                    "baseline='subtract'; to keep this, baseline='share'"
                )
        return self._empty

    def _call(self, mask: int) -> Amount:
        if not mask:
            return Fraction(0)
        value, empty = self._asked(mask), self._subtracted()
        return value if empty is None else as_amount(value - empty)

    def _call_batch(self, coalitions: Flags) -> NDArray[Any]:
        """What `value` gives for these non-empty coalitions, even if a subclass has a unit."""
        return self._counted_batch(coalitions)

    def _counted_batch(self, coalitions: Flags) -> NDArray[Any]:
        values = self._asked_batch(coalitions)
        if (empty := self._subtracted()) is None:
            return values
        if values.dtype.kind == "f":
            return np.asarray(values - float(empty))
        if values.dtype != object and isinstance(empty, Fraction) and empty.denominator == 1:
            whole = Scaled.of(np.append(values.astype(object), int(empty))).units
            return np.asarray(whole[:-1] - whole[-1])
        return np.asarray(values.astype(object) - empty)

    def _asked(self, mask: int) -> Amount:
        if self._batched:
            count = len(self.players)
            packed = np.frombuffer(mask.to_bytes(count // 8 + 1, "little"), np.uint8)
            row = np.unpackbits(packed, count=count, bitorder="little").astype(bool)
            value = self._asked_batch(row[None, :])[0]
        else:
            value = self._function(frozenset(self.members(mask)))
        try:
            return as_amount(value)
        except InputError as error:
            raise InputError(f"the value of {list(self.members(mask))}: {error}") from None

    def _asked_batch(self, coalitions: Flags) -> NDArray[Any]:
        values = np.asarray(self._function(coalitions))
        if values.shape != (len(coalitions),):
            raise InputError(
                f"the batched function returned shape {values.shape} for "
                f"{len(coalitions)} coalitions; one value for each row was expected"
            )
        if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
            row = finite.argmin()
            members = [self.players[at] for at in np.flatnonzero(coalitions[row]).tolist()]
            raise InputError(f"the value of {members}: {values[row]} is not a finite number")
        return values

    def __getstate__(self) -> dict[str, Any]:
        # A cache cannot be pickled, and workers have no use for it.
        return {**self.__dict__, "_cached": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._cached = self._new_cache()
