"""The methods for large clusters give what the plain ones give."""

import math

import igraph
import numpy as np
import pytest
from hypothesis import given

import agreeable
from agreeable_security import security_game
from agreeable_security.algorithms import jit, max_flow
from agreeable_security.rules.link_split import dual
from agreeable_security.rules.percent_split import ranks
from reference import Model
from samples import family, networks, random_network

CLUSTERED = ["grid", "regions", "communities", "small-world", "equal-costs"]


@given(network=networks(5))
def test_scanning_for_the_next_firms_equals_exhaustive_search(network):
    model = Model(network)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "COMPILE_AFTER", math.inf)  # the compiler would keep these constants
        for module in (max_flow, ranks):
            patch.setattr(module, "_SCANNED_FROM", 0)
        assert set(network.names(security_game(network).plan.secured)) == model.secured()
        terms = agreeable.allocate(network, "percent-split").details["fractions"]
    found = {(term.source, term.target): term.fraction for term in terms}
    assert model.percent_fractions()[0].items() <= found.items()


@pytest.mark.parametrize("shape", CLUSTERED)
def test_a_large_cut_costs_what_igraph_s_does(shape):
    network = family(shape, 3000)
    count, firms = len(network.ids), np.arange(len(network.ids))
    tails = [*network.source, *[count] * count, *firms]
    heads = [*network.target, *firms, *[count + 1] * count]
    costs = np.concatenate([network.cost, network.intrinsic_cost, network.penalty]).tolist()
    graph = igraph.Graph(count + 2, list(zip(tails, heads, strict=True)), directed=True)
    cut = graph.st_mincut(count, count + 1, costs).value
    assert security_game(network).grand_value() == int(cut) * network.unit


@pytest.mark.parametrize("rule", ["link-split", "least-subsidy"])
def test_relaxed_prices_lead_to_the_same_shares(rule, monkeypatch):
    monkeypatch.setattr(dual, "TIGHT", 0)
    cases = [random_network(seed, 30, public=seed % 3 / 2) for seed in range(12)]
    for network in [*cases, *(family(shape, 2500) for shape in CLUSTERED)]:
        found = []
        for least in (0, math.inf):
            monkeypatch.setattr(dual, "RELAXED_FROM", least)
            found.append(agreeable.allocate(network, rule))
        assert found[0].details["tolerance"] < 1e-5
        assert found[0].shares == pytest.approx(dict(found[1].shares), abs=1e-5, rel=0)
