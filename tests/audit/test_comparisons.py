"""The axioms that compare games, against their definitions."""

from fractions import Fraction
from random import Random

import pytest

import agreeable
from agreeable_audit import conform
from reference import subsets
from samples import build

PLAYERS = "abc"
AXIOMS = "population-monotonicity", "cost-monotonicity", "additivity"


def random_values(seed):
    draw = Random(seed)
    return {group: draw.randint(13, 16) * len(group) for group in subsets(PLAYERS)}


def game_of(values, kind, players=PLAYERS):
    return agreeable.FunctionGame(sorted(players), values.__getitem__, kind=kind)


def shares(rule, values, kind, players=PLAYERS):
    return agreeable.allocate(game_of(values, kind, players), rule).shares


def verdict(axiom, rule, game, **options):
    return agreeable.check(game, axiom, agreeable.allocate(game, rule, **options))


@pytest.mark.parametrize("kind", ["cost", "profit"])
@pytest.mark.parametrize("rule", ["shapley", "proportional", "prenucleolus"])
def test_population_monotonicity_against_all_pairs_of_groups(rule, kind):
    seen, sign = set(), 1 if kind == "profit" else -1
    for seed in range(8):
        # Large groups do better in half of the games.
        bonus = sign * (seed % 2)
        values = {g: x + bonus * len(g) ** 3 for g, x in random_values(seed).items()}
        by_group = {group: shares(rule, values, kind, group) for group in values if group}
        holds = all(
            sign * (by_group[large][player] - by_group[small][player]) >= 0
            for large in by_group
            for small in by_group
            for player in (small if small < large else ())
        )
        found = verdict("population-monotonicity", rule, game_of(values, kind))
        assert (found.holds, found.method) == (holds, "exact")
        seen.add(holds)
    assert seen == {True, False}


def favouring_the_cheapest(game):
    """One player pays for all, so a share falls when that player's own value passes another's."""
    payer = min(game.players, key=lambda player: game.value([player]))
    return {player: game.grand_value() * (player == payer) for player in game.players}


RULES = ["shapley", "marginal", "cis", "ensc", "proportional", favouring_the_cheapest]


@pytest.mark.parametrize("rule", RULES)
def test_cost_monotonicity_against_every_raised_coalition(rule):
    for values in map(random_values, range(3)):
        before = shares(rule, values, "cost")
        holds = all(
            shares(rule, values | {group: values[group] + rise}, "cost")[player] >= before[player]
            for group in values
            for rise in (Fraction(1, 2), 4)
            for player in group
        )
        assert verdict("cost-monotonicity", rule, game_of(values, "cost")).holds is holds


@pytest.mark.parametrize("rule", [*RULES, "prenucleolus"])
def test_additivity_against_sums_of_random_games(rule):
    first, holds = random_values(0), True
    for second in map(random_values, range(1, 9)):
        both = {group: first[group] + second[group] for group in first}
        one, other, whole = (shares(rule, values, "cost") for values in (first, second, both))
        holds = holds and all(one[player] + other[player] == whole[player] for player in PLAYERS)
    assert verdict("additivity", rule, game_of(first, "cost")).holds is holds


def test_the_shapley_value_has_all_three_on_networks():
    assert conform("shapley", checks=AXIOMS, networks=4, firms=3).passed


def test_a_rule_that_needs_a_network_is_compared_on_networks():
    def own_costs(game):
        return {firm.id: firm.intrinsic_cost for firm in game.network.firms}

    game = agreeable.as_game(build({"a": (1, 9), "b": (2, 6)}, {"ab": 3}))
    assert [verdict(axiom, own_costs, game).holds for axiom in AXIOMS] == [True] * 3
    # At a higher cost of the link, b joins a layer later, and no longer pays half of it.
    found = verdict("cost-monotonicity", "agreeable", game)
    assert found.reason == "when xi[a->b] becomes 9, the share of b falls by 1.5"


def test_the_other_games_have_the_same_tolerance():
    noisy = [0, 1, 1.0000003, 2.0000005, 1, 2, 2, 3.0000009]
    game = agreeable.TableGame(noisy, kind="cost", order="bitmask", tolerance=1e-5)
    assert [verdict(axiom, "shapley", game).holds for axiom in AXIOMS] == [True] * 3


def test_the_other_games_have_the_same_unions():
    game = agreeable.TableGame([0, 4, 5, 7, 6, 8, 9, 10], kind="cost", unions=[[0, 1], [2]])
    assert [verdict(axiom, "owen", game).holds for axiom in AXIOMS] == [True] * 3


@pytest.mark.parametrize("axiom", [*AXIOMS, "marginality"])
def test_every_coalition_is_needed(axiom):
    costs = {"A": 10, "B": 10, "C": 10, ("A", "B"): 13, ("A", "B", "C"): 23}
    with pytest.raises(agreeable.CannotForm):
        verdict(axiom, "nucleolus", agreeable.ListedGame(costs, kind="cost"))


def test_sampling_error_refutes_nothing():
    game = game_of(random_values(0), "cost")
    assert verdict("additivity", "shapley", game, samples=20).holds is not False


@pytest.mark.parametrize("axiom", AXIOMS)
def test_bare_shares_and_large_games_are_refused(axiom):
    with pytest.raises(agreeable.InputError, match="bare shares"):
        agreeable.check(agreeable.airport({"A": 6}), axiom, {"A": 6})
    with pytest.raises(agreeable.LimitError, match="up to 10 players"):
        verdict(axiom, "shapley", agreeable.airport(dict(enumerate(range(1, 12)))))
