"""What goes to partners: contracts, statements after a refusal, renewals and views."""

import html
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from agreeable import Notice
from agreeable_report import write_contracts, write_report
from agreeable_schemas import Firm, Link, Network
from agreeable_security import analyze, find_cliffs, uncertainty, whatif
from samples import EXAMPLES, build, random_network

DAIRY = EXAMPLES / "dairy.json"
CHAIN = build(
    {"Alder": (90, 70), "Birch": (40, 300), "Cedar": (20, 500), "Dune": (10, 50)},
    {("Alder", "Birch"): 100, ("Birch", "Cedar"): 80, ("Dune", "Cedar"): 30},
)


def words(path):
    page = re.sub(r"<style.*?</style>", "", Path(path).read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def register(control="Audit twice a year"):
    Path("firms.csv").write_text(
        f"id,intrinsic_cost,penalty,Required control\nAlder,90,70,{control}\n"
        "Birch,40,300,Cold chain\nCedar,20,500,\n",
        encoding="utf-8",
    )
    Path("links.csv").write_text("source,target,cost\nAlder,Birch,100\nBirch,Cedar,80\n")
    return "firms.csv", "links.csv"


@pytest.mark.filterwarnings("ignore::agreeable.Notice")
@pytest.mark.parametrize("rule", ["agreeable", "percent-split", "link-split"])
@pytest.mark.parametrize("seed", range(4))
def test_a_contract_has_no_third_firm_and_nobodys_own_costs(tmp_path, seed, rule):
    drawn = random_network(seed, 6, scale=10)
    firms = [
        Firm(f"Firm{f.id}", f.intrinsic_cost + 1001 + 10 * k, f.penalty + 1002 + 10 * k)
        for k, f in enumerate(drawn.firms)
    ]
    links = [Link(f"Firm{k.source}", f"Firm{k.target}", k.cost) for k in drawn.links]
    analysis = analyze(Network.of(firms, links), rule)
    pages = {frozenset(p.stem.split("--")): p for p in write_contracts(analysis, tmp_path)}
    assert set(pages) == {frozenset((link.source, link.target)) for link in links}
    for pair, path in pages.items():
        assert set(re.findall(r"Firmf\d", path.read_text(encoding="utf-8"))) == pair
        assert not re.search(r"\b1,?0\d\d\b", words(path))
    for payment in analysis.payments:
        page = words(pages[frozenset((payment.payer, payment.payee))])
        row = re.search(rf"{payment.payer} {payment.payee} [\d.]+ [about \d.]+% ([\d.]+)", page)
        assert abs(Fraction(row[1]) - payment.amount) <= Fraction(1, 200)


def test_the_sender_adds_columns_and_a_text(run):
    added = ["--show-column", "Required control", "--text", "Audits <b>twice</b>.\n\nNet 30."]
    done = run("report", *register(), "--rule", "percent-split", "--contracts", *added, "--json")
    assert done.json["written"] == ["contracts/Alder--Birch.html", "contracts/Birch--Cedar.html"]
    first, second = map(words, done.json["written"])
    assert ("Audit twice a year" in first, "Audit twice a year" in second) == (True, False)
    assert "Audits <b>twice</b>. Net 30." in second
    assert "Birch Alder 100.00 50% 50.00" in first


def test_a_cell_that_names_a_third_firm_is_refused(run):
    done = run(
        "report", *register("As Cedar asks"), "--contracts", "--show-column", "Required control"
    )
    assert (done.code, Path("contracts").exists()) == (2, False)
    assert "would show the name of Cedar to Alder and Birch" in done.err


def test_a_third_firm_is_found_in_a_script_without_spaces(run):
    files = register("山田商事の原料を使う")
    for path in map(Path, files):
        path.write_bytes(path.read_bytes().replace(b"Cedar", "山田商事".encode()))
    done = run("report", *files, "--contracts", "--show-column", "Required control")
    assert "would show the name of 山田商事 to Alder and Birch" in done.err


@pytest.mark.parametrize(
    "supposed", [["--refuses", "Dune"], ["--only", "Birch", "--within", 1]], ids=["refuses", "only"]
)
def test_statements_and_contracts_after_a_refusal(run, supposed):
    assert run("report", CHAIN, "--for-each", "--out", "out", *supposed).code == 0
    assert "Block the link from Cost Dune 30.00" in words("out/Cedar.html")
    share = whatif(CHAIN, refuses=["Dune"]).new.shares["Cedar"]
    assert f"{float(share):.2f}" in words("out/Cedar.html")
    assert "You do not sign" in words("out/Dune.html")
    written = run("report", CHAIN, "--contracts", *supposed, "--json").json["written"]
    assert [Path(path).stem for path in written] == ["Alder--Birch", "Birch--Cedar"]


def test_files_from_another_agreement_are_named(run):
    run("report", CHAIN, "--for-each", "--out", "out")
    done = run("report", CHAIN, "--for-each", "--out", "out", "--drop", "Dune")
    assert re.search("may be from another agreement: Dune.html.*Dune.xlsx", done.err)


def test_the_sender_is_warned(run):
    unstable = build({"a": (60, 60), "b": (50, 30), "c": (10, 60)}, {"ac": 60, "bc": 90}, "ac")
    done = run("report", unstable, "--for-each")
    assert "not the rule asked for" in done.err
    assert "these terms are not stable" in done.err
    pair = build({"a": (90, 20), "b": (10, 500)}, {"ab": 100})
    done = run("report", pair, "--rule", "least-subsidy", "--for", "b")
    assert "its partner can learn that difference: a (to b)" in done.err
    assert run("report", pair, "--rule", "percent-split", "--for", "b").err == ""


def test_a_default_is_marked_as_assumed(run):
    register()
    Path("firms.csv").write_text(
        "id,intrinsic_cost,penalty\nAlder,,70\nBirch,40,300\nCedar,20,500\n"
    )
    defaults = ["--default", "intrinsic_cost=50", "--for", "Alder", "--for", "Birch"]
    assert run("report", "firms.csv", "links.csv", *defaults).code == 0
    assert "at a cost of 50.00 (assumed)" in words("Alder.html")
    assert "assumed" not in words("Birch.html")


def test_no_option_is_dropped(run):
    assert run("whatif", CHAIN, "--budget", 100, "--rule", "nonsense").code == 2
    assert run("whatif", CHAIN, "--budget", 100, "--budget", 200).code == 2
    assert run("whatif", CHAIN, "--budget", "0.2k", "--json").json["budget"] == 200
    assert (
        run("uncertainty", CHAIN, "--spread", "30%", "--draws", 2, "--json").json["spread"] == 0.3
    )
    assert "which the budget does not allow" in run("whatif", CHAIN, "--budget", 10).out


def test_two_what_ifs_both_reach_the_workbook(tmp_path):
    supposed = [(firm, whatif(CHAIN, refuses=[firm])) for firm in ("Alder", "Dune")]
    sheets = []
    for count in (1, 2):
        write_report(analyze(CHAIN), tmp_path / "r.xlsx", supposed=supposed[:count], spread=0)
        sheets.append(CalamineWorkbook.from_path(tmp_path / "r.xlsx").sheet_names)
    assert set(sheets[0]) < set(sheets[1])


def test_a_report_says_at_once_that_its_headline_is_not_the_scenarios(run):
    assert run("report", DAIRY, "--only", "Creamery", "--within", 1, "--spread", 0).code == 0
    answer = words("report.html").partition("The network")[0]
    assert "In the scenario further down, the total is 433.00. Signing, with" in answer


def test_a_file_name_keeps_its_vowels(run):
    names = ["किसान", "โรงสี"]
    network = build(dict.fromkeys(names, (1, 9)), {tuple(names): 2})
    written = run("report", network, "--for-each", "--json").json["written"]
    assert {Path(path).stem for path in written} == set(names)


def test_a_comparison_counts_percentages_and_follows_ids(run):
    dearer = Network.of(
        [Firm(f.id, f.intrinsic_cost * 2, f.penalty * 2) for f in CHAIN.firms],
        [Link(k.source, k.target, k.cost * 2) for k in CHAIN.links],
    )
    assert "3 percentages" in run("compare", CHAIN, dearer, "--rule", "percent-split").out


def test_the_cliffs_show_a_gain_from_a_false_loss():
    # Securing costs it less than its loss, and half the link, until it states a loss 8% lower.
    pair = build({"a": (300_000, 108_000), "b": (50_000, 900_000)}, {"ab": 400_000})
    found = find_cliffs(analyze(pair, "percent-split")).misstatements
    assert [(own.firm, own.cost, own.part * 100, own.gain) for own in found] == [
        ("a", "penalty", -8, 200_000),
        ("a", "intrinsic_cost", 3, 200_000),
    ]


def test_a_renewal_writes_the_terms_and_only_the_pages_that_changed(run):
    signing = ["--rule", "percent-split", "--contracts", "--terms", "terms.csv"]
    assert run("report", CHAIN, *signing).code == 0
    Path("terms.csv").write_text("payer,payee,percent\nBirch,Alder,10\nCedar,Birch,50\n")
    found = run("renew", CHAIN, "--terms", "terms.csv", "--out", "next", "--json").json
    assert [(c["source"], c["status"], c["before"], c["after"]) for c in found["contracts"]] == [
        ("Alder", "amend", 0.1, 0.2),
        ("Birch", "keep", 0.5, 0.5),
        ("Dune", "new", None, 0.5),
    ]
    assert (found["moved"], found["stable"]) == (10, True)
    names = sorted(path.name for path in Path("next").iterdir())
    assert names == ["Alder--Birch.html", "Cedar--Dune.html", "terms.csv"]
    assert run("renew", CHAIN, "--terms", "next/terms.csv", "--json").json["moved"] == 0
    assert run("renew", CHAIN, "--terms", "next/terms.csv", "--out", "next").code == 2
    Path("terms.csv").write_text("payer,payee,percent\nBirch,Alder,110\n")
    done = run("renew", CHAIN, "--terms", "terms.csv", "--out", "never")
    assert (done.code, "row 2" in done.err, Path("never").exists()) == (2, True, False)


@pytest.mark.parametrize(
    "signing",
    [
        ["--only", "Creamery", "--within", 1],
        ["--refuses", "Hill farm", "--require", "Fruit importer"],
    ],
)
def test_a_partial_agreement_is_renewed_among_its_signers(run, signing):
    terms, rule = ["--terms", "terms.csv"], ["--rule", "percent-split"]
    assert run("report", DAIRY, *rule, "--contracts", *terms, *signing).code == 0
    found = run("renew", DAIRY, *terms, *signing, "--json").json
    assert {contract["status"] for contract in found["contracts"]} == {"keep"}
    total = run("whatif", DAIRY, *signing, "--json").json["total_cost"]["new"]
    assert (found["moved"], found["stable"], found["total_cost"]) == (0, True, total)
    assert "had no contract, and are asked to sign one: " in run("renew", DAIRY, *terms).out


def test_a_view_needs_no_rows_for_the_suppliers(run):
    Path("firms.csv").write_text("id,intrinsic_cost,penalty\nMill,10,30\n")
    Path("links.csv").write_text("source,target,cost\nFarm,Mill,5\nPack,Mill,8\n")
    given = "view", "firms.csv", "links.csv", "--as", "Mill", "--json"
    done = run(*given)
    assert [(d["supplier"], d["worth"]) for d in done.json["deals"]] == [("Pack", 8), ("Farm", 5)]
    assert (done.json["standalone"], "no row, so no costs: Farm, Pack" in done.err) == (23, True)
    Path("links.csv").write_text("source,target,cost\nFarm,Mill,5\nPack,Mil,8\n")
    assert "row 3: the target is an unknown firm" in run(*given).err


def test_a_view_has_the_same_figures_in_every_form(run):
    given = ["view", DAIRY, "--as", "Creamery", "--budget", 100]
    found = run(*given, "--out", "v.html", "--out", "v.xlsx", "--json").json
    keys = {"standalone", "share", "rules", "deals", "with_deals", "refusals", "rollout"}
    assert keys <= set(found)
    best = found["deals"][0]
    rows = CalamineWorkbook.from_path("v.xlsx").get_sheet_by_name("Direct deals").to_python()
    assert rows[1][:3] == [best["supplier"], best["needs"], best["worth"]]
    for text in (words("v.html"), " ".join(run(*given).out.split())):
        assert f"With direct deals alone it bears {found['with_deals']:.2f}" in text
        assert f"is {found['missing']:.2f} short" in text


def test_a_renewed_page_says_what_it_replaces(run):
    Path("terms.csv").write_text(
        "payer,payee,percent\nBirch,Alder,10\nCedar,Birch,50\nCedar,Dune,50\n"
    )
    assert run("renew", CHAIN, "--terms", "terms.csv", "--out", "new").code == 0
    assert "replaces the 10% that Birch has paid Alder" in words("new/Alder--Birch.html")


def test_swapped_payers_and_payees_draw_a_notice(run):
    Path("terms.csv").write_text("payee,payer,percent\nBirch,Alder,50\nCedar,Birch,50\n")
    notice = run("renew", CHAIN, "--terms", "terms.csv").err
    assert "row 2: 'Alder' pays 'Birch', but their link runs the other way" in notice
    assert "2 of the 2 rows" in notice


def test_a_view_marks_each_case_that_another_rule_shares(run):
    # With a lower loss at West, the two gain only together.
    firms = {"Buyer": (1, 50), "East": (10, 9), "West": (10, 14)}
    links = {("East", "West"): 3, ("West", "East"): 3, ("East", "Buyer"): 1}
    view = ("view", build(firms, links), "--as", "East")
    assert run(*view, "--json").json["by_other_rule"] == {"sensitivity": {"West": "link-split"}}
    assert "West (by link-split)" in run(*view).out


def test_a_view_explains_gains_that_exceed_the_saving(run):
    network = build({"Farm": (5, 5), "Mill": (10, 20)}, {("Farm", "Mill"): 100})
    shown = run("view", network, "--as", "Mill").out
    assert "it bears 10.00, which saves 10.00" in shown
    assert "add up to 100.00, against securing with every link blocked for 110.00" in shown
    assert re.search(r"percent-split +yes +at a tie", shown)


def test_costs_too_small_for_floats_are_answered_exactly_or_refused(run):
    firms = [Firm("A", "3e-330", "5e-330"), Firm("B", "2e-330", "9e-330")]
    network = Network.of(firms, [Link("A", "B", "1e-330")])
    assert "Cooperating costs 5e-330; going alone costs 6e-330." in run("analyze", network).out
    assert "too small for floating point" in run("uncertainty", network, "--spread", "20%").err
    assert "too small to audit" in run("audit", network, "--rule", "percent-split").err
    assert run("report", network).code == run("view", network, "--as", "B").code == 0


def test_uncertainty_takes_costs_with_all_their_digits():
    firms = [
        Firm("A", 2158272.2694488727, 4275188.799491232),
        Firm("B", 2233765.2513124705, 3698283.115676593),
    ]
    with pytest.warns(Notice, match="rounded"):
        network = Network.of(firms, [Link("A", "B", 804975.7078518695)])
    assert uncertainty(network, spread=1e-4, draws=9).saving.p50 == pytest.approx(804_976, rel=1e-3)


def test_a_notebooks_backend_does_not_reach_the_drawing(tmp_path):
    command = [sys.executable, "-m", "agreeable_cli", "report", DAIRY, "--out", tmp_path / "a.png"]
    subprocess.run(
        command,
        env=os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"},
        check=True,
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
