"""The generic engine beside coopgame-py, shapley-numba and HiGHS, from the same arrays."""

import coopgame
import numba
import numpy as np
import shapley_numba
from measure import Figure, faster, seconds
from scipy.optimize import linprog
from shapley_numba.shapley import shapley as numba_shapley

import agreeable
from agreeable.games.tables import membership, subset_sums


@shapley_numba.numba_game([("values", numba.float64[:])])
class ArrayGame:
    """A direct look-up, which suits shapley-numba better than its own table, a dictionary."""

    def __init__(self, values):
        self.values = values

    def value(self, subset):
        mask = 0
        for bit in range(len(subset)):
            mask += subset[bit] << bit
        return self.values[mask]


def ours(values, rule):
    game = agreeable.TableGame(values, kind="profit", order="bitmask")
    shares = agreeable.allocate(game, rule).shares
    return np.array(list(shares.values()), float)


def convex(players, random):
    return sum(subset_sums(random.random(players)) ** power for power in (1.5, 2, 2.5))


def noisy(players, random):
    return subset_sums(np.ones(players)) ** 2 + np.append(0, random.random(2**players - 1))


def degenerate(players, random):
    sizes = subset_sums(np.ones(players))
    return np.where(sizes > 1, random.integers(0, 3, len(sizes)) + (sizes == players), 0.0)


def voting(players, random):
    weights = subset_sums(random.integers(1, 5, players))
    return (weights > weights[-1] / 2).astype(float)


def side_by_side(name, tables, rule, least):
    """Totals over several games, so that no one lucky game decides."""
    solve, ready = getattr(coopgame, rule), [coopgame.Game(values[1:]) for values in tables]
    # Short runs take turns, so that both sides meet the same noise.
    rounds = [
        (
            seconds(lambda: [ours(values, rule) for values in tables], 1),
            seconds(lambda: [solve(coopgame.Game(values[1:])) for values in tables], 1),
        )
        for _ in range(7 if len(tables[0]) <= 2**14 else 3)
    ]
    own, whole = np.min(rounds, axis=0) / len(tables)
    yield faster(f"{name}, times faster than coopgame-py", whole, own, least)
    yield faster(
        "  without its input conversion",
        seconds(lambda: list(map(solve, ready)), 2) / len(tables),
        own,
    )


def run(_):
    random = np.random.default_rng(0)
    agreed = 0
    for number in range(500):
        values = (convex, noisy, degenerate, voting, degenerate)[number % 5](3 + number % 8, random)
        agreed += np.allclose(
            ours(values, "nucleolus"),
            coopgame.nucleolus(coopgame.Game(values[1:]))["allocation"],
            atol=1e-6,
        )
    yield Figure("nucleolus: games of 500 that agree with coopgame-py", agreed, least=500)

    for players in (6, 10, 14, 20):
        values = noisy(players, random)
        assert np.allclose(ours(values, "shapley"), coopgame.shapley(coopgame.Game(values[1:])))
        tables, least = ([values], 10) if players == 20 else ([values] * 100, 1)
        yield from side_by_side(f"Shapley, {players} players", tables, "shapley", least)
        assert np.allclose(ours(values, "shapley"), numba_shapley(ArrayGame(values), players))
        peer = seconds(lambda v=values, n=players: numba_shapley(ArrayGame(v), n))
        own = seconds(lambda v=values: ours(v, "shapley"), 5)
        yield faster("  than shapley-numba", peer, own, 5 if players == 20 else None)

    whole = np.append(0, random.integers(1000, size=2**20 - 1)).astype(float)
    yield from side_by_side("Shapley, 20 players, exact", [whole], "shapley", 10)

    for players in (10, 14, 18):
        for family, least in ((convex, 2), (noisy, 1)):
            tables = [family(players, random) for _ in range(5)]
            yield from side_by_side(
                f"nucleolus, {family.__name__}, {players} players",
                tables,
                "nucleolus",
                least if players == 18 else 1,
            )

    for family in (convex, noisy):
        tables = [family(6, random) for _ in range(100)]
        yield from side_by_side(f"nucleolus, {family.__name__}, 6 players", tables, "nucleolus", 1)

    # Why the programs are solved in whole numbers: here the answer lies below HiGHS's tolerance
    # once the total is scaled to 1, as it must be for answers that do not depend on the unit.
    sizes = subset_sums(np.ones(8, np.int64))
    wrong = 0
    for _ in range(50):
        values = sizes * 10**9 + np.where(sizes > 1, random.integers(0, 20, 256), 0)
        exact = agreeable.stability(agreeable.TableGame(values, kind="profit")).epsilon
        rows = -np.column_stack([membership(np.arange(1, 255), 8), np.ones(254)])
        scaled = values / values[-1]
        found = (
            linprog([0] * 8 + [1], rows, -scaled[1:-1], [[1] * 8 + [0]], [1], (None, None)).fun
            * values[-1]
        )
        wrong += abs(found - exact) > 0.01
    yield Figure("least cores of 50 near-additive games that HiGHS gets wrong", wrong)
