"""The game when no firm can see another's costs or actions. It has no externalities."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from agreeable import Allocation, Amount, Game, Player
from agreeable.protocols import (
    Amounts,
    BlockingCoalition,
    Certifying,
    Convex,
    Marginal,
    Restricting,
    Scaled,
    Separating,
    Solving,
    Split,
    Splitting,
    Tabulating,
)
from agreeable.toolkit import (
    Integers,
    Source,
    call_for_each,
    shared_unit,
    subset_sums,
    times,
    total,
)
from agreeable_schemas import InputError, Network
from agreeable_security.agreements.payments import on_grid, proves_stable
from agreeable_security.algorithms.adjacency import added_at
from agreeable_security.games.base import SecurityGame, as_network
from agreeable_security.games.decomposition import split_game
from agreeable_security.rules.egalitarian import dutta_ray, equal_profit

_COMPARED_FIRMS = 12
_BY_CUTS = {"dutta-ray": dutta_ray, "equal-profit": equal_profit}


class PrivateGame(
    SecurityGame,
    Game,
    Tabulating,
    Marginal,
    Splitting,
    Separating,
    Certifying,
    Convex,
    Solving,
    Restricting,
):
    """A network of firms under private information (--information private).

    A coalition secures the members that make its cost least. Those pay their intrinsic costs and
    block the links from all other firms, and the rest pay their penalties. Ties secure. The costs
    are submodular, so the core is never empty; see Gopalakrishnan and Sankaranarayanan (2023).
    `information` is only the name that results give the model.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> network = Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> game = PrivateGame(network)
    >>> game.value(["Farm"]), game.value(["Mill"]), game.value(["Farm", "Mill"])
    (Fraction(7, 1), Fraction(15, 1), Fraction(19, 1))
    """

    def __init__(self, network: Source, information: str = "private") -> None:
        network = as_network(network)
        super().__init__(network, information, np.zeros(len(network.ids), bool))

    def value(self, coalition: Iterable[Player]) -> Amount:
        members = self.flags(coalition)
        inside = self.savings.among(members)
        units = total(self.network.penalty[members]) - inside.of(inside.best())
        cost: Amount = times(units, self.network.unit)
        return cost

    def secured(self, coalition: Iterable[Player] | None = None) -> tuple[str, ...]:
        """The firms that the coalition secures; with none given, the optimal plan's."""
        if coalition is None:
            return super().secured()
        members = self.flags(coalition)
        return self.network.names(np.flatnonzero(members)[self.savings.among(members).best()])

    @cached_property
    def _values_unchanged(self) -> bool:
        """A subclass may override `value` only to count or cache, which a small game shows."""
        if len(self.players) > _COMPARED_FIRMS:
            return False
        return call_for_each(self).tolist() == PrivateGame.table(self).tolist()

    def table(self) -> Scaled:
        savings = self.savings.table()
        return Scaled(
            np.subtract(subset_sums(self.network.penalty), savings, out=savings), self.network.unit
        )

    def marginals(self, orders: Integers) -> Scaled:
        return Scaled(self.network.penalty - self.savings.marginals(orders), self.network.unit)

    def known_convex(self) -> bool:
        return not self.traced  # an audit needs the table's comparisons

    def solution(self, rule: str) -> Allocation | None:
        return _BY_CUTS[rule](self) if rule in _BY_CUTS else None

    def subgame(self, players: Sequence[Player]) -> "PrivateGame":
        """Blocking the links from all other firms becomes part of each firm's own cost."""
        network, inside = self.network, self.flags(players)
        crossing = ~inside[network.source]
        own = added_at(network.intrinsic_cost, network.target[crossing], network.cost[crossing])
        among = attrs.evolve(network, intrinsic_cost=own).subnetwork(network.locate(players))
        return PrivateGame(among, self.information)

    def split(self) -> Split:
        return split_game(self)

    def core_point(self) -> Amounts:
        """A mean of marginal vectors, which lies well inside the core."""
        count = len(self.players)
        pairs = max(1, min(32, 10_000 // count, count // 4))
        orders = np.random.default_rng(0).permuted(np.tile(np.arange(count), (pairs, 1)), axis=1)
        vectors = self.marginals(np.vstack([orders, orders[:, ::-1]]))
        return Amounts(self.players, Scaled(vectors.units.sum(axis=0), vectors.unit / (2 * pairs)))

    def certify(self, allocation: Allocation) -> str | None:
        if not proves_stable(self.plan, allocation.payments, allocation.shares):
            return None
        return (
            "no group of firms gains by leaving, as payments stay within link costs "
            "and shares within penalties"
        )

    def most_dissatisfied(
        self, shares: Amounts, *, inside: Iterable[Player] = (), outside: Iterable[Player] = ()
    ) -> BlockingCoalition:
        """One cut. Of the coalitions that gain most, this is the smallest."""
        network = self.network
        given = shares.scaled if shares.scaled.exact else on_grid(network, shares.scaled)
        unit = shared_unit(given.unit, network.unit)

        def counted(units: Any) -> Any:
            return Scaled(units, network.unit).counted_in(unit)

        overpaid = given.counted_in(unit) - counted(network.penalty)
        allowed = ~self.flags(outside)
        # These leave even if they stay unsecured, so securing them adds only their surplus.
        leaving = (self.flags(inside) | (overpaid > 0)) & allowed
        surplus = counted(self.savings.surplus) + np.where(leaving, 0, overpaid)
        everyone = attrs.evolve(self.savings, surplus=surplus, saving=counted(network.cost))
        tempted = everyone.among(allowed)
        securing = ~tempted.dropped().best()
        gain = times(total(overpaid[leaving]) + tempted.of(securing), unit)
        leaving[np.flatnonzero(allowed)[securing]] = True
        if not shares.scaled.exact:
            gain += sum((shares.scaled.floats() - given.floats())[leaving].tolist())
        return BlockingCoalition(network.names(leaving), gain)


def reduce_to_secured(network: Source) -> Network:
    """The optimal plan's firms alone. Blocking links from the others joins their own costs.

    The result is a network whose plan secures every firm, as the paper assumes. Raises InputError
    if the plan secures none.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> network = Network.of([Firm("Farm", 30, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> reduce_to_secured(network).firms
    [Firm(id='Mill', intrinsic_cost=Fraction(15, 1), penalty=Fraction(20, 1), public=False)]
    """
    plan = PrivateGame(network := as_network(network)).plan
    if not plan.secured.any():
        raise InputError("the optimal plan secures no firm, so nothing would be left")
    return attrs.evolve(network, intrinsic_cost=plan.outlay.units).subnetwork(plan.secured)
