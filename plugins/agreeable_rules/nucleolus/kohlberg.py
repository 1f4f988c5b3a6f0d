"""The stages of a nucleolus, and Kohlberg's criterion, by which they prove it."""

import math
from collections.abc import Callable, Sequence, Sized
from fractions import Fraction
from typing import Protocol

import attrs
import numpy as np

from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.simplex import Point, Program, Row
from agreeable_rules.linear_programs.span import Span


@attrs.frozen
class Stage:
    """Coalitions that share the largest open excess, with weights that balance them."""

    level: Fraction
    support: Sequence[tuple[Row, Fraction]]


class Scanning(Protocol):
    """The rows of a sequence of programs."""

    def close(self, span: Span) -> None:
        """Leave out the rows whose left side can no longer change."""

    def violated(self, point: Point) -> Sized:
        """Some open rows that the point violates, or none if there are none."""


def solve_in_stages(
    program: Program, minimise: Callable[[Span], None], *, floor: int
) -> tuple[list[Fraction], list[Stage]]:
    """Make the level least over the rows outside the span, hold those that bind, and repeat."""
    span, stages = Span(len(program.point.shares)), []
    while not program.solved:
        minimise(span)
        stages.append(Stage(program.point.level, program.support()))
        for row, _ in stages[-1].support:
            span.add(row.members)
        program.fix(floor)
    return program.point.shares, stages


def kohlberg_fault(
    excesses: Excesses, shares: list[Fraction], stages: Sequence[Stage]
) -> str | None:
    """Why the stages do not prove that the shares are the nucleolus, or None if they do."""
    if sum(shares) != int(excesses.values[-1]):
        return "the shares do not add up"
    alone = excesses.values[excesses.singles].tolist()
    if excesses.rational and any(x < own for x, own in zip(shares, alone, strict=True)):
        return "a player is worse off than alone"
    return stages_fault(excesses, shares, stages)


def stages_fault(excesses: Scanning, shares: list[Fraction], stages: Sequence[Stage]) -> str | None:
    """Why the stages do not prove that the excesses are lexicographically least, or None.

    At each stage no open coalition may have a larger excess, and the stage's coalitions must be
    balanced given the earlier ones: then helping one of them would hurt another.
    """
    span = Span(len(shares))
    for number, stage in enumerate(stages, 1):
        scale = math.lcm(*(value.denominator for value in (*shares, stage.level)))
        point = Point(np.array([int(x * scale) for x in (*shares, stage.level)], object), scale)
        excesses.close(span)
        if len(excesses.violated(point)):
            return f"stage {number} misses a coalition with a larger excess"
        if any(point.violation(row) or weight <= 0 for row, weight in stage.support):
            return f"stage {number} counts a coalition that is not tight"
        scale = math.lcm(*(weight.denominator for _, weight in stage.support))
        cover = sum(row.members.astype(object) * int(w * scale) for row, w in stage.support)
        if np.asarray(cover) not in span:
            return f"stage {number} is not balanced"
        for row, _ in stage.support:
            span.add(row.members)
    return None if span.full else "the stages leave the shares open"
