"""How a variant of the model says what its firms do, and not only what that costs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np

from agreeable import Amount, Game, PluginError
from agreeable.protocols import Amounts, Scaled, offers
from agreeable.toolkit import Flags, listing, sum_fault, tolerance
from agreeable_schemas import Network
from agreeable_security.games.plan import Plan


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


@attrs.frozen(kw_only=True)
class StatedPlan:
    """A coalition's cheapest plan in a variant of the model.

    The `secured` members remove their own risk, and each link in `blocked`, as (source, target), is
    blocked by its target. `outlay` is what each member spends and expects to lose.

    >>> StatedPlan(secured=["Mill"], blocked=[("Farm", "Mill")], outlay={"Mill": 15}).secured
    ('Mill',)
    """

    secured: tuple[str, ...] = attrs.field(converter=_as_tuple)
    blocked: tuple[tuple[str, str], ...] = attrs.field(converter=_as_tuple)
    outlay: Mapping[str, Amount]


@runtime_checkable
class Planning(Protocol):
    """A game of a network that states its plans, and so gets payments, a drawing and statements."""

    def plan_for(self, coalition: Sequence[str]) -> StatedPlan:
        """The plan whose outlays add up to the coalition's value, if the others act alone."""


def stated_plan(game: Any, blocks: Iterable[Sequence[str]]) -> StatedPlan | None:
    """The plans of these coalitions together, each checked against the game's values."""
    if not (planning := offers(game, Planning)):
        return None
    plans = [_checked(game, block, planning.plan_for(block)) for block in blocks]
    return StatedPlan(
        secured=[firm for plan in plans for firm in plan.secured],
        blocked=[link for plan in plans for link in plan.blocked],
        outlay={firm: amount for plan in plans for firm, amount in plan.outlay.items()},
    )


def _checked(game: Any, members: Sequence[str], plan: object) -> StatedPlan:
    who = f"{type(game).__name__}.plan_for"
    if not isinstance(plan, StatedPlan):
        raise PluginError(f"{who} returned {plan!r:.60}; expected a StatedPlan")
    acting = {*plan.secured, *(target for _, target in plan.blocked)}
    if set(plan.outlay) != set(members) or not acting <= set(members):
        raise PluginError(f"{who} must cover {listing(members)}, and no other firm")
    alone: Any = [] if isinstance(game, Game) else [[]]
    outlay, value = Scaled.of(plan.outlay.values()), Scaled.of([game.value(members, *alone)])
    if fault := sum_fault(outlay.total(), value[0], tolerance(outlay, value)):
        raise PluginError(f"the outlays of {who} are not the game's value: {fault}")
    return plan


@attrs.frozen(eq=False)
class VariantPlan(Plan):
    """A stated plan in columns, as the tables and the drawing read it."""

    _blocked: Flags
    _outlay: Scaled

    @classmethod
    def of(cls, network: Network, stated: StatedPlan) -> "VariantPlan":
        secured, blocked = np.zeros(len(network.ids), bool), set(map(tuple, stated.blocked))
        secured[network.locate(stated.secured)] = True
        links = list(zip(network.names(network.source), network.names(network.target), strict=True))
        if unknown := blocked.difference(links):
            raise PluginError(f"the game's plan blocks {min(unknown)}, which is no link")
        outlay = Amounts.of(network.ids, stated.outlay).scaled
        return cls(network, secured, np.array([link in blocked for link in links], bool), outlay)

    @property
    def protected_links(self) -> Flags:
        return self._blocked

    @property
    def outlay(self) -> Scaled:
        return self._outlay
