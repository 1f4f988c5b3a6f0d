from fractions import Fraction
from functools import partial

import attrs
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import agreeable
from agreeable.amounts.scaled import Scaled
from agreeable_security import PrivateGame, analyze, find_payments, security_game
from agreeable_security.agreements.payments import LinkPayments
from reference import Model, subsets
from samples import build, chain, networks, random_network


def shaken(network, draw):
    """Shares that add up, and are sometimes stable."""
    shares = dict(agreeable.allocate(network, "shapley", information="private").shares)
    amount = Fraction(draw.randint(0, 6), 3)
    shares[draw.choice(network.ids)] += amount
    shares[draw.choice(network.ids)] -= amount
    return shares


@given(networks(), st.randoms())
def test_private_stability_and_payments(network, draw):
    model, shares = Model(network), shaken(network, draw)
    verdict, payments = agreeable.stability(network, shares), find_payments(network, shares)
    assert verdict.gain == model.largest_gain(shares)
    assert verdict.stable is (verdict.gain == 0)
    assert sum(shares[i] for i in verdict.blocking) - model.cost(verdict.blocking) == verdict.gain
    assert payments is not None or not verdict.stable
    if payments is not None:
        assert all(0 < p.amount <= model.xi[p.payee, p.payer] for p in payments)
        assert model.shares({(p.payer, p.payee): p.amount for p in payments}) == shares


@given(networks(5, public=True), st.randoms(), st.sampled_from(["gamma", "delta"]))
def test_stability_with_externalities(network, draw, belief):
    model, shares = Model(network), shaken(network, draw)
    cost = partial(model.leaving, belief=belief)
    verdict = agreeable.stability(network, shares, belief=belief)
    assert verdict.gain == model.largest_gain(shares, cost)
    assert verdict.stable is (verdict.gain == 0)
    if verdict.partition:
        blocking = frozenset(verdict.blocking)
        paid = model.equilibrium(verdict.partition)[1][blocking]
        assert sum(shares[i] for i in blocking) - paid == verdict.gain

    core = agreeable.stability(network, belief=belief)
    if core.empty:
        assert all(sum(w for s, w in core.balanced.items() if i in s) == 1 for i in network.ids)
        assert sum(w * cost(frozenset(s)) for s, w in core.balanced.items()) < model.cost(
            model.firms
        )
    else:
        assert model.largest_gain(core.shares, cost) == 0


@example(random_network(6217211, 6))  # a row whose denominator divides a determinant
@given(networks(7, least=2))
def test_the_least_core_by_cuts_is_that_of_the_table(network):
    game = PrivateGame(network)
    core = agreeable.stability(game)
    assert (
        core.epsilon == agreeable.stability(agreeable.TableGame(game.table(), kind="cost")).epsilon
    )
    proper = subsets(network.ids)[1:-1]
    assert max(sum(core.shares[i] for i in s) - game.value(s) for s in proper) == core.epsilon


def test_the_least_core_needs_no_table():
    # Each of the 39 links saves 2, and all 40 firms must lose alike by leaving with their side.
    core = agreeable.stability(chain(40, 1, 100, 2))
    assert (core.empty, core.epsilon) == (False, -1)


def test_a_forged_proof_is_not_believed():
    game = PrivateGame(build({"a": (1, 9), "b": (1, 9)}, {"ab": 2}))
    for amount in (3, -1):
        paid = Scaled(np.array([amount]))
        forged = agreeable.Allocation(
            shares=game.plan.shares(paid), payments=LinkPayments(game.network, paid)
        )
        assert agreeable.stability(game, forged).stable is False
    honest = agreeable.allocate(game, "agreeable")
    assert not agreeable.stability(game, attrs.evolve(honest, shares=forged.shares)).stable


def test_shares_that_do_not_cover_the_cost_are_not_stable():
    verdict = agreeable.stability(build({"a": (1, 9), "b": (1, 9)}), {"a": 1, "b": 0.5})
    assert verdict.stable is False
    assert "add up to 1.5, and the total is 2" in verdict.reason


def test_shares_in_floats_get_a_numeric_verdict():
    network = build({"a": (1, 9), "b": (1, 9)}, {"ab": 2})
    verdict = agreeable.stability(network, {"a": 1 / 3, "b": 5 / 3})
    assert (verdict.stable, verdict.method) == (True, "numeric")
    assert agreeable.stability(network, {"a": 1 + 1e-6 / 3, "b": 1 - 1e-6 / 3}).blocking == ("a",)


def test_sixteen_public_firms_are_checked_exhaustively():
    analysis = analyze(chain(16, 1, 2, 5), information="public", belief="delta")
    assert analysis.stable
    assert "every coalition" in analysis.stability.reason


@pytest.mark.parametrize("belief", ["gamma", "delta"])
def test_past_the_limit_only_the_certificate_proves_stability(belief):
    game = security_game(chain(30, 1, 2, 5), information="public")
    fair, proved = dict(agreeable.allocate(game, "agreeable").shares), belief == "gamma" or None
    assert agreeable.stability(game, fair, belief=belief).stable is proved
    assert agreeable.stability(game, belief=belief).holds is proved
    verdict = agreeable.stability(game, fair | {"f3": 0, "f20": 2}, belief=belief)
    assert (verdict.stable, verdict.blocking, verdict.gain) == (False, ("f20",), 1)


@given(networks(5, public=True), st.randoms())
def test_the_gamma_certificate_is_sound_and_needs_only_the_shares(network, draw):
    model, game = Model(network), agreeable.under_belief(security_game(network), "gamma")
    least = dict(agreeable.allocate(network, "least-subsidy").shares)
    assert game.certify(agreeable.Allocation(shares=least)) or not model.public
    rules = ("link-split", "percent-split")
    offers = [agreeable.allocate(network, rule) for rule in rules]
    for offer in (*offers, agreeable.Allocation(shares=shaken(network, draw))):
        if game.certify(offer):
            assert model.largest_gain(offer.shares, partial(model.leaving, belief="gamma")) == 0


def test_a_public_firm_that_is_paid_without_need_gets_no_certificate():
    game = security_game(build({"a": (1, 9), "b": (1, 9)}, {"ab": 2}, public="a"))
    paid = Scaled(np.array([1]))
    offer = agreeable.Allocation(
        shares=game.plan.shares(paid), payments=LinkPayments(game.network, paid)
    )
    assert agreeable.stability(game, offer).blocking == ("b",)


@pytest.mark.parametrize("seed", range(4))
def test_the_gamma_core_of_a_large_network_has_a_point(seed, monkeypatch):
    monkeypatch.setattr("agreeable_security.games.public.EXHAUSTIVE_FIRMS", 1)
    network = random_network(seed, 6, public=0.7)
    model, core = Model(network), agreeable.stability(network)
    assert (core.empty, core.method, core.epsilon) == (False, "exact", None)
    assert sum(core.shares.values()) == model.cost(model.firms)
    assert model.largest_gain(core.shares, partial(model.leaving, belief="gamma")) == 0


@pytest.mark.parametrize("belief", ["gamma", "delta"])
@pytest.mark.parametrize("seed", range(8))
def test_the_search_covers_connected_triples(seed, belief, monkeypatch):
    network = random_network(seed, 3, public=1)
    shares = agreeable.allocate(network, "shapley", information="private").shares
    exhaustive = agreeable.stability(network, shares, belief=belief)
    monkeypatch.setattr("agreeable_security.games.public.EXHAUSTIVE_FIRMS", 1)
    monkeypatch.setattr("agreeable_security.games.public.GammaGame.certify", lambda *_: None)
    searched = agreeable.stability(network, shares, belief=belief)
    assert searched.stable is (None if exhaustive.stable else False)
    assert searched.gain <= exhaustive.gain
