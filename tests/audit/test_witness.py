"""What the verdict leaves out: distant parameters, and money between unconnected firms."""

import math
import pickle
from fractions import Fraction

import pytest

import agreeable
from agreeable_audit import audit, to_latex
from samples import build

FIRMS = {"a": (10, 31), "b": (12, 33), "c": (14, 37), "d": (9, 41)}
LINKS = {"ab": 6, "bc": 8, "cd": 10}
PATH = build(FIRMS, LINKS)


def paying(game, amount):
    shares = {firm.id: firm.intrinsic_cost for firm in game.network.firms}
    for link in game.network.links:
        shares[link.target] += amount(link)
        shares[link.source] -= amount(link)
    return shares


def halves(game):
    return paying(game, lambda link: link.cost / 2)


def percentage(rounded):
    def rule(game):
        part = rounded(100 * game.grand_value() / sum(game.standalone().values()))
        return paying(game, lambda link: link.cost * part / 100)

    return rule


def at(witness):
    """The path, with the witness's value."""
    firms, links, parameter = dict(FIRMS), dict(LINKS), witness.parameter
    key = "".join(parameter.owners)
    if parameter.kind == "link_cost":
        links[key] = witness.value
    else:
        cost, penalty = firms[key]
        firms[key] = (
            (cost, witness.value) if parameter.kind == "penalty" else (witness.value, penalty)
        )
    return build(firms, links)


@pytest.mark.parametrize(
    ("rule", "verdict", "reach"),
    [
        (percentage(math.floor), "not-separable", 3),
        (percentage(lambda ratio: max(k for k in range(101) if k <= ratio)), "bilateral", 3),
        ("agreeable", "bilateral", 2),
        ("percent-split", "bilateral", 2),
        ("link-split", "bilateral", 2),
    ],
)
def test_a_distant_cost_changes_a_share(rule, verdict, reach):
    found = audit(PATH, rule)
    witness = found.witness
    assert (found.verdict, witness.reach, found.component_efficient) == (verdict, reach, True)
    before, after = (
        agreeable.allocate(n, rule).shares[witness.player] for n in (PATH, at(witness))
    )
    assert abs(before - after) > 0.001
    (sentence,) = found.caveats
    assert f"{witness.parameter} becomes {witness.value}, though that is {reach} links" in sentence
    assert f"{reach} links away" in to_latex(found)


def test_a_narrow_switch_is_found_just_past_its_condition():
    def rule(game):
        switched = 5000 < game.network.firm("d").penalty < 5002
        return paying(game, lambda link: link.cost / (2 + switched))

    record = audit(PATH, rule).to_dict()
    assert record["witness"] == {"player": "a", "parameter": "L[d]", "value": 5001, "reach": 3}


@pytest.mark.parametrize("amount", [Fraction, float, lambda x: (float(x) + 0.1) * 3 / 3 - 0.1])
def test_a_rule_that_is_bilateral_for_all_costs_has_no_remark(amount):
    found = audit(PATH, lambda game: paying(game, lambda link: amount(link.cost) / 2))
    assert (found.witness, found.component_efficient, found.caveats) == (None, True, ())


@pytest.mark.parametrize("information", ["private", "public"])
@pytest.mark.parametrize("fee", [0, 5])
def test_money_between_components(fee, information):
    def rule(game):
        shares = halves(game)
        return shares | {"a": shares["a"] + fee, "d": shares["d"] - fee}

    rule = agreeable.Rule("fee", rule, accepts=agreeable.BaseGame)
    found = audit(build(FIRMS, {"ab": 6, "cd": 10}), rule, information=information)
    assert (found.verdict, found.component_efficient) == ("bilateral", not fee)
    assert ["not connected" in sentence for sentence in found.caveats] == [True] * bool(fee)


def test_a_power_index_depends_on_players_who_are_not_connected(tmp_path):
    weights = {"a": 41, "b": 27, "c": 19, "d": 13}
    vote = agreeable.Model(
        lambda p: agreeable.weighted_voting(dict(p), 51),
        parameters=weights,
        owners={name: [name] for name in weights},
        domain=dict.fromkeys(weights, (0, None)),
    )
    found = audit(vote, "banzhaf")
    witness = found.witness
    assert (found.verdict, found.component_efficient, witness.reach) == ("bilateral", False, None)
    moved = agreeable.allocate(vote.at({witness.parameter.name: witness.value}), "banzhaf")
    assert moved.shares[witness.player] != found.shares[witness.player].value
    agreeable.save(found, tmp_path / "audit.json")
    for again in (agreeable.load(tmp_path / "audit.json"), pickle.loads(pickle.dumps(found))):
        assert again.to_dict() == found.to_dict()


def test_costs_exactly_on_a_step():
    def rule(game):
        return paying(game, lambda link: link.cost // 2)

    assert audit(PATH, rule).verdict == "boundary"
    assert audit(build(FIRMS, {"ab": 7, "bc": 9}), rule).verdict == "bilateral"


def test_a_step_counts_though_it_is_multiplied_by_a_cost_of_nothing():
    def rule(game):
        return {f.id: f.intrinsic_cost * (f.penalty // 2) for f in game.network.firms}

    assert audit(build({"a": (0, 4)}, {}), rule).verdict == "boundary"


@pytest.mark.parametrize("amount", [lambda x: x, float])
def test_three_links_that_no_one_firm_owns_interact(amount):
    def rule(game):
        fee = math.prod(amount(link.cost) for link in game.network.links if link.source != "a")
        shares = halves(game)
        return shares | {"a": shares["a"] + fee}

    found = audit(build(FIRMS, LINKS | {"db": 3}), rule)
    assert found.verdict == "not-separable"
    assert found.summary.endswith("xi[b->c], xi[c->d] and xi[d->b] interact")


@pytest.mark.parametrize("costs", [(6, 8, 10), (11, 2, 7)])
def test_rounding_to_cents_does_not_hide_an_interaction(costs):
    def rule(game):
        penalty = {firm.id: firm.penalty for firm in game.network.firms}
        own = game.network.firm("a").intrinsic_cost * penalty["a"] / sum(penalty.values())
        return {firm: round(float(x), 2) for firm, x in (halves(game) | {"a": own}).items()}

    found = audit(build(FIRMS, dict(zip(("ab", "ac", "ad"), costs, strict=True))), rule)
    assert (found.verdict, found.method) == ("not-separable", "numeric")


@pytest.mark.parametrize(
    ("penalty", "verdict"), [(10**7, "bilateral"), (10**9, "bilateral"), (10**13, "undecided")]
)
def test_large_penalties_beside_small_costs(penalty, verdict):
    def rule(game):
        return {firm: float(x) for firm, x in agreeable.allocate(game, "shapley").shares.items()}

    firms = {name: (cost, k * penalty) for k, (name, (cost, _)) in enumerate(FIRMS.items(), 1)}
    assert audit(build(firms, LINKS), rule).verdict == verdict
