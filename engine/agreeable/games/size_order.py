"""Tables that list the single players, then the pairs, and so on, as R's packages do."""

from functools import lru_cache
from itertools import combinations, pairwise
from math import comb
from operator import itemgetter, le
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.games.tables import sizes, subset_sums

# The game among this many first players is evidence enough, and costs nothing to look at.
_JUDGED = 5


def from_size_order(units: NDArray[Any]) -> NDArray[Any]:
    count = len(units).bit_length() - 1
    # With the first player as the highest bit, one size's coalitions come in falling order.
    falling = subset_sums(1 << np.arange(count, dtype=np.int32)[::-1])[::-1]
    table = np.empty_like(units)
    table[falling[np.argsort(sizes(count)[::-1], kind="stable")]] = units
    return table


def looks_size_ordered(units: NDArray[Any], sign: int, *, had_empty: bool) -> bool:
    """Whether the values make a monotone game by size, and a less regular one as bitmasks.

    R leaves out the empty coalition, so a table that has it needs stronger evidence.
    """
    count = len(units).bit_length() - 1
    if count < 3 + had_empty or units.dtype == object:
        return False
    by_mask = units[: 1 << min(count, _JUDGED)].tolist()
    if (regular := _monotone(by_mask)) and had_empty:
        return False
    by_size = units[_places(count)].tolist()
    if not by_size[-1] or not _monotone(by_size):
        return False
    return not regular or _regularities(by_size, sign) > _regularities(by_mask, sign)


@lru_cache
def _places(count: int) -> list[int]:
    """Where size order has each coalition of the first players."""
    places = []
    for mask in range(1 << min(count, _JUDGED)):
        members = [bit for bit in range(_JUDGED) if mask >> bit & 1]
        later = sum(comb(count - 1 - bit, len(members) - at) for at, bit in enumerate(members))
        places.append(sum(comb(count, size) for size in range(len(members) + 1)) - 1 - later)
    return places


def _monotone(values: list[Any]) -> bool:
    smaller, larger = _steps(len(values))
    return all(map(le, smaller(values), larger(values)))


@lru_cache
def _steps(size: int) -> list[Any]:
    """Getters of the values before and after each player joins each coalition."""
    bits = [1 << bit for bit in range(size.bit_length() - 1)]
    pairs = [(mask, mask | bit) for mask in range(size) for bit in bits if not mask & bit]
    return [itemgetter(*side) for side in zip(*pairs, strict=True)]


def _regularities(values: list[Any], sign: int) -> int:
    """How many hold of: superadditive, convex, larger is always more, and alike when alone."""
    against = [
        one & other
        for one, other in combinations(range(len(values)), 2)
        if sign * (values[one | other] + values[one & other] - values[one] - values[other]) < 0
    ]
    layers = [
        [value for mask, value in enumerate(values) if mask.bit_count() == size]
        for size in range(len(values).bit_length())
    ]
    layered = all(max(lower) <= min(upper) for lower, upper in pairwise(layers))
    return all(against) + (not against) + layered + (len(set(layers[1])) == 1)
