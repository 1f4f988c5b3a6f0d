"""The exact Shapley value of a table, in two passes over it."""

from fractions import Fraction
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.scaled import Amount, Scaled
from agreeable.tables import membership, sizes, with_headroom


def order_weight(before: int, players: int) -> Fraction:
    """The share of all orders in which a player follows one given set of this size."""
    return Fraction(1, players * comb(players - 1, before)) if 0 <= before < players else Fraction()


def table_shapley(table: Scaled) -> list[Amount]:
    """A coalition's weight depends on its size alone, so only sums by size are needed.

    Seen as a matrix, the table has the low players' subsets along its rows and the high players'
    down its columns. Summing one side by size leaves a small matrix for the other side.
    """
    players = len(table).bit_length() - 1
    low = players // 2
    matrix = with_headroom(table.units, 2 ** (players - low)).reshape(-1, 1 << low)
    _, low_sums = _sums_by_size(_grouped(matrix, 0).T)
    everyone, high_sums = _sums_by_size(_grouped(matrix, 1))

    weights = [order_weight(size, players) for size in range(-1, players + 1)]
    absent = sum(weights[size + 1] * units for size, units in enumerate(everyone))
    present = [weights[size] + weights[size + 1] for size in range(players + 1)]
    return [
        table.amount(
            sum(weight * units for weight, units in zip(present, sums, strict=True)) - absent
        )
        for sums in low_sums + high_sums
    ]


def _grouped(matrix: NDArray[Any], axis: int) -> NDArray[Any]:
    """Subsets along one axis added up by their size."""
    count = matrix.shape[axis].bit_length() - 1
    size = sizes(count)
    groups = [matrix.take(np.flatnonzero(size == k), axis).sum(axis) for k in range(count + 1)]
    return np.stack(groups, axis)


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
