"""Reading a game of 22 players from CSV, beside Python's own CSV reader."""

import os
import tempfile
from pathlib import Path

import numpy as np
from measure import Figure, process

PLAYERS = 22
OURS = "import sys, agreeable_schemas; agreeable_schemas.read(sys.argv[1])"
PEER = "import csv, sys; sum(map(len, csv.reader(open(sys.argv[1], newline=''))))"


def write_game(path):
    """Nearly every coalition has a value of its own, in cents."""
    halves = []
    for numbers in np.array_split(np.arange(PLAYERS) + 1, 2):
        halves.append([""])
        for number in numbers:
            halves[-1] += [f"{others}+P{number}" for others in halves[-1]]
    coalitions = (low + high for high in halves[1] for low in halves[0] if low or high)
    cents = np.random.default_rng(0).integers(10**9, size=2**PLAYERS - 1).tolist()
    with path.open("w") as file:
        file.write("coalition,cost\n")
        file.writelines(f"{c[1:]},{x / 100}\n" for c, x in zip(coalitions, cents, strict=True))


def used(code, path):
    """Seconds of the processor, and peak gigabytes."""
    before = sum(os.times()[2:4])
    _, memory = process("-W", "ignore", "-c", code, path)
    return sum(os.times()[2:4]) - before, memory


def run(networks):
    with tempfile.TemporaryDirectory() as folder:
        write_game(path := Path(folder, "game.csv"))
        (ours, memory), (peer, _) = used(OURS, path), used(PEER, path)
    name = f"a CSV game of {PLAYERS} players"
    yield Figure(f"{name} / csv.reader", ours / peer, most=10, detail=f"peer {peer:.1f} s")
    yield Figure(f"{name}, seconds", ours, most=15)
    yield Figure(f"{name}, gigabytes", memory, most=1)
