"""The row of sums under a table of shares or of coalitions, where no link tells a name apart."""

import math

from agreeable_schemas.errors import notify
from agreeable_schemas.readers.cells.amount_columns import amount_columns
from agreeable_schemas.readers.cells.numerals import Mark
from agreeable_schemas.readers.tables.roles import header_key
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.topology import blanks

_WORDS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale")


def without_total(table: Table, name: int, value: int, decimal: Mark | None) -> Table:
    """The table without a last row that is called Total and holds the sum of the others."""
    label = table.columns[name][-1] if table.rows is not None and table.size > 1 else None
    if not isinstance(label, str) or header_key(label) not in _WORDS:
        return table
    flags = (
        cells[-1] for h, cells in zip(table.header, table.columns, strict=True) if h == "secured"
    )
    if table.verbatim or any(str(flag).lower() in ("true", "false") for flag in flags):
        return table  # we wrote it, and that row is a firm
    faults: list[str] = []
    amounts = amount_columns(table, {"value": value}, decimal, faults, signed=True)["value"]
    if faults:  # they are reported when the table is read in earnest
        return table
    blank, where = blanks(amounts), table.where(table.size - 1)
    if blank[-1] or not math.isclose(amounts[-1], amounts[~blank][:-1].sum(), rel_tol=1e-4):
        notify(f"{where}: {label!r} is read as a name, since the row is not the sum of the others")
        return table
    notify(f"{where}: the row of totals was left out")
    return table.without({table.size - 1: "a sum"}, [table.size - 1])
