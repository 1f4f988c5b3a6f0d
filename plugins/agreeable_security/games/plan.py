"""The plan: who is secured, and what each firm spends."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import Flags
from agreeable_schemas import Network
from agreeable_security.algorithms.adjacency import added_at


@attrs.frozen(eq=False)
class Plan:
    """Who is secured. A secured firm blocks the links from the unsecured ones."""

    network: Network
    secured: Flags

    @cached_property
    def shared_links(self) -> Flags:
        """The links that nobody has to block, and that can carry a payment."""
        return self.secured[self.network.source] & self.secured[self.network.target]

    @property
    def protected_links(self) -> Flags:
        return ~self.secured[self.network.source] & self.secured[self.network.target]

    @cached_property
    def outlay(self) -> Scaled:
        network, blocked = self.network, self.protected_links
        securing = added_at(network.intrinsic_cost, network.target[blocked], network.cost[blocked])
        return Scaled(np.where(self.secured, securing, network.penalty), network.unit)

    def on_all_links(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """From an amount for each shared link, with 0 on the others."""
        spread = np.zeros(len(self.network.cost), amounts.dtype)
        spread[self.shared_links] = amounts
        return spread

    def ceiling(self, unit: Fraction) -> NDArray[Any]:
        """The most that can be paid on each link."""
        return Scaled(
            np.where(self.shared_links, self.network.cost, 0), self.network.unit
        ).counted_in(unit)

    def shares(self, paid: Scaled) -> Amounts:
        """Outlay + paid - received."""
        units = self.outlay.counted_in(paid.unit) + net_payments(self.network, paid.units)
        return Amounts(self.network.ids, Scaled(units, paid.unit))


def net_payments(network: Network, paid: NDArray[Any]) -> NDArray[Any]:
    paying = added_at(np.zeros(len(network.ids), paid.dtype), network.target, paid)
    return added_at(paying, network.source, -paid)


def risky_links(network: Network, secured: Flags, outside: Flags, public: Flags) -> Flags:
    """A firm relies on a secured source only if that is public, or if both have signed."""
    unsigned = outside[network.source] | outside[network.target]
    return ~secured[network.source] | (unsigned & ~public[network.source])
