"""Whether shares are in the core, and which coalition blocks them if not."""

import attrs
import numpy as np

import agreeable
from agreeable import Allocation, Game, Stability
from agreeable.protocols import (
    Amounts,
    BlockingCoalition,
    Certifying,
    Scaled,
    Searching,
    Separating,
    offers,
)
from agreeable.toolkit import (
    BeliefGame,
    TableLimit,
    listing,
    shared_unit,
    shown,
    sizes,
    subset_sums,
    sum_fault,
    tabulate,
    tolerance,
)


@agreeable.checker("core")
def core(game: Game, allocation: Allocation) -> Stability:
    """The shares add up, and no coalition gains by leaving."""
    belief = game.belief if isinstance(game, BeliefGame) else None
    if (certifying := offers(game, Certifying)) and (proof := certifying.certify(allocation)):
        return Stability(True, proof, belief=belief)
    shares = Amounts.of(game.players, allocation.shares)
    grand = Scaled.of([game.grand_value()])
    slack, complete = tolerance(shares.scaled, grand), True
    if oracle := offers(game, Separating):
        blocking, checked = oracle.most_dissatisfied(shares), "a search over all coalitions"
    else:
        try:
            table = tabulate(game)
        except TableLimit:
            if not (searching := offers(game, Searching)):
                raise
            (blocking, checked), complete = searching.search_objection(shares), False
        else:
            blocking, checked = _worst(game, table, shares.scaled), "checking every coalition"
            slack = tolerance(shares.scaled, table)

    if isinstance(game, BeliefGame):
        checked += f", each expecting that {game.expectation}"
    verdict = Stability(None, method="numeric" if slack else "exact", belief=belief)
    faults = []
    if fault := sum_fault(shares.scaled.total(), grand[0], slack * len(shares)):
        faults.append(fault)
    if blocking.gain > slack:
        names = listing(blocking.coalition)
        faults.append(f"{names} would gain {shown(blocking.gain)} by leaving")
        verdict = attrs.evolve(
            verdict,
            blocking=blocking.coalition,
            gain=float(blocking.gain) if slack else blocking.gain,
            partition=game.partition(blocking.coalition) if isinstance(game, BeliefGame) else None,
        )
    if faults:
        return attrs.evolve(verdict, holds=False, reason="; ".join(faults))
    if not complete:
        return attrs.evolve(verdict, reason=f"no gain from leaving was found by {checked}")
    bound = f"more than rounding error ({slack:.1g}) " if slack else ""
    return attrs.evolve(
        verdict, holds=True, reason=f"no coalition gains {bound}by leaving, as shown by {checked}"
    )


def excess_table(game: Game, table: Scaled, shares: Scaled) -> Scaled:
    """What each coalition gains by leaving these shares."""
    if not (table.exact and shares.exact):
        return Scaled(game.sign * (table.floats() - subset_sums(shares.floats())))
    unit = shared_unit(table.unit, shares.unit)
    return Scaled(game.sign * (table.counted_in(unit) - subset_sums(shares.counted_in(unit))), unit)


def _worst(game: Game, table: Scaled, shares: Scaled) -> BlockingCoalition:
    gains = excess_table(game, table, shares)
    ties = np.flatnonzero(gains.units == gains.units.max())
    smallest = int(ties[sizes(len(game.players))[ties].argmin()])
    return BlockingCoalition(game.members(smallest), gains[smallest])
