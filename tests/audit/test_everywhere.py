import math
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from scipy.optimize import linprog

import agreeable
from agreeable_audit import audit, audit_everywhere
from agreeable_audit.regions.cells import Cell, Inequality
from agreeable_schemas import read_network
from differences import network_of


def graph(*pairs):
    return {"links": [{"source": a, "target": b} for pair in pairs for a, b in (pair, pair[::-1])]}


PAIR, PATH = graph("ab"), graph("ab", "bc")


def each(share):
    return lambda game: {
        i: share({firm.id: firm.intrinsic_cost for firm in game.network.firms}, i)
        for i in game.players
    }


@pytest.mark.parametrize("seed", range(60))
def test_cells_against_a_linear_program_in_floats(seed):
    draw, cell, rows = Random(seed), Cell(3), []
    while cell and len(rows) < 9:
        weights = [draw.randint(-1, 1) for _ in range(2)] + [draw.choice([-2, -1, 0, 1])]
        if not any(weights):
            continue
        new = Inequality(
            tuple(enumerate(weights)), Fraction(draw.choice([0, 0, -1, 3]), 2), draw.random() < 0.3
        )
        rows.append(new.reversed(strict=False) if draw.random() < 0.5 else new)
        rows += [rows[-1].reversed(strict=False)] * (draw.random() < 0.15)
        for row in rows[len(cell.inequalities) :]:
            cell = cell and cell.meeting(row)
        best = linprog(
            [0, 0, 0, -1],
            [[*(-w for _, w in row.weights), row.strict] for row in rows],
            [float(row.constant) for row in rows],
            bounds=[*[(None, None)] * 3, (None, 1)],
        )
        assert (cell is not None) == (best.status == 0 and -best.fun > 1e-9)
        for point in (cell.point(), cell.point(draw)) if cell else ():
            slacks = {row: row.slack(point.tolist()) for row in rows}
            assert all(
                slack == 0 if row in cell.flat else slack > 0 for row, slack in slacks.items()
            )
            assert not any(row.strict for row in cell.flat)


@pytest.mark.parametrize("pairs", [("ab", "bc", "cd"), ("ab", "ac", "ad")])
def test_agreeable_is_bilateral_and_random_costs_fall_in_a_listed_region(pairs):
    claim = audit_everywhere(graph(*pairs), "agreeable")
    assert claim.everywhere is True
    assert (
        claim.summary
        == f"agreeable is bilateral in all {claim.regions} regions where the rule exists"
    )
    names = [f"{letter}[{firm}]" for letter in ("theta", "L") for firm in "abcd"]
    names += [f"xi[{a}->{b}]" for pair in pairs for a, b in (pair, pair[::-1])]
    draw, seen = Random(0), set()
    for most in [3, 1000] * 40:
        values = {name: draw.randint(0, most * (3 if name[0] == "L" else 1)) for name in names}
        (verdict,) = {region.verdict for region in claim.listed if values in region} - {"boundary"}
        seen.add(verdict)
        try:
            agreeable.allocate(network_of(values), "agreeable")
        except agreeable.NoAllocation:
            assert verdict == "no allocation"
        else:
            assert verdict == "bilateral"
    assert seen == {"bilateral", "no allocation"}


@pytest.mark.parametrize("rule", ["shapley", "nucleolus", "proportional"])
def test_a_counterexample_has_small_round_costs_and_is_saved(rule, tmp_path):
    claim = audit_everywhere(PATH, rule, out=tmp_path)
    saved = read_network(claim.path)
    assert claim.everywhere is False
    assert saved == claim.counterexample == read_network(claim.to_dict()["counterexample"])
    assert audit(saved, rule).verdict in ("multilateral", "not-separable")
    assert saved.unit == 1
    assert max(saved.penalty.max(), saved.cost.max()) < 20


@pytest.mark.parametrize("rule", ["agreeable", "marginal", "shapley"])
def test_stability_everywhere(rule):
    assert audit_everywhere(PAIR if rule == "shapley" else PATH, rule, check="core").everywhere


@pytest.mark.parametrize(
    ("rule", "information"), [("proportional", "private"), ("banzhaf", "private")]
)
def test_instability_somewhere(rule, information):
    claim = audit_everywhere(PATH, rule, check="core", information=information)
    network = claim.counterexample
    assert agreeable.stability(network, agreeable.allocate(network, rule)).stable is False


def test_stability_is_also_asked_on_ties():
    def rule(game):
        first, second = game.network.firms
        tied = first.penalty == 3 * second.penalty + 7
        return {firm: x + tied for firm, x in agreeable.allocate(game, "marginal").shares.items()}

    first, second = audit_everywhere(PAIR, rule, check="core").counterexample.firms
    assert first.penalty == 3 * second.penalty + 7


def test_a_thin_and_distant_region_is_found():
    rule = each(lambda t, i: t["c"] if 1000 < t["a"] - 3 * t["b"] < 1000.001 else t[i])
    a, b, _ = (firm.intrinsic_cost for firm in audit_everywhere(PATH, rule).counterexample.firms)
    assert 1000 < a - 3 * b < Fraction("1000.001")


@pytest.mark.parametrize(
    ("share", "why"),
    [
        (lambda t, i: t[i] if t["a"] * t["b"] < 10**12 else t["c"], "not linear"),
        (lambda t, i: t["c"] if t["a"] in {77.125} else t[i], "a key"),
        (lambda t, i: math.sqrt(t[i]), "does not run on traced numbers"),
        (lambda t, i: t[i] if t["a"] // 1 == t["b"] // 1 + t["c"] // 1 else 0, "the limit is 30"),
    ],
)
def test_what_cannot_be_proved_is_undecided(share, why):
    claim = audit_everywhere(PATH, each(share), limit=30)
    assert (claim.everywhere, bool(claim), claim.counterexample) == (None, False, None)
    assert claim.summary.startswith("undecided after")
    assert why in claim.summary


def test_a_rule_that_never_answers_is_not_proved():
    def never(game):
        raise agreeable.NoAllocation("never")

    assert audit_everywhere(PAIR, never).everywhere is None


def test_the_size_is_checked_first():
    with pytest.raises(agreeable.LimitError, match="limited to 120"):
        audit_everywhere(graph(*product("abcdefgh", "ijklmnop")), "agreeable")


def test_a_check_that_returns_a_bool_is_named_as_the_reason():
    def nobody_is_paid(game, allocation):
        return min(allocation.shares.values()) >= 0

    pair = {"links": [{"source": "1", "target": "2"}]}
    claim = audit_everywhere(pair, "shapley", check=nobody_is_paid)
    assert claim.summary.endswith("the checker nobody_is_paid returned False")
