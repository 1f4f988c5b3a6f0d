"""The numeric audit: move each cost a little, and see whose shares move."""

from fractions import Fraction
from itertools import combinations, islice

import numpy as np

from agreeable import Allocation, LimitError, NoAllocation
from agreeable_audit.findings import Audit, share_audit
from agreeable_audit.formulas import Formula
from agreeable_audit.parameters import Parameters
from agreeable_audit.tracing import Run
from agreeable_schemas.amounts import Flags, Floats

# The rule runs twice for each cost.
PROBED_COSTS = 2_500
PROBED_PAIRS = 2_000


class _Probe:
    """Changes in the shares, for moves counted in steps. NaN where the rule has no answer."""

    def __init__(self, parameters: Parameters, allocation: Allocation, run: Run, *, coarse: bool):
        self.parameters, self._run = parameters, run
        typical = max(1.0, float(parameters.units.mean()))
        # Well inside a unit, where the next tie lies, yet far above the rule's rounding.
        wanted = typical / 100 if coarse else min(typical / 1e4, max(0.01, typical / 1e6))
        self._division = min(parameters.finest_division, max(1, round(10 / wanted)))
        self._tenth = max(1, round(wanted * self._division / 10))
        self._unit = parameters.network.unit / self._division
        self.step = float(10 * self._tenth * self._unit)
        self._shares = list(allocation.shares.values())
        size = max(self.step, *(abs(float(share)) for share in self._shares))
        self.noise = 4 * max(allocation.details.get("tolerance", 0), 1e-14 * size)

    def can_fall(self, number: int) -> bool:
        return bool(self.parameters.units[number] * self._division >= 10 * self._tenth)

    def change(self, moves: dict[int, float]) -> Floats:
        units = self.parameters.units * self._division
        for number, steps in moves.items():
            units[number] += round(10 * steps) * self._tenth
        try:
            shares = self._run(self.parameters.with_units(units, self._unit)).shares.values()
        except NoAllocation:
            return np.full(len(self._shares), np.nan)
        return np.array([float(new - old) for new, old in zip(shares, self._shares, strict=True)])

    def is_kink(self, number: int, up: Floats, down: Floats) -> bool:
        """A curve's bend shrinks with the square of the step, and a corner's only with the step."""
        bend = np.abs(up + down)
        if np.isnan(bend).any():
            return True
        if not self.can_fall(number) or bend.max() <= 100 * self.noise:
            return False
        closer = np.abs(self.change({number: 0.1}) + self.change({number: -0.1}))
        return not closer.max() <= 0.05 * bend.max()


def probed_audit(parameters: Parameters, allocation: Allocation, run: Run, why: str) -> Audit:
    count = len(parameters)
    if count > PROBED_COSTS:
        raise LimitError(
            f"{why}; probing is limited to {PROBED_COSTS:,} costs, and this network has {count:,}"
        )
    notes = [why]
    probe = _Probe(parameters, allocation, run, coarse=False)
    ups = np.array([probe.change({number: 1}) for number in range(count)])
    # Shares that were rounded stand still under small moves, whoever they depend on.
    if coarse := bool((np.abs(ups) > probe.noise).any(axis=0).mean() < 0.5):
        probe = _Probe(parameters, allocation, run, coarse=True)
        ups = np.array([probe.change({number: 1}) for number in range(count)])
        notes.append("small moves left the shares unchanged, so larger ones were made")
    downs = np.array(
        [probe.change({k: -1}) if probe.can_fall(k) else -ups[k] for k in range(count)]
    )
    kinks = [] if coarse else [k for k in range(count) if probe.is_kink(k, ups[k], downs[k])]

    changes = np.nan_to_num(np.where(np.isnan(ups), -downs, ups))
    depends = np.fmax(np.abs(ups), np.abs(downs)) > probe.noise
    coupled = {} if kinks or coarse else _couplings(probe, changes, depends, notes)
    shares = {}
    for column, (firm, value) in enumerate(allocation.shares.items()):
        numbers = np.flatnonzero(depends[:, column]).tolist()
        slopes = {k: float(f"{changes[k, column] / probe.step:.4g}") for k in numbers}
        rest = float(
            value - sum(Fraction(str(s)) * parameters.values[k] for k, s in slopes.items())
        )
        formula = Formula(
            {parameters.all[k]: slope for k, slope in slopes.items()},
            rest * (abs(rest) > probe.noise),
        )
        shares[firm] = share_audit(firm, value, formula, numbers, parameters, coupled.get(firm))
    return Audit(
        rule=str(allocation.rule),
        method="numeric",
        shares=shares,
        tight=tuple(f"the shares turn a corner in {parameters.all[k]}" for k in kinks),
        notes=tuple(notes),
    )


def _couplings(
    probe: _Probe, changes: Floats, depends: Flags, notes: list[str]
) -> dict[str, tuple[int, int]]:
    """Pairs of different firms' costs whose effects do not add. Updates `depends`."""
    parameters, count = probe.parameters, len(changes)
    steps = np.random.default_rng(0).integers(1, 11, count) / 10
    miss = np.abs(probe.change(dict(enumerate(steps.tolist()))) - steps @ changes)
    curved = np.flatnonzero(~(miss <= probe.noise * np.sqrt(count))).tolist()
    coupled: dict[str, tuple[int, int]] = {}
    if not curved:
        return coupled
    likeliest = np.argsort(-depends[:, curved].sum(axis=1), kind="stable").tolist()
    for one, other in islice(combinations(likeliest, 2), PROBED_PAIRS):
        mixed = np.abs(probe.change({one: 1, other: 1}) - changes[one] - changes[other])
        if mixed.max() <= 2 * probe.noise:
            continue
        # An interaction is a quarter as large at half the step; a corner that was crossed is not.
        halves = [
            probe.change(moves) for moves in ({one: 0.5, other: 0.5}, {one: 0.5}, {other: 0.5})
        ]
        smooth = np.abs(4 * np.abs(halves[0] - halves[1] - halves[2]) - mixed) < 0.3 * mixed
        for column in np.flatnonzero(smooth & (mixed > 2 * probe.noise)).tolist():
            depends[[one, other], column] = True
            if parameters.apart(one, other, firm := parameters.network.ids[column]):
                coupled.setdefault(firm, (one, other))
        if len(coupled) == len(curved):
            return coupled
    if count * (count - 1) // 2 > PROBED_PAIRS:
        notes.append(f"separability was probed on {PROBED_PAIRS:,} pairs of costs, not on all")
    return coupled
