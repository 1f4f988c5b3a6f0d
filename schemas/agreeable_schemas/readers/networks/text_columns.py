"""The columns that the user asks to keep as text."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import InputError, listing, suggestion
from agreeable_schemas.readers.cells.names import tidy, undefused
from agreeable_schemas.readers.tables.headers import is_blank
from agreeable_schemas.readers.tables.roles import AMOUNTS, header_key
from agreeable_schemas.readers.tables.table import Table, Unreadable
from agreeable_schemas.validation import Part


def text_columns(
    wanted: Sequence[str], tables: Mapping[Part, tuple[Table, Mapping[str, int]]]
) -> dict[tuple[Part, str], NDArray[Any]]:
    """`tables` has each table with the columns of its roles. Amounts are never kept as text."""
    found = {}
    for name in wanted:
        places = [
            (part, at)
            for part, (table, _) in tables.items()
            for at, header in enumerate(table.header)
            if header_key(header) == header_key(name)
        ]
        if not places:
            headers = [header for table, _ in tables.values() for header in table.header if header]
            raise InputError(
                f"there is no column {name!r}{suggestion(name, headers)} to show; the columns are "
                f"{listing(headers, 30)}"
            )
        for part, at in places:
            table, roles = tables[part]
            if any(role in AMOUNTS and column == at for role, column in roles.items()):
                raise InputError(f"the column {name!r} holds costs, which partners may not see")
            texts = [_text(table, row, at) for row in range(table.size)]
            found[part, table.header[at]] = np.array(texts, object)
    return found


def _text(table: Table, row: int, at: int) -> str:
    cell = table.columns[at][row]
    if isinstance(cell, Unreadable):
        raise InputError(f"{table.where(row, at)}: this cell is {cell}, and cannot be shown")
    if isinstance(cell, str):
        return tidy(undefused(cell) if table.delimited else cell)
    return "" if is_blank(cell) else str(cell).removesuffix(".0")
