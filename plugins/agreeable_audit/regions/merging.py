"""Merges the regions in which a share has the same formula.

A region loses a condition if, without it, the region still meets none in which the share differs.
Regions that then lie inside another are dropped. This needs regions that cover the whole domain.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from agreeable_audit.parameters import Parameter
from agreeable_audit.regions.cells import Cell, Inequality
from agreeable_audit.regions.walk import box
from agreeable_audit.results.conditions import Condition
from agreeable_audit.results.everywhere import Piece
from agreeable_audit.results.formulas import Formula

MERGED_CELLS = 400


class _Part(NamedTuple):
    """A convex part of a region."""

    region: int
    inequalities: tuple[Inequality, ...]
    cell: Cell


def merged(
    shares: dict[Any, list[Piece]], domain: Mapping[Parameter, tuple[Any, Any]]
) -> dict[Any, list[Piece]]:
    """Each share comes with one piece for each region. They stay so if there are too many."""
    space = _Space(domain)
    regions = [piece.conditions for piece in next(iter(shares.values()), [])]
    if sum(2 ** sum(c.relation == "!=" for c in own) for own in regions) > MERGED_CELLS:
        return shares
    parts = [
        _Part(number, inequalities, cell)
        for number, conditions in enumerate(regions)
        for inequalities in space.convex_parts(conditions)
        if (cell := _meeting(space.whole, inequalities))
    ]
    # Ties last: by then most of them lie in a piece that has grown.
    parts.sort(key=lambda part: (bool(part.cell.flat), len(part.inequalities)))
    return {
        player: space.pieces(parts, [piece.formula for piece in pieces])
        for player, pieces in shares.items()
    }


def _meeting(cell: Cell | None, inequalities: Iterable[Inequality]) -> Cell | None:
    for inequality in inequalities:
        cell = cell and cell.meeting(inequality)
    return cell


def _contains(inequalities: Sequence[Inequality], cell: Cell) -> bool:
    point = cell.point().tolist()
    if any(own.slack(point) < 0 for own in inequalities):  # far quicker than a linear program
        return False
    return not any(cell.meeting(own.negated()) for own in inequalities)


class _Space:
    def __init__(self, domain: Mapping[Parameter, tuple[Any, Any]]) -> None:
        self._parameters, self.whole = list(domain), box(list(domain.values()))
        self._numbers = {parameter: number for number, parameter in enumerate(domain)}

    def convex_parts(self, conditions: Sequence[Condition]) -> Iterable[tuple[Inequality, ...]]:
        """One for each side of each condition that two amounts differ."""
        choices: list[list[tuple[Inequality, ...]]] = []
        for condition in conditions:
            above = self._positive(condition.formula, strict=condition.relation in (">", "!="))
            below = above.reversed(strict=above.strict)
            if condition.relation == "!=":
                choices.append([(above,), (below,)])
            else:
                choices.append([(above, below) if condition.relation == "==" else (above,)])
        return (tuple(each for side in sides for each in side) for sides in product(*choices))

    def pieces(self, parts: Sequence[_Part], formulas: Sequence[Formula | None]) -> list[Piece]:
        """`formulas` has one for each region."""
        grown: list[tuple[list[Inequality], Formula | None]] = []
        texts = list(map(str, formulas))
        for part in parts:
            if not any(_contains(inequalities, part.cell) for inequalities, _ in grown):
                formula, text = formulas[part.region], texts[part.region]
                rivals = [(p.cell, formulas[p.region]) for p in parts if texts[p.region] != text]
                grown.append((self._widened(part.inequalities, formula, rivals), formula))
        for piece in grown.copy():
            cell = _meeting(self.whole, piece[0])
            others = [other for other in grown if other is not piece]
            if cell and any(_contains(inequalities, cell) for inequalities, _ in others):
                grown = others
        return [Piece(list(map(self._condition, own)), formula) for own, formula in grown]

    def _widened(
        self,
        inequalities: Sequence[Inequality],
        formula: Formula | None,
        rivals: Sequence[tuple[Cell, Formula | None]],
    ) -> list[Inequality]:
        """Drops each inequality, or else admits its tie, unless a rival formula differs there."""

        def is_safe(wider: list[Inequality]) -> bool:
            return all(self._agree(formula, other, _meeting(cell, wider)) for cell, other in rivals)

        kept = list(dict.fromkeys(inequalities))
        for inequality in sorted(kept, key=lambda own: -len(own.weights)):
            without = [own for own in kept if own != inequality]
            with_tie = [own._replace(strict=False) if own == inequality else own for own in kept]
            if is_safe(without):
                kept = without
            elif inequality.strict and is_safe(with_tie):
                kept = with_tie
        return kept

    def _agree(self, one: Formula | None, other: Formula | None, cell: Cell | None) -> bool:
        """Whether two different formulas have the same value all over a cell, as on a tie."""
        if cell is None:
            return True
        if not cell.flat or one is None or other is None:
            return False
        first, second = one.coefficients, other.coefficients
        if first is None or second is None:
            return False
        weights = {p: first.get(p, 0) - second.get(p, 0) for p in {*first, *second}}
        if not any(weights.values()):
            return False
        gap = self._positive(Formula(weights, one.constant - other.constant), strict=True)
        return not cell.meeting(gap) and not cell.meeting(gap.reversed(strict=True))

    def _positive(self, formula: Formula, *, strict: bool) -> Inequality:
        weights = {self._numbers[p]: Fraction(w) for p, w in (formula.coefficients or {}).items()}
        scale = math.lcm(*(weight.denominator for weight in weights.values()))
        whole = sorted((number, int(scale * w)) for number, w in weights.items() if w)
        return Inequality(tuple(whole), scale * Fraction(formula.constant), strict)

    def _condition(self, inequality: Inequality) -> Condition:
        weights = {self._parameters[number]: weight for number, weight in inequality.weights}
        formula = Formula(weights, inequality.constant)
        return Condition(formula, ">" if inequality.strict else ">=", Fraction(0), tuple(weights))
