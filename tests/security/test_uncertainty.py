"""Uncertain costs and cliffs, against one analysis for each version of the costs."""

from fractions import Fraction
from importlib import import_module

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agreeable
from agreeable_security import analyze, find_cliffs, uncertainty
from agreeable_security.whatifs.ranges import Ranges
from reference import Model
from samples import build, family, networks

ANY_INFORMATION = networks(5) | networks(5, public=True)
RULES = ["agreeable", "link-split", "percent-split", "least-subsidy"]
CLIFF = build(
    {"Forge": (100_000, 100_000), "Plant": (50_000, 900_000)}, {("Forge", "Plant"): 400_000}
)


def drawn(network, spread, draws):
    ranges = Ranges.of(network, spread)
    return [
        attrs.evolve(network, intrinsic_cost=own, penalty=loss, cost=cost, unit=ranges.unit)
        for own, loss, cost in zip(*ranges.drawn(0, range(draws)), strict=True)
    ]


def percentiles(values):
    return pytest.approx(np.percentile(np.array(values, float), [5, 50, 95]).tolist(), abs=1e-4)


def as_signed(signed, model, firm):
    plan = frozenset(signed.secured)
    if firm not in plan:
        return model.standalone()[firm]
    paid = {(p.payer, p.payee): p.amount for p in signed.payments}
    for term in signed.allocation.details.get("fractions", ()):
        paid[term.target, term.source] = term.fraction * model.xi[term.source, term.target]
    net = sum(amount * ((a == firm) - (b == firm)) for (a, b), amount in paid.items())
    return model.bill({firm}, {firm}, plan) + net


@settings(max_examples=40)
@given(ANY_INFORMATION, st.sampled_from(RULES), st.sampled_from([0, 0.3]))
def test_each_figure_is_that_of_the_draws(network, rule, spread):
    found, signed = uncertainty(network, rule, spread=spread, draws=8), analyze(network, rule)
    versions = drawn(network, spread, 8)
    each, models = [analyze(v, rule) for v in versions], list(map(Model, versions))
    assert list(attrs.astuple(found.total_cost)) == percentiles([m.cost(m.firms) for m in models])
    assert found.same_plan == np.mean([m.secured() == set(signed.secured) for m in models])
    assert found.fallback == np.mean([bool(a.fallback) for a in each])
    for name, firm in found.firms.items():
        assert firm.secured == np.mean([name in m.secured() for m in models])
        assert list(attrs.astuple(firm.share)) == percentiles([a.shares[name] for a in each])
        savings = [a.standalone[name] - a.shares[name] for a in each]
        assert list(attrs.astuple(firm.saving)) == percentiles(savings)
        losses = [as_signed(signed, m, name) - m.standalone()[name] for m in models]
        assert firm.worse_off == np.mean([loss > 1e-7 for loss in losses])


def saving_kept(signed, model):
    """Those who are worse off leave together, until nobody is."""
    paid = {(p.payer, p.payee): p.amount for p in signed.payments}
    for term in signed.allocation.details.get("fractions", ()):
        paid[term.target, term.source] = term.fraction * model.xi[term.source, term.target]
    staying = frozenset(signed.secured)
    while True:
        saving = {i: model.cost({i}) - model.bill({i}, {i}, staying) for i in staying}
        for (payer, payee), amount in paid.items():
            if {payer, payee} <= staying:
                saving[payer] -= amount
                saving[payee] += amount
        if not (leaving := {i for i in staying if saving[i] < -1e-7}):
            return sum(saving.values())
        staying -= leaving


@settings(max_examples=40)
@given(networks(6), st.sampled_from(RULES), st.sampled_from([0, 0.3]))
def test_the_saving_that_is_kept_when_losers_leave(network, rule, spread):
    found, signed = uncertainty(network, rule, spread=spread, draws=8), analyze(network, rule)
    kept = [saving_kept(signed, Model(version)) for version in drawn(network, spread, 8)]
    assert list(attrs.astuple(found.saving_kept)) == percentiles(kept)


@pytest.mark.parametrize("shape", ["tiers", "grid", "ring"])
def test_a_large_sample_is_solved_more_roughly_in_threads(shape, monkeypatch):
    network, module = family(shape, 100), import_module("agreeable_security.whatifs.uncertainty")
    fine = uncertainty(network, spread=0.3, draws=30)
    monkeypatch.setattr(module, "_ROUGH_FROM", 0)
    monkeypatch.setattr("agreeable_security.whatifs.variants._BATCH_COSTS", 3000)
    rough, typical = uncertainty(network, spread=0.3, draws=30), np.median(network.penalty)
    for name, firm in fine.firms.items():
        assert rough.firms[name].share.p50 == pytest.approx(firm.share.p50, abs=0.01 * typical)
    assert rough.saving.p50 == pytest.approx(fine.saving.p50)


def test_any_rule_is_run_on_each_draw():
    found = uncertainty(CLIFF, "shapley", spread=0.2, draws=30)
    shares = [analyze(v, "shapley").shares["Forge"] for v in drawn(CLIFF, 0.2, 30)]
    assert list(attrs.astuple(found.firms["Forge"].share)) == percentiles(shares)


def test_the_distributions(tmp_path):
    lone = build({"a": (10, 12), "b": (1, 50)})
    uniform = uncertainty(lone, spread=0.5, draws=20_000).firms["b"].share
    assert attrs.astuple(uniform) == pytest.approx((0.55, 1, 1.45), abs=0.01)
    ranged = lone.with_columns(firms={"penalty_low": {"a": 8}, "penalty_high": {"a": 20}})
    found = uncertainty(ranged, draws=20_000)
    assert found.firms["a"].secured == pytest.approx(1 - 2**2 / (12 * 4), abs=0.01)
    assert attrs.astuple(found.firms["b"].share) == (1, 1, 1)
    found.save(tmp_path / "found.json")
    assert agreeable.load(tmp_path / "found.json") == found == uncertainty(ranged, draws=20_000)


def test_the_estimates_worth_refining_are_those_that_move_the_saving():
    network = build({"a": (10, 5), "b": (1, 500), "c": (100, 900)}, {"ab": 60})
    found = uncertainty(network, spread=0.1).refine
    assert [(e.cost, e.firm, e.source) for e in found] == [
        ("cost", "b", "a"),
        ("intrinsic_cost", "a", None),
        ("penalty", "a", None),
    ]
    assert (found[0].low, found[0].high, found[0].effect) == pytest.approx((54, 66, 12 / 12**0.5))


def test_bad_ranges():
    wrong = CLIFF.with_columns(firms={"penalty_low": {"Plant": 10**6}})
    for network, options, words in (
        (CLIFF, {}, "nothing is uncertain"),
        (CLIFF, {"spread": 30}, "a fraction from 0 to 1"),
        (CLIFF, {"spread": 0.1, "draws": 0}, "at least one draw"),
        (CLIFF, {"spread": 0.1, "draws": 10**9}, "limited to"),
        (wrong, {}, "do not enclose the penalty of 'Plant'"),
    ):
        with pytest.raises(agreeable.AgreeableError, match=words):
            uncertainty(network, **options)


def stating(network, firm, change):
    costs = {f.id: (f.intrinsic_cost, f.penalty + change * (f.id == firm)) for f in network.firms}
    return build(costs, {(k.source, k.target): k.cost for k in network.links})


def test_the_cliff_of_two_firms():
    (cliff,) = find_cliffs(analyze(CLIFF)).found
    assert attrs.astuple(cliff) == ("Forge", -1, -200_000, "link-split")
    (above,) = find_cliffs(analyze(stating(CLIFF, "Forge", -700))).found
    assert (above.change, above.jump) == (700, 200_000)
    assert not find_cliffs(analyze(stating(CLIFF, "Forge", 6000))).found
    assert not find_cliffs(analyze(CLIFF, "link-split")).found


@settings(max_examples=60)
@given(networks(5, scale=1), st.sampled_from(["agreeable", "percent-split", "shapley"]))
def test_cliffs_are_real_and_none_at_a_tie_is_missed(network, rule):
    def move(firm, change, rule=rule):
        moved = analyze(stating(network, firm, change), rule).shares[firm]
        return float(moved - analyze(network, rule).shares[firm])

    analysis, step = analyze(network, rule), Fraction(1, 100)
    found = find_cliffs(analysis).found
    for cliff in found:
        assert move(cliff.firm, cliff.change) == pytest.approx(cliff.jump, abs=1e-4)
        assert abs(cliff.jump) > abs(cliff.change)
        assert abs(move(cliff.firm, cliff.change, cliff.smooth)) <= 2 * abs(cliff.change) + 0.02
    for firm in analysis.secured:
        if network.firm(firm).penalty and abs(move(firm, -step)) > 0.6:
            assert firm in [cliff.firm for cliff in found]
