"""Each answer from structure, against the table of the same game."""

import math
import pickle
import tracemalloc
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np
import pytest

import agreeable
from agreeable import InputError, airport, allocate, bankruptcy, classics, weighted_voting
from agreeable.amounts.scaled import Amounts
from agreeable.api.estimates import evaluate
from agreeable.games.classics import claims, counting, runways
from agreeable.protocols import own_solution
from agreeable.toolkit import BudgetSpent, membership, metered
from agreeable_audit import audit
from reference import subsets

SEEDS = range(60)


def amounts(draw, count=None):
    top, unit = draw.choice([2, 5, 30]), draw.choice([1, 1, 3, Fraction(1, 6), 10**25])
    return [draw.randint(0, top) * unit for _ in range(count or draw.randint(1, 7))]


def part_of(draw, given):
    return sum(draw.choice([0, amount, amount]) for amount in given)


def vote(draw):
    count = draw.randint(1, 8)
    if draw.random() < 0.5:
        columns = [amounts(draw, count)]
    else:
        columns = [[draw.randint(0, 3) for _ in range(count)] for _ in range(draw.randint(2, 3))]
    quotas = [part_of(draw, column) + draw.choice([0, 0, 1]) or 1 for column in columns]
    least = draw.choice([None, draw.randint(1, count)])
    game = weighted_voting(zip(*columns, strict=True), quotas, min_members=least)
    for members in subsets(game.players):
        reached = (sum(c[i] for i in members) >= q for c, q in zip(columns, quotas, strict=True))
        assert game.value(members) == (all(reached) and len(members) >= (least or 0))
    return game


def runway(draw):
    return airport(amounts(draw))


def estate(draw):
    return bankruptcy(part_of(draw, given := amounts(draw)), given)


def table_of(game):
    return agreeable.TableGame(game.table(), kind=game.kind, players=game.players)


@pytest.fixture
def small_too(monkeypatch):
    for module in (claims, runways):
        monkeypatch.setattr(module, "LEVELS_PLAYERS", 0)


@pytest.mark.usefixtures("small_too")
@pytest.mark.parametrize(
    ("make", "rule"),
    [
        *((make, rule) for make in (vote, runway, estate) for rule in ("shapley", "banzhaf")),
        *((make, r) for make in (runway, estate) for r in ("tau", "nucleolus", "prenucleolus")),
        (vote, "coleman-initiate"),
        (vote, "coleman-prevent"),
    ],
)
def test_structure_agrees_with_the_table(make, rule):
    for seed in SEEDS:
        game = make(Random(seed))
        if game.grand_value() or not rule.startswith("coleman"):
            assert own_solution(game, rule).shares == allocate(table_of(game), rule).shares, seed


@pytest.mark.parametrize("make", [vote, runway, estate])
def test_marginal_vectors_agree_with_the_values(make):
    for seed in SEEDS:
        game = make(draw := Random(seed))
        order = draw.sample(game.players, len(game.players))
        ours, theirs = (allocate(g, "marginal", order=order) for g in (game, table_of(game)))
        assert dict(ours.shares) == dict(theirs.shares)


@pytest.mark.parametrize("game", [airport([0.5, 2.25]), bankruptcy(0.75, [0.5, 0.5])])
def test_batches_of_values_keep_the_unit(game):
    assert evaluate(game, [membership(range(4), 2)]).tolist() == game.table().tolist()


@pytest.mark.parametrize("make", [runway, estate])
def test_the_search_finds_the_largest_gain(make):
    for seed in SEEDS:
        game = make(draw := Random(seed))
        shares = {p: x + draw.randint(-2, 2) for p, x in game.core_point().items()}
        gains = {
            frozenset(s): game.sign * (game.value(s) - sum(shares[p] for p in s))
            for s in subsets(game.players)
        }
        found, _ = game.search_objection(Amounts.of(game.players, shares))
        assert found.gain == gains[frozenset(found.coalition)] == max(gains.values())


@pytest.mark.parametrize("game", [airport([1, 1, *range(13)]), bankruptcy(60, [0, *range(14)])])
def test_the_levels_stay_up_to_fourteen_players(game):
    assert allocate(game, "nucleolus").shares == allocate(table_of(game), "nucleolus").shares
    assert own_solution(game, "nucleolus")
    for smaller in (airport(range(14)), bankruptcy(3, [1] * 14)):
        assert own_solution(smaller, "nucleolus") is None
    assert allocate(airport([1, 2]), "nucleolus").details["levels"]


def test_counts_past_machine_integers():
    game = weighted_voting([40, *[1] * 100], 71)
    assert allocate(game, "shapley").shares[0] == Fraction(40, 101)
    swings = sum(math.comb(100, size) for size in range(31, 71))
    assert allocate(game, "banzhaf").shares[0] == Fraction(swings, 2**100)
    assert set(allocate(bankruptcy(50, [1] * 100), "shapley").shares.values()) == {Fraction(1, 2)}


def test_counting_checks_its_limits_first(monkeypatch):
    vast = weighted_voting([10**12 + k * k for k in range(46)], 2 * 10**13)
    with metered(budget=1):
        assert own_solution(vast, "shapley") is own_solution(vast, "banzhaf") is None
    with pytest.raises(agreeable.LimitError, match="Rounding the weights"):
        allocate(vast, "coleman-prevent")
    with metered(budget=1000), pytest.raises(BudgetSpent):
        own_solution(weighted_voting(range(50), 600), "shapley")
    monkeypatch.setattr(counting, "PASSED_BYTES", 100)
    assert own_solution(weighted_voting(range(50), 600), "banzhaf") is None


def test_structure_steps_aside():
    class WithFee(agreeable.BankruptcyGame):
        def value(self, coalition):
            return super().value(members := list(coalition)) + len(members)

    assert allocate(WithFee(2, [2, 2]), "shapley").shares == {0: 2, 1: 2}
    for game in (airport([math.pi, 1]), bankruptcy(math.e, [math.pi, 1])):
        assert allocate(game, "shapley").method == allocate(game, "tau").method == "numeric"
    model = agreeable.Model(
        lambda p: airport(dict(p)), parameters={"a": 6, "b": 13}, owners={"a": ["a"], "b": ["b"]}
    )
    assert str(audit(model, "shapley").shares["b"].formula.expression) == "-a/2 + b"


def test_a_large_airport_takes_little_memory():
    game = airport({"light": 600, "jet": 900}, counts=[13_000, 572])
    tracemalloc.start()
    try:
        sampled = allocate(game, "shapley", samples=4)
        assert game.value(["light#7"]) == 600 == game.standalone()["light#1"]
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert float(sum(sampled.shares.values())) == pytest.approx(900)
    found = allocate(game, "nucleolus")
    assert agreeable.stability(game, found).stable
    assert agreeable.stability(game).empty is False
    unfair = agreeable.stability(game, dict.fromkeys(game.players, Fraction(900, 13_572)))
    assert (unfair.stable, len(unfair.blocking)) == (False, 13_000)


@pytest.mark.parametrize("count", range(2, 13))
@pytest.mark.parametrize("kind", [float, np.float32])
def test_fractions_given_as_floats_reach_their_quota(count, kind):
    for quota in range(1, count + 1):
        game = weighted_voting([kind(1 / count)] * count, kind(quota / count))
        assert game.table().tolist() == weighted_voting([1] * count, quota).table().tolist()


def test_six_sixths():
    assert allocate(weighted_voting([1 / 6] * 6, 5 / 6), "banzhaf").shares[0] == Fraction(5, 32)


@pytest.mark.parametrize("scale", [1 / 7, 1 / 98_765_431, math.pi, 1e-200 / 3])
def test_scaled_weights_make_the_same_vote(scale):
    for seed in range(20):
        draw = Random(seed)
        weights = [draw.randint(0, 9) for _ in range(6)]
        quota = part_of(draw, weights) or 1
        game = weighted_voting([weight * scale for weight in weights], quota * scale)
        assert game.table().tolist() == weighted_voting(weights, quota).table().tolist()
        assert sum(allocate(game, "shapley").shares.values()) == game.grand_value()


def test_claims_that_miss_the_estate_by_rounding():
    shares = allocate(bankruptcy(1, [1 / 7] * 7), "talmud").shares
    assert list(shares.values()) == pytest.approx([1 / 7] * 7)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: weighted_voting([(1, 2), (3, 4)], 2), "a quota for each"),
        (lambda: weighted_voting([(1, 2), (3,)], (2, 2)), "2 quotas, and 1 has 1"),
        (lambda: weighted_voting([(1, 2)], (2, 0)), "must be positive"),
        (lambda: weighted_voting([math.pi], 0), "must be positive"),
        (lambda: weighted_voting([1, 2], 2, min_members=3), "there are 2 players"),
        (lambda: weighted_voting([1, 2], 2, min_members=1.5), "whole number"),
        (lambda: airport([1, 2], counts=[1]), "one count for each cost"),
        (lambda: airport([1, 2], counts=[1, 0]), "the count of 1"),
        (lambda: airport(3), "an amount for each player"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_released_pickle_keeps_its_values():
    old = classics._InUnits([0, 1], partial(classics._longest, np.array([6, 10])), "cost", 1)
    del old._baseline
    text = pickle.dumps(old, 0)
    for module in (b".base\n", b".runways\n"):
        text = text.replace(b"agreeable.games.classics" + module, b"agreeable.classics\n")
    assert allocate(pickle.loads(text), "shapley").shares == {0: 3, 1: 7}
