import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import agreeable
from agreeable.toolkit import metered
from agreeable_audit import audit, to_latex
from agreeable_audit.parameters import Parameters
from agreeable_schemas import read_network
from agreeable_security import analyze, shapley_conditions
from samples import EXAMPLES, both_ways, build, case_network, cases, networks, random_network

PATH = build(dict.fromkeys("abcd", (3, 20)), both_ways({"ab": 2, "bc": 5, "cd": 4}))


def audit_of(share, network=PATH, **declared):
    """Audits the rule that gives each firm `share(theta, firm)`."""

    @agreeable.rule("mine", **declared)
    def mine(game):
        theta = {firm.id: firm.intrinsic_cost for firm in game.network.firms}
        return {firm: share(theta, firm) for firm in game.players}

    return audit(network, "mine")


def moved(network, parameter, amount):
    parameters = Parameters(network)
    units = parameters.units * amount.denominator
    units[parameters.all.index(parameter)] += amount.numerator * network.unit.denominator
    return parameters.with_units(units, network.unit / amount.denominator)


@pytest.mark.parametrize("case", cases("security"))
def test_known_reaches(case):
    for rule, reach in case["private"]["reach"].items():
        found = audit(read_network(case["network"]), rule, information="private")
        assert found.method == "symbolic"
        assert (None if found.verdict == "boundary" else found.reach) == reach


def test_the_paper_s_five_formulas():
    found = audit(case_network("paper: five firms, link costs 9"), "delta-agreeable", delta=2)
    theta, penalty = (
        {k: sympy.Symbol(f"{s}[{k}]", nonnegative=True) for k in range(6)} for s in ("theta", "L")
    )
    x23, x35, x43 = (sympy.Symbol(f"xi[{a}->{b}]", nonnegative=True) for a, b in ("23", "35", "43"))
    assert [share.formula.expression for share in found.shares.values()] == [
        theta[1],
        penalty[2] / 4
        + 3 * theta[2] / 4
        + theta[3] / 4
        - penalty[3] / 4
        + x43 / 4
        - x35 / 4
        - x23 / 2,
        penalty[3] / 2
        + theta[3] / 2
        + theta[2] / 4
        + theta[4] / 4
        - penalty[2] / 4
        - penalty[4] / 4
        + x43 / 4
        + x23 / 4
        - x35 / 2,
        penalty[4] / 4
        + 3 * theta[4] / 4
        + theta[3] / 4
        - penalty[3] / 4
        + x23 / 4
        - x35 / 4
        - x43 / 2,
        theta[5] + x35,
    ]
    assert (found.verdict, found.reach) == ("multilateral", 2)
    assert str(found.shares["2"].formula).startswith("-xi[3->5]/4 + xi[4->3]/4")
    assert found.shares["2"].firms == {"2": 0, "3": 1, "4": 2, "5": 2}


@pytest.mark.parametrize(
    ("rule", "information"),
    [
        ("agreeable", "private"),
        ("agreeable", "public"),
        ("agreeable", "partial"),
        ("delta-agreeable", "private"),
        ("marginal", "private"),
        ("shapley", "private"),
        ("mcquillin", "partial"),
    ],
)
@settings(max_examples=20)
@given(network=networks(4, least=3, public=True, scale=100))
def test_coefficients_are_the_exact_finite_differences(network, rule, information):
    try:
        found = audit(network, rule, information=information)
    except agreeable.NoAllocation:
        assume(False)
    assume(found.verdict != "boundary")
    assert found.method == "symbolic"
    step = network.unit / 10
    for parameter in Parameters(network).all:
        shares = agreeable.allocate(
            moved(network, parameter, step), rule, information=information
        ).shares
        for firm, share in found.shares.items():
            assert (shares[firm] - share.value) / step == share.formula.coefficients.get(
                parameter, 0
            )


@pytest.fixture(autouse=True)
def _plan_rule(own_registry):
    @agreeable.rule("all-to-first")
    def all_to_first(game):
        return {firm: game.value(game.players) * (firm == game.players[0]) for firm in game.players}


@pytest.mark.parametrize(
    ("rule", "firms"), [("delta-agreeable", 4), ("shapley", 4), ("all-to-first", 12)]
)
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_the_formulas_hold_throughout_each_range(seed, rule, firms):
    network = random_network(seed, firms, scale=100)
    found = audit(network, rule)
    assume(found.verdict != "boundary")
    step = network.unit / 10
    for parameter, span in found.ranges().items():
        for end, inward in ((span.low, step), (min(span.high, 10**4), -step)):
            for offset, inside in (
                (end + inward - span.value, True),
                (end - inward - span.value, False),
            ):
                # The plan's own ranges are also the widest possible.
                if not inside and (rule != "all-to-first" or end in (0, 10**4)):
                    continue
                shares = agreeable.allocate(moved(network, parameter, offset), rule).shares
                predicted = {
                    i: s.value + offset * s.formula.coefficients.get(parameter, 0)
                    for i, s in found.shares.items()
                }
                assert (shares == predicted) is inside


@given(networks(5, scale=100))
def test_the_paper_s_sufficient_condition_implies_a_bilateral_shapley_value(network):
    assume(shapley_conditions(network).sufficient)
    assert audit(network, "shapley").verdict in ("bilateral", "boundary")


def test_equal_savings_is_multilateral_on_a_path():
    agreeable.load_plugin(EXAMPLES / "equal_savings.py")
    found = audit(PATH, "equal-savings")
    assert (found.verdict, found.reach, found.method) == ("multilateral", 3, "symbolic")
    assert {str(parameter) for parameter in found.shares["a"].offending} == {
        "xi[c->d]",
        "xi[d->c]",
        "xi[b->c]",
        "xi[c->b]",
    }
    apart = audit(build(dict.fromkeys("abc", (3, 20)), {"ab": 1}), "equal-savings")
    assert (apart.verdict, apart.reach) == ("multilateral", None)


def test_a_product_of_two_partners_costs_is_not_separable():
    found = audit_of(lambda theta, i: theta["a"] * theta["c"] if i == "b" else theta[i])
    assert (found.verdict, found.reach, found.method) == ("not-separable", 1, "symbolic")
    assert list(map(str, found.shares["b"].coupled)) == ["theta[a]", "theta[c]"]


@pytest.mark.parametrize(
    "share",
    [
        lambda t, i: t[i] + t["d"] - t["d"],
        lambda t, i: t[i] * t["d"] / t["d"],
        lambda t, i: (t[i] + t["d"]) ** 2 - t["d"] ** 2 - 2 * t[i] * t["d"],
        lambda t, i: (t[i] * t["d"]) ** 0.5 / t["d"] ** 0.5,
        lambda t, i: (t["a"] + t["c"]) * (t["a"] - t["c"]) if i == "b" else 0,
    ],
)
def test_what_cancels_does_not_count(share):
    found = audit_of(share)
    assert (found.verdict, found.method) == ("bilateral", "symbolic")
    for own in found.shares.values():
        assert (
            sympy.expand(
                sum(part.expression for part in own.functions.values()) - own.formula.expression
            )
            == 0
        )


def test_a_bilateral_share_has_a_function_for_each_partner():
    functions = (
        audit_of(lambda t, i: t["b"] * (t["a"] ** 2 + t["c"]) + 1 if i == "b" else 0)
        .shares["b"]
        .functions
    )
    assert {firm: str(part) for firm, part in functions.items()} == {
        "b": "1",
        "a": "theta[a]**2*theta[b]",
        "c": "theta[b]*theta[c]",
    }


def test_a_boundary_names_its_condition_and_keeps_the_tie_broken_side():
    found = audit(build({"a": (2, 5), "b": (1, 4)}, {"ab": 3}), "agreeable")
    assert (found.verdict, found.side, found.reach) == ("boundary", "bilateral", 1)
    assert found.tight == ("theta[b] + xi[a->b] <= L[b] holds with equality",)
    assert str(found.shares["b"].formula) == "theta[b] + xi[a->b]/2"


def test_a_tie_inside_a_large_cluster_is_a_boundary():
    ids = "abcdefghi"
    ring = dict.fromkeys(zip(ids, ids[1:] + "a", strict=True), 4)
    assert audit(build(dict.fromkeys(ids, (2, 2)), ring), "all-to-first").verdict == "boundary"
    clear = audit(build(dict.fromkeys(ids, (2, 3)), ring), "all-to-first")
    assert clear.verdict == "multilateral"
    assert clear.unlisted == ("no group within a cluster of 9 secured firms gains by stopping",)


def test_the_range_of_a_condition_that_is_not_linear():
    found = audit_of(lambda t, i: t[i] if t["a"] ** 2 < 16 else 0)
    assert [
        (span.low, span.high) for p, span in found.ranges().items() if str(p) == "theta[a]"
    ] == [(0, 4)]


@pytest.mark.parametrize(
    ("share", "verdict", "reach"),
    [
        (lambda t, i: float(t[i]) * 2, "bilateral", 1),
        (lambda t, i: t[i] + float(t["d"]), "multilateral", 3),
        (lambda t, i: np.mean(np.array(list(t.values()), float)), "multilateral", 3),
        (lambda t, i: math.log(t["a"] + t["c"]) if i == "b" else float(t[i]), "not-separable", 1),
        (
            lambda t, i: math.exp(t["a"]) + math.sqrt(t["c"]) if i == "b" else float(t[i]),
            "bilateral",
            1,
        ),
        (lambda t, i: max(float(t[i]), 3.0), "boundary", 1),
        (lambda t, i: int(t["d"] * 100), "multilateral", 3),
        (lambda t, i: Fraction(hash(t["d"]) and t["d"]), "multilateral", 3),
    ],
)
def test_a_rule_that_leaves_the_trace_is_probed(share, verdict, reach):
    found = audit_of(share)
    assert (found.method, found.verdict, found.reach) == ("numeric", verdict, reach)
    assert "does not run on traced numbers" in found.notes[0]


@pytest.mark.parametrize(("rule", "method"), [("link-split", "numeric"), ("nucleolus", "symbolic")])
def test_rules_that_are_solved_by_programs(rule, method):
    assert (audit(PATH, rule).method, audit(PATH, rule).verdict) == (method, "bilateral")


def test_the_link_split_can_depend_on_distant_firms():
    network = build(
        {"a": (3, 20), "b": (3, 3.2), "c": (3, 3.3), "d": (3, 3.1)}, {"ab": 4, "bc": 5, "cd": 6}
    )
    found = audit(network, "link-split")
    assert (found.method, found.verdict, found.reach) == ("numeric", "multilateral", 3)


def test_a_symbolic_form_is_used_and_checked():
    def form(factor):
        return lambda game: {firm.id: factor * firm.intrinsic_cost for firm in game.network.firms}

    assert audit_of(lambda t, i: float(t[i]) * 2, symbolic=form(2)).method == "symbolic"
    with pytest.raises(agreeable.PluginError, match="does not give the rule's own answer"):
        audit_of(lambda t, i: float(t[i]) * 2, symbolic=form(3))


def test_a_sampled_allocation_is_audited_on_its_orders(monkeypatch):
    monkeypatch.setattr("agreeable.games.tables.TABLE_PLAYERS", 2)
    network = case_network("paper: five firms, link costs 9")
    found = audit(network, "shapley", samples=6, seed=3)
    assert found.method == "symbolic"
    assert "6 fixed orders" in found.notes[0]
    assert {i: s.value for i, s in found.shares.items()} == agreeable.allocate(
        network, "shapley", samples=6, seed=3
    ).shares


def test_names_stay_text_in_formulas_and_latex():
    names = ["__import__('os')", r"\input{x}$&%", "a->b", "E"]
    network = build(dict.fromkeys(names, (3, 20)), {(names[0], names[1]): 1})
    found = audit_of(lambda t, i: t[i] ** 2, network)
    assert found.verdict == "bilateral"
    assert len({share.formula.expression for share in found.shares.values()}) == 4
    for text in (to_latex(found), to_latex(audit(network, "agreeable"))):
        assert r"\theta_{\text{\textbackslash{}input\{x\}\$\&\%}}" in text
        assert r"\input" not in text


def test_a_rule_that_is_not_repeatable_is_refused():
    with pytest.raises(agreeable.PluginError, match="needs it seeded"):
        audit_of(lambda t, i: t[i] * np.random.default_rng().random())


@pytest.mark.parametrize(
    ("scale", "digits", "error"), [(1, 0, 0.15), (1, 2, 0.01), (10_000, 2, 0.01)]
)
def test_rounded_shares_still_show_what_they_depend_on(scale, digits, error):
    network = build(
        {k: (t * scale, 20 * scale) for k, t in zip("abcd", (3, 4, 5, 6.5), strict=True)},
        {"ab": 3, "bc": 2, "cd": 1},
    )
    found = audit_of(lambda t, i: round(float(sum(t.values())) / 4, digits), network)
    assert (found.method, found.verdict, found.reach) == ("numeric", "multilateral", 3)
    assert list(found.shares["a"].formula.coefficients.values()) == pytest.approx(
        [0.25] * 4, abs=error
    )
    assert "rough" in found.notes[1]


@pytest.mark.parametrize("rule", ["agreeable", "link-split", "nucleolus"])
@pytest.mark.parametrize("cost", [0, 5])
def test_a_firm_indifferent_to_securing_is_on_a_boundary(rule, cost):
    assert audit(build({"a": (cost, cost)}), rule).verdict == "boundary"


def test_results_can_be_pickled():
    found, analysis = pickle.loads(pickle.dumps((audit(PATH, "agreeable"), analyze(PATH))))
    assert found.ranges() == audit(PATH, "agreeable").ranges()
    assert list(map(str, found.conditions)) == list(map(str, audit(PATH, "agreeable").conditions))
    assert analysis.allocation == analyze(PATH).allocation


@pytest.mark.parametrize(
    ("tests", "listed"),
    [
        (lambda a, b: [a != b + 1, b + 1 != a], "theta[b] + 1 != theta[a]"),
        (lambda a, b: [a == b, 2 * b == 2 * a], "theta[b] == theta[a]"),
        (lambda a, b: [a * b != 1, 1 - b * a != 0], "0 != theta[a]*theta[b] - 1"),
        (lambda a, b: [2 * a * b > 1, b * a * 2 > 1], "0 < 2*theta[a]*theta[b] - 1"),
    ],
)
def test_a_condition_is_listed_once(tests, listed):
    found = audit_of(lambda t, i: t[i] * all(tests(t["a"], t["b"])))
    assert list(map(str, found.conditions)) == [listed]


def test_a_long_audit_says_how_far_it_is():
    with metered() as meter:
        # A method of a library's object is shared with the copies of the rule.
        show, stages = (seen := set()).update, meter.stages.copy
        audit_of(lambda t, i: show(stages()) or float(t[i]))
    assert {"tracing", "small moves (13 of 14 costs)", "large moves (13 of 14 costs)"} <= seen


@pytest.mark.parametrize("number", [Fraction, float])
@pytest.mark.parametrize("kept", ["cba", "cb", "cbaz"])
def test_a_game_may_reorder_drop_or_add_players(kept, number):
    @agreeable.game("changed")
    def changed(network):
        costs = {firm.id: firm.intrinsic_cost for firm in network.firms} | {"z": 1}
        return agreeable.FunctionGame(kept, lambda s: sum(costs[p] for p in s), kind="cost")

    def own_costs(game):
        return {player: number(cost) for player, cost in game.standalone().items()}

    network = build({"a": (3, 19), "b": (5, 23), "c": (7, 29)}, {"ab": 2, "bc": 4})
    found = audit(network, own_costs, information="changed")
    assert (found.verdict, found.witness, found.component_efficient) == ("bilateral", None, True)
    assert {p: [q.owners for q in s.parameters] for p, s in found.shares.items()} == {
        player: [(player,)] * (player != "z") for player in kept
    }
