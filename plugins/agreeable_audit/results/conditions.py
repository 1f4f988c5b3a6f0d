"""The conditions under which traced formulas hold, and how far each cost can move."""

import math
import operator
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from agreeable import Amount, LimitError
from agreeable.toolkit import CONSTANT, Comparison, Exact, Relation, Terms, Trace
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.formulas import Formula
from agreeable_audit.symbolic.evaluation import (
    Evaluation,
    has_root,
    is_linear,
    numbers_in,
    smoothed,
)
from agreeable_schemas import Parameter

# Cuts for the conditions that were too many to list: about half a minute's worth.
RANGE_WORK = 30_000_000
_TESTS = {">=": operator.ge, ">": operator.gt, "==": operator.eq, "!=": operator.ne}
_MIRRORED = {">=": "<=", ">": "<", "==": "==", "!=": "!="}


@attrs.frozen(eq=False, repr=False)
class Condition:
    """`formula relation 0`, with `slack` the formula's value at today's costs.

    An audit's formulas hold while all its conditions do. `parameters` are the costs in this one.
    """

    formula: Formula
    relation: Relation
    slack: Amount
    parameters: tuple[Parameter, ...]

    @property
    def sides(self) -> tuple[Formula, str, Formula]:
        """The condition with no minus signs, smaller side first."""
        terms, constant = self.formula.coefficients, self.formula.constant
        if terms is None:
            return Formula({}), _MIRRORED[self.relation], self.formula
        left = Formula({p: -c for p, c in terms.items() if c < 0}, max(-constant, 0))
        right = Formula({p: c for p, c in terms.items() if c > 0}, max(constant, 0))
        return left, _MIRRORED[self.relation], right

    def holds_at(self, values: Mapping[str, Any]) -> bool:
        """`values` has an amount for the name of each parameter."""
        formula = self.formula
        if formula.coefficients is None:
            value = formula.expression.subs({p.symbol: values[p.name] for p in self.parameters})
        else:
            value = formula.constant + sum(
                c * values[p.name] for p, c in formula.coefficients.items()
            )
        return bool(_TESTS[self.relation](value, 0))

    def __str__(self) -> str:
        return " ".join(map(str, self.sides))

    def __repr__(self) -> str:
        return f"<{self}>"


@attrs.frozen
class Range:
    """The formulas hold while this cost alone stays strictly between `low` and `high`.

    `value` is the cost today. An end is infinite if nothing bounds it.
    """

    low: Amount
    value: Amount
    high: Amount


def deciding(comparisons: Iterable[Comparison], parameters: Parameters) -> list[Comparison]:
    """In lowest terms, each once, without those that hold for all costs."""
    needed = [c for given in comparisons if (c := _reduced(given, parameters))]
    values = Counter(abs(Fraction(c.value)) for c in needed if not is_linear(c.terms))

    def identity(terms: Terms, value: Exact) -> Hashable:
        # Only SymPy sees that two products are the same, and it is slow: values sift them first.
        if is_linear(terms) or values[abs(Fraction(value))] == 1:
            return frozenset(terms.items())
        expression: Hashable = Formula.of(terms, parameters).expression
        return expression

    kept: dict[Hashable, Comparison] = {}
    for comparison in needed:
        forms = [comparison.terms]
        if comparison.relation in ("==", "!="):
            forms.append({key: -weight for key, weight in comparison.terms.items()})
        same = frozenset(identity(terms, comparison.value) for terms in forms)
        kept.setdefault((same, comparison.relation), comparison)
    return _without_weaker(list(kept.values()))


def _without_weaker(comparisons: list[Comparison]) -> list[Comparison]:
    """Of those that bound the same sum from the same side, only the tightest."""
    tightest: dict[Hashable, Comparison] = {}
    keys = {
        id(c): frozenset(item for item in c.terms.items() if item[0] != CONSTANT)
        for c in comparisons
        if c.relation in (">", ">=")
    }
    for comparison in (c for c in comparisons if id(c) in keys):
        rival = tightest.setdefault(keys[id(comparison)], comparison)
        if (comparison.value, comparison.relation) < (rival.value, rival.relation):
            tightest[keys[id(comparison)]] = comparison
    strict = {frozenset(c.terms.items()) for c in tightest.values() if c.relation == ">"}

    def is_implied(c: Comparison) -> bool:
        if id(c) in keys:
            return tightest[keys[id(c)]] is not c
        sign = 1 if c.value > 0 else -1
        return c.relation == "!=" and frozenset((k, sign * w) for k, w in c.terms.items()) in strict

    return [comparison for comparison in comparisons if not is_implied(comparison)]


def _reduced(comparison: Comparison, parameters: Parameters) -> Comparison | None:
    """None if it holds for all costs."""
    terms, relation, value = comparison.terms, comparison.relation, comparison.value
    if not is_linear(terms):
        if value and has_root(terms):
            from agreeable_audit.symbolic.algebra import is_float_error

            value = 0 if is_float_error(value, terms, parameters) else value
        idle = not value and _always_zero(terms, parameters)
        return None if idle else Comparison(terms, relation, value)
    if relation == ">=" and _never_negative(terms, parameters):
        return None
    weights = [weight for key, weight in terms.items() if key != CONSTANT]
    above = math.gcd(*(weight.numerator for weight in weights))
    below = math.lcm(*(weight.denominator for weight in weights))
    lowest = {
        key: Fraction(weight * below, above) if key == CONSTANT else weight * below // above
        for key, weight in terms.items()
    }
    return Comparison(lowest, relation, Fraction(value * below, above))


def as_condition(comparison: Comparison, parameters: Parameters) -> Condition:
    return Condition(
        Formula.of(comparison.terms, parameters),
        comparison.relation,
        Fraction(comparison.value),
        tuple(parameters.all[k] for k in numbers_in(comparison.terms)),
    )


def holds_at(comparison: Comparison, point: Sequence[Fraction]) -> bool:
    """Whether the formula is still on the same side of 0."""
    return bool(Evaluation(comparison.terms, point).value * comparison.value > 0)


def expand(trace: Trace) -> None:
    """Record, of the conditions that were too many to list, those that bind first."""
    with trace.recording():
        while trace.deferred:
            trace.work = 0
            trace.deferred[-1].expand()
            trace.deferred.pop()


def unseen_numbers(trace: Trace) -> dict[str, list[int]]:
    """By the way that they took, the parameters whose values may have decided something unseen."""
    return {
        way: sorted({number for terms in formulas for number in numbers_in(terms)})
        for way, formulas in trace.unseen.items()
    }


def cost_ranges(trace: Trace, parameters: Parameters) -> dict[Parameter, Range]:
    if sum(family.work for family in trace.deferred) > RANGE_WORK:
        raise LimitError(f"the costs' ranges need more than {RANGE_WORK:,} steps of cuts")
    expand(trace)

    # The nearest move down and up, each as slack and weight, which spares a fraction per term.
    nearest: dict[tuple[int, bool], tuple[Any, Any]] = {}
    unknown = {number for numbers in unseen_numbers(trace).values() for number in numbers}

    def bound(number: int, up: bool, slack: Any, weight: Any) -> None:
        best = nearest.get((number, up))
        if best is None or slack * best[1] < best[0] * weight:
            nearest[number, up] = slack, weight

    for comparison in trace.comparisons.values():
        terms, value = comparison.terms, comparison.value
        if is_linear(terms):
            for number, weight in terms.items():
                assert isinstance(number, int)
                both = comparison.relation == "=="
                for up in (True, False) if both else ((weight < 0) == (value >= 0),):
                    bound(number, up, abs(value), abs(weight))
        elif value or not _always_zero(terms, parameters):
            from agreeable_audit.symbolic.algebra import nearest_roots

            for number in numbers_in(terms):
                roots = nearest_roots(terms, number, parameters)
                unknown.update([number] if roots is None else [])
                for move in (root - parameters.values[number] for root in roots or ()):
                    for up in {move > 0, move >= 0}:
                        bound(number, up, abs(move), 1)

    def room(number: int, up: bool) -> Any:
        slack, weight = nearest.get((number, up), (math.inf, 1))
        return slack / Fraction(weight)

    return {
        parameters.all[k]: Range(
            max(value - room(k, False), low), value, min(value + room(k, True), high)
        )
        for k, (value, (low, high)) in enumerate(
            zip(parameters.values, parameters.bounds, strict=True)
        )
        if k not in unknown
    }


def _never_negative(terms: Terms, parameters: Parameters) -> bool:
    least: Any = 0
    for key, weight in terms.items():
        assert isinstance(key, int)
        end = 1 if key == CONSTANT else parameters.bounds[key][weight < 0]
        if isinstance(end, float):
            return False
        least += weight * end if end else 0
    return bool(least >= 0)


def _always_zero(terms: Terms, parameters: Parameters) -> bool:
    from agreeable_audit.symbolic.algebra import Nonlinear

    return bool(Nonlinear(smoothed(terms, parameters.values), parameters).expression == 0)
