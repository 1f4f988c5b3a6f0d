"""Whether the core is empty, by way of the least core."""

from fractions import Fraction
from itertools import compress, islice
from typing import Any

import numpy as np

import agreeable
from agreeable import Core, Game
from agreeable.protocols import Amounts, Certifying, Objecting, Scaled, Searching
from agreeable.tables import TableLimit, tabulate
from agreeable_rules.excesses import Excesses
from agreeable_rules.simplex import Program, Row
from agreeable_rules.tolerance import noise
from agreeable_schemas.errors import LimitError

# A pivot costs n**2 and a round of separation 2n searches.
GENERATED_PLAYERS = 300


@agreeable.checker("balanced")
def balanced(game: Game) -> Core:
    """Some allocation is in the core."""
    if len(game.players) == 1:
        return Core(True, "one player has no coalition to leave for", shares=game.standalone())
    if isinstance(game, Objecting):
        return _without_table(game, game)
    try:
        table = tabulate(game)
    except TableLimit as error:
        if not isinstance(game, Searching):
            raise
        return Core(None, str(error))
    whole = table.whole()
    excesses = Excesses(game.sign * whole.units)
    program = excesses.start()
    excesses.minimise(program)
    return _verdict(game, program, whole.unit, noise(table))


def _without_table(game: Game, oracle: Objecting) -> Core:
    count, alone, grand = len(game.players), game.standalone(), game.grand_value()
    known = game.core_point() if isinstance(game, Certifying) else None
    if known is not None:
        # A player who adds just its own value gains by leaving whatever the others lose.
        for player in islice((p for p in game.players if known[p] == alone[p]), 20):
            if game.value(p for p in game.players if p != player) + alone[player] == grand:
                return Core(True, "the core is not empty", epsilon=Fraction(0), shares=known)
    if count > GENERATED_PLAYERS:
        limit = f"the least core is limited to {GENERATED_PLAYERS} players"
        if known is None:
            raise LimitError(f"{limit}, and this game has {count:,}")
        return Core(True, f"the core is not empty; {limit}", shares=known)

    def row(coalition: tuple[agreeable.Player, ...]) -> Row:
        members = np.zeros(count, bool)
        members[game.positions(coalition)] = True
        return Row(members, 1, game.sign * Fraction(game.value(coalition)))

    singles = [game.sign * Fraction(alone[player]) for player in game.players]
    program = Program(singles, game.sign * Fraction(grand))
    first, *others = game.players
    found = {tuple(p for p in game.players if p != player) for player in game.players}
    pool: list[Row] = []
    while found:
        pool += map(row, sorted(found, key=game.positions))
        _exhaust(program, pool, len(found))
        point = program.point
        shares = Amounts(game.players, Scaled.of(game.sign * share for share in point.shares))
        # A proper coalition separates the first player from some other.
        objections = [
            oracle.most_dissatisfied(shares, inside=[one], outside=[other])
            for player in others
            for one, other in ((first, player), (player, first))
        ]
        slack = noise(Scaled.of([grand, *(objection.gain for objection in objections)]))
        found = {o.coalition for o in objections if o.gain > point.level + slack}
    return _verdict(game, program, Fraction(1), slack)


def _exhaust(program: Program, pool: list[Row], fresh: int) -> None:
    """Pivot on the pool's worst rows as floats see them, and on the `fresh` last ones exactly."""
    matrix = np.array([[*row.members, 1] for row in pool], float)
    values = np.array([float(row.value) for row in pool])
    margin = 1e-11 * np.abs(values).max()
    while True:
        point = program.point
        gaps = values - matrix @ (point.numerators / point.denominator).astype(float)
        doubtful = (pool[k] for k in range(len(pool) - fresh, len(pool)) if gaps[k] >= -margin)
        worst = [pool[gaps.argmax()]] if gaps.max() > margin else []
        row = next((r for rows in (worst, doubtful) for r in rows if point.violation(r) > 0), None)
        if row is None:
            return
        program.add(row)


def _verdict(game: Game, program: Program, unit: Fraction, slack: float) -> Core:
    number: Any = float if slack else Fraction
    epsilon, shares = program.point.level * unit, program.point.shares
    weights = None
    if epsilon > slack:
        cover = sum(dual for row, dual in program.support() if row.members[0])
        weights = {
            tuple(compress(game.players, row.members)): dual / cover
            for row, dual in program.support()
        }
    return Core(
        weights is None,
        "the core is not empty" if weights is None else "the core is empty",
        method="numeric" if slack else "exact",
        epsilon=number(epsilon),
        shares={p: number(game.sign * x * unit) for p, x in zip(game.players, shares, strict=True)},
        balanced=weights,
    )
