"""A study's results: means with their 95% confidence intervals, and percentiles of the draws."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from statistics import NormalDist
from typing import Any

import attrs

from agreeable.toolkit import Encoder, Tabular, with_new_fields
from agreeable_security.studies.design import Design, Scenario
from agreeable_security.studies.measures import MILLIONTHS, PLAN_MEASURES, PLUGIN_UNIT
from agreeable_security.studies.tally import Moments, Tally

FORMAT_VERSION = 1
_Z = NormalDist().inv_cdf(0.975)


@with_new_fields
@attrs.frozen
class Estimate:
    """The mean of a measure over the `draws` that decided it. `network` is None when pooled.

    `low` and `high` bound the 95% interval of that mean, not of the draws: by Wilson (1927) for a
    `rate`, and the normal one for any other measure. `least` and `most` are the extremes that were
    drawn, and `p5`, `p50` and `p95` the draws' percentiles, to three digits. A rate has none, nor
    has a study that resumed from a checkpoint of format 1.
    """

    scenario: str
    network: str | None
    measure: str
    rate: bool
    draws: int
    mean: float
    low: float
    high: float
    least: float
    most: float
    p5: float | None = None
    p50: float | None = None
    p95: float | None = None


@with_new_fields
@attrs.frozen
class Spread:
    """One firm's share under a rule, over the draws in which the allocation exists.

    `low` and `high` bound the 95% interval of the `mean`. `deviation` is the share's standard
    deviation, and `least` and `most` are its extremes. The percentiles are as in an `Estimate`.
    """

    scenario: str
    network: str
    rule: str
    firm: str
    draws: int
    mean: float
    low: float
    high: float
    deviation: float
    least: float
    most: float
    p5: float | None = None
    p50: float | None = None
    p95: float | None = None


@with_new_fields
@attrs.frozen(repr=False)
class StudyResult(Tabular):
    """What a study found in `draws` draws for each network and scenario. Every figure is sampled.

    `networks` gives each one's size, and whether it is synthetic. `estimates` has each measure by
    scenario and network, and `pooled` is those taken over all the networks. `spreads` has each
    firm's share under each rule. With `each_draw`, `rows` has every draw's measures.
    """

    seed: int
    draws: int
    networks: Mapping[str, Mapping[str, Any]]
    estimates: tuple[Estimate, ...]
    spreads: tuple[Spread, ...]
    rows: tuple[Mapping[str, Any], ...] = ()

    @property
    def pooled(self) -> tuple[Estimate, ...]:
        return tuple(estimate for estimate in self.estimates if estimate.network is None)

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "method": "sampled", **attrs.asdict(self)} | {
            "intervals": "low and high bound the mean, at 95%; p5 and p95 bound 90% of the draws"
        }

    def _rows(self) -> list[dict[str, Any]]:
        return list(map(attrs.asdict, self.estimates))

    def _caption(self) -> str:
        return f"{self.draws:,} draws on each of {len(self.networks):,} networks (sampled)"


def summarise(design: Design, tallies: list[Tally]) -> StudyResult:
    unit, remaining = Fraction(1, 10**design.decimals), iter(tallies)
    estimates: list[Estimate] = []
    spreads: list[Spread] = []
    rows: list[dict[str, Any]] = []
    for scenario, samples in zip(design.scenarios, design.samples, strict=True):
        own, scales = [(sample, next(remaining)) for sample in samples], _scales(scenario, unit)
        for measure, scale in scales.items():
            seen = {s.name: t.measures[measure] for s, t in own if measure in t.measures}
            groups = [(None, list(seen.values())), *((name, [m]) for name, m in seen.items())]
            estimates += [
                _estimate(scenario.name, name, measure, parts, scale)
                for name, parts in groups
                if parts
            ]
        spreads += [
            Spread(
                scenario.name,
                sample.name,
                rule,
                firm,
                moments.count,
                *_describe(moments, index, unit),
                *_percentiles(moments, index, unit),
            )
            for sample, tally in own
            for rule, moments in sorted(tally.shares.items())
            for index, firm in enumerate(sample.ids)
        ]
        rows += [
            {"scenario": scenario.name, "network": sample.name, "draw": draw}
            | {m: float(values[m] * (scale or 1)) for m, scale in scales.items() if m in values}
            for sample, tally in own
            for draw, values in sorted(tally.rows)
        ]
    networks = {sample.name: sample.described for _, _, sample in design.cells}
    return StudyResult(
        design.seed, design.draws, networks, tuple(estimates), tuple(spreads), tuple(rows)
    )


def _scales(scenario: Scenario, unit: Fraction) -> dict[str, Fraction | None]:
    """Each measure in order, with what its whole numbers count. A rate has None."""
    scales: dict[str, Fraction | None] = dict.fromkeys(PLAN_MEASURES)
    scales |= {"saving": unit, "saving_fraction": Fraction(1, MILLIONTHS)}
    scales |= dict.fromkeys(scenario.measures, PLUGIN_UNIT)
    for rule in scenario.rules:
        own = dict.fromkeys(["exists", *rule.get("checks", ())]) | {"least_delta": Fraction(1)}
        own |= dict.fromkeys(rule.get("measures", ()), PLUGIN_UNIT)
        scales |= {f"{rule['label']}: {key}": scale for key, scale in own.items()}
    return scales


def _estimate(
    scenario: str, network: str | None, measure: str, parts: list[Moments], scale: Fraction | None
) -> Estimate:
    rate, scale, moments = scale is None, scale or Fraction(1), reduce(Moments.__add__, parts)
    mean, _, _, _, least, most = _describe(moments, 0, scale)
    # The networks are fixed, so only the variation within each is sampling error.
    within = sum(part.count * _describe(part, 0, scale)[3] ** 2 for part in parts)
    low, high = (mean + side * _Z * math.sqrt(within) / moments.count for side in (-1, 1))
    if rate:
        weight = _Z**2 / moments.count
        half = math.sqrt(weight * mean * (1 - mean) + weight**2 / 4)
        low, high = (
            min(1.0, max(0.0, (mean + weight / 2 + side) / (1 + weight))) for side in (-half, half)
        )
    return Estimate(
        scenario,
        network,
        measure,
        rate,
        moments.count,
        mean,
        min(low, mean),
        max(high, mean),
        least,
        most,
        *([] if rate else _percentiles(moments, 0, scale)),
    )


def _percentiles(moments: Moments, index: int, unit: Fraction) -> list[float | None]:
    found = (moments.percentile(index, percent) for percent in (5, 50, 95))
    return [None if value is None else float(value * unit) for value in found]


def _describe(
    moments: Moments, index: int, unit: Fraction
) -> tuple[float, float, float, float, float, float]:
    """The mean, its interval, the standard deviation, and the extremes."""
    count, total = moments.count, moments.sums[index]
    variance = Fraction(count * moments.squares[index] - total**2, count * max(1, count - 1))
    mean, deviation = float(total * unit / count), math.sqrt(variance * unit**2)
    half = _Z * deviation / math.sqrt(count)
    extremes = float(moments.least[index] * unit), float(moments.most[index] * unit)
    return mean, mean - half, mean + half, deviation, *extremes
