"""The deals that a firm can make with its suppliers, with nobody else's signature."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np

from agreeable import Amount
from agreeable_schemas import Topology


@attrs.frozen
class Deal:
    """The `supplier` `needs` this much to secure and be no worse off than alone.

    The deal is `worth` what the buyer then need not spend on blocking. Either is None if a figure
    is missing.
    """

    supplier: str
    needs: Amount | None
    worth: Amount | None

    @property
    def gain(self) -> Amount | None:
        """What the two have to share, which is negative for a deal that is not worth making."""
        return None if self.needs is None or self.worth is None else self.worth - self.needs


@attrs.frozen
class Figure:
    """A `firm`'s "intrinsic_cost" or "penalty", or the "cost" of its link from `source`."""

    cost: str
    firm: str
    source: str | None = None


class OwnCosts(NamedTuple):
    """One firm's costs, with None for any that is missing. `blocking` is by source."""

    firm: str
    intrinsic_cost: Fraction | None
    penalty: Fraction | None
    blocking: dict[str, Fraction | None]

    def securing(self, but_for: str | None = None) -> Fraction | None:
        """Removing its own risk and blocking all its links, but for that from one firm."""
        costs = [self.intrinsic_cost, *(c for firm, c in self.blocking.items() if firm != but_for)]
        return None if None in costs else sum(filter(None, costs), Fraction())

    @property
    def alone(self) -> Fraction | None:
        securing = self.securing()
        return None if securing is None or self.penalty is None else min(securing, self.penalty)

    def missing(self) -> Iterator[Figure]:
        own = ("intrinsic_cost", "penalty")
        yield from (Figure(cost, self.firm) for cost in own if getattr(self, cost) is None)
        yield from (Figure("cost", self.firm, s) for s, c in self.blocking.items() if c is None)


def buyer_and_suppliers(topology: Topology, buyer: int) -> list[OwnCosts]:
    firms = [buyer, *topology.source[topology.target == buyer].tolist()]
    ids, columns = topology.ids, (topology.intrinsic_cost, topology.penalty)
    found = {
        at: OwnCosts._make([ids[at], *(None if c is None else c[at] for c in columns), {}])
        for at in firms
    }
    for link in np.flatnonzero(np.isin(topology.target, firms)).tolist():
        cost = None if topology.cost is None else topology.cost[link]
        found[int(topology.target[link])].blocking[ids[topology.source[link]]] = cost
    return list(found.values())


def direct_deals(buyer: OwnCosts, suppliers: list[OwnCosts]) -> tuple[Deal, ...]:
    """The best first. Those whose gain is not known come, by their worth, before any that lose."""
    deals = []
    for supplier in suppliers:
        securing, alone = supplier.securing(but_for=buyer.firm), supplier.alone
        needs = None if securing is None or alone is None else max(securing - alone, Fraction())
        deals.append(Deal(supplier.firm, needs, buyer.blocking[supplier.firm]))
    return tuple(sorted(deals, key=lambda d: (-(d.gain or 0), -(d.worth or 0), d.supplier)))


def cost_of_securing(buyer: OwnCosts, deals: tuple[Deal, ...]) -> Amount | None:
    """With every deal that is worth more than it needs, and with the other links blocked."""
    blocking_all, gains = buyer.securing(), [deal.gain for deal in deals]
    if blocking_all is None or None in gains:
        return None
    return blocking_all - sum(max(gain or 0, 0) for gain in gains)
