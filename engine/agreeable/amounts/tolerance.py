"""How much of a difference is only rounding, or within the tolerance that a game states."""

import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from agreeable.amounts.expressions import is_expression, vanishes
from agreeable.amounts.scaled import Amount, Amounts, Scaled, cancelling_size, size_without_outliers
from agreeable.amounts.tracing import peek
from agreeable.errors import CannotForm

RELATIVE_TOLERANCE = 1e-11


def tolerance_of(game: Any, *values: Scaled, shares: Scaled | None = None, terms: int = 1) -> float:
    """The largest difference to ignore among these values of a game, and any shares in it.

    That is the game's own `tolerance`, if it states one. Otherwise it is 0 for exact amounts, and
    `rounding_error` for each of the `terms` of a sum in floats. It is 0 only where all is exact.

    >>> priced_out = agreeable.TableGame([0, 1e18, 1 / 3, 100], kind="cost")
    >>> f"{tolerance_of(priced_out, priced_out.table()):.0e}"
    '1e-09'
    """
    stated = game._stated_tolerance
    if not stated and all(own.exact for own in (*values, shares) if own is not None):
        return 0
    if stated is None:
        return terms * rounding_error(game, *values, shares=shares)
    return max(float(stated), sys.float_info.min)


def rounding_error(game: Any, *values: Scaled, shares: Scaled | None = None) -> float:
    """1e-11 of the total, or of the gains and losses among the values that can cancel, if more.

    Shares may be of any size, so they count only if the game itself gives no size at all.
    """
    size = max([abs(float(peek(game.grand_value()))), *map(_cancelling, values)])
    if shares is not None and (of_shares := _cancelling(shares)) > size:
        with suppress(CannotForm):
            size = max(size, _cancelling(Amounts.of(game.players, game.standalone()).scaled))
        size = size or of_shares
    return max(RELATIVE_TOLERANCE * size, sys.float_info.min)


def _cancelling(amounts: Scaled) -> float:
    return cancelling_size(amounts.untraced().floats())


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
