"""What small moves cannot show: a slope below the noise, or one that is hidden by rounding.

A share that stands still is followed through ever larger moves, until it changes. It may then grow
out of the noise, and so have a faint slope. It may climb stairs as wide as the one that it stood
on, and so be rounded. Anything else is a kink or a jump into another region, and does not count.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agreeable.toolkit import Floats
from agreeable_audit.numeric.probe import Moves, Probe

GROWTH = 8
# Of the typical value.
LARGEST_MOVE = 1000
_SURE_STAIRS = 4
_BISECTIONS = 7


class Trend(NamedTuple):
    """`stair` is a stair's height, or 0 for a faint slope. `sure` rules out thresholds.

    A `doubtful` slope shows on one side only, and may instead be a kink nearby. `least` is the
    least change that was seen, where `stair` may span several.
    """

    slope: float
    stair: float
    sure: bool
    doubtful: bool = False
    least: float = 0


class Ladder:
    """Moves of one parameter, from a `start` that is just off every tie."""

    def __init__(self, probe: Probe, number: int, starts: tuple[Moves, Moves], top: float) -> None:
        self._probe, self._number, (self._start, self._other_start) = probe, number, starts
        rungs = [float(GROWTH**k) for k in range(40) if GROWTH**k * probe.small[number] <= top]
        self._ways = []
        for sign, most in ((1, probe.most_up[number]), (-1, probe.most_down[number])):
            inside = [rung for rung in rungs if rung < 0.9 * most]
            last = [0.97 * most] * (1 < len(inside) < len(rungs))
            self._ways.append([sign * rung for rung in inside + last])
        self._known: dict[float, tuple[list[float], list[float]]] = {}

    def trend(self, share: int) -> Trend | None:
        stairs: list[tuple[float, float]] = []
        slope = None
        for way in self._ways:
            if (first := next(self._shown(way, share), None)) is None:
                continue
            move, change, noise = first
            if abs(change) <= 2 * GROWTH**2 * noise:
                later = next(self._shown(way[way.index(move) + 1 :], share), None)
                grows = later and GROWTH / 2 <= later[1] / change <= GROWTH**3
                if grows and not self._starts_late(move, share):
                    faint = self._slope(way, share, 100 * noise)
                    return Trend(faint, 0, True, self._stays_level(share, faint, noise))
            climbed = list(self._stairs(way, share, move))
            stairs += climbed
            slope = slope or (self._slope(way, share, 30 * abs(change)) if climbed else None)
        if slope is None or len(stairs) < 2:
            return None
        sure = len(stairs) >= _SURE_STAIRS
        # A threshold's jump is made of other parameters, and a rounding's is always the same.
        move, height = stairs[0]
        again = self._probe.change({self._number: move}, self._other_start)[share]
        steady = abs(again - height) <= self._at(move)[1][share]
        if not (sure or steady):
            return None
        lowest = min(abs(height) for _, height in stairs)
        least = min(lowest, self._first_change(share, move))
        return Trend(slope, lowest, sure, self._stays_level(share, slope, least), least)

    def _first_change(self, share: int, move: float) -> float:
        """The least change on the way to this move. Past a kink, one move climbs many stairs."""
        still, least = 0.0, abs(self._at(move)[0][share])
        for _ in range(_BISECTIONS):
            changes, noises = self._at(middle := (still + move) / 2)
            if abs(changes[share]) > noises[share]:
                move, least = middle, min(least, abs(changes[share]))
            else:
                still = middle
        return least

    def _starts_late(self, move: float, share: int) -> bool:
        """Whether most of the change comes at the very end of the move, as it does past a kink."""
        (whole, noise), (most, _) = self._at(move), self._at(0.7 * move)
        return abs(most[share]) < abs(whole[share]) / 4 - noise[share]

    def _stays_level(self, share: int, slope: float, stair: float) -> bool:
        """Whether it stays exactly still on a side where this slope should climb some stairs."""
        move = 3 * stair / abs(slope) / self._probe.small[self._number]
        return any(self._at(way)[0][share] == 0 for way in (move, -move))

    def _at(self, move: float) -> tuple[list[float], list[float]]:
        if move not in self._known:
            moves, probe = {self._number: move}, self._probe
            change, noise = probe.change(moves, self._start), probe.noise(moves, self._start)
            self._known[move] = change.tolist(), noise.tolist()
        return self._known[move]

    def _shown(self, way: list[float], share: int) -> Iterator[tuple[float, float, float]]:
        for move in way:
            changes, noises = self._at(move)
            if abs(changes[share]) > noises[share]:
                yield move, changes[share], noises[share]

    def _stairs(self, way: list[float], share: int, first: float) -> Iterator[tuple[float, float]]:
        """The levels that the share rests on, for a hundredth of the move that first stirred it."""
        heights = [0.0]
        for move, change, noise in self._shown(way, share):
            if abs(change - heights[-1]) <= noise:
                continue
            beside = (self._at(move + side * first / 100)[0][share] for side in (1, -1))
            if len(heights) > _SURE_STAIRS or not any(abs(c - change) <= noise for c in beside):
                return
            heights.append(change)
            yield move, change

    def _slope(self, way: list[float], share: int, enough: float) -> float:
        """Over the first move that changes the share by enough, or else the one that does most."""
        best = 1.0, 0.0
        for move, change, _ in self._shown(way, share):
            best = (move, change) if abs(change) > abs(best[1]) else best
            if abs(change) >= enough:
                break
        return float(best[1] / (best[0] * self._probe.small[self._number]))


def without_thresholds(trends: dict[tuple[int, int], Trend], count: int) -> Floats:
    """Each share's rounding step. Drops the few stairs that are far higher, as real jumps."""
    steps = np.full(count, np.inf)
    for (_, share), trend in trends.items():
        steps[share] = min(steps[share], trend.stair or np.inf)
    for (number, share), trend in list(trends.items()):
        if not trend.sure and trend.stair > 20 * steps[share]:
            del trends[number, share]
    return np.where(steps < np.inf, steps, 0)
