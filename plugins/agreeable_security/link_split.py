"""The link split: each link's saving is halved, as nearly as stand-alone costs allow.

The dual has a price for each firm, and the fraction paid on a link is 1/2 plus the source's price
less the target's, clipped to [0, 1]. Any prices are optimal for slightly different stand-alone
costs, and moving those moves no share by more than their total change. That bounds the error.
"""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np

import agreeable
from agreeable import Allocation
from agreeable.protocols import Scaled
from agreeable_schemas.amounts import Floats, finest_places
from agreeable_schemas.errors import notify
from agreeable_security.base import SecurityGame
from agreeable_security.gains import Gains
from agreeable_security.graph import components
from agreeable_security.kernels import Kernel
from agreeable_security.payments import LinkPayments, rebalance

TOLERANCE = 1e-5
_SWEEPS = 150
_ATTEMPTS = 10


@agreeable.rule(
    "link-split",
    accepts=SecurityGame,
    satisfies=("efficiency", "individual-rationality", "core", "symmetry", "null-player"),
)
def link_split(game: SecurityGame) -> Allocation:
    """Partners halve each link's saving, as nearly as they can with nobody worse off than alone."""
    network, plan, alone = game.network, game.plan, game.standalone().scaled
    half = Scaled(plan.ceiling(network.unit), network.unit / 2)
    over = plan.shares(half).scaled.units - alone.counted_in(half.unit)
    overs, costs = Scaled(over, half.unit).floats(), 2 * half.floats()
    if game.traced:
        raise TypeError("the link split is solved in floats")
    prices, error = _prices(
        Gains(overs, network.source, network.target, costs), game.gains.adjacency
    )

    # Rounding can leave a firm a hair above its stand-alone cost; a flow moves that hair.
    unit = _payment_unit(game)
    ceiling = plan.ceiling(unit)
    fractions = np.clip(prices[network.source] - prices[network.target], -0.5, 0.5)
    paid = np.clip(ceiling // 2 + np.rint(fractions * ceiling).astype(np.int64), 0, ceiling)
    paid = np.where(np.abs(fractions) == 0.5, ceiling * (fractions > 0), paid)
    excess = plan.shares(Scaled(paid, unit)).scaled.units - alone.counted_in(unit)
    repaired, left = rebalance(game.gains.adjacency, paid, 0, ceiling, excess)

    degree = int(np.diff(game.gains.adjacency.start).max())
    error += float(unit) * (degree / 2 + int(np.abs(left - excess).max())) * bool(prices.any())
    if error > TOLERANCE:
        notify(f"the link split's shares are only proved to be within {error:.1g} of the optimum")
    payments = Scaled(repaired, unit)
    return Allocation(
        shares=plan.shares(payments),
        method="numeric",
        payments=LinkPayments(network, payments),
        details={"tolerance": error},
    )


def _payment_unit(game: SecurityGame) -> Fraction:
    """A billionth, of 1 or of the largest link cost if that is less, as far as 64 bits allow."""
    network = game.network
    size = sum(int(c.sum()) for c in (network.intrinsic_cost, network.penalty, network.cost))
    reference = min(1 / network.unit, Fraction(int(network.cost.max(initial=0)) or 1))
    places = min(finest_places(reference, 10**9), finest_places(size or 1, 2**58))
    return network.unit / Fraction(10) ** max(1, places)


def _prices(halved: Gains, adjacency: Any) -> tuple[Floats, float]:
    """The dual prices, and a bound on the shares' error.

    `halved.surplus` is by how much each firm is over its stand-alone cost with all links halved.
    """
    prices = np.zeros(len(halved))
    weights = np.concatenate([halved.saving, halved.saving])[adjacency.arc]
    every = np.ones(len(halved.saving), bool)
    size = attrs.evolve(halved, surplus=np.abs(halved.surplus)).credited(every, every)
    goal = min(1e-11, 0.3 * TOLERANCE / len(halved)) * min(1.0, halved.saving.max(initial=0))
    for attempt in range(_ATTEMPTS):
        budget, slice_ = _SWEEPS * adjacency.size, 20_000
        while budget > 0:
            enough = np.maximum(goal, 1e-15 * size * (1 + prices))
            steps = min(slice_, budget)
            if _ascend(
                adjacency.start,
                adjacency.other,
                weights,
                prices,
                _excess(halved, prices),
                enough,
                steps,
                work=steps,
            ):
                return prices, _error_bound(halved, prices)
            # Slices grow, so that a small network never waits for the compiler.
            budget, slice_ = (
                budget - steps,
                max(2 * slice_, 40 * adjacency.size * (slice_ > 20_000)),
            )

        from agreeable_security.interior import refine_prices

        unsettled = np.abs(_violations(halved, prices)) > enough
        prices = refine_prices(halved, prices, unsettled, radius=4 ** (attempt + 1))
    return prices, _error_bound(halved, prices)


def _excess(halved: Gains, prices: Floats) -> Floats:
    moved = halved.saving * np.clip(prices[halved.source] - prices[halved.target], -0.5, 0.5)
    paying, paid = (np.bincount(end, moved, len(halved)) for end in (halved.target, halved.source))
    return np.asarray(halved.surplus + paying - paid)


def _violations(halved: Gains, prices: Floats) -> Floats:
    excess = _excess(halved, prices)
    return np.where(prices > 0, excess, np.maximum(excess, 0))


def _error_bound(halved: Gains, prices: Floats) -> float:
    errors = np.abs(_violations(halved, prices))
    if errors.sum() > TOLERANCE / 2:
        # Errors do not cross a firm that is clear of its limit, so they add up only by cluster.
        near = (prices > 0) | (_excess(halved, prices) > -errors.sum())
        touching = (near[halved.source] | near[halved.target]) & (halved.saving > 0)
        labels = components(len(halved), halved.source[touching], halved.target[touching])
        return float(np.bincount(labels, errors).max())
    return float(errors.sum())


@Kernel
def _ascend(
    start: Any, other: Any, weights: Any, prices: Any, excess: Any, enough: Any, steps: int
) -> bool:
    """Projected coordinate ascent from a work list. Returns whether the list ran empty."""
    firms = len(prices)
    queued = (excess > enough) | ((prices > 0) & (excess < -enough))
    queue, first, waiting = np.empty(firms, np.int64), 0, queued.sum()
    queue[:waiting] = np.flatnonzero(queued)
    while waiting > 0 and steps > 0:
        firm = queue[first]
        first, waiting, queued[firm] = (first + 1) % firms, waiting - 1, False
        steps -= 1 + start[firm + 1] - start[firm]
        old, sign = prices[firm], 1.0 if excess[firm] > 0 else -1.0

        # Two steps never overshoot: one as if every link that will give way did so now, and one
        # by the links that give way now, up to where the next begins to.
        now, ever, next_link = 0.0, 0.0, np.inf
        for entry in range(start[firm], start[firm + 1]):
            lead = sign * (prices[other[entry]] - old)
            if lead > -0.5:
                ever += weights[entry]
                if lead <= 0.5:
                    now += weights[entry]
                elif weights[entry] > 0:
                    next_link = min(next_link, lead - 0.5)
        if ever == 0:
            continue
        gap = abs(excess[firm])
        new = max(
            0.0, old + sign * max(gap / ever, min(gap / now, next_link) if now > 0 else next_link)
        )
        if new == old:
            continue
        prices[firm] = new

        for entry in range(start[firm], start[firm + 1] + 1):
            near = firm
            if entry < start[firm + 1]:
                near = other[entry]
                after = min(0.5, max(-0.5, new - prices[near]))
                moved = weights[entry] * (after - min(0.5, max(-0.5, old - prices[near])))
                excess[near] += moved
                excess[firm] -= moved
            off = abs(excess[near]) if prices[near] > 0 else excess[near]
            if not queued[near] and off > enough[near]:
                queue[(first + waiting) % firms], queued[near] = near, True
                waiting += 1
    return bool(waiting == 0)
