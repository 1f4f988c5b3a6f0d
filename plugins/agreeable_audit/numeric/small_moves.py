"""Slopes, kinks and jumps at the given values.

They are told apart by how a departure from a straight line shrinks with the move. At a tenth of the
move a jump is as large, a kink a tenth as large, and a curve a hundredth.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from agreeable.toolkit import Flags, Floats
from agreeable_audit.numeric.probe import Probe

# A departure must be this many times the noise, for a tenth of it to be measured.
_CLEAR = 60
_SHRINKINGS = 3


class Break(NamedTuple):
    """`heights` has each share's jump, and is infinite for any other kind."""

    kind: Literal["turn a corner", "jump", "cease to exist"]
    where: str
    heights: Floats


def slopes_of(probe: Probe, number: int) -> tuple[Floats, Flags, list[Break]]:
    """Each share's slope in one parameter, whether it has any, and how it breaks there."""
    size, breaks = 1.0, []
    up, down, noise = _both_ways(probe, number, size)
    for _ in range(_SHRINKINGS):
        bend = np.abs(up + down)
        if not (seen := ~(bend <= _CLEAR * noise)).any():
            break
        finer = _both_ways(probe, number, size / 10)
        ratio = np.abs(finer[0] + finer[1]) / np.where(seen, bend, np.inf)
        breaks = _breaks(ratio, bend, str(probe.parameters.all[number]))
        curved = (ratio[seen] > 0.005) & (ratio[seen] < 0.02)
        if curved.all() or (breaks and not np.isnan(ratio).any()):
            break
        size, (up, down, noise) = size / 10, finer  # something lies near, but not here
    up, down = np.where(np.isnan(up), -down, up), np.where(np.isnan(down), -up, down)
    for found in (found for found in breaks if found.kind == "jump"):
        # The side that does not jump shows the slope.
        calm = np.where(np.abs(up) < np.abs(down), up, -down)
        up, down = np.where(found.heights > 0, calm, up), np.where(found.heights > 0, -calm, down)
    change = np.nan_to_num(up if breaks else (up - down) / 2)
    depends = np.fmax(np.abs(up), np.abs(down)) > noise
    if probe.exact and (faint := ~depends & (change != 0)).any():
        # Exact shares have no noise, unless they were made of floats, and that would not shrink.
        tenth = probe.change({number: size / 10}) / np.where(faint, up + (up == 0), 1)
        depends |= faint & (tenth > 0.005) & (tenth < 0.11)
    return change / (size * probe.small[number]), depends, breaks


def standing_still(probe: Probe, depends: Flags) -> Flags:
    """By parameter and share: whether a far smaller move changes nothing, as on a stair."""
    still = np.zeros_like(depends)
    for number in np.flatnonzero(depends.any(axis=1)).tolist():
        still[number] = probe.change({number: 0.01}) == 0
    return still


def on_steps(probe: Probe, slopes: Floats, rounded: Flags) -> Iterator[Break]:
    """Where a rounded share jumps under the least move that there is."""
    step = float(probe.parameters.step)
    for number, parameter in enumerate(probe.parameters.all if rounded.any() else ()):
        least = step / probe.small[number]
        heights = np.fmax(*(np.abs(probe.change({number: way})) for way in (least, -least)))
        smooth = _CLEAR * (np.abs(slopes[number]) * step + probe.float_noise)
        if (rounded & (heights > smooth)).any():
            yield Break("jump", str(parameter), heights)


def joint_breaks(probe: Probe, slopes: Floats, among: Flags) -> tuple[list[Break], Flags]:
    """Breaks that no parameter shows alone, as in the median of three; and the curved shares."""
    breaks, curved = [], np.zeros(len(among), bool)
    for mixed in (False, True, True):
        moves = probe.direction(mixed=mixed)
        by_each = (np.array(list(moves.values())) * probe.small)[:, None] * slopes
        miss = np.abs(probe.change(moves) - by_each.sum(axis=0))
        noise = probe.noise(moves) * np.sqrt(len(moves))
        curved |= ~(miss <= 2 * noise)
        if (seen := among & ~(miss <= _CLEAR * noise + 1e-3 * np.abs(by_each).sum(axis=0))).any():
            tenth = probe.change({k: times / 10 for k, times in moves.items()})
            ratio = np.abs(tenth - by_each.sum(axis=0) / 10) / np.where(seen, miss, np.inf)
            breaks += _breaks(ratio, miss, f"several {probe.parameters.model.words[0]}s together")
    return breaks, curved


def _both_ways(probe: Probe, number: int, size: float) -> tuple[Floats, Floats, Floats]:
    """At an end of the domain, the parabola through two moves stands in for the other side."""
    can_fall, can_rise = probe.most_down[number] >= size, probe.most_up[number] >= size
    if not (can_fall or can_rise):
        noise = probe.noise({})
        return 0 * noise, 0 * noise, noise
    way = size if can_rise else -size
    near, noise = probe.change({number: way}), probe.noise({number: way})
    if can_fall and can_rise:
        return near, probe.change({number: -size}), np.maximum(noise, probe.noise({number: -size}))
    beyond = probe.change({number: 2 * way}) - 3 * near
    return (near, beyond, 4 * noise) if can_rise else (beyond, near, 4 * noise)


def _breaks(ratio: Floats, departure: Floats, where: str) -> list[Break]:
    always = np.full(len(ratio), np.inf)
    if np.isnan(ratio).any():
        return [Break("cease to exist", where, always)] * bool(np.isnan(departure).any())
    found = [Break("turn a corner", where, always)] * bool((np.abs(ratio - 0.1) < 0.02).any())
    return found + [Break("jump", where, departure * (ratio > 0.7))] * bool((ratio > 0.7).any())
