from fractions import Fraction

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import agreeable
from agreeable import TableGame, allocate
from agreeable_rules import nucleolus
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.nucleolus.kohlberg import kohlberg_fault
from reference import subsets
from samples import games, random_game

RULES = ["nucleolus", "prenucleolus", "per-capita-nucleolus"]


def meets_kohlberg(game, shares, rule):
    """From the definition: at no level can a transfer help one coalition and hurt none above it."""
    excess = {
        s: game.sign * (game.value(s) - sum(shares[i] for i in s))
        for s in subsets(game.players)[1:-1]
    }
    floors = [s for s in excess if len(s) == 1 and excess[s] == 0 and rule != "prenucleolus"]
    if rule == "per-capita-nucleolus":
        excess = {s: amount / len(s) for s, amount in excess.items()}
    for level in set(excess.values()):
        above = [s for s in excess if excess[s] >= level]
        rows = -np.array([[i in s for i in game.players] for s in above + floors], float)
        best = linprog(
            rows[: len(above)].sum(0), rows, np.zeros(len(rows)), [[1] * len(shares)], [0], (-1, 1)
        )
        if best.fun < -1e-9:
            return False
    return True


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=50)
@given(game=games(5))
def test_against_kohlberg_s_criterion(game, rule):
    surplus = game.sign * (game.grand_value() - sum(game.standalone().values()))
    if surplus < 0 and rule != "prenucleolus":
        with pytest.raises(agreeable.NoAllocation, match="imputation set is empty"):
            allocate(game, rule)
        return
    allocation = allocate(game, rule)
    assert allocation.exact
    assert sum(allocation.shares.values()) == game.grand_value()
    assert rule == "prenucleolus" or agreeable.check(game, "individual-rationality", allocation)
    assert meets_kohlberg(game, allocation.shares, rule)


def test_the_reference_rejects_a_point_of_the_least_core():
    game = agreeable.bankruptcy(200, [100, 200, 300])
    assert allocate(game, "nucleolus").shares == {0: 50, 1: 75, 2: 75}
    assert not meets_kohlberg(game, {0: 50, 1: 70, 2: 80}, "nucleolus")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("factor", [1e-9, 1e9, np.pi * 1e-200])
@pytest.mark.parametrize("seed", range(4))
def test_scaling_changes_nothing(seed, factor, rule):
    values = random_game(seed, 7, "profit").table().floats()
    values[-1] += 400
    expected = np.array(
        list(allocate(TableGame(values, kind="profit"), rule).shares.values()), float
    )
    scaled = allocate(TableGame(values * factor, kind="profit"), rule).shares
    assert [float(share) / factor for share in scaled.values()] == pytest.approx(
        expected, rel=1e-11
    )


def test_differences_that_no_float_can_see():
    big, claims = 10**30, [3, 5, 9, 20, 21]
    small = agreeable.bankruptcy(24, claims).table().tolist()
    shifted = TableGame(
        [value + big * mask.bit_count() for mask, value in enumerate(small)], kind="profit"
    )
    talmud = [Fraction(3, 2), Fraction(5, 2), Fraction(9, 2), Fraction(31, 4), Fraction(31, 4)]
    assert [share - big for share in allocate(shifted, "nucleolus").shares.values()] == talmud


def test_a_degenerate_voting_game():
    weights = [5, 5, 3, 3, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0]
    shares = allocate(agreeable.weighted_voting(weights, 14), "nucleolus").shares
    assert list(shares.values()) == [Fraction(weight, 27) for weight in weights]


def test_the_built_in_proof_rejects_wrong_answers():
    values = agreeable.bankruptcy(200, [100, 200, 300]).table().units
    shares, stages = nucleolus.rules._proved(lambda: Excesses(values))

    def fault(shares, stages):
        return kohlberg_fault(Excesses(values), shares, stages)

    assert fault(shares, stages) is None
    assert "larger excess" in fault([shares[0], shares[1] - 5, shares[2] + 5], stages)
    assert "leave the shares open" in fault(shares, stages[:1])
    assert "not balanced" in fault(shares, [attrs.evolve(stages[0], support=stages[0].support[:1])])
    assert "do not add up" in fault([share + 1 for share in shares], stages)


@pytest.mark.parametrize("huge", [1e12, 1e18, 1e200])
def test_a_huge_value_that_prices_out_one_coalition_drowns_no_other(huge):
    def game(total):
        values = [0, 10 + 1 / 3, 20, 25, 30, 32, huge, total]
        return agreeable.TableGame(values, kind="cost", order="bitmask")

    for rule in ("nucleolus", "prenucleolus"):
        assert list(agreeable.allocate(game(45), rule).shares.values()) == pytest.approx(
            [3.5, 16.5, 25]
        )
    for rule in ("equal-profit", "per-capita-nucleolus", "tau"):
        assert sum(agreeable.allocate(game(45), rule).shares.values()) == pytest.approx(45)
    assert agreeable.stability(game(60)).empty
    assert not agreeable.stability(game(45), {0: 0, 1: 0, 2: 0}).stable
    assert not agreeable.check(game(45), "kernel", {0: 40, 1: 3, 2: 2}).holds
