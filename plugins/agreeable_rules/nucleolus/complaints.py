"""Makes any family of linear complaints lexicographically least, and proves it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from agreeable import Allocation, Game, LimitError
from agreeable.protocols import Scaled
from agreeable.toolkit import tabulate
from agreeable_rules.linear_programs.pool import Pool
from agreeable_rules.linear_programs.simplex import Point, Program, Row
from agreeable_rules.linear_programs.span import Span
from agreeable_rules.nucleolus.kohlberg import solve_in_stages, stages_fault

# Every scan is in Python's integers, as these rows have weights and values of any size.
SCANNED_PLAYERS = 20


def plain_table(game: Game, rule: str) -> Scaled:
    if (count := len(game.players)) > SCANNED_PLAYERS:
        raise LimitError(
            f"the {rule} is limited to {SCANNED_PLAYERS} players, and this game has {count:,}"
        )
    table = tabulate(game)
    if table.untraced() is not table:
        raise TypeError(f"the {rule} cannot take traced numbers")
    return table


def allocation_in(
    game: Game, profits: Iterable[Fraction], unit: Fraction, *, exact: bool
) -> Allocation:
    shares = [game.sign * profit * unit for profit in profits]
    amounts = shares if exact else map(float, shares)
    return Allocation(shares=dict(zip(game.players, amounts, strict=True)))


class Complaints(ABC):
    """Rows `x(members) + weight * level >= value`, too many to list. `floor` is below any level."""

    players: int
    floor: int

    @abstractmethod
    def start(self) -> Program: ...

    @abstractmethod
    def close(self, span: Span) -> None:
        """Leave out the rows whose left side can no longer change, and no others."""

    @abstractmethod
    def violated(self, point: Point) -> list[Row]:
        """Some of the most violated open rows, or none if there are none."""

    def least(self) -> list[Fraction]:
        """The shares that make the largest complaint least, then the next, and so on."""
        program, pool = self.start(), Pool(self.players)

        def scan(point: Point) -> Row | None:
            pool.extend(self.violated(point))
            return pool.worst(point)

        def minimise(span: Span) -> None:
            self.close(span)
            pool.keep(np.array([row.members not in span for row in pool.rows], bool))
            program.minimise(pool.worst, scan)

        shares, stages = solve_in_stages(program, minimise, floor=self.floor)
        if fault := stages_fault(self, shares, stages):
            raise ArithmeticError(f"the result failed Kohlberg's criterion: {fault}")
        return shares
