"""A firm's statement holds what that firm may know, and nothing else."""

import random
import re
import tempfile
import zipfile
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import agreeable
from agreeable_cli import write_statement, write_statements
from agreeable_report.statement import statements
from agreeable_schemas import Firm, Link, Network, read
from agreeable_security import analyze
from reference import Model
from samples import EXAMPLES, build, networks

RULES = st.sampled_from(["agreeable", "link-split", "percent-split", "least-subsidy"])
DAIRY = read(EXAMPLES / "dairy.json")


def files(analysis, firm):
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "a.html"), Path(folder, "a.xlsx")
        write_statement(analysis, firm, *paths)
        return [path.read_bytes() for path in paths]


def known_to(analysis, firm):
    return (
        analysis.standalone[firm],
        {
            name
            for k in analysis.network.links
            if firm in (ends := {k.source, k.target})
            for name in ends
        }
        & {*analysis.secured},
        firm in analysis.secured,
        {(p.payer, p.payee): p.amount for p in analysis.payments if firm in (p.payer, p.payee)},
    )


def test_it_is_the_same_when_only_others_secrets_change():
    changed = {
        "Grocer": {"penalty": Fraction("123456789.0123")},
        "Creamery": {"intrinsic_cost": 79.995},
    }
    # Two firms that make the default rule fall back, and that would change any joint rounding.
    others = [Firm("X", "3.3333", 3), Firm("Y", "3.3333", 3)]
    network = Network.of(
        [*others, *(attrs.evolve(firm, **changed.get(firm.id, {})) for firm in DAIRY.firms[::-1])],
        [Link("X", "Y", 1), Link("Y", "X", 1), *DAIRY.links[::-1]],
    )
    without = network.subnetwork(~agreeable.as_game(network).flags("XY"))
    assert files(analyze(without), "Hill farm") == files(analyze(DAIRY), "Hill farm")
    assert files(analyze(network, "link-split"), "Feed mill") == files(
        analyze(DAIRY, "link-split"), "Feed mill"
    )
    seen = attrs.evolve(DAIRY, public=agreeable.as_game(DAIRY).flags(["Grocer"]))
    assert files(analyze(seen), "Hill farm") == files(analyze(DAIRY), "Hill farm")
    assert files(analyze(DAIRY, "link-split"), "Hill farm") != files(analyze(DAIRY), "Hill farm")


@pytest.mark.filterwarnings("ignore::agreeable.Notice")
@settings(max_examples=60)
@given(networks(5) | networks(5, public=True), RULES, st.integers(0, 2**32))
def test_it_depends_on_nothing_but_what_the_firm_knows(network, rule, seed):
    draw, (own, *others) = random.Random(seed), network.firms
    for _ in range(5):
        more = [
            attrs.evolve(f, penalty=f.penalty + Fraction(draw.randint(0, 999), 1000))
            for f in others
        ]
        one, other = (analyze(n, rule) for n in (network, Network.of([own, *more], network.links)))
        if known_to(one, own.id) == known_to(other, own.id):
            assert files(one, own.id) == files(other, own.id)
            break


@pytest.mark.filterwarnings("ignore::agreeable.Notice")
@settings(max_examples=150)
@given(networks(5) | networks(5, public=True), RULES)
def test_it_adds_up_agrees_with_the_partners_and_its_reasons_are_true(network, rule):
    analysis, model, paid = analyze(network, rule), Model(network), {}
    for firm, document in zip(network.ids, statements(analysis, network.ids, None), strict=True):
        tables = {table.name: table.rows for s in document.sections for table in s.tables}
        costs, places = tables.get("Your costs", []), document.written.places
        assert [sum(row[at] or 0 for row in costs) for at in (1, 2)] == [
            round(amounts[firm], places) for amounts in (analysis.standalone, analysis.shares)
        ]
        for name, way in (("You pay", 1), ("You receive", -1)):
            for partner, reason, cost, _, amount in tables.get(name, ()):
                assert cost == model.xi[(partner, firm)[::way]]
                assert paid.setdefault((firm, partner)[::way], amount) == amount
                assert "evenly" not in reason or abs(2 * amount - cost) <= Fraction(1, 100)
                assert "worse off" not in reason or all(
                    analysis.shares[i] <= analysis.standalone[i] for i in (firm, partner)
                )
    for payment in analysis.payments:
        assert abs(paid[payment.payer, payment.payee] - payment.amount) <= Fraction(1, 200)


def test_it_names_only_partners_and_no_total(tmp_path):
    write_statement(analyze(DAIRY), "Hill farm", tmp_path / "a.html", tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book:
        texts = (
            (tmp_path / "a.html").read_text("utf-8"),
            "".join(map(bytes.decode, map(book.read, book.namelist()))),
        )
    for text in texts:
        assert {firm for firm in DAIRY.ids if firm in text} == {
            "Hill farm",
            "Feed mill",
            "Creamery",
        }
        assert not any(total in text for total in ("381.0", "546.0", "165.0", "9 firms"))


def test_each_firm_gets_files_of_its_own(tmp_path):
    names = ["../up", "A/B", "a b", "CON", "…", "=1+1", "<b>"]
    network = build(dict.fromkeys(names, (1, 9)), {("<b>", "CON"): 2})
    paths = write_statements(analyze(network), tmp_path / "out")
    assert len({path.name.casefold() for path in paths}) == 14
    assert sorted(paths) == sorted((tmp_path / "out").iterdir())
    assert "<b>" not in paths[6].read_text("utf-8")


def test_shares_that_no_payments_give_have_no_terms(tmp_path):
    with pytest.raises(agreeable.InputError, match="no terms to sign"):
        write_statement(analyze(DAIRY, "proportional"), "Grocer", tmp_path / "a.html")


def test_a_workbook_s_rows_are_tall_enough_for_the_terms(tmp_path):
    write_statement(analyze(EXAMPLES / "dairy.json"), "Hill farm", path := tmp_path / "s.xlsx")
    lines = CalamineWorkbook.from_path(path).get_sheet_by_name("Summary").to_python()
    with zipfile.ZipFile(path) as book:
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    heights = dict(re.findall(r'<row r="(\d+)"[^>]* ht="(\d+)"', sheet))
    width = float(re.search(r'<col [^>]*width="([\d.]+)"', sheet)[1])
    assert max(len(line) for (line,) in lines) > 3 * width
    for row, (line,) in enumerate(lines, 1):
        assert int(heights.get(str(row), 15)) >= 15 * len(line) / width
