"""An analysis as CSV files."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from agreeable.toolkit import may_be_misread, stage, write_files
from agreeable_schemas import InputError
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.csv_rows import MOST_DECIMALS, Texts, csv_rows
from agreeable_security.agreements.payments import parties
from agreeable_security.agreements.rounding import Ledger
from agreeable_security.agreements.terms import LinkFractions


def write_tables(
    analysis: Analysis,
    folder: str | PathLike[str],
    *,
    decimals: int | None = None,
    inputs: Iterable[Path] = (),
    excel: bool = False,
) -> list[Path]:
    """Write `shares.csv`, `payments.csv` and a percent split's `terms.csv`, and return the paths.

    Each share is its outlay plus its payments, and the shares add up to the total, at any number of
    `decimals`. By default there are as many as the amounts need. None of `inputs` is overwritten.
    With `excel` the files start with the byte-order mark that Excel needs to show accents.

    >>> from agreeable_security import analyze
    >>> paths = write_tables(analyze("docs/examples/dairy.json"), "agreement", decimals=2)
    >>> [path.name for path in paths]
    ['shares.csv', 'payments.csv']
    """
    if decimals is not None and not 0 <= decimals <= MOST_DECIMALS:
        raise InputError(f"decimals must be between 0 and {MOST_DECIMALS}, not {decimals}")
    with stage("writing"):
        tables = {Path(folder, name): rows for name, rows in _tables(analysis, decimals)}
        write_files(
            tables,
            inputs=inputs,
            excel=excel,
            replacing=[Path(folder, name) for name in ("payments.csv", "terms.csv", "*--*.html")],
        )
    return list(tables)


def _tables(analysis: Analysis, decimals: int | None) -> Iterator[tuple[str, Iterator[str]]]:
    ledger, network = Ledger.of(analysis, decimals), analysis.network
    ids, places = Texts(network.ids), ledger.places
    firms = [(ids, np.arange(len(network.ids)))]
    if not analysis.has_plan:
        amounts = [ledger.standalone, ledger.shares]
        yield (
            "shares.csv",
            csv_rows(
                "id,standalone,share",
                firms,
                amounts,
                places,
                as_written=may_be_misread(network.ids, totalled=True),
            ),
        )
        return
    firms.append((Texts(["false", "true"]), analysis.plan.secured.astype(np.int64)))
    amounts = [ledger.standalone, ledger.outlay, ledger.shares]
    yield "shares.csv", csv_rows("id,secured,standalone,outlay,share", firms, amounts, places)

    paid = np.zeros(0, np.int64) if ledger.paid is None else ledger.paid
    links = np.flatnonzero(paid)
    ends = [(ids, end) for end in parties(network, links, paid[links])]
    yield "payments.csv", csv_rows("payer,payee,amount", ends, [abs(paid[links])], places)

    if (fractions := LinkFractions.of(analysis.allocation)) is not None:
        yield "terms.csv", fractions.csv()
