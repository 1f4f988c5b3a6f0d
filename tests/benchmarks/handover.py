"""One firm's view, a renewal, and many pages."""

import tempfile
from pathlib import Path

import attrs
import numpy as np
from measure import Figure, igraph_cut, process, seconds

from agreeable_schemas import Network, read, write
from agreeable_security import analyze, renew, view
from shapes import SHAPES, columns


def viewing(name, network, most=None):
    """As the firm with the most suppliers."""
    firm = network.ids[int(np.bincount(network.target).argmax())]
    ours, peer = seconds(lambda: view(network, firm), 2), seconds(lambda: igraph_cut(network))
    return Figure(f"{name}, view, seconds", ours, most=most, detail=f"{ours / peer:.0f} cuts")


def renewing(shape, folder):
    """From a terms.csv, after every cost has moved by up to 10%."""
    network, draw = Network.from_columns(**columns(shape, 100_000)), np.random.default_rng(0)
    (terms := folder / "terms.csv").write_text(
        "".join(analyze(network, "percent-split").terms.csv())
    )
    costs = {name: getattr(network, name) for name in ("intrinsic_cost", "penalty", "cost")}
    later = attrs.evolve(
        network, **{name: c * draw.integers(90, 111, len(c)) // 100 for name, c in costs.items()}
    )
    ours, peer = seconds(lambda: renew(later, terms), 2), seconds(lambda: igraph_cut(later), 1)
    most = 2 if shape == "tiers" else None
    return Figure(f"{shape}, renew / igraph's cut", ours / peer, most=most, detail=f"{ours:.2f} s")


def pages(option, firms, folder):
    write(Network.from_columns(**columns("tiers", firms)), source := folder / "network.json")
    command = ["report", source, "--rule", "percent-split", option, "--out", folder / option[2:]]
    taken = process("-m", "agreeable_cli", *command)[0]
    written = len(list((folder / option[2:]).glob("*.html")))
    return Figure(f"report {option}, seconds", taken, most=30, detail=f"{written:,} pages")


def run(networks):
    if networks:
        yield viewing("Willems", read(networks / "willems-38-low.json"), 10)
    with tempfile.TemporaryDirectory() as folder:
        yield pages("--for-each", 10_000, Path(folder))
        yield pages("--contracts", 2_150, Path(folder))
        for shape in SHAPES:
            yield viewing(shape, Network.from_columns(**columns(shape, 2_000)))
            yield renewing(shape, Path(folder))
