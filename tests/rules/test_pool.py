from fractions import Fraction

import numpy as np
import pytest

from agreeable_rules.linear_programs.pool import Pool
from agreeable_rules.linear_programs.simplex import Point, Row


@pytest.mark.parametrize("size", [Fraction(1, 10**400), 1, 10**30, 10**200, 10**400])
def test_a_violation_too_small_or_too_large_for_floats_is_found(size):
    tight, missed = (Row(np.array([True, True]), 1, size * v) for v in (3, 3 + Fraction(1, 10**40)))
    point = Point(np.array([size.numerator] * 3, object), size.denominator)
    assert Pool(2, [tight]).worst(point) is None
    assert Pool(2, [tight, missed]).worst(point) is missed
