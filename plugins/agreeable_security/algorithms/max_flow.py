"""Maximum flows and minimum cuts on whole numbers of any length, by push-relabel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Flags, Integers
from agreeable_security.algorithms.adjacency import Adjacency, added_at
from agreeable_security.algorithms.jit import Jit

# A round's pushes are capped, so that Ctrl-C is seen between two rounds.
_ROUND_STEPS = 20_000_000
# A cut passes over all the firms if they are many, and more than one in _CROWDED has an excess.
_SCANNED_FROM, _CROWDED, _PASSES = 1_000, 50, 3


def cut_off(excess: NDArray[Any], tail: Integers, head: Integers, capacity: NDArray[Any]) -> Flags:
    """The firms that cannot reach a shortfall once as much excess as possible has flowed."""
    kind = np.result_type(excess, capacity)
    room = np.concatenate([capacity, np.zeros_like(capacity)], dtype=kind)
    adjacency, excess = Adjacency.of(len(excess), tail, head), excess.astype(kind)
    if len(excess) > _SCANNED_FROM and kind == np.int64:
        # Half of each link is a better first guess than none.
        half = capacity // 2
        room += np.concatenate([-half, half])
        excess = added_at(added_at(excess, tail, -half), head, half)
    return stranded(adjacency, room, excess, in_any_order=True)


def stranded(
    adjacency: Adjacency, room: NDArray[Any], excess: NDArray[Any], *, in_any_order: bool = False
) -> Flags:
    """Like `route`, and returns the firms that can then reach no shortfall.

    Those do not depend on the order of the pushes, which is free if the flow is not kept.
    """
    height, queue = np.empty(len(excess), np.int32), np.empty(len(excess), np.uint32)
    state = *adjacency.unsigned(), room, excess, height, queue
    while _round(*state, True, 0, in_any_order, work=2 * adjacency.size):
        pass
    return np.asarray(height == len(excess))


def route(adjacency: Adjacency, room: NDArray[Any], excess: NDArray[Any]) -> None:
    """Move positive excess to negative along arcs with room, in place, as far as it will go.

    Many flows would do. The order of the pushes picks the payments that users sign, so it stays.
    """
    # From level ground first: a small repair then never visits most firms.
    height, queue = np.zeros(len(excess), np.int32), np.arange(len(excess), dtype=np.uint32)[::-1]
    state = *adjacency.unsigned(), room, excess, height, queue.copy()
    afresh, steps = False, 2 * len(excess) + len(room) + 1
    while _round(*state, afresh, steps, False, work=adjacency.size) and (excess > 0).any():
        afresh = True


@Jit
def _round(
    start: Any,
    other: Any,
    arc: Any,
    room: Any,
    excess: Any,
    height: Any,
    queue: Any,
    afresh: bool,
    allowed: int,
    in_any_order: bool,
) -> bool:
    """Push and relabel for the `allowed` steps, or if 0, as many as measuring the heights took.

    Returns whether any excess could reach a shortfall.
    """
    firms, links = len(excess), len(room) // 2
    reached = steps = firms
    if afresh:
        # A firm's height is its distance from a shortfall.
        reached, index = 0, 0
        for firm in range(firms):
            height[firm] = firms
            if excess[firm] < 0:
                height[firm], queue[reached] = 0, firm
                reached += 1
        while index < reached:
            firm = queue[index]
            index += 1
            for entry in range(start[firm], start[firm + 1]):
                steps += 1
                back = arc[entry] + links if arc[entry] < links else arc[entry] - links
                if height[other[entry]] == firms and room[back] > 0:
                    height[other[entry]], queue[reached] = height[firm] + 1, other[entry]
                    reached += 1

    # The queue is a ring that is read backwards: with the farthest first, the excess along a
    # chain travels together.
    waiting = 0
    for index in range(reached):
        waiting += excess[queue[index]] > 0
    if waiting == 0:
        return False
    # With many firms waiting, a few passes over them all are far quicker than queueing each.
    crowded = in_any_order and reached > _SCANNED_FROM and waiting * _CROWDED > reached
    if crowded:
        size, first, waiting, steps = reached, reached - 1, _PASSES * reached, _ROUND_STEPS
    else:
        size, first, steps = firms, -1, min(allowed or steps, _ROUND_STEPS)
        for index in range(reached):
            if excess[queue[index]] > 0:
                first += 1
                queue[first] = queue[index]
    while waiting > 0 and steps > 0:
        firm = queue[first]
        first, waiting = first - 1 if first > 0 else size - 1, waiting - 1
        own, level, lowest = excess[firm], height[firm], firms - 1
        if crowded and (own <= 0 or level == firms):
            continue
        for entry in range(start[firm], start[firm + 1]):
            steps -= 1
            forth, neighbour = arc[entry], other[entry]
            if room[forth] > 0 and height[neighbour] >= level:
                if height[neighbour] < lowest:
                    lowest = height[neighbour]
            elif room[forth] > 0:
                moved = own if own < room[forth] else room[forth]
                room[forth] -= moved
                room[forth + links if forth < links else forth - links] += moved
                own -= moved
                excess[neighbour] += moved
                if not crowded and 0 < excess[neighbour] <= moved:
                    queue[first - waiting] = neighbour
                    waiting += 1
                if own == 0:
                    break
        excess[firm] = own
        if own > 0:
            height[firm] = lowest + 1
            if height[firm] < firms and not crowded:
                queue[first - waiting] = firm
                waiting += 1
    return True
