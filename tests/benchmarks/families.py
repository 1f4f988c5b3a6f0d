"""The main job on the families of tests/shapes.py. Each figure is that of the worst seed."""

import attrs
import numpy as np
from measure import Figure, igraph_cut, seconds

from agreeable_schemas import Network
from agreeable_security import analyze
from shapes import SHAPES, columns

SIZES, SEEDS = (3_000, 10_000, 100_000, 1_000_000), (1, 2, 3)
# The rule, and one in how many firms is public.
JOBS = {
    "default": ("agreeable", 0),
    "percent-split": ("percent-split", 0),
    "least-subsidy, all public": ("least-subsidy", 1),
    "least-subsidy, half public": ("least-subsidy", 2),
}


def timed(network, rule, every):
    firms = len(network.ids)
    if every:
        network = attrs.evolve(network, public=np.arange(firms) % every == 0)

    def job():
        analysis = analyze(network, rule)
        assert (analysis.stable, analysis.stability.method) == (True, "exact")

    return seconds(job, 2 if firms > 100_000 else 3)


def cut_seconds(network):
    cuts = []
    taken = seconds(lambda: cuts.append(igraph_cut(network).value), 2)
    assert int(cuts[0]) * network.unit == analyze(network).total_cost
    return taken


def run(_):
    warm = Network.from_columns(**columns("grid", 30_000))
    for job in JOBS.values():
        timed(warm, *job)
    for shape in SHAPES:
        sizes = SIZES[:-1] if shape == "grid" else SIZES
        ours, peer = np.zeros((len(JOBS), len(sizes), len(SEEDS))), np.zeros((3, len(SEEDS)))
        for size, seed in np.ndindex(ours.shape[1:]):
            network = Network.from_columns(**columns(shape, sizes[size], SEEDS[seed]))
            ours[:, size, seed] = [timed(network, *job) for job in JOBS.values()]
            if size < len(peer):  # at a million, one cut takes up to 95 s
                peer[size, seed] = cut_seconds(network)
        for name, times in zip(JOBS, ours, strict=True):
            ratios = (times[:3] / peer).max(axis=1)
            yield Figure(
                f"{shape}, {name} / igraph's cut, at 100,000",
                ratios[2],
                most=1 if name == "default" or shape != "grid" else 3,
                detail=f"at 3,000 {ratios[0]:.2f}, at 10,000 {ratios[1]:.2f}",
            )
            yield Figure(
                f"{shape}, {name}, at ten times the firms",
                (times[2:] / times[1:-1]).max(),
                most=None if shape == "grid" else 20,
                detail=", ".join(f"{worst:.3f} s" for worst in times.max(axis=1)),
            )
