"""Each limit, in a process whose memory and processor time are capped."""

import os
import subprocess
import sys

import pytest

from samples import ROOT

resource = pytest.importorskip("resource", reason="the caps are POSIX limits")

PREAMBLE = """
import pathlib, sys, tempfile, numpy as np, agreeable as a
from agreeable_audit import audit, audit_everywhere
from agreeable_cli import write_report, write_statements
from agreeable_rules import core_vertices
from agreeable_schemas import Network
from agreeable_security import analyze, rational_security_sets, study, uncertainty
from samples import chain, random_network

def ring(n):
    ones, k = np.ones(n), np.arange(n)
    return Network.from_columns(ids=list(map(str, k)), intrinsic_cost=ones, penalty=ones * 2,
                                source=k, target=(k + 1) % n, cost=ones * n)

STAR = 'generator = "star"\\nfirms = 3\\n'

def studied(rest):
    law = ' = { distribution = "constant", value = 1 }\\n'
    costs = law.join(["[costs]\\nintrinsic_cost", "penalty", "link_cost", ""])
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "study.toml")
        path.write_text(f"draws = 2\\n{costs}[[networks]]\\n{rest}")
        study(path)

def seen(n):
    return a.as_game(ring(n), information='public')

def called(n):
    return a.FunctionGame(n, lambda s: len(s) % 3, kind="cost")

for call in sys.argv[1:]:
    try:
        eval(call)
        print("no limit")
    except a.LimitError as error:
        print(error)
"""
LIMITS = {
    "studied('generator = \"clique\"\\nfirms = 3000')": "5,000,000 links",
    "studied(STAR + '[sweep]\\n\"costs.penalty.value\" = ' + str([*range(1001)]))": (
        "1,000 scenarios"
    ),
    "studied(STAR + '#' * 2**20)": "1 MB",
    "a.TableGame(np.broadcast_to(0., 2**42), kind='cost')": "limit is 25 players",
    "a.allocate(a.weighted_voting(range(26), 99), 'nucleolus')": "limit is 25 players",
    "a.allocate(called(21), 'tau')": "limit is 20 players",
    "a.allocate(ring(26), 'banzhaf')": "limit is 25 players",
    "a.allocate(seen(11), 'average')": "limit is 10 players",
    "a.allocate(seen(19), 'mcquillin')": "limit is 18 players",
    "core_vertices(called(7))": "6 players",
    "a.check(called(17), 'subadditive')": "16 players",
    "a.allocate(ring(3000), 'delta-agreeable')": "600,000,000 steps",
    "rational_security_sets(ring(21))": "limit is 20 players",
    "audit(chain(100_001, 1, 2, 5), 'agreeable')": "300,000 costs",
    "audit(ring(17), 'shapley')": "16 firms",
    "audit(ring(2000), 'shapley', samples=32)": "60,000,000 traced terms",
    "audit(chain(600, 1, 9, 5), 'proportional')": "terms",
    "audit(ring(900), 'link-split')": "2,500 costs",
    "a.check(seen(9), 'symmetry', dict.fromkeys(ring(9).ids, 1))": "8 players",
    "a.check(ring(11), 'marginality', a.allocate(ring(11), 'shapley'))": "10 players",
    "a.allocate(ring(301), 'nucleolus')": "300 players",
    "a.allocate(ring(15_001), 'tau')": "15,000 players",
    "a.allocate(ring(15_001), 'gately')": "15,000 players",
    "a.allocate(ring(21), 'modiclus')": "20 players",
    "a.allocate(ring(21), 'proportional-nucleolus')": "20 players",
    "a.allocate(ring(21), 'disruption-nucleolus')": "20 players",
    "a.allocate(ring(21), 'weighted-shapley', weights=range(1, 22))": "20 players",
    "a.allocate(a.weighted_voting([1] * 21, 11), 'equal-profit')": "20 players",
    "a.allocate(ring(7), 'core-centre')": "6 players",
    "a.check(ring(301), 'prekernel', dict.fromkeys(ring(301).ids, 1))": "300 players",
    "a.allocate(a.weighted_voting(10**12 + np.arange(46), 10**13), 'banzhaf')": "Rounding the",
    "a.allocate(a.airport(range(20_001)), 'nucleolus')": "limit is 25 players",
    "a.airport([1], counts=[100_001])": "100,000",
    "a.allocate(called(5000), 'shapley', evaluations=10**5)": "too many for evaluations",
    "audit_everywhere(ring(41), 'agreeable')": "limited to 120",
    "uncertainty(ring(1000), spread=0.1, draws=25_001)": "25,000 draws",
    "write_statements(analyze(chain(10_001, 1, 2, 5)), 'unwritten')": "10,000 firms",
    "write_report(analyze(chain(10_001, 1, 2, 5)), 'unwritten.html')": "10,000 firms",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_each_limit_refuses_within_the_caps():
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (240, 240))

    command = [sys.executable, "-c", PREAMBLE, *LIMITS]
    done = subprocess.run(
        command,
        cwd=ROOT / "tests",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=cap,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for expected, line in zip(LIMITS.values(), done.stdout.splitlines(), strict=True):
        assert expected in line
