"""Games with a list of coalitions beside HiGHS, and power indices beside a table."""

import random
from pathlib import Path

import numpy as np
from measure import Figure, seconds
from scipy.optimize import linprog

import agreeable

PLAYERS, LISTED = 40, 2000


def rides(seed, largest, noise):
    """Groups pay a power of their demand. With little noise, the nucleolus has many stages."""
    draw = random.Random(seed)
    demand = [draw.uniform(10, 30) for _ in range(PLAYERS)]
    groups = {(player,) for player in range(PLAYERS)} | {tuple(range(PLAYERS))}
    while len(groups) < LISTED:
        groups.add(tuple(sorted(draw.sample(range(PLAYERS), draw.randint(2, largest)))))
    return {g: sum(demand[p] for p in g) ** 0.8 * draw.uniform(1 - noise, 1) for g in groups}


def least_core_by_highs(values):
    proper = [group for group in values if len(group) < PLAYERS]
    rows = [[*np.isin(range(PLAYERS), group), -1] for group in proper]
    total = [[1] * PLAYERS + [0]], [values[tuple(range(PLAYERS))]]
    costs = [values[group] for group in proper]
    return linprog([0] * PLAYERS + [1], rows, costs, *total, bounds=(None, None)).fun


def run(_):
    times = []
    for seed, (largest, noise) in enumerate([(3, 0), (4, 0.3), (10, 0.01), (39, 0), (39, 0.3)]):
        values = rides(seed, largest, noise)
        game = agreeable.ListedGame(values, kind="cost")
        assert abs(agreeable.stability(game).epsilon - least_core_by_highs(values)) < 1e-6
        ours = seconds(lambda game=game: agreeable.allocate(game, "nucleolus"))
        times.append((ours, seconds(lambda values=values: least_core_by_highs(values))))
    ours, peer = max(times)
    detail = f"{ours / peer:.1f} times one least core in HiGHS"
    yield Figure("nucleolus of 40 players, 2,000 listed: seconds", ours, most=10, detail=detail)

    council = agreeable.load(Path(__file__).parents[1] / "data" / "council.json")
    for rule in ("shapley", "normalized-banzhaf"):
        taken = seconds(lambda rule=rule: agreeable.allocate(council, rule))
        yield Figure(f"{rule}, a council of 27 with true populations: seconds", taken, most=1)
    for quotas in (1, 2):
        weights = np.random.default_rng(0).lognormal(15, 1.2, (40, quotas)).astype(int)
        needed = (weights.sum(axis=0) * 0.6).astype(int).tolist()
        game = agreeable.weighted_voting(weights.tolist(), needed, min_members=22)
        taken = seconds(lambda game=game: agreeable.allocate(game, "shapley"), 1)
        yield Figure(f"shapley, 40 voters, {quotas} large weights and a count: seconds", taken)
