"""Merges the regions in which a share has the same formula.

A region loses a condition if, without it, the region still meets none in which the share differs.
Regions that then lie inside another are dropped. This needs regions that cover the whole domain.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from agreeable_audit.parameters import Parameter
from agreeable_audit.regions.cells import Cell, Inequality
from agreeable_audit.regions.walk import box
from agreeable_audit.results.conditions import Condition
from agreeable_audit.results.formulas import Formula

MERGED_CELLS = 400

Form: TypeAlias = list[tuple[Sequence[Condition], Formula | None]]


class _Part(NamedTuple):
    """A convex part of a region."""

    region: int
    inequalities: tuple[Inequality, ...]
    cell: Cell
    point: list[Any]


def merged(forms: dict[Any, Form], domain: Mapping[Parameter, tuple[Any, Any]]) -> dict[Any, Form]:
    """Each form lists the same regions. They stay as they are if there are too many."""
    space = _Space(domain)
    regions = [conditions for conditions, _ in next(iter(forms.values()), [])]
    if sum(2 ** sum(c.relation == "!=" for c in own) for own in regions) > MERGED_CELLS:
        return forms
    parts = [
        _Part(number, inequalities, cell, cell.point().tolist())
        for number, conditions in enumerate(regions)
        for inequalities in space.convex_parts(conditions)
        if (cell := _meeting(space.whole, inequalities))
    ]
    parts.sort(key=lambda part: (bool(part.cell.flat), len(part.inequalities)))
    return {p: space.pieces(parts, [formula for _, formula in form]) for p, form in forms.items()}


def _meeting(cell: Cell | None, inequalities: Iterable[Inequality]) -> Cell | None:
    for inequality in inequalities:
        cell = cell and cell.meeting(inequality)
    return cell


def _holds(inequality: Inequality, point: list[Any]) -> bool:
    slack = inequality.slack(point)
    return bool(slack > 0 if inequality.strict else slack >= 0)


class _Space:
    def __init__(self, domain: Mapping[Parameter, tuple[Any, Any]]) -> None:
        self._parameters, self.whole = list(domain), box(list(domain.values()))
        self._numbers = {parameter: number for number, parameter in enumerate(domain)}

    def convex_parts(self, conditions: Sequence[Condition]) -> Iterable[tuple[Inequality, ...]]:
        """One for each side of each condition that two amounts differ."""
        choices = []
        for condition in conditions:
            own = self._positive(condition.formula, strict=condition.relation in (">", "!="))
            other = own.reversed(strict=own.strict)
            sides = {"==": [(own, other)], "!=": [(own,), (other,)]}
            choices.append(sides.get(condition.relation, [(own,)]))
        return (tuple(each for side in sides for each in side) for sides in product(*choices))

    def pieces(self, parts: Sequence[_Part], formulas: Sequence[Formula | None]) -> Form:
        grown: list[tuple[list[Inequality], Formula | None]] = []
        for part in parts:
            if any(self._contains(piece, part.cell, part.point) for piece, _ in grown):
                continue
            formula, kept = formulas[part.region], list(part.inequalities)
            rivals = [other for other in parts if str(formulas[other.region]) != str(formula)]

            def is_safe(wider: list[Inequality], rivals: Any = rivals, own: Any = formula) -> bool:
                return all(
                    self._agree(own, formulas[r.region], _meeting(r.cell, wider)) for r in rivals
                )

            for inequality in sorted(part.inequalities, key=lambda own: -len(own.weights)):
                rest = [own for own in kept if own != inequality]
                closed = [own._replace(strict=False) if own == inequality else own for own in kept]
                kept = next(filter(is_safe, [rest, closed] if inequality.strict else [rest]), kept)
            grown.append((kept, formula))
        for piece in grown.copy():
            cell = _meeting(self.whole, piece[0])
            others = [other for other in grown if other is not piece]
            if cell and any(self._contains(own, cell, cell.point().tolist()) for own, _ in others):
                grown = others
        return [([self._condition(own) for own in piece], formula) for piece, formula in grown]

    def _contains(self, piece: Sequence[Inequality], cell: Cell, point: list[Any]) -> bool:
        inside = all(_holds(own, point) for own in piece)
        return inside and not any(cell.meeting(own.negated()) for own in piece)

    def _agree(self, one: Formula | None, other: Formula | None, cell: Cell | None) -> bool:
        """Whether two different formulas have the same value all over a cell, such as a tie."""
        if cell is None:
            return True
        if not (cell.flat and one and other) or None in (one.coefficients, other.coefficients):
            return False
        first, second = one.coefficients or {}, other.coefficients or {}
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
