"""Tijs's tau value."""

from fractions import Fraction
from operator import pos
from typing import Any

import numpy as np

import agreeable
from agreeable import Amount, Game
from agreeable.protocols import own_solution
from agreeable.toolkit import (
    halves,
    largest,
    near_miss,
    subset_sums,
    tabulate,
    tolerance_of,
    with_headroom,
)
from agreeable_rules.nucleolus.convex import is_convex
from agreeable_rules.values.surplus import first_and_last


@agreeable.rule(
    "tau", satisfies=("efficiency", "symmetry", "null-player", "individual-rationality")
)
def tau(game: Game) -> dict[Any, Amount]:
    """The point between each player's minimal right and utopia that adds up to the total.

    In a profit game, the utopia of i is M(i) = v(N) - v(N - i). Its minimal right
    m(i) is the most that a coalition with i has left after giving the other members
    their utopias. The shares are m + t (M - m), with the t in [0, 1] that makes
    them add up. Costs are treated as negative profits.

    It has no options. It has no answer unless the game is quasi-balanced: m <= M,
    with v(N) between their sums. Every game with a non-empty core is. A game that is
    known to be convex, such as a private network, needs no table.

    Axioms: efficiency, symmetry, null player and individual rationality. It can
    miss the core.

    Work: a table; 2n + 1 values if the game is known to be convex.

    Source: Tijs (1981).
    """
    if known := own_solution(game, "tau"):
        return dict(known.shares)
    if is_convex(game):
        return _of_a_convex_game(game)
    table, count = tabulate(game), len(game.players)
    allowed = tolerance_of(game, table)
    slack: Amount = allowed
    number: Any = pos
    if not table.exact and (whole := table.whole()).units.dtype == object:
        # Floats would lose the small values beside a huge one.
        table, slack, number = whole, Fraction(slack) / whole.unit, float
    profits = game.sign * with_headroom(table.units, 4 * count**2)
    utopia = profits[-1] - profits[len(profits) - 1 - (1 << np.arange(count))]
    remainders = profits - subset_sums(utopia)
    # Minimal right less utopia: the most that a coalition leaves after paying its other members.
    gaps = [_largest(halves(remainders, bit)[1]) for bit in range(count)]
    over = -remainders[-1:].tolist()[0]

    # A gap comes from up to n values, and each of those may be off by the tolerance.
    for player, gap in zip(game.players, gaps, strict=True):
        if gap > count * slack:
            raise agreeable.NoAllocation(
                f"the game is not quasi-balanced: {player}'s minimal right exceeds its utopia"
                + near_miss(game, table.amount(gap) / count, allowed)
            )
    spread = -sum(gaps)
    if over > spread + count**2 * slack:
        raise agreeable.NoAllocation(
            "the game is not quasi-balanced: minimal rights exceed the total"
            + near_miss(game, table.amount(over - spread) / count**2, allowed)
        )
    step = table.amount(over) / table.amount(spread) if spread > slack else 0
    step = min(max(step, 0), 1) if slack else step
    rest = (step * table.amount(spread) - table.amount(over)) / count if slack else 0
    return {
        player: number(game.sign * (table.amount(best) + step * table.amount(gap) + rest))
        for player, best, gap in zip(game.players, utopia, gaps, strict=True)
    }


def _of_a_convex_game(game: Game) -> dict[Any, Amount]:
    """There a player's minimal right is its own value."""
    alone, last, grand, _ = first_and_last(game)
    gaps = [added - own for added, own in zip(last, alone, strict=True)]
    step = (grand - sum(alone)) / spread if (spread := sum(gaps)) else 0
    return {p: own + step * gap for p, own, gap in zip(game.players, alone, gaps, strict=True)}


def _largest(values: Any) -> Any:
    return largest(values.ravel().tolist()) if values.dtype == object else values.max().item()
