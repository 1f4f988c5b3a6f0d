"""A network's tiers if it has any, and else its clusters."""

import random
from typing import Any

import attrs
import numpy as np

from agreeable.toolkit import Integers, in_own_process
from agreeable_schemas import Network

MOST_TIERS, _MOST_CLUSTERS = 7, 8
_BACKWARD = 0.25  # of the links, in a network that still counts as tiered


@attrs.frozen(eq=False)
class Groups:
    """Each firm's group, as a position in `names`. Tiers come in the order that risk passes."""

    of_firm: Integers
    names: list[str]
    tiered: bool
    meaning: str


def graph_of(count: int, source: Any, target: Any) -> Any:
    import igraph

    return igraph.Graph(count, np.column_stack([source, target]).tolist(), directed=True)


def tiers(network: Network, *, banded: bool = False) -> Groups | None:
    """If `banded`, a long chain's tiers are put together. Otherwise it has none."""
    if stated := _stated(network):
        return stated
    steps = _steps_to_the_end(network)
    if steps is None or (steps.max() >= MOST_TIERS and not banded):
        return None
    deepest = int(steps.max())
    each = -(-deepest // (MOST_TIERS - 1))
    firsts = range(1, deepest + 1, each)
    spans = [(first, min(first + each - 1, deepest)) for first in reversed(firsts)]
    names = [f"Tier {a}" if a == b else f"Tiers {a} to {b}" for a, b in spans]
    meaning = "Tier 1 passes its risk to the end of the chain, tier 2 to tier 1, and so on."
    return Groups(len(names) + -steps // each, [*names, "End of the chain"], True, meaning)


def clusters(network: Network) -> Groups:
    graph = graph_of(len(network.ids), network.source, network.target).as_undirected()
    labels = np.array(in_own_process(_communities, graph))
    sizes, degrees = np.bincount(labels), np.array(graph.degree())
    largest = [k for k in np.argsort(-sizes, kind="stable")[:_MOST_CLUSTERS] if sizes[k] > 1]
    position = np.full(len(sizes), len(largest))
    position[largest] = range(len(largest))
    names = [f"Around {network.ids[np.where(labels == k, degrees, -1).argmax()]}" for k in largest]
    names += ["All other firms"] * (len(largest) < len(sizes))
    meaning = "A cluster is a set of closely linked firms, named after its best-connected one."
    return Groups(position[labels], names, False, meaning)


def _communities(graph: Any) -> list[int]:
    """By the Louvain method. igraph draws from Python's global generator, so this runs apart."""
    random.seed(0)
    return list(graph.community_multilevel().membership)


def _stated(network: Network) -> Groups | None:
    named = (name for part, name in network.extra if part == "firms" and name.lower() == "tier")
    column = network.firm_column(name) if (name := next(named, None)) else {}
    values = sorted(set(column.values()))
    if len(column) < len(network.ids) or not 2 <= len(values) <= MOST_TIERS:
        return None
    ranks = np.array([values.index(value) for value in column.values()])
    if np.sign(ranks[network.target] - ranks[network.source]).sum() < 0:
        ranks, values = len(values) - 1 - ranks, values[::-1]
    return Groups(ranks, [f"Tier {value}" for value in values], True, "")


def _steps_to_the_end(network: Network) -> Integers | None:
    graph = graph_of(len(network.ids), network.source, network.target)
    backward = graph.feedback_arc_set(method="eades")
    if not len(network.cost) or len(backward) > _BACKWARD * len(network.cost):
        return None
    graph.delete_edges(backward)
    steps, customers = [0] * len(network.ids), graph.get_adjlist()
    for firm in graph.topological_sorting(mode="in"):
        steps[firm] = max((steps[customer] + 1 for customer in customers[firm]), default=0)
    return np.array(steps)
