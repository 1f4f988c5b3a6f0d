"""Whatever a reader is given, it ends in a result or in an error meant for the user."""

import io
import re
import warnings
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agreeable_schemas import (
    AgreeableError,
    Firm,
    Link,
    Network,
    read,
    read_shares,
    read_topology,
    write,
)

BOUNDED = settings(max_examples=70, derandomize=True, deadline=None, database=None)
NETWORK = Network.of([Firm("Café", 1.5, 20, public=True), Firm("b", 1, 2)], [Link("Café", "b", 5)])
WRITTEN = ["a.json", "a.graphml", "a.gml", "a.paj", "a.xlsx"]
TYPED = {
    "links.csv": 'Title\nfrom,to,cost,type\na,"b c",1.5,Directed\nb,a,"1,200",Undirected\nTotal,,2',
    "deals.csv": 'deal,participants,sic\n1,"a\nb","5411\n1"\n2,c,3\n',
    "game.csv": "coalition;partition;cost\nA;A|B;1,5\nB;A|B;2\nA+B;A+B;3\n",
    "shares.tsv": "id\tshare\na\t-1\nb\t13/2\nTotal\t5.5\n",
    "matrix.net": '*Vertices 3 1\n1 "a"\n*Matrix\n1 0\n*Edgeslist\n2 3\n',
    "game.json": '{"kind": "cost", "players": ["a", 2], "order": "size", "values": [1, 2, 3], '
    '"unions": [["a"], [2]], "edges": [["a", 2]]}',
    "listed.json": '{"kind": "cost", "players": ["a"], '
    '"coalitions": [{"members": ["a"], "partition": [["a"]], "value": 1}]}',
}
PIECES = [*'"\n\r,;\t[]{}<>*%&-./|+ \0', "", "0", "1e999", "9" * 400, "null", "true", "[]", "{}"]
PIECES += ["nan", "²", "٣", "&#55296;", "&#0;", r"\ud800", "id", "cost", "\ufeff", "1/0", "-1"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000),
        st.sampled_from([piece.encode() for piece in PIECES]) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=3,
)
KEYS = "firms links id source target cost penalty public sic kind players values order coalitions "
KEYS = (KEYS + "members value partition unions edges shares format_version").split()
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(KEYS + PIECES),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=8,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzz")
    write(NETWORK, *(folder / name for name in WRITTEN))
    for name, text in TYPED.items():
        (folder / name).write_bytes(text.encode())
    return folder


def mutated(data, edits):
    tokens = re.findall(rb"[\w.]+|\W", data)
    for at, piece in edits:
        tokens[at % len(tokens)] = piece
    return b"".join(tokens)


def assert_ends_well(source):
    for reader in (read, read_topology, read_shares):
        with warnings.catch_warnings(action="ignore"):
            try:
                outcome = reader(source)
            except AgreeableError as error:
                outcome = str(error)
        assert outcome


@pytest.mark.parametrize("name", [*WRITTEN, *TYPED])
@BOUNDED
@given(edits=EDITS)
def test_a_damaged_file(folder, name, edits):
    path = folder / f"damaged {name}"
    path.write_bytes(mutated((folder / name).read_bytes(), edits))
    assert_ends_well(path)


@BOUNDED
@given(EDITS, st.sampled_from(["sheet1", "workbook", "sharedStrings", "custom"]))
def test_a_workbook_with_a_damaged_part(folder, edits, part):
    buffer = io.BytesIO()
    with zipfile.ZipFile(folder / "a.xlsx") as whole, zipfile.ZipFile(buffer, "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, mutated(whole.read(name), edits if part in name else []))
    (folder / "part.xlsx").write_bytes(buffer.getvalue())
    assert_ends_well(folder / "part.xlsx")


@BOUNDED
@given(st.binary(max_size=60), st.sampled_from([*WRITTEN, "a.csv", "a"]))
def test_junk(folder, data, name):
    (folder / f"junk {name}").write_bytes(data)
    assert_ends_well(folder / f"junk {name}")


@BOUNDED
@given(VALUES, st.sampled_from(KEYS))
def test_a_dictionary_with_anything_anywhere(value, key):
    firm, coalition = {"id": "a", "intrinsic_cost": 1, "penalty": 1}, {"members": ["a"], "value": 1}
    game = {"kind": "cost", "players": ["a"]}
    for document in (
        {key: value},
        {"firms": [firm | {key: value}]},
        {"firms": [firm], "links": [{"source": "a", "target": "a", key: value}]},
        game | {"values": [1], key: value},
        game | {"coalitions": [coalition | {key: value}]},
    ):
        assert_ends_well(document)


@BOUNDED
@given(st.lists(st.text(min_size=1, max_size=5), min_size=2, max_size=3, unique=True))
def test_any_names_round_trip_where_names_are_verbatim(folder, names):
    network = Network.of([Firm(name, 1, 2) for name in names], [Link(*names[:2], 3)])
    for suffix in ("json", "gml", "paj"):
        write(network, folder / f"names.{suffix}")
        assert read(folder / f"names.{suffix}") == network
