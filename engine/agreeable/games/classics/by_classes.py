"""Counts the swings of many voters who have few distinct weights.

Voters with the same weights form a class, and only the number absent from each class matters.
Given those numbers for the other classes, a voter swings for one range of the largest class's.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.games.classics.counting import Absences, Counted
from agreeable.work import PYTHON_STEP, spend
from agreeable_schemas.amounts import Integers

# The binomial coefficients of a larger class would not fit in 200 MB, nor more cells in 1 GB.
CLASSED_VOTERS, _CELLS = 45_000, 4_000_000


def steps_by_classes(game: Absences, *, shapley: bool) -> float:
    (largest, most), *others = classes = Counter(game.weights).most_common()
    count, cells = len(game.weights), math.prod(size + 1 for _, size in others)
    if count > CLASSED_VOTERS or cells > _CELLS:
        return math.inf
    pairs = (pair for weights, _ in classes for pair in zip(weights, largest, strict=True))
    ratios = (weight // each if each else most * bool(weight) for weight, each in pairs)
    terms = cells + min(cells * (max(ratios) + 1), (count - most + 1) * most)
    # A product of long integers takes about a step for each 10,000 pairs of their bits.
    products = terms * (PYTHON_STEP + (count - most + 300) * count / 10_000)
    return len(classes) * (products + shapley * min(terms, count) * count**2 / 10_000)


def count_by_classes(game: Absences, *, shapley: bool) -> Counted:
    spend(steps_by_classes(game, shapley=shapley))
    count, classes = len(game.weights), Counter(game.weights)
    shares = {}
    for weights in classes:
        swings = _Grid(game, classes, without=weights).swings(weights)
        shares[weights] = _mean(swings) if shapley else Fraction(sum(swings), 2 ** (count - 1))
    return Counted([shares[weights] for weights in game.weights], _Grid(game, classes).winning())


class _Grid:
    """A cell for each number absent from each class but the largest, `without` one voter."""

    def __init__(
        self, game: Absences, classes: Counter[tuple[int, ...]], without: object = None
    ) -> None:
        self._count = count = len(game.weights)
        (self._largest, most), *others = (
            (weights, size - (weights == without)) for weights, size in classes.most_common()
        )
        self._binomials = _binomials(most)
        self._ways = [np.array(_binomials(size), object) for _, size in others]
        shape = [size + 1 for _, size in others]
        self._absent = np.indices(shape, np.int32).reshape(len(others), math.prod(shape))
        fits = count * max(map(max, classes)) < 2**62
        weights = np.array([weights for weights, _ in others], np.int64 if fits else object)
        used = weights.reshape(len(others), len(game.room)).T @ self._absent
        self._left = [room - own for room, own in zip(game.room, used, strict=True)]
        self._sizes = self._absent.sum(axis=0)
        self._left.append((count if game.most is None else game.most) - self._sizes)

    def winning(self) -> int:
        up_to = np.array([0, *accumulate(self._binomials)], object)
        fitting = self._fitting([0] * len(self._left))
        cells = np.flatnonzero(fitting)
        return int((self._ways_of(cells) * up_to[fitting[cells]]).sum())

    def swings(self, weights: tuple[int, ...]) -> list[int]:
        """By size, the absent sets that fit, and do not with a voter of these weights."""
        first, last = self._fitting([*weights, 1]), self._fitting([0] * len(self._left))
        cells = np.flatnonzero(first < last)
        # For each number absent from the other classes, how the ways change along the largest.
        changes: dict[int, Counter[int]] = defaultdict(Counter)
        ranges = (column[cells].tolist() for column in (self._sizes, first, last))
        for size, start, end, ways in zip(*ranges, self._ways_of(cells), strict=True):
            changes[size][start] += ways
            changes[size][end] -= ways
        swings = [0] * self._count
        for size, own in changes.items():
            ways = 0
            for start, end in pairwise(sorted(own)):
                ways += own[start]
                for absent in range(start, end) if ways else ():
                    swings[size + absent] += ways * self._binomials[absent]
        return swings

    def _fitting(self, taken: list[int]) -> Integers:
        """By cell, how many of 0, 1, 2, ... absent from the largest class fit beside `taken`."""
        numbers = len(self._binomials)
        fitting = np.full(len(self._sizes), numbers)
        for left, more, each in zip(self._left, taken, (*self._largest, 1), strict=True):
            allowed = (left - more) // each + 1 if each else (left >= more) * numbers
            fitting = np.minimum(fitting, np.clip(allowed, 0, numbers).astype(np.int64))
        return fitting

    def _ways_of(self, cells: Integers) -> NDArray[Any]:
        factors = (
            ways[absent[cells]] for ways, absent in zip(self._ways, self._absent, strict=True)
        )
        return np.asarray(math.prod(factors, start=np.ones(len(cells), object)))


def _binomials(size: int) -> list[int]:
    return list(accumulate(range(size), lambda ways, k: ways * (size - k) // (k + 1), initial=1))


def _mean(swings: list[int]) -> Fraction:
    """A set of k others has the chance 1 / (n C(n - 1, k)), a multiple of 1 / lcm(1..n)."""
    count = len(swings)
    common = math.lcm(*range(1, count + 1))
    chances = accumulate(
        range(1, count), lambda c, k: c * k // (count - k), initial=common // count
    )
    return Fraction(
        sum(ways * chance for ways, chance in zip(swings, chances, strict=True)), common
    )
