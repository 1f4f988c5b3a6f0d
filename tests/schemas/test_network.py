import pickle
import subprocess
import sys

import numpy as np
import pytest

from agreeable_schemas import Firm, Link, Network, ReadOptions, Topology


def test_firms_and_links_are_views_of_the_columns(mill):
    assert mill.firms[-1] == mill.firm("Mill") == Firm("Mill", 10, 20)
    assert mill.links[:] == [Link("Café", "Mill", 5.25)]
    assert mill.subnetwork(np.array([False, True])) == Network.of([Firm("Mill", 10, 20)])


def test_every_fault_is_reported_together(refusal):
    firms = [Firm("a", -1, 1), Firm("a", 1, None), Firm("b", 1, 1)]
    links = [Link("b", "b", 1), Link("b", "c", 1), Link("a", "b", 1), Link("a", "b", 2)]
    assert refusal(Network.of, firms, links).splitlines() == [
        "firm 2: firm 'a' is repeated (first at firm 1)",
        "firm 1: intrinsic_cost is negative: -1",
        "firm 2: penalty is missing",
        "link 2: the target is an unknown firm, 'c'",
        "link 1: a self-link, from 'b' to itself",
        "link 4: the link 'a' -> 'b' is repeated (first at link 3)",
    ]


def test_a_topology_is_a_value_that_can_go_to_a_worker(mill):
    topology = Topology.of(mill)
    assert len({topology, pickle.loads(pickle.dumps(topology))}) == 1
    assert list(topology.penalty) == [2000, 20]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"format": "graphm"}, "did you mean 'graphml'"),
        ({"columns": {"penalti": "x"}}, "did you mean 'penalty'"),
        ({"defaults": {"cost": "-1"}}, "--default cost is negative"),
        ({"defaults": {"cost": "1,200"}}, "--default cost is not a number"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"encoding": "hex"}, "--encoding"),
    ],
)
def test_bad_options_name_their_flag(refusal, options, words):
    assert words in refusal(ReadOptions, **options)


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, agreeable_schemas; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = "pandas igraph networkx numba python_calamine charset_normalizer xlsxwriter defusedxml"
    assert loaded.isdisjoint([*heavy.split(), "agreeable"])
