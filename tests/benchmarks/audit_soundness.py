"""The audit against exact finite differences, on far more cases than the tests have time for."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from measure import Figure

from differences import wrong_verdicts
from random_rules import examined

RULES, PATHS = 10_000, 1_000


def outcome(seed):
    found, faults = examined(seed)
    kinds = {
        found.method: True,
        "undecided": found.verdict == "undecided",
        "with a witness": found.witness,
    }
    return [kind for kind, applies in kinds.items() if applies], faults


def run(_):
    with ProcessPoolExecutor() as pool:
        rules = list(pool.map(outcome, range(RULES), chunksize=50))
        paths = list(pool.map(wrong_verdicts, range(PATHS), chunksize=10))
    false = [seed for seed, (_, faults) in enumerate(rules) if faults]
    counts = Counter(kind for kinds, _ in rules for kind in kinds)
    methods = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
    yield Figure(
        f"false audits of {RULES:,} random rules", len(false), most=0, detail=f"{methods} {false}"
    )
    for rule in ("nucleolus", "link-split"):
        wrong = [seed for seed, rules in enumerate(paths) if rule in rules]
        yield Figure(
            f"wrong verdicts on {rule}, of {PATHS:,} paths", len(wrong), most=0, detail=str(wrong)
        )
