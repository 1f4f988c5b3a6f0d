"""The main job on the families of tests/shapes.py. Each ratio is that of the worst seed."""

import attrs
import numpy as np
from measure import Figure, igraph_cut, seconds

import agreeable
from agreeable_schemas import Network
from agreeable_security import analyze
from shapes import SHAPES, columns

SIZES, SEEDS = (10_000, 100_000), (1, 2, 3)
# The rule, and one in how many firms is public.
JOBS = {
    "default": ("agreeable", 0),
    "percent-split": ("percent-split", 0),
    "least-subsidy, all public": ("least-subsidy", 1),
    "least-subsidy, half public": ("least-subsidy", 2),
}


def timed(network, rule, every, repeats=2):
    if every:
        network = attrs.evolve(network, public=np.arange(len(network.ids)) % every == 0)

    def job():
        analysis = analyze(network, rule)
        assert (analysis.stable, analysis.stability.method) == (True, "exact")

    return seconds(job, repeats)


def cut_seconds(network):
    cuts = []
    taken = seconds(lambda: cuts.append(igraph_cut(network).value), 2)
    assert int(cuts[0]) * network.unit == agreeable.as_game(network).grand_value()
    return taken


def run(_):
    warm = Network.from_columns(**columns("grid", 30_000))
    for job in JOBS.values():
        timed(warm, *job)
    worst = (0, "")
    for shape in SHAPES:
        ours, peer = (
            np.zeros((len(JOBS), len(SIZES), len(SEEDS))),
            np.zeros((len(SIZES), len(SEEDS))),
        )
        for size, seed in np.ndindex(peer.shape):
            network = Network.from_columns(**columns(shape, SIZES[size], SEEDS[seed]))
            ours[:, size, seed] = [timed(network, *job) for job in JOBS.values()]
            peer[size, seed] = cut_seconds(network)
        for name, times in zip(JOBS, ours, strict=True):
            small, large = times / peer
            worst = max(worst, (large.max(), f"{shape}, {name}"))
            yield Figure(
                f"{shape}, {name} / igraph's cut, at 100,000",
                large.max(),
                most=1 if name == "default" or shape != "grid" else 3,
                detail=f"best seed {large.min():.2f}; at 10,000 {small.max():.2f}",
            )
        million = timed(Network.from_columns(**columns(shape, 10**6)), *JOBS["default"], repeats=1)
        growth = f"{million / ours[0, 1, 0]:.0f} times as long as 100,000"
        yield Figure(f"{shape}, default, seconds at a million", million, detail=growth)
    yield Figure("the worst of all, at 100,000", worst[0], detail=worst[1])
