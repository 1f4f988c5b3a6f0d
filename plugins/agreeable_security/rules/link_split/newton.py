"""One projected Newton step on the link split's dual, with a step length for each cluster."""

from typing import Self

import attrs
import numpy as np

from agreeable.toolkit import Flags, Floats, Integers, spend
from agreeable_security.algorithms.adjacency import flood, sums_at
from agreeable_security.algorithms.laplacian import solve_laplacian
from agreeable_security.rules.link_split.sweeps import Arcs

_HALVINGS = 30
# Of the gain that the slope promises: Armijo's rule.
_ENOUGH = 0.01
# Measured: much more damping slows the last steps, and much less shortens the first ones.
_DAMPING = 0.003
ACCURACY = 1e-5


@attrs.frozen(eq=False)
class Clusters:
    """Connected sets of firms whose prices may move, and all their arcs.

    An arc's `owner` and `partner` are positions in `firms`; a partner outside them is -1.
    """

    firms: Integers
    labels: Integers
    entries: Integers
    owner: Integers
    partner: Integers
    weight: Floats

    @classmethod
    def around(cls, arcs: Arcs, seeds: Integers, free: Flags) -> Self:
        firms, labels, position = flood(arcs.start, arcs.other, seeds, free)
        entries, owner = arcs.at(firms)
        partner = position[arcs.other[entries]]
        return cls(firms, labels, entries, owner, partner, arcs.weight[entries])

    def net(self, lead: Floats) -> Floats:
        """What each firm bears beyond half of each link, when its partners lead it so."""
        spend(3 * len(lead) + 3_000)
        return sums_at(self.owner, self.weight * lead.clip(-0.5, 0.5), len(self.firms))

    def gains(self, lead: Floats, excess: Floats, moves: Floats) -> Floats:
        """What the dual rises by in each cluster: by its slope, less the links' curvature."""
        spend(3 * len(lead) + 3_000)
        after = self.shifted(lead, moves)
        tilt = after.clip(-0.5, 0.5)
        change = tilt - lead.clip(-0.5, 0.5)
        bent = self.weight * change * (change / 2 + after - tilt) / (1 + (self.partner >= 0))
        rises = excess * moves - sums_at(self.owner, bent, len(moves))
        return np.asarray(np.bincount(self.labels, rises), float)

    def shifted(self, lead: Floats, moves: Floats) -> Floats:
        return np.asarray(lead + np.append(moves, 0)[self.partner] - moves[self.owner])


def newton_step(
    clusters: Clusters, over: Floats, prices: Floats, lead: Floats, accuracy: float = ACCURACY
) -> Floats:
    """New prices for the clusters' firms, which are `over` their limits at half of each link."""
    excess, labels = over + clusters.net(lead), clusters.labels
    direction = _direction(clusters, excess, prices, lead, accuracy)

    # The path bends where prices stop at 0, so only the dual's value shows that a step gains.
    slope = np.bincount(labels, excess * direction * ((prices > 0) | (direction > 0)))
    lengths = 1.0 * (slope > 0)
    for halved in range(_HALVINGS + 1):
        moves = np.maximum(lengths[labels] * direction, -prices)
        if not (short := clusters.gains(lead, excess, moves) < _ENOUGH * lengths * slope).any():
            break
        lengths[short] *= 0.5 * (halved < _HALVINGS - 1)
    return np.asarray(prices + moves)


def _direction(
    clusters: Clusters, excess: Floats, prices: Floats, lead: Floats, accuracy: float
) -> Floats:
    owner, partner, weight = clusters.owner, clusters.partner, clusters.weight
    worst = np.full(clusters.labels[-1] + 1, 1e-100)
    np.maximum.at(worst, clusters.labels, np.where(prices > 0, np.abs(excess), excess))
    # A link at a bound has no curvature, and would leave the firms behind it adrift. It is lent
    # a little, which vanishes with the cluster's worst excess.
    beyond = np.maximum(np.abs(lead) - 0.5, 0) / (_DAMPING * worst)[clusters.labels][owner]
    stiffness = weight / (1 + weight * beyond)
    ground = sums_at(owner, stiffness * (partner < 0), len(prices))
    # Likewise a firm with room is tied to the price 0, which it must not pass.
    ground += np.maximum(-excess, 0) / np.where(prices > 0, prices, np.inf)
    inner = np.flatnonzero((partner > owner) & (weight > 0))
    return solve_laplacian(
        owner[inner], partner[inner], stiffness[inner], ground, excess, within=accuracy
    )
