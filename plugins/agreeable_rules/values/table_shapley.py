"""The exact Shapley and Banzhaf values of a table."""

from fractions import Fraction
from functools import lru_cache
from math import factorial, isclose, lcm
from operator import add, mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable import Amount
from agreeable.protocols import Scaled
from agreeable.toolkit import halves, membership, order_weight, sizes, total, with_headroom

# Up to here one product with a kept matrix is quickest: it has 2**n rows of n weights.
_WEIGHED_PLAYERS = 14


def table_shapley(table: Scaled) -> list[Amount]:
    """A coalition's weight depends on its size alone, so only sums by size are needed.

    Seen as a matrix, the table has the low players' subsets along its rows and the high players'
    down its columns. Summing one side by size leaves a small matrix for the other side.
    """
    shares = _shapley(table)
    # Huge values, such as those that price coalitions out, can drown the others in floats.
    if table.units.dtype == float and not isclose(sum(shares), table[-1], rel_tol=1e-9):
        return [float(share) for share in _shapley(table.whole())]
    return shares


def _shapley(table: Scaled) -> list[Amount]:
    players = len(table).bit_length() - 1
    if 0 < players <= _WEIGHED_PLAYERS and (shares := _weighed(table, players)):
        return shares
    low = players // 2
    matrix = with_headroom(table.units, 2 ** (players - low)).reshape(-1, 1 << low)
    _, low_sums = _sums_by_size(_grouped(matrix, 0).T)
    everyone, high_sums = _sums_by_size(_grouped(matrix, 1))

    # The number of orders in which a player follows a given set, by that set's size plus one.
    orders = [0, *(factorial(k) * factorial(players - 1 - k) for k in range(players)), 0]
    absent = sum(map(mul, orders[1:], everyone))
    present = list(map(add, orders, orders[1:]))
    unit = table.unit / factorial(players)
    return [(sum(map(mul, present, sums)) - absent) * unit for sums in low_sums + high_sums]


def _weighed(table: Scaled, players: int) -> list[Amount] | None:
    """None if the sums would not fit the table's machine numbers."""
    units, unit = table.units, table.unit
    if units.dtype == float:
        shares: list[Amount] = _weights(players, 1.0).dot(units).tolist()
        return shares if unit == 1 else [share * unit for share in shares]
    scale = lcm(*range(1, players + 1))
    if with_headroom(units, 2 * scale).dtype != np.int64:
        return None
    top, bottom = unit.numerator, unit.denominator * scale
    return [Fraction(top * x, bottom) for x in _weights(players, scale).dot(units).tolist()]


@lru_cache(None, typed=True)
def _weights(players: int, scale: float) -> NDArray[Any]:
    """Each coalition's weight in each player's share, times a scale whose type they have."""
    by_size = np.array(
        [type(scale)(scale * order_weight(k, players)) for k in range(-1, players + 1)]
    )
    members = membership(np.arange(1 << players), players).T
    size = members.sum(0)
    return np.ascontiguousarray(np.where(members, by_size[size], -by_size[size + 1]))


def _grouped(matrix: NDArray[Any], axis: int) -> NDArray[Any]:
    """Subsets along one axis added up by their size."""
    count = matrix.shape[axis].bit_length() - 1
    size = sizes(count)
    if matrix.dtype == float:
        by_size = (size[:, None] == np.arange(count + 1)).astype(float)
        # Products this small stay on one thread. BLAS's others stall when the cores are busy.
        lines = matrix if axis else matrix.T
        height = min(len(lines), max(1, 2**14 >> count))
        grouped = (lines.reshape(-1, height, 1 << count) @ by_size).reshape(-1, count + 1)
        return np.asarray(grouped if axis else grouped.T)
    order = np.argsort(size, kind="stable")
    starts = np.searchsorted(size[order], np.arange(count + 1))
    if axis == 0:
        return np.stack([matrix[rows].sum(0) for rows in np.split(order, starts[1:])])
    # A few rows at a time, so that the reordered copy stays in the cache.
    blocks = (matrix[first : first + 32].take(order, 1) for first in range(0, len(matrix), 32))
    return np.vstack([np.add.reduceat(block, starts, 1) for block in blocks])


def _sums_by_size(partial: NDArray[Any]) -> tuple[list[Any], list[list[Any]]]:
    """The sums by size of all coalitions, and of those with each player of the rows.

    Rows are subsets of some players, and columns are the number of other members.
    """
    count, others = len(partial).bit_length() - 1, partial.shape[1]
    partial = with_headroom(partial, len(partial))
    rows, size = np.arange(len(partial)), sizes(count).astype(np.int64)
    shifted = np.zeros((len(partial), count + others), partial.dtype)
    shifted[rows[:, None], size[:, None] + np.arange(others)] = partial
    members = membership(rows, count).T
    return shifted.sum(0).tolist(), [shifted[flags].sum(0).tolist() for flags in members]


def table_banzhaf(table: Scaled) -> list[Amount]:
    pairs = (halves(table.units, bit) for bit in range(len(table).bit_length() - 1))
    swings = (total((including - without).ravel()) for without, including in pairs)
    return [table.amount(swing) / (len(table) // 2) for swing in swings]
