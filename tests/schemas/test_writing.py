import codecs
import csv
import errno
import io
import os
import zipfile
from fractions import Fraction
from pathlib import Path

import igraph
import networkx as nx
import pytest
from python_calamine import CalamineWorkbook

from agreeable_schemas import (
    Firm,
    LimitError,
    Link,
    Network,
    Notice,
    convert,
    read,
    read_topology,
    write,
)
from agreeable_schemas.writers import cells
from agreeable_schemas.writers.cells import csv_cells, csv_text, workbook_bytes
from agreeable_schemas.writers.files import write_files

TARGETS = ["a.json", "f.csv l.csv", "f.tsv l.tsv", "a.xlsx", "a.graphml", "a.gml", "a.paj"]
NAMES = [
    "007",
    "NA",
    "12.0",
    "12",
    "=1+1",
    "'=1",
    "'",
    "-5",
    "@x",
    'a "b", c;',
    "two\nlines",
    "東芝",
]
NAMES += ["<b>&amp;&#65;", "<r>x</r>", "a\tb", "back\\", "% *Arcs", "id", "TRUE", "_x000D_", '="a"']


def paths(folder, names):
    return [folder / name for name in names.split()]


@pytest.mark.parametrize("names", TARGETS)
@pytest.mark.parametrize("amount", [16.375, Fraction(1, 3), 1e-9, 10**13, 0])
def test_a_network_round_trips(tmp_path, names, amount):
    firms = [Firm(name, amount, at, public=at == 2) for at, name in enumerate(NAMES)]
    links = [Link(name, NAMES[at - 1], amount) for at, name in enumerate(NAMES)]
    network = Network.of(firms, links)
    write(network, *paths(tmp_path, names))
    assert read(*paths(tmp_path, names)) == network


@pytest.mark.parametrize("names", TARGETS[:-1])
def test_converting_a_topology_loses_nothing(tmp_path, names):
    firms = [
        {"id": "1", "sic": "5411", "consumer_facing": False, "penalty": "0.1234567890123456789012"},
        {"id": "0", "sic": "0100", "intrinsic_cost": 0.30000000000000004, "penalty": 1e30},
        {"id": "alone", "public": True},
    ]
    links = [{"source": "1", "target": "0", "cost": 2}, {"source": "0", "target": "1"}]
    document = {"firms": firms, "links": links}
    convert(document, to=paths(tmp_path, names))
    assert read_topology(*paths(tmp_path, names)) == read_topology(document)


@pytest.mark.parametrize("name", ["a.net", "a.csv", "a.xlsx"])
def test_bare_links_fit_in_one_file(save, tmp_path, name):
    source = save("links.txt", "from,to\na,b\nb,c\n")
    convert(source, to=[tmp_path / name])
    assert read_topology(tmp_path / name) == read_topology(source)


def test_a_workbook_to_fill_in(save, tmp_path):
    convert(save("links.csv", "from,to\n007,b\n"), to=[tmp_path / "a.xlsx"])
    book = CalamineWorkbook.from_filelike(io.BytesIO((tmp_path / "a.xlsx").read_bytes()))
    firms, links = (book.get_sheet_by_name(name).to_python() for name in ("firms", "links"))
    assert firms[:2] == [["id", "intrinsic_cost", "penalty", "public"], ["007", "", "", False]]
    assert links == [["source", "target", "cost"], ["007", "b", ""]]


def test_what_a_format_cannot_hold_is_said(mill, tmp_path, refusal):
    with pytest.warns(Notice, match="intrinsic_cost, penalty, public left out"):
        write(mill, tmp_path / "a.net")
    assert list(read_topology(tmp_path / "a.net").cost) == [5.25]
    odd = Network.of([Firm(" a\x01", 1, 1)])
    write(odd, *paths(tmp_path, "f.csv l.csv"))
    assert read(*paths(tmp_path, "f.csv l.csv")) == odd
    assert "XML cannot hold" in refusal(write, odd, tmp_path / "a.graphml")
    assert "give two paths" in refusal(write, mill, tmp_path / "a.csv")
    assert "did you mean '.xlsx'" in refusal(write, mill, tmp_path / "a.xls")


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("a.json", b'"format_version": '),
        ("a.graphml", b'"format_version">'),
        ("a.gml", b"format_version "),
        ("a.paj", b"format_version "),
    ],
)
def test_a_newer_version_is_refused(mill, tmp_path, refusal, name, mark):
    path = tmp_path / name
    write(mill, path)
    path.write_bytes(path.read_bytes().replace(mark + b"1", mark + b"2"))
    assert "format version 2" in refusal(read, path)


def test_a_newer_workbook_is_refused(mill, tmp_path, refusal, monkeypatch):
    monkeypatch.setattr(cells, "FORMAT_VERSION", 2)
    write(mill, tmp_path / "a.xlsx")
    assert "format version 2" in refusal(read, tmp_path / "a.xlsx")


def test_names_are_never_formulas():
    assert csv_cells(["a", "b c"]) == ["a", "b c"]
    for name in ("=1", "+1", "-1", "@a", " =1", "'=1"):
        assert csv_cells(["a", name]) == ["a", "'" + name]
    text = csv_text(["id", "share"], [['-a,"b"', Fraction(-3, 2)], [None, True]])
    assert list(csv.reader(io.StringIO(text)))[1:] == [['\'-a,"b"', "-1.5"], ["", "true"]]

    data = workbook_bytes({"a": (["id", "share"], [["=1+1", Fraction(1, 2)], ["007", 3]])})
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()
    assert rows[1:] == [["=1+1", 0.5], ["007", 3]]


def test_files_get_parents_and_ordinary_permissions(tmp_path, save):
    new, old = tmp_path / "a" / "b" / "new", save("old", "before")
    write_files({new: iter(["é", "\n"]), old: b"after"})
    assert (new.read_bytes(), old.read_bytes()) == ("é\n".encode(), b"after")
    assert new.stat().st_mode == save("plain", "").stat().st_mode
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "old", "plain"]


def test_an_input_is_never_overwritten_by_any_name(save, tmp_path, refusal):
    source = save("links.csv", "from,to\na,b\n")
    os.link(source, tmp_path / "same.csv")
    for target in (source, tmp_path / "x" / ".." / "links.csv", tmp_path / "same.csv"):
        assert "this is an input" in refusal(convert, source, to=[tmp_path / "a.json", target])
    assert source.read_text() == "from,to\na,b\n"
    assert not (tmp_path / "a.json").exists()


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failure_while_writing_leaves_nothing(save, tmp_path, failure):
    def pieces():
        yield "half"
        raise failure

    old = save("old", "before")
    with pytest.raises((KeyboardInterrupt, ValueError)) as caught:
        write_files({old: "after", tmp_path / "out" / "new": pieces()})
    assert caught.value is failure or "new: cannot be written: No space left" in str(caught.value)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "before")


def test_a_failed_rename_brings_the_old_files_back(save, tmp_path, monkeypatch, refusal):
    def replace(path, target):
        if target.name == "last":
            raise PermissionError(errno.EACCES, "Permission denied")
        return path.rename(target)

    monkeypatch.setattr(Path, "replace", replace)
    old = save("old", "before")
    contents = {old: "after", tmp_path / "new": "x", tmp_path / "last": "x"}
    assert "last: cannot be written: Permission denied" in refusal(write_files, contents)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "before")


def test_paths_that_cannot_be_files(save, tmp_path, refusal):
    assert "it is a folder" in refusal(write_files, {tmp_path: "x"})
    assert "cannot be written" in refusal(write_files, {save("file", "") / "below": "x"})


def test_too_many_rows_are_refused_before_a_workbook_is_begun(mill, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "_SHEET_ROWS", 3)
    write(mill, tmp_path / "fits.xlsx")
    monkeypatch.setattr(cells, "_SHEET_ROWS", 2)
    monkeypatch.delattr("xlsxwriter.Workbook")
    with pytest.raises(LimitError, match="'firms' needs more than the 2 rows"):
        write(mill, tmp_path / "long.xlsx")


def test_pajek_with_accents_has_a_mark_that_libraries_allow(mill, tmp_path):
    with pytest.warns(Notice, match="left out"):
        write(mill, path := tmp_path / "a.net")
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert igraph.Graph.Read_Pajek(str(path)).get_edgelist() == [(0, 1)]
    assert list(nx.read_pajek(path).edges()) == [("Café", "Mill")]
    assert read_topology(path).ids == ("Café", "Mill")
    write(Network.of([Firm("Mill", 1, 2)]), path := tmp_path / "a.paj")
    assert path.read_bytes().isascii()
