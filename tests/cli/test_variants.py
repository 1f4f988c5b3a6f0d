"""Every command on a plugin's game: each answer is that game's own, or is refused."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings

import agreeable
from agreeable_schemas import Firm, Link, Network, read_network
from agreeable_security import (
    Planning,
    StatedPlan,
    analyze,
    security_game,
    study,
    uncertainty,
    whatif,
)
from agreeable_security.whatifs.ranges import Ranges
from reference import Model, shapley, subsets
from samples import EXAMPLES, build, fractions, networks, random_network

STOCHASTIC = ["--plugin", EXAMPLES / "stochastic.py", "--game", "stochastic"]
CHAIN = build(
    {"a": (9, 14), "b": (10, 60), "c": (20, 2), "d": (3, 40)}, {"ab": 12, "cb": 4, "bd": 8}
)


def insured(network):
    """Applying this twice gives other costs than applying it once."""
    firms = [Firm(f.id, f.intrinsic_cost + 2, f.penalty / 2) for f in network.firms]
    return Network.of(firms, [Link(k.source, k.target, k.cost / 2) for k in network.links])


def with_fee(network):
    """Any coalition also pays 6 for an inspector."""
    model = Model(network)
    return cache(lambda members: model.cost(frozenset(members)) + 6 * bool(members))


class Inspected(agreeable.Game, Planning):
    def __init__(self, network):
        super().__init__(network.ids, kind="cost")
        self.model, self.cost = Model(network), with_fee(network)

    def value(self, coalition):
        return self.cost(frozenset(coalition))

    def plan_for(self, coalition):
        model, fee = self.model, Fraction(6, len(coalition))
        plan = model.secured(coalition)
        return StatedPlan(
            secured=plan,
            blocked=[(j, i) for j, i in model.xi if i in plan and j not in plan],
            outlay={i: model.bill({i}, plan & {i}, plan) + fee for i in coalition},
        )


@pytest.fixture(params=["changed", "values", "planning"])
def variant(request):
    """Registers the game `own`, and gives its cost function on any network."""
    builders = {
        "changed": lambda network: security_game(insured(network)),
        "values": lambda network: agreeable.FunctionGame(
            network.ids, with_fee(network), kind="cost"
        ),
        "planning": Inspected,
    }
    agreeable.game("own")(builders[request.param])

    def cost_in(network):
        if request.param == "changed":
            return cache(Model(insured(network)).cost)
        return with_fee(network)

    cost_in.kind = request.param
    return cost_in


@pytest.mark.parametrize("network", [CHAIN, random_network(5, 4)], ids=["chain", "random"])
def test_every_answer_is_that_of_the_chosen_game(run, variant, network):
    cost, firms, (first, last) = variant(network), frozenset(network.ids), network.ids[::3]
    whole = shapley(firms, cost)

    def answer(command, *words):
        done = run(command, network, "--game", "own", "--json", "--exact", *words)
        assert done.code in (0, 1), done.err
        return done.json

    found = answer("analyze", "--rule", "shapley")
    assert (Fraction(found["total_cost"]), fractions(found["shares"])) == (cost(firms), whole)
    assert fractions(found["standalone"]) == {i: cost(frozenset([i])) for i in firms}
    stable = all(sum(whole[i] for i in part) <= cost(part) for part in subsets(firms))
    assert found["stable"] == answer("stability", "--rule", "shapley")["stable"] == stable
    assert (found["outlay"] is None) == (variant.kind == "values")
    if found["payments"] is not None:
        net = fractions(found["outlay"])
        for payment in found["payments"]:
            net[payment["payer"]] += Fraction(payment["amount"])
            net[payment["payee"]] -= Fraction(payment["amount"])
        assert net == whole
    assert fractions(answer("allocate", "--rule", "shapley")["shares"]) == whole
    rules = answer("tradeoffs", "--rule", "shapley", "--check", "core")["rules"]
    assert fractions(rules["shapley"]["shares"]) == whole

    assert fractions(answer("whatif")["refusal_cost"]) == {
        i: cost(frozenset([i])) + cost(firms - {i}) - cost(firms) for i in firms
    }
    rest = shapley(firms - {last}, cost) | {last: cost(frozenset([last]))}
    assert dict(whatif(network, "shapley", refuses=[last], information="own").new.shares) == rest
    totals = answer("whatif", "--rule", "shapley", "--refuses", last)["total_cost"]
    assert fractions(totals) == {"old": cost(firms), "new": sum(rest.values())}
    cheaper = Network.of(
        [attrs.evolve(f, intrinsic_cost=0) if f.id == first else f for f in network.firms],
        network.links,
    )
    subsidy = f"{first}={float(network.firm(first).intrinsic_cost)}"
    totals = answer("whatif", "--rule", "shapley", "--subsidy", subsidy)["total_cost"]
    assert Fraction(totals["new"]) == variant(cheaper)(firms)
    totals = answer("compare", cheaper, "--rule", "shapley")["total_cost"]
    assert fractions(totals) == {"old": cost(firms), "new": variant(cheaper)(firms)}

    found = answer("view", "--as", first, "--rule", "shapley")
    assert Fraction(found["share"]) == whole[first]
    assert Fraction(found["refusals"][last]) == rest[first] - whole[first]

    ranges = Ranges.of(network, 0.2)
    own, loss, blocking = (column[0] for column in ranges.drawn(0, range(1)))
    drawn = attrs.evolve(network, intrinsic_cost=own, penalty=loss, cost=blocking, unit=ranges.unit)
    found = answer("uncertainty", "--rule", "shapley", "--spread", "20%", "--draws", 1)
    medians = {firm: outlook["share"]["p50"] for firm, outlook in found["firms"].items()}
    assert medians == pytest.approx(shapley(firms, variant(drawn)))


def test_what_needs_more_than_a_game_offers_is_refused_with_the_reason(run, variant):
    Path("terms.csv").write_text("payer,payee,percent\nb,a,50\n")
    papers = [
        ["analyze", "--rule", "percent-split"],
        ["whatif", "--budget", 100],
        ["view", "--as", "b", "--budget", 100],
        ["renew", "--terms", "terms.csv"],
    ]
    for command, *words in papers:
        done = run(command, CHAIN, "--game", "own", *words)
        assert done.code == (0 if variant.kind == "changed" else 2), done.err
        assert done.code == 0 or "relies on the paper's costs" in done.err
    for words in (["--for", "b", "--out", "b.html"], ["--contracts"]):
        done = run("report", CHAIN, "--game", "own", "--rule", "nucleolus", *words)
        assert done.code == (2 if variant.kind == "values" else 0), done.err
        assert done.code == 0 or "does not state its plan" in done.err
    assert run("report", CHAIN, "--game", "own", "--spread", 0, "--out", "r.html").code == 0
    total = variant(CHAIN)(frozenset("abcd"))
    assert f"{float(total):.2f}" in Path("r.html").read_text(encoding="utf-8")
    assert total != analyze(CHAIN).total_cost


def test_a_study_asks_the_chosen_game(variant):
    law = {"distribution": "given", "width": 0}
    design = {
        "draws": 2,
        "information": "own",
        "networks": [{"file": EXAMPLES / "alliance.json"}],
        "costs": dict.fromkeys(["intrinsic_cost", "penalty", "link_cost"], law),
    }
    with agreeable.open_executor(workers=1) as executor:
        means = {row.measure: row.mean for row in study(design, executor=executor).pooled}
    network = read_network(EXAMPLES / "alliance.json")
    cost = variant(network)
    alone = sum(cost(frozenset([i])) for i in network.ids)
    assert means["saving"] == alone - cost(frozenset(network.ids))
    assert ("agreeable_exists" in means) == (variant.kind == "changed")


def test_a_game_is_built_once_for_each_network():
    seen = []
    agreeable.game("own")(lambda network: seen.append(network) or security_game(insured(network)))
    whatif(CHAIN, refuses=["a"], information="own")
    assert seen == [CHAIN]
    found = uncertainty(CHAIN, spread=0, draws=3, information="own")
    assert (len(seen), found.total_cost.p50) == (5, analyze(insured(CHAIN)).total_cost)


@pytest.mark.parametrize(
    "words",
    [
        *([command] for command in ("analyze", "report", "whatif", "stability", "tradeoffs")),
        ["whatif", "--budget", 5],
        ["whatif", "--refuses", "a"],
        ["view", "--as", "a"],
        ["uncertainty", "--spread", 0.1],
        ["audit", "--rule", "shapley"],
        ["compare", CHAIN],
    ],
    ids=lambda words: words[0],
)
def test_an_unknown_game_is_refused(run, words):
    done = run(words[0], CHAIN, *words[1:], "--game", "nonsense")
    assert (done.code, "nonsense" in done.err) == (2, True)


def test_the_stochastic_example_has_its_published_figures(run):
    found = run("analyze", EXAMPLES / "stochastic.json", *STOCHASTIC, "--json", "--exact").json
    assert found["total_cost"] == "20"
    assert found["shares"] == {"A": "47/8", "B": "65/24", "C": "125/24", "D": "149/24"}
    game = agreeable.as_game(EXAMPLES / "stochastic.json", information="stochastic")
    assert [game.value(list(part)) for part in ("AB", "BC", "ABC", "B")] == [12, 10, 16.5, 6]
    done = run("analyze", EXAMPLES / "stochastic.json", *STOCHASTIC, "--out", "tables")
    with Path("tables/shares.csv").open() as file:
        assert (done.code, sum(Fraction(row["share"]) for row in csv.DictReader(file))) == (0, 20)


@settings(max_examples=15)
@given(networks(3))
def test_with_certain_transmission_it_is_the_papers_game(network):
    agreeable.load_plugin(EXAMPLES / "stochastic.py")
    certain = {(link.source, link.target): 1 for link in network.links}
    source = network.with_columns(links={"transmission": certain})
    game, model = agreeable.as_game(source, information="stochastic"), Model(network)
    assert all(game.value(part) == model.cost(part) for part in subsets(network.ids))


def test_a_plugin_may_add_a_firm_of_its_own(run):
    @agreeable.game("watched")
    def watched(network):
        firms, links = [Firm("lab", 2, 1), *network.firms], [Link("lab", "b", 5), *network.links]
        return security_game(Network.of(firms, links))

    chosen = CHAIN, "--game", "watched"
    assert run("report", *chosen).code == 0
    assert "lab" in run("view", *chosen, "--as", "b", "--json").json["refusals"]
    assert whatif(CHAIN, only=["a", "b"], information="watched").new.outside == ("lab", "c", "d")
    assert whatif(CHAIN, refuses=["a"], information="watched").new.outside == ("a",)
    near = whatif(CHAIN, only="b", within=1, refuses="d", information="watched")
    assert near.new.outside == ("d",)
    assert "Wrote 5 statements" in run("report", *chosen, "--for-each").out


def test_a_requirement_holds_in_a_game_that_changes_the_penalties():
    agreeable.game("own")(lambda network: security_game(insured(network)))
    found, model = whatif(CHAIN, "shapley", require="c", information="own"), Model(insured(CHAIN))
    model.penalty["c"] = 10**9
    assert dict(found.new.shares) == shapley(CHAIN.ids, model.cost)


def test_rounding_in_a_game_of_floats_is_no_change():
    def rooted(network):
        cost = Model(network).cost
        return agreeable.FunctionGame(
            network.ids, lambda part: float(cost(frozenset(part))) + len(part) ** 0.5, kind="cost"
        )

    agreeable.game("own")(rooted)
    assert set(whatif(CHAIN, subsidy={"d": 1}, information="own").shares) == {"d"}


def test_a_refusal_that_lowers_the_total_is_not_called_a_rise(run):
    agreeable.game("crowded")(
        lambda network: agreeable.FunctionGame(network.ids, lambda s: len(s) ** 2, kind="cost")
    )
    assert "No single firm's refusal would raise" in run("whatif", CHAIN, "--game", "crowded").out
