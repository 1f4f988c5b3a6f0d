"""Finds the coalitions of a table that a point leaves dissatisfied."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Flags, Floats, Integers, membership, subset_sums
from agreeable_rules.linear_programs.simplex import Point, Program, Row
from agreeable_rules.linear_programs.span import Span, sums_at

# For each player, far above the error of adding a float. So floats never judge a row wrongly.
_MARGIN, _UNDERFLOW = 4e-15, 1e-300
_ROWS_PER_SCAN = 400


class Excesses:
    """The rows `x(S) + level >= v(S)` of a profit game in whole numbers, for all open S.

    `per_capita` counts the level once for each member; `rational` adds `x(i) >= v(i)`. Floats
    only sort the coalitions: any that they cannot tell from tight is compared exactly.
    """

    def __init__(self, values: NDArray[Any], *, per_capita: bool = False, rational: bool = False):
        self.values, self.per_capita, self.rational = values, per_capita, rational
        self.singles = self._single_players()
        self.players = len(self.singles)
        self.largest = max(1, int(values.max()), -int(values.min()))
        # An open coalition's complement is open too, and their excesses add up to more than this.
        self.floor = -4 * self.largest
        self._open: Floats = (values / self.largest).astype(float, copy=False)
        self._open[[0, -1]] = -np.inf
        self._set_pool(np.empty(0, np.int64))
        self._bounds = [self.row(mask, bound=True) for mask in self.singles.tolist() if rational]

    def start(self) -> Program:
        return Program(self.values[self.singles].tolist(), int(self.values[-1]))

    def row(self, mask: int, *, bound: bool = False) -> Row:
        members = self._members(mask)
        weight = 0 if bound else int(members.sum()) if self.per_capita else 1
        return Row(members, weight, int(self.values[mask]))

    def close(self, span: Span) -> None:
        """Leave out the coalitions whose total can no longer change."""
        self._open[self._within(span, self._open > -np.inf)] = -np.inf
        self._set_pool(self._pool[self._open[self._pool] > -np.inf])

    def minimise(self, program: Program) -> None:
        """Add rows until none is violated. The table is scanned only when the pool has none."""
        program.minimise(self._worst_in_pool, self._violated_bound, self._worst_in_table)

    def violated(self, point: Point) -> Integers:
        """Some of the most violated coalitions, worst first, or none if there are none."""
        weights, offset, margin = self._floats(point)
        gaps = self._float_sums(-weights, -offset)
        gaps += self._open
        worst = gaps.max()
        if worst > margin:
            # A sample sets the bar, because sorting every violated coalition would dominate.
            stride = max(1, len(gaps) // 4096) | 1
            sample = np.sort(gaps[::stride])[::-1]
            bar = sample[min(len(sample) - 1, 2 * _ROWS_PER_SCAN // stride + 1)]
            masks = np.flatnonzero(gaps >= max(bar, margin))
            return masks[np.argsort(-gaps[masks])[:_ROWS_PER_SCAN]]
        masks = np.flatnonzero(gaps > -margin)
        shares, level = point.numerators[:-1], point.numerators[-1]
        each, once = (level, 0) if self.per_capita else (0, level)
        totals = self._exact_sums(shares + each, masks) + once
        exact = self.values[masks].astype(object) * point.denominator - totals
        worst_first = np.argsort(-exact[exact > 0])
        return np.asarray(masks[exact > 0][worst_first[:_ROWS_PER_SCAN]])

    def _single_players(self) -> Integers:
        return 1 << np.arange(len(self.values).bit_length() - 1)

    def _members(self, coalitions: Any) -> Flags:
        return membership(coalitions, self.players)

    def _within(self, span: Span, among: Flags) -> Integers:
        return span.coalitions(among)

    def _float_sums(self, weights: Floats, start: float) -> Floats:
        return subset_sums(weights, start)

    def _exact_sums(self, weights: NDArray[Any], coalitions: Integers) -> NDArray[Any]:
        return sums_at(weights, coalitions)

    def _set_pool(self, masks: Integers) -> None:
        """Not a `Pool`: here rows stay as bits, because most are never used."""
        self._pool, self._pool_values = masks, self._open[masks]
        self._pool_members = self._members(masks).astype(float)

    def _worst_in_pool(self, point: Point) -> Row | None:
        weights, offset, margin = self._floats(point)
        gaps = self._pool_values - self._pool_members @ weights
        if len(gaps) and gaps[worst := gaps.argmax()] - offset > margin:
            return self.row(int(self._pool[worst]))
        return None

    def _violated_bound(self, point: Point) -> Row | None:
        return next((row for row in self._bounds if point.violation(row) > 0), None)

    def _worst_in_table(self, point: Point) -> Row | None:
        if not len(masks := self.violated(point)):
            return None
        self._set_pool(np.union1d(self._pool, masks))
        return self.row(int(masks[0]))

    def _floats(self, point: Point) -> tuple[Floats, float, float]:
        """Each player's and each coalition's part of a row's left side, and the margin of doubt."""
        scaled = (point.numerators / (point.denominator * self.largest)).astype(float)
        shares, level = scaled[:-1], scaled[-1]
        # A row that is nearly tight has a value of this size too, however large the others are.
        size = np.abs(shares).sum() + self.players * abs(level)
        margin = _MARGIN * (self.players + 2) * size + _UNDERFLOW
        return (shares + level, 0.0, margin) if self.per_capita else (shares, level, margin)
