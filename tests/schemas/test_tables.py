from fractions import Fraction

import pytest

from agreeable_schemas import Notice, ReadOptions, read, read_network, read_shares, read_topology

FIRMS = "id,intrinsic_cost,penalty,public\nCafé,1250.5,2000,true\nMill,10,20,false\n"
LINKS = "source,target,cost\nCafé,Mill,5.25\n"


@pytest.fixture
def pair(save):
    def pair(firms=FIRMS, links=LINKS, reader=read_network, **options):
        paths = save("firms.csv", firms), save("links.csv", links)
        return reader(*paths, options=ReadOptions(**options))

    return pair


@pytest.fixture
def amounts(save):
    def amounts(cells, delimiter=",", **options):
        rows = "".join(f'f{at}{delimiter}"{cell}"\n' for at, cell in enumerate(cells))
        path = save("shares.csv", f"id{delimiter}share\n{rows}")
        return list(read_shares(path, ReadOptions(**options)).values())

    return amounts


@pytest.mark.parametrize(
    "firms",
    [
        FIRMS,
        FIRMS.encode("utf-8-sig"),
        FIRMS.encode("utf-16"),
        FIRMS.encode("utf-16-be"),
        FIRMS.encode("utf-32"),
        FIRMS.replace("\n", "\r\n"),
        FIRMS.replace("\n", "\r"),
        FIRMS.replace(",", "\t"),
        FIRMS.replace(",", " , "),
        FIRMS.replace("é", "e\u0301"),
        FIRMS.replace("\n", ",,\n"),
        f"```csv\n{FIRMS}```\n",
        "Suppliers\nCompany,Acme\n\n" + FIRMS.replace("\nMill", "\n,,,\n\nMill"),
        FIRMS.replace("Mill", "id,intrinsic_cost,penalty,public\nMill"),
        "sep=;\nFirm;THETA;L;Public\nCafé;1.250,50 €;2 000 €;yes\nMill;10;20,0;\n",
        'Name,θ,Penalty (USD),is public,notes\n"Café" ,"$1,250.50","2,000",1,x\nMill,1e1,20,0\n',
        ",id,Intrinsic Cost,penalty,public\n0,Café,1'250.5,2000,TRUE\n1,Mill,10,20,No\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(pair, mill, firms):
    assert pair(firms) == mill


@pytest.mark.parametrize("header", ["from,to,xi", "Supplier,BUYER,Link cost", "source,target,ξ"])
def test_common_link_headers(pair, mill, header):
    assert pair(links=f"{header}\nCafé,Mill,5.25") == mill


def test_the_tables_may_come_in_either_order(pair, mill):
    assert pair(LINKS, FIRMS) == mill


def test_options_name_other_columns(pair, mill):
    columns = {"penalty": "cost", "source": "A", "target": "B"}
    firms, links = FIRMS.replace("penalty", "cost"), "a,b,cost\nCafé,Mill,5.25"
    assert pair(firms, links, columns=columns) == mill


def test_a_code_page_is_announced_or_given(pair, mill):
    with pytest.warns(Notice, match="read as cp1252, so line 2 has 'Café'.*--encoding"):
        assert pair(FIRMS.encode("cp1252")) == mill
    assert pair(FIRMS.encode("cp850"), LINKS.encode("cp850"), encoding="cp850") == mill


def test_an_unclear_code_page_shows_the_readings(save, refusal):
    path = save("shares.csv", "id,share\nФерма,1\n", "cp1251")
    assert "'Ферма' with --encoding cp1251" in refusal(read_shares, path)


def test_a_stray_byte_does_not_garble_utf8(pair, refusal):
    assert "line 4: the file mixes UTF-8" in refusal(pair, FIRMS.encode() + b"B\xe4r,1,1,no")


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.200", "16.375"], ",", ["1.2", "16.375"]),
        (["1,200", "3.5"], ",", [1200, "3.5"]),
        (["1,200", "3,5"], ";", ["1.2", "3.5"]),
        (["1.200", "3,5"], ";", [1200, "3.5"]),
        (["1.200", "1.200.000"], ";", [1200, 1200000]),
        (["0,375", "1234,567"], ";", ["0.375", "1234.567"]),
        (["1,20,000", "₹ 5"], ",", [120000, 5]),
        (["(5)", "−5", "5-", "-$5", "－５"], ",", [-5] * 5),
        (["13/2", "0.12345678901234567890123"], ",", ["6.5", "0.12345678901234567890123"]),
    ],
)
def test_the_decimal_mark_follows_the_evidence(amounts, cells, delimiter, expected):
    assert amounts(cells, delimiter) == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("cell", "delimiter"), [("1,200", ","), ("1,200", ";"), ("1.200", "\t"), ("€1.200", ",")]
)
def test_an_ambiguous_amount_names_its_cell_and_the_option(amounts, refusal, cell, delimiter):
    message = refusal(amounts, ["7", cell], delimiter)
    assert f"row 3 (cell B3): share {cell!r} is ambiguous" in message
    assert "--decimal comma" in message
    settled = {amounts([cell], delimiter, decimal=mark)[0] for mark in ("point", "comma")}
    assert settled == {1200, Fraction(6, 5)}


@pytest.mark.parametrize(
    "cell", ["5%", "1_000", "10²", "1½", "12 34", "1,2,3", "5k", "0x10", "1-2", "--5", "n/a", "."]
)
def test_what_only_resembles_an_amount_is_refused(amounts, refusal, cell):
    assert "is not a number" in refusal(amounts, [cell])


def test_mixed_marks_and_currencies_are_refused(amounts, refusal):
    assert "decimal marks are mixed: '3.5'" in refusal(amounts, ["3.5", "2,5"])
    assert "currencies are mixed" in refusal(amounts, ["$3", "4 €"])
    assert "with a decimal comma" in refusal(amounts, ["3.5"], decimal="comma")


def test_ids_stay_text(pair, arcs):
    firms = 'id\n007\nNA\n12.0\n="0042"\n東芝\nnan\n'
    topology = pair(firms, "source,target\n007,12\n12.0,NA\n", read_topology)
    assert topology.ids == ("007", "NA", "12", "0042", "東芝", "nan")
    assert arcs(topology) == [("007", "12"), ("12", "NA")]
    assert pair("id\n1.0\n1.1\n", "from,to\n1.0,1.1", read_topology).ids == ("1.0", "1.1")
    assert pair("id\n12\n13\n", "from,to\n12.0,13.0", read_topology).target.tolist() == [1]


def test_faults_of_both_tables_are_reported_together(pair, refusal):
    firms = "Title\n\n" + FIRMS + "Mill,-1,abc,maybe\n,1,,no\n"
    message = refusal(pair, firms, LINKS + "Mil,Café,1\nCafé,Café,inf\nCafé,Mill,1\n")
    for fault in (
        "firms.csv, row 6 (cell B6): intrinsic_cost is negative: -1",
        "firms.csv, row 6 (cell C6): penalty is not a number: 'abc'",
        "firms.csv, row 6 (cell D6): public must be true or false",
        "firms.csv, row 6: firm 'Mill' is repeated",
        "firms.csv, row 7: the id is missing",
        "firms.csv, row 7: penalty is missing",
        "links.csv, row 3: the source is an unknown firm, 'Mil' (did you mean 'Mill'?)",
        "links.csv, row 4: a self-link",
        "links.csv, row 4 (cell C4): cost is not finite",
        "links.csv, row 5: the link 'Café' -> 'Mill' is repeated",
    ):
        assert fault in message


@pytest.mark.parametrize(
    ("firms", "words"),
    [
        (FIRMS.replace("penalty", "penalti"), "'penalti' (did you mean 'penalty'?)"),
        (FIRMS.replace("public", "pubilc"), "'pubilc' (did you mean 'public'?)"),
        (FIRMS.replace("public", "Penalty"), "several columns could be the penalty"),
        (FIRMS.replace("2000", "2,000"), "row 2: there are more cells than headers"),
        (FIRMS.replace("Mill", '"Mill'), "row 3: a quotation mark is not closed"),
        (FIRMS.partition("\n")[2], "no id column"),
        (FIRMS.partition("\n")[0], "firms.csv: the network has no firms"),
        ("# format_version: 2\n" + FIRMS, "format version 2"),
        (" \n", "the file is empty"),
        (bytes(range(256)), "text"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(pair, refusal, firms, words):
    assert words in refusal(pair, firms)


def test_a_row_of_totals_is_not_a_firm_but_total_can_be(pair, mill):
    with pytest.warns(Notice, match="the row of totals was left out"):
        assert pair(FIRMS + "Total,1260.5,2020,", LINKS + "Total,,5.25") == mill
    assert pair(FIRMS + "Total,1260.5,2020,", LINKS + "Total,Mill,1").ids[-1] == "Total"
    with pytest.warns(Notice, match="'Total' is read as a name"):
        assert pair(FIRMS + "Total,3,4,").ids[-1] == "Total"


def test_a_weight_is_a_cost_only_when_asked(pair, mill, refusal):
    links = LINKS.replace("cost", "Weight")
    assert "--column cost=Weight" in refusal(pair, links=links)
    assert pair(links=links, columns={"cost": "weight"}) == mill


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_gephi_tables(pair, arcs, delimiter):
    nodes = "Id,Label\n0,Farm\n1,Mill\n2,Shop\n".replace(",", delimiter)
    edges = "Source,Target,Type,Id,Label,Weight\n0,1,Directed,0,,1\n1,2,Undirected,1,,2\n"
    topology = pair(nodes, edges.replace(",", delimiter), read_topology)
    assert arcs(topology) == [("Farm", "Mill"), ("Mill", "Shop"), ("Shop", "Mill")]
    assert topology.cost is None
    assert pair(nodes, edges, read_topology, columns={"id": "Id"}).ids == ("0", "1", "2")


def test_links_alone_are_a_topology_until_defaults_are_given(save, refusal, arcs):
    path = save("links.txt", "from,to\na,b\nb,c\na,b\nc,c\n")
    with pytest.warns(Notice) as notices:
        assert arcs(read_topology(path)) == [("a", "b"), ("b", "c")]
    assert "1 self-link was left out" in str(notices[0].message)
    assert "1 repeated link was merged ('a' -> 'b', at row 4)" in str(notices[1].message)

    path = save("links.csv", "from,to\na,b\nb,c\n")
    message = refusal(read, path, options=ReadOptions(defaults={"penalty": 9}))
    assert "--default intrinsic_cost=AMOUNT --default cost=AMOUNT" in message
    defaults = {"intrinsic_cost": "1/3", "penalty": 9, "cost": 0.5}
    network = read(path, options=ReadOptions(defaults=defaults))
    assert network.firm("c").intrinsic_cost == Fraction(1, 3)


def test_a_default_fills_only_blanks(pair, mill):
    assert pair(FIRMS.replace(",20,", ",,"), defaults={"penalty": 20}) == mill


def test_repeats_merge_only_if_their_costs_agree(pair, refusal):
    links = "from,to,cost\nCafé,Mill,\nCafé,Mill,2\nCafé,Mill,2\n"
    with pytest.warns(Notice, match="2 repeated links were merged"):
        assert list(pair(links=links, reader=read_topology).cost) == [2]
    assert "is repeated" in refusal(pair, links=LINKS + "Café,Mill,6", reader=read_topology)


def test_two_way_adds_only_the_missing_reverses(save, arcs):
    path = save("links.csv", "from,to,cost\na,b,1\nb,a,2\nb,c,3\n")
    topology = read_topology(path, options=ReadOptions(two_way=True))
    assert arcs(topology) == [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
    assert list(topology.cost) == [1, 2, 3, 3]


def test_retail_codes_face_consumers_unless_the_flag_says_otherwise(pair):
    firms = "id,SIC,consumer facing\na,5199,\nb,5200,\nc,5999,\nd,6000,\ne,5411,no\nf,,yes\n"
    flags = pair(firms, "from,to\n", read_topology).consumer_facing
    assert flags.tolist() == [False, True, True, False, False, True]


def test_sources_that_cannot_be_read(save, tmp_path, refusal):
    assert "give the table of links too" in refusal(read, save("firms.csv", FIRMS))
    assert "no such file (did you mean 'firms.csv'?)" in refusal(read, tmp_path / "firm.csv")
    assert "it is a folder" in refusal(read, tmp_path)
    assert "cannot be read" in refusal(read, "a\0b")
    assert "cannot read a list" in refusal(read, [1])
    assert "give one source" in refusal(read)
    assert "must be given alone" in refusal(read, {"firms": []}, tmp_path / "firms.csv")
