"""An analysis on one screen."""

from typing import Any

import numpy as np

from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import Floats, listing
from agreeable_report.money import Money
from agreeable_report.sections import Column, Section, Table
from agreeable_report.wording import (
    count,
    describe_analysis,
    describe_term,
    link_name,
    sentence,
    yes_no,
)
from agreeable_security import Analysis, Ledger, LinkFractions, LinkPayments

# Up to this many rows a table is shown whole; past it, only its largest few.
_WHOLE, _LARGEST = 14, 4


def is_shown_whole(analysis: Analysis) -> bool:
    return max(len(analysis.network.ids), len(analysis.payments or ())) <= _WHOLE


def summary_section(analysis: Analysis, written: Money) -> Section:
    network, words = analysis.network, describe_analysis(analysis, written)
    if analysis.advice:
        words.append(sentence(analysis.advice))
    small = len(network.ids) <= _WHOLE
    if small and analysis.has_plan and analysis.protected_links:
        blocked = [link_name((link.source, link.target)) for link in analysis.protected_links]
        words.append(f"Blocked: {listing(blocked)}.")

    payments = analysis.payments if isinstance(analysis.payments, LinkPayments) else None
    outlay = analysis.plan.outlay if analysis.has_plan else Scaled.of([])
    columns = [analysis.alone, outlay, Amounts.of(network.ids, analysis.shares).scaled]
    if small and written.places is not None and not written.exact:
        # Rounded together, so that what is on the screen adds up.
        ledger = Ledger.of(analysis, written.places)
        columns = list(map(ledger.scaled, (ledger.standalone, ledger.outlay, ledger.shares)))
        if ledger.paid is not None:
            payments = LinkPayments(network, ledger.scaled(ledger.paid))

    tables = [_firms(analysis, *columns)]
    if payments:
        tables.append(_payments(analysis, payments, written))
    elif payments is not None:
        words.append("No payments are needed.")
    elif analysis.has_plan:
        words.append("Payments between partners cannot give these shares.")
    return Section("summary", "The answer", words, tables)


def _firms(analysis: Analysis, alone: Scaled, outlay: Scaled, shares: Scaled) -> Table:
    ids, planned = analysis.network.ids, analysis.has_plan
    whole = len(ids) <= _WHOLE
    chosen = range(len(ids)) if whole else _largest(alone.floats() - shares.floats())
    cells: dict[Column, list[Any]] = {
        Column("Firm" if whole else "Largest savings", "firm"): [ids[k] for k in chosen],
        Column("Secures"): [yes_no(analysis.plan.secured[k]) for k in chosen if planned],
        Column("Alone", "money"): [alone[k] for k in chosen],
        Column("Outlay", "money"): [outlay[k] for k in chosen if planned],
        Column("Share", "money"): [shares[k] for k in chosen],
        Column("Saves", "money"): [alone[k] - shares[k] for k in chosen],
    }
    return Table.by_column("Shares", cells, shown=_WHOLE)


def _payments(analysis: Analysis, payments: LinkPayments, written: Money) -> Table:
    whole = is_shown_whole(analysis)
    chosen = (
        range(len(payments)) if whole else _largest(abs(payments.paid.floats()[payments.links]))
    )
    largest = f"Largest of {count(len(payments), 'payment')}"
    if fractions := LinkFractions.of(analysis.allocation):
        columns = [Column("Terms" if whole else largest)]
        links = [int(payments.links[index]) for index in chosen]
        rows = [[describe_term(fractions, link, written), payments.paid[link]] for link in links]
    else:
        columns = [Column("Payer" if whole else largest, "firm"), Column("Pays", "firm")]
        rows = [[str(p.payer), str(p.payee), p.amount] for p in (payments[k] for k in chosen)]
    return Table("Payments", [*columns, Column("Amount", "money")], rows, shown=_WHOLE)


def _largest(values: Floats) -> list[int]:
    """The positions of the largest few, in order."""
    best = np.arange(len(values))
    if len(values) > _LARGEST:
        best = np.argpartition(-values, _LARGEST)[:_LARGEST]
    return list(map(int, best[np.lexsort((best, -values[best]))]))
