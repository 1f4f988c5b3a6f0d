"""A traced formula's value and gradient at any costs, without SymPy."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from agreeable.toolkit import CONSTANT, Product, Terms

# A move this small crosses only a step that it starts on.
_TINY = Fraction(1, 10**80)


def is_linear(terms: Terms) -> bool:
    return Product not in map(type, terms)


def products_in(terms: Terms) -> list[Product]:
    """Each product once, after those that it is made of. Long formulas would overflow recursion."""
    done: dict[Product, None] = {}
    stack = [(key, False) for key in terms if isinstance(key, Product)]
    while stack:
        product, ready = stack.pop()
        if ready:
            done[product] = None
        elif product not in done:
            stack.append((product, True))
            stack += [(k, False) for k in (*product.left, *product.right) if isinstance(k, Product)]
    return list(done)


def numbers_in(terms: Terms) -> list[int]:
    sums = [terms, *(side for p in products_in(terms) for side in (p.left, p.right))]
    return sorted({key for side in sums for key in side if isinstance(key, int)} - {CONSTANT})


class Evaluation:
    """Exact, unless the formula has a fractional power."""

    def __init__(self, terms: Terms, point: Sequence[Fraction] | Mapping[int, Fraction]) -> None:
        self._terms, self._point = terms, point
        self._values: dict[Product, Any] = {}
        self._sides: dict[Product, tuple[Any, Any]] = {}
        for product in products_in(terms):
            left, right = self._sides[product] = self._sum(product.left), self._sum(product.right)
            self._values[product] = product.of(left, right)
        self.value = self._sum(terms)

    def gradient(self) -> dict[int, Any]:
        """By the chain rule, from the whole down to the parameters. It needs a `smoothed` one."""
        slopes: dict[Any, Any] = defaultdict(int, self._terms)
        for product, (left, right) in reversed(self._sides.items()):
            if product.operator == "*":
                by_left, by_right = right, left
            elif product.operator == "log":
                by_left, by_right = 1 / left, 0
            elif product.operator == "exp":
                by_left, by_right = self._values[product], 0
            else:
                varies = bool(product.right.keys() - {CONSTANT})
                by_left = right * left ** (right - 1) if left or right >= 1 else math.inf
                by_right = self._values[product] * math.log(abs(left)) if varies and left else 0
            for side, slope in ((product.left, by_left), (product.right, by_right)):
                for key, weight in side.items():
                    slopes[key] += slopes[product] * slope * weight
        return {
            key: slope for key, slope in slopes.items() if isinstance(key, int) and key != CONSTANT
        }

    def _sum(self, terms: Terms) -> Any:
        return sum((weight * self._of(key) for key, weight in terms.items()), Fraction(0))

    def _of(self, key: int | Product) -> Any:
        if isinstance(key, Product):
            return self._values[key]
        return 1 if key == CONSTANT else self._point[key]


def has_rounding(terms: Terms) -> bool:
    return any(product.rounds for product in products_in(terms))


def on_a_step(terms: Terms, point: Sequence[Fraction]) -> bool:
    """Whether the least move could change something that is rounded in it."""
    sides = Evaluation(terms, point)._sides.items() if has_rounding(terms) else ()
    offsets = {"floor": 0, "round": Fraction(1, 2)}
    return any(p.rounds and before % 1 == offsets[p.operator] for p, (before, _) in sides)


def has_root(terms: Terms) -> bool:
    """Whether some power or logarithm may have been taken in floats."""
    if any(product.operator in ("log", "exp") for product in products_in(terms)):
        return True
    exponents = (product.right for product in products_in(terms) if product.operator == "**")
    return any(key != CONSTANT or w.denominator > 1 for e in exponents for key, w in e.items())


def smoothed(terms: Terms, point: Sequence[Fraction]) -> Terms:
    """With a slope in place of each rounding, so that what was rounded still counts.

    The slopes are arbitrary and all differ, or the two parts of a remainder would cancel.
    """
    made: dict[Product, Terms] = {}
    random, sides = Random(0), Evaluation(terms, point)._sides

    def replaced(side: Terms) -> Terms:
        whole: Terms = {}
        for key, weight in side.items():
            for inner, factor in (made[key] if isinstance(key, Product) else {key: 1}).items():
                whole[inner] = whole.get(inner, 0) + weight * factor
        return {key: weight for key, weight in whole.items() if weight}

    for product, (before, _) in sides.items():
        left = replaced(product.left)
        if product.rounds:
            slope = Fraction(random.randrange(2**19, 2**20), 2**20)
            made[product] = {key: slope * weight for key, weight in left.items()}
            shift = product.of(before, 0) - slope * Fraction(before)
            made[product][CONSTANT] = made[product].get(CONSTANT, 0) + shift
        else:
            made[product] = {Product(product.operator, left, replaced(product.right)): 1}
    return replaced(terms)


def differ(one: Any, other: Any, scale: Any = 0) -> bool:
    """Exactly for fractions, and beyond rounding error for floats."""
    if isinstance(one, int | Fraction) and isinstance(other, int | Fraction):
        return one != other
    return bool(abs(one - other) > 1e-9 * max(abs(one), abs(other), scale))


def jumps(terms: Terms, point: Sequence[Fraction], bounds: Sequence[tuple[Any, Any]]) -> bool:
    """Whether some rounding in the formula comes out otherwise after the least move."""
    if not on_a_step(terms, point):
        return False
    numbers, here = numbers_in(terms), Evaluation(terms, point)._values
    for moving, move in itertools.product([*([k] for k in numbers), numbers], (_TINY, -_TINY)):
        moved = {k: point[k] + move * (k in moving) for k in numbers}
        if all(bounds[k][0] <= moved[k] <= bounds[k][1] for k in moving):
            try:
                there = Evaluation(terms, moved)._values
            except (ArithmeticError, ValueError):  # it has no value on that side
                return True
            if any(product.rounds and there[product] != value for product, value in here.items()):
                return True
    return False
