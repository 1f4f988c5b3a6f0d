"""Exact amounts as whole numbers of a decimal step."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.protocols import Scaled
from agreeable.toolkit import decimal_places, shared_unit, total

FINEST_PLACES = 9


def places_needed(amounts: Scaled) -> int:
    if amounts.fractional:
        scales = {amount.denominator for amount in amounts.units}
        if any(decimal_places(Fraction(1, scale)) is None for scale in scales):
            return FINEST_PLACES
        amounts = amounts.whole()
    places = decimal_places(int(np.gcd.reduce(amounts.units, initial=0)) * amounts.unit)
    return FINEST_PLACES if places is None else places


def rounded_together(amounts: Scaled, step: Fraction) -> NDArray[Any]:
    """Each rounded up or down to whole steps, the largest remainders up, keeping the total."""
    units, ratio = in_steps(amounts, step)
    if ratio == 1:
        return units
    down, remainders = units // ratio, units % ratio
    down[np.argsort(-remainders, kind="stable")[: round(Fraction(total(remainders), ratio))]] += 1
    return np.asarray(down)


def in_steps(amounts: Scaled, step: Fraction) -> tuple[NDArray[Any], int]:
    # With a ratio of 1, the callers take the amounts to be whole steps already.
    unit = shared_unit(amounts.unit, step / 2 if amounts.fractional else step)
    units, ratio = amounts.counted_in(unit), int(step / unit)
    return units.astype(object) if ratio >= 2**60 else units, ratio
