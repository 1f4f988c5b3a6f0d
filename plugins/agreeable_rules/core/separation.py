"""The least core of a game that has no table, but can name its most dissatisfied coalition."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from agreeable import Game, Player
from agreeable.protocols import Amounts, Scaled, Separating
from agreeable.toolkit import tolerance
from agreeable_rules.linear_programs.pool import Pool
from agreeable_rules.linear_programs.simplex import Point, Program, Row


def generated_least_core(
    game: Game, oracle: Separating, centre: Amounts | None
) -> tuple[Program, float]:
    """The solved program, and the rounding error allowed for a game in floats.

    The optimum is rarely one point, and the corners of a partial program lie far outside the core.
    A box around a `centre` keeps them close. It widens until it takes no part in the dual's proof.
    """
    singles = [game.sign * Fraction(value) for value in game.standalone().values()]
    grand = game.sign * Fraction(game.grand_value())
    found = [_row(game, [player]) for player in game.players]
    found += [_row(game, (p for p in game.players if p != player)) for player in game.players]
    program, slack = Program(singles, grand), 0.0
    program.minimise(Pool(len(singles), found).worst)
    radius = abs(program.point.level) / 4 if program.point.level else max(map(abs, singles)) / 64

    def box_binds() -> bool:
        return any(not row.weight for row, _ in program.support())

    def ask_oracle(point: Point) -> Row | None:
        nonlocal slack
        rows, slack = _violated(game, oracle, point)
        found.extend(rows)
        pool.extend(rows)
        return None if box_binds() else pool.worst(point)

    while True:
        box = _box(game, centre, radius, grand) if centre and radius else []
        program, pool = Program(singles, grand), Pool(len(singles), box + found)
        program.minimise(pool.worst, ask_oracle)
        if not box_binds():
            return program, slack
        radius *= 2


def _row(game: Game, coalition: Iterable[Player]) -> Row:
    members, flags = tuple(coalition), np.zeros(len(game.players), bool)
    flags[game.positions(members)] = True
    return Row(flags, 1, game.sign * Fraction(game.value(members)))


def _box(game: Game, centre: Amounts, radius: Fraction, grand: Fraction) -> list[Row]:
    rows = []
    for alone, share in zip(np.eye(len(centre), dtype=bool), centre.values(), strict=True):
        middle = game.sign * Fraction(share)
        rows += [Row(alone, 0, middle - radius), Row(~alone, 0, grand - middle - radius)]
    return rows


def _violated(game: Game, oracle: Separating, point: Point) -> tuple[list[Row], float]:
    shares = Amounts(game.players, Scaled.of(game.sign * share for share in point.shares))
    first, *others = game.players
    # A proper coalition separates the first player from some other.
    answers = [
        oracle.most_dissatisfied(shares, inside=[one], outside=[other])
        for player in others
        for one, other in ((first, player), (player, first))
    ]
    slack = tolerance(Scaled.of([game.grand_value(), *(answer.gain for answer in answers)]))
    found = dict.fromkeys(o.coalition for o in answers if o.gain > point.level + slack)
    return [_row(game, coalition) for coalition in found], slack
