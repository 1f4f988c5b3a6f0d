from fractions import Fraction

from hypothesis import given

import agreeable
import reference
from agreeable_security import PrivateGame, analyze, rational_security_sets, shapley_conditions
from reference import Model, subsets
from samples import both_ways, build, family, networks


def ring(size):
    """A cluster in which no firm secures alone, beside two firms that do."""
    ids = [f"r{k}" for k in range(size)]
    firms = {name: (10, 12 + k % 3) for k, name in enumerate(ids)} | {"x": (1, 9), "y": (1, 9)}
    return build(
        firms,
        both_ways(dict.fromkeys(zip(ids, ids[1:] + ids[:1], strict=True), 3)) | {"xy": 2},
    )


@given(networks())
def test_the_split_gives_the_exact_value(network):
    model, allocation = Model(network), agreeable.allocate(network, "shapley")
    assert allocation.exact
    assert allocation.shares == reference.shapley(network.ids, model.cost)
    assert model.largest_gain(allocation.shares) == 0
    assert allocation.details["closed_form"] == all(model.secured([i]) for i in model.secured())


@given(networks())
def test_the_split_serves_banzhaf_too(network):
    game = PrivateGame(network)
    table = agreeable.TableGame(game.table(), kind="cost", players=game.players)
    assert agreeable.allocate(game, "banzhaf").shares == agreeable.allocate(table, "banzhaf").shares


def test_a_large_cluster_is_sampled_and_stays_in_the_core(monkeypatch):
    network, steps = ring(12), []
    exact = agreeable.allocate(network, "shapley").shares
    monkeypatch.setattr("agreeable.games.tables.TABLE_PLAYERS", 8)
    sampled = agreeable.allocate(
        network, "shapley", precision=0.03, seed=1, progress=lambda *step: steps.append(step)
    )
    assert sampled.method == "sampled"
    assert sampled.details["exact_players"] == ("x", "y")
    assert 0.01 < max(sampled.standard_errors.values()) <= 0.03
    assert all(abs(sampled.shares[i] - exact[i]) <= 4 * sampled.standard_errors[i] for i in exact)
    assert steps[-1] == (sampled.details["samples"],) * 2
    assert agreeable.stability(network, sampled).stable


@given(networks())
def test_a_cluster_bounds_what_each_firm_adds(network):
    for part in PrivateGame(network).split().parts:
        for firm, width in zip(part.players, part.marginal_ranges(), strict=True):
            others = subsets([other for other in part.players if other != firm])
            added = [part.value([*before, firm]) - part.value(before) for before in others]
            assert float(max(added) - min(added)) <= width * (1 + 1e-12)


def test_a_large_firm_does_not_widen_the_errors_of_small_ones():
    network = family("hubs", 300)
    true = agreeable.allocate(network, "shapley", samples=4000, seed=1).shares
    found = agreeable.allocate(network, "shapley", samples=30)
    errors = {firm: error for firm, error in found.standard_errors.items() if error}
    for firm, error in errors.items():
        assert error <= sum(k.cost for k in network.links if firm in (k.source, k.target)) / 4
    assert all(abs(found.shares[firm] - true[firm]) <= 6 * error for firm, error in errors.items())


def test_sampling_is_seeded_whatever_the_executor():
    network = ring(30)
    first = agreeable.allocate(network, "shapley", samples=300, seed=5)
    with agreeable.open_executor(workers=2) as executor:
        assert (
            agreeable.allocate(network, "shapley", samples=300, seed=5, executor=executor) == first
        )
    assert agreeable.allocate(network, "shapley", samples=300, seed=6).shares != first.shares
    assert analyze(network, "shapley", samples=300, seed=5).payments


@given(networks(5))
def test_minimal_rational_security_sets(network):
    model = Model(network)
    for firm, found in rational_security_sets(network).items():
        enough = [p for p in subsets(model.firms - {firm}) if firm in model.secured(p | {firm})]
        assert set(map(frozenset, found)) == {p for p in enough if not any(q < p for q in enough)}


def test_the_sufficient_condition():
    pair = build({"a": (1, 9), "b": (2, Fraction(5, 2))}, {"ab": 3})
    assert shapley_conditions(pair).sufficient
    assert shapley_conditions(pair).against is None
