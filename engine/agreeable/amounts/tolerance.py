"""How much of a difference is only rounding, or within the tolerance that a game states."""

import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from agreeable.amounts.expressions import is_expression, vanishes
from agreeable.amounts.scaled import Amount, Scaled, cancelling_size, size_without_outliers
from agreeable.amounts.tracing import peek

RELATIVE_TOLERANCE = 1e-11


def tolerance_of(game: Any, *amounts: Scaled, terms: int = 1) -> float:
    """The largest difference to ignore among these values or shares of a game.

    That is the game's own `tolerance`, if it states one. Otherwise it is 0 for exact amounts, and
    for floats 1e-11 of the total or, if that is more, of the gains and losses that can cancel.
    A sum of several `terms` may be off by that much for each. It is 0 only where all is exact.

    >>> priced_out = agreeable.TableGame([0, 1e18, 1 / 3, 100], kind="cost")
    >>> f"{tolerance_of(priced_out, priced_out.table()):.0e}"
    '1e-09'
    """
    stated = game._stated_tolerance
    if not stated and all(scaled.exact for scaled in amounts):
        return 0
    if stated is None:
        return terms * rounding_error(game, *amounts)
    return max(float(stated), sys.float_info.min)


def rounding_error(game: Any, *amounts: Scaled) -> float:
    """The default tolerance, for amounts that have been through floating point."""
    sizes = (cancelling_size(scaled.untraced().floats()) for scaled in amounts)
    size = max([abs(float(peek(game.grand_value()))), *sizes])
    return max(RELATIVE_TOLERANCE * size, sys.float_info.min)


def tolerance(*amounts: Scaled) -> float:
    """The rounding error among amounts that belong to no game: 0 if all are exact.

    >>> tolerance(Scaled.of([1, 2.5]))
    0
    >>> f"{tolerance(Scaled.of([1 / 3, 100])):.0e}"
    '1e-09'
    """
    if all(scaled.exact for scaled in amounts):
        return 0
    return RELATIVE_TOLERANCE * max(size_without_outliers(scaled.floats()) for scaled in amounts)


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
