"""What the security game has under every information model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from agreeable import Allocation, Amount, BaseGame, InputError, Payment, Player
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import (
    Flags,
    Integers,
    Partition,
    Rows,
    method_matches_value,
    read_if_needed,
    total,
)
from agreeable_schemas import Network
from agreeable_security.agreements.payments import LinkPayments, settle
from agreeable_security.games.equilibrium import least_equilibrium
from agreeable_security.games.layers import UNPLACED, layer_numbers
from agreeable_security.games.plan import Plan
from agreeable_security.games.savings import Savings
from agreeable_security.games.traced_savings import TracedSavings


@attrs.frozen
class Equilibrium:
    """Who is secured when the firms form these blocks, and what each block pays."""

    secured: tuple[str, ...]
    costs: Mapping[tuple[str, ...], Amount]


class SecurityGame(BaseGame):
    """A network of firms with the paper's costs.

    `public` flags the firms whose costs and actions all can see; `information` names the model.
    """

    players: Sequence[str]

    def __init__(self, network: Network, information: str, public: Flags) -> None:
        # The network has checked its ids; checking a million again would be felt.
        self.players, self.kind, self.unions = network.ids, "cost", None
        self.edges = Rows(len(network.source), self._edge)
        self.network, self.information, self.public = network, information, public
        self.traced = network.penalty.dtype == object
        kind = TracedSavings if self.traced else Savings
        self.savings: Savings = kind.of_costs(
            network.intrinsic_cost, network.penalty, network.source, network.target, network.cost
        )

    if TYPE_CHECKING:
        # Each model has its own; without a partition, the others stand alone.
        def value(self, coalition: Iterable[Player], *args: Any, **kwargs: Any) -> Amount: ...

    def secured(self, coalition: Iterable[Player] | None = None) -> tuple[str, ...]:
        """The firms that a coalition secures if the others stand alone; by default the plan's."""
        if coalition is None:
            return self.network.names(self.plan.secured)
        members = self.flags(coalition)
        secured, _ = self.outcome(np.where(members, -1, np.arange(len(members))))
        return self.network.names(secured & members)

    def positions(self, coalition: Iterable[Player]) -> list[int]:
        positions: list[int] = self.network.locate(coalition).tolist()
        return positions

    def flags(self, coalition: Iterable[Player]) -> Flags:
        flags = np.zeros(len(self.players), bool)
        flags[self.network.locate(coalition)] = True
        return flags

    @cached_property
    def layers(self) -> Integers:
        return layer_numbers(self.savings, self.public)

    @cached_property
    def stuck(self) -> Flags:
        """The firms that the plan secures and that no layer places."""
        return self.savings.joining(self.layers != UNPLACED)

    @cached_property
    def plan(self) -> Plan:
        if self.traced:
            return Plan(self.network, self.savings.best())  # the layers' comparisons decide nothing
        # Every placed firm is secured, so the cut is needed only for the others.
        return Plan(self.network, (self.layers != UNPLACED) | self.stuck)

    @cached_property
    def alone(self) -> Scaled:
        """Each firm's cost in the equilibrium of singletons."""
        return self.outcome(np.arange(len(self.players)))[1]

    def grand_value(self) -> Amount:
        return self.value(self.players) if "value" in vars(self) else self.plan.outlay.total()

    def standalone(self) -> Amounts:
        if "value" in vars(self):
            return Amounts(self.players, Scaled.of([self.value([firm]) for firm in self.players]))
        return self._standalone

    def equilibrium(self, partition: Partition) -> Equilibrium:
        """The least equilibrium when the firms form these blocks. Those left out stand alone."""
        blocks = self.blocks(partition)
        labels = np.empty(len(self.players), np.int64)
        labels[np.concatenate(blocks)] = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
        secured, outlay = self.outcome(labels)
        costs = {
            self.network.names(np.array(b)): outlay.amount(total(outlay.units[b])) for b in blocks
        }
        return Equilibrium(self.network.names(secured), costs)

    def outcome(self, labels: Integers) -> tuple[Flags, Scaled]:
        """Who is secured and each firm's outlay, when firms with one label form a block."""
        secured, saved = least_equilibrium(self.savings, labels, self.public)
        return secured, Scaled(self.network.penalty - saved, self.network.unit)

    def require_own_values(self) -> None:
        """The plan and the rules for networks read the network, and never ask `value`."""
        if not self._has_own_values:
            raise InputError(
                f"{type(self).__name__} overrides `value`, which the network's own rules would "
                "ignore. Use a rule for any game, such as shapley, or change the network's costs"
            )

    @property
    def _has_own_values(self) -> bool:
        return (
            "value" not in vars(self) and method_matches_value(type(self), "outcome")
        ) or self._values_unchanged

    @cached_property
    def _values_unchanged(self) -> bool:
        return False

    def _with_payments(self, allocation: Allocation) -> Allocation:
        if isinstance(allocation.payments, LinkPayments) or not self._has_own_values:
            return allocation
        shares = Amounts.of(self.players, allocation.shares).scaled
        return attrs.evolve(allocation, payments=settle(self.plan, self.savings.adjacency, shares))

    def _payment_finder(
        self, allocation: Allocation
    ) -> Callable[[Allocation], Sequence[Payment] | None] | None:
        return None if isinstance(allocation.payments, LinkPayments) else self._payments

    def _payments(self, allocation: Allocation) -> Sequence[Payment] | None:
        return self._with_payments(allocation).payments

    def _stored(self) -> dict[str, Any] | None:
        if not self._has_own_values:
            return None
        return {"network": self.network, "information": self.information, "public": self.public}

    @classmethod
    def _restored(cls, network: Network, information: str, public: list[bool]) -> Self:
        game, flags = cls.__new__(cls), np.array(public, bool).reshape(len(network.ids))
        SecurityGame.__init__(game, network, information, flags)
        return game

    @property
    def gains(self) -> Savings:
        """The released name of `savings`."""
        return self.savings

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"savings" if name == "gains" else name: v for name, v in state.items()})

    @cached_property
    def _standalone(self) -> Amounts:
        return Amounts(self.players, self.alone)

    def _edge(self, index: int) -> tuple[Any, Any]:
        return self.players[self.network.source[index]], self.players[self.network.target[index]]


def as_network(source: Any) -> Network:
    """The network of a game, a file or anything else that can be read."""
    found = source.network if isinstance(source, SecurityGame) else read_if_needed(source)
    if not isinstance(found, Network):
        raise InputError(f"this needs a network of firms, not a {type(found).__name__}")
    return found
