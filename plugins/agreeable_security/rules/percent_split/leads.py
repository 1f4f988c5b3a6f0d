"""A head start for the ranks on long chains, where climbing alone takes quadratic time.

A firm needs some lead over a partner even if all its other links go as well as they can. That
caps what the partner gets from their link, and so adds to the leads that the partner needs.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Integers
from agreeable_security.algorithms.adjacency import Adjacency
from agreeable_security.algorithms.jit import Jit

INFINITE = 2**60


def raise_to_needed_leads(
    adjacency: Adjacency, weight: NDArray[Any], surplus: NDArray[Any], half: int, rank: Integers
) -> None:
    """Raise the ranks in place, never past the least. The last firm stays at rank 0."""
    start, other, arc = adjacency
    entry_of = np.argsort(arc)
    twin = np.roll(entry_of, len(arc) // 2)[arc]
    # The ends of chains go first, so that one run from each passes the whole chain.
    seeds = np.argsort(np.diff(start)[:-1], kind="stable")
    stacked, stack = np.arange(len(rank)) == len(rank) - 1, np.empty(len(rank), np.int64)
    scratch = np.full(len(arc), -half), stacked, stack, np.empty(4 * len(rank), np.int64)
    steps = 8 * adjacency.size
    _propagate((start, other, twin, weight, surplus), scratch, half, rank, seeds, steps, work=steps)


@Jit
def _propagate(graph: Any, scratch: Any, half: int, rank: Any, seeds: Any, steps: int) -> None:
    """`twin` is a link's entry at its other end, and `needed` is the least lead on an entry."""
    start, other, twin, weight, surplus = graph
    needed, stacked, stack, visits = scratch
    # What is found at any point is true, so the search may stop when its steps run out.
    seed, top, count = 0, 0, 0
    while (top > 0 or seed < len(seeds)) and steps > 0 and count < len(visits):
        if top > 0:
            firm, top = stack[top - 1], top - 1
        else:
            firm, seed = seeds[seed], seed + 1
        stacked[firm], visits[count] = False, firm
        count, steps = count + 1, steps - 1 - (start[firm + 1] - start[firm])
        best = 2 * half * surplus[firm]
        for entry in range(start[firm], start[firm + 1]):
            best += weight[entry] * int(half - needed[twin[entry]])
        if best < 0:
            rank[firm] = INFINITE
        for entry in range(start[firm], start[firm + 1]):
            lead = half
            if rank[firm] != INFINITE:
                lead = -needed[twin[entry]] - min(2 * half, best // weight[entry])
            if lead > needed[entry]:
                needed[entry] = lead
                # Negative leads would creep back and forth, and raise hardly any rank.
                if lead >= 0 and not stacked[other[entry]]:
                    stacked[other[entry]], stack[top] = True, other[entry]
                    top += 1

    # A lead rests on a partner that was visited later.
    for index in range(count - 1, -1, -1):
        firm = visits[index]
        for entry in range(start[firm], start[firm + 1]):
            if needed[entry] > -half and rank[firm] != INFINITE:
                below = rank[other[entry]]
                rank[firm] = max(rank[firm], below if below == INFINITE else below + needed[entry])
