import random
from fractions import Fraction
from math import factorial, prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

import agreeable
import reference
from agreeable import PartitionFunctionGame, PartitionTableGame, allocate
from reference import all_partitions, subsets
from samples import games

RULES = ["externality-free", "mcquillin", "average", "myerson-partition"]


def random_values(seed, players):
    draw = random.Random(seed)
    ordered = sorted(all_partitions(range(players)), key=lambda rho: sorted(map(sorted, rho)))
    return {
        (s, rho): Fraction(draw.randint(0, 4 * len(s)))
        for rho in ordered
        for s in sorted(rho, key=min)
    }


@given(st.integers(0, 2**32), st.integers(1, 4), st.sampled_from(["cost", "profit"]))
def test_the_four_values_and_the_four_beliefs(seed, n, kind):
    w = random_values(seed, n)
    game, everyone = PartitionTableGame(w, kind=kind, players=range(n)), frozenset(range(n))

    def gamma(s):
        return w.get((s, frozenset({s, *(frozenset([i]) for i in everyone - s)})), 0)

    def delta(s):
        return w.get((s, frozenset({s, everyone - s} - {frozenset()})), 0)

    def mean(s):
        return sum(
            x * prod(factorial(len(t) - 1) for t in rho - {s}) / factorial(n - len(s))
            for (own, rho), x in w.items()
            if own == s
        )

    for rule, value in zip(RULES, (gamma, delta, mean), strict=False):
        assert allocate(game, rule).shares == reference.shapley(game.players, value)
    assert allocate(game, "myerson-partition").shares == {
        i: sum(
            (-1) ** (len(rho) - 1)
            * factorial(len(rho) - 1)
            * x
            * (
                Fraction(1, n)
                - sum(Fraction(1, (len(rho) - 1) * (n - len(t))) for t in rho - {s} if i not in t)
            )
            for (s, rho), x in w.items()
        )
        for i in everyone
    }

    shares = allocate(game, "average").shares
    for belief, value in {
        "gamma": lambda s: game.sign * gamma(s),
        "delta": lambda s: game.sign * delta(s),
        "alpha": lambda s: min(game.sign * x for (own, _), x in w.items() if own == s),
        "optimistic": lambda s: max(game.sign * x for (own, _), x in w.items() if own == s),
    }.items():
        verdict = agreeable.stability(game, shares, belief=belief)
        assert verdict.gain == max(
            value(s) - game.sign * sum(shares[i] for i in s) for s in subsets(everyone)[1:]
        )
        if verdict.partition:
            assert game.sign * game.value(verdict.blocking, verdict.partition) == value(
                frozenset(verdict.blocking)
            )


@pytest.mark.parametrize("rule", RULES)
@given(game=games(4))
def test_without_externalities_each_is_the_shapley_value(game, rule):
    lifted = PartitionFunctionGame(game.players, lambda s, _: game.value(s), kind=game.kind)
    assert (
        allocate(lifted, rule).shares
        == allocate(game, rule).shares
        == allocate(game, "shapley").shares
    )


def test_a_characteristic_rule_needs_a_belief():
    game = PartitionTableGame(random_values(0, 3), kind="profit")
    with pytest.raises(agreeable.InputError, match="--belief"):
        allocate(game, "shapley")
    assert allocate(game, "shapley", belief="delta").shares == allocate(game, "mcquillin").shares
    with pytest.raises(agreeable.InputError, match=r"unknown belief 'gama'.* gamma"):
        allocate(game, "shapley", belief="gama")


def test_a_missing_value_is_named_and_size_is_checked_first():
    values = random_values(0, 3)
    del values[frozenset({2}), frozenset(map(frozenset, [{0, 1}, {2}]))]
    with pytest.raises(agreeable.InputError, match=r"\[2\] has no value in the partition"):
        PartitionTableGame(values, kind="cost")
    with pytest.raises(agreeable.LimitError, match="limit is 10 players"):
        allocate(PartitionFunctionGame(11, lambda *_: 1 / 0, kind="cost"), "average")
