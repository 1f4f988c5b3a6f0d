"""The kept weights of small tables, against the average over all orders."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from agreeable.amounts.scaled import Scaled
from agreeable_rules.values import table_shapley as module


def over_all_orders(values):
    count = len(values).bit_length() - 1
    added, orders = [Fraction()] * count, list(permutations(range(count)))
    for order in orders:
        mask = 0
        for player in order:
            added[player] += values[mask | 1 << player] - values[mask]
            mask |= 1 << player
    return [total / len(orders) for total in added]


@pytest.mark.parametrize("count", range(1, 6))
@pytest.mark.parametrize("largest", [3, 2**56, 2**62])
def test_whole_numbers_of_any_size(count, largest):
    units = np.append(0, np.random.default_rng(count).choice([-largest, 0, largest], 2**count - 1))
    table = Scaled(units, Fraction(3, 7))
    assert module.table_shapley(table) == over_all_orders(table.tolist())


@pytest.mark.parametrize("count", [1, 2, 7, 14, 17])
@pytest.mark.parametrize("unit", [Fraction(1), Fraction(2, 3)])
def test_both_methods_agree(count, unit, monkeypatch):
    units = np.append(0, np.random.default_rng(count).integers(-9, 99, 2**count - 1))
    exact, floats = (module.table_shapley(Scaled(u, unit)) for u in (units, units * np.pi))
    monkeypatch.setattr(module, "_WEIGHED_PLAYERS", 0)
    assert floats == pytest.approx(module.table_shapley(Scaled(units * np.pi, unit)), abs=1e-10)
    assert exact == module.table_shapley(Scaled(units, unit))
    assert floats == pytest.approx([share * np.pi for share in exact], abs=1e-10)
