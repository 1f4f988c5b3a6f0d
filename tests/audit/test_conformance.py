import pytest

import agreeable
from agreeable_audit import assert_conforms, compare_rules, conform
from agreeable_schemas import read_network
from samples import EXAMPLES, ROOT, build, case_network

BUILT_IN = [
    entry.extension.name
    for entry in agreeable.plugins()
    if isinstance(entry.extension, agreeable.Rule)
    and entry.plugin.startswith("agreeable_")
    # These apply to no network, and tests/rules/test_structured_rules.py has their own games.
    and not entry.extension.function.__module__.endswith(("claims.rules", "trees.rules", "indices"))
]


@pytest.mark.parametrize("rule", BUILT_IN)
def test_built_in_declarations(rule):
    # Myerson's value declares nothing, but adds up when its edges are the network's links.
    options = {"myerson": {"checks": ["efficiency"]}}
    options |= {name: {"unions": [["1", "2"]]} for name in ("owen", "aumann-dreze", "banzhaf-owen")}
    assert_conforms(rule, networks=30, **options.get(rule, {}))


@pytest.mark.parametrize("information", ["public", "partial"])
@pytest.mark.parametrize(
    "rule",
    ["agreeable", "link-split", "externality-free", "mcquillin", "average", "myerson-partition"],
)
def test_axioms_with_externalities(rule, information):
    checks = {
        "agreeable": ["individual-rationality", "bilateral"],
        "link-split": ["individual-rationality"],
    }.get(rule, ["symmetry", "null-player"])
    assert_conforms(
        rule, checks=["efficiency", "like-firms", *checks], information=information, networks=14
    )


@pytest.mark.parametrize("rule", ["shapley", "marginal", "nucleolus"])
def test_rules_that_are_stable_on_networks(rule):
    assert_conforms(rule, checks=["core", "individual-rationality"], networks=40)


@pytest.mark.parametrize(
    ("rule", "check", "firms"),
    [
        ("equal-savings", "core", 3),
        ("equal-savings", "null-player", 3),
        ("equal-savings", "marginality", 3),
        ("marginal", "symmetry", 2),
        ("banzhaf", "efficiency", 3),
        ("shapley", "bilateral", 3),
        ("agreeable", "marginality", 2),
        ("marginal", "like-firms", 2),
    ],
)
def test_false_claims_are_refuted_by_a_small_saved_network(rule, check, firms, tmp_path):
    agreeable.load_plugin(EXAMPLES / "equal_savings.py")
    result = conform(rule, checks=[check], out=tmp_path)
    assert not result.passed
    saved = read_network(result.findings[check].path)
    assert len(saved.ids) == firms
    assert (
        agreeable.check(
            saved,
            check,
            agreeable.allocate(saved, rule, information="private"),
            information="private",
        ).holds
        is False
    )


def test_the_helper_spells_out_the_counterexample():
    agreeable.rule("free", satisfies=["efficiency"])(lambda game: dict.fromkeys(game.players, 0))
    with pytest.raises(AssertionError, match=r"(?s)free fails efficiency.*Firm\(id="):
        assert_conforms("free")


def test_a_rule_that_never_answers_does_not_pass():
    @agreeable.rule("never", satisfies=["core"])
    def never(game):
        raise agreeable.NoAllocation("never")

    assert not conform("never", networks=5).passed


def test_axioms_on_a_table_game():
    game = agreeable.TableGame([0, 1, 1, 5, 0, 1, 1, 5], kind="profit")
    lopsided = {0: 4, 1: 0.5, 2: 0.5}
    assert agreeable.check(game, "efficiency", lopsided).holds
    assert agreeable.check(game, "symmetry", lopsided).witness == {"players": (0, 1)}
    assert agreeable.check(game, "null-player", lopsided).witness == {"player": 2}
    assert agreeable.check(game, "individual-rationality", lopsided).witness == {
        "player": 1,
        "gain": 0.5,
    }
    assert agreeable.check(game, "marginality", agreeable.allocate(game, "shapley")).holds
    assert (
        agreeable.check(game, "marginality", agreeable.allocate(game, "proportional")).holds
        is False
    )


def test_the_trade_off_between_stability_fairness_and_implementability():
    network = build({"a": (1, 20), "b": (1, 20), "c": (9, 5)}, {"ab": 2, "ba": 2, "ca": 3, "cb": 3})
    table = compare_rules(network, ["agreeable", "shapley", "marginal", "proportional", "owen"])
    failed = {
        r: [c for c, v in s.verdicts.items() if v.holds is False] for r, s in table.rules.items()
    }
    assert failed["agreeable"] == []
    assert failed["shapley"] == ["bilateral"]
    assert "symmetry" in failed["marginal"]
    assert "needs unions" in table.rules["owen"].reason
    assert (
        compare_rules(case_network("paper: five firms, link costs 9"), ["agreeable"]).to_records()[
            0
        ]["exists"]
        is False
    )


@pytest.mark.parametrize(("rule", "holds"), [("shapley", True), ("proportional", False)])
def test_the_separable_checker(rule, holds):
    network = case_network("paper: five firms, link costs 9")
    assert agreeable.check(network, "separable", agreeable.allocate(network, rule)).holds is holds


def test_a_counterexample_has_small_distinct_costs_unless_it_needs_a_tie():
    found = conform("proportional", checks=["core"], networks=40).findings["core"]
    network = found.counterexample
    costs = [*network.intrinsic_cost, *network.penalty, *network.cost]
    assert (network.unit, found.needs_tie, len(set(costs))) == (1, False, len(costs))
    assert 0 < min(costs) < max(costs) < 20
    assert conform("marginal", checks=["symmetry"]).to_dict()["needs_tie"] == ["symmetry"]


def drawn(**search):
    """The networks that are tried."""
    seen = []
    result = conform(
        "marginal", checks=lambda g, _: not seen.append(g.network), networks=8, **search
    )
    return seen, result.searched


@pytest.mark.parametrize(
    ("graph", "links"), [("path", "12 23"), ("ring", "12 23 31"), ("star", "21 31")]
)
def test_the_size_the_graph_and_a_range_can_be_chosen(graph, links):
    networks, searched = drawn(firms=3, graph=graph, ranges={"cost": (5, 9)})
    assert {" ".join(k.source + k.target for k in n.links) for n in networks} == {links}
    assert {link.cost for network in networks for link in network.links} == {5, 6, 7, 8, 9}
    assert searched.startswith(f"3 firms, a {graph} graph, ")
    assert searched.endswith("cost from 5 to 9, private information")


@pytest.mark.parametrize(("ranges", "low", "high"), [({}, 0.25, 0.5), ({"p": (0.75, 1)}, 0.75, 1)])
def test_a_column_keeps_to_its_range(ranges, low, high):
    pair = build({"a": (1, 2), "b": (3, 4)}, {"ab": 1})
    pair = pair.with_columns(firms={"p": {"a": 0.25, "b": 0.5}})
    networks, searched = drawn(model=pair, graph=pair, ranges=ranges)
    values = {p for network in networks for p in network.firm_column("p").values()}
    assert low <= min(values) < max(values) <= high
    assert f"p from {low} to {high}" in searched


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"firms": 1}, "from 2 to 100"),
        ({"firms": "3"}, "from 2 to 100"),
        ({"graph": "tree"}, "a file or one of path"),
        ({"graph": EXAMPLES / "path.csv", "firms": 3}, "its own number of firms"),
        ({"ranges": {"p": (0, 1)}}, "no column 'p'"),
        ({"ranges": {"cost": (2, 1)}}, "the lower first"),
        ({"ranges": {"cost": (-1, 1)}}, "must not be negative"),
    ],
)
def test_a_search_that_makes_no_sense(search, message):
    with pytest.raises(agreeable.InputError, match=message):
        drawn(**search)


@pytest.mark.parametrize(
    ("rule", "check", "file"),
    [
        ("agreeable", "core", "agreeable-core"),
        ("link-split", "null-player", "link-split-null-player"),
    ],
)
def test_a_claim_that_fails_with_public_firms_is_not_made_for_them(rule, check, file):
    game = agreeable.as_game(ROOT / f"tests/data/audit/{file}.json", information="public")
    assert agreeable.check(game, check, agreeable.allocate(game, rule)).holds is False
    assert check in conform(rule, networks=1).findings
    result = conform(rule, networks=6, firms=3, information="public")
    assert result.passed
    assert check not in result.findings
