"""When a float stands for an exact number. Any other float stays one, and its result is numeric.

A cost in a network is simpler: it always means the decimal that it prints as (`exact`).
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

# Any float is within rounding of a decimal of 16 digits, but 14 digits do not happen by chance.
SHORT_DIGITS = 14


def short_decimal(number: float) -> Fraction | None:
    """The decimal of at most 14 digits that the float prints as, such as 0.1."""
    text = f"{number:.{SHORT_DIGITS}g}"
    return Fraction(text) if math.isfinite(number) and float(text) == number else None


def simple_fraction(number: Any) -> Fraction | None:
    """The fraction that a float such as `1 / 3` was rounded from.

    It is for weights and constants, where a rounded third would break a tie. Fractions with such
    small denominators are too sparse to come this near to a float by chance.
    """
    near = Fraction(float(number)).limit_denominator(10**6 if isinstance(number, float) else 10**3)
    rounding = max(1e-15 * abs(float(number)), 2 * np.spacing(abs(number)))
    return near if abs(float(near) - float(number)) <= rounding else None
