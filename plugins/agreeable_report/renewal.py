"""A renewal, in words and a table."""

from collections import Counter

from agreeable_report.money import Money
from agreeable_report.sections import Column, Section, Table
from agreeable_report.wording import describe_stability, percent
from agreeable_security import Renewal


def renewal_section(renewal: Renewal, written: Money) -> Section:
    changed = sorted(renewal.changed, key=lambda contract: contract.status)
    counts = Counter(contract.status for contract in changed)
    counts["keep"] = len(renewal.contracts) - len(changed)
    lead = (
        "Every signed percentage that still applies is kept. Each payment is that percentage of "
        "the link's new cost."
    )
    if renewal.moved:
        lead = (
            "With the signed percentages, and one half on any new link, a firm would pay more "
            "than its expected loss. The least money that has to move is "
            f"{written(renewal.moved)} (exact)."
        )
    tally = ", ".join(f"{status} {counts[status]:,}" for status in ("keep", "amend", "end", "new"))
    columns = [Column("Status"), Column("Payer", "firm"), Column("Payee", "firm")]
    columns += [Column("Before", "count"), Column("After", "count")]
    rows = [
        [
            c.status,
            c.target,
            c.source,
            *(x if x is None else percent(x) for x in (c.before, c.after)),
        ]
        for c in changed
    ]
    words = [lead, f"Contracts: {tally}.", describe_stability(renewal.analysis.stability)]
    return Section("renewal", "The renewal", words, [Table("Contracts", columns, rows, shown=30)])
