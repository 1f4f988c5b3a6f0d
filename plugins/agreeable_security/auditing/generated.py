"""Small random networks, on which `conform` tests a rule."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import pairwise, permutations
from random import Random
from typing import Any

import attrs

from agreeable.toolkit import finest_places, shown
from agreeable_schemas import Firm, Link, Network

# The most that each cost is, in the draws that have ties. The others are wider.
COSTS = {"intrinsic_cost": 3, "penalty": 7, "cost": 4}
_WIDER = 25
# The links among so many firms.
GRAPHS: dict[str, Callable[[int], Iterable[tuple[int, ...]]]] = {
    "path": lambda firms: pairwise(range(firms)),
    "ring": lambda firms: pairwise([*range(firms), 0]),
    "star": lambda firms: ((leaf, 0) for leaf in range(1, firms)),
    "complete": lambda firms: permutations(range(firms), 2),
}


@attrs.frozen
class Search:
    """What is drawn. `graph` is a name in GRAPHS or a network, and `ranges` is by column.

    A counterexample may shrink to the `fewest` firms.
    """

    firms: tuple[int, int] = (2, 5)
    graph: str | Network | None = None
    ranges: Mapping[str, tuple[Any, Any]] = attrs.Factory(dict)
    fewest: int = 1

    def __str__(self) -> str:
        least, most = self.firms
        size = f"{least} firms" if least == most else f"{least} to {most} firms"
        if isinstance(self.graph, str):
            links = f"a {self.graph} graph"
        else:
            links = "random links" if self.graph is None else "the given links"
        spans = {name: (0, _WIDER * most) for name, most in COSTS.items()} | dict(self.ranges)
        ranges = (
            f"{name} from {shown(low)} to {shown(high)}" for name, (low, high) in spans.items()
        )
        return f"{size}, {links}, {', '.join(ranges)}"


def random_network(
    random: Random, columns: Iterable[tuple[str, str]], *, ties: bool, search: Search | None = None
) -> Network:
    """With these extra columns. Small whole costs give ties and zeros, and larger ones few."""
    search = search or Search()

    def drawn(column: str) -> Fraction:
        most = COSTS.get(column, COSTS["penalty"]) * (1 if ties else _WIDER)
        return _between(random, *search.ranges.get(column, (0, most)), ties=ties)

    if isinstance(search.graph, Network):
        network = search.graph
    else:
        network = _with_random_links(random, search.firms, ties=ties)
    ids, ends = network.ids, [(link.source, link.target) for link in network.links]
    if isinstance(search.graph, str):
        ends = [(ids[source], ids[target]) for source, target in GRAPHS[search.graph](len(ids))]
    if search.graph is not None or COSTS.keys() & search.ranges.keys():
        firms = [
            Firm(firm.id, drawn("intrinsic_cost"), drawn("penalty"), public=firm.public)
            for firm in network.firms
        ]
        network = Network.of(firms, [Link(*pair, drawn("cost")) for pair in ends])
    extra: dict[str, Any] = {"firms": {}, "links": {}}
    for part, name in columns:
        extra[part][name] = {key: drawn(name) for key in (ids if part == "firms" else ends)}
    return network.with_columns(**extra)


def _between(random: Random, low: Any, high: Any, *, ties: bool) -> Fraction:
    """A round number, which is whole if there is room for several."""
    step = Fraction(10) ** -finest_places(high - low, 20 if ties else 200)
    if high - low >= 3:
        step = max(step, Fraction(1))
    value = random.randint(math.floor(low / step), math.ceil(high / step)) * step
    return Fraction(min(max(value, low), high))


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
