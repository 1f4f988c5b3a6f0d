"""One projected Newton step on the link split's dual, with a step length for each cluster."""

from typing import Any, NamedTuple, Self

import numpy as np

from agreeable.toolkit import Flags, Floats, Integers
from agreeable_security.algorithms.adjacency import flood
from agreeable_security.algorithms.jit import Jit
from agreeable_security.algorithms.laplacian import solve_laplacian
from agreeable_security.rules.link_split.sweeps import Arcs

_HALVINGS = 30
# Of the gain that the slope promises: Armijo's rule.
_ENOUGH = 0.01
# Measured: much more damping slows the last steps, and much less shortens the first ones.
_DAMPING, _ROUGH_DAMPING = 0.003, 0.03
ACCURACY = 1e-5


class Clusters(NamedTuple):
    """Connected sets of firms whose prices may move, with the number of their `arcs`.

    `position` has every firm's place in `firms`, or -1.
    """

    firms: Integers
    labels: Integers
    position: Integers
    arcs: int

    @classmethod
    def around(cls, arcs: Arcs, seeds: Integers, free: Flags) -> Self:
        firms, labels, position = flood(arcs.start, arcs.other, seeds, free)
        return cls(firms, labels, position, int((arcs.start[firms + 1] - arcs.start[firms]).sum()))


def newton_step(
    arcs: Arcs, clusters: Clusters, over: Floats, prices: Floats, excess: Floats, accuracy: float
) -> None:
    """Move the clusters' prices, in place. A firm is `over` its limit at half of each link."""
    firms, labels = clusters.firms, clusters.labels
    own_prices, own_excess = prices[firms], excess[firms]
    direction = _direction(arcs, clusters, prices, own_excess, accuracy)

    # The path bends where prices stop at 0, so only the dual's value shows that a step gains.
    slope = np.bincount(labels, own_excess * direction * ((own_prices > 0) | (direction > 0)))
    lengths, moves, bent = 1.0 * (slope > 0), np.zeros(len(prices)), np.zeros(len(prices))
    moving, after = clusters.position >= 0, np.empty(len(prices))
    for halved in range(_HALVINGS + 1):
        moves[firms] = np.maximum(lengths[labels] * direction, -own_prices)
        after[:] = excess
        _try(*arcs.unsigned(), moving, over, prices, moves, bent, after, work=2 * clusters.arcs)
        gains = np.bincount(labels, own_excess * moves[firms] - bent[firms])
        if not (short := gains < _ENOUGH * lengths * slope).any():
            break
        lengths[short] *= 0.5 * (halved < _HALVINGS - 1)
    prices += moves
    excess[:] = after


def _direction(
    arcs: Arcs, clusters: Clusters, prices: Floats, excess: Floats, accuracy: float
) -> Floats:
    own = prices[clusters.firms]
    worst = np.full(clusters.labels[-1] + 1, 1e-100)
    np.maximum.at(worst, clusters.labels, np.where(own > 0, np.abs(excess), excess))
    # A firm with room is tied to the price 0, which it must not pass.
    ground = np.maximum(-excess, 0) / np.where(own > 0, own, np.inf)
    damping = _ROUGH_DAMPING if accuracy > ACCURACY else _DAMPING
    softness = 1 / (damping * worst)[clusters.labels]
    ends, stiffness = np.empty((2, clusters.arcs // 2), np.uint32), np.empty(clusters.arcs // 2)
    state = clusters.position, prices, softness, ground, ends, stiffness
    count = _springs(*arcs.unsigned(), *state, work=clusters.arcs)
    one, other = ends[:, :count]
    return solve_laplacian(one, other, stiffness[:count], ground, excess, within=accuracy)


@Jit
def _springs(
    start: Any,
    other: Any,
    weight: Any,
    centre: Any,
    position: Any,
    prices: Any,
    softness: Any,
    ground: Any,
    ends: Any,
    stiffness: Any,
) -> int:
    """The dual's curvature: a spring for each link inside a cluster, and `ground` for the rest."""
    count = 0
    for firm in range(len(position)):
        place, tied = position[firm], 0.0
        if place < 0:
            continue
        for entry in range(start[firm], start[firm + 1]):
            partner = position[other[entry]]
            if partner >= 0 and other[entry] < firm:
                continue
            # A link at a bound has no curvature, and would leave the firms behind it adrift. It is
            # lent a little, which vanishes with the cluster's worst excess.
            beyond = max(0.0, abs(prices[other[entry]] - prices[firm] + centre[entry]) - 0.5)
            spring = weight[entry] / (1 + weight[entry] * beyond * softness[place])
            if partner < 0:
                tied += spring
            elif spring > 0:
                ends[0, count], ends[1, count], stiffness[count] = place, partner, spring
                count += 1
        ground[place] += tied
    return count


@Jit
def _try(
    start: Any,
    other: Any,
    weight: Any,
    centre: Any,
    moving: Any,
    over: Any,
    prices: Any,
    moves: Any,
    bent: Any,
    excess: Any,
) -> None:
    """Each firm's `excess` after the moves, and what its links' curvature takes from the gain."""
    for firm in range(len(moving)):
        if not moving[firm]:
            continue
        own, lost, price, move = over[firm], 0.0, prices[firm], moves[firm]
        for entry in range(start[firm], start[firm + 1]):
            near = other[entry]
            before = prices[near] - price + centre[entry]
            after = before + moves[near] - move
            old_tilt, tilt = max(-0.5, min(0.5, before)), max(-0.5, min(0.5, after))
            change = weight[entry] * (tilt - old_tilt)
            loss = change * ((tilt - old_tilt) / 2 + (after - tilt))
            own += weight[entry] * tilt
            if moving[near]:
                lost += loss / 2  # the partner counts the other half
            else:
                lost += loss
                excess[near] -= change
        excess[firm], bent[firm] = own, lost
