"""The kernel and the prekernel: no player has a stronger threat against another than in return."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Allocation, Amount, Game, LimitError, Verdict
from agreeable.protocols import Amounts, Scaled, Separating, offers
from agreeable.toolkit import Margins, halves, shown, tabulate, tolerance_of
from agreeable_rules.core.membership import excess_table
from agreeable_rules.nucleolus.rules import nucleolus

# With an oracle: a table is quicker up to the first, and n**2 searches too slow past the second.
_TABULATED_PLAYERS, SEARCHED_PLAYERS = 12, 300

Surplus: TypeAlias = Callable[[int, int], Amount]


@agreeable.rule(
    "kernel-point",
    satisfies=("efficiency", "symmetry", "individual-rationality", "null-player", "kernel"),
)
def kernel_point(game: Game) -> Allocation:
    """A point of the kernel, where no player outweighs another: the nucleolus.

    The surplus of i against j is the most that a coalition with i and without j
    gains by leaving. i outweighs j if that is more than the surplus of j against i,
    and j is better off than alone. The kernel can hold many allocations. The
    nucleolus is always one, and the only one in a convex game, so this rule has its
    proof and its limits. The `kernel` checker tests any other shares.

    It has no options, and no answer if the players do better alone than all
    together; `prenucleolus` then gives a point of the prekernel.

    Axioms: efficiency, symmetry, null player and individual rationality. It is in
    the core whenever that is not empty.

    Work: that of `nucleolus`.

    Source: Davis and Maschler (1965); Schmeidler (1969) for the nucleolus.
    """
    return nucleolus(game)


@agreeable.checker("kernel")
def kernel(game: Game, allocation: Allocation) -> Verdict:
    """The shares add up, nobody would do better alone, and no player outweighs another.

    The surplus of i against j is the most that a coalition with i and without j gains by leaving.
    i outweighs j if it has the larger surplus, and j is better off than alone.

    Source: Davis and Maschler (1965).
    """
    return _balance(game, allocation, rational=True)


@agreeable.checker("prekernel")
def prekernel(game: Game, allocation: Allocation) -> Verdict:
    """The shares add up, and any two players have the same surplus against each other.

    The surplus of i against j is the most that a coalition with i and without j gains by leaving.

    Source: Maschler, Peleg and Shapley (1972).
    """
    return _balance(game, allocation, rational=False)


def _balance(game: Game, allocation: Allocation, *, rational: bool) -> Verdict:
    players, shares = game.players, Amounts.of(game.players, allocation.shares)
    surplus, slack = _surpluses(game, shares)
    margins = Margins(game, allocation, slack)

    def faults() -> Iterator[tuple[bool | None, str, dict[str, Any]]]:
        added, grand = shares.scaled.total(), game.grand_value()
        if (differ := margins.differ(added - grand, players)) is not False:
            reason = f"the shares add up to {shown(added, 12)}, and the total is {shown(grand, 12)}"
            yield differ, reason, {"sum": added, "total": grand}
        alone = game.standalone() if rational else {}
        gains = {player: game.sign * (value - shares[player]) for player, value in alone.items()}
        for player, gain in gains.items():
            if (leaves := margins.exceeds(gain, [player])) is not False:
                reason = f"{player} would gain {shown(gain)} alone"
                yield leaves, reason, {"player": player, "gain": gain}
        for i, j in combinations(range(len(players)), 2):
            one, other, more, less = players[i], players[j], surplus(i, j), surplus(j, i)
            if more < less:
                one, other, more, less = other, one, less, more
            stronger = margins.exceeds(more - less, players)
            can_pay = margins.exceeds(-gains[other], [other]) if rational else True
            if stronger is not False and can_pay is not False:
                reason = (
                    f"{one} outweighs {other}: its surplus against {other} is {shown(more)}, "
                    f"and that of {other} against it is {shown(less)}"
                )
                yield (
                    stronger and can_pay,
                    reason,
                    {"players": (one, other), "surpluses": (more, less)},
                )

    fine = "no player outweighs another" if rational else "the surpluses of every pair are equal"
    return margins.verdict(faults(), fine)


def _surpluses(game: Game, shares: Amounts) -> tuple[Surplus, float]:
    """One position's surplus against another, and the rounding error of the game's values."""
    players, count = game.players, len(game.players)
    if count > _TABULATED_PLAYERS and (oracle := offers(game, Separating)):
        if count > SEARCHED_PLAYERS:
            raise LimitError(
                f"this check is limited to {SEARCHED_PLAYERS} players, and this game has {count:,}"
            )

        def searched(i: int, j: int) -> Amount:
            return oracle.most_dissatisfied(shares, inside=[players[i]], outside=[players[j]]).gain

        return searched, tolerance_of(game, Scaled.of(game.standalone().values()))
    table, given = tabulate(game), shares.scaled
    gains = excess_table(game, table, given)
    best = [_best_without_each(halves(gains.units, i)[1].ravel()) for i in range(count)]
    return lambda i, j: gains.amount(best[i][j - (j > i)]), tolerance_of(game, table, shares=given)


def _best_without_each(table: NDArray[Any]) -> list[Any]:
    """For each player of a table, its largest entry among the coalitions without that player."""
    best = []
    while len(table) > 1:
        without, including = table.reshape(2, -1)
        best.append(without.max())
        table = np.maximum(without, including)
    return best[::-1]
