import json
import math
import pickle
from fractions import Fraction

import pytest
import sympy

import agreeable
from agreeable import InputError, Model
from agreeable_audit import audit, audit_everywhere, compare_rules, conform, to_latex
from agreeable_security import study
from samples import EXAMPLES, build

a, b, c = sympy.symbols("a b c")
LINE = [("A", "B"), ("B", "C")]


def runways(**changes):
    return Model(
        lambda p: agreeable.airport({"A": p["a"], "B": p["b"], "C": p["c"]}),
        **{
            "parameters": {"a": 6, "b": 13, "c": 42},
            "owners": {"a": ["A"], "b": ["B"], "c": ["C"]},
            "edges": LINE,
        }
        | changes,
    )


def synergies(owners=("A", "B")):
    """Each pair of neighbours gains, or loses, an amount. The players are not all text."""

    def game(p):
        def value(s):
            return p["fee"] * len(s) + p["ab"] * ({"A", "B"} <= s) + p["b3"] * ({"B", 3} <= s)

        return agreeable.FunctionGame(
            ["A", "B", 3], value, kind="profit", edges=[("A", "B"), ("B", 3)]
        )

    parameters = {"fee": 0.5, "ab": -4, "b3": 7}
    return Model(game, parameters=parameters, owners={"fee": [], "ab": owners, "b3": ["B", 3]})


def test_the_airport():
    found = audit(runways(), "shapley")
    assert (found.verdict, found.reach, found.method) == ("multilateral", 2, "symbolic")
    assert found.shares["C"].formula.expression == c - b / 2 - a / 6
    spans = {p.name: (span.low, span.high) for p, span in found.ranges().items()}
    assert spans == {"a": (0, 13), "b": (6, 42), "c": (13, math.inf)}
    assert r"\tfrac{1}{6}{a}" in to_latex(found)


def test_negative_parameters_links_and_common_knowledge(tmp_path):
    found = audit(synergies(), "shapley")
    assert found.verdict == "bilateral"
    assert {str(j): str(f) for j, f in found.shares["B"].functions.items()} == {
        "B": "fee",
        "A": "ab/2",
        "3": "b3/2",
    }
    assert {(span.low, span.high) for span in found.ranges().values()} == {(-math.inf, math.inf)}
    found.save(tmp_path / "audit.json")
    for again in (pickle.loads(pickle.dumps(found)), agreeable.load(tmp_path / "audit.json")):
        assert again.to_dict() == found.to_dict()


def test_two_owners_who_are_not_partners_are_not_a_link():
    assert audit(synergies(("A", 3)), "shapley").reach == 2


def test_a_model_in_floats_is_probed_within_its_domain():
    def game(p):
        return agreeable.airport(
            {"A": math.sqrt(1 - p["a"] / 2), "B": 9 + p["b"], "C": math.exp(p["c"])}
        )

    owners = {"a": "A", "b": "B", "c": "C"}
    model = Model(
        game, parameters={"a": 1, "b": -2, "c": 3}, owners=owners, edges=LINE, domain={"a": (0, 1)}
    )
    found = audit(model, "shapley")
    assert (found.verdict, found.reach, found.method) == ("multilateral", 2, "numeric")


def test_a_model_with_externalities():
    def market(p):
        def profit(members, blocks):
            return (p["demand"] - min(p[firm] for firm in sorted(members))) ** 2 / (
                len(blocks) + 1
            ) ** 2

        return agreeable.PartitionFunctionGame("ABC", profit, kind="profit")

    values = {"demand": 20, "A": 1, "B": 2, "C": 4}
    model = Model(
        market, parameters=values, owners={"demand": []} | {f: [f] for f in "ABC"}, edges=LINE
    )
    for found in (audit(model, "mcquillin"), audit(model, "shapley", belief="delta")):
        assert (found.verdict, found.reach, found.method) == ("multilateral", 2, "symbolic")


def test_conform_draws_the_parameters_and_shrinks_them(tmp_path):
    assert conform("shapley", model=runways(), networks=20).passed
    finding = conform("proportional", checks=["core"], model=runways(), out=tmp_path).findings[
        "core"
    ]
    case = runways().at(json.loads(finding.path.read_text())["parameters"])
    assert case.parameters == finding.counterexample
    assert agreeable.stability(case, agreeable.allocate(case, "proportional")).stable is False
    assert max(case.parameters.values()) < 10


def test_tradeoffs():
    rules = compare_rules(synergies(), ["shapley", "proportional", "agreeable"]).rules
    assert [rules[name].verdicts["bilateral"].holds for name in ("shapley", "proportional")] == [
        True,
        False,
    ]
    assert "network of firms" in rules["agreeable"].reason


def test_everywhere_covers_the_domain():
    assert audit_everywhere(runways(), "shapley", check="core").everywhere
    assert audit_everywhere(synergies(), "shapley").regions == 1
    assert min(audit_everywhere(synergies(), "shapley", check="core").counterexample.values()) < 0


STUDY = """
draws = 40
rules = [{ name = "shapley", checks = ["core", "bilateral"] }]
parameters.ab = { distribution = "uniform", low = -1, high = 1 }
sweep."parameters.ab.low" = [-1, 0]
"""


def test_a_study_draws_the_parameters(tmp_path):
    (path := tmp_path / "study.toml").write_text(STUDY)
    with agreeable.open_executor(workers=2) as executor:
        result = study(path, model=synergies(), executor=executor, out=tmp_path, chunk=7)
        assert study(path, model=synergies(), executor=executor) == result
        with pytest.raises(InputError, match="have changed"):
            study(path, model=synergies().at({"b3": 1}), executor=executor, out=tmp_path)
    means = {(e.scenario[-2:], e.measure): e.mean for e in result.pooled}
    assert 0.2 < means["-1", "shapley: core"] < 0.8
    assert means[" 0", "shapley: core"] == means["-1", "shapley: bilateral"] == 1
    assert {(s.least, s.most) for s in result.spreads if s.firm == "3"} == {(4, 4)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STUDY.replace("parameters.ab =", "parameters.abb ="), "needs a distribution"),
        (STUDY.replace(".ab", ".abb"), "no such parameter .did you mean 'ab'"),
        (f"{STUDY}information = 'public'", "a study of a model has no"),
    ],
)
def test_a_wrong_study_of_a_model(text, message, tmp_path):
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        study(path, model=synergies())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"owners": {"a": ["A"], "b": ["B"]}}, "'c' has no owners"),
        ({"owners": {"a": ["A"], "b": ["B"], "c": ["D"]}}, "owners of 'c': unknown player 'D'"),
        ({"owners": {"a": ["A"], "b": ["B"], "c": [*"ABC"]}}, "3 owners"),
        ({"domain": {"d": (0, 1)}}, "unknown parameter 'd'"),
        ({"domain": {"a": (7, None)}}, "outside its domain"),
        ({"domain": {"a": 7}}, "must be .low, high."),
        ({"parameters": {"a": 1, "b": 2, "c": math.nan}}, "parameter 'c' is not finite"),
        ({"parameters": {"a": 1, "b": 2}, "owners": {}}, "no parameter 'c'"),
        ({"edges": [("A", "D")]}, "unknown player 'D'"),
    ],
)
def test_a_wrong_model(changes, message):
    with pytest.raises(InputError, match=message):
        runways(**changes)


def test_a_plain_game_has_no_parameters():
    with pytest.raises(InputError, match=r"needs a network or an agreeable\.Model"):
        audit(agreeable.airport([1, 2]), "shapley")


def test_a_plugin_s_game_is_audited_alike_by_every_route():
    @agreeable.game("swap")
    def swap(network):
        def value(s):
            saved = sum(link.cost for link in network.links if {link.source, link.target} <= s)
            return sum(network.firm(firm).intrinsic_cost for firm in s) - saved

        return agreeable.FunctionGame(network.ids, value, kind="cost")

    network = build({"a": (9, 1), "b": (8, 1), "c": (7, 1)}, {"ab": 2, "bc": 3})
    by_name = audit(network, "shapley", information="swap")
    assert str(by_name.shares["a"].formula) == "theta[a] - xi[a->b]/2"
    assert (
        audit(agreeable.as_game(network, information="swap"), "shapley").to_dict()
        == by_name.to_dict()
    )
    assert conform(
        "shapley", checks=["bilateral", "marginality"], information="swap", networks=8
    ).passed
    assert compare_rules(network, ["shapley"], information="swap").to_records()[0]["bilateral"]


@pytest.mark.parametrize("rule", ["agreeable", "proportional"])
def test_a_formula_is_differentiated_by_any_symbol_of_the_name(rule):
    formula = audit(EXAMPLES / "dairy.json", rule).shares["Packager"].formula
    own, expression = formula.symbols["theta[Packager]"], formula.expression
    assert own == sympy.Symbol("theta[Packager]", nonnegative=True)
    assert expression.diff(sympy.Symbol(own.name)) == sympy.diff(expression, own) != 0
    assert pickle.loads(pickle.dumps(expression)) == expression == expression.func(*expression.args)
    assert expression - expression.func(*expression.args) == 0
    assert r"\theta_{\text{Packager}}" in formula._repr_latex_()


def by_volume(game):
    revenue, shares = game.network.firm_column("revenue"), dict.fromkeys(game.players, 0)
    for (source, target), volume in game.network.link_column("volume").items():
        shares[target] += volume + revenue[source] / 100
    return shares


def test_extra_columns_are_audited_like_costs(tmp_path):
    network = build(dict.fromkeys("abc", (1, 9)), {"ab": 2, "bc": 3}).with_columns(
        firms={"revenue": {"a": 1e9, "b": Fraction(1, 3), "c": -5}},
        links={"volume": {("a", "b"): 7, ("b", "c"): 0}},
    )
    found = audit(network, by_volume)
    assert (found.verdict, found.method) == ("bilateral", "symbolic")
    assert str(found.shares["c"].formula) == "revenue[b]/100 + volume[b->c]"
    assert {str(p): s.low for p, s in found.ranges().items()}["revenue[a]"] == -math.inf
    assert conform(by_volume, checks=["bilateral"], model=network, networks=6).passed

    def by_revenue(game):
        return dict.fromkeys(game.players, sum(game.network.firm_column("revenue").values()))

    assert (
        audit(network, lambda game: {k: float(x) for k, x in by_revenue(game).items()}).reach == 2
    )
    assert audit(audit_everywhere(network, by_revenue, out=tmp_path).path, by_revenue).reach == 2


def of_two_partners(share):
    """A's share is a function of its two partners' parameters."""
    model = Model(
        lambda p: agreeable.FunctionGame("ABC", lambda s: sum(p[i] for i in s), kind="cost"),
        parameters={"A": 2, "B": 3, "C": 5},
        owners={name: [name] for name in "ABC"},
        edges=[("A", "B"), ("A", "C")],
    )
    return model, lambda game: {"A": share(game.value("B"), game.value("C")), "B": 0, "C": 0}


def test_a_parameter_counts_only_if_some_point_shows_it():
    idle = audit(*of_two_partners(lambda b, c: b + (c**3) ** (1 / 3) - c))
    assert (idle.method, list(map(str, idle.shares["A"].parameters))) == ("numeric", ["B"])
    faint = audit(*of_two_partners(lambda b, c: b + c**0.5 / 10**15))
    assert (faint.method, list(map(str, faint.shares["A"].parameters))) == ("symbolic", ["B", "C"])


def test_a_root_of_a_square_hides_no_kink():
    deviation = of_two_partners(lambda b, c: ((b * b + c * c) / 2 - ((b + c) / 2) ** 2) ** 0.5)
    assert audit(*deviation).verdict == "not-separable"
    assert audit(*of_two_partners(lambda b, c: b**0.5 + c**0.5)).verdict == "bilateral"


def test_a_claim_for_all_values_keeps_its_caveats():
    assert "rounded" in audit_everywhere(*of_two_partners(lambda b, c: (b + c) // 10)).notes[-1]
    assert "may jump" in audit_everywhere(*of_two_partners(lambda b, c: 1 * (b > c))).notes[-1]


def test_a_game_has_its_model_s_edges_and_its_own_errors():
    assert audit(runways(), "myerson").shares["A"].value == 3
    broken = agreeable.FunctionGame(2, lambda s: 1 / (len(s) - 1), kind="cost", baseline="share")
    with pytest.raises(agreeable.PluginError, match=r"line \d+ of test_models\.py"):
        agreeable.allocate(broken, "shapley")


@pytest.mark.parametrize("power", [1, 2])
def test_no_two_names_look_alike_in_latex(power):
    written = {
        "a1": r"\text{a1}",
        "a_1": "{a_{1}}",
        "o": "{o}",
        "omicron": r"{\text{omicron}}",
        "beta_2": r"{\beta_{2}}",
        "tax_local": r"{\text{tax}_{local}}",
    }
    model = Model(
        lambda p: agreeable.TableGame([0, sum(x**power for x in p.values())], kind="cost"),
        parameters=dict.fromkeys(written, 3),
        owners=dict.fromkeys(written, ()),
    )
    terms = to_latex(audit(model, "shapley")).splitlines()[2].split(" = ")[1].rstrip("$")
    assert sorted(terms.replace("^{2}", "").split(" + ")) == sorted(written.values())
