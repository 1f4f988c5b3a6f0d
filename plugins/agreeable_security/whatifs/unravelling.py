"""How today's signed agreement fares at other costs: who is worse off, and who then leaves."""

from typing import Any, NamedTuple

import numpy as np

from agreeable.protocols import Amounts
from agreeable.toolkit import Flags, Floats, Integers
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.terms import LinkFractions
from agreeable_security.algorithms.adjacency import repeated, sums_at
from agreeable_security.algorithms.jit import Jit
from agreeable_security.whatifs.variants import Outcomes


class Unravelled(NamedTuple):
    """`worse_off` has a row for each draw, and `saving_kept` an entry if there are payments."""

    worse_off: Flags
    saving_kept: Floats | None


def unravelled(signed: Analysis, found: Outcomes) -> Unravelled | None:
    """The plan stays, and so do the payments: as amounts, or as the percent split's percentages."""
    if (costs := found.costs) is None or found.secured_alone is None:
        return None
    network, plan, unit, (draws, firms) = signed.network, signed.plan, found.unit, found.alone.shape

    def by_firm(ends: Integers, parts: Floats) -> Floats:
        links = np.flatnonzero(parts)
        amounts = costs.cost[:, links] * parts[links]
        sums = sums_at(repeated(ends[links], firms, draws), amounts.ravel(), draws * firms)
        return sums.reshape(draws, firms)

    parts, fixed = np.zeros((2, len(network.cost)))
    transfers = np.zeros((draws, firms))
    if fractions := LinkFractions.of(signed.allocation):
        parts = plan.on_all_links(fractions.floats())
        transfers -= by_firm(network.source, parts) * unit
    else:
        transfers += Amounts.of(network.ids, signed.shares).scaled.floats() - plan.outlay.floats()
        if isinstance(signed.payments, LinkPayments):
            fixed = signed.payments.paid.floats()
    outlay = (costs.intrinsic_cost + by_firm(network.target, plan.protected_links + parts)) * unit
    # A firm that the plan leaves unsecured signs nothing, and stays free to secure.
    outlay = np.where(plan.secured, outlay, found.alone)
    linked = sums_at(np.append(network.source, network.target), np.tile(network.cost, 2), firms)
    rounding = 1e-8 * (outlay + linked * float(network.unit))
    saving = found.alone - outlay - transfers
    worse_off = saving < -rounding
    if signed.payments is None:
        return Unravelled(worse_off, None)

    # If a source leaves, its target stops paying and blocks the link, unless it is seen to be safe.
    cost, safe = costs.cost * unit, found.secured_alone & signed.game.public
    paid = fixed + parts * cost
    losses = np.hstack([cost * ~safe.take(network.source, 1) - paid, paid])
    adjacency, staying = signed.game.savings.adjacency, np.tile(plan.secured, (draws, 1))
    state = losses, rounding, saving, staying, np.empty(firms, np.uint32)
    _leave(*adjacency.unsigned(), *state, work=draws * adjacency.size)
    return Unravelled(worse_off, np.maximum(saving * staying, 0).sum(axis=1))


@Jit
def _leave(
    start: Any,
    other: Any,
    arc: Any,
    losses: Any,
    rounding: Any,
    saving: Any,
    staying: Any,
    queue: Any,
) -> None:
    """Those who are worse off leave together, until nobody is. Changes `saving` and `staying`.

    `losses` has, for each draw and arc, what the far end loses if the near end leaves.
    """
    for draw in range(len(losses)):
        lost, saves, stays, slack = losses[draw], saving[draw], staying[draw], rounding[draw]
        first, last = 0, 0
        for firm in range(len(queue)):
            if stays[firm] and saves[firm] < -slack[firm]:
                stays[firm], queue[last] = False, firm
                last += 1
        while first < last:
            leaving, first = queue[first:last], last
            for firm in leaving:
                for entry in range(start[firm], start[firm + 1]):
                    saves[other[entry]] -= lost[arc[entry]]
            for firm in leaving:
                for entry in range(start[firm], start[firm + 1]):
                    partner = other[entry]
                    if stays[partner] and saves[partner] < -slack[partner]:
                        stays[partner], queue[last] = False, partner
                        last += 1
