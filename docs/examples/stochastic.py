"""A variant of the model, in which an incident passes along a link only with some probability."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import prod
from typing import TypeVar

import agreeable
from agreeable_schemas import Link, Network
from agreeable_security import Planning, StatedPlan

LIMIT = 14  # firms and links together: every plan is tried against every outcome
T = TypeVar("T")


def subsets(items: Sequence[T]) -> Iterator[tuple[T, ...]]:
    """The largest come first, so that ties secure."""
    for size in range(len(items), -1, -1):
        yield from combinations(items, size)


class Stochastic(agreeable.Game, Planning):
    def __init__(self, network: Network) -> None:
        if len(network.firms) + len(network.links) > LIMIT:
            raise agreeable.LimitError(f"the stochastic game takes up to {LIMIT} firms and links")
        super().__init__(network.ids, kind="cost")
        self.network, self.chance = network, network.link_column("transmission")
        if len(self.chance) < len(network.links) or any(
            not 0 <= q <= 1 for q in self.chance.values()
        ):
            raise agreeable.InputError("each link needs a transmission from 0 to 1")
        self.best_blocking = cache(self._best_blocking)

    def value(self, coalition: Iterable[agreeable.Player]) -> agreeable.Amount:
        return total(self.plan_for([str(firm) for firm in coalition]))

    def plan_for(self, coalition: Sequence[str]) -> StatedPlan:
        """Members that do not remove their own risk are hit, and lose their penalties."""
        hit = {firm.id: firm.penalty for firm in self.network.firms if firm.id in coalition}
        plans = (
            StatedPlan(secured=own.secured, blocked=own.blocked, outlay={**hit, **own.outlay})
            for own in map(self.best_blocking, subsets(list(hit)))
        )
        return min(plans, key=total)

    def _best_blocking(self, secured: tuple[str, ...]) -> StatedPlan:
        incoming = [link for link in self.network.links if link.target in secured]
        return min((self._plan(secured, incoming, own) for own in subsets(incoming)), key=total)

    def _plan(
        self, secured: Sequence[str], links: list[Link], blocked: Sequence[Link]
    ) -> StatedPlan:
        outlay = {firm: self.network.firm(firm).intrinsic_cost for firm in secured}
        for link in blocked:
            outlay[link.target] += link.cost
        open_links = [(link.source, link.target) for link in links if link not in blocked]
        for passing in subsets(open_links):
            chances = (self.chance[k] if k in passing else 1 - self.chance[k] for k in open_links)
            chance, hit = prod(chances, start=Fraction(1)), set(self.network.ids) - set(secured)
            while reached := {target for source, target in passing if source in hit} - hit:
                hit |= reached
            for firm in hit.intersection(secured):
                outlay[firm] += chance * self.network.firm(firm).penalty
        ends = [(link.source, link.target) for link in blocked]
        return StatedPlan(secured=secured, blocked=ends, outlay=outlay)


def total(plan: StatedPlan) -> agreeable.Amount:
    return sum(plan.outlay.values())


@agreeable.game("stochastic")
def stochastic(network: Network) -> agreeable.Game:
    """An open link passes an incident with the probability in its column `transmission`."""
    return Stochastic(network)


@agreeable.measure("submodular")
def submodular(game: agreeable.Game) -> int:
    """1 if the costs are submodular, and otherwise 0."""
    return int(bool(agreeable.check(game, "convex").holds))
