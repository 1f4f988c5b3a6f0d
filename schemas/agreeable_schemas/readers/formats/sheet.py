"""A sheet's cells as the spreadsheet shows them, as a table."""

from collections.abc import Mapping
from typing import Any

import attrs

from agreeable_schemas.errors import InputError
from agreeable_schemas.readers.cells.number_formats import formatted
from agreeable_schemas.readers.cells.units import unit_of
from agreeable_schemas.readers.formats.workbook_marks import Marks
from agreeable_schemas.readers.tables.grid import from_grid
from agreeable_schemas.readers.tables.headers import is_blank, is_number
from agreeable_schemas.readers.tables.table import Table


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
