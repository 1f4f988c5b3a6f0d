"""Finds the coalitions of a table that a point leaves dissatisfied."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Floats, Integers, membership, subset_sums
from agreeable_rules.linear_programs.simplex import Point, Program, Row
from agreeable_rules.linear_programs.span import Span, sums_at

# Far above the error of adding 26 floats, so floats never rule a violation in or out wrongly.
_MARGIN = 1e-13
_ROWS_PER_SCAN = 400


class Excesses:
    """The rows `x(S) + level >= v(S)` of a profit game in whole numbers, for all open S.

    `per_capita` counts the level once for each member; `rational` adds `x(i) >= v(i)`. Floats
    only sort the coalitions: any that they cannot tell from tight is compared exactly.
    """

    def __init__(self, values: NDArray[Any], *, per_capita: bool = False, rational: bool = False):
        self.values, self.per_capita, self.rational = values, per_capita, rational
        self.players = len(values).bit_length() - 1
        self.largest = max(1, int(values.max()), -int(values.min()))
        self._open: Floats = (values / self.largest).astype(float, copy=False)
        self._open[[0, -1]] = -np.inf
        self._set_pool(np.empty(0, np.int64))
        self._singles = 1 << np.arange(self.players)
        self._bounds = [self.row(mask, bound=True) for mask in self._singles.tolist() if rational]

    def start(self) -> Program:
        return Program(self.values[self._singles].tolist(), int(self.values[-1]))

    def row(self, mask: int, *, bound: bool = False) -> Row:
        weight = 0 if bound else mask.bit_count() if self.per_capita else 1
        return Row(membership(mask, self.players), weight, int(self.values[mask]))

    def close(self, span: Span) -> None:
        """Leave out the coalitions whose total can no longer change."""
        self._open[span.coalitions(self._open > -np.inf)] = -np.inf
        self._set_pool(self._pool[self._open[self._pool] > -np.inf])

    def minimise(self, program: Program) -> None:
        """Add rows until none is violated. The table is scanned only when the pool has none."""
        program.minimise(self._worst_in_pool, self._violated_bound, self._worst_in_table)

    def violated(self, point: Point) -> Integers:
        """Some of the most violated coalitions, worst first, or none if there are none."""
        weights, offset, margin = self._floats(point)
        gaps = subset_sums(-weights, -offset)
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
        totals = (
            sums_at(shares + level, masks) if self.per_capita else sums_at(shares, masks) + level
        )
        exact = self.values[masks].astype(object) * point.denominator - totals
        worst_first = np.argsort(-exact[exact > 0])
        return np.asarray(masks[exact > 0][worst_first[:_ROWS_PER_SCAN]])

    def _set_pool(self, masks: Integers) -> None:
        """Not a `Pool`: here rows stay as bits, because most are never used."""
        self._pool, self._pool_values = masks, self._open[masks]
        self._pool_members = membership(masks, self.players).astype(float)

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
        margin = _MARGIN * (1 + np.abs(shares).sum() + self.players * abs(level))
        return (shares + level, 0.0, margin) if self.per_capita else (shares, level, margin)
