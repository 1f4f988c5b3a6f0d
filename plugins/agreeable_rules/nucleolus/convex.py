"""The nucleolus of a convex game from its separation oracle, with no table.

It is found for a pool of coalitions, which grows until the answer is proved for them all. The
surplus of i against j is the most that a coalition with i and without j gains by leaving. In a
convex game only the nucleolus has equal surpluses both ways for every pair (Maschler, Peleg and
Shapley, 1972). A coalition that parts i from k also parts some neighbours on any path between
them, so the oracle need only be asked along one spanning tree.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np

from agreeable import Allocation, Game, LimitError, Player
from agreeable.protocols import Amounts, Convex, Scaled, Separating, offers
from agreeable.toolkit import Flags, Integers, as_amount, spend, stage
from agreeable_rules.linear_programs.pool import Pool
from agreeable_rules.linear_programs.simplex import Program, Row

TABLE_PLAYERS, MOST_PLAYERS = 16, 300
_PRIME = 2**31 - 1
_FIRST_STEP = 2**28  # parts of the largest value; finer steps save no more pivots


def is_convex(game: Game) -> bool:
    return bool((vouching := offers(game, Convex)) and vouching.known_convex())


def convex_nucleolus(game: Game) -> Allocation | None:
    """None if a table is quicker, or the game does not offer what this needs."""
    if (count := len(game.players)) <= TABLE_PLAYERS or not is_convex(game):
        return None
    if not (oracle := offers(game, Separating)) or type(_profit(game)) is not Fraction:
        return None
    if count > MOST_PLAYERS:
        raise LimitError(
            f"the nucleolus of a convex game is limited to {MOST_PLAYERS} players, and this has "
            f"{count:,}"
        )
    try:
        return _by_oracle(game, oracle)
    except _Inexact:
        return None


class _Inexact(Exception):
    """The proof needs exact values."""


def _profit(game: Game, coalition: Iterable[Player] | None = None) -> Any:
    value = game.grand_value() if coalition is None else game.value(coalition)
    return game.sign * as_amount(value)


def _by_oracle(game: Game, oracle: Separating) -> Allocation:
    pool = _Coalitions(game)
    while True:
        with stage(f"solving for {len(pool.rows):,} coalitions"):
            shares = pool.nucleolus()
        pairs = list(_tree(pool, shares))
        # Rounded shares are quicker to ask about, and find nearly all that is missing.
        with stage("looking for dissatisfied coalitions"):
            if not any(pool.grew(oracle, shares, pairs, rough) for rough in (True, False)):
                return Allocation(
                    shares={p: game.sign * x for p, x in zip(game.players, shares, strict=True)},
                    details={"levels": tuple(sorted({pair[2] for pair in pairs}, reverse=True))},
                )


class _Coalitions:
    """Coalitions with their profits. It starts with the single players and their complements."""

    def __init__(self, game: Game) -> None:
        self.game, self.rows, self._known = game, list[Row](), set[bytes]()
        singles = np.eye(len(game.players), dtype=bool)
        for members in (*singles, *~singles):
            self.add(members)
        self.grand = _profit(game)

    def add(self, members: Flags) -> None:
        if members.tobytes() not in self._known:
            profit = _profit(self.game, tuple(compress(self.game.players, members)))
            if type(profit) is not Fraction:
                raise _Inexact
            self.rows.append(Row(members, 1, profit))
            self._known.add(members.tobytes())

    def nucleolus(self) -> list[Fraction]:
        rows, count = self.rows, len(self.game.players)
        members = np.array([row.members for row in rows])
        largest = max(abs(int(v)) for v in (self.grand, *(row.value for row in rows))) + 1
        unsettled, still_open = Pool(count, rows), np.ones(len(rows), bool)
        program = Program([row.value for row in rows[:count]], self.grand)
        # What is left of each row beside the settled ones. A chance zero would fail the proof.
        rest = (members - members[:, :1].astype(np.int64)) % _PRIME
        position = {id(row): at for at, row in enumerate(rows)}
        step = Fraction(largest, _FIRST_STEP)
        while not program.solved:
            before, still_open = still_open, rest.any(axis=1)
            unsettled.keep(still_open[before])
            _descend(program, step, unsettled)
            for row, _ in program.support():
                at = position.get(id(row), int(row.members.argmax()))
                for column in np.flatnonzero(rest[at])[:1]:
                    spend(3 * rest.size)
                    hit = rest[touched := np.flatnonzero(rest[:, column])]
                    rest[touched] = (hit * rest[at, column] - hit[:, [column]] * rest[at]) % _PRIME
            program.fix(floor=(program.point.level // step - 1) * step)
        return program.point.shares

    def grew(
        self, oracle: Separating, shares: list[Fraction], pairs: list[Any], rough: bool
    ) -> bool:
        """Adds the coalitions that gain more than the pool's surplus, for each of these pairs."""
        game, before = self.game, len(self.rows)
        given = Scaled.of(game.sign * share for share in shares)
        if rough:
            step = Fraction(10) ** int(np.log10(np.abs(given.floats()).sum() + 1e-300) - 11)
            given = Scaled(np.rint(given.floats() / float(step)).astype(np.int64), step)
        for one, other, surplus in pairs:
            found = oracle.most_dissatisfied(
                Amounts(game.players, given),
                inside=[game.players[one]],
                outside=[game.players[other]],
            )
            if found.gain > surplus + (len(shares) * given.unit if rough else 0):
                members = np.zeros(len(shares), bool)
                members[game.positions(found.coalition)] = True
                self.add(members)
                if not rough and len(self.rows) == before:
                    raise ArithmeticError("the oracle's answer contradicts the game's values")
        return len(self.rows) > before


def _descend(program: Program, step: Fraction, pool: Pool) -> None:
    """Solves a level. A floor that sinks by degrees keeps the point near, which saves pivots."""
    program.minimise(pool.worst)
    while program.lower(step):
        program.minimise(pool.worst)
        step *= 4


def _tree(pool: _Coalitions, shares: list[Fraction]) -> Iterator[tuple[int, int, Fraction]]:
    """Both directions of each edge of a tree of least surpluses in the pool, with that surplus."""
    count, exact = len(shares), np.array(shares, object)
    gains = [row.value - exact[row.members].sum() for row in pool.rows]
    ordered = sorted(set(gains))
    rank = dict(zip(ordered, range(len(ordered)), strict=True))
    surplus: Integers = np.full((count, count), -1)
    for row, gain in zip(pool.rows, gains, strict=True):
        parted = np.outer(row.members, ~row.members)
        surplus[parted] = np.maximum(surplus[parted], rank[gain])
    if (surplus != surplus.T).any():
        raise ArithmeticError("the result is not in the prekernel of its own coalitions")
    nearest, joined = np.zeros(count, np.int64), np.arange(count) == 0
    for _ in range(count - 1):
        costs = np.where(joined, len(ordered), surplus[nearest, np.arange(count)])
        new = int(costs.argmin())
        yield int(nearest[new]), new, ordered[costs[new]]
        yield new, int(nearest[new]), ordered[costs[new]]
        joined[new], nearest = True, np.where(surplus[new] <= costs, new, nearest)
