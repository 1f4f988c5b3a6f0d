"""Summary rows, units, penalties, estimates, rival columns and names."""

import pickle
import warnings
import zipfile
from fractions import Fraction

import pytest
import xlsxwriter

import agreeable
from agreeable_schemas import (
    Notice,
    ReadOptions,
    Remark,
    explain,
    read,
    read_shares,
    read_topology,
    write,
)
from agreeable_security import analyze

HEAD = "id,intrinsic_cost,penalty\n"
FORGE, RESIN, PLANT = "Forge,60000,40000\n", "Resin,20000,35000\n", "Plant,100000,900000\n"
FIRMS = HEAD + FORGE + RESIN + PLANT
LINKS = "source,target,cost\nForge,Plant,50000\nResin,Plant,30000\n"
REAL = ("Forge", "Resin", "Plant")


@pytest.fixture
def pair(save):
    def pair(firms=FIRMS, links=LINKS, reader=read, **options):
        paths = save("firms.csv", firms), save("links.csv", links)
        return reader(*paths, options=ReadOptions(**options))

    return pair


@pytest.fixture
def one(pair):
    """A lone firm, under these headers."""

    def one(header, cells, title="", **options):
        return pair(f"{title}id,{header}\na,{cells}\n", "source,target,cost\n", **options)

    return one


@pytest.mark.parametrize(
    "rows",
    [
        [FORGE, RESIN, "Étape 2,80000,75000\n", PLANT, "Étape 1,100000,900000\n"],
        ["Europe,80000,75000\n", FORGE, RESIN, "Subtotal,100000,900000\n", PLANT],
        [FORGE, RESIN, "Subtotal,80000,75000\n", PLANT, "Total,260000,1050000\n"],
        [FORGE, RESIN, PLANT, ",180000,975000\n"],
        [FORGE, RESIN, PLANT, "Typical,60000,325000\n"],
        [FORGE, RESIN, PLANT, "Max,100000,900000\n", "Minimum,20000,35000\n", "Count,3,3\n"],
        [FORGE, RESIN, PLANT, "Median,60000,40000\n"],
        [FORGE, RESIN, PLANT, "Total,180000,n/a\n"],
        [FORGE, "Subtotal,60000,40000\n", RESIN, PLANT, "總計,180000,975000\n"],
        [FORGE, RESIN, PLANT, "∑,180000,975000\n", "Average of all firms,60000,325000\n"],
        [FORGE, RESIN, PLANT, "Europe,160000,940000\n", "Asia,20000,35000\n"],
        [FORGE, RESIN, PLANT, "Europe,160000,940000\nAsia,20000,35000\nTotal,180000,975000\n"],
        ["Total EU,160000,940000\n", "Total US,20000,35000\n", FORGE, RESIN, PLANT],
    ],
)
def test_summary_rows_are_left_out(pair, rows):
    with pytest.warns(Notice, match="left out"):
        assert pair(HEAD + "".join(rows)) == pair()


@pytest.mark.parametrize(
    "firms",
    [
        FIRMS + "Total Energies,5000,7000\n",
        HEAD + FORGE + "Max Steel,60000,40000\n" + RESIN + PLANT,
        HEAD + FORGE + RESIN + "Plant 2,80000,70000\n" + PLANT,
        FIRMS + "Count Basie Ltd,3,3\n",
        FIRMS + "AVG Technologies,20000,35000\n",
        HEAD + "Forge,5,9\nResin,5,9\nPlant,5,9\nDepot,5,9\n",
    ],
)
def test_a_lone_firm_stays_without_a_word(pair, firms):
    assert len(pair(firms).ids) == 4


@pytest.mark.parametrize(
    ("firms", "name"),
    [
        (HEAD + "Forge,1,2\nResin,2,3\nDepot,3,5\nPlant,9,9\n", "Depot"),
        (FIRMS + "Depot,100000,900000\n", "Depot"),
        (FIRMS + "Total,100000,900000\n", "Total"),
        (FIRMS + "Subtotal,170000,975000\n", "Subtotal"),
        (FIRMS + "Massimo Dutti,100000,900000\n", "Massimo Dutti"),
        (FIRMS + "Total EU,160000,940000\n", "Total EU"),
        (FIRMS + "Everyone,180400,975000\n", "Everyone"),
        (HEAD + FORGE + RESIN + "Plant 2,80000,75000\n" + PLANT, "Plant 2"),
    ],
)
def test_a_doubtful_row_stays_and_the_user_decides(pair, firms, name):
    with pytest.warns(Notice, match=f"--drop '?{name}'?, and if it is, --keep '?{name}"):
        assert name in pair(firms).ids
    assert name in pair(firms, keep=[name]).ids
    assert pair(firms, drop=[name]).ids == REAL


def test_a_total_of_rounded_rows_or_under_a_code(pair):
    links = "source,target,cost\nS1,S2,1\n"
    for firms in (
        "id,theta,L\nS1,333,101\nS2,333,101\nTotal,667,201\n",
        "id,Description,theta,L\nS1,Forge,1,2\nS2,Resin,2,3\nS3,Subtotal,3,5\n",
    ):
        with pytest.warns(Notice, match="left out"):
            assert pair(firms, links).ids == ("S1", "S2")


def test_a_row_with_a_link_or_kept_is_a_firm(pair):
    firms = FIRMS + "Grand total,180000,975000\n"
    assert len(pair(firms, LINKS + "Grand total,Plant,1\n").ids) == 4
    assert len(pair(firms, keep="Grand total").ids) == 4


def test_subtotals_in_a_long_table(pair):
    groups = [[(f"f{g}_{k}", 100 + g + k, 7 * k + g) for k in range(30)] for g in range(700)]
    lines = [
        f"{name},{one},{other}\n"
        for group in groups
        for name, one, other in [*group, ("", *(sum(row[k] for row in group) for k in (1, 2)))]
    ]
    sums = (sum(row[k] for group in groups for row in group) for k in (1, 2))
    with pytest.warns(Notice, match="701 summary rows"):
        network = pair(
            HEAD + "".join(lines) + "All,{},{}".format(*sums), LINKS[:19] + "f0_0,f0_1,1"
        )
    assert len(network.ids) == 21_000


def test_a_link_with_a_cost_needs_both_ends(pair, refusal):
    assert "row 4: the target is missing" in refusal(pair, links=LINKS + "Forge,,7\n")
    assert "--drop NAME" in refusal(pair, FIRMS + "Tier 3 suppliers,,\n")
    assert "(did you mean 'Forge'?) names no firm" in refusal(pair, drop=["Forg"])


@pytest.mark.parametrize(
    ("header", "cell", "amount", "currency"),
    [
        ("Loss (k€)", "0.07", 70, "EUR"),
        ('"Loss, USD millions"', "1.5", 1_500_000, "USD"),
        ("Loss £'000", "2", 2000, "GBP"),
        ("Loss ($000s)", "2", 2000, "$"),
        ("Loss in TEUR", "2", 2000, "EUR"),
        ("Loss (Mio. €)", "2", 2 * 10**6, "EUR"),
        ("Loss (in thousands of CHF)", "2", 2000, "CHF"),
        ("Loss in EUR (thousands)", "2", 2000, "EUR"),
        ("Loss (百万円)", "2", 2 * 10**6, "JPY"),
        ("Loss (k€/year)", "2", 2000, "EUR"),
        ("penalty_k", "2", 2000, None),
        ("Loss (m)", "2", 2 * 10**6, None),
        ("Loss (CAD)", "$2", 2, "CAD"),
        ("Loss (k€)", "20k", 20_000, "EUR"),
        ("Loss", "€1.5m", 1_500_000, "EUR"),
        ("Loss", "2 bn", 2 * 10**9, None),
        ("Loss", "3 Mio. €", 3 * 10**6, "EUR"),
        ("Loss", "20 kr", 20, "kr"),
        ("Loss", "20 Kč", 20, "CZK"),
        ("Loss", "5 MXN", 5, "MXN"),
        ("Loss,Unit", "5,kCHF", 5000, "CHF"),
        ("Loss,Unit", "5,m", 5, None),
        ("Loss,Unit", "5,Mill", 5, None),
        ("Loss,Unit,Curr.", "5,k,US Dollar", 5000, "USD"),
        ("Loss (k),Currency (ISO)", "5,GBP", 5000, "GBP"),
        ("Loss,Currency", "5,n/a", 5, None),
        ('"Loss (€ 1,000)"', "2", 2000, "EUR"),
        ("Loss (€ ths)", "2", 2000, "EUR"),
        ("Loss €'m", "2", 2 * 10**6, "EUR"),
        ("Loss (1000 EUR)", "2", 2000, "EUR"),
        ("penalty,Loss %", "2,7", 2, None),
        ("Loss (EUR),Currency", "5,JPY", 5, "EUR"),
    ],
)
def test_units(one, header, cell, amount, currency):
    network = one(f"theta{' (EUR)' * ('(EUR)' in header)},{header}", f"0,{cell}")
    assert (network.firm("a").penalty, network.currency) == (amount, currency)


@pytest.mark.parametrize(
    ("title", "scales"),
    [
        ("All amounts in € thousands", (1000, 1000)),
        ("Register (EUR m)", (10**6, 10**6)),
        ("Suppliers over €5m in Europe", (1, 1)),
        ("Plan M", (1, 1)),
        ("In thousands of US dollars", (1000, 1000)),
        ("All amounts £000s", (1000, 1000)),
        ("Figures in € millions as of June", (10**6, 10**6)),
        ("Cifras en miles de euros", (1000, 1000)),
        ("単位：千円", (1000, 1000)),
        ("Site: Mill", (1, 1)),
        ("FY2024 supplier costs in k€", (1000, 1000)),
        ("Estimates in € thousands", (1000, 1000)),
    ],
)
def test_units_in_a_title(one, title, scales):
    firm = one("theta,Loss", "1,1", title + "\n").firm("a")
    assert (firm.intrinsic_cost, firm.penalty) == scales


@pytest.mark.parametrize(
    ("firms", "penalty"),
    [
        ("Revenue in USD millions; costs in USD\nid,theta,L\na,1,1\n", 1),
        ("Losses in k€\nid,theta,L\na,1,1\n", 1000),
        (",,k€\nid,theta,L\na,1,1\n", 1000),
        (",k€,\nid,L,theta\na,1,1\n", 1000),
        ("id,theta,L,All amounts in thousands\na,1,1,\n", 1),
        ("Reported by the thousands\nid,theta,L\na,1,1\n", 1),
        (",k€,,\nid,Revenue,theta,L\na,1,1,1\n", 1),
        ("id,theta,L,Notes\na,1,1,\n,,,All in thousands\n", 1),
    ],
)
def test_a_scale_that_was_not_applied_gets_a_notice(pair, firms, penalty):
    with pytest.warns(Notice, match="'theta'.* had no scale applied"):
        firm = pair(firms, "source,target,cost (k)\n").firm("a")
    assert (firm.intrinsic_cost, firm.penalty) == (1, penalty)


def test_a_title_holds_for_its_own_table(pair):
    with pytest.warns(Notice, match="links.csv: the file says 'In thousands', but 'cost' had no"):
        assert pair("In thousands\n" + FIRMS).links[0].cost == 50_000


def test_a_unit_that_is_not_understood_or_stands_on_a_cover(one, save_workbook):
    with pytest.warns(Notice, match="had no scale applied"):
        one("theta,Loss (€ tuh)", "1,2", columns={"penalty": "Loss (€ tuh)"})
    sheets = {"Cover": [["All amounts in thousands"]], "Firms": [["id", "theta", "L"], ["a", 1, 2]]}
    with pytest.warns(Notice, match="had no scale applied"):
        read(save_workbook(sheets | {"Links": [["source", "target", "cost"]]}))


def test_what_may_be_a_probability_or_a_memo(pair, one, refusal):
    with pytest.warns(Notice, match="--column probability='Risk %' --column impact=Loss"):
        one("theta,Risk %,Loss", "1,5,70")
    with pytest.warns(Notice, match="left out|a note on the totals") as caught:
        pair(FIRMS + "Total,180000,975000\nCritical ones,70,90\n")
    assert "'Critical ones' at row 6" in str(caught[1].message)
    assert "no penalty" not in refusal(one, "theta,Chance,Impact", "?,0.5,4")


def test_a_row_of_units(one):
    network = one("theta,Loss\n,[€],k€", "1,2")
    assert (network.firm("a").penalty, network.currency) == (2000, "EUR")


def test_a_letter_in_a_header_or_an_extra_column_is_no_scale(one):
    network = one("theta,Option M,Size (k€),Depth", "1,2,3,5m", columns={"penalty": "Option M"})
    assert (network.firm("a").penalty, list(network.extra)) == (2, [("firms", "Size (k€)")])
    assert network.firm_column("Size (k€)") == {"a": 3}


def test_units_that_clash(pair, one, refusal):
    mixed = "currencies are mixed"
    euros = FIRMS.replace("penalty", "penalty €")
    assert mixed in refusal(pair, euros, LINKS.replace("cost", "cost (USD)"))
    assert mixed in refusal(pair, euros, LINKS.replace("50000", "¥50000"))
    assert mixed in refusal(pair, "id,theta,L,Currency\nForge,1,1,EUR\nResin,1,1,JPY\nPlant,1,1,\n")
    local = "id,theta (k),L (k),Local currency\nForge,1,1,EUR\nResin,1,1,JPY\nPlant,1,1,\n"
    assert "--column currency=" in refusal(pair, local)
    assert pair(local, columns={"currency": ""}).currency is None
    assert "several units" in refusal(one, "theta,L", "1,2", "Costs in k€; costs in M€\n")
    assert "has one scale, and its header another" in refusal(one, "theta,L (k€)", "1,2m")
    assert "a title says" in refusal(one, "theta (€),L", "1,2", "In thousands\n")
    assert "is a percentage" in refusal(one, "theta,Loss (%)", "1,2")
    assert "is not a number" in refusal(one, "theta,Loss", "1,2%")


def test_shares_follow_their_header(save):
    assert read_shares(save("s.csv", "id,Share (k€)\na,1.5\n")) == {"a": 1500}


@pytest.fixture
def formatted(tmp_path):
    def formatted(header, cells):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            firms = book.add_worksheet()
            firms.write_row(0, 0, ["id", *header])
            firms.write(1, 0, "a")
            for column, (number, code) in enumerate(cells, 1):
                firms.write(1, column, number, book.add_format({"num_format": code}))
            book.add_worksheet().write_row(0, 0, ["source", "target", "cost"])
        return read(tmp_path / "book.xlsx")

    return formatted


def test_number_formats(formatted, refusal):
    euros = (5, "#,##0\\ [$€-407]")
    assert "currencies are mixed" in refusal(formatted, ["theta", "L"], [euros, (5, '"¥"#,##0')])
    for codes in (("[$$-409]0", "[$$-C09]0"), ("0 [$Ft-40E]", "0 [$€-407]")):
        assert "are mixed" in refusal(formatted, ["theta", "L"], [(5, code) for code in codes])
    assert formatted(["theta", "L (CAD)"], [(5, "[$$-409]0"), (5, "0")]).currency == "CAD"
    for header, cell in (
        ("L", (60, '0" k€"')),
        ("L (k€)", (60, '0" k€"')),
        ("L", (60_000, '#,##0,"k"')),
        ("L (k€)", (60_000, "#,##0,")),
        ("L", (60_000, "#,##0,")),
        ("L", (60_000, '0!.0,"万"')),
    ):
        network = formatted(["theta", header], [euros, cell])
        assert (network.firm("a").penalty, network.currency) == (60_000, "EUR")
    network = formatted(["theta", "Chance (%)", "Impact"], [euros, (0.1, "0%"), (70, "0")])
    assert network.firm("a").penalty == 7


@pytest.mark.parametrize(
    ("header", "cells", "columns"),
    [
        ("Probability,Impact", "0.07,100", {}),
        ("Likelihood,Impact (k€)", "7%,0.1", {}),
        ("Probability (%),Impact", "7,100", {}),
        ("P(breach),Impact", "0.07,100", {}),
        ("Likelihood of a breach,Likelihood notes,Impact", "0.07,a guess,100", {}),
        ("Probability,Impact,Expected loss", "0.07,100,", {}),
        ("Probability,Impact,Loss", "0.07,100,7", {}),
        ("Probability,Expected loss", "0.5,7", {}),
        ("Probability,Impact,Expected loss", "0.07,100,9", {"impact": "Impact"}),
        ("p,Damage", "0.07,100", {"probability": "p", "impact": "Damage"}),
    ],
)
def test_a_penalty_from_its_factors(one, header, cells, columns):
    assert one(f"theta,{header}", f"1,{cells}", columns=columns).firm("a").penalty == 7


def test_factors_in_doubt(pair, one, refusal):
    firms = "id,theta,Probability,Impact\nForge,1,0.1,5\nResin,1,#N/A,5\nPlant,1,0.2,5\n"
    assert "(cell C3)" in refusal(pair, firms, defaults={"penalty": 9})
    assert "stands beside" in refusal(one, "theta,Probability (annual),Loss", "1,0.5,4")
    assert "above 1" in refusal(one, "theta,Likelihood,Impact", "1,3,4")
    assert "50% or half a percent" in refusal(one, "theta,Chance (%),Impact", "1,0.5,4")
    assert "--column impact=Impact" in refusal(one, "theta,Chance,Impact,Loss", "1,0.5,4,4")
    assert "--column impact=HEADER" in refusal(one, "theta,p", "1,1", columns={"probability": "p"})
    with pytest.warns(Notice, match="--column impact=penalty.*The first was taken"):
        assert one("theta,Probability,penalty", "1,0.5,4").firm("a").penalty == 4
    with pytest.warns(Notice, match="no penalty is taken"):
        network = one("theta,Likelihood,Impact", "1,3,High", defaults={"penalty": 9})
    assert network.firm("a").penalty == 9


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("penalty,penalty_low,penalty_high", "5000,4000,7000"),
        ("Min loss (k€),Loss (€),Loss (max)", "4,5000,7k"),
        ("Loss,Low,High", "5000,4000,7000"),
        ("Loss (k€),Low,High", "5,4,7"),
        ("Chance,Impact (k),Impact low,Impact high,Expected loss", "0.5,10,8,14,5000"),
        ("Low,Loss (most likely),High", "4000,5000,7000"),
        ("Chance,Chance low,Impact,Impact high", "0.5,0.4,10000,14000"),
    ],
)
def test_estimates(one, tmp_path, header, cells):
    network = one(f"theta,{header}", f"1,{cells}")
    for path in (tmp_path / "a.json", tmp_path / "a.xlsx"):
        write(network, path)
        again = read(path)
        ends = [again.firm_column(f"penalty_{end}")["a"] for end in ("low", "high")]
        assert (again.firm("a").penalty, ends) == (5000, [4000, 7000])


def test_estimates_of_links_and_wrong_ones(pair, one, refusal):
    links = "from,to,cost,Cost high\nForge,Plant,5,6\nResin,Plant,3,\n"
    column = pair(links=links, two_way=True).link_column("cost_high")
    assert column == {("Forge", "Plant"): 6, ("Plant", "Forge"): 6}
    with pytest.warns(Notice, match="penalty_low is above the penalty"):
        assert not one("theta,L,penalty_low", "1,5,6").extra
    assert "is above" in refusal(one, "theta,L,x", "1,5,6", columns={"penalty_low": "x"})


def test_rival_columns(pair, one, refusal):
    message = refusal(one, "theta,penalty,Expected loss", "1,5,6")
    assert "--column penalty=penalty or --column penalty='Expected loss'" in message
    for rival in ("5", "", "see note"):
        assert one("theta,penalty,Loss", f"1,5,{rival}").firm("a").penalty == 5
    countries = "source,buyer,cost,origin\nForge,Plant,50000,DE\nResin,Plant,30000,FR\n"
    assert pair(links=countries) == pair()
    both = "source,supplier,buyer,cost\nResin,Forge,Plant,5\n"
    assert "several columns could be the source" in refusal(pair, links=both)


@pytest.mark.parametrize(
    ("names", "alike"),
    [
        (["Müller GmbH", "MULLER GMBH"], True),
        (["Alder Ltd", "Alder Limited"], True),
        (["Alder", "Alder, Inc."], True),
        (["A & B", "A and B"], True),
        (["Big  Co-op", "Big Coop"], True),
        (["Alder Ltd", "Alder GmbH"], False),
        (["Plant 1.12", "Plant 11.2"], False),
        (["a", "A"], False),
    ],
)
def test_look_alikes(save, names, alike):
    path = save("links.tsv", "source\ttarget\n" + "".join(f"{name}\tShop\n" for name in names))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert len(read_topology(path).ids) == 3
        assert ["--merge-names" in str(warning.message) for warning in caught] == [True] * alike
        assert len(read_topology(path, options=ReadOptions(merge_names=True)).ids) == 3 - alike


def test_links_that_name_firms_oddly(pair, refusal):
    shouted, both = LINKS.replace("Forge", "FORGE"), LINKS[:19] + "Forge; Resin,Plant,5\n"
    assert "--merge-names" in refusal(pair, links=shouted)
    assert "--split ';'" in refusal(pair, links=both)
    assert "--drop TBD" in refusal(pair, links=LINKS + "TBD,Plant,1\n")
    assert pair(links=LINKS + "TBD,Plant,1\n", drop=["TBD"]) == pair()
    with pytest.warns(Notice, match="'FORGE' into 'Forge'"):
        assert pair(links=shouted, merge_names=True) == pair()
    with pytest.warns(Notice, match="has the row's cost"):
        assert [link.cost for link in pair(links=both, split=";").links] == [5, 5]
    with pytest.warns(Notice, match="merged"):
        assert "is repeated" in refusal(pair, FIRMS + "FORGE,1,1\n", merge_names=True)


def test_an_alias_or_a_title_is_one_remark(pair):
    with pytest.warns(Remark) as caught:
        pair("Register\n" + FIRMS.replace("id,", "Company,").replace("penalty", "L"))
    (line,) = (str(warning.message) for warning in caught)
    assert line.endswith("read 'Company' as id, 'L' as penalty; left out row 1 (above the header)")
    with warnings.catch_warnings(action="error"):
        assert pair(FIRMS.replace("id,", "Key,"), reader=explain, columns={"id": "Key"})["firms"]


def test_the_currency_is_stored(one, tmp_path):
    network = one("theta (£),L", "1,1/3")
    agreeable.save(analyze(network), tmp_path / "n.json")
    for again in (agreeable.load(tmp_path / "n.json").network, pickle.loads(pickle.dumps(network))):
        assert (again.currency, again.firm("a").penalty) == ("GBP", Fraction(1, 3))


def test_number_styles_of_opendocument(tmp_path):
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in zip(
            ("office", "table", "style", "number", "text"),
            ("office", "table", "style", "datastyle", "text"),
            strict=True,
        )
    )
    styles = """<number:number-style style:name="N1P0"><number:number/>
    <number:text> k€</number:text></number:number-style>
    <number:number-style style:name="N1"><number:text>-</number:text><number:number/>
    <style:map style:condition="value()&gt;=0" style:apply-style-name="N1P0"/></number:number-style>
    <number:number-style style:name="N2"><number:number number:display-factor="1000"/>
    <number:text>k</number:text></number:number-style>
    <style:style style:name="ce1" style:family="table-cell" style:data-style-name="N1"/>
    <style:style style:name="ce2" style:family="table-cell" style:data-style-name="N2"/>"""

    def row(*words, rest=""):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, words))}{rest}</table:table-row>"

    number = '<table:table-cell office:value-type="float" office:value="60" {}/>'
    firms = '<table:table-column table:default-cell-style-name="ce1" '
    firms += 'table:number-columns-repeated="3"/>' + row("id", "theta", "L")
    firms += row("a", rest=number.format("") + number.format('table:style-name="ce2"'))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}"
            "</office:automatic-styles><office:body><office:spreadsheet>"
            f'<table:table table:name="firms">{firms}</table:table>'
            f'<table:table table:name="links">{row("source", "target", "cost")}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    network = read(tmp_path / "a.ods")
    firm = network.firm("a")
    assert (firm.intrinsic_cost, firm.penalty, network.currency) == (60_000, 60, "EUR")
