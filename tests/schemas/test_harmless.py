"""Things that a real register has beside its costs never change the answer.

The words are in `harmless.toml`, which was written without sight of the readers.
"""

import csv
import tomllib
import warnings
from itertools import cycle, islice
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agreeable_schemas import Firm, Link, Network, Question, ReadOptions, read_network

WORDS = tomllib.loads(Path(__file__).with_name("harmless.toml").read_text(encoding="utf-8"))
PLAIN = [[pair] for kind in ("text_columns", "number_columns") for pair in WORDS[kind].items()]
MEASURED = [[(m["number"], ["300", "20"]), (m["unit"], m["units"])] for m in WORDS["measures"]]
NAMES = ["Alder", "Birch", "Cedar", "Dune", "Elm"]


@st.composite
def dressed(draw, columns):
    """The rows of a table, with other columns among its own, and perhaps a title and a footer."""
    size, groups = len(columns[0][1]), [[column] for column in columns]
    others = st.lists(st.sampled_from(PLAIN + MEASURED), max_size=3, unique_by=lambda g: g[-1][0])
    for group in draw(others):
        filled = [(header, list(islice(cycle(values), size))) for header, values in group]
        groups.insert(draw(st.integers(0, len(groups))), filled)
    headers, cells = zip(*(column for group in groups for column in group), strict=True)
    titles, footers = (
        draw(st.lists(st.sampled_from(WORDS[kind]), max_size=1)) for kind in ("titles", "footers")
    )
    below = [row for footer in footers for row in ([], [footer])]
    return [*([title] for title in titles), headers, *zip(*cells, strict=True), *below]


@st.composite
def registers(draw):
    """Amounts come from a few bands, so that one firm often repeats another."""
    bands = st.lists(st.sampled_from([10, 20, 45, 70, 130]), min_size=5, max_size=5)
    costs, losses = draw(bands), draw(bands)
    firms = [("Company", NAMES), ("Security cost", costs), ("Expected loss", losses)]
    links = [("Supplier", NAMES[:2]), ("Customer", NAMES[1:3]), ("Link cost", [5, 7])]
    network = Network.of(
        list(map(Firm, NAMES, costs, losses)), list(map(Link, NAMES, NAMES[1:], [5, 7]))
    )
    return network, draw(dressed(firms)), draw(dressed(links))


def amounts(network):
    return network.firms, network.links


@settings(max_examples=400)
@given(register=registers())
def test_harmless_things_never_change_the_answer(tmp_path_factory, register):
    """The reader may ask instead, and its last choice, "not the costs", then gives the answer."""
    network, *tables = register
    paths = [tmp_path_factory.getbasetemp() / name for name in ("firms.csv", "links.csv")]
    for path, rows in zip(paths, tables, strict=True):
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    answers = {"scales": {}, "columns": {}}
    for _ in range(4):
        try:
            with warnings.catch_warnings(action="ignore"):
                found = read_network(*paths, options=ReadOptions(**answers))
            break
        except Question as question:
            words = question.choices[-1].split()
            for flag, pair in zip(words[::2], words[1::2], strict=True):
                answers[f"{flag[2:]}s"].update([pair.split("=")])
    else:
        pytest.fail(f"the questions do not end: {answers}")
    assert amounts(found) == amounts(network)
