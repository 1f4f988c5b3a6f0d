"""Nucleoli in which each coalition's excess is measured against a weight of its own."""

import heapq
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Allocation, Game, NoAllocation
from agreeable.toolkit import listing, membership, near_miss, subset_sums, tolerance_of
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.simplex import Point, Program, Row
from agreeable_rules.linear_programs.span import Span
from agreeable_rules.nucleolus.complaints import Complaints, allocation_in, plain_table
from agreeable_rules.nucleolus.rules import check_imputations, make_room

_AXIOMS = ("efficiency", "symmetry", "individual-rationality")


@agreeable.rule("proportional-nucleolus", satisfies=_AXIOMS)
def proportional_nucleolus(game: Game) -> Allocation:
    """The nucleolus with each coalition's excess divided by its value.

    Among the shares that add up and leave nobody worse off than alone, it makes the
    least x(S) / v(S) greatest, then the next, and so on. In a cost game v(S) is what
    S saves, the sum of its members' own costs less c(S), and x shares the savings.
    Coalitions with v(S) = 0 have no ratio: their plain excesses settle whatever the
    others leave open. The result is verified in exact arithmetic.

    It has no options and takes up to 20 players. It has no answer if some v(S) is
    negative, or if the players do better alone than all together.

    Axioms: efficiency, symmetry and individual rationality. It is in the core
    whenever that is not empty.

    Work: a table, and up to n linear programs.

    Source: Young, Okada and Hashimoto (1982).
    """
    table = plain_table(game, "proportional nucleolus")
    whole, slack, singles = (
        table.whole(),
        tolerance_of(game, table),
        1 << np.arange(len(game.players)),
    )
    check_imputations(game, whole, slack)
    values = game.sign * whole.units.astype(object)
    make_room(values, singles)
    base = values[singles] * (game.kind == "cost")
    values -= subset_sums(base)
    # Rounding must not give a ratio to a coalition that has no value.
    grand = values[-1]
    values[np.abs(values) <= math.floor(Fraction(slack) / whole.unit)] = 0
    if values[worst := int(values.argmin())] < 0:
        fault = "cost more together than apart" if game.kind == "cost" else "have a negative value"
        raise NoAllocation(
            f"{listing(game.members(worst))} {fault}, so a share in proportion has no meaning"
        )
    values[-1] = max(values[-1], values[singles].sum())
    shares = base + _Weighted(values, values).least() + Fraction(grand - values[-1], len(singles))
    return allocation_in(game, shares, whole.unit, exact=table.exact)


@agreeable.rule("disruption-nucleolus", satisfies=(*_AXIOMS, "null-player", "core"))
def disruption_nucleolus(game: Game) -> Allocation:
    """The point of the core with the lexicographically least propensities to disrupt.

    A coalition's propensity to disrupt is what the others lose if it leaves, over
    what it loses itself: (x(N - S) - v(N - S)) / (x(S) - v(S)), for profits and for
    costs. The rule makes the largest least, then the next, and so on. That is the
    nucleolus with each excess divided by |v(N) - v(S) - v(N - S)|; where this is 0,
    the core leaves S exactly v(S). The result is verified in exact arithmetic.

    It has no options and takes up to 20 players. It has no answer if the core is
    empty.

    Axioms: efficiency, symmetry, null player and individual rationality. It is in
    the core.

    Work: a table, and up to n linear programs.

    Source: Littlechild and Vaidya (1976).
    """
    table = plain_table(game, "disruption nucleolus")
    whole = table.whole()
    values = game.sign * whole.units.astype(object)
    if len(game.players) > 1:
        excesses = Excesses(game.sign * whole.units)
        excesses.minimise(program := excesses.start())
        if (miss := program.point.level * whole.unit) > (slack := tolerance_of(game, table)):
            raise NoAllocation(
                "the core is empty, and outside it a propensity to disrupt has no meaning"
                + near_miss(game, miss, slack)
            )
        # Rounding can empty a thin core.
        values[1:-1] -= max(0, math.ceil(program.point.level))
    shares = _Weighted(values, values[-1] - values - values[::-1]).least()
    return allocation_in(game, shares, whole.unit, exact=table.exact)


class _Weighted(Complaints):
    """`x(S) + weight(S) * level >= v(S)` among the imputations.

    Once no open coalition has a weight, each has the weight 1.
    """

    def __init__(self, values: NDArray[Any], weights: NDArray[Any]) -> None:
        self.players = len(values).bit_length() - 1
        self.floor = -4 * self.players * max(1, np.abs(values).max())
        self._values, self._weights = values, weights
        self._bounds = [self._row(1 << i, 0) for i in range(self.players)]

    def start(self) -> Program:
        # These first rows are too weak to be tight at any imputation.
        return Program([2 * self.floor] * self.players, self._values[-1])

    def close(self, span: Span) -> None:
        self._open = np.flatnonzero(span.classes() != 0)
        weights = self._weights[self._open]
        self._open_weights = weights if weights.any() else weights + 1

    def violated(self, point: Point) -> list[Row]:
        shares, level = point.numerators[:-1], point.numerators[-1]
        gaps = self._values[self._open] * point.denominator - self._open_weights * level
        gaps -= subset_sums(shares)[self._open]
        worst = heapq.nlargest(4 * self.players, np.flatnonzero(gaps > 0), gaps.__getitem__)
        rows = [self._row(self._open[k], self._open_weights[k]) for k in worst]
        return rows + [row for row in self._bounds if point.violation(row) > 0]

    def _row(self, mask: int, weight: int) -> Row:
        return Row(membership(mask, self.players), weight, self._values[mask])
