"""Interactions in a rounded share, which show only under large moves.

A large move may also cross a kink into another region. A kink leaves smaller moves untouched. An
interaction does not, and shows in them too once the rounding is averaged out.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from agreeable.toolkit import Flags, Floats
from agreeable_audit.numeric.probe import Moves, Probe

# Of a parameter's own size.
_SIZES = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4, 8)
_DRAWS, _PAIRS = 300, 300
# Their multiples, less the whole part, cover a square evenly. Random starts can miss it by chance.
_STRIDES = 0.7548776662, 0.5698402910


class RoundedShare:
    """`stairs` has the height of the share's stairs along each parameter."""

    def __init__(self, probe: Probe, share: int, stairs: Floats, start: Moves) -> None:
        self._probe, self._share, self._stairs, self._start = probe, share, stairs, start
        self.doubt: str | None = None

    def coupled(self, depends: Flags) -> tuple[int, int] | None:
        parameters = self._probe.parameters
        player, numbers = parameters.players[self._share], np.flatnonzero(depends).tolist()
        pairs = [pair for pair in combinations(numbers, 2) if parameters.apart(*pair, player)]
        for pair in pairs[:_PAIRS]:
            if (interacts := self._interacts(pair)) is None:
                one, other = (parameters.all[k] for k in pair)
                self.doubt = (
                    f"the rounding of {player}'s share hides whether {one} and {other} interact"
                )
            elif interacts:
                return pair
        if len(pairs) > _PAIRS:
            self.doubt = f"the rounded share of {player} has too many pairs of parameters to try"
        return None

    def _interacts(self, pair: tuple[int, int]) -> bool | None:
        """False too if nothing shows above the rounding."""
        step = float(self._stairs[list(pair)].max())
        for moves in self._ladder(pair):
            mixed = self._mixed(moves, self._start)
            if abs(mixed) > 2.5 * step:
                return self._shows_nearby(moves, mixed, step) if abs(mixed) < 60 * step else False
        return False

    def _ladder(self, pair: tuple[int, int]) -> Iterator[dict[int, float]]:
        probe = self._probe
        for size in _SIZES:
            moves = {}
            for k in pair:
                times = (
                    size * max(probe.parameters.sizes[k], 1000 * probe.small[k]) / probe.small[k]
                )
                room = max(probe.most_up[k], probe.most_down[k]) / 2
                moves[k] = min(times, room) * (1 if probe.most_up[k] >= probe.most_down[k] else -1)
            yield moves

    def _mixed(self, moves: Moves, start: Moves) -> float:
        apart = sum(self._probe.change({k: by}, start)[self._share] for k, by in moves.items())
        return float(self._probe.change(moves, start)[self._share] - apart)

    def _shows_nearby(self, moves: Moves, mixed: float, step: float) -> bool | None:
        """At a quarter of the size, from many starts. A sixteenth of `mixed` is expected."""
        quarter, seen = {k: by / 4 for k, by in moves.items()}, []
        for draws in range(1, _DRAWS + 1):
            strides = zip(quarter.items(), _STRIDES, strict=True)
            start = {k: by * (draws * stride % 1) / 2 for (k, by), stride in strides}
            seen.append(np.sign(mixed) * self._mixed(quarter, {**self._start, **start}))
            mean, error = np.mean(seen), 0.6 * step / np.sqrt(draws)
            if draws >= 20 and mean > 4.5 * error:
                return True
            if draws >= 20 and mean + 4 * error < abs(mixed) / 16:
                return False
        return None
