"""Links as an adjacency matrix."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from agreeable_schemas.errors import (
    FAULTS_OF_A_KIND,
    InputError,
    LimitError,
    listing,
    notify,
    remark,
)
from agreeable_schemas.formats import IMPLIED_LINKS
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headerless import filled_columns, with_header_row
from agreeable_schemas.readers.tables.headers import is_number
from agreeable_schemas.readers.tables.roles import ENDS, FACTORS, HEADERS, role_key
from agreeable_schemas.readers.tables.summary_labels import is_labelled
from agreeable_schemas.readers.tables.table import NetworkTables, Table

_NO_LINK = re.compile(r"[-–.]|[-+]?[$£¥€]? ?0*[.,]?0*(?:[eE][-+]?\d+)? ?[$£¥€%]?|(?i:false|no)")
_LINK = re.compile(r"(?i)x|✓|✔|true|yes")


def is_bare_matrix(whole: Table) -> bool:
    """Refuses a square of numbers that could be something else too."""
    size, columns = whole.size, whole.columns
    if not 3 <= size == len(columns) or not all(map(is_number, columns[0])):
        return False
    down, across = [str(cell) for cell in columns[0][1:]], [str(c[0]) for c in columns[1:]]
    if down == across and down in ([*map(str, range(k, size - 1 + k))] for k in (0, 1)):
        raise InputError(
            f"{whole.origin}: if the first row and column number the firms, leave the corner "
            "blank; if they are part of the matrix, use --format matrix"
        )
    hollow = all(_is_no_link(column[at]) for at, column in enumerate(columns))
    if hollow and size > 3:
        return True
    if hollow or size > 3 or all(str(cell) in ("0", "1") for c in columns for cell in c):
        raise InputError(
            f"{whole.origin}: this is either a matrix (--format matrix) or {size} links with "
            "weights (--format edgelist)"
        )
    return False


def _is_no_link(cell: object) -> bool:
    return bool(_NO_LINK.fullmatch(cell.strip()[:100])) if isinstance(cell, str) else not cell


def _is_entry(cell: Any) -> bool:
    return _is_no_link(cell) or is_number(cell) or bool(_LINK.fullmatch(str(cell).strip()))


def _column_names(table: Table, columns: Sequence[int]) -> list[str]:
    cells = [*(table.top[-1][1] if table.top else table.header), *[""] * len(table.header)]
    names = attrs.evolve(table, columns=[[cells[at] for at in columns]], rows=None, place=str)
    found = name_column(names, 0, "name", [])
    numbers = [str(number + 1) for number in range(len(found))]
    from_r = found == [f"V{number}" for number in numbers] and "1" in map(str, table.columns[0])
    return numbers if from_r else found


def is_matrix(table: Table) -> bool:
    """The firms that head the columns also head the rows."""
    if len(table.header) < 3 or not 2 <= table.size <= 2 * len(table.header):
        return False
    if tuple(table.header[:2]) == ENDS:
        return False
    first, *others = filled_columns(table) or [0]
    down, across = name_column(table, first, "name", []), _column_names(table, others)
    shared = len({*map(str.casefold, down)} & {*map(str.casefold, across)} - {""})
    entries = [_is_entry(cell) for at in others[:50] for cell in table.columns[at][:50]]
    if is_number(table.header[first]):
        return False  # a list of numbered firms
    return shared >= max(2, min(len(down), len(across)) / 2) and sum(entries) > len(entries) * 0.7


def matrix_tables(table: Table) -> NetworkTables:
    """Risk passes from the firm of a row to that of a column."""
    faults: list[str] = []
    of_firms: dict[str, Sequence[Any]] = {}
    whole = with_header_row(table) if all(map(_is_entry, table.header)) else table
    if whole.size == len(whole.columns) and whole is not table and not is_matrix(table):
        table, columns = whole, list(range(whole.size))
        down = across = [str(number + 1) for number in columns]
        account_for(table, [("to", at) for at in columns])
    else:
        first, *columns = filled_columns(table) or [0]
        down = name_column(table, first, "firm", faults)
        costs = [at for at in columns if _is_about_firms(table.header[at], down)]
        columns = [at for at in columns if at not in costs]
        if not columns:
            raise InputError(f"{table.origin}: a matrix needs a column for each firm")
        across = _column_names(table, columns)
        if _is_total(across[-1], zip(*(table.columns[at] for at in columns), strict=True)):
            notify(f"{table.origin}: the column of totals, {across[-1]!r:.60}, was left out")
            across, columns = across[:-1], columns[:-1]
        if down and _is_total(down[-1], (table.columns[at] for at in columns)):
            notify(f"{table.where(table.size - 1)}: the row of totals was left out")
            table, down = table.without({table.size - 1: "a sum"}, [table.size - 1]), down[:-1]
        strangers = [f"{name!r:.40}" for name in sorted({*across} - {*down})]
        if 0 < len(strangers) < len(across) / 2:
            notify(f"{table.origin}: columns with no row were read as firms: {listing(strangers)}")
        of_firms = {table.header[at]: table.columns[at] for at in costs}
        roles = [("from", first), *(("to", at) for at in columns)]
        account_for(table, [*roles, *(("of the row's firm", at) for at in costs)])
    for names, line in ((down, "row"), (across, "column")):
        if "" in names or len({*names}) < len(names):
            faults.append(f"{table.origin}: each {line} of a matrix needs a name of its own")
    cells = [list(table.columns[at]) for at in columns]
    rows, ends = _entries(cells, table.origin)
    weights = [cells[k][row] for row, k in zip(rows, ends, strict=True)]
    for index, cell in enumerate(weights):
        if not is_number(cell):
            weights[index] = 1
            if not _is_entry(cell) and len(faults) < FAULTS_OF_A_KIND:
                where = table.where(rows[index], columns[ends[index]])
                faults.append(f"{where}: {cell!r:.90} is neither a number nor an x")
    if faults:
        raise InputError(*faults)
    remark(f"{table.origin}: read as a matrix, with each link from its row to its column")
    traits: dict[str, Any] = {"derived": True, "rows": None, "skipped": ()}
    ids = list(dict.fromkeys([*down, *across]))
    links: dict[str, Sequence[Any]] = {
        "source": [down[row] for row in rows],
        "target": [across[k] for k in ends],
        "weight": weights,
    }
    return NetworkTables(
        attrs.evolve(
            table,
            header=["id", *of_firms],
            columns=[ids, *([*own, *[""] * (len(ids) - len(down))] for own in of_firms.values())],
            place=lambda at: table.place(at) if at < table.size else "the header",
            **traits,
        ),
        attrs.evolve(
            table,
            header=list(links),
            columns=list(links.values()),
            place=lambda at: f"{table.place(rows[at])}, column {links['target'][at]!r:.40}",
            **traits,
        ),
    )


def _is_about_firms(header: str, names: Sequence[str]) -> bool:
    roles = ("intrinsic_cost", "penalty", "public", *FACTORS)
    known = any(role_key(header, role) in HEADERS[role] for role in roles)
    return known and len(header) > 1 and header not in names


def _is_total(name: str, lines: Iterable[Sequence[object]]) -> bool:
    """Whether each line ends in its sum, of two links or more in all: Total is also a firm."""

    def number(cell: object) -> float:
        try:
            return float(str(cell).replace(",", "."))
        except ValueError:
            return float(not _is_no_link(cell))

    labelled = is_labelled(name) or name.casefold() == "all"  # as pandas calls it
    rows = [[*map(number, line)] for line in lines] if labelled else []
    added = sum(entry != 0 for row in rows for entry in row[:-1]) > 1
    return added and all(abs(sum(row[:-1]) - row[-1]) <= 1e-4 * row[-1] for row in rows)


def _entries(columns: Sequence[Sequence[Any]], origin: str) -> tuple[list[int], list[int]]:
    """The rows and the columns of the cells that are not blank or zero, row by row."""
    filled, count = [], 0
    for cells in columns:
        filled.append([cell not in ("", "0", None) and not _is_no_link(cell) for cell in cells])
        if (count := count + sum(filled[-1])) > IMPLIED_LINKS:
            raise LimitError(f"{origin}: the matrix has over {IMPLIED_LINKS:,} links")
    rows, ends = np.argwhere(np.array(filled, bool, ndmin=2).T).T.tolist()
    return rows, ends
