"""Many amounts at once: an array of whole numbers and the unit that they count."""

import math
import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, ValuesView
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.expressions import (
    MustCompare,
    checked_expression,
    is_expression,
    latex_lines,
)
from agreeable.amounts.floats import SHORT_DIGITS, short_decimal
from agreeable.amounts.tracing import Traced, add_up, peek, trace_of, unless_kept, with_formula
from agreeable_schemas.amounts import CAPACITY, Floats, as_decimals, finest_places, times
from agreeable_schemas.errors import InputError

Player: TypeAlias = Hashable
Amount: TypeAlias = Fraction | float
_OUTLYING = 4096


def as_amount(value: object) -> Amount:
    """A Fraction if the value is exact, a float if it is one. Formulas pass unchanged."""
    if type(value) is Traced:
        return cast(Amount, unless_kept(value))
    if isinstance(value, Fraction):
        return value
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.bool_):
        return Fraction(bool(value))
    if isinstance(value, numbers.Real | Decimal) and math.isfinite(value):
        return Fraction(value) if isinstance(value, Decimal) else float(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        return as_amount(value.flat[0])
    if is_expression(value):
        return cast(Amount, with_formula(checked_expression(value)))
    raise InputError(f"{value!r:.60} is not a finite number")


@attrs.frozen(eq=False)
class Scaled:
    """The amounts `units * unit`.

    `units` is int64 where that is safe, and otherwise holds Python objects: long integers,
    traced numbers, SymPy expressions, or fractions whose common unit would be too fine. It is
    float64 only for amounts that were never exact.

    >>> prices = Scaled.of([Fraction(1, 2), 3])
    >>> prices.units.tolist(), prices.unit, prices.total()
    ([1, 6], Fraction(1, 2), Fraction(7, 2))
    """

    units: NDArray[Any]
    unit: Fraction = Fraction(1)

    @classmethod
    def of(cls, values: Iterable[object]) -> "Scaled":
        """Exact, unless some floats need over 14 digits when all are given the same decimals."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "iubf":
            return cls._of_array(values)
        given: list[Any] = list(values)
        only_floats = set(map(type, given)) == {float} and math.isfinite(sum(given))
        if only_floats and not (inexact := cls._of_array(np.array(given))).exact:
            return inexact
        amounts: list[Any] = [
            v if type(v) is int or (type(v) is float and math.isfinite(v)) else as_amount(v)
            for v in given
        ]
        if (kinds := set(map(type, amounts))) - {int, float, Fraction}:
            if Traced in kinds:
                return cls(np.array(amounts, object))
            if any(map(is_expression, amounts)):
                return cls(np.array(list(map(_exact_if_short, amounts)), object))
        if floats := [amount for amount in amounts if isinstance(amount, float)]:
            if not cls._of_array(np.array(floats)).exact:
                return cls(np.array(amounts, float))
            amounts = list(map(_exact_if_short, amounts))
        scale = math.lcm(*{amount.denominator for amount in amounts})
        units = [amount.numerator * (scale // amount.denominator) for amount in amounts]
        small = max(map(abs, units), default=0) <= CAPACITY
        return cls(np.array(units, np.int64 if small else object), Fraction(1, scale))

    @classmethod
    def _of_array(cls, values: NDArray[Any]) -> "Scaled":
        # One long float shows that they are not all short decimals, which spares the search.
        ends = values.ravel()[-3:].tolist() if values.dtype == np.float64 else ()
        if any(short_decimal(end) is None for end in ends) and np.isfinite(values).all():
            return cls(np.array(values))
        largest = max(float(values.max(initial=0)), -float(values.min(initial=0)))
        if not math.isfinite(largest):
            index = int(np.flatnonzero(~np.isfinite(values))[0])
            raise InputError(f"value {index} is not a finite number: {values.flat[index]}")
        if values.dtype.kind != "f":
            return cls(values.astype(np.int64 if largest <= CAPACITY else object))
        floats = np.asarray(values, np.float64)
        decimals = as_decimals(floats, finest_places(largest, 10**SHORT_DIGITS))
        return cls(*decimals) if decimals else cls(floats.copy())

    @property
    def exact(self) -> bool:
        return bool(self.units.dtype != float)

    @property
    def fractional(self) -> bool:
        return self.units.dtype == object and Fraction in map(type, self.units.flat)

    @property
    def symbolic(self) -> bool:
        """Whether any amount is a SymPy expression."""
        return self.units.dtype == object and any(map(is_expression, self.units.flat))

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: int) -> Amount:
        return self.amount(self.units[index])

    def amount(self, units: Any) -> Amount:
        return cast(Amount, times(units, self.unit))

    def tolist(self) -> list[Amount]:
        if self.units.dtype == np.int64 and type(self.unit) is Fraction:
            above, below = self.unit.as_integer_ratio()  # twice as fast as a product of fractions
            return [Fraction(units * above, below) for units in self.units.tolist()]
        return [units * self.unit for units in self.units.tolist()]

    def floats(self) -> Floats:
        if self.units.dtype == object or self.unit.denominator > 2**1000:
            return np.array(self.tolist(), float)
        return np.asarray(self.units * float(self.unit.numerator) / float(self.unit.denominator))

    def total(self) -> Amount:
        return self.amount(total(self.units))

    def untraced(self) -> "Scaled":
        """The values alone, leaving no mark. Whoever decides by them must record the conditions."""
        if self.units.dtype != object or not trace_of(self.units.flat):
            return self
        values = Scaled.of(map(peek, self.units.flat))
        return Scaled(values.units, values.unit * self.unit)

    def whole(self) -> "Scaled":
        """In whole numbers: floats are rounded to 51 bits of the largest, outliers apart."""
        if self.symbolic:
            raise MustCompare
        if self.units.dtype == object and trace_of(self.units.flat):
            return Scaled(self.floats()).whole()
        if self.fractional:
            counted = Scaled.of(self.units.tolist())
            return Scaled(counted.units, counted.unit * self.unit)
        if self.exact:
            return self
        size = size_without_outliers(self.units)
        shift = 51 - math.frexp(size)[1]
        if np.abs(self.units).max(initial=0) > size:
            scale = Fraction(2) ** shift
            units = np.array([round(Fraction(x) * scale) for x in self.units.tolist()], object)
        else:
            units = np.rint(np.ldexp(self.units, shift)).astype(np.int64)
        return Scaled(units, self.unit / Fraction(2) ** shift)

    def counted_in(self, unit: Fraction) -> NDArray[Any]:
        """The amounts in a unit that divides this one; long integers if their sum needs them."""
        factor = int(self.unit / unit)
        if self.units.dtype != object and factor < 2**58:
            size = float(np.abs(self.units).sum(dtype=float)) * factor
            if size < 2**59:
                return np.asarray(self.units * factor)
        return np.asarray(self.units.astype(object) * factor)


def cancelling_size(amounts: Floats) -> float:
    """The smaller of the largest gain and the largest loss: the most that can cancel in a sum."""
    return min(float(amounts.max(initial=0)), -float(amounts.min(initial=0)))


def size_without_outliers(amounts: Floats) -> float:
    """The largest size, but at most 4,096 times that of the last amount, which is a table's total.

    Huge values that price coalitions out must not drown the digits of the rest. The smallest
    amount that is not 0, or what can cancel, takes the total's place if it is larger.
    """
    sizes = np.abs(amounts).ravel()
    largest = float(sizes.max(initial=0))
    if not largest or largest <= _OUTLYING * sizes[-1]:
        return largest
    usual = max(float(sizes[-1]), cancelling_size(amounts), float(sizes[sizes > 0].min()))
    return min(largest, _OUTLYING * usual)


def _exact_if_short(amount: Any) -> Any:
    decimal = short_decimal(amount) if isinstance(amount, float) else None
    return amount if decimal is None else decimal


def total(units: NDArray[Any]) -> Any:
    """The sum of an array of units, without overflow."""
    if units.dtype == np.int64:
        return (int((units >> 32).sum()) << 32) + int((units & 0xFFFFFFFF).sum())
    if not Scaled(units).fractional or trace_of(units.flat) or Scaled(units).symbolic:
        return add_up(units.tolist())
    # By denominator, and then in pairs: one by one, every partial sum would be very long.
    sums: Counter[int] = Counter()
    for amount in units.flat:
        sums[amount.denominator] += amount.numerator
    parts = [Fraction(numerator, denominator) for denominator, numerator in sums.items()]
    while len(parts) > 1:
        parts = [sum(parts[at : at + 2], Fraction()) for at in range(0, len(parts), 2)]
    return parts[0]


def shared_unit(*units: Fraction) -> Fraction:
    """The largest unit that divides all of these.

    Amounts that are `counted_in` it can be added and compared as whole numbers.

    >>> unit = shared_unit(Fraction(1, 4), Fraction(1, 6))
    >>> unit, Scaled(np.array([1, 2]), Fraction(1, 4)).counted_in(unit).tolist()
    (Fraction(1, 12), [3, 6])
    """
    numerator = math.gcd(*(unit.numerator for unit in units))
    return Fraction(numerator, math.lcm(*(unit.denominator for unit in units)))


@attrs.frozen(eq=False, repr=False)
class Amounts(Mapping[Any, Amount]):
    """An amount for each player, made when it is asked for.

    `scaled` is in the order of `players`. A rule may return one as its shares, which spares a large
    game a Fraction for each player.

    >>> Amounts(["A", "B"], Scaled(np.array([5, 14]), Fraction(1, 2)))
    {'A': Fraction(5, 2), 'B': Fraction(7, 1)}
    """

    players: Sequence[Player]
    scaled: Scaled

    @classmethod
    def of(cls, players: Sequence[Player], amounts: Mapping[Any, object]) -> "Amounts":
        if isinstance(amounts, Amounts) and amounts.players is players:
            return amounts
        return cls(players, Scaled.of([amounts[player] for player in players]))

    @cached_property
    def _positions(self) -> dict[Player, int]:
        return dict(zip(self.players, range(len(self.players)), strict=True))

    def __getitem__(self, player: Player) -> Amount:
        return self.scaled[self._positions[player]]

    def __iter__(self) -> Iterator[Player]:
        return iter(self.players)

    def __len__(self) -> int:
        return len(self.players)

    def values(self) -> ValuesView[Amount]:
        return dict(enumerate(self.scaled.tolist())).values()

    def _repr_latex_(self) -> str | None:
        return latex_lines(self) if self.scaled.symbolic else None

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 100 else f"<amounts of {len(self):,} players>"
