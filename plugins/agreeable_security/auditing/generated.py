"""Small random networks, on which `conform` tests a rule."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import permutations
from random import Random
from typing import Any

import attrs

from agreeable.toolkit import finest_places
from agreeable_schemas import Firm, Link, Network

_COSTS = {"intrinsic_cost": 3, "penalty": 7, "cost": 4}  # the most, in small draws
_WIDER = 25
GRAPHS: dict[str, Callable[[int, int, int], bool]] = {
    "path": lambda a, b, _: b == a + 1,
    "ring": lambda a, b, firms: b == (a + 1) % firms,
    "star": lambda _, b, __: b == 0,
    "complete": lambda *_: True,
}


@attrs.frozen
class Search:
    """What is drawn. `graph` is a name in GRAPHS or a network, and `ranges` is by column."""

    firms: tuple[int, int] = (2, 5)
    graph: str | Network | None = None
    ranges: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    fixed_size: bool = False

    def __str__(self) -> str:
        least, most = self.firms
        size = f"{least} firms" if least == most else f"{least} to {most} firms"
        links = "the given links" if isinstance(self.graph, Network) else "random links"
        links = f"a {self.graph} graph" if isinstance(self.graph, str) else links
        spans = {name: (0, _WIDER * top) for name, top in _COSTS.items()} | dict(self.ranges)
        ranges = (f"{name} from {float(a):g} to {float(b):g}" for name, (a, b) in spans.items())
        return f"{size}, {links}, {', '.join(ranges)}"


def random_network(
    random: Random, columns: Iterable[tuple[str, str]], *, ties: bool, search: Search | None = None
) -> Network:
    """With these extra columns. Small whole costs give ties and zeros, and larger ones few."""
    search = search or Search()
    network = _with_random_links(random, search.firms, ties=ties)
    ids, ends = list(network.ids), [(link.source, link.target) for link in network.links]
    if isinstance(graph := search.graph, Network):
        ids, ends = list(graph.ids), [(link.source, link.target) for link in graph.links]
    elif graph is not None:
        pairs = permutations(range(len(ids)), 2)
        ends = [(ids[a], ids[b]) for a, b in pairs if GRAPHS[graph](a, b, len(ids))]

    def drawn(name: str) -> Fraction:
        low, high = search.ranges.get(name) or (0, _COSTS.get(name, 7) * (1 if ties else _WIDER))
        step = Fraction(10) ** -finest_places(high - low or 1, 20 if ties else 200)
        step = max(step, Fraction(1)) if high - low >= 3 else step
        value = random.randint(math.floor(low / step), math.ceil(high / step)) * step
        return Fraction(min(max(value, low), high))

    if graph is not None or _COSTS.keys() & search.ranges.keys():
        public = graph.public if isinstance(graph, Network) else network.public
        network = Network.of(
            [
                Firm(name, drawn("intrinsic_cost"), drawn("penalty"), public=bool(flag))
                for name, flag in zip(ids, public, strict=True)
            ],
            [Link(*pair, drawn("cost")) for pair in ends],
        )
    extra: dict[str, Any] = {"firms": {}, "links": {}}
    for part, name in columns:
        extra[part][name] = {key: drawn(name) for key in (ids if part == "firms" else ends)}
    return network.with_columns(**extra)


def _with_random_links(random: Random, sizes: tuple[int, int], *, ties: bool) -> Network:
    scale, density = 1 if ties else _WIDER, random.choice([0.3, 0.5, 0.9])

    def cost(most: int) -> Fraction:
        return Fraction(random.randint(0, most * scale))

    firms = [
        Firm(str(number + 1), cost(3), cost(7), public=random.random() < 0.5)
        for number in range(random.randint(*sizes))
    ]
    links = {(a.id, b.id): cost(4) for a, b in permutations(firms, 2) if random.random() < density}
    # Chance alone would rarely give the symmetry and null-player checks anything to check.
    first, second, special = firms[0], firms[1], random.random()
    if special < 0.5:
        links = {pair: amount for pair, amount in links.items() if second.id not in pair}
        firms[1] = Firm(second.id, Fraction(0), second.penalty)
    if special < 0.35:
        firms[1] = attrs.evolve(first, id=second.id)
        twin = {first.id: second.id}
        links |= {(twin.get(a, a), twin.get(b, b)): amount for (a, b), amount in links.items()}
        links |= dict.fromkeys([(first.id, second.id), (second.id, first.id)], cost(4))
    return Network.of(firms, [Link(*pair, amount) for pair, amount in links.items()])
