"""A renewal, in words and a table."""

from collections import Counter

from agreeable.toolkit import listing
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
    if joining := _joining(renewal):
        words.append(
            f"These firms had no contract, and are asked to sign one: {listing(joining, 20)}. If "
            "they do not sign, say who does with --only, --within or --refuses."
        )
    return Section("renewal", "The renewal", words, [Table("Contracts", columns, rows, shown=30)])


def _joining(renewal: Renewal) -> list[str]:
    """The terms do not say who signed, so a firm that stayed out looks like a new one."""
    new = {firm for c in renewal.changed if c.before is None for firm in (c.source, c.target)}
    earlier = (c for c in renewal.contracts if c.before is not None) if new else ()
    return sorted(new.difference(firm for c in earlier for firm in (c.source, c.target)))
