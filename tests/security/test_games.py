import random
from fractions import Fraction

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agreeable
from agreeable.amounts.scaled import Amounts
from agreeable_security import PrivateGame, reduce_to_secured, security_game
from agreeable_security.games import equilibrium
from agreeable_security.games.savings import Savings
from reference import Model, all_partitions, mean_marginals, subsets
from samples import EXAMPLES, build, chain, networks, random_network


@given(networks())
def test_every_coalition_s_cost_and_secured_set(network):
    model, game = Model(network), PrivateGame(network)
    table = game.table()
    for coalition in subsets(network.ids):
        assert game.value(coalition) == table[game.mask(coalition)] == model.cost(coalition)
        assert set(game.secured(coalition)) == model.secured(coalition)


@pytest.mark.usefixtures("python_and_compiled")
@given(network=networks(7))
def test_the_plan_is_the_largest_cheapest(network):
    model, game = Model(network), PrivateGame(network)
    assert set(game.secured()) == model.secured()
    assert game.grand_value() == model.cost(model.firms)


@pytest.mark.parametrize("cascade", [False, True])
@given(network=networks(5, public=True))
def test_every_partition_s_equilibrium(network, cascade):
    model, game = Model(network), security_game(network)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(equilibrium, "_PLAIN_ROUNDS", 0 if cascade else 20)
        for partition in all_partitions(network.ids):
            secured, costs = model.equilibrium(partition)
            found = game.equilibrium(partition)
            assert set(found.secured) == secured
            assert {frozenset(block): cost for block, cost in found.costs.items()} == costs
    assert game.standalone() == model.standalone()


@given(networks(5, public=True))
def test_gamma_is_a_coalition_s_worst_case_and_delta_its_best(network):
    model, game = Model(network), security_game(network)
    outcomes = [model.equilibrium(partition)[1] for partition in all_partitions(network.ids)]
    for beliefs, extreme in ((("gamma", "alpha"), max), (("delta", "optimistic"), min)):
        for seen in (agreeable.under_belief(game, belief) for belief in beliefs):
            table = seen.table()
            for coalition in subsets(network.ids)[1:]:
                expected = extreme(costs[coalition] for costs in outcomes if coalition in costs)
                assert seen.value(coalition) == table[seen.mask(coalition)] == expected


@pytest.mark.usefixtures("python_and_compiled")
@given(network=networks(7), draw=st.randoms())
def test_marginal_vectors(network, draw):
    order = draw.sample(network.ids, len(network.ids))
    expected = mean_marginals(Model(network).cost, [order])
    assert agreeable.allocate(network, "marginal", order=order).shares == expected


@pytest.mark.usefixtures("python_and_compiled")
@pytest.mark.parametrize("seed", range(6))
def test_marginal_vectors_match_fresh_cuts_on_larger_networks(seed):
    game = PrivateGame(random_network(seed, 60))
    orders = [random.Random(k).sample(game.players, 60) for k in range(3)]
    vectors = game.marginals(np.array([game.positions(order) for order in orders]))
    for order, row in zip(orders, vectors.units, strict=True):
        assert dict(zip(game.players, map(vectors.amount, row), strict=True)) == mean_marginals(
            game.value, [order]
        )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("factor", "kind"), [(2**41 + 1, np.int64), (2**47 + 1, np.int64), (10**30, object)]
)
def test_cuts_on_long_integers_agree_with_the_library(seed, factor, kind):
    gains = PrivateGame(random_network(seed, 80, scale=3)).savings
    surplus, saving = (column.astype(kind) * factor for column in (gains.surplus, gains.saving))
    assert (Savings(surplus, gains.source, gains.target, saving).best() == gains.best()).all()


@given(networks(), st.randoms(), st.sampled_from([1, 3, 10**25 + 7]))
def test_the_most_dissatisfied_coalition(network, draw, denominator):
    model, game = Model(network), PrivateGame(network)
    shares = {
        i: Fraction(draw.randint(-2 * denominator, 9 * denominator), denominator)
        for i in network.ids
    }
    inside, outside = (
        draw.sample(network.ids[k::2], draw.randint(0, len(network.ids[k::2]) > 0)) for k in (0, 1)
    )
    gains = {
        s: sum(shares[i] for i in s) - model.cost(s)
        for s in subsets(network.ids)
        if s >= set(inside) and s.isdisjoint(outside)
    }
    found = game.most_dissatisfied(Amounts.of(game.players, shares), inside=inside, outside=outside)
    assert found.gain == max(gains.values())
    assert frozenset(found.coalition) == min((s for s in gains if gains[s] == found.gain), key=len)


@given(networks())
def test_reduction_keeps_the_secured_firms_costs(network):
    model = Model(network)
    if not model.secured():
        with pytest.raises(agreeable.InputError, match="secures no firm"):
            reduce_to_secured(network)
        return
    reduced = Model(reduce_to_secured(network))
    assert reduced.firms == reduced.secured() == model.secured()
    assert all(reduced.cost(s) == model.cost(s) for s in subsets(reduced.firms))


def test_flags_choose_the_model_and_a_name_overrides_them():
    firms = {"a": (1, 2), "b": (1, 2)}
    for public, model in (("", "private"), ("a", "partial"), ("ab", "public")):
        assert security_game(build(firms, public=public)).information == model
    network = build(firms, {"ab": 5}, public="a")
    assert security_game(network).standalone() == {"a": 1, "b": 1}
    assert security_game(network, information="private").standalone() == {"a": 1, "b": 2}


def test_a_long_public_cascade():
    game = security_game(chain(5000, 1, 2, 5), information="public")
    assert set(game.standalone().values()) == {1}


@pytest.mark.usefixtures("python_and_compiled")
@given(seed=st.integers(0, 2**32), firms=st.integers(2, 40))
def test_folding_trees_leaves_the_cut_s_answer(seed, firms):
    draw = random.Random(seed)
    pairs = [(k, draw.randrange(k)) for k in range(1, firms)] + [
        draw.sample(range(firms), 2) for _ in range(firms // 6)
    ]
    links = {
        (str(a), str(b)): draw.randint(0, 3)
        for pair in pairs
        for a, b in (pair, pair[::-1])
        if draw.random() < 0.7
    }
    gains = PrivateGame(
        build({str(k): (draw.randint(0, 3), draw.randint(0, 4)) for k in range(firms)}, links)
    ).savings
    expected = gains.best()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("agreeable_security.games.savings.FOLDED_FROM", 0)
        assert (gains.best() == expected).all()


def test_a_network_argument_may_be_anything_that_can_be_read():
    graph = networkx.DiGraph([("a", "b", {"cost": 4})])
    graph.add_nodes_from("ab", intrinsic_cost=1, penalty=9)
    assert security_game(graph, information="public").standalone() == {"a": 1, "b": 1}
    assert security_game((EXAMPLES / "firms.csv", EXAMPLES / "links.csv")).grand_value() == 381
