"""Formulas that are not linear: which parameters stay, and whether partners' costs interact.

A slope that is not zero at some point proves that a parameter counts, and is cheap. That a slope
is zero everywhere is proved by SymPy, which is asked only what the points leave open.
"""

import random
from collections.abc import Mapping
from fractions import Fraction
from itertools import chain, combinations
from typing import Any

import sympy

from agreeable import Amount, Player
from agreeable.toolkit import CONSTANT, Exact, Terms, spend
from agreeable_audit.parameters import Parameters
from agreeable_audit.symbolic.evaluation import Evaluation, differ, numbers_in, products_in
from agreeable_schemas import Parameter

# What SymPy takes to build a term, and then to work with it.
_TERM_STEPS = 4_000
_CANCELLED_OPERATIONS, _FACTORED_SYMBOLS, _FACTORED_POWER = 40, 5, 3


def symbol(parameter: Parameter) -> Any:
    return parameter.symbol


def _with_domain(number: int, parameters: Parameters) -> Any:
    """SymPy cancels more roots if it knows a sign."""
    sign = "nonnegative" if parameters.bounds[number][0] >= 0 else "real"
    return sympy.Symbol(parameters.all[number].name, **{sign: True})


def linear_expression(coefficients: Mapping[Parameter, Any], constant: Any) -> Any:
    products = (sympy.Rational(c) * symbol(p) for p, c in coefficients.items())
    return sympy.Add(*products, sympy.Rational(constant))


def expression_of(terms: Terms, parameters: Parameters) -> Any:
    return _built(terms, {k: parameters.all[k].symbol for k in numbers_in(terms)})


def cancelled(expression: Any) -> Any:
    """The shorter of the expression and its lowest terms, unless it is too long to try."""
    if expression.count_ops() > _CANCELLED_OPERATIONS or not expression.is_rational_function():
        return expression
    # With a dozen symbols or a high power, SymPy can take many minutes to find common factors.
    small = len(expression.free_symbols) <= _FACTORED_SYMBOLS and all(
        abs(power.exp) <= _FACTORED_POWER for power in expression.atoms(sympy.Pow)
    )
    forms = [sympy.together(expression), *([sympy.cancel(expression)] if small else [])]
    return min(expression, *map(sympy.factor_terms, forms), key=sympy.count_ops)


def _built(terms: Terms, symbols: Mapping[int, Any]) -> Any:
    built: dict[Any, Any] = {**symbols, CONSTANT: sympy.Integer(1)}

    def added(side: Terms) -> Any:
        spend(_TERM_STEPS * len(side))
        return sympy.Add(*(sympy.Rational(w) * built[k] for k, w in side.items()))

    for product in products_in(terms):
        built[product] = product.of(added(product.left), added(product.right))
    return added(terms)


class Nonlinear:
    """One share with products in its formula, and no rounding."""

    def __init__(self, terms: Terms, parameters: Parameters) -> None:
        self._terms, self._parameters, self._random = terms, parameters, random.Random(0)
        self._symbols = {k: _with_domain(k, parameters) for k in numbers_in(terms)}
        self._point = self._moved(parameters.values, list(self._symbols))
        self._slopes = Evaluation(terms, self._point).gradient()
        self._scale = max(map(abs, self._slopes.values()), default=0)
        # Factored, a root of a square shows its kink: derivatives on either side would not.
        self.expression = _built(terms, self._symbols).replace(
            _is_root, lambda root: sympy.factor(root.base) ** root.exp
        )

        flat = [k for k in self._symbols if not differ(self._slopes[k], 0, self._scale)]
        self._looks_linear = not self._changed_by(list(self._symbols))
        if flat or self._looks_linear:
            self.expression = _simplified(self.expression)
        for number in flat:
            if self._vanishes(number):
                value = sympy.Rational(self._point[number])
                self.expression = self.expression.xreplace({self._symbols[number]: value})
        free = self.expression.free_symbols
        self.numbers = [number for number, name in self._symbols.items() if name in free]
        self._flat = [number for number in flat if number in self.numbers]

    def in_doubt(self) -> int | None:
        """A parameter that has no slope and no kink, yet that SymPy could not cancel."""
        point = {name: sympy.Rational(self._point[k]) for k, name in self._symbols.items()}
        for number in () if self.expression.has(sympy.Abs) else self._flat:
            if not self.expression.diff(self._symbols[number]).evalf(60, subs=point, chop=True):
                return number
        return None

    def shown(self, expression: Any) -> Any:
        """Cancelled, and in the parameters' own symbols."""
        return cancelled(expression).xreplace(
            {s: self._parameters.all[k].symbol for k, s in self._symbols.items()}
        )

    def as_linear(self) -> Terms | None:
        """The terms, if the products have cancelled."""
        if not self._looks_linear:
            return None
        keys = {sympy.Integer(1): CONSTANT, **{name: k for k, name in self._symbols.items()}}
        weights = sympy.expand(self.expression).as_coefficients_dict()
        if not all(part in keys and weight.is_Rational for part, weight in weights.items()):
            return None
        return {keys[part]: Fraction(int(w.p), int(w.q)) for part, w in weights.items() if w}

    def coupled(self, player: Player) -> tuple[int, ...] | None:
        """Parameters that no one player has all of, and whose mixed derivative does not vanish."""
        apart = self._parameters.apart
        for one in (k for k in self.numbers if self._parameters.owners(k, player)):
            for other in self._changed_by([one]):
                if apart(one, other, player):
                    return one, other
        pairs = (pair for pair in combinations(self.numbers, 2) if apart(*pair, player))
        roots = [root.free_symbols for root in self.expression.find(_is_root)]

        def interact(pair: tuple[int, ...]) -> bool:
            under_one = any({self._symbols[k] for k in pair} <= symbols for symbols in roots)
            return under_one or not self._vanishes(*pair)

        triples = self._parameters.triangles(self.numbers, player)
        return next(filter(interact, chain(pairs, triples)), None)

    def by_partner(self, player: Player) -> dict[Player, Any]:
        """A separable formula as the player's own part and one function for each partner."""
        owned: dict[Player, list[int]] = {}
        for number in self.numbers:
            for partner in self._parameters.owners(number, player):
                owned.setdefault(partner, []).append(number)
        everyone = [number for numbers in owned.values() for number in numbers]

        def holding(numbers: list[int], values: Any) -> Any:
            fixed = {self._symbols[k]: sympy.Rational(values[k]) for k in numbers}
            return self.expression.xreplace(fixed)

        # Zeros give the plainest functions; today's costs serve where a zero would divide.
        for values in (dict.fromkeys(everyone, 0), self._parameters.values):
            own = holding(everyone, values)
            parts = {
                j: holding([k for k in everyone if k not in ks], values) - own
                for j, ks in owned.items()
            }
            if not any(part.has(sympy.nan, sympy.zoo, sympy.I) for part in (own, *parts.values())):
                break
        return {player: own} | {partner: _simplified(part) for partner, part in parts.items()}

    def _vanishes(self, *numbers: int) -> bool:
        return bool(_simplified(self.expression.diff(*(self._symbols[k] for k in numbers))) == 0)

    def _changed_by(self, numbers: list[int]) -> list[int]:
        """The parameters whose slopes change when these move."""
        slopes = Evaluation(self._terms, self._moved(self._point, numbers)).gradient()
        return [k for k, slope in slopes.items() if differ(slope, self._slopes[k], self._scale)]

    def _moved(self, point: list[Fraction], numbers: list[int]) -> list[Fraction]:
        moved = point.copy()
        for number in numbers:
            size = abs(point[number]) + self._parameters.model.point.unit
            moved[number] += size * Fraction(self._random.randrange(1, 1000), 100_000)
        return moved


def _is_root(part: Any) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer)


def _simplified(expression: Any) -> Any:
    rational = expression.is_rational_function()
    return sympy.cancel(expression) if rational else sympy.simplify(expression)


def is_float_error(value: Exact, terms: Terms, parameters: Parameters) -> bool:
    """Whether a formula's value is only the error of floats, as in 2**.5 + 8**.5 - 18**.5."""
    precise = {k: sympy.Rational(parameters.values[k]).evalf(60) for k in numbers_in(terms)}
    return abs(complex(_built(terms, precise)) / float(value) - 1) > 0.5


def nearest_roots(terms: Terms, number: int, parameters: Parameters) -> list[Amount] | None:
    """The values of one parameter at which a formula is 0 or undefined, if it is a ratio in it."""
    name = parameters.all[number].symbol
    others = {k: sympy.Rational(parameters.values[k]) for k in numbers_in(terms)}
    expression = _built(terms, others | {number: name})
    powers = expression.atoms(sympy.Pow)
    if expression.atoms(sympy.Function) or not all(power.exp.is_Integer for power in powers):
        return None
    sides = (sympy.Poly(side, name) for side in sympy.fraction(sympy.cancel(expression)))
    roots = (root for side in sides if side.degree() > 0 for root in side.real_roots())
    return [Fraction(root.p, root.q) if root.is_Rational else float(root) for root in roots]
