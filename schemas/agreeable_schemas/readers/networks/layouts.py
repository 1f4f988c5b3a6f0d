"""Links in other layouts than a table with a header: a matrix, a bare list or Neo4j's export."""

import re

import attrs

from agreeable_schemas.errors import InputError, listing, notify, remark
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.networks.matrices import is_bare_matrix, is_matrix, matrix_tables
from agreeable_schemas.readers.tables.headerless import with_header_row
from agreeable_schemas.readers.tables.headers import is_blank, is_number, recognised
from agreeable_schemas.readers.tables.table import NetworkTables, Table

_NEO4J_ROLES = {"ID": "id", "START_ID": "source", "END_ID": "target"}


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
