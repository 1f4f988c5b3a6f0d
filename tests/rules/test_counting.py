"""Power indices without a table, tiers of arrival, and stable cartels, by exhaustive search."""

import json
import math
import random
from fractions import Fraction
from itertools import chain, permutations, product

import pytest

import agreeable
from agreeable.games.classics.by_classes import count_by_classes
from agreeable.games.classics.by_halves import count_by_halves
from agreeable.games.classics.counting import Absences
from agreeable_rules import stable_cartels
from reference import mean_marginals, subsets
from samples import ROOT


@pytest.mark.parametrize("method", [count_by_halves, count_by_classes])
def test_counting_equals_the_definitions(method):
    for seed in range(150):
        draw = random.Random(seed)
        count, quotas, top = draw.randint(1, 7), draw.randint(1, 3), draw.choice([2, 9, 10**20])
        kinds = [[draw.randint(0, top) for _ in range(quotas)] for _ in range(draw.randint(1, 7))]
        weights = [tuple(draw.choice(kinds)) for _ in range(count)]
        room = [
            sum(w for w in column if draw.random() < 0.6) for column in zip(*weights, strict=True)
        ]
        game = Absences(weights, room, draw.choice([None, draw.randrange(count)]))
        fits = {
            absent: all(sum(weights[p][q] for p in absent) <= room[q] for q in range(quotas))
            and (game.most is None or len(absent) <= game.most)
            for absent in subsets(range(count))
        }
        swings = [[s for s in fits if fits[s] and not fits[s | {p}]] for p in range(count)]
        shapley = [
            sum(Fraction(1, count * math.comb(count - 1, len(s))) for s in own) for own in swings
        ]
        banzhaf = [Fraction(len(own), 2 ** (count - 1)) for own in swings]
        assert method(game, shapley=True) == (shapley, sum(fits.values()))
        assert method(game, shapley=False) == (banzhaf, sum(fits.values()))


def test_a_council_with_true_populations():
    path = ROOT / "tests" / "data" / "council.json"
    terms = json.loads(path.read_text())
    pairs = {name: (weight, 1) for name, weight in terms["weights"].items()}
    for game in (path, agreeable.weighted_voting(pairs, (terms["quota"], terms["min_members"]))):
        found = agreeable.allocate(game, "shapley")
        assert (found.exact, found.shares["Land01"]) == (True, pytest.approx(0.14629583, abs=5e-9))
        # These swings were counted in the table of all 2**27 coalitions.
        for rule, among in (("banzhaf", 2**26), ("normalized-banzhaf", 115_573_636)):
            assert agreeable.allocate(game, rule).shares["Land01"] == Fraction(12_462_242, among)


def test_many_voters_of_few_weights():
    equal = agreeable.allocate(agreeable.weighted_voting([1] * 10_000, 5001), "shapley")
    assert set(equal.shares.values()) == {Fraction(1, 10_000)}
    # The large holder decides wherever from 1,000 to 1,999 of the others come before it.
    holders = agreeable.weighted_voting([1000] + [1] * 3000, 2000)
    assert agreeable.allocate(holders, "shapley").shares[0] == Fraction(1000, 3001)


@pytest.mark.parametrize("rule", ["nucleolus", "tau"])
def test_textbook_games_in_floats_need_no_table(rule):
    amounts = [1000.10 + 37.37 * i - (200.70 + 3.3 * i) for i in range(27)]
    for make in (lambda own: agreeable.bankruptcy(9000, own), agreeable.airport):
        found = agreeable.allocate(make(amounts), rule)
        exact = agreeable.allocate(make([round(amount, 2) for amount in amounts]), rule)
        assert (found.method, exact.method) == ("numeric", "exact")
        assert found.shares == pytest.approx(dict(exact.shares))


def test_tiers_give_the_mean_over_the_orders_that_keep_them():
    for seed in range(40):
        draw = random.Random(seed)
        count = draw.randint(1, 6)
        game = agreeable.TableGame(
            [draw.randint(0, 5) for _ in range(2**count - 1)], kind="cost", order="bitmask"
        )
        players, cuts = draw.sample(range(count), count), sorted(draw.choices(range(count), k=2))
        tiers = [players[: cuts[0]], players[cuts[0] : cuts[1]], players[cuts[1] :]]
        orders = (list(chain(*parts)) for parts in product(*map(permutations, tiers)))
        order = [tier[0] if len(tier) == 1 and seed % 2 else tier for tier in tiers]
        assert agreeable.allocate(game, "marginal", order=order).shares == mean_marginals(
            game.value, orders
        )


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ([[0], [0, 1, 2]], "repeats"),
        ([[0, 1]], "leaves out"),
        ([[0, [1]], 2], "lists of players"),
        (5, "a list"),
    ],
)
def test_a_wrong_order_is_refused(order, fault):
    with pytest.raises(agreeable.InputError, match=fault):
        agreeable.allocate(agreeable.airport([1, 2, 3]), "marginal", order=order)


def test_stable_cartels_equal_their_definition():
    found = 0
    for seed in range(80):
        players, sign = frozenset(range(2 + seed % 4)), 1 if seed % 3 else -1

        def value(members, blocks, seed=seed):
            key = repr((seed, sorted(members), sorted(map(sorted, blocks))))
            return random.Random(key).randint(0, 3 * len(members))

        def beside(members, cartel, players=players, value=value):
            return value(
                members, {cartel, *(frozenset([p]) for p in players - cartel)} - {frozenset()}
            )

        def holds(cartel, sign=sign, beside=beside):
            outside = sum(beside(frozenset([p]), cartel - {p}) for p in cartel)
            return sign * (beside(cartel, cartel) - outside) >= 0

        expected = tuple(
            tuple(sorted(s))
            for s in subsets(players)
            if len(s) > 1 and holds(s) and not any(holds(s | {p}) for p in players - s)
        )
        game = agreeable.PartitionFunctionGame(
            players, value, kind="profit" if sign > 0 else "cost"
        )
        assert stable_cartels(game).cartels == expected
        found += len(expected)
    assert found > 40


def test_cartels_without_externalities_and_past_the_limit(tmp_path):
    cartels = stable_cartels(agreeable.airport({"A": 6, "B": 10, "C": 12}))
    cartels.save(tmp_path / "cartels.json")
    assert agreeable.load(tmp_path / "cartels.json").cartels == (("A", "B", "C"),)
    with pytest.raises(agreeable.LimitError):
        stable_cartels(agreeable.PartitionFunctionGame(17, pytest.fail, kind="cost"))
