"""The main job: from a network to an `Analysis`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import agreeable
from agreeable import (
    Allocation,
    BaseGame,
    Payment,
    Rule,
    Stability,
)
from agreeable.protocols import Amounts
from agreeable.toolkit import (
    RuleLike,
    TableLimit,
    checked_allocation,
    find,
    shared_unit,
    tolerance,
)
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.payments import settle_variant
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import (
    Choice,
    chosen_game,
    is_papers,
    papers_game,
)
from agreeable_security.games.information import security_game
from agreeable_security.games.planning import StatedPlan, VariantPlan, stated_plan


def analyze(
    network: Any,
    rule: RuleLike = "agreeable",
    *,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Analysis:
    """The cheapest plan for a network (or a network file), shared by a rule.

    It also finds who pays whom, and checks that no coalition gains by leaving. The model is that of
    Gopalakrishnan and Sankaranarayanan (2023). If `rule` has no answer, the link split stands in
    and the result says so. `options` go to the rule.

    `information` is "private", "partial", "public" or the name of a plugin's game; by default the
    firms' flags choose. For a game that is not the paper's, the Shapley value stands in. `belief`
    is what a leaving coalition expects where some firms are public; gamma by default.

    >>> found = analyze("docs/examples/dairy.json")
    >>> found.total_cost, found.standalone_cost, found.stable
    (Fraction(381, 1), Fraction(546, 1), True)
    """
    return analysis_of(
        *chosen_game(network, information), rule, belief=belief, information=information, **options
    )


def analysis_of(
    choice: Choice,
    game: BaseGame,
    rule: RuleLike,
    /,
    *,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Analysis:
    if is_papers(game) and information == game.information:
        options["information"] = information  # so that the allocation's options repeat its call
    sharing = shared(game, rule, belief, options)
    stated = None if is_papers(game) else stated_plan(game, [choice.network.ids])
    return completed(choice, game, sharing, stated, belief)


class Sharing(NamedTuple):
    """An allocation, and why it is not by the rule that was asked for."""

    allocation: Allocation
    fallback: str | None = None
    stuck: tuple[Any, ...] = ()
    asked: str | None = None


def shared(
    game: BaseGame, rule: RuleLike, belief: str | None, options: Mapping[str, Any]
) -> Sharing:
    """By the rule, or else by one that always has an answer."""
    papers, found = is_papers(game), find(Rule, rule)
    if not papers and found.name == "agreeable":
        why = "the agreeable allocation is defined only for the paper's game, so shapley stands in"
        return Sharing(
            agreeable.allocate(game, "shapley", belief=belief or "gamma", **options), why
        )
    if issubclass(found.accepts, SecurityGame) and not isinstance(game, SecurityGame):
        papers_game(game, f"the rule {found.name}")
    try:
        return Sharing(agreeable.allocate(game, rule, belief=belief, **options))
    except agreeable.NoAllocation as error:
        kept: Any = (
            {"information": options.get("information")} if papers else {"belief": belief or "gamma"}
        )
        other = agreeable.allocate(game, stand_in(game), **kept)
        return Sharing(other, str(error), error.stuck, found.name)


def stand_in(game: BaseGame) -> str:
    return "link-split" if is_papers(game) else "shapley"


def completed(
    choice: Choice,
    game: BaseGame,
    sharing: Sharing,
    stated: StatedPlan | None,
    belief: str | None,
    outside: tuple[str, ...] = (),
) -> Analysis:
    """With the payments and the verdicts."""
    allocation, network = sharing.allocation, choice.network
    if is_papers(game):
        allocation = with_payments(game, allocation)
    else:
        shares, signing = (
            Amounts.of(game.players, allocation.shares).scaled,
            ~np.isin(network.ids, outside),
        )
        open_links = signing[network.source] & signing[network.target]
        payments = (
            settle_variant(VariantPlan.of(network, stated), shares, open_links) if stated else None
        )
        allocation = attrs.evolve(allocation, payments=payments, find_payments=None)
    return Analysis(
        game=game,
        allocation=allocation,
        stability=_stability(game, allocation, belief or "gamma"),
        individually_rational=_within_standalone(game, allocation),
        fallback=sharing.fallback,
        stuck=sharing.stuck,
        asked=sharing.asked,
        outside=outside,
        builder=None if choice.built_in or not choice.builder else choice.builder.name,
        given=None if choice.built_in else network,
        stated=stated,
    )


def _stability(game: BaseGame, allocation: Allocation, belief: str) -> Stability:
    try:
        return agreeable.stability(game, allocation, belief=belief)
    except TableLimit as error:
        return Stability(None, str(error).partition(". ")[0])


def with_payments(game: SecurityGame, allocation: Allocation) -> Allocation:
    return game._with_payments(allocation)


def find_payments(network: Any, shares: Mapping[str, Any]) -> Sequence[Payment] | None:
    """Payments between partners that give these shares. Stable shares always have some.

    On a link between secured firms, the target may pay the source up to the link's cost. A firm's
    share is its outlay, plus what it pays, less what it receives. A maximum flow finds such
    payments, and the answer is None if there are none.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> network = Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> find_payments(network, {"Farm": 6, "Mill": 13})
    [Payment(payer='Mill', payee='Farm', amount=Fraction(3, 1))]
    >>> find_payments(network, {"Farm": 0, "Mill": 19}) is None
    True
    """
    game = security_game(network)
    return with_payments(game, checked_allocation(game, Allocation(shares=shares))).payments


def _within_standalone(game: BaseGame, allocation: Allocation) -> bool:
    shares, alone = (
        Amounts.of(game.players, x).scaled for x in (allocation.shares, game.standalone())
    )
    if not shares.exact or not alone.exact:
        return bool((shares.floats() <= alone.floats() + tolerance(shares, alone)).all())
    unit = shared_unit(shares.unit, alone.unit)
    return bool((shares.counted_in(unit) <= alone.counted_in(unit)).all())
