"""A file that can be read in two ways is a question, and what is not read is named."""

import json
import warnings
import zipfile
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest
import xlsxwriter

from agreeable_schemas import (
    InputError,
    Notice,
    Question,
    ReadOptions,
    explain,
    read,
    read_topology,
)

FIRMS = "Company,Security cost,Expected loss\nAlder,10,40\nBirch,20,70\nCedar,45,130\n"
LINKS = "source,target,cost\nAlder,Birch,5\nBirch,Cedar,7\n"


@pytest.fixture
def pair(save):
    def pair(firms=FIRMS, links=LINKS, **options):
        return read(save("f.csv", firms), save("l.csv", links), options=ReadOptions(**options))

    return pair


@pytest.fixture
def listed(save, arcs):
    def listed(text, name="l.csv", **options):
        return arcs(read_topology(save(name, text), options=ReadOptions(**options)))

    return listed


@pytest.fixture
def workbook(tmp_path):
    """The clean register, after `change` has had the book and its sheet of firms."""

    def workbook(change):
        with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
            for name, text in (("firms", FIRMS), ("links", LINKS)):
                sheet = book.add_worksheet(name)
                for at, line in enumerate(text.splitlines()):
                    sheet.write_row(at, 0, [int(c) if c.isdigit() else c for c in line.split(",")])
            change(book, book.worksheets()[0])
        return path

    return workbook


def with_column(text, at, header, *values):
    rows = [line.split(",") for line in text.splitlines()]
    cells = [header, *(values * len(rows))]
    return "".join(
        ",".join([*r[:at], c, *r[at:]]) + "\n" for r, c in zip(rows, cells, strict=False)
    )


def asked(function, *arguments, **keywords):
    with pytest.raises(Question) as caught:
        function(*arguments, **keywords)
    return caught.value


def test_a_unit_belongs_to_its_own_column(pair):
    assert (
        pair(links=with_column(with_column(LINKS, 2, "unit", "M"), 2, "qty", "3")).links
        == pair().links
    )
    spend = with_column(
        with_column(FIRMS, 1, "Spend currency", "EUR", "JPY"), 1, "Annual spend", "3"
    )
    assert pair(spend).firms == pair().firms
    with pytest.warns(Notice, match="'Scale: M', but"):
        assert pair(with_column(FIRMS, 1, "Scale", "M")) == pair()

    revenue = with_column(with_column(FIRMS, 1, "Unit", "€m"), 1, "Revenue", "3")
    assert asked(pair, revenue).choices == ("--column currency=Unit", "--column currency=")
    assert pair(revenue, columns={"currency": ""}).firms == pair().firms
    assert pair(revenue, columns={"currency": "Unit"}).firms[0].penalty == 40 * 10**6


def test_what_a_title_is_about(pair):
    contracts = "Contract values in € millions\n"
    with pytest.warns(Notice, match="had no scale applied"):
        assert pair(contracts + with_column(FIRMS, 1, "Contract value", "3")).firms == pair().firms
    with pytest.warns(Notice, match=r"says 'All amounts in \$ mil'"):
        assert pair("All amounts in $ mil\n" + FIRMS).firms == pair().firms
    assert asked(pair, contracts + FIRMS).choices[1] == "--scale intrinsic_cost=1 --scale penalty=1"
    scaled = pair(contracts + FIRMS, scales={"intrinsic_cost": 1, "penalty": 1000}).firms[0]
    assert (scaled.intrinsic_cost, scaled.penalty) == (10, 40_000)


def test_periods_must_agree(pair):
    firms = FIRMS.replace("cost", "cost (£ per year)")
    links, columns = LINKS.replace("cost", "Monthly cost"), {"cost": "Monthly cost"}
    assert asked(pair, firms, links, columns=columns).choices == ("--scale cost=12",)
    assert pair(firms, links, columns=columns, scales={"cost": 12}).links[0].cost == 60


def test_one_cell_does_not_set_the_decimal_mark(pair):
    firms = 'id,theta,L\nAlder,"12,000","41,200"\nBirch,"20,00","72,500"\nCedar,1,1\n'
    assert "'20,00' at" in str(asked(pair, firms))
    assert pair(firms, decimal="comma").firms[0].penalty == Fraction("41.2")


@pytest.mark.parametrize(
    ("large", "slip", "mark"), [("1,130,000", "20.000", "point"), ("1.130.000", "20,000", "comma")]
)
def test_one_wrong_separator_of_thousands(pair, large, slip, mark):
    firms = f"id;theta;L\nAlder;{slip};{large}\nBirch;20;70\nCedar;1;1\n"
    assert f"(cell B2): '{slip}' is the only amount with decimals" in str(asked(pair, firms))
    assert pair(firms, decimal=mark).firms[0].intrinsic_cost == 20
    assert pair(firms.replace(";70", f";7{slip[2]}5")).firms[0].intrinsic_cost == 20


def test_two_tables_have_one_decimal_mark(pair):
    firms = FIRMS.replace("130", "1.200.000")
    assert "--decimal comma" in asked(pair, firms, LINKS.replace("5", "5.000")).choices
    assert pair(firms, LINKS.replace("5", "5.000").replace(",", ";")).links[0].cost == 5000


def test_only_its_own_name_makes_a_row_a_summary(pair):
    rated = with_column(FIRMS + "Dune,20,70\n", 1, "Rating", "Good", "Average")
    assert len(pair(rated).ids) == 4
    with warnings.catch_warnings(action="ignore"):
        assert len(pair(FIRMS + "山川総合計装,45,130\n").ids) == 4
    banded = "id,theta,L\nAlder,20,60\nBirch,25,70\nDune,45,130\nCedar,45,130\n"
    with pytest.warns(Notice, match="--keep Dune"):
        assert len(pair(banded).ids) == 4


@pytest.mark.parametrize(
    "rows", ["Min,10,40\nMax,45,130\n", "Max,45,130\nMean,25,80\nMedian,20,70\nCount,3,3\n"]
)
def test_a_block_of_statistics(pair, rows):
    with pytest.warns(Notice, match="summary rows were left out"):
        assert pair(FIRMS + rows) == pair()


def test_a_citation_or_a_country_is_no_supplier(listed):
    with pytest.warns(Notice, match="'source' was not"):
        found = listed("supplier_name,customer_name,source\nA,B,report\nB,C,interview\n")
    assert found == [("A", "B"), ("B", "C")]
    question = asked(listed, "Vendor,Origin,Customer\nA,Chile,B\n")
    assert "'Origin' (such as 'Chile')" in str(question)
    assert question.choices == ("--column source=HEADER",)


@pytest.mark.parametrize(
    ("role", "text"),
    [
        ("source", "Source,Manufacturer,Customer\nReuters,A,B\nInterview,B,C\n"),
        ("target", "Supplier,Receiver,Destination\nA,B,Peru\nB,C,Spain\n"),
        ("source", "Vendor,Client,Origin,Destination\nA,B,Chile,Peru\nB,C,Peru,Spain\n"),
        ("source", "Vendor Name,Client Name,Source\nA,B,Reuters\nC,B,Interview\n"),
        ("source", "Provider,Customer,Origin\nA,B,Chile\n"),
        ("source", "Shipper,Consignee,Origin,Destination\nA,B,Chile,Spain\n"),
        ("source", "Vendor,Client,From,To\nA,B,2019-01-01,2024-01-01\n"),
    ],
)
def test_a_column_of_firms_competes_with_a_citation_a_place_or_a_date(listed, role, text):
    assert f"several columns could be the {role}" in str(asked(listed, text))


def test_a_second_name_for_the_same_firms_is_no_rival(listed):
    assert listed("Supplier ID,Supplier name,Buyer ID,Buyer name\ns1,A,s2,B\n") == [("s1", "s2")]
    assert listed("Origin,Destination,Company\nA,B,Ferry\n") == [("A", "B")]


def test_an_attribute_of_an_edge_may_give_a_direction(listed):
    gml = 'graph [ directed {} node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 K "mutual" ] ]'
    with pytest.warns(Notice, match=r"'K' \(mutual\) was not read"):
        assert len(listed(gml.format(1), "a.gml")) == 1
    assert len(listed(gml.format(0), "a.gml")) == 2


@pytest.mark.parametrize("title", ["All amounts in lacs", "Kwoty w tys. zł"])
def test_a_title_with_an_unknown_scale(pair, title):
    with pytest.warns(Notice, match="had no scale applied"):
        assert pair(f"{title}\n{FIRMS}").firms == pair().firms


def test_a_scale_belongs_to_the_nearest_numbers_before_it(pair):
    firms = with_column(with_column(FIRMS, 3, "Unit", "€m"), 3, "Country", "FR")
    assert pair(firms).firms[0].penalty == 40 * 10**6
    assert "--column currency=" in asked(pair, with_column(firms, 3, "Revenue", "3")).choices


@pytest.mark.parametrize(
    "firms",
    [
        FIRMS + "Toplam Enerji,45,130\n",
        FIRMS + "合計商事,45,130\n",
        with_column(FIRMS + "Dune,25,80\n", 1, "Description", "Good", "Good", "Good", "Average"),
        FIRMS + "Std dev,18.03,45.83\n",
        FIRMS.replace("Alder", "Year,2024,2024\nAlder"),
    ],
)
def test_a_row_that_only_looks_like_a_summary_stays(pair, firms):
    with pytest.warns(Notice, match="is read as a name"):
        assert len(pair(firms).ids) == 4


def test_the_header_of_a_matrix_may_be_in_another_case(listed):
    assert listed(",ALDER,BIRCH\nAlder,0,1\nBirch,0,0\n") == [("Alder", "Birch")]


def test_a_score_is_no_penalty(pair):
    firms = "id,Security cost,L,I\nAlder,10,2,4\nBirch,20,1,3\nCedar,45,3,5\n"
    assert "or a likelihood" in str(asked(pair, firms))
    assert "or a likelihood" in str(asked(pair, "id,Security cost,L,I\nAlder,10,2,High\n"))
    assert pair(firms, columns={"penalty": "L"}).firms[0].penalty == 2


def test_where_a_table_ends(listed, pair):
    chain, links = "Supplier,Customer\nA,B\nB,C\n\n", [("A", "B"), ("B", "C")]
    for rest in ("Customer,Supplier\nD,E\n", "Sites\nCompany,Country\nA,FR\n", "Source: audits\n"):
        with pytest.warns(Notice, match="another table|a note"):
            assert listed(chain + rest) == links
    footer = chain + "Prepared by,Purchasing\n"
    assert asked(listed, footer).choices == ("--last-row 3", "--last-row 5")
    assert (listed(footer, last_row=3), len(listed(footer, last_row=5))) == (links, 3)
    assert asked(listed, footer.replace("\n\n", "\n")).choices == ("--last-row 3", "--last-row 4")
    assert len(listed(chain + "D,E\nE,F\n")) == 4
    with pytest.warns(Notice, match="a note"):
        assert pair(FIRMS + "\nConfidential\n") == pair()


def test_a_first_link_may_have_no_weight(listed):
    with pytest.warns(Notice, match="'A' -> 'B' is the first link"):
        assert len(listed("A,B\nB,C,3\nC,D,2\nD,B,4\n")) == 4


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Customer,Supplier,Sub-supplier\nA,B,C\n", "'Sub-supplier' .* may name firms"),
        ("source,target,via\nA,B,C\nC,A,B\n", "'via' .* may name firms"),
        ("source,target,relation\nA,B,depends on\nB,C,sells to\n", r"\(depends on, sells to\)"),
        ("Customer,Supplier,Tier 2\nA,B,C\n", "'Tier 2' .* may name firms"),
        ("From,To,Supplier name\n2019,2021,A\n", "'Supplier name' .* may name firms"),
        ("source,target,Edge type\nA,B,Undirected\n", r"'Edge type' \(Undirected\)"),
        ("source,target,Type\nA,B,Non orientato\n", r"'Type' \(Non orientato\)"),
        ("source,target\n0001001,B\n1001,C\n", "look alike"),
        ("source,target\n4.01235E+12,B\n", "rounded long ids"),
    ],
)
def test_what_may_matter_is_named(listed, text, notice):
    with pytest.warns(Notice, match=notice):
        listed(text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("l.csv", "source,target,directed\nA,B,false\nB,C,true\n"),
        ("l.csv", "Source,Target,Type\nA,B,Non orienté\nB,C,Orienté\n"),
        (
            "gephi.json",
            '{"options": {"type": "mixed"}, "nodes": [{"key": "A"}, {"key": "B"}, {"key": "C"}], '
            '"edges": [{"source": "A", "target": "B", "undirected": true}, '
            '{"source": "B", "target": "C"}]}',
        ),
        (
            "kumu.json",
            '{"elements": [{"label": "A"}, {"label": "B"}, {"label": "C"}], "connections": ['
            '{"from": "A", "to": "B", "direction": "mutual"}, '
            '{"from": "B", "to": "C", "type": "Directed"}]}',
        ),
        ("a.net", '*Description "x"\n*Vertices 3\n1 A\n2 B\n3 C\n*Arcs\n1 2\n2 1\n2 3\n'),
        ("neo4j.csv", ":START_ID,:END_ID,:TYPE,cost:float\nA,B,X,1\nB,A,X,1\nB,C,X,1\n"),
    ],
)
def test_directions_and_dialects(listed, name, text):
    assert listed(text, name) == [("A", "B"), ("B", "A"), ("B", "C")]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.xls", "<html><table></table></html>", "this is a web page"),
        ("a.json", '{"bomFormat": "x", "version": 1, "components": []}', "bill of materials"),
        ("a.csv", "A;B;C\nB;C;D\nD;A\n", "a firm and then all its partners"),
        ("a.csv", "coalition,cost\nA,1\nB,1\nA^B,3\n", "joined by '^'"),
        ("a.csv", "coalition,cost\nA,1\nB,1\nA and B,3\n", "joined by 'and'"),
        ("a.xls", '<?xml version="1.0"?><?mso-application?><Workbook/>', "Excel's old XML"),
    ],
)
def test_the_true_cause(save, refusal, name, text, cause):
    assert cause in refusal(read, save(name, text))


def test_a_game_in_row_names(save):
    path = save("a.csv", '"","mu"\n"{}",0\n"{1}",4\n"{2}",3\n"{1,2}",9\n')
    assert list(read(path, options=ReadOptions(kind="cost")).values) == [0, 4, 3, 9]


def test_parts_that_are_not_needed(save, refusal, tmp_path):
    gml = "graph [ directed 1 node [ id 0 intrinsic_cost 1 penalty 2 {0} 0 {0} 1 ] ]"
    assert read(save("a.gml", gml.format("pos"))).firms[0].penalty == 2
    assert "repeated" in refusal(read, save("a.gml", gml.format("penalty")))

    firms = pd.DataFrame(
        {"intrinsic_cost": [9, 1], "penalty": [7.1, 2]}, pd.RangeIndex(1, 3, name="id")
    )
    links = pd.DataFrame({"source": [1], "target": [2], "cost": [5], "since": pd.to_datetime([1])})
    assert read(firms.astype("float32[pyarrow]"), links).firms[0].penalty == Fraction("7.1")
    firms.to_parquet(tmp_path / "f.parquet")
    links.to_parquet(tmp_path / "l.parquet")
    assert read(tmp_path / "f.parquet", tmp_path / "l.parquet").ids == ("1", "2")

    graph = nx.DiGraph(node_default={"public": True, "penalty": 3})
    graph.add_node("A", intrinsic_cost=1, penalty=2)
    assert (read(graph).firms[0].public, read(graph).firms[0].penalty) == (True, 2)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda b, s: s.write_rich_string("B2", "10", b.add_format({"font_script": 1}), "1"),
            "styles",
        ),
        (
            lambda b, s: s.write_rich_string("B2", "10", b.add_format({"font_script": 1}), "b"),
            "styles",
        ),
        (lambda b, s: s.write("B2", 40, b.add_format({"num_format": '0"%"'})), "percentage"),
        (lambda b, s: s.write("B2", "10\n200"), "not a number"),
        (lambda b, s: s.write("B2", "10   200"), "not a number"),
        (lambda b, s: s.write("B2", 0.4, b.add_format({"num_format": "0%"})), "percentage"),
        (lambda b, s: (b.set_calc_mode("manual"), s.write("B2", "=C2+1")), "never calculated"),
    ],
)
def test_cells_that_are_no_amount(workbook, refusal, change, cause):
    message = refusal(read, workbook(change))
    assert "cell B2" in message
    assert cause in message


@pytest.mark.parametrize(
    ("code", "amount"),
    [('0.,,"M"', 1_500_000), ('[=0]"-";#,##0" k€"', 15 * 10**8), ('[>999]0,"k";0"m"', 1_500_000)],
)
def test_number_formats(workbook, code, amount):
    path = workbook(lambda b, s: s.write("B2", 1_500_000, b.add_format({"num_format": code})))
    assert read(path).firms[0].intrinsic_cost == amount


def test_what_a_workbook_may_hide(workbook):
    with pytest.warns(Notice, match="struck rows .* row 3"):
        read(workbook(lambda b, s: s.write("A3", "Birch", b.add_format({"font_strikeout": 1}))))

    def more_links(book, _):
        sheet = book.add_worksheet("links (2)")
        sheet.write_row(0, 0, ["source", "target"])
        sheet.write_row(1, 0, ["Alder", "Cedar"])

    with pytest.warns(Notice, match=r"not read: 'links \(2\)'"):
        read(workbook(more_links))
    with pytest.warns(Notice, match="not read: 'More'"):
        read(workbook(lambda b, _: b.add_worksheet("More").write_row(0, 0, ["Alder", "Cedar", 3])))


def test_a_sheet_that_claims_to_start_at_row_zero(workbook, pair, tmp_path):
    with (
        zipfile.ZipFile(workbook(lambda *_: None)) as good,
        zipfile.ZipFile(path := tmp_path / "zero.xlsx", "w") as bad,
    ):
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b'dimension ref="A1', b'dimension ref="A0'))
    assert read(path) == pair()


def test_a_header_in_two_levels(pair):
    firms = "id,theta,,L,\n,2023,2024,2023,2024\nAlder,1,2,3,4\nBirch,1,2,3,4\nCedar,1,2,3,4\n"
    assert "'theta 2024' (such as '2')" in str(asked(pair, firms))
    assert (
        pair(firms, columns={"intrinsic_cost": "theta 2024", "penalty": "L 2024"}).firms[0].penalty
        == 4
    )


def test_every_missing_role_is_asked_for_at_once(save_workbook):
    path = save_workbook(
        {
            "Register": [["Vendor", "Remediation", "Loss"], ["A", 5, 9], ["B", 1, 2]],
            "Routes": [["Supplier", "Supplies to", "Testing"], ["A", "B", 3]],
        }
    )
    options = "--column intrinsic_cost=HEADER --column target=HEADER --column cost=HEADER"
    assert asked(read, path).choices == (options,)
    found = explain(path)
    assert found["choices"] == [options]
    assert [column["sample"] for column in found["tables"][1]["columns"]] == ["A", "B", "3"]


def test_answers_are_kept_in_a_file(tmp_path):
    path = tmp_path / "answers.json"
    options = ReadOptions(columns={"cost": "Tést", "currency": ""}, scales={"cost": "12"}, drop="x")
    options.save(path)
    assert ReadOptions.load(path) == options
    for wrong in (
        {"colums": {}},
        {"columns": {"cost": 1}},
        {"format_version": 2},
        {"kind": "x"},
        [],
    ):
        path.write_text(json.dumps(wrong))
        with pytest.raises(InputError, match=r"answers\.json"):
            ReadOptions.load(path)


@pytest.mark.parametrize(
    ("cells", "cost"),
    [
        ("12,5;40\nBirch;20,125;70\nCedar;45,375;130,625", "12.5"),
        ("0,125;40,250\nBirch;20,125;70,875\nCedar;45,375;1", "0.125"),
        ("1,200.50;4.125\nBirch;2.375;70\nCedar;45;130", "1200.5"),
        ("1200,000;4,000\nBirch;2300,500;7,000\nCedar;45;130", "1200"),
    ],
)
def test_three_decimals_are_no_slip(pair, cells, cost):
    assert pair(f"id;theta;L\nAlder;{cells}\n").firms[0].intrinsic_cost == Fraction(cost)


@pytest.mark.parametrize(
    ("cells", "link"),
    [
        ("12,000;400\nBirch;20,00;700", "5"),
        ("12,000;40,000\nBirch;20,00;70,00", "5"),
        ("12,000;40,000\nBirch;20,5;70,000", "5"),
        ("12,000;40,000\nBirch;20,000;70,000", "5,00"),
    ],
)
def test_slips_do_not_divide_the_other_cells(pair, cells, link):
    links = LINKS.replace(",", ";").replace("5", link)
    assert (
        "--decimal comma" in asked(pair, f"id;theta;L\nAlder;{cells}\nCedar;1;1\n", links).choices
    )


def test_a_chance_sum_among_banded_amounts_is_a_firm(pair):
    rows = ["Alder,100000,500000", "Dune,50000,50000", "Birch,25000,25000", "Cedar,25000,25000"]
    firms = "\n".join(["id,theta,L", *rows, "Elm,25000,100000"])
    with pytest.warns(Notice, match="--keep Dune"):
        assert len(pair(firms, LINKS + "Cedar,Elm,1\n").ids) == 5


def test_what_stands_beside_a_small_l(pair):
    firms = "id,intrinsic_cost,L,tier\nAlder,1,4,1\nBirch,2,7,2\nCedar,4,9,3\n"
    assert pair(firms).firms[0].penalty == 4
    rated = with_column("id,Security cost,L\nAlder,1,4\n", 3, "Severity", "High")
    assert "or a likelihood" in str(asked(pair, rated))


def test_a_tier_has_no_unit(pair):
    tiers, links = with_column(FIRMS, 3, "Tier", "1"), LINKS.replace("cost", "cost (k€)")
    for firms in ("Suppliers (k€)\n" + tiers, with_column(tiers, 4, "Currency", "kEUR")):
        assert pair(firms, links).firms[0].penalty == 40_000


def test_a_scale_that_may_be_about_something_else(pair):
    values = "Register of contract values (€m)\n" + with_column(FIRMS, 1, "Contract value", "3")
    assert "may or may not be about the costs" in str(asked(pair, values))
    for firms in ("Unit: 10k CNY\n" + FIRMS, with_column(FIRMS, 3, "Magnitude", "thousands")):
        with pytest.warns(Notice, match="had no scale applied"):
            assert pair(firms).firms == pair().firms


@pytest.mark.parametrize(
    "footer", ["Total,2", "Last updated:,March", "Page 1 of 1,Draft", "\nLegend,\nX,critical"]
)
def test_a_footer_is_no_link(listed, footer):
    assert asked(listed, f"Supplier,Customer\nA,B\nB,C\n{footer}\n").choices[0] == "--last-row 3"


@pytest.mark.parametrize(
    ("name", "text", "notice"),
    [
        ("l.csv", "A,B\nC,D,3\nD,E,2\n", "'A', 'B' was left out as a title"),
        ("l.csv", "source,target,label\nA,B,is supplied by\n", "not read as a direction"),
        ("l.csv", "source,target,flow\nA,B,upstream\n", "not read as a direction"),
        (
            "a.gml",
            "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 directed 0 ]]",
            "not read as a direction",
        ),
    ],
)
def test_a_link_that_may_be_lost_is_named(listed, name, text, notice):
    with pytest.warns(Notice) as caught:
        listed(text, name)
    assert any(notice in str(warning.message) for warning in caught)


def test_a_row_of_years_under_a_merged_header(pair):
    firms = FIRMS.replace("Alder", "Company,2024,2024\nAlder")
    assert "'Security cost 2024' (such as '10')" in str(asked(pair, firms))
    assert "id" in pair("id,intrinsic_cost,penalty\nid,2000,2000\n" + FIRMS.partition("\n")[2]).ids


def test_a_name_that_is_partly_struck(workbook):
    def strike(book, sheet):
        sheet.write_rich_string("A3", book.add_format({"font_strikeout": 1}), "Bir", "ch")

    with pytest.warns(Notice, match="struck rows .* row 3"):
        read(workbook(strike))


def test_a_game_in_the_index_of_a_data_frame(save):
    assert list(read(save("a.csv", ",profit\nA,1\nB,2\nA+B,4\n")).values) == [0, 1, 2, 4]
