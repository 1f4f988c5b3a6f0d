from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agreeable_schemas import Network, Notice
from agreeable_schemas.amounts import CAPACITY, amount_text, common_unit, exact


def firms(costs):
    ids = [f"f{at}" for at in range(len(costs))]
    network = Network.from_columns(ids=ids, intrinsic_cost=costs, penalty=np.zeros(len(ids)))
    return [firm.intrinsic_cost for firm in network.firms]


@pytest.mark.parametrize("value", [6.5, "6.5", "13/2", Decimal("6.50"), np.float32(6.5), "65e-1"])
def test_an_amount_may_be_written_in_many_ways(value):
    assert exact(value) == Fraction(13, 2)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (None, "is missing"),
        (True, "is not a number"),
        ("1/0", "is not a number"),
        (float("inf"), "is not finite"),
        ("1e999999999", "is out of range"),
        (10**101, "is too large"),
    ],
)
def test_what_is_no_amount_is_refused(value, cause):
    with pytest.raises(ValueError, match=cause):
        exact(value)


@pytest.mark.parametrize("column", [list, np.array])
def test_a_spreadsheet_artefact_is_rounded_with_one_notice(column):
    with pytest.warns(Notice, match="rounded") as notices:
        assert firms(column([0.30000000000000004, 20.0])) == [Fraction(3, 10), 20]
    assert len(notices) == 1


@pytest.mark.parametrize("column", [list, np.array])
def test_a_tiny_amount_beside_a_huge_one_does_not_overflow(column):
    with pytest.warns(Notice, match="nearest 0.001"):
        assert firms(column([1e-9, 1e12])) == [0, 10**12]


def test_fractions_stay_exact():
    assert firms(["1/3", "2/7", 0.1]) == [Fraction(1, 3), Fraction(2, 7), Fraction(1, 10)]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.fractions(0, 10**18), min_size=1, max_size=6))
def test_the_common_unit_fits_and_is_within_half_a_step(amounts):
    units, unit, step = common_unit(amounts)
    assert sum(units.tolist()) <= CAPACITY
    for count, amount in zip(units.tolist(), amounts, strict=True):
        assert abs(count * unit - amount) <= (step or 0) / Fraction(2)
        assert exact(amount_text(amount)) == amount
