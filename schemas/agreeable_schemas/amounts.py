"""Exact amounts: decimals in, whole numbers of one common unit inside, fractions out."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

# The most units that a network's amounts may add up to. Below it a double holds every sum
# exactly, halves included, so float-based library code (cuts, bincount, BLAS) stays exact.
CAPACITY = 2**51
LARGEST = 10**100
_BLOCK = 2**14
_EXACT_POWERS = 22  # 10**22 is the last power of ten that a double holds exactly


class WithFormula(Fraction):
    """An amount that carries its formula during an audit. A network keeps it as it is."""

    __slots__ = ()

    def _peek(self) -> int | Fraction:
        """Its value, without giving up the formula."""
        raise NotImplementedError


def exact(value: object) -> Fraction:
    """Read a number, or text such as "13/2". A float means the decimal that it prints as.

    Raises ValueError with the cause, worded to follow the amount's name.

    >>> exact(0.1), exact("13/2")
    (Fraction(1, 10), Fraction(13, 2))
    """
    if value is None or (isinstance(value, str) and not value.strip()):
        raise ValueError("is missing")
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        amount = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, str | float | Decimal | np.floating):
        amount = _parse(str(value))
    else:
        raise ValueError(f"is not a number: {value!r:.40}")
    if abs(amount.numerator) > LARGEST * amount.denominator:
        raise ValueError("is too large: the limit is 1e100")
    return amount


def _parse(text: str) -> Fraction:
    try:
        number = Fraction(text) if "/" in text else Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise ValueError(f"is not a number: {text!r:.40}") from None
    if isinstance(number, Decimal):
        if not number.is_finite():
            raise ValueError(f"is not finite: {text}")
        # Checked first, because 1e999999999 would take minutes to become a fraction.
        if number and abs(number.adjusted()) > 400:
            raise ValueError(f"is out of range: {text:.40} (sizes are from 1e-400 to 1e100)")
    return Fraction(number)


def decimal_places(amount: Fraction) -> int | None:
    """How many decimals write the amount exactly, or None if they never end."""
    places = range(amount.denominator.bit_length())
    return next((count for count in places if 10**count % amount.denominator == 0), None)


def amount_text(amount: Fraction) -> str:
    """Text that `exact` reads back unchanged: a decimal if there is one, else a fraction."""
    places = decimal_places(amount)
    if not places:
        return str(amount)
    whole, part = divmod(int(abs(amount) * 10**places), 10**places)
    return f"{'-' if amount < 0 else ''}{whole}.{part:0{places}d}"


def as_decimals(values: Floats, finest: int) -> tuple[Integers, Fraction] | None:
    """Floats as whole numbers of a power of ten, if they have at most `finest` decimals."""
    units, first, places = np.empty(len(values), np.int64), 0, 0
    while places <= min(finest, _EXACT_POWERS):
        # Block by block, so that the work stays in the cache and a misfit shows early.
        block = values[first : first + (_BLOCK if first else 64)]
        if not len(block):
            return units, Fraction(1, 10**places)
        whole = np.rint(block * 10.0**places if places else block)
        if np.array_equal(whole / 10.0**places if places else whole, block):
            units[first : first + len(block)] = whole
            first += len(block)
        else:
            units[:first] *= 10
            places += 1
    return None


def finest_places(total: float | Fraction, capacity: int = CAPACITY) -> int:
    """The most decimals (negative for tens) at which `total` stays within the capacity."""
    if not total:
        return 0
    ratio = capacity / Fraction(total)
    places = len(str(ratio.numerator)) - len(str(ratio.denominator))
    return places if Fraction(10) ** places <= ratio else places - 1


def common_unit(amounts: Floats | Sequence[Fraction]) -> tuple[Integers, Fraction, Fraction | None]:
    """Non-negative amounts as whole numbers of one unit, within the capacity.

    Also returns the step to which they had to be rounded, or None if they are exact.
    """
    room = CAPACITY - len(amounts)  # rounding can add half a unit to each
    if isinstance(amounts, np.ndarray):
        places = finest_places(float(amounts.sum()), room)
        if not 0 <= places <= _EXACT_POWERS:
            return common_unit([exact(amount) for amount in amounts.tolist()])
        if fitted := as_decimals(amounts, places):
            return *fitted, None
        return _coarsest(np.rint(amounts * 10.0**places).astype(np.int64), places)

    denominator = 1
    for other in {amount.denominator for amount in amounts}:
        denominator = min(math.lcm(denominator, other), LARGEST**5)
    decimals = decimal_places(Fraction(1, denominator))
    scales = [denominator] if decimals is None else [10**decimals, denominator]
    total = Fraction(math.fsum(amounts)) or max(amounts, default=Fraction(0))
    for scale in scales:
        if total * scale <= room:
            units = [amount.numerator * scale // amount.denominator for amount in amounts]
            return np.array(units, np.int64), Fraction(1, scale), None
    places = finest_places(total, room)
    scaled = [amount * Fraction(10) ** places for amount in amounts]
    whole, unit, step = _coarsest(np.array([round(amount) for amount in scaled], np.int64), places)
    return whole, unit, step if any(amount.denominator > 1 for amount in scaled) else None


def _coarsest(units: Integers, places: int) -> tuple[Integers, Fraction, Fraction]:
    """Drop the zeros that all amounts end in, which leaves room for later arithmetic."""
    divisor = str(np.gcd.reduce(units))
    zeros = min(len(divisor) - len(divisor.rstrip("0")), max(places, 0))
    return units // 10**zeros, Fraction(10) ** (zeros - places), Fraction(10) ** -places


def times(units: Any, unit: Fraction) -> Any:
    """An entry of an array of units as an amount. NumPy scalars would overflow in a Fraction."""
    return (units.item() if isinstance(units, np.generic) else units) * unit
