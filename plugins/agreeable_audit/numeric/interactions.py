"""Pairs of parameters, and triangles of links, whose effects on a share do not add."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from agreeable.toolkit import Flags, Floats
from agreeable_audit.numeric.large_moves import GROWTH
from agreeable_audit.numeric.probe import Moves, Probe
from agreeable_audit.numeric.rounded import RoundedShare

PROBED_PAIRS = 2_000
# An interaction must be this many times the noise, for a sixteenth of it to be measured.
_CLEAR = 64


def too_many_pairs(what: str) -> str:
    return f"separability was probed on {PROBED_PAIRS:,} pairs of {what}s, not on all"


class Interactions:
    """`coupled` has a pair for each share that is not separable, and `depends` gains what shows."""

    def __init__(self, probe: Probe, start: Moves, depends: Flags, steps: Floats) -> None:
        self._probe, self._start, self._depends, self._steps = probe, start, depends, steps
        self._signs = np.where(probe.most_up > probe.most_down, 1, -1).tolist()
        self.coupled: dict[int, tuple[int, ...]] = {}
        self._tried = 0

    def search(self, curved: Flags) -> str | None:
        """Returns any doubt that is left. `curved` shares are asked about all pairs."""
        if self._search_pairs(curved) and self._search_triangles():
            return None
        return too_many_pairs(self._probe.parameters.model.words[0])

    def search_rounded(self, stairs: Floats) -> str | None:
        """Likewise with larger moves, for the shares that have `stairs`, by parameter and share."""
        doubt = None
        for share in np.flatnonzero(stairs.any(axis=0)).tolist():
            if not self.coupled:
                rounded = RoundedShare(self._probe, share, stairs[:, share], self._start)
                if pair := rounded.coupled(self._depends[:, share]):
                    self.coupled[share] = pair
                doubt = doubt or rounded.doubt
        return doubt

    def _search_pairs(self, curved: Flags) -> bool:
        """Whether it tried every pair that it should."""
        probe, count = self._probe, len(self._depends)
        tries = np.where(curved | (self._depends.sum(axis=0) > 1), 3, 0)
        before = np.full(len(tries), np.inf)
        for size in (float(GROWTH**k) for k in range(40)):
            if not tries.any() or size * probe.small.max() > 8 * probe.typical:
                break
            # All at once first. Pairs are tried at the first few sizes at which that shows.
            mixed, noise = self._bend(size)
            if not (np.abs(mixed) <= _CLEAR / 2 * noise)[tries > 0].all():
                tries *= ~_is_kink(mixed, before, noise)
                mixed = self._mixed(tuple(range(count)), size)[0] if tries.any() else mixed
            asked = (tries > 0) & ~(np.abs(mixed) <= _CLEAR / 2 * noise)
            before = np.abs(self._bend(size)[0])
            tries -= asked
            for pair, shares in self._pairs(asked, curved):
                self._tried += 1
                if self._tried > PROBED_PAIRS:
                    return False
                self._try(pair, size, shares)
            tries[list(self.coupled)] = 0
        return True

    def _search_triangles(self) -> bool:
        parameters = self._probe.parameters
        for share, player in enumerate(parameters.players):
            numbers = np.flatnonzero(self._depends[:, share]).tolist()
            for triple in parameters.triangles(numbers, player):
                if share in self.coupled:
                    break
                self._tried += 1
                if self._tried > PROBED_PAIRS:
                    return False
                if self._all_three_interact(triple, share):
                    self.coupled[share] = triple
        return True

    def _all_three_interact(self, triple: tuple[int, ...], share: int) -> bool:
        """Whether the third mixed difference shows, and shrinks with the cube of the move."""

        def mixed(size: float) -> float:
            in_pairs = sum(self._mixed(pair, size)[0][share] for pair in combinations(triple, 2))
            return float(self._mixed(triple, size)[0][share] - in_pairs)

        for size in (float(GROWTH**k) for k in range(1, 6)):
            if abs(whole := mixed(size)) > _CLEAR * self._mixed(triple, size)[1][share]:
                return abs(8 * mixed(size / 2) / whole - 1) < 0.6
        return False

    def _pairs(self, asked: Flags, curved: Flags) -> Iterator[tuple[tuple[int, int], list[int]]]:
        parameters, depends = self._probe.parameters, self._depends
        order = np.argsort(-depends[:, asked].sum(axis=1), kind="stable").tolist()
        for one, other in combinations(order if asked.any() else (), 2):
            known = depends[one] & depends[other]
            shares = [
                share
                for share in np.flatnonzero(asked & (known | curved)).tolist()
                if share not in self.coupled
                and (not known[share] or parameters.apart(one, other, parameters.players[share]))
            ]
            if shares:
                yield (min(one, other), max(one, other)), shares
            elif self.coupled.keys() >= set(np.flatnonzero(asked).tolist()):
                return

    def _try(self, pair: tuple[int, int], size: float, shares: list[int]) -> None:
        mixed, noise = self._mixed(pair, size)
        if not (shares := [s for s in shares if abs(mixed[s]) > _CLEAR * noise[s]]):
            return
        parameters = self._probe.parameters
        for share in shares:
            # It shrinks with the square, right down to the noise. Past a kink it would vanish.
            whole, error = mixed[share], 2 * noise[share]
            least = max(2.0 ** -int(np.log2(abs(whole) / error / 8) / 2), 1 / size / 16)
            if all(
                abs(self._mixed(pair, size * part)[0][share] / (whole * part**2) - 1) < 0.6
                for part in {1 / 2, 1 / 4, min(least, 1 / 4)}
            ):
                self._depends[pair, share] = True
                if parameters.apart(*pair, parameters.players[share]):
                    self.coupled[share] = pair

    def _bend(self, size: float) -> tuple[Floats, Floats]:
        """Along a line. It is 0 for a linear share, and takes two runs."""
        whole, half = (
            {k: sign * by for k, sign in enumerate(self._signs)} for by in (size, size / 2)
        )
        probe, start = self._probe, self._start
        bend = 2 * probe.change(whole, start) - 4 * probe.change(half, start)
        return bend, np.maximum(probe.noise(whole, start), self._steps)

    def _mixed(self, numbers: tuple[int, ...], size: float) -> tuple[Floats, Floats]:
        probe, moves = self._probe, {k: self._signs[k] * size for k in numbers}
        apart = sum(np.nan_to_num(probe.change({k: by}, self._start)) for k, by in moves.items())
        noise = np.maximum(probe.noise(moves, self._start), self._steps)
        return probe.change(moves, self._start) - apart, noise


def _is_kink(bend: Floats, before: Floats, noise: Floats) -> Flags:
    """A curve's bend grows only with the square of the size."""
    return np.abs(bend) > 8 * GROWTH**2 * np.maximum(before, _CLEAR * noise)
