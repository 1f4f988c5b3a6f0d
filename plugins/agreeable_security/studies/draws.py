"""Costs for each draw. A draw depends on the seed, the network and its own number alone."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from statistics import NormalDist
from typing import Any
from zlib import crc32

import numpy as np

from agreeable.protocols import Scaled
from agreeable.toolkit import CAPACITY, Flags, Floats, Integers
from agreeable_schemas import InputError, LimitError
from agreeable_security.algorithms.adjacency import by_label, components
from agreeable_security.studies.populations import Sample

COSTS = ("intrinsic_cost", "penalty", "link_cost")
_NEEDED = {
    "constant": ("value",),
    "uniform": ("low", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("median", "sigma"),
    "given": (),
    "decay": ("peak", "factor"),
    "decay-benchmark": ("peak", "factor"),
}
# With this many steps, a fifth-order series reaches the last digits everywhere but in the tails.
_NORMAL_STEPS = 8192
_NORMAL_TAIL = 1 / 64


def check_costs(costs: Mapping[str, Mapping[str, Any]]) -> None:
    for name, law in costs.items():
        check_law(f"costs.{name}", law)
        if name != "penalty" and law["distribution"].startswith("decay"):
            raise InputError(f"costs.{name}: only the penalty can decay")


def check_law(where: str, law: Mapping[str, Any]) -> None:
    kind = law["distribution"]
    if missing := [key for key in _NEEDED[kind] if key not in law]:
        raise InputError(f"{where}: the distribution {kind!r} needs {' and '.join(missing)}")
    if law.get("low", -np.inf) > law.get("high", np.inf):
        raise InputError(f"{where}: low is above high")


def chances(seed: tuple[int, ...], draws: range, each: int) -> Floats:
    """Each amount takes one number of the stream, so a chunk can jump to its first draw."""
    stream = np.random.PCG64(seed).advance(draws.start * each)
    return np.random.Generator(stream).random((len(draws), each))


def draw_costs(
    sample: Sample, costs: Mapping[str, Any], decimals: int, seed: tuple[int, int], draws: range
) -> list[Integers]:
    """Intrinsic costs, penalties and link costs in whole units, with a row for each draw."""
    network = sample.network
    firms, each = len(network.ids), network.cost_count
    by_cost = np.split(chances(seed, draws, each), [firms, 2 * firms], 1)
    incoming = np.bincount(network.target, minlength=firms)
    given = network.intrinsic_cost, network.penalty, network.cost
    columns = []
    for name, chance, own in zip(COSTS, by_cost, given, strict=True):
        law = costs[name]
        if law["distribution"].startswith("decay"):
            amounts = _decayed(law, chance, sample, seed)
        else:
            amounts = amounts_at(law, chance, Scaled(own, network.unit).floats())
        amounts += law.get("per_incoming_link", 0) * (
            incoming[network.target] if name == "link_cost" else incoming
        )
        columns.append(np.rint(np.maximum(amounts, 0) * 10.0**decimals))
    if not np.hstack(columns).sum(axis=1).max() <= CAPACITY:
        raise LimitError(
            f"the costs of {sample.name} are too large for {decimals} decimals; lower `decimals`"
        )
    return [column.astype(np.int64) for column in columns]


def draw_public(sample: Sample, chance: float | None, seed: tuple[int, int], draws: range) -> Flags:
    """A row of flags for each draw. With no `chance`, they are the network's own."""
    if chance is None:
        return np.broadcast_to(sample.network.public, (len(draws), len(sample.ids)))
    return chances((*seed, 2), draws, len(sample.ids)) < chance


def draw_columns(
    sample: Sample, columns: Mapping[str, Any], decimals: int, seed: tuple[int, int], draws: range
) -> Iterator[dict[str, Any]]:
    """For each draw, the arguments of `Network.with_columns`.

    Each column has a stream of its own, so that adding one changes no other draw.
    """
    network, drawn = sample.network, {}
    links = list(zip(network.names(network.source), network.names(network.target), strict=True))
    keys: dict[str, Any] = {"firms": network.ids, "links": links}
    for part, laws in columns.items():
        for name, law in laws.items():
            chance = chances((*seed, 3, crc32(f"{part} {name}".encode())), draws, len(keys[part]))
            own = np.zeros(len(keys[part]))
            if law["distribution"] == "given":
                given: Any = (network.firm_column if part == "firms" else network.link_column)(name)
                own = np.array([given.get(key, np.nan) for key in keys[part]], float)
            drawn[part, name] = np.round(amounts_at(law, chance, own), decimals).tolist()
    for row in range(len(draws)):
        extra: dict[str, Any] = {part: {} for part in columns}
        for (part, name), rows in drawn.items():
            cells = zip(keys[part], rows[row], strict=True)
            extra[part][name] = {key: cell for key, cell in cells if not math.isnan(cell)}
        yield extra


def amounts_at(law: Mapping[str, Any], chance: Floats, own: Floats | float) -> Any:
    """The law's quantiles."""
    match law["distribution"]:
        case "constant":
            return np.full(chance.shape, float(law["value"]))
        case "uniform":
            return law["low"] + (law["high"] - law["low"]) * chance
        case "normal":
            return law["mean"] + law["deviation"] * normal_quantile(chance)
        case "lognormal":
            return law["median"] * np.exp(law["sigma"] * normal_quantile(chance))
        case _:
            return own * (1 + law.get("width", 0) * (2 * chance - 1))


def _decayed(law: Mapping[str, Any], chance: Floats, sample: Sample, seed: tuple[int, int]) -> Any:
    decayed = law["peak"] * float(law["factor"]) ** -_distances(sample, seed)
    if law["distribution"] == "decay":
        return np.tile(decayed, (len(chance), 1))
    return decayed.mean() * (1 + law.get("width", 0.15) * (2 * chance - 1))


def normal_quantile(chance: Floats) -> Floats:
    """For chances in [0, 1), by Taylor's series around the nearest tabulated quantile.

    The standard library takes one chance at a time, which would more than double a study's time.
    """
    quantiles, slopes = _normal_table()
    nearest = np.rint(chance * _NORMAL_STEPS).astype(np.intp)
    z = quantiles[nearest]
    step, square = (chance - nearest / _NORMAL_STEPS) * slopes[nearest], z * z
    # Each coefficient follows from the last, as the quantile's slope obeys z'' = z z'^2.
    series = z * (7 + 6 * square) / 24 + step * (7 + square * (46 + 24 * square)) / 120
    result: Floats = z + step * (1 + step * (z / 2 + step * ((1 + 2 * square) / 6 + step * series)))
    tails = np.abs(chance - 0.5) > 0.5 - _NORMAL_TAIL
    inverse = NormalDist().inv_cdf
    result[tails] = [inverse(p) if p else -np.inf for p in chance[tails].tolist()]
    return result


@cache
def _normal_table() -> tuple[Floats, Floats]:
    """The quantile and its slope at each step. The two ends only fill their places."""
    normal = NormalDist()
    inner = [normal.inv_cdf(step / _NORMAL_STEPS) for step in range(1, _NORMAL_STEPS)]
    quantiles = [0.0, *inner, 0.0]
    return np.array(quantiles), np.array([1 / normal.pdf(z) for z in quantiles])


def _distances(sample: Sample, seed: tuple[int, int]) -> Floats:
    """To the nearest consumer-facing firm. A component with none gets one at random, once."""
    import igraph

    network, facing = sample.network, sample.consumer_facing.copy()
    labels = components(len(facing), network.source, network.target)
    random = np.random.Generator(np.random.PCG64([*seed, 1]))
    for firms in by_label(labels, int(labels.max()) + 1):
        facing[firms[int(random.random() * len(firms))]] |= not facing[firms].any()
    # One extra node, linked to them all, turns this into a single search.
    edges = [
        *zip(network.source, network.target, strict=True),
        *((len(facing), f) for f in np.flatnonzero(facing)),
    ]
    (steps,) = igraph.Graph(len(facing) + 1, edges).distances(len(facing))
    return np.array([step - 1 for step in steps[:-1]], float)
