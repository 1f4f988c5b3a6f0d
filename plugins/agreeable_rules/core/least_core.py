"""Whether the core is empty, by way of the least core."""

import sys
from fractions import Fraction
from itertools import compress, islice
from operator import pos
from typing import Any

import attrs
import numpy as np

import agreeable
from agreeable import CannotForm, Core, Game, LimitError
from agreeable.protocols import Certifying, Searching, Separating, offers
from agreeable.toolkit import (
    TableLimit,
    has_oracle,
    near_miss,
    rounding_error,
    tabulate,
    tolerance_of,
    trace_of,
)
from agreeable_rules.core.separation import ORACLE_ROUNDS, generated_least_core
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.listed import Listed, ListedExcesses, rests_on, stand_in_losses
from agreeable_rules.linear_programs.simplex import Program
from agreeable_rules.linear_programs.traced_basis import traced_solution

# A pivot costs n**2 and a round of separation 2n searches.
GENERATED_PLAYERS = 300
_PRICED_OUT = 1000  # times the total


@agreeable.checker("balanced")
def balanced(game: Game) -> Core:
    """Some allocation is in the core."""
    if len(game.players) == 1:
        return Core(True, "one player has no coalition to leave for", shares=game.standalone())
    if (offers(game, Separating) or has_oracle(game)) and not trace_of([game.grand_value()]):
        return _without_table(game)
    try:
        table = tabulate(game)
    except CannotForm:
        return _of_a_list(game)
    except TableLimit as error:
        if certifying := offers(game, Certifying):
            limit = "the least core needs a table of all coalitions, which would be too large"
            return Core(True, f"the core is not empty; {limit}", shares=certifying.core_point())
        if not offers(game, Searching):
            raise
        return Core(None, str(error))
    plain = table.untraced()
    whole = plain.whole()
    excesses = Excesses(game.sign * whole.units)
    program = (plain is table and _near_the_total(excesses)) or _minimised(excesses)
    if plain is table:
        return _verdict(game, program, whole.unit, tolerance_of(game, table))
    shares, levels = traced_solution(game.sign * table.units, [program.basis])
    return _verdict(game, program, table.unit, 0, [*shares, *levels])


def _minimised(excesses: Excesses) -> Program:
    program = excesses.start()
    excesses.minimise(program)
    return program


def _near_the_total(excesses: Excesses) -> Program | None:
    """If single players are priced out, a least core with no huge shares, where there is one."""
    *alone, grand = excesses.values[[*excesses.singles, -1]].tolist()
    if min(alone) >= -_PRICED_OUT * abs(grand):
        return None
    sizes = np.abs(excesses.values)
    size = max(abs(grand), int(excesses.values.max()), int(sizes[sizes > 0].min()))
    for loss in stand_in_losses(size, len(alone))[:-1]:
        if min(alone) >= -loss:
            break
        program = Program([max(own, -loss) for own in alone], grand)
        excesses.minimise(program)
        if not rests_on((row for row, _ in program.support()), np.array(alone, object) < -loss):
            return program
    return None


def _of_a_list(game: Game) -> Core:
    listed = Listed(game)
    slack, programs = tolerance_of(game, listed.values), []
    for members, values in listed.completions():
        programs.append(program := _minimised(ListedExcesses(members, values)))
        if not rests_on((row for row, _ in program.support()), listed.missing):
            return _verdict(game, program, listed.unit, slack)
    stable = next(program for program in programs if program.point.level <= 0)
    reason = (
        "the core is not empty. There is no least core: some shares make every coalition that can "
        "form lose any amount by leaving"
    )
    return attrs.evolve(_verdict(game, stable, listed.unit, slack), reason=reason, epsilon=None)


def _without_table(game: Game) -> Core:
    count = len(game.players)
    known = certifying.core_point() if (certifying := offers(game, Certifying)) else None
    if known is not None:
        alone, grand = game.standalone(), game.grand_value()
        # A player who adds just its own value gains by leaving whatever the others lose.
        for player in islice((p for p in game.players if known[p] == alone[p]), 20):
            if game.value(p for p in game.players if p != player) + alone[player] == grand:
                return Core(True, "the core is not empty", epsilon=Fraction(0), shares=known)
    if count > GENERATED_PLAYERS:
        limit = f"the least core is limited to {GENERATED_PLAYERS} players"
        if known is None:
            raise LimitError(f"{limit}, and this game has {count:,}")
        return Core(True, f"the core is not empty; {limit}", shares=known)

    found = generated_least_core(game, known)
    level, slack = found.program.point.level, tolerance_of(game, found.values)
    verdict = _verdict(game, found.program, Fraction(1), slack, [*found.profits, level])
    blur = count * sys.float_info.epsilon * max(map(abs, found.profits)) if slack else 0
    if blur and verdict.holds and level + blur > slack + rounding_error(game, found.values):
        reason = "the best shares are so large beside the total that floats may hide a gain"
        return Core(None, reason, method="numeric", shares=verdict.shares)
    if found.finished and found.bounded:
        return verdict
    limit = (
        "the coalitions that can form leave the least core unbounded, or very far from the total"
        if found.finished
        else f"the search for the least core is limited to {ORACLE_ROUNDS:,} rounds"
    )
    if found.bounded if verdict.empty else found.finished:
        return attrs.evolve(verdict, reason=f"{verdict.reason}; {limit}", epsilon=None)
    return Core(None, limit, method=verdict.method, shares=verdict.shares)


def _verdict(
    game: Game, program: Program, unit: Fraction, slack: float, point: list[Any] | None = None
) -> Core:
    """`point` stands for the program's own shares and level."""
    number: Any = float if slack else pos
    *shares, level = point or [*program.point.shares, program.point.level]
    epsilon, weights = level * unit, None
    if epsilon > slack:
        cover = sum(dual for row, dual in program.support() if row.members[0])
        weights = {
            tuple(compress(game.players, row.members)): dual / cover
            for row, dual in program.support()
        }
    return Core(
        weights is None,
        "the core is not empty"
        if weights is None
        else f"the core is empty{near_miss(game, epsilon, slack)}",
        method="numeric" if slack else "exact",
        epsilon=number(epsilon),
        shares={p: number(game.sign * x * unit) for p, x in zip(game.players, shares, strict=True)},
        balanced=weights,
    )
