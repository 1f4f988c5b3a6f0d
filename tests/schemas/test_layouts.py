"""Matrices, edge lists, further graph formats, packed files, and games in other layouts."""

import gzip
import json
import sys
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest

from agreeable_schemas import GameRecord, LimitError, ReadOptions, read, read_topology
from agreeable_schemas.readers.formats import parquet, text
from agreeable_schemas.readers.networks import layouts

pytestmark = pytest.mark.filterwarnings("ignore::agreeable_schemas.Notice")
CHAIN = [("a", "b"), ("b", "c")]
NUMBERED = [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("content", "form", "expected"),
    [
        ("From\\To;a;b;c\na;-;x;\nb;;-;X\nc;;;-\n", None, CHAIN),
        ("Flows\n\n,a,b,c\nb,0,0,7\na,0,2.5,0\nc,0,0,0\n", None, CHAIN[::-1]),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 0 0 0\n', None, CHAIN),
        (",a,b,c,Total\na,0,1,0,1\nb,0,0,1,1\nc,0,0,0,0\nTotal,0,1,1,2\n", None, CHAIN),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,0,0,0\nSum,0,1,1\n", None, CHAIN),
        (",a,b,c,All\na,0,1,0,1\nb,0,0,1,1\nc,0,0,0,0\nAll,0,1,1,2\n", None, CHAIN),
        (",a,b,c\na,-0.0,1,€0\nb,0%,0,1\nc,0.000e+00,0,0\n", None, CHAIN),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",0,0,0\n', None, NUMBERED),
        (",a,Total\na,0,1\nTotal,0,0\n", None, [("a", "Total")]),
        (" , a, b, c\na ,0e0,1,0\nb ,0,0,1\nc ,0,0,0\n", None, CHAIN),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", None, NUMBERED),
        ("0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n", None, NUMBERED),
        ("0,1,0\n0,0,1\n0,0,0\n", "matrix", NUMBERED),
        ("Supplier,x,y\na,1,0\nb,0,1\n", "matrix", [("a", "x"), ("b", "y")]),
        ("# a, comment\n1  2\n\n% more\n2\t3 # why\n", None, NUMBERED),
        ("1\t2\t5\n2\t3\t7\n", None, NUMBERED),
        ('"Old Mill" b\nb c\n', None, [("Old Mill", "b"), ("b", "c")]),
        ("# Undirected graph\n1 2\n", None, [("1", "2"), ("2", "1")]),
        ("a,b\nc,d\n", "edgelist", [("a", "b"), ("c", "d")]),
        ("a,b\nb,Buyer\n", "edgelist", [("a", "b"), ("b", "Buyer")]),
        ("source,target\na,b\n# checked\nb,c\n", None, CHAIN),
    ],
)
def test_layouts_of_links(save, arcs, content, form, expected):
    path = save("links.txt", content)
    assert arcs(read_topology(path, options=ReadOptions(format=form))) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Lieferant,Kunde\na,b\nb,c\n", "--format edgelist"),
        ("Farm,10,20\nMill,10,30\n", "are not those of links"),
        ("0,1,0\n0,0,1\n0,0,0\n", "either a matrix"),
        (",a,b,c\na,0,1,?\nb,0,0,1\nc,0,0,0\n", "(cell D2): '?' is neither a number nor an x"),
        ("1,1,0,0\n0,1,1,0\n0,0,1,0\n0,0,0,1\n", "either a matrix"),
        ("0,1,2,3\n1,0,1,0\n2,0,0,1\n3,0,0,0\n", "leave the corner blank"),
        ("%\n", "there is no table"),
        ("%%MatrixMarket matrix\n3 3 1\n1 2\n", "is not read"),
        ("from,to\n1,2,5\n2,3,7\n", "more cells than headers"),
    ],
)
def test_a_layout_in_doubt_is_refused(save, refusal, content, words):
    assert words in refusal(read_topology, save("links.csv", content))


@pytest.mark.parametrize(
    ("content", "form", "words"),
    [("4\n1 2\nx", "matrix", "a column for each"), ("a pp b\nb pp c\n", "edgelist", "no weight")],
)
def test_a_file_that_is_not_what_it_is_said_to_be(save, refusal, content, form, words):
    assert words in refusal(read_topology, save("a.txt", content), options=ReadOptions(format=form))


def test_a_matrix_with_its_firms_costs_and_a_title(save):
    path = save("m.csv", "In k€\n,a,b,theta,Loss\na,0,5,1,2\nb,0,0,3,4\n")
    network = read(path, options=ReadOptions(columns={"cost": "weight"}))
    assert (network.firm("b").penalty, network.links[0].cost) == (4000, 5000)


def test_a_matrix_of_costs_beside_its_firms(save, save_workbook, mill):
    firms = [["id", "theta", "L", "public"], ["Café", 1250.5, 2000, 1], ["Mill", 10, 20, 0]]
    grid = [["", "Café", "Mill"], ["Café", 0, 5.25], ["Mill", 0, 0]]
    options = ReadOptions(columns={"cost": "weight"})
    assert read(save_workbook({"Matrix": grid, "Costs": firms}, (1, 1)), options=options) == mill
    paths = [
        save(name, "\n".join(",".join(map(str, row)) for row in rows))
        for name, rows in (("m.csv", grid), ("f.csv", firms))
    ]
    assert read(*paths, options=options) == mill


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("seed", range(3))
def test_what_networkx_writes(tmp_path, arcs, kind, seed):
    graph = kind(nx.gnm_random_graph(7, 12, seed=seed, directed=True))
    graph = nx.relabel_nodes(graph, lambda node: f"f{node}")
    for at, edge in enumerate(graph.edges):
        graph.edges[edge]["cost"] = at + 0.1
    expected = {(u, v): Fraction(str(c)) for u, v, c in graph.to_directed().edges(data="cost")}
    nx.write_gexf(graph, tmp_path / "a.gexf")
    nx.write_gexf(graph, tmp_path / "b.gexf.gz")
    nx.write_edgelist(graph, tmp_path / "c.edgelist")
    (tmp_path / "d.json").write_text(json.dumps(nx.node_link_data(graph)))
    (tmp_path / "e.json").write_text(json.dumps(nx.cytoscape_data(graph)))
    for path in tmp_path.iterdir():
        options = ReadOptions(two_way=kind is nx.Graph and path.suffix == ".edgelist")
        topology = read_topology(path, options=options)
        assert dict(zip(arcs(topology), topology.cost, strict=True)) == expected, path


def test_d3_counts_its_nodes(arcs, refusal):
    nodes = [{"name": name} for name in "abc"]
    links = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    assert arcs(read_topology({"nodes": nodes, "links": links})) == CHAIN
    numbered = [{"id": number} for number in (10, 20, 30)]
    assert "'0'" in refusal(read_topology, {"nodes": numbered, "links": links})


def test_gexf_groups_defaults_and_mixed_edges(save, arcs):
    content = """<gexf><graph defaultedgetype="directed"><attributes class="node">
    <attribute id="0" title="penalty"><default>9</default></attribute></attributes>
    <nodes><node id="0" label="Region"><nodes><node id="1" label="a"/><node id="2" label="b">
    <attvalues><attvalue for="0" value="0.10000000000000000001"/></attvalues></node></nodes></node>
    </nodes><edges><edge source="1" target="2" type="mutual"/></edges></graph></gexf>"""
    topology = read_topology(save("graph.xml", content))
    assert arcs(topology) == [("a", "b"), ("b", "a")]
    assert list(topology.penalty) == [9, Fraction("0.10000000000000000001")]


def test_arrowheads_in_gml(save, arcs):
    nodes = "".join(f'node [ id {at} label "{name}" ] ' for at, name in enumerate("abc"))
    edges = 'edge [ source 1 target 0 graphics [ sourceArrow "standard" ] ] '
    edges += 'edge [ source 1 target 2 graphics [ arrow "both" ] ]'
    path = save("a.gml", f"graph [ directed 1 {nodes}{edges} ]")
    assert arcs(read_topology(path)) == [*CHAIN, ("c", "b")]


def test_parquet(tmp_path, mill, refusal, monkeypatch):
    firms = {"id": ["Café", "Mill"], "theta": [1250.5, 10], "L": [2000, 20], "public": [True, None]}
    links = pd.DataFrame({"from": ["Café"], "to": ["Mill"], "cost": [5.25], "tags": [[1, 2]]})
    paths = tmp_path / "firms.parquet", tmp_path / "links.pq"
    pd.DataFrame(firms).set_index("id").to_parquet(paths[0])
    links.astype({"cost": "float32"}).to_parquet(paths[1])
    assert read(*paths) == mill
    monkeypatch.setattr(parquet, "SHEET_CELLS", 7)
    with pytest.raises(LimitError, match="2 rows of 4 columns"):
        read(*paths)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert ".[parquet]" in refusal(read, *paths)


def test_limits(save, refusal, monkeypatch):
    monkeypatch.setattr(text, "UNPACKED_BYTES", 1000)
    monkeypatch.setattr(layouts, "IMPLIED_LINKS", 1)
    packed = gzip.compress(b"source,target\na,b\n")
    for name, content in (
        ("a.csv.gz", packed + gzip.compress(b" " * 1000)),
        ("a.csv", ",a,b\na,0,1\nb,1,0\n"),
        ("a.gexf", "<gexf>" * 100),
        ("a.gexf", '<!DOCTYPE g [<!ENTITY a "aa">]><gexf>&a;</gexf>'),
        ("a.json", '{"nodes": ' + "[" * 100),
        ("a.txt", "N = 40\n1 2 3"),
    ):
        with pytest.raises(LimitError):
            read_topology(save(name, content)) if name != "a.txt" else read(save(name, content))
    assert "damaged" in refusal(read, save("a.gz", packed[:-9]))
    assert "once by gzip" in refusal(read, save("a.gz", gzip.compress(packed)))


VALUES = (0, 1, 2, 12, 3, 13, 23, 123)


@pytest.mark.parametrize(
    ("content", "order", "players"),
    [
        ("v;A;B;C\n0;;;\n1;x;;\n2;;x;\n12;x;x;\n3;;;x\n13;x;;x\n23;;x;x\n123;x;x;x", None, "ABC"),
        ("v(1);v(2);v(3);v(1,2);v(1,3);v(2,3);v(1,2,3)\n1;2;3;12;13;23;123", None, "123"),
        ("A,B,A+B,C,A+C,B+C,A+B+C\n1,2,12,3,13,23,123", None, "ABC"),
        ('{"1": 1, "2": 2, "3": 3, "12": 12, "13": 13, "23": 23, "123": 123}', None, "123"),
        ("v <- c(1, 2, 3, 12, 13, 23, 123)", "size", "123"),
        ("[0, 1, 2, 12, 3, 13, 23, 123]", "bitmask", "123"),
        ("1\n2\n3\n12,0\n13\n23\n123\n", "size", "123"),
        ('{"players": ["A", "B", "C"], "values": [1, 2, 3, 12, 13, 23, 123]}', "size", "ABC"),
    ],
)
def test_layouts_of_games(save, content, order, players):
    game = read(save("game.txt", content), options=ReadOptions(kind="cost", values_order=order))
    assert game == GameRecord(kind="cost", players=tuple(players), values=VALUES)


def test_a_game_in_doubt_is_refused(save, refusal):
    options = ReadOptions(kind="cost", values_order="size")
    for content, words in (
        ("A,B,value\n1,0,5\n1,1,7\n", "the coalition {B} is missing"),
        ("1.000; 2.000; 4.500", "is ambiguous"),
        ("1,10\n2,20\n3,40\n", "game.txt"),
        ("N = 3\n1 2 3 4 5 6", "there are 6 values"),
        ('{"players": [1, 2], "order": "bitmask", "values": [1, 2, 3]}', "says otherwise"),
    ):
        assert words in refusal(read, save("game.txt", content), options=options)
