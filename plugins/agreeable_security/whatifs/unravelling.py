"""How today's signed agreement fares at other costs: who is worse off, and who then leaves."""

from typing import NamedTuple

import numpy as np

from agreeable.protocols import Amounts
from agreeable.toolkit import Flags, Floats, Integers
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.terms import LinkFractions
from agreeable_security.algorithms.adjacency import repeated, sums_at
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

    start, other, arc = signed.game.savings.adjacency
    staying = (plan.secured & ~worse_off).ravel()
    safe = (found.secured_alone & signed.game.public).ravel()
    saving, rounding = saving.ravel(), rounding.ravel()
    leaving = np.flatnonzero(worse_off & plan.secured)  # as draw * firms + firm
    while len(leaving):
        draw, firm = np.divmod(leaving, firms)
        counts = start[firm + 1] - start[firm]
        whose = np.repeat(np.arange(len(firm)), counts)
        entry = np.arange(len(whose)) + (start[firm] - np.cumsum(counts) + counts)[whose]
        partner = draw[whose] * firms + other[entry]
        whose, entry, partner = (column[staying[partner]] for column in (whose, entry, partner))
        was_payer, link = np.divmod(arc[entry], len(parts))
        cost = costs.cost[draw[whose], link] * unit
        paid = fixed[link] + parts[link] * cost
        np.add.at(saving, partner, np.where(was_payer, -paid, paid - cost * ~safe[leaving[whose]]))
        leaving = np.unique(partner[saving[partner] < -rounding[partner]])
        staying[leaving] = False
    return Unravelled(worse_off, np.maximum(saving * staying, 0).reshape(draws, firms).sum(axis=1))
