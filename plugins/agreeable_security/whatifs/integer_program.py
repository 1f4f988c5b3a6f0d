"""The plan within a budget, by HiGHS. It works in floats, so its plan is only a proposal."""

from typing import Any

import numpy as np

from agreeable.toolkit import Flags
from agreeable_security.whatifs.knapsack import Knapsack

# Measured: on 17,000 variables HiGHS overran its time limit eightfold, and found no plan.
NODES, SECONDS, VARIABLES = 100, 10.0, 1_000


def within_reach(part: Knapsack, secured: Flags) -> Knapsack:
    """All of it if the solver can take that. Else the firms nearest to changing sides stay free."""
    thrift = part.thrift
    spent = -thrift.added_to(secured)
    worth = spent / np.maximum(part.penalty, 1)
    rank = np.empty(len(secured), np.int64)
    for side, sign in ((secured, -1), (~secured, 1)):
        rank[side] = np.argsort(np.argsort(sign * worth[side], kind="stable"))
    ranks = np.sort(np.append(rank, np.maximum(rank[thrift.source], rank[thrift.target])))
    fixed = rank >= (ranks[VARIABLES] if len(ranks) > VARIABLES else len(rank))
    return part.fixing(fixed & secured, fixed & ~secured)


def propose(part: Knapsack) -> Flags | None:
    """A variable for each firm, and for each pair of partners one that is at most both."""
    import highspy

    thrift = part.thrift
    firms, pairs = len(thrift), len(thrift.saving)
    if not firms:
        return None
    saved = np.append(thrift.surplus, thrift.saving).astype(float)
    gains = saved + np.append(part.penalty, np.zeros(pairs))
    scale = max(1.0, float(np.abs(saved).max()) / 1e6)

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    solver.setOptionValue("output_flag", False)
    for name, value in (("mip_rel_gap", 0.0), ("mip_max_nodes", NODES), ("time_limit", SECONDS)):
        solver.setOptionValue(name, value)
    columns = np.arange(len(saved), dtype=np.int32)
    solver.addVars(len(saved), np.zeros(len(saved)), np.ones(len(saved)))
    solver.changeColsCost(len(saved), columns, -gains / scale)
    solver.changeColsIntegrality(firms, columns[:firms], np.ones(firms, np.uint8))
    solver.addRow(-np.inf, (part.budget + 0.5) / scale, len(saved), columns, -saved / scale)
    for end in (thrift.source, thrift.target):
        entries = np.column_stack([columns[firms:], end]).ravel().astype(np.int32)
        bounds, starts = (np.full(pairs, -np.inf), np.zeros(pairs)), 2 * columns[:pairs]
        solver.addRows(pairs, *bounds, 2 * pairs, starts, entries, np.tile([1.0, -1.0], pairs))
    solver.run()
    solution = solver.getSolution()
    return np.array(solution.col_value[:firms]) > 0.5 if solution.value_valid else None
