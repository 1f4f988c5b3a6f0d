"""A network as a model: its costs and extra columns are the parameters."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from os import PathLike
from pathlib import Path
from random import Random
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import BaseGame, GameBuilder, InputError, LimitError
from agreeable.protocols import Scaled
from agreeable.toolkit import (
    CAPACITY,
    BaseModel,
    Trace,
    find,
    finest_places,
    finite_range,
    listing,
    shared_unit,
)
from agreeable_schemas import Firm, Network, Parameter, Topology, read_topology, write
from agreeable_security.auditing.generated import COSTS, GRAPHS, Search, random_network
from agreeable_security.games.base import SecurityGame

# A step leaves room for the costs to grow this many times.
_HEADROOM = 64
SEARCHED_FIRMS = 100


class NetworkModel(BaseModel):
    """Intrinsic costs, then penalties, then link costs, then the cells of any extra columns.

    An extra column with no negative number is taken to allow none.
    """

    words = "cost", "firm", "network"
    _search = Search()

    def __init__(self, network: Network, information: GameBuilder | None = None) -> None:
        self.network, self._information = network, information
        self.function = information.function if information else agreeable.as_game
        self._signed = {
            key for key in network.extra if min(self._column(key).values(), default=0) < 0
        }

    @cached_property
    def units(self) -> NDArray[Any]:
        """The costs, in the network's unit."""
        network = self.network
        return np.concatenate([network.intrinsic_cost, network.penalty, network.cost])

    @cached_property
    def point(self) -> Scaled:  # type: ignore[override]
        costs = Scaled(self.units, self.network.unit)
        if not self.network.extra:
            return costs
        more = Scaled.of(x for key in self.network.extra for x in self._column(key).values())
        unit = shared_unit(costs.unit, more.unit)
        return Scaled(np.concatenate([costs.counted_in(unit), more.counted_in(unit)]), unit)

    @cached_property
    def variables(self) -> Sequence[Parameter]:
        ids, ends = self.graph()
        return [
            *(Parameter("intrinsic_cost", (firm,)) for firm in ids),
            *(Parameter("penalty", (firm,)) for firm in ids),
            *(Parameter("link_cost", tuple(pair)) for pair in ends),
            *(
                Parameter(name, (at,) if part == "firms" else at)
                for part, name in self.network.extra
                for at in self._column((part, name))
            ),
        ]

    @property
    def bounds(self) -> Sequence[tuple[Fraction | float, Fraction | float]]:
        bounds: list[Any] = [(Fraction(0), math.inf)] * len(self.units)
        for key in self.network.extra:
            low = -math.inf if key in self._signed else Fraction(0)
            bounds += [(low, math.inf)] * len(self._column(key))
        if not (ranges := self._search.ranges):
            return bounds
        names = ({"link_cost": "cost"}.get(p.kind, p.kind) for p in self.variables)
        return [ranges.get(name, own) for name, own in zip(names, bounds, strict=True)]

    def graph(self) -> tuple[Sequence[str], Iterable[Sequence[str]]]:
        network = self.network
        ends = zip(network.names(network.source), network.names(network.target), strict=True)
        return network.ids, list(ends)

    def game(self) -> BaseGame:
        information: Any = self._information
        return agreeable.as_game(self.network, information=information)

    def played_as(self, information: GameBuilder) -> Self:
        return type(self)(self.network, information)

    def running(self, function: Any) -> Self:
        other = super().running(function)
        other._information = self._information and attrs.evolve(
            self._information, function=function
        )
        return other

    def moved(self, point: Scaled) -> Self:
        costs, more = np.split(point.units, [len(self.units)])
        # As coarse as can be, but for the network's own decimals.
        unit = shared_unit(self.network.unit, point.unit * math.gcd(*costs.tolist()))
        ratio = point.unit / unit
        units = costs.astype(object) * ratio.numerator // ratio.denominator
        if units.sum() > CAPACITY:
            raise LimitError("those costs have more digits than a network holds")
        return self._with(units.astype(np.int64), unit, Scaled(more, point.unit).tolist())

    def traced(self, trace: Trace) -> Self:
        weight, count = 1 / self.network.unit, len(self.units)
        costs = [trace.parameter(k, units, weight) for k, units in enumerate(self.units.tolist())]
        values: list[Any] = Scaled(self.point.units[count:], self.point.unit).tolist()
        more = [trace.parameter(k, value) for k, value in enumerate(values, count)]
        return self._with(np.array(costs, object), self.network.unit, more)

    @property
    def step(self) -> Fraction:
        total = int(self.units.sum()) + len(self.units)
        room = min(CAPACITY // _HEADROOM, 10**11 * len(self.units))
        return self.network.unit / Fraction(10) ** max(0, finest_places(total, room))

    def drawn(self, random: Random, *, ties: bool) -> Self:
        information = self._information or find(GameBuilder, "private")
        network = random_network(random, self.network.extra, ties=ties, search=self._search)
        if information.name in ("private", "public"):  # so that its file is read as it was tested
            flags = np.full(len(network.ids), information.name == "public")
            network = attrs.evolve(network, public=flags)
        other = type(self)(network, information)
        other._search = self._search
        return other

    def searching(self, firms: Any, graph: Any, ranges: Mapping[str, Any]) -> Self:
        """An extra column without a range keeps to that of its own values."""
        if graph is not None and not (isinstance(graph, str) and graph in GRAPHS):
            if isinstance(graph, str) and not Path(graph).exists():
                raise InputError(f"the graph must be a file or one of {listing(list(GRAPHS))}")
            if firms is not None:
                raise InputError("a graph has its own number of firms, so give only one of the two")
            graph = network_model(graph).network
        least, most = (len(graph.ids),) * 2 if isinstance(graph, Network) else _sizes(firms)
        other = copy.copy(self)
        other._search = Search((least, most), graph, self._ranges(ranges), least if firms else 1)
        return other

    def _ranges(self, given: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
        values: dict[str, list[Any]] = {name: [] for name in COSTS}
        for part, name in self.network.extra:
            values.setdefault(name, []).extend(self._column((part, name)).values())
        ranges: dict[str, Any] = {name: (min(own), max(own)) for name, own in values.items() if own}
        for name, ends in given.items():
            if name not in values:
                known = listing(list(values), len(values))
                raise InputError(f"there is no column {name!r}; the columns are {known}")
            ranges[name] = finite_range(name, ends)
            if name in COSTS and ranges[name][0] < 0:
                raise InputError(f"the range of {name!r} must not be negative")
        return ranges

    @property
    def searched(self) -> str:
        information = self._information.name if self._information else "private"
        return f"{self._search}, {information} information"

    def among(self, players: Sequence[Any]) -> Self:
        """Each firm has to block its links from the others, which adds to its own cost."""
        network = self.network
        inside = np.isin(network.ids, players)
        entering = inside[network.target] & ~inside[network.source]
        costs = network.intrinsic_cost.copy()
        np.add.at(costs, network.target[entering], network.cost[entering])
        return self._of(attrs.evolve(network, intrinsic_cost=costs).subnetwork(inside))

    def simpler(self) -> Iterator[Self]:
        """With a firm fewer, a link fewer, or one cost lower."""
        network, (firms, links) = self.network, map(np.arange, self.size)
        if self._search.graph is None:
            for gone in firms if len(firms) > self._search.fewest else ():
                yield self._of(network.subnetwork(firms != gone))
            for gone in links:
                yield self._of(network.subnetwork(firms >= 0, links != gone))
        yield from super().simpler()

    @property
    def size(self) -> tuple[int, int]:
        return len(self.network.ids), len(self.network.cost)

    @property
    def example(self) -> Network:
        return self.network

    def to_dict(self) -> dict[str, Any]:
        return self.network.to_dict()

    def write(self, path: Path) -> None:
        write(self.network, path)

    def with_units(self, units: NDArray[Any], unit: Fraction) -> Network:
        firms = len(self.network.ids)
        intrinsic_cost, penalty, cost = np.split(units, [firms, 2 * firms])
        return attrs.evolve(
            self.network, intrinsic_cost=intrinsic_cost, penalty=penalty, cost=cost, unit=unit
        )

    def _column(self, key: tuple[str, str]) -> Any:
        part, name = key
        return (self.network.firm_column if part == "firms" else self.network.link_column)(name)

    def _with(self, units: NDArray[Any], unit: Fraction, more: list[Any]) -> Self:
        extra, cells, (ids, ends) = {}, iter(more), self.graph() if more else ((), ())
        for key in self.network.extra if more else ():
            given, rows = self._column(key), ids if key[0] == "firms" else ends
            extra[key] = np.array([next(cells) if at in given else None for at in rows], object)
        return self._of(
            attrs.evolve(self.with_units(units, unit), extra=extra or self.network.extra)
        )

    def _of(self, network: Network) -> Self:
        other = copy.copy(self)
        other.network = network
        for cached in ("units", "point", "variables"):
            vars(other).pop(cached, None)
        return other


def _sizes(firms: Any) -> tuple[int, int]:
    """The least and the most firms to draw."""
    match (firms, firms) if isinstance(firms, int) else firms:
        case None:
            return Search().firms
        case (int(least), int(most)) if 2 <= least <= most <= SEARCHED_FIRMS:
            return least, most
    raise InputError(f"the number of firms must be from 2 to {SEARCHED_FIRMS}, not {firms}")


def _has_firms(source: object) -> bool:
    library = type(source).__module__.partition(".")[0]
    unread = isinstance(source, str | PathLike | dict | tuple)
    known = isinstance(source, Network | Topology | SecurityGame)
    return known or unread or library in ("igraph", "networkx", "pandas")


@agreeable.model("network", claims=_has_firms)
def network_model(source: Any = None) -> NetworkModel:
    """A network of firms. Its parameters are the costs, and the cells of any extra columns."""
    if isinstance(source, SecurityGame):
        source.require_own_values()
        return NetworkModel(source.network, find(GameBuilder, source.information))
    if source is None or isinstance(source, Network):
        return NetworkModel(source or Network.of([Firm("1", 0, 0)]))
    if not isinstance(source, Topology):
        source = read_topology(*source) if isinstance(source, tuple) else read_topology(source)
    ones = np.ones(len(source.ids))
    network = Network.from_columns(
        ids=source.ids,
        intrinsic_cost=ones,
        penalty=ones,
        public=source.public,
        source=source.source,
        target=source.target,
        cost=np.ones(len(source.source)),
    )
    return NetworkModel(attrs.evolve(network, extra=source.extra))
