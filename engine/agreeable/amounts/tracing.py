"""Traced numbers, which carry their formulas, and the `Trace` that records what a run decided.

A traced number is an exact value with its formula: a weighted sum of parameters and of
products that are not linear. Comparisons follow the values, and leave on the trace the
conditions under which they come out the same. Sums never touch SymPy, so a rule runs on traced
numbers at about the speed of fractions.
"""

import itertools
import math
import numbers
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from types import FrameType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, SupportsIndex, TypeAlias
from weakref import WeakValueDictionary

import attrs
import numpy as np

from agreeable.amounts.expressions import is_expression, operation
from agreeable.amounts.floats import simple_fraction
from agreeable.amounts.sympy_tracing import from_sympy, to_sympy
from agreeable.python_internals import formats_float, only_shows, tests_finiteness
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.amounts import WithFormula
from agreeable_schemas.errors import LimitError
from agreeable_schemas.moved import with_new_fields

Exact: TypeAlias = int | Fraction
Relation: TypeAlias = Literal[">=", ">", "==", "!="]
Rounding: TypeAlias = Literal["floor", "round"]
Operator: TypeAlias = Literal["*", "**", "log", "exp"] | Rounding

CONSTANT = -1
# Terms handled on one trace. This many take about half a minute.
WORK_LIMIT = 60_000_000
# How far below and above an amount its rounding can lie.
_SLIP: dict[str, tuple[Exact, Exact]] = {"floor": (1, 0), "round": (Fraction(1, 2), Fraction(1, 2))}


@attrs.frozen(eq=False)
class Product:
    """A term that is not linear in the parameters. Only `*` and `**` have a right side."""

    operator: Operator
    left: "Terms"
    right: "Terms"

    @property
    def rounds(self) -> bool:
        return self.operator in _SLIP

    def of(self, left: Any, right: Any) -> Any:
        """Its value, given those of its sides as numbers or as SymPy expressions."""
        if is_expression(left):
            return operation(self.operator, *[left, right] if "*" in self.operator else [left])
        if self.operator in ("log", "exp"):
            return getattr(math, self.operator)(left)
        if self.rounds:
            return Fraction(math.floor(left) if self.operator == "floor" else round(left))
        return left * right if self.operator == "*" else left**right


# A key is a parameter's number, CONSTANT, or a Product.
Terms: TypeAlias = dict[int | Product, Exact]


class Call(NamedTuple):
    """A line of code that was running."""

    module: str
    function: str
    file: str
    line: int


@attrs.frozen
class Comparison:
    """`terms relation 0`, which held with the left side at `value`."""

    terms: Terms
    relation: Relation
    value: Exact


@with_new_fields
@attrs.frozen
class Deferred:
    """A family of comparisons too large to list. `expand` records those that bind first.

    `holds` says whether they all hold at another point, given a function from formulas to values.
    """

    text: str
    work: int
    expand: Callable[[], None]
    holds: Callable[[Callable[[Terms], Exact]], bool] | None = None


@with_new_fields
@attrs.define(eq=False)
class Trace:
    """What one run on traced numbers decided, and how values got out without their formulas.

    `lost` names a way out that spoils the formulas. `unseen` has those that only hide conditions,
    each with the formulas that took it. `kept` says that numbers of one run turned up in another.
    """

    comparisons: dict[object, Comparison] = attrs.Factory(dict)
    deferred: list[Deferred] = attrs.Factory(list)
    settled: set[object] = attrs.Factory(set)  # decisions whose conditions are already here
    lost: str | None = None
    work: int = 0
    unseen: dict[str, list[Terms]] = attrs.Factory(dict)
    kept: bool = False
    closed: bool = False
    # Set by a continuous rule whose ties mostly leave its formulas as they are.
    idle_ties: bool = False
    operations: int = 0
    # Pickled numbers, until they are read back.
    away: set[int] = attrs.Factory(set)
    _roundings: dict[object, Product] = attrs.Factory(dict)
    _rounded: dict[Product, Exact] = attrs.Factory(dict)
    lost_at: tuple[Call, ...] = ()  # the innermost first
    # The numbers that were given to SymPy, by the symbol that stands for each.
    symbols: dict[Any, "Traced"] = attrs.Factory(dict)

    def parameter(self, number: int, value: Exact, weight: Exact = 1) -> "Traced":
        """The number `weight * parameter`, which is now worth `value`."""
        return Traced(self, plain(value), {number: plain(weight)})

    def constant(self, value: Exact | float) -> "Traced":
        return Traced(self, _constant(value) or 0, terms_of(value))

    def product(self, operator: Operator, left: "Traced", right: Any = 0) -> "Traced":
        """A number whose formula is this one `Product`."""
        product = Product(operator, left._terms, terms_of(right))
        return Traced(self, _constant(product.of(left._value, peek(right))) or 0, {product: 1})

    @staticmethod
    def running() -> "Trace | None":
        return _running.get()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Afterwards its numbers act as plain fractions, wherever a rule has kept them."""
        if "sympy" in sys.modules:
            sys.modules["sympy.core.sympify"].converter[Traced] = to_sympy
        token, self.closed = _running.set(self), False
        try:
            yield
        finally:
            _running.reset(token)
            self.closed = True
            if self.away:
                self.lost = self.lost or "pickling"

    def spend(self, work: int) -> None:
        if self.closed:
            self.met_again()
            return
        spend(PYTHON_STEP * (work + 10))
        self.work += work
        self.operations += 1
        if self.work > WORK_LIMIT:
            raise LimitError(f"the formulas pass the limit of {WORK_LIMIT:,} traced terms")

    def lose(self, way: str) -> None:
        """Notes the first way out, and the calls that took it."""
        if not self.lost:
            self.lost, self.lost_at = way, self.calls(traceback.walk_stack(sys._getframe(1)))

    @staticmethod
    def calls(frames: Iterable[tuple[FrameType, int]]) -> tuple[Call, ...]:
        """From frames and their line numbers, which could not be kept or pickled themselves."""
        return tuple(
            Call(f.f_globals.get("__name__", ""), f.f_code.co_qualname, f.f_code.co_filename, line)
            for f, line in frames
        )

    def met_again(self) -> None:
        self.kept = (_running.get() or self).kept = True

    def rounding(self, way: Rounding, terms: Terms, value: Exact) -> Product:
        """One term for each thing that is rounded, so that it cancels with itself."""
        key = way, frozenset(terms.items())
        product = self._roundings.setdefault(key, Product(way, terms, {}))
        self._rounded[product] = value
        return product

    def record(self, terms: Terms, relation: Relation, value: Exact) -> None:
        if self.closed or not terms.keys() - {CONSTANT}:
            return
        if self._rounded and (steps := [key for key in terms if key in self._rounded]):
            self._record_without(steps, terms, relation, value)
            return
        key = frozenset(terms.items()), relation
        self.comparisons.setdefault(key, Comparison(terms, relation, value))

    def _record_without(
        self, roundings: list[Any], terms: Terms, relation: Relation, value: Exact
    ) -> None:
        """As conditions on what was rounded: a wide one if the rounding could not tip it."""
        sign = -1 if value < 0 else 1
        least = {key: sign * weight for key, weight in terms.items() if key not in roundings}
        pinned, slack = {key: w for key, w in terms.items() if key not in roundings}, sign * value
        for product in roundings:
            weight, before = sign * terms[product], self._rounded[product]
            slip = max(weight, -weight) * _SLIP[product.operator][weight < 0]
            accumulate(least, {key: weight * w for key, w in product.left.items()}, 1)
            accumulate(least, {CONSTANT: slip}, -1)
            accumulate(pinned, {CONSTANT: terms[product] * product.of(before, 0)}, 1)
            slack += weight * (before - product.of(before, 0)) - slip
        if slack > 0:
            self.record(least, ">", slack)
            return
        self.record(pinned, relation, value)
        for product in roundings:
            before, (below, above) = self._rounded[product], _SLIP[product.operator]
            whole = product.of(before, 0)
            for side, end in ((1, whole - above), (-1, whole + below)):
                gap: Terms = {key: side * weight for key, weight in product.left.items()}
                accumulate(gap, {CONSTANT: end}, -side)
                self.record(
                    gap, ">=" if product.of(end, 0) == whole else ">", side * (before - end)
                )


_running: ContextVar[Trace | None] = ContextVar("trace", default=None)


def accumulate(terms: Terms, more: Terms, sign: int) -> None:
    for key, weight in more.items():
        if total := terms.get(key, 0) + (weight if sign > 0 else -weight):
            terms[key] = total
        else:
            terms.pop(key, None)


def plain(value: Exact) -> Exact:
    """Whole numbers as int, whose arithmetic is many times faster."""
    return value.numerator if value.denominator == 1 else value


# A Fraction to `isinstance`, so that a rule's type tests go as they do on plain amounts. Whatever
# it inherits reads the numerator, and so is noticed.
if TYPE_CHECKING:
    _Fraction = object
else:
    _Fraction = WithFormula

_tickets = itertools.count()
_pickled: WeakValueDictionary[tuple[int, int], "_Claim"] = WeakValueDictionary()


class Traced(_Fraction):
    """An exact value and its formula. It works wherever a Fraction does."""

    __slots__ = ("_terms", "_trace", "_value")

    def __new__(cls, *_: object) -> "Traced":
        return object.__new__(cls)

    def __init__(self, trace: Trace, value: Exact, terms: Terms) -> None:
        self._trace, self._value, self._terms = trace, value, terms

    def _peek(self) -> Exact:
        return self._value

    def _lift(self, other: object) -> "Traced | None":
        if type(other) is not Traced and is_expression(other):
            other = from_sympy(other, self._trace)
        if type(other) is Traced:
            if other._trace is self._trace:
                return other
            self._trace.kept = other._trace.kept = True
            other = other._value
        value = _constant(other)
        if value is None:
            return None
        return Traced(self._trace, value, {CONSTANT: value} if value else {})

    def _plus(self, other: Any, sign: int) -> Any:
        addend = self._lift(other)
        if addend is None:
            return sign * other if _is_infinite(other) else NotImplemented
        terms = self._terms.copy()
        accumulate(terms, addend._terms, sign)
        self._trace.spend(len(terms) // 16 + len(addend._terms))
        return Traced(self._trace, self._value + sign * addend._value, terms)

    def _scaled(self, factor: Exact) -> "Traced":
        terms = {key: plain(weight * factor) for key, weight in self._terms.items() if factor}
        self._trace.spend(len(terms) * (2 if isinstance(factor, int) else 16))  # fractions are slow
        return Traced(self._trace, plain(self._value * factor), terms)

    def _is_constant(self) -> bool:
        return all(key == CONSTANT for key in self._terms)

    def __add__(self, other: object) -> Any:
        return self._plus(other, 1)

    def __sub__(self, other: object) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: object) -> Any:
        return (-self)._plus(other, 1)

    def __neg__(self) -> "Traced":
        terms = {key: -weight for key, weight in self._terms.items()}
        return Traced(self._trace, -self._value, terms)

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self if self >= 0 else -self

    def __mul__(self, other: object) -> "Traced":
        factor = self._lift(other)
        if factor is None:
            return NotImplemented
        if factor._is_constant():
            return self._scaled(factor._value)
        if self._is_constant():
            return factor._scaled(self._value)
        product = Product("*", self._terms, factor._terms)
        return Traced(self._trace, self._value * factor._value, {product: 1})

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: object) -> "Traced":
        divisor = self._lift(other)
        return NotImplemented if divisor is None else self * divisor**-1

    def __rtruediv__(self, other: object) -> "Traced":
        return self**-1 * other

    def __pow__(self, other: object) -> "Traced":
        exponent = self._lift(other)
        if exponent is None:
            return NotImplemented
        if exponent._value.denominator > 1 or not exponent._is_constant():
            bool(self >= 0)  # records where the power is defined
        if exponent._value < 0:
            bool(self > 0 if self._value > 0 else self < 0 or self)  # and its side of the pole
        value = _constant(Fraction(self._value) ** exponent._value)
        if value is None:
            raise ValueError("the power is not a real number")
        if self._is_constant() and exponent._is_constant():
            return Traced(self._trace, value, terms_of(value))
        return Traced(self._trace, value, {Product("**", self._terms, exponent._terms): 1})

    def __rpow__(self, other: object) -> "Traced":
        base = self._lift(other)
        return NotImplemented if base is None else base**self

    def _whole(self, way: Rounding) -> Any:
        if self._is_constant():
            return int(Product(way, {}, {}).of(self._value, 0))
        self._trace.spend(len(self._terms))
        product = self._trace.rounding(way, self._terms, self._value)
        return Traced(self._trace, int(product.of(self._value, 0)), {product: 1})

    def __floor__(self) -> Any:
        return self._whole("floor")

    def __ceil__(self) -> Any:
        return -(-self)._whole("floor")

    def __trunc__(self) -> Any:
        return math.floor(self) if self >= 0 else math.ceil(self)

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return self._whole("round")
        shift = Fraction(10) ** digits
        return (self * shift)._whole("round") / shift

    def __floordiv__(self, other: object) -> Any:
        return NotImplemented if self._lift(other) is None else math.floor(self / other)

    def __rfloordiv__(self, other: object) -> Any:
        return NotImplemented if self._lift(other) is None else math.floor(self**-1 * other)

    def __mod__(self, other: Any) -> Any:
        return self - self // other * other

    def __rmod__(self, other: Any) -> Any:
        return other - other // self * self

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def _at_least(self, other: Any, sign: int) -> bool:
        """Whether `sign * (self - other) >= 0`, recording the way that it came out."""
        if _is_infinite(other):
            return bool(sign * other < 0)
        gap = self - other
        holds = sign * gap._value >= 0
        gap = gap if holds == (sign > 0) else -gap
        self._trace.record(gap._terms, ">=" if holds else ">", gap._value)
        return bool(holds)

    def __ge__(self, other: object) -> bool:
        return self._at_least(other, 1)

    def __le__(self, other: object) -> bool:
        return self._at_least(other, -1)

    def __gt__(self, other: object) -> bool:
        return not self <= other

    def __lt__(self, other: object) -> bool:
        return not self >= other

    def __eq__(self, other: object) -> bool:
        if self._lift(other) is None:
            return NotImplemented  # an array then compares each of its items
        gap = self - other
        self._trace.record(gap._terms, "!=" if gap._value else "==", gap._value)
        return not gap._value

    def __hash__(self) -> int:
        if sys._getframe(1).f_globals.get("__name__") == "sympy.core.cache":
            # SymPy then skips its cache, which would answer with the symbols of an earlier run.
            raise TypeError("unhashable type: a traced number")
        # A look-up that finds nothing makes no comparison.
        self._note_unseen("a key")
        return hash(self._value)

    def __bool__(self) -> bool:
        return self != 0

    def _note_unseen(self, way: str) -> None:
        if not self._is_constant() and not self._trace.closed:
            self._trace.unseen.setdefault(way, []).append(self._terms)

    def _without_formula(self, way: str) -> Fraction:
        if self._trace.closed:
            self._trace.met_again()
        elif not self._is_constant():
            self._trace.lose(way)
        return Fraction(self._value)

    @property
    def _numerator(self) -> int:
        return self._without_formula("a numerator or denominator").numerator

    @property
    def _denominator(self) -> int:
        return self._without_formula("a numerator or denominator").denominator

    def __float__(self) -> float:
        caller = sys._getframe(1)
        if tests_finiteness(caller):
            return 0.0
        if formats_float(caller):
            return float(self._value) if self._may_show(caller) else math.nan
        return float(self._without_formula("float()"))

    def __int__(self) -> int:
        return int(self._without_formula("int()"))

    def _may_show(self, caller: FrameType) -> bool:
        if self._trace.closed or self._is_constant() or only_shows(caller):
            return True
        self._note_unseen("text")
        return False

    def _text(self, text: str, caller: FrameType) -> str:
        # Not a number, so that float(str(x)) fails rather than slip off the trace.
        return text if self._may_show(caller) else f"<traced {text}>"

    def __format__(self, spec: str) -> str:
        return self._text(
            format(float(self._value) if spec else self._value, spec), sys._getframe(1)
        )

    def __str__(self) -> str:
        return self._text(str(self._value), sys._getframe(1))

    def __repr__(self) -> str:
        self._may_show(sys._getframe(1))
        return f"<traced {self._value}>"

    def __copy__(self, _: object = None) -> "Traced":
        return self

    __deepcopy__ = __copy__

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        if self._trace.closed:
            return Traced, (self._trace, self._value, self._terms)
        ticket = os.getpid(), next(_tickets)
        self._trace.away.add(ticket[1])
        self._trace.settled.add(claim := _Claim(self))
        _pickled[ticket] = claim
        return _unpickled, (ticket, self._value)


class _Claim:
    """A pickled number, for as long as its trace lives."""

    def __init__(self, number: Traced) -> None:
        self.number = number

    def __reduce__(self) -> tuple[Any, ...]:
        return object, ()


def _unpickled(ticket: tuple[int, int], value: Exact) -> Any:
    """The very number, in its own process. Elsewhere it is plain, and its trace misses it."""
    if ticket[0] != os.getpid() or (claim := _pickled.get(ticket)) is None:
        return Fraction(value)
    claim.number._trace.away.discard(ticket[1])
    return claim.number


def with_formula(expression: Any) -> Any:
    """During an audit, what SymPy made of traced numbers is a traced number again."""
    trace = Trace.running()
    own = trace is not None and expression.free_symbols <= trace.symbols.keys()
    return from_sympy(expression, trace) if trace and own else expression


def unless_kept(number: Traced) -> Any:
    """A number that a rule has kept from a run that is over is a plain one."""
    return number._without_formula("") if number._trace.closed else number


def peek(number: Any) -> Any:
    """The value alone, leaving no mark. Whoever decides by it must record the conditions.

    An ordinary number passes unchanged.

    >>> cost = Trace().parameter(0, 7)
    >>> cost + 1, peek(cost + 1), peek(8)
    (<traced 8>, 8, 8)
    """
    return number._value if type(number) is Traced else number


def terms_of(number: Any) -> Terms:
    """A number's formula. That of an ordinary number is a constant, and empty for 0."""
    if type(number) is Traced:
        return number._terms
    value = _constant(number)
    return {CONSTANT: value} if value else {}


def trace_of(numbers: Iterable[Any]) -> Trace | None:
    """The trace of the first traced number among these, or None if all are ordinary."""
    return next((number._trace for number in numbers if type(number) is Traced), None)


def add_up(numbers: list[Any]) -> Any:
    """`sum`, in time linear in the terms where repeated addition would be quadratic.

    >>> add_up([Fraction(1, 2), 3])
    Fraction(7, 2)
    """
    trace = trace_of(numbers)
    if trace is None:
        symbolic = "sympy" in sys.modules and any(map(is_expression, numbers))
        return operation("Add", *numbers) if symbolic else sum(numbers)
    terms: Terms = {}
    for number in numbers:
        if type(number) is Traced and number._trace is not trace:
            trace.kept = number._trace.kept = True
        accumulate(terms, terms_of(number), 1)
    trace.spend(len(numbers) + len(terms))
    return Traced(
        trace, sum(n._value if type(n) is Traced else _constant(n) or 0 for n in numbers), terms
    )


def require(holds: object) -> None:
    """For a comparison of traced numbers that is made only to be recorded."""
    if not holds:
        raise ArithmeticError("the traced values contradict the plain ones")


def largest(numbers: list[Any]) -> Any:
    """`max`, recording only how the winner compares. A tie between losers decides nothing."""
    winner = max(numbers, key=peek)
    return max([winner, *numbers])


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and math.isinf(value)


def _constant(value: object) -> Exact | None:
    if isinstance(value, int | numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, Fraction | Decimal):
        return plain(Fraction(value))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        # The author of 1/3 means a third; otherwise terms that cancel would leave a crumb.
        return plain(simple_fraction(float(value)) or Fraction(str(value)))
    return None
