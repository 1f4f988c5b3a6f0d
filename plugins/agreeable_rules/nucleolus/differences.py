"""The point of the core at which the players' ratios of share to weight differ least."""

from fractions import Fraction
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import PYTHON_STEP, halves, spend
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.simplex import Infeasible, Point, Program, Row
from agreeable_rules.linear_programs.span import Span
from agreeable_rules.nucleolus.complaints import Complaints


def least_differences(profits: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any] | None:
    """The shares, or None if the core has none that give 0 for each weight of 0."""
    grand, shares = int(profits[-1]), np.full(len(weights), Fraction(0))
    # A player who gets nothing is free to any coalition that it helps.
    for bit in np.flatnonzero(weights == 0)[::-1].tolist():
        profits = np.maximum(*halves(profits, bit)).ravel()
    if profits[0] > 0 or profits[-1] > grand:
        return None
    if (weighted := weights != 0).sum() < 2:
        shares[weighted] = Fraction(grand)
        return shares
    try:
        shares[weighted] = _Differences(profits, weights[weighted]).least()
    except Infeasible:
        return None
    return shares


class _Differences(Complaints):
    """`x(low) / w(low) - x(high) / w(high) + level >= 0` for each pair, within the core."""

    floor = -1  # each pair is there in both orders, so the level is at least 0

    def __init__(self, profits: NDArray[Any], weights: NDArray[Any]) -> None:
        self.players, self._core = len(weights), Excesses(profits)
        self._pairs = []
        for low, high in permutations(range(self.players), 2):
            members = np.zeros(self.players, object)
            members[low], members[high] = weights[high], -weights[low]
            self._pairs.append(Row(members, weights[low] * weights[high], 0))

    def start(self) -> Program:
        # These first rows are too weak to be tight in the core.
        values = self._core.values
        return Program([int(values[1 << i]) - 2 for i in range(self.players)], int(values[-1]))

    def close(self, span: Span) -> None:
        self._open = [row for row in self._pairs if row.members not in span]

    def violated(self, point: Point) -> list[Row]:
        spend(PYTHON_STEP * self.players * len(self._open))
        at_level_zero = Point(np.append(point.numerators[:-1], 0), point.denominator)
        blocking = self._core.violated(at_level_zero)[: 4 * self.players].tolist()
        rows = [self._core.row(mask, bound=True) for mask in blocking]
        return rows + [row for row in self._open if point.violation(row) > 0]
