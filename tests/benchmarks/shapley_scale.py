"""The Shapley value of the security game, against a cut for each coalition or prefix."""

import sys
from itertools import combinations
from pathlib import Path

import attrs
import numpy as np
from measure import Figure, faster, igraph_cut, paper_costs, process, seconds

import agreeable
from agreeable.games.tables import membership
from agreeable_schemas import read_network


def clusters(size, count=1):
    """Rings with chords, in which every firm secures and none would alone."""
    pairs = np.array([(a, b) for a, b in combinations(range(size), 2) if b - a in (1, 3, size - 1)])
    pairs = np.vstack([pairs + size * k for k in range(count)])
    network = paper_costs(size * count, pairs.T.ravel(), pairs[:, ::-1].T.ravel())
    return attrs.evolve(network, penalty=network.intrinsic_cost + network.penalty // 10)


def exact_shapley(network, size):
    assert {len(part.players) for part in agreeable.as_game(network).split().parts} == {size}
    return lambda: agreeable.allocate(network, "shapley").exact or sys.exit("not exact")


def run(shared):
    network = clusters(18)
    sample = membership(np.random.default_rng(0).integers(2**18, size=4096), 18)
    peer = (
        seconds(lambda: [igraph_cut(network, members) for members in sample]) * 2**18 / len(sample)
    )
    yield faster(
        "18-firm cluster, times faster than a cut per coalition",
        peer,
        seconds(exact_shapley(network, 18)),
        300,
    )

    elapsed, memory = process(Path(__file__))
    yield Figure("25-firm cluster, peak GB", memory, most=2, detail=f"{elapsed:.1f} s")
    yield Figure(
        "10,000 firms in clusters of 8, exact, seconds",
        seconds(exact_shapley(clusters(8, 1250), 8)),
    )

    if shared is None:
        print("  skipped: sampling on willems-38-low.json needs --networks")
        return
    network = read_network(shared / "willems-38-low.json")
    ranks = [np.random.default_rng(seed).permutation(len(network.ids)) for seed in range(2)]
    peer = seconds(
        lambda: [igraph_cut(network, rank <= k).value for rank in ranks for k in range(len(rank))],
        1,
    )
    ours = seconds(lambda: agreeable.allocate(network, "shapley", samples=200))
    yield faster("200 sampled orders, times faster than a cut per prefix", peer * 100, ours, 50)


if __name__ == "__main__":
    exact_shapley(clusters(25), 25)()
