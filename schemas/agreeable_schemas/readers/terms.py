"""A table of signed terms: who pays whom what percentage of a link's cost."""

from collections.abc import Callable
from fractions import Fraction
from os import PathLike
from typing import Any, NamedTuple

from agreeable_schemas.amounts import exact
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.cells.numerals import numeral
from agreeable_schemas.readers.cells.units import Unit
from agreeable_schemas.readers.sources import load
from agreeable_schemas.readers.tables.headers import header_key, headers_found
from agreeable_schemas.readers.tables.table import Table

_NEEDED = ("payer", "payee", "percent")


class SignedTerms(NamedTuple):
    """A row for each contract. `where` names a row in a message.

    The ids are those behind the firms' labels, and are empty if the table has none.
    """

    payers: list[str]
    payees: list[str]
    fractions: list[Fraction]
    where: Callable[[int], str]
    payer_ids: list[str]
    payee_ids: list[str]


def read_terms(path: str | PathLike[str]) -> SignedTerms:
    """A `terms.csv`, or the same table in a workbook. Raises InputError with each row at fault.

    >>> from pathlib import Path
    >>> _ = Path("terms.csv").write_text("payer,payee,percent\\nMill,Farm,100/3")
    >>> read_terms("terms.csv").fractions
    [Fraction(1, 3)]
    """
    options = ReadOptions(columns={"source": "payee", "target": "payer"})
    table = load(path, options, ("source", "target"))
    if not isinstance(table, Table):
        raise InputError(f"{path}: the terms must be a table, such as terms.csv")
    keys = [header_key(header) for header in table.header]
    if any(keys.count(name) != 1 for name in _NEEDED):
        raise InputError(
            f"{path}: the terms need one column each for payer, payee and percent, and the columns "
            f"are {headers_found(table)}. `analyze --rule percent-split --out DIR` writes them"
        )
    faults: list[str] = []
    payers, payees, payer_ids, payee_ids = (
        name_column(table, keys.index(key), key, faults) if key in keys else []
        for key in ("payer", "payee", "payerid", "payeeid")
    )
    at = keys.index("percent")
    cells = list(table.columns[at])
    known = {cell: _fraction(cell) for cell in set(cells)}
    fractions: list[Any] = list(map(known.__getitem__, cells))
    if any(fraction is None for fraction in known.values()):
        faults += [
            f"{table.where(row, at)}: the percent must be a number from 0 to 100, not {cell!r:.40}"
            for row, cell in enumerate(cells)
            if fractions[row] is None
        ][:FAULTS_OF_A_KIND]
    for role, names in (("payer", payers), ("payee", payees)):
        if "" in names:
            faults.append(f"{table.where(names.index(''))}: the {role} is missing")
    if faults:
        raise InputError(*faults)
    return SignedTerms(payers, payees, fractions, table.where, payer_ids, payee_ids)


def _fraction(cell: object) -> Fraction | None:
    """A percentage has no thousands, so its one point or comma is the decimal mark."""
    readings = [cell]
    if isinstance(cell, str):
        found = numeral(cell.strip().removesuffix("%"))
        readings = [] if found.unit != Unit() else list(found.readings.values())
    try:
        percent = min(map(exact, readings), key=abs)
    except ValueError:
        return None
    return percent / 100 if 0 <= percent <= 100 else None
