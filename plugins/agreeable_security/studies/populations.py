"""The networks of a study: generated or read, and split into components."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from pathlib import Path
from random import Random
from statistics import median
from typing import Any, TypeAlias

import attrs
import numpy as np

from agreeable.toolkit import Flags
from agreeable_schemas import (
    InputError,
    LimitError,
    Network,
    ReadOptions,
    read_network,
    read_topology,
)
from agreeable_security.algorithms.adjacency import by_label, components

Edges: TypeAlias = list[tuple[int, int]]

GENERATED_LINKS = 5_000_000
# 154 of the 3,073 firms in the paper's data are in retail.
RETAIL_SHARE = 154 / 3073


@attrs.frozen(eq=False)
class Sample:
    """A network whose costs will be drawn. Its own are zeros unless the study keeps some."""

    name: str
    network: Network
    consumer_facing: Flags
    synthetic: bool

    @property
    def ids(self) -> tuple[str, ...]:
        return self.network.ids

    @property
    def described(self) -> dict[str, Any]:
        links = len(self.network.source)
        return {"firms": len(self.ids), "links": links, "synthetic": self.synthetic}

    @property
    def columns(self) -> list[Any]:
        """They go into the fingerprint of stored checkpoints, and so must stay as they are."""
        network = self.network
        costs = network.intrinsic_cost, network.penalty, network.cost
        columns = network.source, network.target, *costs, network.public, self.consumer_facing
        return [network.ids, str(network.unit), *(column.tolist() for column in columns)]

    @property
    def size(self) -> int:
        return self.network.cost_count


def samples_of(
    entry: Mapping[str, Any], folder: Path, random: Random, *, costs: bool
) -> list[Sample]:
    """The networks of one `[[networks]]` entry. With `costs`, a file must have its own."""
    if "generator" in entry:
        if costs:
            raise InputError("the distribution 'given' needs a file with costs, not a generator")
        return list(_generated(entry, random))
    paths = [folder / entry[key] for key in ("file", "links") if key in entry]
    options = ReadOptions(**entry.get("read", {}))
    topology = read_topology(*paths, options=options)
    network = (
        read_network(*paths, options=options)
        if costs
        else _costless(topology.ids, topology.source, topology.target, topology.public)
    )
    network = attrs.evolve(network, extra=network.extra or topology.extra)
    return [Sample(entry.get("name", paths[0].stem), network, topology.consumer_facing, False)]


def split_sample(sample: Sample, least_size: int) -> Iterator[Sample]:
    """Its components of at least this size, largest first."""
    network = sample.network
    labels = components(len(network.ids), network.source, network.target)
    parts = sorted(by_label(labels, int(labels.max()) + 1), key=len, reverse=True)
    for number, firms in enumerate((part for part in parts if len(part) >= least_size), 1):
        kept = labels == labels[firms[0]]
        name = sample.name if len(parts) == 1 else f"{sample.name}/{number}"
        yield Sample(name, network.subnetwork(kept), sample.consumer_facing[kept], sample.synthetic)


def _costless(ids: Any, source: Any, target: Any, public: Flags | None = None) -> Network:
    zeros = np.zeros(len(ids))
    return Network.from_columns(
        ids=ids,
        intrinsic_cost=zeros,
        penalty=zeros,
        public=public,
        source=source,
        target=target,
        cost=np.zeros(len(source)),
    )


def _generated(entry: Mapping[str, Any], random: Random) -> Iterator[Sample]:
    kind, firms, count = entry["generator"], entry.get("firms", 0), entry.get("count", 1)
    if kind == "synthetic-alliances":
        shapes = _alliances(random)
    else:
        extra = entry.get("extra_links", 0)
        if count * (firms**2 if kind == "clique" else 2 * (firms + extra)) > GENERATED_LINKS:
            raise LimitError(f"a generator is limited to {GENERATED_LINKS:,} links")
        name = entry.get("name", f"{kind}-{firms}")
        shapes = {
            name + (f"-{number + 1}" if count > 1 else ""): _with_extra(
                _SHAPES[kind](firms, random), extra, random
            )
            for number in range(count)
        }
    for name, edges in shapes.items():
        ends = np.array(edges + [(b, a) for a, b in edges if entry.get("two_way", True)])
        ids = [str(number + 1) for number in range(ends.max() + 1)]
        retail = np.array([random.random() < RETAIL_SHARE for _ in ids])
        yield Sample(name, _costless(ids, ends[:, 0], ends[:, 1]), retail, True)


def _below(limit: int, random: Random) -> int:
    # Only random() is promised to give the same numbers in every version of Python.
    return int(random.random() * limit)


def _preferential(firms: int, random: Random) -> Edges:
    edges = [(0, 1)]
    for firm in range(2, firms):
        edges.append((edges[_below(len(edges), random)][_below(2, random)], firm))
    return edges


_SHAPES: dict[str, Callable[[int, Random], Edges]] = {
    "star": lambda firms, _: [(0, firm) for firm in range(1, firms)],
    "path": lambda firms, _: [(firm - 1, firm) for firm in range(1, firms)],
    "cycle": lambda firms, _: (
        [(firm - 1, firm) for firm in range(1, firms)] + [(firms - 1, 0)] * (firms > 2)
    ),
    "clique": lambda firms, _: list(combinations(range(firms), 2)),
    "tree": lambda firms, random: [(_below(firm, random), firm) for firm in range(1, firms)],
    "preferential": _preferential,
}


def _with_extra(edges: Edges, extra: int, random: Random) -> Edges:
    firms, taken = max(map(max, edges)) + 1, {frozenset(edge) for edge in edges}
    if len(edges) + extra > firms * (firms - 1) // 2:
        raise InputError(f"{firms} firms have no room for {extra} extra links")
    wanted, edges = len(edges) + extra, edges.copy()
    while len(edges) < wanted:
        edge = _below(firms, random), _below(firms, random)
        if edge[0] != edge[1] and frozenset(edge) not in taken:
            taken.add(frozenset(edge))
            edges.append(edge)
    return edges


def _alliances(random: Random) -> dict[str, Edges]:
    """Fifty networks with the statistics that the paper gives for its proprietary ones.

    One has 1,092 firms and 1,312 partnerships. The other 49 have 333 firms and 350 partnerships
    (medians 6 and 6), and include 28 trees, one of them a star, and two cliques of six.
    """
    while True:
        # Sizes fall off geometrically from the least, 5.
        sizes = [5 + int(np.log(1 - random.random()) / np.log(0.65)) for _ in range(47)]
        extras = [0] * 28 + [1] * 19
        for _ in range(27):
            extras[28 + _below(19, random)] += 1
        counts = [size - 1 + extra for size, extra in zip(sizes, extras, strict=True)]
        fit = all(count < size * (size - 1) // 2 for size, count in zip(sizes, counts, strict=True))
        if fit and sum(sizes) == 321 and median([*sizes, 6, 6]) == median([*counts, 15, 15]) == 6:
            break
    shapes = {
        "giant": _with_extra(_preferential(1092, random), 221, random),
        "clique-1": _SHAPES["clique"](6, random),
        "clique-2": _SHAPES["clique"](6, random),
        "star": _SHAPES["star"](sizes[0], random),
    }
    for number in range(1, 47):
        name = f"mesh-{number - 27}" if extras[number] else f"tree-{number}"
        shapes[name] = _with_extra(_SHAPES["tree"](sizes[number], random), extras[number], random)
    return {f"synthetic-{name}": edges for name, edges in shapes.items()}
