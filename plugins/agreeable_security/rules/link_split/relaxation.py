"""A head start for the prices, by successive over-relaxation.

In a tight cluster most firms have a price, and each depends mostly on those nearby. Cheap passes
then find the prices, or nearly so, for much less than Newton's steps would cost.
"""

from typing import Any, NamedTuple

import numpy as np

from agreeable.toolkit import Floats, Integers
from agreeable_security.algorithms.adjacency import Adjacency, sums_at
from agreeable_security.algorithms.jit import Jit

# Any factor below 2 raises the dual at every step. This one was the quickest on the benchmarks.
_FACTOR = 1.78
_PASSES, _MOST_TURNS = 20, 12
# A turn of passes is worth repeating if it leaves at most this part of the error.
_PAYING = 0.5


class Pairs(NamedTuple):
    """One entry for each pair of partners. `weights` has a column for each kind of link.

    A link of the first kind is paid by half when the two prices are equal. One of the second kind
    is from `low` to `high`, and is paid only as far as its source has the higher price. One of
    the third kind is the same, from `high` to `low`.
    """

    low: Integers
    high: Integers
    weights: Floats


def relaxed_prices(pairs: Pairs, excess: Floats, enough: float) -> Floats:
    """`excess` is that at the prices 0."""
    count = len(excess)
    start, other, arc = Adjacency.of(count, pairs.high, pairs.low).unsigned()
    halved, forth, back = pairs.weights.T
    # No firm's excess falls faster with its price than this, so no step goes too far.
    slopes = halved + np.maximum(forth, back)
    steepest = sums_at(pairs.low, slopes, count) + sums_at(pairs.high, slopes, count)
    rates = np.divide(_FACTOR, steepest, out=np.zeros(count), where=steepest > 0)
    weights = [np.tile(halved, 2)[arc], np.zeros(0), np.zeros(0)]
    if forth.any() or back.any():
        weights[1:] = np.append(forth, back)[arc], np.append(back, forth)[arc]
    prices, moves, before = np.zeros(count), np.zeros(count), np.inf
    for _ in range(_MOST_TURNS):
        _relax(
            start,
            other,
            *weights,
            excess,
            rates,
            prices,
            moves,
            _PASSES,
            work=_PASSES * len(arc) // 3,
        )
        errors = np.abs(moves) * steepest
        if (errors <= enough).all() or errors.sum() > _PAYING * before:
            break
        before = errors.sum()
    return prices


@Jit
def _relax(
    start: Any,
    other: Any,
    halved: Any,
    paying: Any,
    paid: Any,
    excess: Any,
    rates: Any,
    prices: Any,
    moves: Any,
    passes: int,
) -> None:
    """The arcs have a weight of each kind. `paying` and `paid` are empty if they are all 0."""
    for _ in range(passes):
        for firm in range(len(prices)):
            old, over = prices[firm], excess[firm]
            for entry in range(start[firm], start[firm + 1]):
                lead = prices[other[entry]] - old
                borne = halved[entry] * max(-0.5, min(0.5, lead))
                if len(paid):
                    borne += paying[entry] * max(0.0, min(1.0, lead))
                    borne += paid[entry] * max(-1.0, min(0.0, lead))
                over += borne
            prices[firm] = max(0.0, old + rates[firm] * over)
            moves[firm] = prices[firm] - old
