"""The core's centre, equal profit and the Dutta-Ray solution, against their definitions."""

from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import numpy as np
import pytest
import sympy
from scipy.spatial import Delaunay

import agreeable
from agreeable import InputError, LimitError, NoAllocation, TableGame, allocate
from agreeable.protocols import BlockingCoalition, Convex, Separating
from agreeable.toolkit import membership, subset_sums, tabulate
from agreeable_audit import audit
from agreeable_rules import core_vertices
from agreeable_rules.nucleolus.differences import least_differences as by_programs
from agreeable_security import PrivateGame
from samples import random_network

RULES = ["core-centre", "equal-profit", "dutta-ray"]


def balanced_game(seed, players):
    """Many coalitions are tight at one point, so the core is often flat."""
    random = Random(seed)
    kind, sign = random.choice([("cost", -1), ("profit", 1)])
    point = subset_sums(np.array([random.randint(6, 20) for _ in range(players)]))
    gaps = random.choice([[0, 1, 2], [0, 3, 4, 5, 5], [1, 2, 5]])
    room = [0, *(random.choice(gaps) for _ in point[2:]), 0]
    return TableGame(point - sign * np.array(room), kind=kind)


def convex_game(seed, players, scale=1):
    random = Random(seed)
    kind, sign = random.choice([("cost", -1), ("profit", 1)])
    dividends = {s: sign * random.choice([0, 0, 0, 1, 4]) for s in range(1, 2**players)}
    dividends |= {1 << i: random.choice([1, 1, 7, 30]) for i in range(players)}
    values = [sum(d for s, d in dividends.items() if s & t == s) for t in range(2**players)]
    return TableGame([scale * value for value in values], kind=kind)


def greedy_base(game, weights):
    placed, shares, v = set(), {}, game.value
    while rest := [i for i in game.players if i not in placed]:
        ratios = {
            s: (v(placed.union(s)) - v(placed)) / sum(weights[i] for i in s)
            for k in range(len(rest))
            for s in combinations(rest, k + 1)
        }
        group = max(ratios, key=lambda s: (game.sign * ratios[s], len(s)))
        shares |= {i: ratios[group] * weights[i] for i in group}
        placed.update(group)
    return shares


def least_differences(game):
    """The best of all points where enough coalitions are tight, or differences are tied."""
    n, values = len(game.players), game.table().floats()
    coalitions = membership(np.arange(2**n), n).astype(float)
    ratios = np.diag(1 / values[1 << np.arange(n)])
    pairs = np.array([one - other for one, other in combinations(ratios, 2)])
    ties = [one + side * other for one, other in combinations(pairs, 2) for side in (1, -1)]
    left = np.vstack([coalitions[:0:-1], pairs, ties])
    right = np.concatenate([values[:0:-1], np.zeros(len(pairs) + len(ties))])
    chosen = np.array([(0, *rows) for rows in combinations(range(1, len(left)), n - 1)])
    chosen = chosen[abs(np.linalg.det(left[chosen])) > 1e-10]
    points = np.linalg.solve(left[chosen], right[chosen][..., None])[..., 0]
    points = points[(game.sign * (points @ coalitions.T - values) > -1e-8).all(axis=1)]
    for place in reversed(range(len(pairs))):
        difference = np.sort(abs(points @ pairs.T))[:, place]
        points = points[difference < difference.min() + 1e-9]
    return points[0]


def centroid(game):
    corners = np.array([list(vertex.values()) for vertex in core_vertices(game)], float)
    _, lengths, axes = np.linalg.svd(corners - corners[0])
    flat = corners @ axes[: (lengths > 1e-9).sum()].T
    if flat.shape[1] < 2:
        return corners.mean(axis=0)
    simplices = Delaunay(flat).simplices
    volumes = abs(np.linalg.det(flat[simplices[:, 1:]] - flat[simplices[:, :1]]))
    return volumes @ corners[simplices].mean(axis=1) / volumes.sum()


def stable_shares(game, rule):
    found = allocate(game, rule)
    assert found.exact
    assert agreeable.stability(game, found).stable
    return list(found.shares.values())


@pytest.mark.parametrize("seed", range(40))
def test_the_centre_is_that_of_a_triangulation(seed):
    game = balanced_game(seed, 1 + seed % 5) if seed % 5 else convex_game(seed, 1 + seed % 4)
    assert stable_shares(game, "core-centre") == pytest.approx(centroid(game))


def test_the_centre_of_the_largest_core():
    values = [mask.bit_count() ** 2 + mask for mask in range(64)]
    shares = stable_shares(TableGame(values, kind="profit"), "core-centre")
    assert shares == [6 + 2**i for i in range(6)]


@pytest.mark.parametrize("seed", range(40))
def test_equal_profit_has_the_least_differences(seed):
    game = balanced_game(seed, 3 + seed % 2)
    assert stable_shares(game, "equal-profit") == pytest.approx(least_differences(game))


@pytest.mark.parametrize("seed", range(40))
def test_convex_games_have_the_optimal_base(seed):
    game = convex_game(seed, 1 + seed % 6, [1, Fraction(1, 3), 2**43 + 1, 10**30][seed % 4])
    base = greedy_base(game, game.standalone())
    assert allocate(game, "equal-profit").shares == base
    assert allocate(game, "dutta-ray").shares == greedy_base(game, [1] * 6)
    table = game.table()
    weights = table.units[1 << np.arange(len(game.players))].astype(object)
    programmed = by_programs(game.sign * table.units, weights) * game.sign * table.unit
    assert dict(enumerate(programmed)) == base


@pytest.mark.parametrize("rule", ["equal-profit", "dutta-ray"])
def test_cuts_the_oracle_and_the_table_agree(rule):
    class WithoutCuts(PrivateGame):
        def solution(self, rule):
            return None

    for seed in range(25):
        game = PrivateGame(network := random_network(seed, 7, scale=3))
        table = TableGame(tabulate(game), kind="cost", players=game.players)
        expected = allocate(game, rule).shares
        assert allocate(table, rule).shares == expected
        assert allocate(WithoutCuts(network), rule).shares == expected


def test_a_convex_game_with_an_oracle_needs_no_table():
    class Runway(agreeable.Game, Convex, Separating):
        def value(self, coalition):
            return max(coalition, default=0)

        def known_convex(self):
            return True

        def most_dissatisfied(self, shares, *, inside=(), outside=()):
            free = [i for i in self.players if i not in outside]
            groups = [{*inside, *(i for i in free if i <= top)} for top in (0, *free)]
            gain, group = max((sum(shares[i] for i in s) - self.value(s), (*s,)) for s in groups)
            return BlockingCoalition(group, gain)

    game = Runway([k * k for k in range(1, 31)], kind="cost")
    assert list(allocate(game, "dutta-ray").shares.values()) == list(range(1, 60, 2))


@pytest.mark.parametrize("rule", RULES)
def test_floats(rule):
    for seed in range(30):
        game = (convex_game if rule == "dutta-ray" else balanced_game)(seed, 2 + seed % 4)
        found = allocate(TableGame(game.table().floats() / 7**0.5, kind=game.kind), rule)
        expected = [x / 7**0.5 for x in allocate(game, rule).shares.values()]
        assert (found.method, list(found.shares.values())) == ("numeric", pytest.approx(expected))


@pytest.mark.parametrize(("seed", "players"), [(122, 5), (178, 4), (224, 5)])
def test_a_core_that_only_rounding_empties(seed, players):
    exact = balanced_game(seed, players)
    game = TableGame(exact.table().floats() / 7**0.5, kind=exact.kind)
    assert agreeable.stability(game, allocate(game, "equal-profit")).stable


@pytest.mark.parametrize("rule", RULES)
def test_the_order_of_the_players_does_not_matter(rule):
    game = (convex_game if rule == "dutta-ray" else balanced_game)(3, 4)
    for order in permutations(game.players):
        assert allocate(agreeable.subgame(game, order), rule).shares == allocate(game, rule).shares


def test_players_with_no_value_alone_get_nothing():
    game = TableGame([0, 0, 2, 3, 4, 7, 6, 9], kind="profit")
    with pytest.raises(NoAllocation, match="no stable shares give that to 0"):
        allocate(game, "equal-profit")
    game = TableGame([0, 0, 2, 3, 4, 7, 6, 10], kind="profit")
    assert stable_shares(game, "equal-profit") == [0, 3, 7]
    assert stable_shares(TableGame([0, 0, 0, 0], kind="cost"), "equal-profit") == [0, 0]


@pytest.mark.parametrize(
    ("rule", "values", "reason"),
    [
        ("core-centre", [0, 1, 1, 4, 1, 4, 4, 5], "the core is empty"),
        ("equal-profit", [0, 1, 1, 4, 1, 4, 4, 5], "the core is empty"),
        ("equal-profit", [0, 0, 0, 1, 0, 1, 1, 1], "the core is empty"),
        ("equal-profit", [0, 0, 0, 1], "stand-alone value of 0"),
        ("equal-profit", [0, -1, 1, 1], "not negative"),
        ("dutta-ray", [0, 0, 0, 1, 0, 1, 0, 1], "needs a convex game"),
    ],
)
def test_a_rule_that_does_not_apply_says_why(rule, values, reason):
    with pytest.raises(NoAllocation, match=reason):
        allocate(TableGame(values, kind="profit"), rule)


def test_limits():
    with pytest.raises(LimitError, match="6 players"):
        allocate(agreeable.airport(range(7)), "core-centre")
    values = np.minimum(subset_sums(np.ones(21, np.int64)), 2)
    with pytest.raises(LimitError, match="20 players"):
        allocate(TableGame(values, kind="profit"), "equal-profit")


@pytest.mark.parametrize("rule", RULES)
def test_no_formulas_are_claimed(rule):
    with pytest.raises(InputError, match="must compare"):
        allocate(TableGame([0, 1, 2, sympy.Symbol("v")], kind="profit"), rule)
    model = agreeable.Model(
        lambda p: TableGame([0, 6, 13, p["ab"], 42, 42, 42, 42], kind="cost", players="abc"),
        parameters={"ab": 15},
        owners={"ab": ["a", "b"]},
        edges=["ab", "bc"],
    )
    assert audit(model, rule).method == "numeric"
