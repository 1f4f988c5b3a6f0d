"""The programs behind the least core and the nucleolus, solved without rounding.

They minimise `level` subject to `x(S) + weight * level >= value` for coalitions S that are added
as they are found violated. The dual simplex method suits that: each new row is one pivot from
the last basis. A basis has only n + 1 rows, so its inverse is kept in whole numbers (Bareiss),
and no tolerance decides which coalitions are tight. A floating-point solver has to guess that,
which is how nucleolus codes go wrong.
"""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import PYTHON_STEP, spend


@attrs.frozen(eq=False)
class Row:
    """`x(members) + weight * level >= value`. With weight 0 it is a plain bound.

    `members` holds flags, or whole coefficients. Any beyond -1, 0 and 1 must be Python's integers.
    """

    members: NDArray[Any]
    weight: int
    value: int | Fraction


def sum_over(members: NDArray[Any], lines: NDArray[Any]) -> Any:
    """The sum of the members' entries, or of their lines of a matrix."""
    return lines[members].sum(axis=0) if members.dtype == bool else members @ lines


@attrs.frozen(eq=False)
class Point:
    """The shares and then the level, over one denominator."""

    numerators: NDArray[Any]
    denominator: int

    @property
    def shares(self) -> list[Fraction]:
        return [Fraction(units, self.denominator) for units in self.numerators[:-1]]

    @property
    def level(self) -> Fraction:
        return Fraction(self.numerators[-1], self.denominator)

    def violation(self, row: Row) -> Any:
        """By how much the row fails, times the denominator."""
        left = sum_over(row.members, self.numerators[:-1]) + row.weight * self.numerators[-1]
        return row.value * self.denominator - left


Search: TypeAlias = Callable[[Point], Row | None]


class Infeasible(ArithmeticError):
    """The bounds contradict each other."""


class Program:
    """Starts from the singletons and the grand coalition's equality."""

    point: Point

    def __init__(self, singles: Sequence[Any], grand: Any) -> None:
        count = len(singles)
        self._rows = [Row(np.arange(count) == i, 1, value) for i, value in enumerate(singles)]
        self._rows.append(Row(np.ones(count, bool), 0, grand))
        self._fixed = np.arange(count + 1) == count
        # The basis's inverse times its determinant; the last line breaks ties in the ratio test.
        self._inverse: NDArray[Any] = np.zeros((count + 2, count + 1), np.int64)
        self._inverse[:count, :count] = count * np.eye(count, dtype=np.int64) - 1
        self._inverse[:count, count] = self._inverse[count, :count] = 1
        self._inverse[count, count] = -1
        self._determinant, self._scale = count, 1
        self._random = random.Random(0)
        self._restart()

    @property
    def solved(self) -> bool:
        """Whether the equalities leave one allocation."""
        return bool(self._fixed.sum() == len(self._rows) - 1)

    @property
    def basis(self) -> list[Row]:
        """The tight rows that fix the point, beside the equalities."""
        return [row for row, fixed in zip(self._rows, self._fixed, strict=True) if not fixed]

    def support(self) -> list[tuple[Row, Fraction]]:
        """The rows that are tight at every optimum by the dual's proof, with their multipliers."""
        duals = self._inverse[-2].tolist()
        return [(self._rows[k], Fraction(duals[k], self._determinant)) for k in self._binding()]

    def minimise(self, *searches: Search) -> None:
        """Row generation: add violated rows until no search finds one. List the cheapest first."""
        while row := next(filter(None, (search(self.point) for search in searches)), None):
            self.add(row)

    def add(self, row: Row) -> None:
        """Bring a violated row into the basis. Raises Infeasible if no point can satisfy it."""
        # Machine integers have room for a weight up to the number of players.
        inverse = self._inverse if row.weight < len(self._rows) else self._inverse.astype(object)
        column = sum_over(row.members, inverse[:-2]) + row.weight * inverse[-2]
        steps, duals, ties = column.tolist(), inverse[-2].tolist(), inverse[-1].tolist()
        if not (candidates := np.flatnonzero((column > 0) & ~self._fixed).tolist()):
            raise Infeasible
        leaving, *rivals = candidates
        for k in rivals:
            ratio = duals[k] * steps[leaving], ties[k] * steps[leaving]
            if ratio < (duals[leaving] * steps[k], ties[leaving] * steps[k]):
                leaving = k

        violation, old = self.point.violation(row), self._determinant
        direction = inverse[:-1, leaving].astype(object)
        self._pivot(leaving, column, row)
        if self._scale % row.value.denominator == 0:
            moved = self.point.numerators * self._determinant + direction * int(violation)
            self.point = Point(moved // old, self.point.denominator // old * self._determinant)
        else:
            self._solve()

    def fix(self, floor: int | Fraction) -> None:
        """Hold the support at this level, and start on the next, down to `floor`."""
        binding, level = self._binding(), self.point.level
        # The support is a circuit, so one of its rows is implied and can carry the floor instead.
        spare = next(k for k in binding if self._rows[k].weight)
        nobody = np.zeros(len(self._rows) - 1, bool)
        self._pivot(spare, self._inverse[-2].copy(), Row(nobody, 1, floor))
        self._inverse = self._inverse.astype(object)
        for k in set(binding) - {spare}:
            row = self._rows[k]
            self._inverse[:, spare] += row.weight * self._inverse[:, k]
            self._rows[k] = Row(row.members, 0, row.value - row.weight * level)
            self._fixed[k] = True
        self._restart()

    def lower(self, step: Fraction) -> bool:
        """Move the floor down, if it is what holds the level up."""
        at = self._binding()[0]
        if (floor := self._rows[at]).members.any():
            return False
        self._rows[at] = Row(floor.members, 1, floor.value - step)
        if self._scale % step.denominator == 0:
            moved = self._inverse[:-1, at].astype(object) * int(step * self._scale)
            self.point = Point(self.point.numerators - moved, self.point.denominator)
        else:
            self._solve()
        return True

    def _binding(self) -> list[int]:
        return list(map(int, np.flatnonzero((self._inverse[-2] > 0) & ~self._fixed)))

    def _restart(self) -> None:
        # A random second objective keeps degenerate pivots from cycling.
        ties = [self._determinant * self._random.randrange(1, 2**16) for _ in self._rows]
        self._inverse[-1] = ties
        self._solve()

    def _solve(self) -> None:
        # The scale only grows, so that later rows of the same kind need no new solve.
        scale = self._scale = math.lcm(self._scale, *(row.value.denominator for row in self._rows))
        values = np.array([int(row.value * scale) for row in self._rows], object)
        self.point = Point(self._inverse[:-1].astype(object) @ values, self._determinant * scale)

    def _pivot(self, leaving: int, column: NDArray[Any], row: Row) -> None:
        # Machine integers while this pivot, and the sums that lead to the next, surely fit.
        bound = 2 * int(np.abs(self._inverse).max()) * int(np.abs(column).max())
        small = max(bound, bound // self._determinant * 2 * len(column)) < 2**63
        inverse = self._inverse.astype(np.int64 if small else object, copy=False)
        spend(10_000 + inverse.size * (2 if small else PYTHON_STEP))
        column = column.astype(inverse.dtype, copy=False)
        kept = inverse[:, leaving]
        self._inverse = (inverse * column[leaving] - kept[:, None] * column) // self._determinant
        self._inverse[:, leaving] = kept
        self._determinant = int(column[leaving])
        self._rows[leaving] = row
