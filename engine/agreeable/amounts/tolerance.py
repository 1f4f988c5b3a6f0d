"""How much of a difference is only rounding, in a game given in floats."""

from decimal import Decimal
from fractions import Fraction

from agreeable.amounts.expressions import is_expression, vanishes
from agreeable.amounts.scaled import Amount, Scaled, size_without_outliers
from agreeable.amounts.tracing import peek

RELATIVE_TOLERANCE = 1e-11


def tolerance(*amounts: Scaled) -> float:
    """The largest difference among these amounts to put down to rounding: 0 if all are exact.

    >>> tolerance(Scaled.of([1, 2.5]))
    0
    >>> f"{tolerance(Scaled.of([1 / 3, 100])):.0e}"
    '1e-09'
    """
    if all(scaled.exact for scaled in amounts):
        return 0
    return RELATIVE_TOLERANCE * max(map(_largest, amounts))


def _largest(scaled: Scaled) -> float:
    as_given = not scaled.exact and scaled.unit == 1
    return size_without_outliers(scaled.units if as_given else scaled.floats())


def sum_fault(added: Amount, grand: Amount, slack: float) -> str | None:
    """Why shares with this sum do not add up to the total, or None if they do."""
    gap = added - grand
    if -slack <= gap <= slack if slack else vanishes(gap):
        return None
    return f"the shares add up to {shown(added, 12)}, and the total is {shown(grand, 12)}"


def shown(amount: Amount, digits: int = 10) -> str:
    """Any amount for a message. It leaves no mark on a trace."""
    if is_expression(amount):
        return str(amount)
    if (value := peek(amount)) and isinstance(value, Fraction) and not 1e-300 < abs(value) < 1e300:
        return f"{(Decimal(value.numerator) / value.denominator).normalize():.{digits}g}"
    return f"{float(value):.{digits}g}"
