"""The cases of a closed form, against the plain rule."""

import shutil
import subprocess
from random import Random

import pytest

import agreeable
from agreeable_audit import audit_everywhere, to_latex
from differences import network_of, value_of


def graph(*links):
    return {"links": [{"source": source, "target": target} for source, target in links]}


def plain_shares(rule, values):
    try:
        return agreeable.allocate(network_of(values), rule).shares
    except (agreeable.NoAllocation, agreeable.InputError):
        return None


def shares_by(formulas, values):
    return {player: value_of(formula, values) for player, formula in formulas.items()} or None


@pytest.mark.parametrize(
    ("rule", "links"),
    [
        ("shapley", ["ab", "ba"]),
        ("proportional", ["ab"]),
        ("agreeable", ["ab", "ba"]),
    ],
)
def test_every_case_that_applies_gives_the_rule_s_share(rule, links):
    claim = audit_everywhere(graph(*links), rule, complete=True)
    assert claim.complete
    for region in claim.listed:
        assert region.point in region
        assert shares_by(region.formulas, region.point) == plain_shares(rule, region.point)
    pieces, draw = claim.pieces(), Random(0)
    for most in [2, 4, 1000] * 25:  # the small ones tie
        values = {parameter.name: draw.randint(0, most) for parameter in claim.domain}
        shares = plain_shares(rule, values)
        for player, own in pieces.items():
            formulas = [p.formula for p in own if all(c.holds_at(values) for c in p.conditions)]
            given = {formula and value_of(formula, values) for formula in formulas}
            assert given == {shares and shares[player]}


def test_regions_with_the_same_formula_are_merged():
    claim = audit_everywhere(graph("ab", "bc"), "marginal", complete=True)
    assert claim.regions > 10
    assert set(map(str, claim.pieces()["a"])) == {
        "L[a]  if L[a] <= theta[a]",
        "theta[a]  if theta[a] <= L[a]",
    }


def test_regions_that_may_not_cover_all_costs_are_not_merged():
    claim = audit_everywhere(graph("ab", "bc"), "marginal", limit=3, complete=True)
    assert (claim.complete, len(claim.pieces()["a"])) == (False, 3)
    assert "may not cover all values" in to_latex(claim)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tmp_path):
    pair = graph(("A & B", "c_1"), ("c_1", "A & B"))
    cases = "".join(to_latex(audit_everywhere(pair, rule)) for rule in ("shapley", "agreeable"))
    assert cases.count(r"\begin{cases}") == 4
    (tmp_path / "cases.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{cases}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "cases.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
