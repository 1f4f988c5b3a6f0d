"""The trace survives networks that a rule builds, payments that it finds, and SymPy."""

import subprocess
import sys

import pytest
import sympy

import agreeable
from agreeable_audit import audit, audit_everywhere, compare_rules, conform, to_latex
from agreeable_schemas import Firm, Link, Network
from agreeable_security import find_payments, security_game
from samples import build

PATH = build({"a": (10, 50), "b": (20, 70), "c": (7, 30)}, {"ab": 4, "bc": 3})
ENDS = "12", "21", "23", "32"


def model(function, owners, **values):
    domain = dict.fromkeys(values, (0, None))
    owners = {name: owners(name) for name in values}
    return agreeable.Model(function, parameters=values, owners=owners, domain=domain)


def of_records(p):
    firms = [Firm(name, p["theta"], p["L"]) for name in "123"]
    return security_game(Network.of(firms, [Link(*ends, p["xi"]) for ends in ENDS]))


def of_columns(p):
    source, target = zip(*ENDS, strict=True)
    costs = {"intrinsic_cost": [p["theta"]] * 3, "penalty": [p["L"]] * 3, "cost": [p["xi"]] * 4}
    return security_game(Network.from_columns(ids=[*"123"], source=source, target=target, **costs))


@pytest.mark.parametrize("function", [of_records, of_columns])
def test_the_quasi_homogeneous_model(function):
    alike = model(function, lambda _: [], theta=10, L=14, xi=3)
    found = audit(alike, "shapley")
    assert (found.method, str(found.shares["2"].formula)) == (
        "symbolic",
        "2*theta/3 + L/3 - 2*xi/3",
    )
    claim = audit_everywhere(alike, "shapley", check="core")
    assert (claim.everywhere, claim.regions) == (True, 5)


@pytest.mark.parametrize("rule", ["agreeable", "shapley", "marginal"])
def test_a_rebuilt_network_and_its_payments_change_nothing(rule):
    def rebuilt(game):
        network = Network.of(game.network.firms, game.network.links)
        shares = agreeable.allocate(network, rule).shares
        return agreeable.Allocation(shares=shares, payments=find_payments(network, shares))

    found, direct = audit(PATH, rebuilt), audit(PATH, rule)
    assert (found.verdict, found.method) == ("bilateral", "symbolic")
    assert found.to_dict()["shares"] == direct.to_dict()["shares"]


def pooled(cost):
    def function(p):
        def value(group):
            return cost(sum(p[f"c{i}"] for i in group) + p["xi_1_2"] * (len(group) == 2))

        return agreeable.FunctionGame(["1", "2"], value, kind="cost")

    return model(function, lambda name: [c for c in name if c.isdigit()], c1=2, c2=3, xi_1_2=5)


@pytest.mark.parametrize("cost", [sympy.sqrt, lambda x: sympy.log(1 + x)])
def test_roots_and_logarithms(cost):
    found = audit(pooled(cost), "shapley")
    formula = found.shares["1"].formula
    c1, c2, xi = formula.symbols.values()
    assert formula.expression == (cost(c1) - cost(c2) + cost(c1 + c2 + xi)) / 2
    assert (found.method, found.notes) == ("symbolic", ())
    assert r"{c_{1}} + {c_{2}} + {\xi_{1,2}}" in to_latex(found)


def test_sympy_s_cache_keeps_no_traced_number():
    def rule(game):
        return {firm.id: sympy.sqrt(firm.penalty) for firm in game.network.firms}

    alone = build({"a": (1, 2)}, {})
    assert [(found.method, found.notes) for found in (audit(alone, rule), audit(alone, rule))] == [
        ("symbolic", ())
    ] * 2


def test_a_rule_that_is_the_first_to_import_sympy():
    script = """
from agreeable_audit import audit
def rule(game):
    import sympy
    return {firm.id: sympy.sqrt(firm.penalty) for firm in game.network.firms}
print(audit({"firms": [{"id": "a", "intrinsic_cost": 1, "penalty": 2}], "links": []}, rule).method)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "symbolic\n", done.stderr


def through_float(game):
    return {firm.id: float(firm.penalty) for firm in game.network.firms}


def through_sine(game):
    return {firm.id: sympy.sin(firm.penalty) for firm in game.network.firms}


def test_the_note_names_the_call_that_lost_the_trace():
    note, line = audit(PATH, through_float).notes[0], through_float.__code__.co_firstlineno + 1
    assert f"float(), at line {line} of test_public_api.py: `return {{firm.id: float(" in note
    assert audit(PATH, through_sine).notes[0].endswith("(it left them by SymPy's sin)")


def test_a_checker_may_be_a_function():
    def never(game, allocation):
        return agreeable.Verdict(False, "always fails")

    assert compare_rules(PATH, ["shapley"], checks=[never]).to_records()[0]["never"] is False
    assert conform("shapley", checks=never, networks=2).findings["never"].reason == "always fails"
    assert audit_everywhere(PATH, "shapley", check=never).everywhere is False
