"""Links in other layouts than a table with a header: a matrix, a bare list or Neo4j's export."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from agreeable_schemas.errors import (
    FAULTS_OF_A_KIND,
    InputError,
    LimitError,
    listing,
    notify,
    quoted,
    remark,
)
from agreeable_schemas.formats import IMPLIED_LINKS
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.grid import filled_columns, with_header_row
from agreeable_schemas.readers.tables.headers import (
    ENDS,
    FACTORS,
    HEADERS,
    is_blank,
    is_number,
    recognised,
    role_key,
)
from agreeable_schemas.readers.tables.summaries import is_labelled
from agreeable_schemas.readers.tables.table import NetworkTables, Table

_NEO4J_ROLES = {"ID": "id", "START_ID": "source", "END_ID": "target"}
_NO_LINK = re.compile(r"[-–.]|[-+]?[$£¥€]? ?0*[.,]?0*(?:[eE][-+]?\d+)? ?[$£¥€%]?|(?i:false|no)")
_LINK = re.compile(r"(?i)x|✓|✔|true|yes")


def as_links(table: Table, options: ReadOptions) -> NetworkTables:
    """The table as it is, unless it has one of these layouts."""
    return laid_out(table, options) or NetworkTables(None, table)


def laid_out(table: Table, options: ReadOptions) -> NetworkTables | None:
    if options.format == "edgelist":
        return NetworkTables(None, _headerless(with_header_row(table)))
    if options.format == "matrix" or is_matrix(table):
        return matrix_tables(table)
    if {"_id", "_start", "_end"} <= {*table.header}:
        return _neo4j(table)
    if not table.top or recognised(table.header, options.columns) or options.kind:
        return None
    whole = with_header_row(table)
    if is_bare_matrix(whole):
        return matrix_tables(table)
    if not _is_bare_list(whole):
        return None
    first = " -> ".join(f"{column[0]!r:.40}" for column in whole.columns[:2])
    notify(
        f"{table.origin}: there is no header, so {first} is the first link; if that row is a "
        "header, name its columns with --column source=HEADER --column target=HEADER"
    )
    return NetworkTables(None, _headerless(whole))


def _is_bare_list(whole: Table) -> bool:
    """Two columns of names, then only numbers, under a first row that is like the others."""
    rest = (cell for column in whole.columns[2:] for cell in column[:100])
    if len(whole.columns) < 2 or not all(is_number(cell) or is_blank(cell) for cell in rest):
        return False
    sources, targets = (name_column(whole, at, "name", []) for at in (0, 1))
    numeric = [all(map(is_number, end[:100])) for end in (sources, targets)]
    if numeric[0] != numeric[1] or not all((*sources[:100], *targets[:100])):
        return False  # firms with their costs, perhaps
    if numeric[0] or any(is_number(column[0]) for column in whole.columns[2:]):
        return True
    return not {sources[0], targets[0]}.isdisjoint({*sources[1:], *targets[1:]})


def _headerless(whole: Table) -> Table:
    if len(whole.columns) < 2:
        raise InputError(f"{whole.origin}: a list of links needs two names in each row")
    for index, cell in enumerate(whole.columns[2] if len(whole.columns) > 2 else ()):
        if isinstance(cell, str) and cell[:1].isalpha() and not is_number(cell):
            raise InputError(
                f"{whole.where(index, 2)}: {cell!r:.40} is no weight; put a name that has spaces "
                "in quotes, or add a header row that says which columns are source and target"
            )
    for number, cells in whole.top[-2:-1]:
        if len(names := [cell for cell in cells if not is_blank(cell)]) == 2:
            notify(
                f"{whole.origin}, row {number}: {quoted(names)} was left out as a title; if it is "
                "a link, give it a weight like the others"
            )
    further = [f"column {at + 1}" for at in range(3, len(whole.columns))]
    header = ["source", "target", "weight", *further][: len(whole.columns)]
    return attrs.evolve(whole, header=header)


def _neo4j(table: Table) -> NetworkTables:
    """APOC writes nodes and relationships in one table, the nodes' columns first."""
    start = table.header.index("_start")
    linking = [not is_blank(cell) for cell in table.columns[start]]
    ours = {"_id": "id", "name": "label", "_start": "source", "_end": "target"}

    def part(columns: slice, links: bool) -> Table:
        header = [
            ours.get(name, f"{name} attribute" if name in ours.values() else name)
            for name in table.header[columns]
        ]
        rows = table.take([at for at, link in enumerate(linking) if link == links])
        return attrs.evolve(rows, header=header, columns=rows.columns[columns], rows=None)

    for name, what in (("_labels", "nodes"), ("_type", "relationships")):
        cells = table.columns[table.header.index(name)] if name in table.header else ()
        if len(kinds := sorted({str(cell) for cell in cells if not is_blank(cell)})) > 1:
            notify(f"{table.origin}: {what} of several kinds were all read: {listing(kinds)}")
    remark(f"{table.origin}: read as Neo4j's export, with each link from _start to _end")
    return NetworkTables(part(slice(start), False), part(slice(start, None), True))


def with_neo4j_headers(table: Table) -> Table:
    """Neo4j's import files put a type after each header, as in `firmId:ID` and `cost:float`."""
    parts = [re.fullmatch(r"([^:]*):(\w+)(?:\(.*\)|\[\])?", header) for header in table.header]
    if _NEO4J_ROLES.keys().isdisjoint(part[2] for part in parts if part):
        return table
    header = [
        _NEO4J_ROLES.get(part[2], part[1] or f"Neo4j {part[2]}") if part else name
        for part, name in zip(parts, table.header, strict=True)
    ]
    return attrs.evolve(table, header=header)


def is_adjacency_list(table: Table) -> bool:
    """Rows of names of uneven length, under a first row that has the same names."""
    names = {str(cell) for column in table.columns for cell in column[:100] if not is_blank(cell)}
    uneven = any(map(is_blank, table.columns[-1][:100])) if len(table.columns) > 2 else False
    return uneven and len(names & {*table.header}) > 1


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
        spelt = {name.casefold(): name for name in down} | {name: name for name in down}
        across = [spelt.get(n, spelt.get(n.casefold(), n)) for n in _column_names(table, columns)]
        if _is_total(across[-1], zip(*(table.columns[at] for at in columns), strict=True)):
            notify(f"{table.origin}: the column of totals, {across[-1]!r:.60}, was left out")
            across, columns = across[:-1], columns[:-1]
        if down and _is_total(down[-1], (table.columns[at] for at in columns)):
            notify(f"{table.where(table.size - 1)}: the row of totals was left out")
            table, down = table.without({table.size - 1: "a sum"}, [table.size - 1]), down[:-1]
        strangers = sorted({*across} - {*down})
        if 0 < len(strangers) < len(across) / 2:
            notify(f"{table.origin}: columns with no row were read as firms: {quoted(strangers)}")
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
    derived = partial(attrs.evolve, table, derived=True, rows=None, skipped=())
    ids, targets = list(dict.fromkeys([*down, *across])), [across[k] for k in ends]
    return NetworkTables(
        derived(
            header=["id", *of_firms],
            columns=[ids, *([*own, *[""] * (len(ids) - len(down))] for own in of_firms.values())],
            place=lambda at: table.place(at) if at < table.size else "the header",
        ),
        derived(
            header=["source", "target", "weight"],
            columns=[[down[row] for row in rows], targets, weights],
            place=lambda at: f"{table.place(rows[at])}, column {targets[at]!r:.40}",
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
