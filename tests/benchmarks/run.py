"""Runs the benchmarks beside their peers, and prints each figure against its target."""

import argparse
import importlib
import sys
from pathlib import Path

SUITES = [
    "families",
    "main_job",
    "whatifs",
    "handover",
    "reading",
    "shapley_scale",
    "audit_speed",
    "engine_peers",
    "convex",
    "structured",
    "solver_games",
    "sampling",
    "study_speed",
    "audit_soundness",
]

if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parent.parent))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=SUITES, help=", ".join(SUITES))
    parser.add_argument("--networks", type=Path, help="with willems-38-low.json and krebs-low.json")
    arguments, missed = parser.parse_args(), 0
    for suite in arguments.suites:
        print(suite)
        for figure in importlib.import_module(suite).run(arguments.networks):
            target = "" if figure.most is None else f"<= {figure.most}"
            target = f">= {figure.least}" if figure.least else target
            outcome = "MISSED" if figure.missed else "met" if target else ""
            print(
                f"  {figure.name:66}{figure.value:9.2f} {target:>7} {outcome:7}{figure.detail}",
                flush=True,
            )
            missed += figure.missed
    sys.exit(missed > 0)
