"""The dual of the link split and of the least subsidy.

Each firm has a price. The fraction paid on a link is its aim, plus the source's price, less the
target's, clipped to [0, 1]. A round moves single prices, which settles what is local and always
makes progress, and then takes a Newton step on the clusters that are left.

Any prices are optimal for slightly different limits, and moving those moves no share by more than
their total change. That bounds the error.
"""

import numpy as np

from agreeable.toolkit import Flags, Floats, Integers, spend
from agreeable_security.algorithms.adjacency import Adjacency, components, sums_at
from agreeable_security.games.savings import Savings
from agreeable_security.rules.link_split.newton import ACCURACY, Clusters, newton_step
from agreeable_security.rules.link_split.relaxation import Pairs, relaxed_prices
from agreeable_security.rules.link_split.sweeps import Arcs, soon_at_limit, sweep, violations

TOLERANCE = 1e-5
ROUNDS = 300
# With fewer firms at risk, compiling the relaxation would take longer than it saves.
RELAXED_FROM = 2_000
# With fewer pairs of partners for each firm, clusters are nearly trees, on which Newton is quick.
TIGHT = 1.5
_SWEEPS, _ROUGH_SWEEPS = 4, 48
_USUAL_ROUNDS, _STEPS_AWAY = 5, 12
_FEW = 30  # free firms for each slow one


def dual_prices(savings: Savings, aims: Floats, unit: float) -> tuple[Floats, float]:
    """Each link's fraction at the optimal prices, and a bound on the shares' error.

    The last firm can bear anything, and so has no price.
    """
    pairs = _pairs(savings, aims)
    halved, centres = _halved(savings, pairs, unit)
    count = len(halved)
    start, other, arc = halved.adjacency
    leads = np.append(-centres, centres)[arc] if centres.any() else np.zeros(len(arc))
    arcs = Arcs(start, other, halved.saving.take(arc, mode="wrap"), leads)
    goal = min(1e-11, 0.1 * TOLERANCE / count) * min(1.0, halved.saving.max())

    def excess_at(prices: Floats) -> Floats:
        tilts = prices[halved.source] - prices[halved.target] + centres
        return _excess(halved, tilts.clip(-0.5, 0.5))

    prices = np.zeros(count)
    excess, tight = excess_at(prices), (pairs.high < count - 1).sum() >= TIGHT * count
    if relaxed := bool(count >= RELAXED_FROM and tight and excess.max() > 0):
        prices = relaxed_prices(pairs._replace(weights=pairs.weights * unit), excess, goal)
        excess = excess_at(prices)
    _ascend(arcs, halved.surplus, prices, excess, goal, _SWEEPS, relaxed=relaxed)
    fractions = (prices[savings.source] - prices[savings.target] + aims).clip(0, 1)
    return fractions, _error_bound(halved, prices, excess_at(prices))


def rough_excess(surplus: Integers, adjacency: Adjacency, weights: Floats, goal: float) -> Floats:
    """Each share less its limit under the link split, with no proof, for use in a sample.

    `weights` are the links' savings, or 0 where nothing is shared. Each firm is brought to within
    about `goal` of the conditions for the optimum.
    """
    start, other, arc = adjacency
    weight = weights.take(arc, mode="wrap")
    over = -surplus - np.bincount(other, weight, len(surplus)) / 2
    excess = over.copy()
    arcs = Arcs(start, other, weight, np.zeros(len(arc)))
    _ascend(arcs, over, np.zeros(len(over)), excess, goal, _ROUGH_SWEEPS)
    return np.asarray(excess)


def _ascend(
    arcs: Arcs,
    over: Floats,
    prices: Floats,
    excess: Floats,
    goal: float,
    sweeps: int,
    *,
    relaxed: bool = False,
) -> None:
    """Bring the prices to the optimum, in place. `excess` is kept up to date with them.

    `relaxed` prices are nearly right, apart from smooth errors that single moves do not remove.
    The sweeps then move only the worst firms, and it is enough to reach the `goal` on average.
    """
    count, other = len(over), arcs.other
    expected = np.zeros(count, bool)
    size = np.abs(over) + np.bincount(other, arcs.weight, count)

    # The nearest that doubles can bring each firm to its limit.
    enough = np.maximum(goal, 1e-15 * size)
    local, earlier = False, np.inf
    for number in range(ROUNDS):
        spend(100_000 + 20 * count + 10 * len(other))
        usual = 3 * violations(excess, prices).mean() if relaxed else 0
        sweep(arcs, over, prices, excess, np.maximum(enough, usual), sweeps)
        enough = np.maximum(goal, 1e-15 * size * (1 + prices))
        off = violations(excess, prices)
        unsettled = off > 3 * enough
        if not unsettled.any() or (relaxed and off.mean() <= goal):
            break
        free = expected | unsettled | (prices > 0)
        # Ties leave a few firms settling slowly. While that pays, only their surroundings move.
        worst = off[unsettled].max()
        slow = np.flatnonzero(unsettled & (off > worst / 30))
        few = number >= (1 if relaxed else _USUAL_ROUNDS) and len(slow) * _FEW < free.sum()
        if local := few and (not local or worst < earlier / 2):
            free &= _surroundings(arcs, slow, free)
            unsettled &= free
        earlier = worst
        clusters = Clusters.around(arcs, np.flatnonzero(unsettled), free)
        accuracy = _accuracy(off.mean(), (size * prices).mean(), goal) if relaxed else ACCURACY
        newton_step(arcs, clusters, over, prices, excess, accuracy)
        expected = soon_at_limit(arcs, prices, excess, enough)


def _accuracy(error: float, scale: float, goal: float) -> float:
    """Of a Newton step: rough while links still reach their bounds, and then enough to finish."""
    return 3e-3 if error > 1e-6 * scale else min(1e-3, max((goal / error / 10) ** 2, 1e-16))


def _pairs(savings: Savings, aims: Floats) -> Pairs:
    """The links of one kind between two firms all move together. A hub may have thousands."""
    source, target = savings.source, savings.target
    low, high = np.minimum(source, target), np.maximum(source, target)
    keys, which = np.unique(low << 32 | high, return_inverse=True)
    kind = np.where(aims > 0, 0, np.where(source == low, 1, 2))
    weights = sums_at(3 * which + kind, savings.saving, 3 * len(keys))
    return Pairs(keys >> 32, keys & 0xFFFFFFFF, weights.reshape(-1, 3))


def _halved(savings: Savings, pairs: Pairs, unit: float) -> tuple[Savings, Floats]:
    """In money, with each firm's excess at half of every link in place of its surplus.

    Also returns each link's aim less a half. A link here is all those of one kind in a pair.
    """
    count, halves = len(savings), pairs.weights.sum(axis=1) / 2
    over = -savings.surplus - sums_at(pairs.low, halves, count) - sums_at(pairs.high, halves, count)
    over[-1] = -2.0 * savings.saving.sum()
    pair, kind = np.nonzero(pairs.weights)
    low, high = pairs.low[pair], pairs.high[pair]
    source, target = np.where(kind == 2, high, low), np.where(kind == 2, low, high)
    halved = Savings(over * unit, source, target, pairs.weights[pair, kind] * unit)
    return halved, np.where(kind == 0, 0, -0.5)


def _surroundings(arcs: Arcs, firms: Integers, free: Flags) -> Flags:
    near = np.zeros(len(free), bool)
    near[firms] = True
    for _ in range(_STEPS_AWAY):
        firms = np.unique(arcs.other[arcs.at(firms)[0]])
        firms = firms[free[firms] & ~near[firms]]
        near[firms] = True
        if 10 * near.sum() > len(near):  # in a small world, a few steps reach everyone
            break
    return near


def _excess(halved: Savings, tilts: Floats) -> Floats:
    moved = halved.saving * tilts
    paying, paid = (np.bincount(end, moved, len(halved)) for end in (halved.target, halved.source))
    return np.asarray(halved.surplus + paying - paid)


def _error_bound(halved: Savings, prices: Floats, excess: Floats) -> float:
    errors = violations(excess, prices)
    if errors.sum() > TOLERANCE / 2:
        # Errors do not cross a firm that is clear of its limit, so they add up only by cluster.
        near = (prices > 0) | (excess > -errors.sum())
        inner = np.maximum(halved.source, halved.target) < len(near) - 1
        touching = (near[halved.source] | near[halved.target]) & inner
        labels = components(len(halved), halved.source[touching], halved.target[touching])
        return float(np.bincount(labels, errors).max())
    return float(errors.sum())
