from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import agreeable
from agreeable import FunctionGame, allocate
from agreeable.amounts.scaled import Amounts, Scaled
from agreeable.protocols import Split, Splitting
from agreeable.toolkit import BudgetSpent, metered, sampled
from agreeable_report.wording import describe_method
from samples import random_game

RULES = ["shapley", "banzhaf", "normalized-banzhaf"]
WEIGHTS = np.array([20, 14, 11, 9, 8, 7, 5, 4, 4, 3, 2, 2, 1, 1])
FAMILIES = {
    "smooth": lambda rows: np.sqrt(rows @ WEIGHTS),
    "airport": lambda rows: (rows * WEIGHTS).max(axis=1),
    "voting": lambda rows: rows @ WEIGHTS >= 55,
}


def black_box(function, players=14):
    return FunctionGame(players, function, kind="profit", batched=True)


def array(amounts):
    return np.array(list(amounts.values()), float)


class TwoParts(agreeable.Game, Splitting):
    """A unanimity game of three, and a runway of thirty."""

    def __init__(self):
        super().__init__(range(33), kind="profit")
        self.calls = 0

    def value(self, coalition):
        members = set(coalition)
        return sum(part.value(members & set(part.players)) for part in self.split().parts)

    def split(self):
        def counted(function):
            def call(members):
                self.calls += 1
                return function(members)

            return call

        parts = [
            FunctionGame(range(3, 33), counted(max), kind="profit"),
            FunctionGame(3, counted(lambda s: 12 * (len(s) == 3)), kind="profit"),
        ]
        return Split(Amounts(self.players, Scaled(np.zeros(33, np.int64))), parts)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(("players", "budget"), [(3, 6), (4, 15), (7, 126), (8, 18), (70, 400)])
def test_the_budget_is_kept(rule, batched, players, budget):
    asked, steps = [], []

    def one(members):
        asked.append(frozenset(members))
        return sum(members) ** 3 + len(members)

    function = (lambda rows: [one(row.nonzero()[0]) for row in rows]) if batched else one
    game = FunctionGame(players, function, kind="cost", batched=batched)
    found = allocate(game, rule, evaluations=budget, progress=lambda *step: steps.append(step))
    assert budget - 1 <= len(asked) == len(set(asked)) == found.details["evaluations"] <= budget
    assert steps[-1] == (len(asked), budget)
    assert (found.method, found.details["estimator"]) == ("sampled", "stratified regression")
    assert f"sampled from {len(asked)} evaluations" in describe_method(found)
    assert rule == "banzhaf" or sum(found.shares.values()) == game.grand_value()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("players", [1, 2, 6])
def test_a_full_budget_is_exact(rule, players):
    game = random_game(3, players, "cost")
    found = allocate(game, rule, evaluations=2**players)
    assert (found.shares, found.method) == (allocate(game, rule).shares, "exact")
    assert found.details == {"evaluations": 2**players, "estimator": "enumeration"}
    assert describe_method(found).startswith("exact, from")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("players", [9, 10])
def test_a_nearly_full_budget_is_nearly_exact(rule, players):
    game = black_box(lambda rows: np.sqrt(rows @ WEIGHTS[:players]), players)
    found = allocate(game, rule, evaluations=2**players - 2)
    assert array(found.shares) == pytest.approx(array(allocate(game, rule).shares), abs=2e-4)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [{"evaluations": 400}, {"samples": 400}], ids=str)
def test_intervals_cover_the_truth_and_are_no_wider_than_needed(rule, family, options):
    game = black_box(FAMILIES[family])
    truth = array(allocate(game, rule).shares)
    found = [allocate(game, rule, seed=seed, **options) for seed in range(20)]
    misses = np.array([array(each.shares) - truth for each in found])
    errors = np.array([array(each.standard_errors) for each in found])
    assert np.mean(np.abs(misses) <= 1.96 * errors) >= 0.9
    # The small players' draws may all agree, and their errors are then wide on purpose.
    assert np.linalg.norm(errors[:, :5]) < 1.5 * np.linalg.norm(misses[:, :5])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_budget_beats_orders_that_take_as_many_values(family):
    game = black_box(FAMILIES[family])
    truth = array(allocate(game, "shapley").shares)

    def error(**options):
        found = [allocate(game, "shapley", seed=seed, **options) for seed in range(5)]
        return np.linalg.norm([array(each.shares) - truth for each in found])

    assert error(evaluations=1400) < 0.7 * error(samples=100)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("options", [{"evaluations": 200}, {"samples": 20}], ids=str)
@pytest.mark.parametrize("each", [1, np.pi, 1e-200])
def test_agreeing_draws_are_not_certainty(rule, options, each):
    found = allocate(black_box(lambda rows: rows.sum(axis=1) * each, 30), rule, **options)
    assert found.details["exact_players"] == ()
    assert min(found.standard_errors.values()) > each / 1000


def test_a_plugin_s_variance_of_zero_is_not_certainty():
    found = sampled(random_game(0, 2, "cost"), {0: 3, 1: 5}, {0: 0.0}, {"samples": 10})
    assert (found.standard_errors, found.details["exact_players"]) == ({0: 0.5, 1: 0}, (1,))


@pytest.mark.parametrize("options", [{"precision": 0.5}, {"evaluations": 2000}], ids=str)
def test_a_rare_coalition_is_found(options):
    game = black_box(
        lambda rows: rows.sum(1) + 1000 * (rows[:, :2].all(1) & (rows.sum(1) == 2)), 30
    )
    found = allocate(game, "shapley", **options)
    assert found.shares[0] != 1
    assert abs(found.shares[0] - (1 + 1000 / (30 * 29))) < 3 * found.standard_errors[0]


def test_given_samples_and_seed_keep_the_released_answer():
    game = FunctionGame(5, lambda s: max(s) ** 2 + len(s) ** 3 * min(s), kind="cost")
    found = allocate(game, "shapley", samples=300, seed=7)
    released = ["-1717/75", "13/5", "217/30", "127/12", "5543/300"]
    assert list(found.shares.values()) == list(map(Fraction, released))
    assert found.standard_errors[0] == pytest.approx(0.6937655682460885)
    assert found.details == {"samples": 300, "seed": 7, "exact_players": ()}


@pytest.mark.parametrize("rule", RULES)
def test_precision_is_reached(rule):
    found = allocate(black_box(FAMILIES["voting"]), rule, precision=0.01)
    assert 0.005 < max(found.standard_errors.values()) <= 0.01


@pytest.mark.parametrize("options", [{"evaluations": 300}, {"samples": 40}], ids=str)
@pytest.mark.parametrize(("rule", "share"), [("shapley", 4), ("banzhaf", 3)])
def test_only_the_large_part_is_sampled(rule, share, options):
    game = TwoParts()
    found = allocate(game, rule, **options)
    assert found.details["exact_players"] == (0, 1, 2)
    assert (found.shares[0], found.standard_errors[0]) == (share, 0)
    assert "samples" in options or game.calls == found.details["evaluations"] == 300


def test_scaling_by_a_sampled_sum_leaves_no_share_exact():
    found = allocate(TwoParts(), "normalized-banzhaf", evaluations=300)
    assert found.details["exact_players"] == ()
    assert min(found.standard_errors.values()) > 0


@pytest.mark.parametrize("options", [{"evaluations": 1500}, {"samples": 300}], ids=str)
def test_the_seed_fixes_the_answer_whatever_the_executor(options):
    game = black_box(FAMILIES["smooth"])
    first = allocate(game, "banzhaf", seed=4, **options)
    with ThreadPoolExecutor(2) as executor:
        assert allocate(game, "banzhaf", seed=4, executor=executor, **options) == first
    assert allocate(game, "banzhaf", seed=5, **options).shares != first.shares


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluations": 0}, "positive whole number"),
        ({"evaluations": 99.5}, "positive whole number"),
        ({"evaluations": "many"}, "positive whole number"),
        ({"evaluations": 29}, "at least 30 evaluations"),
        ({"evaluations": 100, "samples": 10}, "leave out samples"),
        ({"evaluations": 100, "precision": 0.1}, "leave out samples and precision"),
    ],
)
def test_wrong_budgets_are_named(rule, options, message):
    with pytest.raises(agreeable.InputError, match=message):
        allocate(black_box(FAMILIES["smooth"]), rule, **options)


def test_limits(monkeypatch):
    game = black_box(lambda rows: rows.sum(axis=1) ** 2, 40)
    with pytest.raises(agreeable.LimitError, match="give --samples or --evaluations"):
        allocate(game, "banzhaf")
    with pytest.raises(BudgetSpent), metered(100_000):
        allocate(game, "shapley", evaluations=10_000)
    with pytest.raises(agreeable.LimitError, match="too many for evaluations"):
        allocate(black_box(np.sum, 5000), "shapley", evaluations=20_000)
    monkeypatch.setattr("agreeable_rules.values.semivalues.MOST_FLAGS", 8000)
    with pytest.warns(match="limits the evaluations to 200"):
        assert allocate(game, "shapley", evaluations=10**30).details["evaluations"] == 200


@pytest.mark.parametrize("rule", ["shapley", "banzhaf"])
@pytest.mark.parametrize("options", [{"samples": 100}, {"evaluations": 100}])
def test_amounts_whose_squares_overflow_are_refused(rule, options):
    game = agreeable.FunctionGame(8, lambda s: 1e200 * sum(s) ** 2, kind="profit")
    with pytest.raises(agreeable.LimitError, match="larger unit"):
        agreeable.allocate(game, rule, **options)


def test_a_precision_out_of_reach_ends_at_the_limit(monkeypatch):
    monkeypatch.setattr("agreeable_rules.values.sampling.MOST_ORDERS", 1024)
    game = agreeable.FunctionGame(8, lambda s: (sum(s) + len(s)) ** 3, kind="profit")
    with pytest.warns(agreeable.Notice, match="after 1,024 samples"):
        agreeable.allocate(game, "shapley", precision=1e-300)
