"""The numeric audit: move each parameter, and see whose shares move."""

from fractions import Fraction

import numpy as np

from agreeable import Allocation, Amount, LimitError
from agreeable.toolkit import Flags, afford, stage
from agreeable_audit.numeric.interactions import Interactions
from agreeable_audit.numeric.large_moves import (
    GROWTH,
    LARGEST_MOVE,
    Ladder,
    Trend,
    without_thresholds,
)
from agreeable_audit.numeric.probe import Moves, Probe
from agreeable_audit.numeric.small_moves import joint_breaks, on_steps, slopes_of, standing_still
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.findings import Audit, far, share_audit
from agreeable_audit.results.formulas import Formula
from agreeable_audit.running.subject import Subject

# A built-in rule runs three times for each, and a user's some twenty times.
PROBED_COSTS = 2_500
# Once a rule is known not to be bilateral, only so many get large moves.
FOLLOWED_COSTS = 200


def probed_audit(
    parameters: Parameters, allocation: Allocation, subject: Subject, why: str
) -> Audit:
    (what, _, case), notes = parameters.model.words, [why]
    if (count := len(parameters)) > PROBED_COSTS:
        raise LimitError(
            f"{why}; probing is limited to {PROBED_COSTS:,} {what}s, and this {case} has {count:,}"
        )
    afford(2 * count * subject.steps)
    parameters = parameters.with_fine_step()
    probe = Probe(parameters, allocation, subject)
    by_number = []
    for number in range(count):
        with stage(f"small moves ({number:,} of {count:,} {what}s)"):
            by_number.append(slopes_of(probe, number))
    slopes, depends = np.array([n[0] for n in by_number]), np.array([n[1] for n in by_number])
    breaks = [found for _, _, own in by_number for found in own]

    grainy = probe.grain > probe.small.max() / 1e3
    starts = probe.direction(size=0.1), probe.direction(size=0.1)
    still = ~depends | grainy | (standing_still(probe, depends) if subject.own_code else False)
    trends, followed = _trends(probe, still, depends, starts, subject.own_code)
    steps = without_thresholds(trends, len(grainy))
    rough = grainy | (steps > 0)
    joint, curved = (
        joint_breaks(probe, slopes, ~rough) if not breaks else ([], np.zeros_like(rough))
    )
    # An amount that is rounded on the way, such as a percentage, has higher stairs than the share.
    heights = np.tile(np.where(steps, steps, probe.grain * rough), (count, 1))
    for at, trend in trends.items():
        slopes[at], depends[at], heights[at] = trend.slope, True, max(heights[at], trend.least)
    # A stair of a rounded share is no boundary if it only lies near.
    stairs = 3 * np.maximum(steps, probe.grain)
    breaks = [found for found in breaks + joint if (found.heights > stairs).any()]
    interactions = Interactions(probe, starts[0], depends, steps)
    if rough.any():
        notes.append(
            "some shares are rounded: their slopes are rough, and a kink or an interaction "
            "smaller than the rounding would not show"
        )
    if followed < count:
        notes.append(f"large moves were tried for {followed:,} of the {count:,} {what}s")
    doubt = None
    if probe.is_coarse:
        breaks, doubt = [], f"the {what}s differ too much in size to move the smallest finely"
    elif not breaks:
        with stage(f"moving pairs of {what}s"):
            doubts = (
                interactions.search(curved & ~rough),
                interactions.search_rounded(heights),
            )
        doubt = _hidden_dependence(trends, interactions.coupled, parameters)
        if not interactions.coupled:  # after one interaction, the others do not matter
            doubt = doubt or doubts[0] or doubts[1]

    shares, noise = {}, probe.noise({})
    for column, (player, value) in enumerate(allocation.shares.items()):
        numbers = np.flatnonzero(depends[:, column]).tolist()
        formula = _tangent(
            value, {k: slopes[k, column] for k in numbers}, parameters, noise[column]
        )
        coupled = interactions.coupled.get(column)
        shares[player] = share_audit(player, value, formula, numbers, parameters, coupled)
    bilateral = all(share.reach == 1 and not share.coupled for share in shares.values())
    if bilateral and not (breaks or doubt):  # any other verdict is the same on both sides of a step
        breaks = list(on_steps(probe, slopes, rough))
    return Audit(
        rule=str(allocation.rule),
        method="numeric",
        shares=shares,
        tight=tuple(dict.fromkeys(f"the shares {found.kind} in {found.where}" for found in breaks)),
        notes=tuple(notes),
        doubt=doubt,
        words=parameters.model.words,
    )


def _is_distant(number: int, share: int, parameters: Parameters) -> bool:
    distances = parameters.distances(parameters.players[share], [number])
    return far(parameters.reach(number, distances)) > 1


def _hidden_dependence(
    trends: dict[tuple[int, int], Trend],
    coupled: dict[int, tuple[int, ...]],
    parameters: Parameters,
) -> str | None:
    """The doubt, if the verdict rests on a slope that may be a kink."""
    for (number, share), trend in trends.items():
        interacts = number in coupled.get(share, ())
        if trend.doubtful and (interacts or _is_distant(number, share, parameters)):
            player, parameter = parameters.players[share], parameters.all[number]
            return f"the rounding of {player}'s share hides whether it depends on {parameter}"
    return None


def _trends(
    probe: Probe, still: Flags, depends: Flags, starts: tuple[Moves, Moves], may_round: bool
) -> tuple[dict[tuple[int, int], Trend], int]:
    """By parameter and share, for those that stand still; and how many parameters were followed."""
    parameters, trends = probe.parameters, dict[tuple[int, int], Trend]()
    refuted = any(_is_distant(k, share, parameters) for k, share in np.argwhere(depends).tolist())
    for number in range(len(parameters)):
        if refuted and number >= FOLLOWED_COSTS:
            return trends, number
        with stage(f"large moves ({number:,} of {len(parameters):,} {parameters.model.words[0]}s)"):
            found = _trends_in(probe, number, still[number], starts, may_round)
        for share, trend in found.items():
            trends[number, share] = trend
            refuted = refuted or (trend.sure and _is_distant(number, share, parameters))
    return trends, len(parameters)


def _trends_in(
    probe: Probe, number: int, still: Flags, starts: tuple[Moves, Moves], may_round: bool
) -> dict[int, Trend]:
    if not may_round:  # then one move shows whether any slope was too faint
        glance = {number: GROWTH**2 if probe.most_up[number] > GROWTH**3 else -1.0}
        stirred = np.abs(probe.change(glance, starts[0])) > probe.noise(glance, starts[0])
        if not stirred[still].any():
            return {}
    top = LARGEST_MOVE * probe.typical if may_round else GROWTH**3 * probe.small[number]
    ladder = Ladder(probe, number, starts, top)
    trends = ((share, ladder.trend(share)) for share in np.flatnonzero(still).tolist())
    return {share: trend for share, trend in trends if trend and (may_round or not trend.stair)}


def _tangent(
    value: Amount, slopes: dict[int, float], parameters: Parameters, noise: float
) -> Formula:
    shown = {k: float(f"{slope:.4g}") for k, slope in slopes.items()}
    rest = float(value - sum(Fraction(str(s)) * parameters.values[k] for k, s in shown.items()))
    return Formula({parameters.all[k]: s for k, s in shown.items()}, rest * bool(abs(rest) > noise))
