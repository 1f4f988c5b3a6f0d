"""Whether shares are in the core, and which coalition blocks them if not."""

from itertools import compress
from typing import NamedTuple

import attrs
import numpy as np

import agreeable
from agreeable import Allocation, Amount, CannotForm, Game, Stability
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
    ask_oracle,
    formable,
    has_oracle,
    listing,
    near_miss,
    peek,
    shared_unit,
    shown,
    sizes,
    subset_sums,
    sum_fault,
    tabulate,
    tolerance_of,
)


@agreeable.checker("core")
def core(game: Game, allocation: Allocation) -> Stability:
    """The shares add up, and no coalition gains by leaving."""
    belief = game.belief if isinstance(game, BeliefGame) else None
    if (certifying := offers(game, Certifying)) and (proof := certifying.certify(allocation)):
        return Stability(True, proof, belief=belief)
    shares = Amounts.of(game.players, allocation.shares)
    grand = Scaled.of([game.grand_value()])
    blocking, checked, values, complete = _search(game, shares)
    slack = tolerance_of(game, grand, values, shares=shares.scaled)

    if isinstance(game, BeliefGame):
        checked += f", each expecting that {game.expectation}"
    verdict = Stability(None, method="numeric" if slack else "exact", belief=belief)
    faults, misses, added = [], [], shares.scaled.total()
    sum_slack = tolerance_of(game, grand, values, shares=shares.scaled, terms=len(shares))
    if fault := sum_fault(added, grand[0], sum_slack):
        faults.append(fault)
        misses.append(abs(peek(added - grand[0])))
    if blocking.gain > slack:
        names = listing(blocking.coalition)
        faults.append(f"{names} would gain {shown(blocking.gain)} by leaving")
        misses.append(peek(blocking.gain))
        verdict = attrs.evolve(
            verdict,
            blocking=blocking.coalition,
            gain=float(blocking.gain) if slack else blocking.gain,
            partition=game.partition(blocking.coalition) if isinstance(game, BeliefGame) else None,
        )
    if faults:
        reason = "; ".join(faults) + near_miss(game, max(misses), slack)
        return attrs.evolve(verdict, holds=False, reason=reason)
    if not complete:
        return attrs.evolve(verdict, reason=f"no gain from leaving was found by {checked}")
    bound = f"more than the tolerance ({slack:.1g}) " if slack else ""
    return attrs.evolve(
        verdict, holds=True, reason=f"no coalition gains {bound}by leaving, as shown by {checked}"
    )


class _Found(NamedTuple):
    """The coalition that gains most, how it was sought, and the values that were compared."""

    blocking: BlockingCoalition
    checked: str
    values: Scaled
    complete: bool = True


def _search(game: Game, shares: Amounts) -> _Found:
    if oracle := offers(game, Separating):
        blocking = oracle.most_dissatisfied(shares)
        return _Found(blocking, "a search over all coalitions", _as_given(blocking.gain))
    if has_oracle(game) and len(game.players) > 1:
        members = ask_oracle(game, shares)
        gain = game.sign * (game.value(members) - sum(shares[player] for player in members))
        return _Found(BlockingCoalition(members, gain), "the game's oracle", _as_given(float(gain)))
    try:
        table = tabulate(game)
    except CannotForm:
        return _worst_listed(game, shares.scaled)
    except TableLimit:
        if not (searching := offers(game, Searching)):
            raise
        blocking, checked = searching.search_objection(shares)
        return _Found(blocking, checked, _as_given(blocking.gain), complete=False)
    return _Found(_worst(game, table, shares.scaled), "checking every coalition", table)


def _as_given(gain: Amount) -> Scaled:
    """A gain that was computed in floats is not exact, however short it is."""
    return Scaled(np.array([gain], float if isinstance(gain, float | np.floating) else object))


def _worst_listed(game: Game, shares: Scaled) -> _Found:
    members, values = formable(game)
    if values.exact and shares.exact:
        unit = shared_unit(values.unit, shares.unit)
        gains = Scaled(
            game.sign * (values.counted_in(unit) - members @ shares.counted_in(unit)), unit
        )
    else:
        gains = Scaled(game.sign * (values.floats() - members @ shares.floats()))
    ties = np.flatnonzero(gains.units == gains.units.max())
    smallest = int(ties[members[ties].sum(axis=1).argmin()])
    blocking = BlockingCoalition(tuple(compress(game.players, members[smallest])), gains[smallest])
    return _Found(blocking, "checking every coalition that can form", values)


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
