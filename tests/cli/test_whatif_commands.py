import json
from pathlib import Path

import attrs
import pytest
from python_calamine import CalamineWorkbook

from agreeable_security import plan_within, rank_firms, uncertainty, whatif
from samples import EXAMPLES, build

DAIRY = EXAMPLES / "dairy.json"


@pytest.mark.parametrize(
    ("words", "call"),
    [
        (["whatif"], lambda: rank_firms(DAIRY)),
        (["whatif", "--information", "public"], lambda: rank_firms(DAIRY, information="public")),
        (["whatif", "--budget", "200"], lambda: plan_within(DAIRY, 200)),
        (
            [
                "whatif",
                "--refuses",
                "Grocer",
                "--refuses",
                "Packager",
                "--require",
                "Fruit importer",
            ],
            lambda: whatif(DAIRY, refuses=["Grocer", "Packager"], require="Fruit importer"),
        ),
        (["whatif", "--subsidy", "Grocer=0.5"], lambda: whatif(DAIRY, subsidy={"Grocer": 0.5})),
        (
            ["uncertainty", "--spread", "0.3", "--draws", "50", "--seed", "4"],
            lambda: uncertainty(DAIRY, spread=0.3, draws=50, seed=4),
        ),
    ],
)
def test_each_command_is_its_python_call(run, words, call):
    assert run(*words, DAIRY, "--json").json == call().to_dict()
    assert run(*words, DAIRY, "--exact").code == 0


def test_the_keys(run):
    assert run("whatif", DAIRY, "--json").json["refusal_cost"]["Fruit importer"] == 0
    within = run("whatif", DAIRY, "--budget", "0", "--json").json
    assert (within["secured"], within["spending"], within["optimal"]) == ([], 0, True)
    changes = run("whatif", DAIRY, "--refuses", "Feed mill", "--json").json
    assert changes.keys() == run("compare", DAIRY, DAIRY, "--json").json.keys()
    firm = run("uncertainty", DAIRY, "--spread", "0", "--json").json["firms"]["Creamery"]
    assert (firm["secured"], firm["share"]) == (1, {"p5": 130.5, "p50": 130.5, "p95": 130.5})


def test_a_name_may_have_an_equals_sign(run):
    found = run("whatif", build({"a=b": (3, 1)}), "--subsidy", "a=b=2", "--json").json
    assert found["secured"] == [{"id": "a=b", "old": False, "new": True}]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["whatif", "--refuses", "Grocr"], "did you mean 'Grocer'"),
        (["whatif", "--subsidy", "Grocer"], "takes ID=AMOUNT"),
        (["whatif", "--subsidy", "Grocer=1", "--subsidy", "Grocer=2"], "two subsidies"),
        (["whatif", "--budget", "-1"], "is negative"),
        (["whatif", "--budget", "1", "--require", "Grocer"], "cannot be combined"),
        (["whatif", "--out", "a.html"], "--out needs"),
        (["whatif", "--require", "Grocer", "--out", "a.txt"], "must end in"),
        (["uncertainty"], "nothing is uncertain"),
        (["uncertainty", "--spread", "nan"], "not finite"),
        (["report", "--for", "Grocr"], "did you mean 'Grocer'"),
        (["report", "--for", "Grocer", "--out", "a.png"], "a statement's name"),
        (["report", "--for", "Grocer", "--spread", "0.1"], "belong only in the full report"),
        (["report", "--for", "Grocer", "--for-each"], "one folder"),
    ],
)
def test_bad_options(run, words, cause):
    outcome = run(*words, DAIRY)
    assert (outcome.code, outcome.out, list(Path().iterdir())) == (2, "", [])
    assert cause in outcome.err


def test_statements(run):
    assert run("report", DAIRY, "--for", "Hill farm", "--json").json == {
        "written": ["Hill-farm.html"]
    }
    for words in (["--out", "one"], ["two"]):
        assert len(run("report", DAIRY, "--for-each", *words, "--json").json["written"]) == 18
        assert Path(words[-1], "Hill-farm.html").read_bytes() == Path("Hill-farm.html").read_bytes()


def test_a_report_with_what_ifs(run):
    run("report", DAIRY, "--refuses", "Feed mill", "--budget", "200", "--spread", "0")
    page = Path("report.html").read_text("utf-8")
    assert "Refusing: Feed mill." in page
    assert "With a budget of 200.00" in page
    assert 'id="uncertainty"' not in page


def test_a_comparison_in_each_form(run):
    old, new = (build({"=a": (9, 7), "b": (10, 20)}, {("=a", "b"): cost}) for cost in (5, 6))
    outs = [word for suffix in ("html", "xlsx", "csv", "json") for word in ("--out", f"c.{suffix}")]
    printed = run("compare", old, new, *outs, "--json").json
    assert json.loads(Path("c.json").read_text()) == {"format_version": 1, **printed}
    assert Path("c.csv").read_text().splitlines()[-1] == "payment,b,'=a,5,6,1"
    sheet = CalamineWorkbook.from_path("c.xlsx").get_sheet_by_name("Payments that change")
    assert sheet.to_python()[1] == ["b", "=a", 5, 6, 1]
    assert "Links with new costs" in Path("c.html").read_text("utf-8")


def test_a_least_subsidy_is_shown_rounded_up(run):
    run("report", build({"a": (60_000.4, 50_000)}), "--spread", "0")
    assert ">10,001<" in Path("report.html").read_text("utf-8")


def test_a_comparison_of_two_currencies_says_so(run):
    old, new = (attrs.evolve(build({"a": (1, 2)}), currency=code) for code in ("EUR", "JPY"))
    assert "different currencies (EUR, JPY)" in run("compare", old, new).err


@pytest.mark.parametrize("words", [["whatif", "--refuses", "Feed mill"], ["compare", DAIRY]])
def test_an_exact_comparison_is_written_exactly(run, words):
    printed = run(*words, DAIRY, "--exact", "--json", "--out", "changes.json").json
    assert printed["total_cost"]["old"] == "381"
    assert json.loads(Path("changes.json").read_text()) == {"format_version": 1, **printed}
