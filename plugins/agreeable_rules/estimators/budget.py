"""Spends a budget of evaluations on the sizes of coalition where they reduce the error most."""

import heapq
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

import attrs
import numpy as np

from agreeable import Game
from agreeable.toolkit import PYTHON_STEP, Flags, Floats, evaluate, floored_variances, spend
from agreeable_rules.estimators.regression import Fit, best_fit
from agreeable_rules.estimators.strata import Stratum

# Evaluations times players. The coalitions are kept, and a stratum's are copied as floats.
MOST_FLAGS = 2**25
_BATCH = 512
# The part of the budget that is spent by the end of each round.
_ROUNDS = (0.3, 0.6, 1.0)
# A size that has shown no noise is still taken to have this part of the mean.
_DOUBT = 0.03
_FLAT = 0.25  # of the pairs, with both sides worth the same


def least_budget(players: int) -> int:
    """The empty and grand coalitions, and two pairs of each size to measure a variance.

    The empty coalition always counts, since a game may ask its function for a baseline.
    """
    return 2 + 4 * (players // 2) if players > 2 else 1 << players


def estimate_within(
    game: Game,
    strata: Sequence[Stratum],
    pairs: int,
    random: np.random.Generator,
    executor: Executor | None,
    report: Callable[[int], None],
) -> Fit:
    """The sum over the strata, from this many pairs. `report` is told of each batch's size."""
    noise, reach = np.ones(len(strata)), abs(float(game.grand_value()))
    for part in _ROUNDS:
        counts = _shared_out(strata, noise, round(part * pairs))
        rows = np.vstack([s.draw(count, random) for s, count in zip(strata, counts, strict=True)])
        batches = [rows[first : first + _BATCH] for first in range(0, len(rows), _BATCH)]
        values = np.zeros((2, 0))
        for found in (executor.map if executor else map)(partial(_both_sides, game), batches):
            values = np.hstack([values, found])
            report(found.size)
        reach = np.abs(values).max(initial=reach)
        unseen = floored_variances(np.zeros(1), reach, pairs)
        new_gaps = np.split(values[0] - values[1], np.cumsum(counts)[:-1])
        for stratum, gaps in zip(strata, new_gaps, strict=True):
            stratum.gaps = np.append(stratum.gaps, gaps)
        fit = best_fit(strata)
        variances = floored_variances(fit.variances, reach, pairs)
        # With no noise to go by, it is best to finish the small sizes, where one value weighs most.
        varied = (variances == fit.variances).any()
        noise = _smoothed(fit.noise) if varied else np.arange(1.0, len(strata) + 1) ** -8
    # In a game that is mostly flat, a few draws can miss what moves a player most.
    if np.mean(np.concatenate([stratum.gaps for stratum in strata]) == 0) > _FLAT:
        variances = np.maximum(variances, unseen)
    covariances = fit.covariances + (variances - fit.variances)
    return attrs.evolve(fit, variances=variances, covariances=covariances)


def _both_sides(game: Game, rows: Flags) -> Floats:
    return evaluate(game, [np.vstack([rows, ~rows])]).floats().reshape(2, -1)


def _smoothed(noise: Floats) -> Floats:
    """A size that looks quiet by chance would otherwise never be drawn again."""
    nearby = np.convolve(np.pad(noise, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    return np.asarray(nearby + _DOUBT * noise.mean())


def _shared_out(strata: Sequence[Stratum], noise: Floats, pairs: int) -> list[int]:
    """How many more pairs each stratum gets, to make this many in all: Neyman's allocation."""
    counts = [max(2, len(stratum.rows)) for stratum in strata]
    if sum(counts) + strata[0].population <= pairs // 2:
        counts[0] = strata[0].population
    stakes = [
        stratum.weight**2 * (stratum.flag_variance + stratum.shift**2) * level
        for stratum, level in zip(strata, noise.tolist(), strict=True)
    ]

    def priority(index: int) -> tuple[bool, float, int]:
        count = counts[index]
        return count == strata[index].population, -stakes[index] / (count * (count + 1)), index

    queue = sorted(map(priority, range(len(strata))))
    spend(5 * PYTHON_STEP * pairs)
    for _ in range(pairs - sum(counts)):
        index = queue[0][-1]
        counts[index] += 1
        heapq.heapreplace(queue, priority(index))
    return [count - len(stratum.rows) for stratum, count in zip(strata, counts, strict=True)]
