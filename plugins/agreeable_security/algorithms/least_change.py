"""Changes the payments on links by as little as possible: a minimum-cost flow with unit costs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Integers, spend
from agreeable_security.algorithms.adjacency import Adjacency, added_at, components
from agreeable_security.algorithms.max_flow import stranded


def least_change(
    source: Integers,
    target: Integers,
    start: NDArray[Any],
    low: NDArray[Any],
    high: NDArray[Any],
    excess: NDArray[Any],
) -> NDArray[Any]:
    """What each link's target pays its source, within `low` and `high`, and nearest to `start`.

    Each firm must bear its `excess` less, and one with a negative excess can bear that much more.
    The caller knows that this is possible.

    It is the primal-dual method. A firm's price rises while it can pass no excess on. A payment
    may move only while the prices at its ends differ by 1, which is what moving it costs.
    """
    adjacency, kind = Adjacency.of(len(excess), source, target), np.result_type(start, high, excess)
    paid, excess, price = start, excess.astype(kind), np.zeros(len(excess), np.int64)
    stuck = excess >= 0
    for _ in range(len(excess) + 1):
        if not (excess > 0).any():
            return paid
        spend(20 * adjacency.size)
        price += stuck
        lead = price[source] - price[target]
        least = np.where(lead > 1, high, np.where(lead < 0, low, start))
        most = np.where(lead < -1, low, np.where(lead > 0, high, start))
        room = np.concatenate([most - paid, paid - least], dtype=kind)
        stuck = stranded(adjacency, room, excess)
        paid = least + room[len(paid) :]
    raise ArithmeticError("no payments within the bounds remove the excess")


def nearest_within(
    source: Integers, target: Integers, start: NDArray[Any], cost: Integers, room: Integers
) -> NDArray[Any]:
    """The payments from 0 to `cost` nearest to `start`, with no firm's net payment above its room.

    A few entries of `start` may be fractions, which only Python can add. So all is first solved in
    whole numbers. A firm that then has room to spare passes on no change as small as the rounding,
    and only the links that the fractions can reach through the other firms are solved again.
    """

    def excess(paid: NDArray[Any]) -> NDArray[Any]:
        return added_at(added_at(-room, target, paid), source, -paid)

    rounded = (start // 1).astype(np.int64)
    paid = least_change(source, target, rounded, np.zeros_like(cost), cost, excess(rounded))
    if not (uneven := rounded != start).any():
        return paid
    over = excess(paid)
    tight = over >= -2 * uneven.sum()
    inner = tight[source] & tight[target]
    labels = components(len(room), source[inner], target[inner])
    reached = tight & np.isin(labels, labels[np.append(source[uneven], target[uneven])])
    links = np.flatnonzero(uneven | reached[source] | reached[target])
    firms, ends = np.unique([source[links], target[links]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    undone = start[links] - paid[links]
    over = added_at(added_at(over[firms].astype(object), head, undone), tail, -undone)
    high, paid = cost[links].astype(object), paid.astype(object)
    paid[links] = least_change(tail, head, start[links], 0 * high, high, over)
    return paid
