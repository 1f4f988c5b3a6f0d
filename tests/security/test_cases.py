"""Networks with known answers."""

import json
from fractions import Fraction

import pytest

import agreeable
from agreeable_schemas import read_network
from agreeable_security import analyze
from samples import SHARED, cases, fractions, needs_shared


@pytest.mark.parametrize("case", cases("security"))
def test_plan_and_agreement(case):
    network = read_network(case["network"])
    analysis = analyze(network)
    assert analysis.total_cost == Fraction(str(case["total_cost"]))
    assert list(analysis.secured) == case["secured"]
    assert analysis.standalone == fractions(case["standalone"])
    if case["agreeable"] is None:
        assert analysis.rule == "link-split"
        assert analysis.stuck
    else:
        assert analysis.shares == fractions(case["agreeable"])
        paid = sorted((p.payer, p.payee, p.amount) for p in analysis.payments)
        assert paid == sorted((a, b, Fraction(str(x))) for a, b, x in case["payments"])
    split = agreeable.allocate(network, "link-split").shares
    assert {i: float(x) for i, x in split.items()} == pytest.approx(case["link-split"], abs=1e-5)
    for belief, empty in case["core_empty"].items():
        assert agreeable.stability(network, belief=belief).empty is empty


@pytest.mark.parametrize("case", cases("security"))
def test_private_rules(case):
    game = agreeable.as_game(case["network"], information="private")
    expected = case["private"]
    assert agreeable.allocate(game, "shapley").shares == fractions(expected["shapley"])
    allocation = agreeable.allocate(game, "delta-agreeable")
    assert allocation.details["delta"] == expected["least_delta"]
    assert allocation.details["weighting"] == "orders"
    assert allocation.shares == fractions(expected["delta-agreeable"])


@needs_shared
def test_real_topologies():
    for name, expected in json.loads((SHARED / "networks" / "expected.json").read_text()).items():
        analysis = analyze(SHARED / "networks" / name)
        assert analysis.total_cost == Fraction(str(expected["total_cost"]))
        assert sorted(analysis.secured) == sorted(expected["secured"])
        assert (analysis.shares if analysis.rule == "agreeable" else None) == fractions(
            expected["agreeable"]
        )
        assert analysis.stable
        assert analysis.individually_rational
