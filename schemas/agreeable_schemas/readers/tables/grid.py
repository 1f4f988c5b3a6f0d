"""From rows as a spreadsheet shows them, titles and gaps included, to a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, zip_longest
from typing import Any

import attrs

from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.formats import COLUMNS, SHEET_CELLS
from agreeable_schemas.readers.cells.units import unit_of
from agreeable_schemas.readers.tables.headers import TITLE_ROWS, header_row, is_blank, is_number
from agreeable_schemas.readers.tables.table import Table


def header_texts(row: Sequence[object]) -> list[str]:
    return ["" if cell is None else " ".join(str(cell).split()) for cell in row]


def numbered_table(
    origin: str, header: Sequence[str], columns: Sequence[Any], rows: Sequence[int], **traits: Any
) -> Table:
    traits |= {"rows": rows, "place": lambda index: f"row {rows[index]}"}
    return Table(origin=origin, header=header, columns=columns, **traits)


def _units(row: Sequence[object], below: Sequence[object]) -> dict[int, str]:
    """The cells of a row that has nothing but units, above amounts."""
    texts = enumerate(header_texts(row[:200]))
    cells = {at: text.strip("()[]") for at, text in texts if text not in ("", "-")}
    units = [unit_of(text) for text in cells.values()]
    amounts = all(is_number(cell) or is_blank(cell) for at in cells for cell in below[at : at + 1])
    return cells if amounts and all(units) and any(u and u.currency for u in units) else {}


def _two_levels(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Headers such as "Loss 2024", where Loss spans a row of years. Otherwise nothing."""
    lower = [text.removesuffix(".0") for text in (*lower, *[""] * len(upper))][: len(upper)]
    first = next((at for at, text in enumerate(upper) if text), 0)
    spanned = (not upper[at] and lower[at] and lower[at - 1] for at in range(first + 2, len(upper)))
    # A merged header such as Company stands in both rows. Under one of ours, that is a firm.
    dated = lower[first] not in ("id", "source") and re.fullmatch(
        r"( (19|20)\d\d)+", " ".join(["", *lower[first + 1 :]])
    )
    if lower[first] not in ("", upper[first]) or not (dated or any(spanned)):
        return []
    above: Iterable[str] = accumulate(upper, lambda before, own: own or before)
    return [
        f"{top} {low}".strip() if low not in ("", top) else own
        for top, own, low in zip(above, upper, lower, strict=True)
    ]


def from_grid(
    grid: Sequence[Sequence[Any]],
    origin: str,
    named: Mapping[str, str],
    banners: Mapping[int, slice] | None = None,
    **traits: Any,
) -> Table:
    """The table below the header, with the row numbers that a spreadsheet would show.

    `banners` has the columns that are merged in each row that holds just that one cell.
    """
    filled = [at for at, row in enumerate(grid) if not all(map(is_blank, row))]
    if not filled:
        raise InputError(f"{origin}: there is no table, only empty cells")
    top = header_row([grid[at] for at in filled[:TITLE_ROWS]], named)
    first = grid[filled[top]]
    # Exports that were pasted together repeat their header.
    left = {at: "the header again" for at in filled[top + 1 :] if first[1:] and grid[at] == first}
    for at, span in (banners or {}).items():
        if at > filled[top] and sum(not is_blank(cell) for cell in first[span]) > 1:
            left[at] = "a note across the columns"
            traits["notes"] = [*traits.get("notes", ())[-100:], str(grid[at][span.start])]
    body = [at for at in filled[top + 1 :] if at not in left]
    width = max(len(grid[at]) for at in filled[top:])
    if width > COLUMNS or width * len(body) > SHEET_CELLS:
        raise LimitError(
            f"{origin}: {len(body):,} rows of {width:,} columns are past the limit of "
            f"{COLUMNS:,} columns and {SHEET_CELLS:,} cells"
        )
    header = header_texts(first) + [""] * (width - len(first))
    if len(body) > 1 and (joined := _two_levels(header, header_texts(grid[body[0]]))):
        header = joined
        left[body.pop(0)] = "the header's second level"
    if len(body) > 1 and (units := _units(grid[body[0]], grid[body[1]])):
        for at, unit in units.items():
            header[at] += f" ({unit})"
        left[body.pop(0)] = "the units"
    columns = list(zip_longest(*(grid[at] for at in body), fillvalue=""))
    columns += [("",) * len(body)] * (width - len(columns))
    traits["top"] = [(at + 1, grid[at]) for at in filled[: top + 1]]
    skipped = [(f"row {at + 1}", why) for at, why in sorted(left.items())]
    traits["skipped"] = [*traits.get("skipped", ()), *skipped]
    return numbered_table(origin, header, columns, [at + 1 for at in body], **traits)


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
