"""The coalitions whose total is settled once some others' totals are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Flags, Integers, membership, subset_sums
from agreeable_rules.linear_programs.simplex import sum_over


class Span:
    """A linear span of coalitions, kept as whole-number vectors that are orthogonal to it."""

    def __init__(self, players: int) -> None:
        self._normals: NDArray[Any] = np.eye(players, dtype=np.int64).astype(object)
        self.add(np.ones(players, bool))

    @property
    def full(self) -> bool:
        return not len(self._normals)

    def __contains__(self, vector: NDArray[Any]) -> bool:
        return not (self._normals @ vector.astype(object)).any()

    def add(self, members: NDArray[Any]) -> None:
        products = sum_over(members, self._normals.T)
        for pivot in np.flatnonzero(products)[:1]:
            combined = self._normals * products[pivot] - products[:, None] * self._normals[pivot]
            rest = np.delete(combined, pivot, axis=0)
            self._normals = rest // np.gcd.reduce(rest, axis=1)[:, None]

    def coalitions(self, among: NDArray[np.bool_]) -> Integers:
        """The flagged coalitions that lie in the span."""
        normals = self._normals.astype(np.int64)
        # One random mix of the normals rules out nearly all, and wrapping round does no harm.
        mix = np.random.default_rng(0).integers(2**62, size=len(normals)) @ normals
        masks = np.flatnonzero((subset_sums(mix) == 0) & among)
        for normal in normals:
            masks = masks[sums_at(normal, masks) == 0]
        return masks

    def holds(self, members: Flags) -> Flags:
        """Which of these rows of flags lie in the span."""
        factors = np.random.default_rng(0).integers(2**62, size=len(self._normals)).astype(object)
        mix = np.array(factors @ self._normals % 2**64, np.uint64)
        inside = members @ mix == 0  # as in `coalitions`, this rules out nearly all
        for place in np.flatnonzero(inside):
            inside[place] = not self._normals[:, members[place]].sum(axis=1).any()
        return np.asarray(inside)

    def classes(self) -> NDArray[Any]:
        """A table of numbers, equal for two coalitions just if their difference is in the span."""
        mix, base = np.zeros(self._normals.shape[1], object), 1
        for normal in self._normals:
            mix += base * normal
            base *= np.abs(normal).sum() + 1
        return subset_sums(mix.astype(np.int64) if base < 2**63 else mix)


def sums_at(weights: NDArray[Any], masks: Integers) -> NDArray[Any]:
    """The total weight of each of these coalitions."""
    if len(masks) < 16:
        return np.asarray(membership(masks, len(weights)) @ weights)
    half = len(weights) // 2
    low, high = subset_sums(weights[:half]), subset_sums(weights[half:])
    return np.asarray(low[masks & (len(low) - 1)] + high[masks >> half])
