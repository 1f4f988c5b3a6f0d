"""A table whose first row turns out to be data."""

import attrs

from agreeable_schemas.readers.tables.headers import is_blank
from agreeable_schemas.readers.tables.table import Table


def filled_columns(table: Table) -> list[int]:
    pairs = enumerate(zip(table.header, table.columns, strict=True))
    return [at for at, (header, cells) in pairs if header or not all(map(is_blank, cells))]


def with_header_row(table: Table) -> Table:
    """With the row that was taken for the header as its first, and without empty columns."""
    width = len(kept := filled_columns(table))
    # A row above the "header" is data too, if it has the full width or names one of the firms.
    names = {*table.header[:2], *(str(c) for column in table.columns[:2] for c in column[:1000])}
    above = [
        (number, [*cells, *[""] * len(table.header)])
        for at, (number, cells) in enumerate(table.top, 1)
        if (filled := sum(not is_blank(cell) for cell in cells)) >= max(width, 2)
        or (filled > 1 and not names.isdisjoint(map(str, cells[:2])))
        or at == len(table.top)
    ]
    if not above or table.rows is None:
        return table
    rows = [*(number for number, _ in above), *table.rows]
    return attrs.evolve(
        table,
        header=[""] * width,
        columns=[[*(cells[at] for _, cells in above), *table.columns[at]] for at in kept],
        rows=rows if kept == list(range(width)) else None,
        place=lambda index: f"row {rows[index]}",
        top=[*(row for row in table.top if row[0] < rows[0]), (0, ())],
    )
