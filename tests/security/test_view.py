"""One firm's view, partial signing and subgames, against exhaustive search."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agreeable
from agreeable import InputError
from agreeable_schemas import Firm, Link, Network, read_topology
from agreeable_security import Deal, Figure, PrivateGame, analyze, security_game, view, whatif
from agreeable_security.one_firm import prospects
from reference import Model, shapley, subsets
from samples import SHARED, build, chain, needs_shared, networks

MEALS = SHARED.parent / "examples" / "ready-meals.xlsx"


@pytest.fixture
def one_rule(monkeypatch):
    """The table of rules has its own test, and takes most of a view's time."""
    monkeypatch.setattr(prospects.Prospects, "by_rule", lambda self: {})


def near(model, firm, steps):
    found = {firm}
    for _ in range(steps):
        found |= {end for link in model.xi if found & set(link) for end in link}
    return frozenset(found)


def among(model, signers):
    """The signers' own network: each pays to block the firms outside."""
    firms = [
        Firm(i, model.theta[i] + model.between(model.firms - signers, {i}), model.penalty[i])
        for i in sorted(signers)
    ]
    return Network.of(firms, [Link(*k, cost) for k, cost in model.xi.items() if set(k) <= signers])


def test_deals_rollouts_and_refusals_equal_exhaustive_search(one_rule):
    @settings(max_examples=40)
    @given(networks(5, least=2))
    def check(network):
        model, buyer = Model(network), network.ids[0]
        found = view(network, buyer, "shapley")

        def share(signers):
            return shapley(signers, model.cost)[buyer]

        needs = {
            j: max(0, model.bill({j}, {j}, {buyer}) - model.cost({j}))
            for j, i in model.xi
            if i == buyer
        }
        assert {d.supplier: (d.needs, d.worth) for d in found.deals} == {
            j: (need, model.xi[j, buyer]) for j, need in needs.items()
        }
        assert [d.gain for d in found.deals] == sorted((d.gain for d in found.deals), reverse=True)
        securing = [
            model.bill({buyer}, {buyer}, made) + sum(needs[j] for j in made)
            for made in subsets(needs)
        ]
        assert found.with_deals == min(model.penalty[buyer], *securing)
        assert (found.standalone, found.share) == (model.cost({buyer}), share(model.firms))
        assert found.refusals == {
            other: share(model.firms - {other}) - found.share for other in network.ids[1:]
        }
        for step in found.rollout:
            assert set(step.signers) == near(model, buyer, step.within)
            assert step.share == share(near(model, buyer, step.within))
        assert set(found.rollout[-1].signers) == near(model, buyer, len(network.ids))
        for moved in found.sensitivity:
            for factor, rise in ((Fraction(9, 10), moved.lower), (Fraction(11, 10), moved.higher)):
                other = Model(network)
                other.penalty[moved.partner] *= factor
                assert shapley(other.firms, other.cost)[buyer] - found.share == rise
        assert {moved.partner for moved in found.sensitivity} == near(model, buyer, 1) - {buyer}

    check()


@settings(max_examples=40)
@given(networks(5, least=2), st.integers(0, 2), st.sampled_from(["agreeable", "nucleolus"]))
def test_partial_signing_shares_the_signers_own_network(network, within, rule):
    model = Model(network)
    signers = near(model, "f0", within)
    shares = whatif(network, rule, only=["f0"], within=within).new.shares
    alone = {firm: model.cost({firm}) for firm in model.firms - signers}
    assert dict(shares) == pytest.approx(alone | dict(analyze(among(model, signers), rule).shares))


@given(networks(5, least=2), st.data())
def test_a_subgame_of_a_private_network_is_a_network_game(network, data):
    members = data.draw(st.sets(st.sampled_from(network.ids), min_size=1))
    model, game = Model(network), agreeable.subgame(security_game(network), sorted(members))
    assert isinstance(game, PrivateGame)
    assert all(game.value(part) == model.cost(part) for part in subsets(members))
    shares = agreeable.allocate(game, "percent-split").shares
    assert all(sum(shares[i] for i in part) <= model.cost(part) for part in subsets(members))


FARM = build({"a": (9, 7), "b": (10, 30), "c": (20, 1)}, {"ab": 5, "cb": 4})


def test_each_rule_has_its_share_and_only_proved_verdicts():
    found = view(FARM, "b")
    for name, share in found.rules.items():
        assert share == analyze(FARM, name).shares["b"]
    assert {"agreeable", "percent-split", "link-split", "least-subsidy"} <= set(found.rules)
    assert all(own.stable for own in found.by_rule.values() if own.method == "exact")
    assert found.by_rule["agreeable"].bilateral
    triangle = build(dict.fromkeys("abc", (5, 6)), dict.fromkeys(["ab", "bc", "ca"], 9))
    found = view(triangle, "a")
    assert (found.rule, found.rules["agreeable"]) == ("link-split", None)
    assert "link-split is used" in found.notes[0]


@pytest.mark.parametrize(("budget", "missing"), [(16, 0), ("0.1k", 0), (15, 1), (0, 16)])
def test_a_budget_buys_all_or_nothing(one_rule, budget, missing):
    found = view(FARM, "b", budget=budget)
    assert (found.securing, found.missing) == (16, missing)


def test_without_the_suppliers_figures_each_deal_still_has_its_worth(tmp_path):
    (tmp_path / "firms.csv").write_text("id,intrinsic_cost,penalty\na,,\nb,10,30\nc,20,1\n")
    (tmp_path / "links.csv").write_text("source,target,cost\na,b,5\nc,b,4\n")
    found = view(read_topology(tmp_path / "firms.csv", tmp_path / "links.csv"), "b")
    assert found.deals == (Deal("a", None, 5), Deal("c", 19, 4))
    assert found.ask == (Figure("intrinsic_cost", "a"), Figure("penalty", "a"))
    assert (found.standalone, found.share, found.with_deals) == (19, None, None)
    with pytest.raises(InputError, match="unknown game"):
        view(read_topology(tmp_path / "links.csv"), "b", information="nonsense")


def test_the_limit_of_work_keeps_the_nearest_and_says_so(one_rule, monkeypatch):
    monkeypatch.setattr(prospects, "SEARCH_STEPS", 5_000)
    found = view(chain(30, 9, 12, 5), "f29")
    assert 0 < len(found.refusals) < 29
    assert list(found.refusals) == [f"f{28 - k}" for k in range(len(found.refusals))]
    assert f"left out {29 - len(found.refusals)} of the 29 refusals" in " ".join(found.notes)
    assert found.to_dict()["partial"] is True


def test_an_unknown_firm_is_named():
    with pytest.raises(InputError, match="unknown firm 'bb'"):
        view(FARM, "bb")
    with pytest.raises(InputError, match="unknown firm 'bb'"):
        whatif(FARM, only=["bb"])


def test_with_public_firms_the_deals_say_what_they_assume(one_rule):
    seen = attrs.evolve(FARM, public=FARM.penalty > 0)
    assert "treat all firms as private" in view(seen, "b").notes[0]


@needs_shared
@pytest.mark.filterwarnings("ignore::agreeable.Notice")
def test_the_buyer_of_ready_meals(one_rule):
    found = view(MEALS, "Harrowfield Foods")
    assert Deal("Brackwell Poultry", 100_000, 240_000) in found.deals
    assert (found.with_deals, found.standalone - found.share) == (1_055_000, 13_000)
    direct = whatif(
        MEALS, "percent-split", only=[found.firm, *(deal.supplier for deal in found.deals)]
    )
    assert found.standalone - direct.new.shares[found.firm] == 23_500
