"""The Gately point."""

from typing import Any

import agreeable
from agreeable import Amount, Game
from agreeable.toolkit import add_up
from agreeable_rules.values.surplus import first_and_last


@agreeable.rule(
    "gately", satisfies=("efficiency", "symmetry", "null-player", "individual-rationality")
)
def gately(game: Game) -> dict[Any, Amount]:
    """The imputation at which all players have the same propensity to disrupt.

    A player's propensity is what the others lose if it leaves, over what it loses
    itself. With d(i) = v(N) - v(N - i) - v(i), they are all equal at

        x(i) = v(i) + (v(N) - the sum of all v(j)) * d(i) / (the sum of all d(j)).

    It has no options and needs no table. It has no answer if the players do better
    alone than all together, or if they do worse and the d(i) are all 0 or differ
    in sign. Where cooperation gains something and it has one, it equals `aca`.

    Axioms: efficiency, symmetry, null player and individual rationality. It can
    miss the core.

    Work: 2n + 1 values.

    Source: Gately (1974); Staudacher and Anwander (2019) for when it exists.
    """
    alone, last, grand, slack = first_and_last(game)
    surplus = grand - add_up(alone)
    if game.sign * surplus < -slack * len(alone):
        raise agreeable.NoAllocation(
            "the imputation set is empty: the players do better alone than all together"
        )
    if game.sign * surplus <= slack:
        part = surplus / len(alone) if slack else 0
        return {player: own + part for player, own in zip(game.players, alone, strict=True)}
    stakes = [added - own for added, own in zip(last, alone, strict=True)]
    whole = add_up(stakes)
    side = 1 if whole > 0 else -1
    if any(side * stake < -slack for stake in stakes):
        raise agreeable.NoAllocation(
            "no imputation makes the propensities to disrupt equal: by joining last, "
            "some players add more than their stand-alone values and some add less"
        )
    if side * whole <= slack:
        raise agreeable.NoAllocation(
            "every imputation makes the propensities to disrupt equal: by joining last, "
            "each player adds just its stand-alone value"
        )
    ratio = surplus / whole
    return {p: own + ratio * d for p, own, d in zip(game.players, alone, stakes, strict=True)}
