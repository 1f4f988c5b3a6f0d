"""Refusals, requirements, subsidies and budgets, against an exhaustive search."""

import random
from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agreeable
from agreeable_security import plan_within, rank_firms, security_game, uncertainty, whatif
from agreeable_security.whatifs import budget
from reference import Model, subsets
from samples import build, family, networks, random_network

ANY_INFORMATION = networks(7) | networks(7, public=True)


def apart(model, refusing):
    secured, costs = model.equilibrium([*([firm] for firm in refusing), model.firms - refusing])
    return secured, sum(costs.values())


@settings(max_examples=300)
@given(ANY_INFORMATION)
def test_the_ranking(network):
    model, found = Model(network), rank_firms(network)
    best = model.cost(model.firms)
    assert dict(found.refusal_cost) == {i: apart(model, {i})[1] - best for i in model.firms}
    assert dict(found.least_subsidy) == {
        i: min(model.bill(model.firms, x) for x in subsets(model.firms) if i in x) - best
        for i in model.firms - model.secured()
    }
    assert list(found.refusal_cost.values()) == sorted(found.refusal_cost.values(), reverse=True)


@pytest.mark.parametrize("shape", ["tiers", "alliances", "grid", "ring"])
@pytest.mark.parametrize("information", ["private", "public"])
def test_the_ranking_of_larger_networks_is_that_of_an_equilibrium_each(shape, information):
    game = security_game(family(shape, 200), information=information)
    found = rank_firms(game.network, information=information)
    for firm in list(found.refusal_cost)[:150:3]:
        costs = game.equilibrium([[firm], [i for i in game.players if i != firm]]).costs
        assert found.refusal_cost[firm] == sum(costs.values()) - found.total_cost


@settings(max_examples=200)
@given(ANY_INFORMATION, st.integers(0, 2**32))
def test_scenarios(network, seed):
    draw, model = random.Random(seed), Model(network)
    refusing, required, paid = ({i for i in network.ids if draw.random() < 0.25} for _ in range(3))
    subsidy = {i: Fraction(draw.randint(0, 24), 4) for i in sorted(paid)}
    found = whatif(network, refuses=refusing, require=required, subsidy=subsidy)
    assert found.old.total_cost == Model(network).cost(model.firms)
    model.theta |= {i: model.theta[i] - amount for i, amount in subsidy.items()}
    model.penalty |= dict.fromkeys(required, 10**9)
    secured, cost = apart(model, refusing)
    assert (set(found.new.secured), found.new.total_cost) == (secured, cost)
    assert not any({p.payer, p.payee} & refusing for p in found.new.payments)
    blocked = {(k.source, k.target) for k in found.old.protected_links} ^ set(found.blocked)
    assert blocked == {
        (j, i)
        for j, i in model.xi
        if i in secured and (j not in secured or ({i, j} & refusing and j not in model.public))
    }


@given(networks(6))
def test_the_least_subsidy_is_enough_and_no_less_is(network):
    for firm, amount in rank_firms(network).least_subsidy.items():
        assert firm in whatif(network, subsidy={firm: amount}).new.secured
        assert firm not in whatif(network, subsidy={firm: amount - Fraction(1, 1000)}).new.secured


def cheapest_within(model, amount):
    def spending(x):
        return model.bill(x, x)

    return min(model.bill(model.firms, x) for x in subsets(model.firms) if spending(x) <= amount)


@pytest.mark.parametrize("solver", [True, False])
@settings(max_examples=150)
@given(networks(8), st.integers(0, 100))
def test_budgets(solver, network, percent):
    model = Model(network)
    amount = model.bill(model.secured(), model.secured()) * Fraction(percent, 97)
    with pytest.MonkeyPatch.context() as patch:
        if not solver:
            patch.setattr(budget, "propose", lambda part: None)
        found = plan_within(network, amount)
    secured = frozenset(found.secured)
    assert found.spending == model.bill(secured, secured) <= amount
    assert found.total_cost == model.bill(model.firms, secured) == cheapest_within(model, amount)
    assert found.optimal


@pytest.mark.parametrize("seed", range(10))
def test_a_budget_in_billions_is_kept_to_the_unit(seed):
    draw = random.Random(seed)
    costs = [10**12 + draw.randint(0, 9) for _ in range(8)]
    firms = {str(k): (cost, 2 * cost + draw.randint(0, 3)) for k, cost in enumerate(costs)}
    network, amount = build(firms, {"01": 3, "12": 2, "53": 4}), 4 * 10**12 + 17
    assert plan_within(network, amount).total_cost == cheapest_within(Model(network), amount)


def test_a_search_that_is_cut_short_still_bounds_the_best(monkeypatch):
    network = random_network(3, 12, scale=10)
    model, cut_short = Model(network), 0
    monkeypatch.setattr(budget, "propose", lambda part: None)
    monkeypatch.setattr(budget, "PROOF_STEPS", 1)
    for amount in range(2, 24, 3):
        found, best = plan_within(network, amount), cheapest_within(model, amount)
        assert found.lower_bound <= best <= found.total_cost
        cut_short += not found.optimal
    assert cut_short


@given(networks(8), st.integers(0, 20))
def test_the_solver_alone_finds_the_best_plan(network, amount):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(budget, "FIRST_STEPS", 1)
        patch.setattr(budget, "PROOF_STEPS", 1)
        assert plan_within(network, amount).total_cost == cheapest_within(Model(network), amount)


def test_refusals_of_bad_input():
    network = build({"a": (1, 2), "b": (1, 2)}, {"ab": 3})
    for call, words in (
        (lambda: whatif(network, refuses=["c"]), "unknown firm 'c'"),
        (lambda: whatif(network, subsidy={"a": -1}), "subsidy for 'a' is negative"),
        (lambda: whatif(network, subsidy={"a": "1e-30"}), "too many digits"),
        (lambda: whatif(network, "equal-profit", subsidy={"a": 5}), "not negative"),
        (lambda: plan_within(network, "much"), "the budget is not a number"),
    ):
        with pytest.raises(agreeable.InputError, match=words):
            call()


def test_the_names_and_not_the_rows_decide_a_tie_in_a_budget():
    for seed in range(0, 40, 5):
        draw, names = random.Random(seed), "abcdef"
        firms = [(name, (10, draw.choice([30, 30, 40]))) for name in names]
        links = [(a + b, 2) for a in names for b in names if a != b and draw.random() < 0.1]
        plans = {
            frozenset(
                plan_within(
                    build(*(dict(draw.sample(x, len(x))) for x in (firms, links))), 10 + seed
                ).secured
            )
            for _ in range(3)
        }
        assert len(plans) == 1


def test_results_are_stored(tmp_path):
    network = attrs.evolve(random_network(5, 6), currency="EUR")
    for result in (
        rank_firms(network),
        plan_within(network, 3),
        whatif(network, subsidy={"f0": 9}),
    ):
        result.save(tmp_path / "result.json")
        assert agreeable.load(tmp_path / "result.json").to_dict() == result.to_dict()


def test_a_firm_that_must_secure_comes_first_in_a_budget_and_in_every_draw():
    with pytest.warns(agreeable.Notice, match="lowered"):
        network = build({"a": (100.25, 10**18), "b": (60, 900), "c": (40, 900)})
    assert plan_within(network, 101).secured == ("a",)
    assert plan_within(network, 141).secured == ("a", "c")
    with pytest.raises(agreeable.InputError, match=r"a must secure, .* of 100\.25"):
        plan_within(network, 100)
    assert uncertainty(network, spread=1).firms["a"].secured == 1
    ranged = network.with_columns(firms={"penalty_low": {"a": 10**17, "b": 0}})
    assert uncertainty(ranged).firms["a"].secured == 1
