"""Whose refusal would cost most, and what would bring the unsecured firms in."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import attrs
import numpy as np

from agreeable import Amount, BaseGame, Game, LimitError
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import (
    BudgetSpent,
    Encoder,
    Integers,
    Tabular,
    metered,
    stage,
    with_new_fields,
)
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import chosen_game, is_papers
from agreeable_security.games.departures import departures

RANKING_STEPS = 5_000_000_000
_NO_SUBSIDIES = "least subsidies are found only for the built-in games; --subsidy tries one amount"


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Ranking(Tabular):
    """What each firm's part in the plan is worth. The amounts are exact if the game's are.

    `refusal_cost` is what the `total_cost` rises by if that firm alone refuses, dearest first.
    `least_subsidy` has the firms that the plan leaves unsecured, cheapest first: the least payment,
    made if the firm secures, with which the cheapest plan secures it. `left_out` says what is
    missing from these, and why.
    """

    total_cost: Amount
    refusal_cost: Mapping[str, Amount]
    least_subsidy: Mapping[str, Amount]
    left_out: str | None = None

    @property
    def method(self) -> str:
        amounts = (self.total_cost, *islice(self.refusal_cost.values(), 1))
        return "numeric" if any(isinstance(amount, float) for amount in amounts) else "exact"

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {
            "method": self.method,
            "total_cost": encoder.amount(self.total_cost),
            "refusal_cost": encoder.amounts(self.refusal_cost),
            "least_subsidy": encoder.amounts(self.least_subsidy),
            "left_out": self.left_out,
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"id": firm, "refusal_cost": cost, "least_subsidy": self.least_subsidy.get(firm)}
            for firm, cost in self.refusal_cost.items()
        ]

    def _caption(self) -> str:
        firms = len(self.refusal_cost)
        return f"what the refusal of each of {firms:,} firms would cost ({self.method})"


def rank_firms(network: Any, *, information: str | None = None) -> Ranking:
    """What each firm's refusal would cost, and the least subsidy for each unsecured firm.

    A firm that refuses acts alone, its links remain, and the others stay together. `information` is
    as for `analyze`. Past five billion steps, which takes a very large and tight cluster, it raises
    LimitError. An `Analysis` may stand for the network and its game.

    >>> found = rank_firms("docs/examples/dairy.json")
    >>> next(iter(found.refusal_cost)), found.least_subsidy
    ('Creamery', {'Fruit importer': Fraction(37, 1)})
    """
    if isinstance(network, Analysis):
        return _ranking(network.game, built_in=network.choice.built_in)
    choice, game = chosen_game(network, information)
    return _ranking(game, built_in=choice.built_in)


def _ranking(game: BaseGame, *, built_in: bool) -> Ranking:
    """A plugin may change the intrinsic costs, so a subsidy is found only for a built-in game."""
    if not is_papers(game):
        return _ranking_by_values(game)
    network, secured = game.network, game.plan.secured
    try:
        with stage("ranking the firms"), metered(RANKING_STEPS) as meter:
            refusal = np.zeros(len(secured), np.int64)
            refusal[secured] = _refusals(game)
            asked = ~secured & built_in
            subsidy = departures(game.savings.given(asked, secured).dropped()).lost
    except BudgetSpent:
        if meter.budget < RANKING_STEPS:
            raise
        raise LimitError(
            f"ranking these firms takes more than {RANKING_STEPS:,} steps; --refuses ID answers "
            "for one firm at any size"
        ) from None

    def ordered(firms: Integers, units: Integers, sign: int) -> Amounts:
        order = np.argsort(sign * units, kind="stable")
        return Amounts(network.names(firms[order]), Scaled(units[order], network.unit))

    return Ranking(
        total_cost=game.grand_value(),
        refusal_cost=ordered(np.arange(len(secured)), refusal, -1),
        least_subsidy=ordered(np.flatnonzero(asked), subsidy, 1),
        left_out=None if built_in else _NO_SUBSIDIES,
    )


def _ranking_by_values(game: Any) -> Ranking:
    total, rises = game.grand_value(), {}
    with stage("ranking the firms"):
        for firm in game.players:
            blocks = [block for block in ([firm], [f for f in game.players if f != firm]) if block]
            seen = [] if isinstance(game, Game) else [blocks]
            rises[firm] = sum(game.value(block, *seen) for block in blocks) - total
    order = sorted(rises, key=lambda firm: -rises[firm])
    return Ranking(
        total_cost=Scaled.of([total])[0],
        refusal_cost=Amounts.of(order, rises),
        least_subsidy={},
        left_out=_NO_SUBSIDIES,
    )


def _refusals(game: SecurityGame) -> Integers:
    """For the plan's firms. The others would stay unsecured alone too, so theirs costs nothing."""
    savings, public = game.savings.among(game.plan.secured), game.public[game.plan.secured]
    riding = savings.credited(np.zeros(len(savings.saving), bool), public[savings.source])
    lost, exposed = departures(savings, public)
    costs: Integers = lost - np.maximum(riding - exposed, 0)
    # The others reply to a public firm that secures by itself, and it to them.
    if (seen := public & (riding >= exposed)).any():
        lost, exposed = departures(savings, public, safe=True)
        costs[seen] = (lost - riding + exposed)[seen]
    return costs
