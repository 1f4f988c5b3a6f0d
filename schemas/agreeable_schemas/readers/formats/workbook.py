"""Workbooks: each sheet as a table, and which of them hold the firms and the links."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import attrs
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from agreeable_schemas.errors import InputError, Question, listing, notify, quoted, suggestion
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.numerals import formatted
from agreeable_schemas.readers.cells.titles import is_general
from agreeable_schemas.readers.cells.units import unit_of
from agreeable_schemas.readers.formats.workbook_marks import Marks, marks_of
from agreeable_schemas.readers.formats.workbook_scan import without_false_dimensions
from agreeable_schemas.readers.networks.alliances import is_alliance_list
from agreeable_schemas.readers.networks.layouts import as_links, is_matrix
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.grid import from_grid
from agreeable_schemas.readers.tables.headers import (
    ENDS,
    FIRM_ROLES,
    LINK_ROLES,
    has,
    header_key,
    headers_found,
    is_blank,
    is_number,
    matches,
    with_sample,
)
from agreeable_schemas.readers.tables.table import NetworkTables, Table

_USUAL_NAMES = {
    "firms": ("firms", "nodes", "vertices", "companies"),
    "links": ("links", "edges", "arcs"),
}


def read_workbook(
    data: bytes, origin: str, options: ReadOptions, wanted: Sequence[str]
) -> NetworkTables | Table:
    marks = marks_of(data, origin)
    data = without_false_dimensions(data, origin) if data.startswith(b"PK") else data
    with _calamine(origin):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    every = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    @cache
    def table(name: str) -> Table | None:
        with _calamine(origin):
            sheet = book.get_sheet_by_name(name)
            grid = list(map(list, sheet.to_python(skip_empty_area=False)))
            merged = sheet.merged_cell_ranges or []
        own = marks(name)
        own.merged += merged
        return sheet_table(grid, own, f"{origin}, sheet {name!r}", options.columns)

    def filled(names: Sequence[str]) -> dict[str, Table]:
        return {name: sheet for name in names if (sheet := table(name))}

    def picked(name: str | None) -> Table | None:
        if name is None:
            return None
        alike = [own for own in every if own.strip().casefold() == name.strip().casefold()]
        if not alike:
            hint = suggestion(name, every)
            raise InputError(f"{origin}: no sheet {name!r}{hint}; the sheets are {listing(every)}")
        if (found := table(name if name in alike else alike[0])) is None:
            raise InputError(f"{origin}: the sheet {name!r} is empty")
        return found

    def search(part: str, fits: Callable[[Table], bool]) -> Table | None:
        usual = [name for name in visible if header_key(name) in _USUAL_NAMES.get(part, (part,))]
        for names in (usual, visible):
            found = {name: sheet for name, sheet in filled(names).items() if fits(sheet)}
            if len(found) > 1:
                raise InputError(
                    f"{origin}: several sheets could hold the {part} ({listing(list(found))}); "
                    f"choose with --{'links' if part == 'links' else 'firms'}-sheet NAME"
                )
            if found:
                return next(iter(found.values()))
            if len(usual) == 1:  # its faults say more than "no such sheet" would
                return table(usual[0])
        return None

    named = options.columns
    firms, links = picked(options.firms_sheet), picked(options.links_sheet)
    if wanted:
        part = {"id": "firms", "target": "links", "share": "shares"}[wanted[-1]]
        chosen = links if part == "links" else firms
        chosen = chosen or search(part, lambda sheet: has(sheet, named, *wanted, loose=False))
        return chosen or _only(filled(visible), origin)

    if options.format != "alliances":
        links = links or search("links", lambda sheet: has(sheet, named, *ENDS, loose=False))
        links = links or search("links", lambda sheet: has(sheet, named, *ENDS) or is_matrix(sheet))
    if links is None and len(others := filled(visible).values()) > 1:
        halves = [s for s in others if any(has(s, named, end, loose=False) for end in ENDS)]
        halves = [sheet for sheet in halves if not _has_amounts(sheet, named)]
        if len(halves) == 1 and not any(_stands_alone(sheet, options) for sheet in others):
            links = halves[0]  # the reader of its columns asks for the other end
    if links is None or (not firms and is_alliance_list(links, options)):
        chosen = links or firms or search("deals or the game", lambda s: _stands_alone(s, options))
        return chosen or _only(filled(visible), origin)
    firms = firms or search("firms", lambda sheet: sheet is not links and _of_firms(sheet, named))
    firms = firms or search("firms", lambda sheet: sheet is not links and _costed(sheet, named))
    if firms is None and len(filled(visible)) > 1:
        rest = [f"{n!r} ({headers_found(s)})" for n, s in filled(visible).items() if s is not links]
        notify(
            f"{origin}: no sheet has a column of firm ids, so the firms are taken from the links; "
            "to change that, use --firms-sheet NAME and --column id=HEADER. The other sheets are "
            f"{listing(rest)}"
        )
    laid_out, notes, unread = as_links(links, options), list[str](), []
    for name in every[:40]:
        used = f"{origin}, sheet {name!r}" in (links.origin, firms and firms.origin)
        with suppress(InputError), _calamine(origin):
            rows = [] if used else book.get_sheet_by_name(name).to_python(nrows=30)
            unread += [name] if _may_hold_more(rows, laid_out.links, options) else []
            # A cover sheet may state the unit.
            notes += (c for row in rows for c in row[:20] if isinstance(c, str) and is_general(c))
    if unread:
        notify(
            f"{origin}: these sheets may hold firms or links, and were not read: "
            f"{quoted(unread)}. Only one sheet of each is read; choose it with "
            "--firms-sheet or --links-sheet"
        )
    firms, links = firms or laid_out.firms, laid_out.links
    return NetworkTables(
        firms and attrs.evolve(firms, notes=[*firms.notes, *notes]),
        attrs.evolve(links, notes=[*links.notes, *notes]),
    )


def _has_amounts(table: Table, named: Mapping[str, str]) -> bool:
    return any(has(table, named, role) for role in ("intrinsic_cost", "penalty", "impact"))


def _may_hold_more(rows: Sequence[Sequence[object]], links: Table, options: ReadOptions) -> bool:
    """Whether a sheet that starts with these rows has links or costs that nobody chose."""
    if not any(map(any, rows)):
        return False
    table, named = from_grid(rows, "", options.columns), options.columns
    ends = (links.columns[at][:1000] for end in ENDS for at in matches(links, end, named))
    firms = {cell for column in ends for cell in column if cell and isinstance(cell, str)}
    linking = (has(table, named, *ENDS) and table.size) or any(len(firms & {*r}) > 1 for r in rows)
    costed = table.size and _costed(table, named)
    return bool((linking and not options.links_sheet) or (costed and not options.firms_sheet))


def _of_firms(table: Table, named: Mapping[str, str]) -> bool:
    return has(table, named, "id", loose=False) and not has(table, named, *ENDS, loose=False)


def _costed(table: Table, named: Mapping[str, str]) -> bool:
    """A sheet of suppliers is the firms' if it has amounts, and else perhaps their addresses."""
    return _has_amounts(table, named) and has(table, named, "id") and not has(table, named, *ENDS)


def _stands_alone(table: Table, options: ReadOptions) -> bool:
    if options.format == "alliances":
        options = ReadOptions(columns=options.columns)
    return is_alliance_list(table, options) or has(table, options.columns, "coalition", "value")


def _only(sheets: Mapping[str, Table], origin: str) -> Table:
    if not sheets:
        raise InputError(f"{origin}: the workbook is empty")
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    faults = [
        f"{origin}: no sheet has the columns that are needed. The links need a source, a target "
        "and a cost, and the firms an id, an intrinsic_cost and a penalty. "
        "Name them with --column ROLE=HEADER"
    ]
    for sheet in sheets.values():
        account_for(sheet, [])
        samples = [with_sample(sheet, at) for at, header in enumerate(sheet.header) if header]
        faults.append(f"{sheet.origin} has {listing(samples, 30)}")
    roles = " ".join(f"--column {role}=HEADER" for role in (*FIRM_ROLES[:3], *LINK_ROLES))
    raise Question(*faults, choices=[f"--firms-sheet NAME --links-sheet NAME {roles}"])


@contextmanager
def _calamine(origin: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception, and cannot be imported
        raise InputError(f"{origin}: cannot be read as a workbook: {error!s:.100}") from None


def sheet_table(
    grid: list[list[Any]], marks: Marks, origin: str, named: Mapping[str, str]
) -> Table | None:
    """None for an empty sheet."""
    for (row, column), cause in marks.unreadable.items():
        if row >= 0:
            grid += ([] for _ in range(row + 1 - len(grid)))
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = cause
    for (row, column), code in marks.formats.items():
        inside = 0 <= row < len(grid) and column < len(grid[row])
        if inside and type(grid[row][column]) in (int, float):
            grid[row][column] = formatted(grid[row][column], code)
    if all(is_blank(cell) for row in grid for cell in row):
        return None
    table = from_grid(grid, origin, named, _unmerge(grid, marks, origin), decimal_point=False)
    return attrs.evolve(
        table.as_marked(),
        struck_rows={f"row {row + 1}" for row in marks.struck_rows},
        hidden_rows={f"row {row + 1}" for row in marks.hidden_rows},
        hidden_columns={h for at, h in enumerate(table.header) if h and at in marks.hidden_columns},
    )


def _unmerge(grid: list[list[Any]], marks: Marks, origin: str) -> dict[int, slice]:
    """Gives every row of a merged cell its value. Returns the rows that are one merged text."""
    counts = [sum(not is_blank(cell) for cell in row) for row in grid] if marks.merged else []
    banners, room = {}, len(grid) * (max(map(len, grid)) + 1)
    for (top, left), (bottom, right) in marks.merged:
        if top >= len(grid) or left >= len(grid[top]) or is_blank(value := grid[top][left]):
            continue
        words = isinstance(value, str) and not is_number(value) and not unit_of(value)
        if words and right > left and counts[top] == 1:
            banners[top] = slice(left, right + 1)
            continue
        # Text is merged sideways to make room for it, and an amount because it holds for each.
        for row in range(top, min(bottom + 1, len(grid))):
            end = min(left + 1 if words else right + 1, len(grid[row]))
            if (room := room - max(end - left, 1)) < 0:
                raise InputError(f"{origin}: the workbook is damaged: its merged cells overlap")
            if counts[row]:  # an empty one only makes the row above it taller
                grid[row][left:end] = [value] * (end - left)
    return banners
