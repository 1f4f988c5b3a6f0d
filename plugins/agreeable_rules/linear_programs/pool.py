"""The rows that row generation has found so far."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from agreeable.toolkit import Flags, Floats, spend
from agreeable_rules.linear_programs.simplex import Point, Row

_MARGIN = 1e-11  # far above the error of adding some hundreds of floats
_LARGEST = 1e150  # products of two such floats cannot overflow


class Pool:
    """Floats choose the most violated row. Those too near to tight for floats are tried exactly."""

    def __init__(self, players: int, rows: Iterable[Row] = ()) -> None:
        self.rows: list[Row] = []
        self._left: Floats = np.empty((0, players + 1))
        self._values: Floats = np.empty(0)
        self._sizes: Floats = np.zeros(players + 1)
        self.extend(rows)

    def extend(self, rows: Iterable[Row]) -> None:
        if new := list(rows):
            self.rows += new
            members, weights = [row.members for row in new], [row.weight for row in new]
            left = np.column_stack([_floats(members), _floats(weights)])
            self._left = np.vstack([self._left, left])
            self._values = np.append(self._values, _floats([row.value for row in new]))
            self._sizes = np.maximum(self._sizes, np.abs(left).max(axis=0))

    def keep(self, flags: Flags) -> None:
        self.rows = [self.rows[k] for k in np.flatnonzero(flags)]
        self._left, self._values = self._left[flags], self._values[flags]

    def largest_gain(self, shares: Floats) -> float:
        """Roughly, the most by which any row fails at the level 0."""
        gaps = self._values - np.einsum("ij,j", self._left[:, :-1], shares)
        return float(gaps.max(initial=-np.inf))

    def worst(self, point: Point) -> Row | None:
        """A violated row, or None only if there is none."""
        spend(self._left.size // 4)
        floats = _floats(point.numerators, point.denominator)
        # Not `@`: on a busy machine, BLAS's threads wait far longer for each other than this takes.
        gaps = self._values - np.einsum("ij,j", self._left, floats)
        margin = _MARGIN * (self._sizes * np.abs(floats)).sum() + 1 / _LARGEST
        if gaps.max(initial=0) > margin:
            return self.rows[int(gaps.argmax())]
        doubtful = (self.rows[k] for k in np.flatnonzero(~(gaps < -margin)))
        return next((row for row in doubtful if point.violation(row) > 0), None)


def _floats(numbers: Any, divisor: int = 1) -> Floats:
    """NaN if they are too large, which sends their rows to the exact comparison."""
    with suppress(OverflowError):
        floats = np.array(numbers if divisor == 1 else numbers / divisor, float)
        if np.abs(floats).max() < _LARGEST:
            return floats
    return np.full(np.shape(numbers), np.nan)
