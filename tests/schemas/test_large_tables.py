"""Long tables take quicker paths, which must agree with the careful one."""

import random
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agreeable_schemas import AgreeableError, LimitError, read_topology
from agreeable_schemas.readers.cells import amount_columns
from agreeable_schemas.readers.cells.amount_columns import in_bulk
from agreeable_schemas.readers.formats import delimited
from agreeable_schemas.readers.tables import packed

NAMES = ["a", "b", "é", " b", '"a"', '"x, y"', '"q""r"', "12", "12.0", "'=1", "", "n" * 70, "Total"]
AMOUNTS = ["1", "2.5", "1.200", '"1,200"', '"3,5"', "0.375", "", " 4 ", "-1", "1e-3", "1e-999", "x"]
AMOUNTS += ["1/3", "$5", "5.", ".5", "1.2.3", "1_0", "nan", "19.638273645112345", "1" + "0" * 30]


def outcome(paths):
    with warnings.catch_warnings(action="ignore"):
        try:
            return read_topology(*paths)
        except AgreeableError as error:
            return str(error)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.randoms(use_true_random=False), st.sampled_from(",;"))
def test_both_paths_give_the_same_topology_or_message(tmp_path_factory, draw, delimiter):
    names, amounts = draw.sample(NAMES, 3), draw.sample(AMOUNTS, 3)
    firms = [("id", "penalty"), *((name, draw.choice(amounts)) for name in names)]
    links = [("from", "to", "cost")]
    links += [(names[at], names[at - 1], draw.choice(amounts)) for at in range(3)]
    links.insert(draw.randrange(6), ())
    paths = [tmp_path_factory.getbasetemp() / name for name in ("firms.csv", "links.csv")]
    for path, rows in zip(paths, (firms, links), strict=True):
        path.write_bytes("\n".join(map(delimiter.join, rows)).encode())
    careful = outcome(paths)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "PACKED_FROM", 0)
        patch.setattr(amount_columns, "BULK_FROM", 1)
        patch.setattr(packed, "_BLOCK", 10)
        assert outcome(paths) == careful


def test_floats_in_bulk_are_the_nearest_floats():
    draw = random.Random(1)
    values = [draw.random() * 10 ** draw.randint(-6, 17) for _ in range(20_000)]
    texts = [form.format(value) for value in values for form in ("{}", "{:.17g}", "{:.2f}")]
    bulk = in_bulk(texts, ".", signed=False, rounding=True)
    assert not bulk.unread.any()
    assert bulk.floats.tolist() == list(map(float, texts))


def test_packed_positions_agree_with_a_dict():
    ids = np.array([f"firm number {at}" for at in range(30_000)], "S24")
    wanted = np.random.default_rng(0).permutation(30_100)
    cells = np.array([f"firm number {at}" for at in wanted], "S32")
    found = packed.positions(packed.Packed(ids), packed.Packed(cells))
    assert found.tolist() == np.where(wanted < len(ids), wanted, -1).tolist()


def test_a_fault_deep_in_a_long_table_names_its_row(save, refusal):
    rows = [f"firm{at},firm{at + 1},{at}.25" for at in range(12_000)]
    rows[11_000] = "firm1,firm7,n/a"
    path = save("links.csv", "Title\nfrom,to,cost\n" + "\n".join(rows))
    assert refusal(read_topology, path).endswith("(cell C11003): cost is not a number: 'n/a'")


def test_too_many_uneven_cells_are_refused_before_the_rest_is_read(save, monkeypatch):
    monkeypatch.setattr(delimited, "SHEET_CELLS", 100)
    monkeypatch.setattr(delimited, "COLUMNS", 2)
    head = "source,target\na,b\n"
    assert read_topology(save("blank.csv", head + ",\n" * 500)).ids == ("a", "b")
    with pytest.raises(LimitError, match="limit of 100 cells"):
        read_topology(save("long.csv", head + "a,b\n" * 500 + '"never closed'))


@pytest.mark.parametrize(
    "name", ["firm{}", "a firm with a name that is far too long to pack" * 2 + "{}"]
)
def test_a_long_table_has_the_same_headers_and_comments(save, monkeypatch, name):
    rows = "".join(f"{name.format(at)},{name.format(at + 1)},{at}\n" for at in range(60))
    monkeypatch.setattr(delimited, "PACKED_FROM", 0)
    for text, last in (
        (f"from,to,cost\n,,k€\n{rows}", 59_000),
        (f"# Links\nfrom,to,cost\n{rows}# a,b,7\n", 59),
        (f"from,to,cost\n{rows},,\n", 59),
    ):
        costs = read_topology(save("links.csv", text)).cost
        assert (len(costs), costs[-1]) == (60, last)
