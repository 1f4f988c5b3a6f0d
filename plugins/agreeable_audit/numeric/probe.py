"""Runs a rule at values that have been moved, and knows how much of a change is noise."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from agreeable import Allocation, LimitError
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import BudgetSpent, Floats, shared_unit
from agreeable_audit.parameters import Parameters
from agreeable_audit.running.subject import Subject

# For some parameters, a multiple of that one's own small move.
Moves: TypeAlias = Mapping[int, float]

# Of an amount's size: what a short calculation in floats can lose.
FLOAT_NOISE = 4e-14
_RAY = 12


class Probe:
    """Changes in the shares. They are NaN where the rule has no answer, or past the domain."""

    def __init__(self, parameters: Parameters, allocation: Allocation, subject: Subject) -> None:
        self.parameters, self._subject = parameters, subject
        self.random, sizes = np.random.default_rng(0), parameters.sizes
        unit, step = float(parameters.model.point.unit), float(parameters.step)
        self.typical = max(unit, float(sizes.mean()))
        # Well inside a unit, where the next tie lies, yet far above the error of floats.
        small = min(self.typical / 1e4, max(unit / 100, self.typical / 1e6))
        least = sizes[sizes > 0].min(initial=np.inf)
        own = np.minimum(small, np.where(sizes > 0, sizes, least) / 1e3)
        # They differ, so that no two moves cancel.
        self._steps = np.ceil(own * self.random.uniform(0.5, 1, len(own)) / step / 200) * 200
        self.small: Floats = self._steps * step
        # The model cannot always hold a step that is fine enough.
        self.is_coarse = bool((self.small > np.where(sizes > 0, sizes, least) / 50).any())
        self.most_down, self.most_up = (
            room.astype(float) / self._steps for room in parameters.leeway
        )
        self._seen: dict[object, tuple[Scaled, float] | None] = {(): _reading(allocation)}
        values = list(allocation.shares.values())
        self.exact = allocation.exact
        self._size = max(self.small.max(), *(abs(float(share)) for share in values))
        self.float_noise = FLOAT_NOISE * self._size
        self._count, self.grain = len(values), np.zeros(len(values))
        self.grain = np.maximum(self._grain(), self._grain())  # one line can miss it by chance

    def change(self, moves: Moves, start: Moves | None = None) -> Floats:
        """From the given values, or from those after the moves of `start`."""
        before, after = self._at(start or {}), self._at(start or {}, moves)
        if before is None or after is None:
            return np.full(self._count, np.nan)
        unit = shared_unit(after[0].unit, before[0].unit)
        return Scaled(after[0].counted_in(unit) - before[0].counted_in(unit), unit).floats()

    def noise(self, moves: Moves, start: Moves | None = None) -> Floats:
        """How much of that change may be the rule's own error."""
        declared = [
            seen[1] for seen in (self._at(start or {}), self._at(start or {}, moves)) if seen
        ]
        moved = max((abs(times) * self.small[k] for k, times in moves.items()), default=0)
        return np.maximum(self.grain, max(sum(declared), self.float_noise + FLOAT_NOISE * moved))

    def direction(self, *, mixed: bool = False, size: float = 1) -> dict[int, float]:
        """Every parameter a little: upward or, if `mixed`, either way, as its domain allows."""
        count = len(self.small)
        down = (self.random.random(count) < 0.5) & mixed & (self.most_down >= 1)
        signs = np.where(down | (self.most_up < _RAY), -1, 1) * (
            self.most_down + self.most_up >= 2 * _RAY
        )
        # In tens of steps, so that a tenth of each move can be made exactly too.
        tens = np.rint(signs * size * self.random.uniform(0.3, 1, count) * self._steps / 10)
        return dict(enumerate((10 * tens / self._steps).tolist()))

    def _grain(self) -> Floats:
        """Four shares along a line all but fit a parabola, unless they are finely rounded."""
        line = np.rint(np.array(list(self.direction().values())) * self._steps / 100) / self._steps
        # Uneven, or they could fall in step with the rounding.
        places = np.cumsum(self.random.integers(50, 101, _RAY))
        ray = np.array([self.change(dict(enumerate((at * line).tolist()))) for at in places])
        misfits = []
        for first in range(_RAY - 3):
            four = places[first : first + 4]
            weights = 1 / (four[:, None] - four + np.eye(4)).prod(axis=1)
            misfits.append(np.abs(weights @ ray[first : first + 4]) / np.abs(weights).sum())
        # One kink or jump on the line spoils three of them.
        misfit = np.sort(np.nan_to_num(misfits), axis=0)[-4]
        return np.where(misfit > 1e-12 * np.abs(np.nan_to_num(ray[-1])), 12 * misfit, 0)

    def _at(self, *all_moves: Moves) -> tuple[Scaled, float] | None:
        steps: dict[int, int] = {}
        for number, times in (move for moves in all_moves for move in moves.items()):
            steps[number] = steps.get(number, 0) + round(times * self._steps[number])
        key = tuple(sorted(item for item in steps.items() if item[1]))
        if key not in self._seen:
            if len(self._seen) * (self._count + len(key)) > 2_000_000:
                self._seen = {(): self._seen[()]}
            self._seen[key] = self._run(steps)
        return self._seen[key]

    def _run(self, moves: Mapping[int, int]) -> tuple[Scaled, float] | None:
        parameters, steps = self.parameters, np.zeros(len(self.small), object)
        steps[list(moves)] = list(moves.values())
        down, up = parameters.leeway
        if any(not -down[k] <= by <= up[k] for k, by in moves.items()):
            return None
        try:
            outcome = self._subject.run(parameters.model.moved(parameters.point(steps)))
        except BudgetSpent:
            raise
        except LimitError:
            return None
        return None if outcome.allocation is None else _reading(outcome.allocation)


def _reading(allocation: Allocation) -> tuple[Scaled, float]:
    """The shares, and the error that a numeric rule declares, if that is small enough to be one."""
    shares, declared = allocation.shares, allocation.details.get("tolerance")
    # In their own unit if they have one: a Fraction for each share can cost more than the rule.
    scaled = shares.scaled if isinstance(shares, Amounts) else Scaled(np.array([*shares.values()]))
    small = isinstance(declared, float) and declared <= 1e-6 * np.abs(scaled.floats()).max()
    return scaled, float(declared or 0) if small and allocation.method == "numeric" else 0.0
