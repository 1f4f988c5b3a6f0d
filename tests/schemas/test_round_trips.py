"""Whatever we write reads back whole, whatever the firms are called."""

import warnings

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from agreeable_schemas import (
    Firm,
    InputError,
    Link,
    Network,
    Notice,
    read_network,
    read_shares,
    read_terms,
    read_topology,
    write,
)
from agreeable_security import analyze, write_tables

AWKWARD = [
    *("Total", "Subtotal", "Average", "Max", "Min", "合計", "All", "Europe", "N/A", "NA", "nan"),
    *("id", "source", "target", "cost", "Company", "penalty", "format_version", "shares", "true"),
    *("12", "12.0", "012", "1e5", "4.01235E+12", "1,5", "0", "1", "2", "2024-01-01", "€", "k€"),
    *("# note", "% note", "sep=;", "*Vertices", "=1+1", "'a", '"a"', '="a"', "a\\", "<r>a</r>"),
    *(" a", "a ", "a", "A", "a\xa0b", "e\u0301", "é", "\u200ba", "a\nb", "a\tb", "a;b", "a|b"),
    *("{a}", "&amp;", "_x0041_", "\ufeffa", "a\n", "<row 2>", "a\n\nb"),
]
NAMES = st.one_of(
    *[st.sampled_from(AWKWARD)] * 4,
    st.text(st.characters(codec="utf-8", exclude_characters="\r\0"), max_size=4),
)


@st.composite
def networks(draw):
    """The last firm often holds the sum of the others, and has no links."""
    ids = draw(st.lists(NAMES.filter(str.strip), min_size=1, max_size=5, unique=True))
    amounts = st.sampled_from([0, 10, 20, 1234, 16.375])
    costs = [(draw(amounts), draw(amounts)) for _ in ids]
    if draw(st.booleans()):
        costs[-1] = (sum(c[0] for c in costs[:-1]), sum(c[1] for c in costs[:-1]))
    pairs = [(a, b) for a in ids[:-1] for b in ids[:-1] if a != b]
    links = [Link(*pair, draw(amounts)) for pair in pairs if draw(st.booleans())]
    return Network.of([Firm(name, *own) for name, own in zip(ids, costs, strict=True)], links)


TOTAL = Network.of(
    [Firm("Alder", 10, 50), Firm("Birch", 20, 60), Firm("Total", 30, 110)],
    [Link("Alder", "Birch", 0)],
)


@pytest.mark.parametrize(
    "names", ["a.json", "f.csv l.csv", "f.tsv l.tsv", "a.xlsx", "a.graphml", "a.gml", "a.net"]
)
@settings(max_examples=60)
@given(network=networks())
@example(network=TOTAL)
def test_a_network_reads_back(tmp_path_factory, names, network):
    paths = [tmp_path_factory.getbasetemp() / name for name in names.split()]
    refusal = ""
    with warnings.catch_warnings(action="ignore"):
        try:
            write(network, *paths)
        except InputError as error:
            refusal = str(error)
        if refusal:  # a format may refuse a character, and must then say so
            assert "cannot hold" in refusal
        elif names == "a.net":  # it holds no firm's costs
            back = read_topology(*paths)
            assert (back.ids, [*back.source], [*back.target]) == (
                network.ids,
                [*network.source],
                [*network.target],
            )
        else:
            assert read_network(*paths) == network


@settings(max_examples=60)
@given(network=networks())
@example(network=TOTAL)
def test_shares_and_terms_read_back(tmp_path_factory, network):
    folder, analysis = tmp_path_factory.getbasetemp(), analyze(network, rule="percent-split")
    with warnings.catch_warnings(action="ignore"):
        write_tables(analysis, folder, decimals=4)
        assert read_shares(folder / "shares.csv") == pytest.approx(analysis.shares, abs=1e-3)
        terms = read_terms(folder / "terms.csv")
    ends = zip(terms.payees, terms.payers, strict=True)
    assert dict(zip(ends, terms.fractions, strict=True)) == {
        (t.source, t.target): t.fraction for t in analysis.terms
    }


@pytest.mark.parametrize("names", ["l.csv", "f.csv l.csv", "a.xlsx"])
@pytest.mark.parametrize(
    "links",
    [
        [("EUR", "k€"), ("1", "2")],
        [("source", "2024"), ("a", "b")],
        [("1.0", "1"), ("a", "12.0")],
        [("a", "b"), ("Prepared by", "c")],
        [("a", "b"), ("Total", "2")],
        [("a", "b"), ("b", "Source:")],
    ],
)
def test_a_topology_reads_back(tmp_path, names, links):
    topology = read_topology({"links": [{"source": one, "target": other} for one, other in links]})
    paths = [tmp_path / name for name in names.split()]
    with warnings.catch_warnings(action="ignore"):
        write(topology, *paths)
        assert read_topology(*paths) == topology


def test_a_carriage_return_is_said_to_be_lost(tmp_path):
    with pytest.warns(Notice, match="carriage return"):
        write(Network.of([Firm("a\rb", 1, 1)]), tmp_path / "f.csv", tmp_path / "l.csv")
