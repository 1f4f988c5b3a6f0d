"""Shares in proportion to stand-alone values."""

from collections.abc import Mapping
from typing import Any

import agreeable
from agreeable import Amount, BaseGame
from agreeable.protocols import Amounts
from agreeable.toolkit import add_up, notify, tolerance_of, vanishes


def is_zero(amount: Amount, slack: float) -> bool:
    return -slack <= amount <= slack if slack else vanishes(amount)


def in_proportion(
    weights: Mapping[Any, Amount], grand: Amount, noun: str, slack: float = 0
) -> Mapping[Any, Amount]:
    """Each amount may be off by the `slack`."""
    whole = add_up(list(weights.values()))
    if not is_zero(whole, slack * len(weights)):
        ratio = grand / whole
        return {player: weight * ratio for player, weight in weights.items()}
    if not is_zero(grand, slack):
        raise agreeable.NoAllocation(f"the {noun} add up to 0, so they cannot be scaled")
    return weights


@agreeable.rule(
    "proportional", accepts=BaseGame, satisfies=("efficiency", "symmetry", "null-player")
)
def proportional(game: BaseGame) -> Mapping[Any, Amount]:
    """The total, in proportion to stand-alone values.

        x(i) = v(N) * v(i) / (the sum of v(j) over all players j)

    With externalities, v(i) is the value of i when everyone stands alone. It has no
    options, and no answer if the stand-alone values add up to 0 and the total is
    not 0. To divide an estate by its claims, use `proportional-to-claims`.

    Axioms: efficiency, symmetry and null player. It ignores all other coalitions,
    so it can miss the core.

    Work: n + 1 values.

    Source: Moriarity (1975).
    """
    if isinstance(game, agreeable.BankruptcyGame):
        notify(
            "the rule 'proportional' goes by stand-alone values, which here are what the other "
            "claims leave. For shares in proportion to the claims, use 'proportional-to-claims'"
        )
    alone = game.standalone()
    slack = tolerance_of(game, Amounts.of(game.players, alone).scaled)
    return in_proportion(alone, game.grand_value(), "stand-alone values", slack)
