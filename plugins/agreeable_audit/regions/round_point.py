"""A point of small round numbers, well inside a cell."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from agreeable.protocols import Scaled
from agreeable_audit.regions.cells import Cell


def round_points(cell: Cell, passes: int = 4) -> Iterator[Scaled]:
    """The roundest first: whole numbers where some fit, and last of all the cell's own point."""
    centre: list[Any] = cell.point().tolist()

    def fits(point: list[Any]) -> bool:
        slacks = ((i, i.slack(point)) for i in cell.inequalities)
        return all(slack > 0 or (i in cell.flat and not slack) for i, slack in slacks)

    # Where no condition has a constant, every multiple of a point fits too.
    whole = math.lcm(*(value.denominator for value in centre))
    tries = [(factor, Fraction(1)) for factor in (*range(1, 12), whole)]
    for factor, step in [*tries, *((1, Fraction(1, 10**places)) for places in range(1, 10))]:
        if fits(point := [round(value * factor / step) * step for value in centre]):
            for number in [*range(len(point))] * passes:
                count = int(point[number] / step)
                for smaller in sorted({0, 1, int(count / 2), count - (count > 0)}, key=abs):
                    trial = [*point[:number], smaller * step, *point[number + 1 :]]
                    if abs(smaller) < abs(count) and fits(trial):
                        point = trial
                        break
            yield Scaled.of(point)
            break
    yield Scaled.of(centre)
