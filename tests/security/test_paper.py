"""The paper's worked examples, and each place where the model departs from it."""

from fractions import Fraction
from itertools import permutations

import igraph
import pytest

import agreeable
from agreeable_audit import audit
from agreeable_security import PrivateGame, analyze, security_game, shapley_conditions, structure
from reference import Model, subsets
from samples import both_ways, build, case_network


def shares(network, rule, **options):
    return list(agreeable.allocate(network, rule, **options).shares.values())


def test_cooperation_secures_more_firms():
    game = security_game(case_network("paper: cooperation secures more firms"))
    assert game.equilibrium([]).secured == ("2",)
    assert game.secured() == ("1", "2", "3")


def test_the_optimum_is_no_equilibrium():
    game = security_game(case_network("paper: the optimum is no equilibrium"), information="public")
    assert game.equilibrium([["1", "2"]]).secured == ("1", "2")
    assert game.equilibrium([]).secured == ("1",)


def test_marginal_vectors_are_not_symmetric():
    network = case_network("paper: marginal vectors are not symmetric")
    assert shares(network, "marginal") == [15, -5]
    assert (
        agreeable.check(network, "symmetry", agreeable.allocate(network, "marginal")).holds is False
    )


def test_the_game_is_convex():
    assert agreeable.check(case_network("paper: five firms, as printed"), "convex").holds


def test_a_link_is_blocked_from_an_unsecured_source_to_a_secured_target():
    analysis = analyze(build({"a": (9, 1), "b": (1, 9)}, both_ways({"ab": 1})))
    assert analysis.secured == ("b",)
    assert [(link.source, link.target) for link in analysis.protected_links] == [("a", "b")]


def test_the_cut_weighs_the_cost_plus_the_outsiders_penalties():
    network = case_network("paper: five firms, as printed")
    game, count = PrivateGame(network), len(network.ids)
    for coalition in subsets(network.ids):
        inside = game.flags(coalition)
        arcs = [*zip(network.source, network.target, strict=True)]
        arcs += [(count, k) for k in range(count)] + [(k, count + 1) for k in range(count)]
        # Outsiders are tied to the source: they count as unsecured.
        weights = [*network.cost, *(network.intrinsic_cost + 10**6 * ~inside), *network.penalty]
        cut = igraph.Graph(count + 2, arcs, directed=True).st_mincut(
            count, count + 1, list(map(float, weights))
        )
        assert cut.value == game.value(coalition) + network.penalty[~inside].sum()


def test_rational_groups_include_ties():
    network = case_network("paper: complete graph that needs delta 3")
    model = Model(network)
    group = frozenset(
        agreeable.allocate(network, "delta-agreeable", delta=3).details["groups"][0][0]
    )
    assert model.cost(group) == sum(model.penalty[i] for i in group)  # a strict test would fail


def test_the_five_firm_example():
    assert shares(case_network("paper: five firms, as printed"), "agreeable") == [10, 3, 19, 3, 15]
    corrected = case_network("paper: five firms, link costs 9")
    assert shares(corrected, "delta-agreeable", delta=2) == [10, 6.5, 12, 6.5, 15]
    with pytest.raises(agreeable.NoAllocation):
        shares(corrected, "agreeable")


def test_n_agreeable_can_be_shapley_when_a_smaller_delta_works():
    network = build(dict.fromkeys("abc", (1, 20)), {"ab": 3, "bc": 5})
    assert (
        shares(network, "delta-agreeable", delta=3)
        == shares(network, "shapley")
        == shares(network, "agreeable")
    )


def test_shapley_can_be_bilateral_against_part_two_of_the_theorem():
    network = case_network("Shapley bilateral against theorem (ii)")
    assert shapley_conditions(network).against == ("1", "2")
    assert audit(network, "shapley").verdict == "bilateral"


@pytest.mark.parametrize("name", ["paper: public free riding", "paper: partial free riding"])
def test_it_is_the_delta_core_that_free_riding_empties(name):
    network = case_network(name)
    assert agreeable.stability(network, belief="delta").empty
    assert not agreeable.stability(network, belief="gamma").empty


def test_the_public_agreeable_allocation_can_be_outside_the_gamma_core():
    analysis = analyze(case_network("public agreeable outside the gamma core"))
    assert (analysis.rule, analysis.individually_rational, analysis.stable) == (
        "agreeable",
        True,
        False,
    )


def test_an_equilibrium_charges_no_link_into_an_unsecured_firm_or_inside_a_coalition():
    game = security_game(
        build({"a": (1, 9), "b": (1, 9), "c": (9, 2)}, {"ab": 4, "ac": 4}, public="c")
    )
    assert game.equilibrium([["a", "b", "c"]]).costs == {("a", "b", "c"): 1 + 1 + 2}


def test_partial_information_shares_add_up():
    analysis = analyze(build(dict.fromkeys("abc", (1, 9)), {"ab": 3, "cb": 1}, public="c"))
    assert analysis.shares == {"a": Fraction(-1, 2), "b": Fraction(5, 2), "c": 1}
    assert sum(analysis.shares.values()) == analysis.total_cost


def test_the_k_core_theorem_needs_a_strict_inequality():
    shape = structure(case_network("triangle on the k-core tie"))
    assert (shape.cores[-1].k, shape.cores[-1].ell) == (2, 0)
    assert (shape.theorem, shape.agreeable_exists) == (None, True)


def test_the_k_core_theorem_needs_the_core_to_be_secured():
    shape = structure(build(dict.fromkeys("abc", (5, 1)), dict.fromkeys(permutations("abc", 2), 1)))
    assert (shape.theorem, shape.agreeable_exists) == (None, True)


def test_no_member_of_the_case_study_s_cliques_can_secure_alone():
    kindest = build(dict.fromkeys("abcdef", (15, 28)), dict.fromkeys(permutations("abcdef", 2), 3))
    assert analyze(kindest).stuck == tuple("abcdef")


def test_the_agreeable_allocation_is_symmetric_in_the_network_but_not_in_the_game():
    network = build({"a": (2, 9), "b": (0, 2)}, {"ab": 3})
    assert security_game(network).table().tolist() == [0, 2, 2, 2]
    assert shares(network, "agreeable") == [2, 0]


def test_the_agreeable_allocation_lacks_marginality():
    before, after = (
        build({"a": (2, 9), "b": (0, 2)}, {"ab": 3}),
        build({"a": (0, 2), "b": (2, 9)}, {"ba": 3}),
    )
    assert security_game(before).table().tolist() == security_game(after).table().tolist()
    assert shares(before, "agreeable") != shares(after, "agreeable")
