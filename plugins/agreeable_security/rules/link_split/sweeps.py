"""The link split's local moves: one firm's price at a time, and where an excess will spread."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Flags, Floats, Integers
from agreeable_security.algorithms.jit import Jit


class Arcs(NamedTuple):
    """Each firm's links, as in an Adjacency.

    On an arc the partner leads by its price, less the firm's, plus `centre`. The firm bears half of
    the link's `weight`, and that lead of it more, within 0 and the whole.
    """

    start: Integers
    other: NDArray[np.int32]
    weight: Floats
    centre: Floats

    def unsigned(self) -> tuple[NDArray[Any], ...]:
        """As `Adjacency.unsigned`."""
        return self.start.astype(np.uint32), self.other.view(np.uint32), self.weight, self.centre

    def at(self, firms: Integers) -> tuple[Integers, Integers]:
        """The entries of these firms' arcs, and the position in `firms` of each one's owner."""
        first, degree = self.start[firms], self.start[firms + 1] - self.start[firms]
        owner = np.repeat(np.arange(len(firms)), degree)
        return np.arange(len(owner)) + (first + degree - np.cumsum(degree))[owner], owner


def sweep(
    arcs: Arcs, over: Floats, prices: Floats, excess: Floats, enough: Floats, most: int
) -> None:
    """Move the price of each firm that is off its limit, at most `most` times, in place."""
    off = int((violations(excess, prices) > enough).sum())
    work = most * (len(prices) + off * (2 + 2 * len(arcs.other) // len(prices)))
    _sweep(*arcs.unsigned(), over, prices, excess, enough, most, work=work)


def violations(excess: Floats, prices: Floats) -> Floats:
    """No firm may be over its limit, and a firm with a price must be at it."""
    return np.maximum(excess, -excess * (prices > 0))


def soon_at_limit(arcs: Arcs, prices: Floats, excess: Floats, enough: Floats) -> Flags:
    """The firms with no price whose room will be used up as the others' excess spreads.

    Newton's method alone would find them one a step, and a chain can have a million.
    """
    pushing, queue = np.flatnonzero(excess > enough), np.empty(len(prices), np.int32)
    known = (prices > 0) | (excess > enough)
    queue[: len(pushing)], free = pushing, known.copy()
    _spread(*arcs, prices, excess.copy(), free, queue, len(pushing), work=len(prices))
    return np.asarray(free & ~known)


@Jit
def _sweep(
    start: Any,
    other: Any,
    weight: Any,
    centre: Any,
    over: Any,
    prices: Any,
    excess: Any,
    enough: Any,
    most: int,
) -> None:
    # In order, so that the arcs stream through memory; back and forth, for the sake of chains.
    for number in range(most):
        for index in range(len(prices)):
            firm = len(prices) - 1 - index if number % 2 else index
            if excess[firm] <= enough[firm] and (
                prices[firm] == 0 or -excess[firm] <= enough[firm]
            ):
                continue
            old, sign = prices[firm], 1.0 if excess[firm] > 0 else -1.0

            # Two steps never overshoot: one as if every link that will give way did so now, and one
            # by the links that give way now, up to where the next begins to.
            gap, now, ever, next_link = sign * over[firm], 0.0, 0.0, 1e300
            for entry in range(start[firm], start[firm + 1]):
                lead = sign * (prices[other[entry]] - old + centre[entry])
                gap += weight[entry] * max(-0.5, min(0.5, lead))
                now += weight[entry] * ((lead > -0.5) & (lead <= 0.5))
                ever += weight[entry] * (lead > 0.5)
                next_link = min(next_link, lead - 0.5 + 1e300 * (lead <= 0.5))
            excess[firm] = sign * gap
            if gap <= 0 or (now + ever == 0 and sign > 0):
                continue
            step = gap / now if gap / next_link < now else next_link
            if now + ever > 0 and step < gap / (now + ever):
                step = gap / (now + ever)
            new = old + sign * step
            prices[firm] = new = new if new > 0 else 0.0
            if new == old:
                continue

            own = excess[firm]
            for entry in range(start[firm], start[firm + 1]):
                near = other[entry]
                before = max(-0.5, min(0.5, prices[near] - old + centre[entry]))
                after = max(-0.5, min(0.5, prices[near] - new + centre[entry]))
                own += weight[entry] * (after - before)
                excess[near] -= weight[entry] * (after - before)
            excess[firm] = own


@Jit
def _spread(
    start: Any,
    other: Any,
    weight: Any,
    centre: Any,
    prices: Any,
    excess: Any,
    free: Any,
    queue: Any,
    count: int,
) -> None:
    index = 0
    while index < count:
        firm, taking = queue[index], 0.0
        index += 1
        for giving in (False, True):
            for entry in range(start[firm], start[firm + 1]):
                near = other[entry]
                if free[near] or weight[entry] == 0 or abs(centre[entry] - prices[firm]) > 0.5:
                    continue
                if not giving:
                    taking += weight[entry]
                    continue
                share = excess[firm] / taking
                excess[near] += weight[entry] * (share if share < 0.5 else 0.5)
        for entry in range(start[firm], start[firm + 1]):
            near = other[entry]
            if not free[near] and excess[near] > 0:
                free[near], queue[count] = True, near
                count += 1
