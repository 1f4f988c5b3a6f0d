"""Shapley and Banzhaf values by counting coalitions by size and weight.

The generating functions are those of Mann and Shapley (1962). Counting the absent players turns
any number of quotas into one box that their weights must stay in.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.game_record import TABLE_PLAYERS

COUNT_BYTES = 200_000_000
# Each player passes over the counts once.
PASSED_BYTES, _BYTES_A_STEP = 50_000_000_000, 40


class Absences(NamedTuple):
    """A coalition wins if at most `most` are absent, and their `weights` fit in `room`."""

    weights: Sequence[tuple[int, ...]]
    room: Sequence[int]
    most: int | None = None


class Counted(NamedTuple):
    """Each player's value, and the sum of the values of all coalitions."""

    shares: list[Fraction]
    total: int


def count_values(
    weights: Sequence[tuple[int, ...]],
    room: Sequence[int],
    *,
    shapley: bool,
    most: int | None = None,
    graded: bool = False,
    within: float = math.inf,
) -> Counted | None:
    """The Shapley or Banzhaf value, of a game like `Absences`.

    If `graded`, a coalition is worth 1 more for each unit of room that those absent leave. The
    result is None past the limits, past the steps of `within`, or where a table is less work.
    """
    count, sized = len(weights), shapley or most is not None
    if min(room) < 0:
        return Counted([Fraction()] * count, 0)
    fitting = (_most_fitting(*pair) for pair in zip(zip(*weights, strict=True), room, strict=True))
    box = (min(count if most is None else most, *fitting) if sized else 0, *room)
    cells = math.prod(edge + 1 for edge in box)
    bits = count + graded * (room[0] + 1).bit_length()
    size = cells * (8 if bits < 63 else 40 + bits // 8)
    if size > COUNT_BYTES or size * count > PASSED_BYTES:
        return None
    if size * count / _BYTES_A_STEP > within:
        return None
    if count <= TABLE_PLAYERS and cells > max(2**count, 2**12):
        return None

    steps = [(int(sized), *weight) for weight in weights]
    sums = _coalitions(steps, box, np.int64 if bits < 63 else object)
    for axis in [*range(1, len(box)), *[1] * graded]:
        np.cumsum(sums, axis, out=sums)
    everyone = sums.reshape(len(sums), -1)[:, -1].astype(object)
    mean = shapley_mean(count, len(everyone)) if shapley else banzhaf_mean(count)
    shares = {
        step: mean(everyone, _including(sums, step)) if any(step) else Fraction()
        for step in set(steps)
    }
    return Counted([shares[step] for step in steps], everyone.sum())


def _most_fitting(weights: Sequence[int], room: int) -> int:
    return int((np.cumsum(np.array(sorted(weights), object)) <= room).sum())


def _coalitions(steps: list[tuple[int, ...]], box: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """How many coalitions there are of each size and weight within the box."""
    counts = np.zeros([edge + 1 for edge in box], dtype)
    counts.flat[0], reach = 1, [0] * len(box)
    # Light players first, so that most passes cover only a corner.
    for step in sorted(steps):
        spans = [min(far, edge - by) + 1 for far, edge, by in zip(reach, box, step, strict=True)]
        if min(spans) > 0:
            spend(5 * PYTHON_STEP + math.prod(spans) * (5 if dtype is object else 0.2))
            moved = tuple(slice(by, by + span) for by, span in zip(step, spans, strict=True))
            counts[moved] += counts[tuple(map(slice, spans))]
            reach = [far + by for far, by in zip(reach, step, strict=True)]
    return counts


def _including(sums: NDArray[Any], step: tuple[int, ...]) -> NDArray[Any]:
    """By size, the sum over the absent sets that have one given player: inclusion and exclusion."""
    turns = min((edge - 1) // by for edge, by in zip(sums.shape, step, strict=True) if by)
    if not turns:
        return np.zeros(len(sums), object)
    spend(10 * PYTHON_STEP + 5 * turns * len(sums))
    times = np.arange(1, turns + 1)
    left = (edge - 1 - times * by for edge, by in zip(sums.shape[1:], step[1:], strict=True))
    sizes = np.arange(len(sums))[:, None] - times * step[0]
    terms = (sums[sizes.clip(0), *left] * (sizes >= 0)).astype(object)
    return np.asarray(terms[:, ::2].sum(1) - terms[:, 1::2].sum(1))


def shapley_mean(count: int, sizes: int) -> Any:
    spend(PYTHON_STEP * count * sizes // 8)
    ways = [count * math.comb(count - 1, size) for size in range(min(sizes, count))]
    common = math.lcm(*ways)
    chances = np.array([common // way for way in ways], object)

    def mean(everyone: NDArray[Any], including: NDArray[Any]) -> Fraction:
        added = everyone - including - np.append(including[1:], np.zeros(1, object))
        return Fraction(added[:count] @ chances, common)

    return mean


def banzhaf_mean(count: int) -> Any:
    return lambda everyone, including: Fraction((everyone - 2 * including).sum(), 2 ** (count - 1))
