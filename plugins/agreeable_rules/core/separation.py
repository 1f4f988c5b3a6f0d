"""The least core of a game that has no table, but can name its most dissatisfied coalition."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from agreeable import Amount, CannotForm, Game, Player
from agreeable.protocols import Amounts, Scaled, Separating, offers
from agreeable.toolkit import (
    Flags,
    Floats,
    as_amount,
    ask_oracle,
    prefetch,
    rounding_error,
    stage,
    tolerance_of,
)
from agreeable_rules.linear_programs.listed import rests_on
from agreeable_rules.linear_programs.pool import Pool
from agreeable_rules.linear_programs.simplex import Point, Program, Row

ORACLE_ROUNDS = 5_000
_GROWTH, _FARTHEST = 32, 2**20  # of the stand-in losses
# Steps from the best shares so far toward the program's corner, at which a user's oracle is asked.
_STEPS = (0.2, 0.5, 1.0)


class Generated(NamedTuple):
    """The last program, whose level is at most the least core's. It is equal if `finished`.

    `profits` are the best shares that were found. `values` are the extremes of those seen, and are
    floats if the game or its oracle gave any. Unless it is `bounded`, the level proves nothing.
    """

    program: Program
    profits: list[Fraction]
    values: Scaled
    finished: bool
    bounded: bool


def generated_least_core(game: Game, centre: Amounts | None) -> Generated:
    """By row generation, from a `Separating` game's searches or a `FunctionGame`'s oracle.

    The optimum is rarely one point, and the corners of a partial program lie far outside the core.
    A box around a `centre` keeps them close. It widens until it takes no part in the dual's proof.
    """
    found = _Coalitions(game)
    oracle = offers(game, Separating)
    search = _InAndOut(found) if oracle is None else _ByPairs(found, oracle)
    losses = found.stand_in_losses()
    radius = _first_radius(found) if centre else Fraction()
    stable: list[Fraction] = []
    while True:
        box = _box(game, centre, radius, found.grand) if centre and radius else []
        program = found.minimised(-losses[0], box, search)
        binding = [row for row, _ in program.support()]
        stood_in, boxed = rests_on(binding, found.stood_in(-losses[0])), _box_binds(program)
        finished, profits = found.rounds <= ORACLE_ROUNDS, search.best(program.point)
        if finished and boxed:
            radius *= 2
        elif finished and stood_in and losses[1:]:
            # If the level sinks without end, the first stable shares are the most useful.
            stable = stable or (profits if program.point.level <= 0 else [])
            losses.pop(0)
        else:
            profits = stable if stood_in and stable else profits
            return Generated(program, profits, found.seen(), finished, not (stood_in or boxed))


class _Coalitions:
    """The rows so far. They start with the single players and their complements."""

    def __init__(self, game: Game) -> None:
        self.game, self.rounds, self.in_floats = game, 0, False
        self.rows: list[Row] = []
        self._known: dict[bytes, Row] = {}
        self.extremes = Fraction(), Fraction()
        singles = np.eye(len(game.players), dtype=bool)
        self.grand = self._profit(game.grand_value())
        first = [tuple(compress(game.players, members)) for members in (*singles, *~singles)]
        prefetch(game, first)
        self._singles = [self._if_formed(coalition) for coalition in first][: len(singles)]
        self.pool = Pool(len(singles))

    def row(self, coalition: Iterable[Player]) -> Row:
        members: Flags = np.zeros(len(self.game.players), bool)
        members[self.game.positions(coalition)] = True
        if (key := members.tobytes()) not in self._known:
            value = self.game.value(tuple(compress(self.game.players, members)))
            self._known[key] = Row(members, 1, self._profit(value))
            self.rows.append(self._known[key])
        return self._known[key]

    def stand_in_losses(self) -> list[Fraction]:
        """To try in turn for the players who are priced out alone, or cannot stand alone at all.

        Starting from a huge value would give the oracle huge shares, whose floats hide small gains.
        """
        count, (lowest, highest) = len(self._singles), self.extremes
        sizes = [abs(Fraction(row.value)) for row in self.rows if row.value]
        losses = [4 * count * (max(abs(self.grand), highest) or min(sizes, default=Fraction(1)))]
        alone = [
            -row.value if row else max(losses[0] * _FARTHEST, -lowest) for row in self._singles
        ]
        while losses[-1] < max(alone):
            losses.append(_GROWTH * losses[-1])
        return losses

    def stood_in(self, loss: Fraction) -> Flags:
        return np.array([row is None or row.value < loss for row in self._singles])

    def minimised(
        self, loss: Fraction | float, box: list[Row], search: "_Search | None"
    ) -> Program:
        singles = [loss if row is None else max(loss, row.value) for row in self._singles]
        program = Program(singles, self.grand)
        self.pool = pool = Pool(len(singles), box + self.rows)

        def ask(point: Point) -> Row | None:
            self.rounds += 1
            if search is None or self.rounds > ORACLE_ROUNDS:
                return None
            before = len(self.rows)
            with stage(f"asking the oracle ({before:,} coalitions so far)"):
                search.look(point)
            pool.extend(self.rows[before:])
            return None if _box_binds(program) or search.done else pool.worst(point)

        program.minimise(pool.worst, ask)
        return program

    def seen(self) -> Scaled:
        """The lowest and the highest value, which is all that a tolerance depends on."""
        return Scaled(np.array(self.extremes, float if self.in_floats else object))

    def rounding(self) -> float:
        return rounding_error(self.game, self.seen()) if self.in_floats else 0

    def _if_formed(self, coalition: tuple[Player, ...]) -> Row | None:
        try:
            return self.row(coalition)
        except CannotForm:
            return None

    def _profit(self, value: Amount) -> Fraction:
        self.in_floats |= isinstance(value, float | np.floating)
        profit = self.game.sign * Fraction(as_amount(value))
        self.extremes = min(self.extremes[0], profit), max(self.extremes[1], profit)
        return profit


class _Search(ABC):
    """Adds to the coalitions. The search ends when it adds none that the point violates."""

    done = False

    def __init__(self, found: _Coalitions) -> None:
        self._found, self._game = found, found.game

    @abstractmethod
    def look(self, point: Point) -> None: ...

    def best(self, point: Point) -> list[Fraction]:
        return point.shares


class _ByPairs(_Search):
    """A proper coalition separates the first player from some other."""

    def __init__(self, found: _Coalitions, oracle: Separating) -> None:
        super().__init__(found)
        self._oracle = oracle

    def look(self, point: Point) -> None:
        game, found = self._game, self._found
        shares = Amounts(game.players, Scaled.of(game.sign * share for share in point.shares))
        first, *others = game.players
        answers = [
            self._oracle.most_dissatisfied(shares, inside=[one], outside=[other])
            for player in others
            for one, other in ((first, player), (player, first))
        ]
        found.in_floats |= any(isinstance(answer.gain, float | np.floating) for answer in answers)
        bar = point.level + found.rounding()
        for answer in answers:
            if answer.gain > bar:
                found.row(answer.coalition)


class _InAndOut(_Search):
    """Asks between the best shares so far and the program's corner, which needs far fewer rounds.

    Each answer also shows how good those shares are, so it stops when they reach the level.
    """

    def __init__(self, found: _Coalitions) -> None:
        super().__init__(found)
        found.in_floats = True  # the oracle is given floats
        self._best: Floats | None = None
        self._gain = math.inf

    def look(self, point: Point) -> None:
        game, found = self._game, self._found
        corner = np.array(point.shares, float)
        slack = min(found.rounding(), tolerance_of(game, found.seen()))
        for step in _STEPS:
            trial = corner if self._best is None else (1 - step) * self._best + step * corner
            row = found.row(ask_oracle(game, Amounts(game.players, Scaled(game.sign * trial))))
            gain = max(float(row.value) - trial[row.members].sum(), found.pool.largest_gain(trial))
            if gain < self._gain:
                self._best, self._gain = trial, gain
            self.done = self._gain <= point.level + slack
            if self.done or point.violation(row) > Fraction(slack) * point.denominator:
                return
        self._best, self.done = corner, True

    def best(self, point: Point) -> list[Fraction]:
        return point.shares if self._best is None else list(map(Fraction, self._best.tolist()))


def _first_radius(found: _Coalitions) -> Fraction:
    level = found.minimised(-math.inf, [], None).point.level
    alone = [abs(Fraction(row.value)) for row in found.rows if row.members.sum() == 1]
    return abs(level) / 4 if level else max(alone, default=Fraction()) / 64


def _box_binds(program: Program) -> bool:
    return any(not row.weight for row, _ in program.support())


def _box(game: Game, centre: Amounts, radius: Fraction, grand: Fraction) -> list[Row]:
    rows = []
    for alone, share in zip(np.eye(len(centre), dtype=bool), centre.values(), strict=True):
        middle = game.sign * Fraction(share)
        rows += [Row(alone, 0, middle - radius), Row(~alone, 0, grand - middle - radius)]
    return rows
