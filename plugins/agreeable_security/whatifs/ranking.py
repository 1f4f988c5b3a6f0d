"""Whose refusal would cost most, and what would bring the unsecured firms in."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

import attrs
import numpy as np

from agreeable import Amount, BaseGame, Game
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import Encoder, Flags, Integers, Tabular, stage, with_new_fields
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.algorithms.searching import first_answers
from agreeable_security.games.choice import chosen_game, is_papers
from agreeable_security.games.departures import LIMIT_STEPS, departures
from agreeable_security.games.savings import Savings

_NO_SUBSIDIES = "least subsidies are found only for the built-in games; --subsidy tries one amount"


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Ranking(Tabular):
    """What each firm's part in the plan is worth. The amounts are exact if the game's are.

    `refusal_cost` is what the `total_cost` rises by if that firm alone refuses, dearest first.
    `least_subsidy` has the firms that the plan leaves unsecured, cheapest first: the least payment,
    made if the firm secures, with which the cheapest plan secures it. `left_out` says what is
    missing from these, and why. A `partial` ranking reached its limit of work, and has only the
    firms that were tried.
    """

    total_cost: Amount
    refusal_cost: Mapping[str, Amount]
    least_subsidy: Mapping[str, Amount]
    left_out: str | None = None
    partial: bool = False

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
            "partial": self.partial,
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"id": firm, "refusal_cost": cost, "least_subsidy": self.least_subsidy.get(firm)}
            for firm, cost in self.refusal_cost.items()
        ]

    def _caption(self) -> str:
        firms, marks = len(self.refusal_cost), self.method + ", partial" * self.partial
        return f"what the refusal of each of {firms:,} firms would cost ({marks})"


def rank_firms(network: Any, *, information: str | None = None) -> Ranking:
    """What each firm's refusal would cost, and the least subsidy for each unsecured firm.

    A firm that refuses acts alone, its links remain, and the others stay together. `information` is
    as for `analyze`. On a very large and tight cluster the result is `partial`, and includes the
    firms whose refusal could cost most. An `Analysis` may stand for the network and its game.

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
    together, public = game.savings.among(secured), game.public[secured]
    # The firms outside the plan would stay unsecured alone too, so their refusal costs nothing.
    refusal, subsidy = np.zeros((2, len(secured)), np.int64)
    ranked, asked, priced = ~secured, ~secured & built_in, np.zeros(len(secured), bool)
    with stage("ranking the firms"):
        refusal[secured], ranked[secured] = _reached(
            together, lambda savings, order: _refusals(savings, public[order]), largest=True
        )
    with stage("finding the subsidies"):
        joining = game.savings.given(asked, secured).dropped()
        subsidy[asked], priced[asked] = _reached(
            joining, lambda savings, _: departures(savings).lost, largest=False
        )

    def ordered(firms: Flags, units: Integers, sign: int) -> Amounts:
        order = np.flatnonzero(firms)[np.argsort(sign * units[firms], kind="stable")]
        return Amounts(network.names(order), Scaled(units[order], network.unit))

    missing = []
    if not ranked.all():
        missing.append(
            f"the limit of work stopped the search after {ranked[secured].sum():,} of the "
            f"{secured.sum():,} firms that secure. They include those that add most to the saving, "
            "and --refuses ID answers for any other"
        )
    if (priced != asked).any():
        missing.append(
            f"the limit of work left out the subsidies of {(priced != asked).sum():,} of the "
            f"{asked.sum():,} unsecured firms"
        )
    return Ranking(
        total_cost=game.grand_value(),
        refusal_cost=ordered(ranked, refusal, -1),
        least_subsidy=ordered(priced, subsidy, 1),
        left_out="; ".join(missing + [_NO_SUBSIDIES] * (not built_in)) or None,
        partial=bool(missing),
    )


def _reached(
    savings: Savings, amounts: Callable[[Savings, Integers], Integers], *, largest: bool
) -> tuple[Integers, Flags]:
    """Each firm's amount, and whether it was reached. `amounts` gives those of the first firms.

    The network's own order is the quickest. If that does not finish, a second search starts from
    the firms that add most to the others, or least, because no amount is above what the firm adds.
    """
    found, reached = np.zeros(len(savings), np.int64), np.zeros(len(savings), bool)
    first = amounts(savings, np.arange(len(savings)))
    found[: len(first)], reached[: len(first)] = first, True
    if not reached.all():
        added = -savings.dropped().surplus
        order = np.lexsort((-added if largest else added, reached))
        more = amounts(savings.reordered(order), order)
        found[order[: len(more)]], reached[order[: len(more)]] = more, True
    return found, reached


def _refusals(savings: Savings, public: Flags) -> Integers:
    """Of the plan's firms, or of the first of them if the limit of work is reached."""
    lost, exposed = departures(savings, public)
    riding = savings.credited(np.zeros(len(savings.saving), bool), public[savings.source])
    riding = riding[: len(lost)]
    costs: Integers = lost - np.maximum(riding - exposed, 0)
    # The others reply to a public firm that secures by itself, and it to them.
    if len(seen := np.flatnonzero(public[: len(lost)] & (riding >= exposed))):
        lost, exposed = departures(savings, public, safe=True)
        costs, seen = costs[: len(lost)], seen[seen < len(lost)]
        costs[seen] = lost[seen] - riding[seen] + exposed[seen]
    return costs


def _ranking_by_values(game: Any) -> Ranking:
    total, players = game.grand_value(), game.players

    def rise(firm: str) -> Amount:
        blocks = [block for block in ([firm], [f for f in players if f != firm]) if block]
        seen = [] if isinstance(game, Game) else [blocks]
        apart: Amount = sum(game.value(block, *seen) for block in blocks)
        return apart - total  # type: ignore[no-any-return, unused-ignore]

    rises = dict(
        zip(players, first_answers("ranking {} firms", rise, players, LIMIT_STEPS), strict=False)
    )
    stopped = (
        f"the limit of work stopped the search after {len(rises):,} of {len(players):,} firms; "
    )
    return Ranking(
        total_cost=Scaled.of([total])[0],
        refusal_cost=Amounts.of(sorted(rises, key=lambda firm: -rises[firm]), rises),
        least_subsidy={},
        left_out=stopped * (len(rises) < len(players)) + _NO_SUBSIDIES,
        partial=len(rises) < len(players),
    )
