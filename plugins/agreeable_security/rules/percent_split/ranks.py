"""The least ranks with which every firm of finite rank is within its limit.

A link's saving is cut into 2·`half` parts. Each end gets `half` of them, and one more for each rank
by which it leads the other end, up to all. Firms climb while they are short, and never too far.
"""

from typing import Any, NamedTuple

import attrs
import numpy as np

from agreeable import LimitError
from agreeable.toolkit import PYTHON_STEP, Flags, Integers
from agreeable_security.algorithms.adjacency import added_at, components
from agreeable_security.algorithms.jit import Jit
from agreeable_security.games.savings import Savings
from agreeable_security.rules.at_risk import firms_at_risk
from agreeable_security.rules.percent_split.leads import INFINITE, raise_to_needed_leads

# The limit of one stage: some ten seconds, and more for each firm and each end of a link.
CLIMB_STEPS, STEPS_EACH = 1_000_000_000, 5_000
_STEPS_A_CALL = 30_000_000
# A cluster of over this many firms is scanned, while more than one in _CROWDED is short.
_SCANNED_FROM, _CROWDED = 1_000, 100
_FEW_RANKS = 4


@attrs.frozen(eq=False)
class Ranks:
    """Each firm's rank, or INFINITE.

    An infinite firm was seen to be so at the time `lost_at`, when it had climbed to `reached`.
    """

    rank: Integers
    reached: Integers
    lost_at: Integers

    @property
    def finite(self) -> Flags:
        return self.rank < INFINITE


class _Graph(NamedTuple):
    """A firm's links are the entries from `start[firm]` of `other` and `weight`."""

    start: Any
    other: Any
    weight: Any
    surplus: Any
    anchored: Any  # whether a firm has a partner that stays at rank 0
    ends: Any  # where each cluster's firms end
    half: int
    ample: int  # more room than any firm can use up


class _Scratch(NamedTuple):
    """An entry for each firm."""

    room: Any  # how far it is within its limit; below 0 it is short
    usual: Any  # what one more rank last gave it
    queue: Any
    marked: Any


def least_ranks(savings: Savings, half: int, *, by_climbing_alone: bool = False) -> Ranks:
    """With `by_climbing_alone`, each firm was short just below every rank that it took."""
    part, firms, _ = firms_at_risk(savings, np.full(len(savings.saving), 0.5))
    # With each cluster's firms together, it can be finished within the processor's cache.
    inner = (part.source < len(firms)) & (part.target < len(firms))
    labels = components(len(part), part.source[inner], part.target[inner])
    order, position = np.argsort(labels, kind="stable"), np.empty(len(part), np.int64)
    position[order] = np.arange(len(part))
    part = Savings(part.surplus[order], position[part.source], position[part.target], part.saving)
    found = _climbed(part.merged(), np.cumsum(np.bincount(labels))[:-1], half, by_climbing_alone)
    columns = np.zeros((3, len(savings)), np.int64)
    columns[:, firms[order[:-1]]] = found[:, :-1]
    return Ranks(*columns)


def _climbed(part: Savings, ends: Integers, half: int, alone: bool) -> Integers:
    """The last firm stands for all those that stay at rank 0."""
    start, other, arc = part.adjacency.unsigned()
    weight, surplus = np.tile(part.saving, 2)[arc], part.surplus
    sizes = np.abs(surplus) + added_at(np.zeros(len(part), np.int64), other, weight)
    ample = 2 * half * int(sizes.max())
    if ample >= 2**61:
        weight, surplus = weight.astype(object), surplus.astype(object)
    cost = PYTHON_STEP if weight.dtype == object else 1
    found = np.zeros((3, len(part)), np.int64)
    room, usual = np.zeros((2, len(part)), surplus.dtype)
    scratch = _Scratch(room, usual, np.empty(len(part), np.uint32), np.zeros(len(part), bool))
    anchored = np.bincount(other[start[-2] :], minlength=len(part)) > 0
    graph = _Graph(start, other, weight, surplus, anchored, ends, half, ample)
    limit = CLIMB_STEPS + STEPS_EACH * part.adjacency.size
    cluster, now, steps = 0, 0, min(8 * part.adjacency.size, _STEPS_A_CALL // cost)
    while cluster < len(ends):
        if now * cost > limit:
            raise LimitError(
                f"the percent split passed its limit of {limit:,} steps, in a cluster of "
                f"{np.diff(ends, prepend=0)[cluster]:,} firms that only just gain by securing "
                "together. The rules link-split and least-subsidy are stable too, and have no limit"
            )
        before = cluster
        cluster, now = _climb(graph, found, scratch, cluster, now, steps, work=steps)
        if cluster == before and not alone:
            alone = True  # once is enough
            raise_to_needed_leads(part.adjacency, weight, surplus, half, found[0])
        steps = min(2 * steps, _STEPS_A_CALL // cost)
    return found


@Jit
def _climb(
    graph: _Graph, found: Any, scratch: _Scratch, cluster: int, now: int, steps: int
) -> tuple[int, int]:
    """Finish clusters from this one on, for some steps. Returns the next, and the time.

    The three lines of `found` are the fields of `Ranks`.
    """
    start, other, weight, surplus, anchored, ends, half, ample = graph
    rank, reached, lost_at = found[0], found[1], found[2]
    room, usual, queue, marked = scratch
    anchor, stop, passes = len(rank) - 1, now + steps, 2
    while cluster < len(ends) and now < stop:
        low, high = ends[cluster - 1] if cluster else 0, ends[cluster]

        # The gap: a firm that no chain of partners ties to rank 0 would climb for ever.
        tied, index = 0, 0
        for firm in range(low, high):
            marked[firm] = rank[firm] <= (half if anchored[firm] else 0)
            if marked[firm]:
                queue[tied] = firm
                tied += 1
        while index < tied:
            firm = queue[index]
            index += 1
            for entry in range(start[firm], start[firm + 1]):
                near = other[entry]
                if near != anchor and not marked[near] and rank[near] <= rank[firm] + half:
                    marked[near], queue[tied] = True, near
                    tied += 1
        whole = 1 + int(start[high] - start[low])
        now += whole
        for firm in range(low, high):
            if not marked[firm] and rank[firm] != INFINITE:
                rank[firm], reached[firm], lost_at[firm] = INFINITE, rank[firm], now

        # From here a firm is in the queue exactly while it is short.
        first, last, size = 0, 0, high - low + 1
        room[anchor] = ample
        for firm in range(low, high):
            room[firm] = ample if rank[firm] == INFINITE else 2 * half * surplus[firm]
            for entry in range(start[firm], start[firm + 1]):
                lead = min(half, max(-half, int(rank[firm] - rank[other[entry]])))
                room[firm] += weight[entry] * (half + lead)
            queue[last] = firm
            last += room[firm] < 0

        pause = now + min(passes * whole, steps)
        while first != last and now < pause:
            # With many firms short, one scan for the next ones is far quicker than queueing each.
            waiting = (last - first) % size
            crowded = first == 0 and size > _SCANNED_FROM and waiting * _CROWDED > size
            if crowded:
                # Those who lack only a few ranks take one. The others stay for the loop below.
                count, waiting = np.uint32(waiting), 0
                for index in range(count):
                    firm = queue[index]
                    old, own = rank[firm], room[firm]
                    if -own > _FEW_RANKS * usual[firm]:
                        queue[waiting], waiting = firm, waiting + 1
                        continue
                    rank[firm], giving = old + 1, 0
                    for entry in range(start[firm], start[firm + 1]):
                        near = other[entry]
                        lead = old - rank[near]
                        gained = weight[entry] * ((-half <= lead) & (lead < half))
                        giving += gained
                        room[near] -= gained
                    room[firm], usual[firm] = own + giving, giving
                    now += 1 + int(start[firm + 1] - start[firm])
            while waiting and now < pause:
                firm, first = queue[first], first + 1 if first + 1 < size else 0
                old, own, rise, waiting = rank[firm], room[firm], 1, waiting - 1
                begin, end = start[firm], start[firm + 1]
                now += 1 + int(end - begin)
                if -own > usual[firm]:
                    # The larger of two rises that cannot be too much, as in the link split.
                    giving, later, next_link = 0, 0, INFINITE
                    for entry in range(begin, end):
                        behind = int(rank[other[entry]] - old)
                        if -half < behind <= half:
                            giving += weight[entry]
                        elif half < behind < INFINITE // 2:
                            later, next_link = later + weight[entry], min(next_link, behind - half)
                    usual[firm] = giving
                    if giving + later == 0:
                        rise, own = INFINITE - old, ample
                        reached[firm], lost_at[firm] = old + 1, now
                    else:
                        rise = min(next_link, -(own // giving)) if giving else next_link
                        rise = max(rise, -(own // (giving + later)))
                rank[firm], before = old + rise, own
                for entry in range(begin, end):
                    near = other[entry]
                    lead = int(old - rank[near])
                    gained = weight[entry] * max(0, min(half, lead + rise) - max(-half, lead))
                    own, theirs = own + gained, room[near]
                    room[near] = theirs - gained
                    if not crowded and 0 <= theirs < gained:
                        queue[last], last = near, last + 1 if last + 1 < size else 0
                room[firm] = own
                if own < 0:
                    usual[firm] = own - before
                    if not crowded:
                        queue[last], last = firm, last + 1 if last + 1 < size else 0
            if crowded:
                first, last = 0, 0
                for firm in range(np.uint32(low), np.uint32(high)):
                    queue[last] = firm
                    last += room[firm] < 0
        cluster, passes = (cluster, min(2 * passes, 64)) if first != last else (cluster + 1, 2)
    return cluster, now
