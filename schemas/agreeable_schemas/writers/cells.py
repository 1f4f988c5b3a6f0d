"""Tables as CSV text and as workbooks, with every name kept as text."""

import io
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from agreeable_schemas.amounts import amount_text
from agreeable_schemas.errors import LimitError
from agreeable_schemas.formats import FORMAT_VERSION

Sheet: TypeAlias = tuple[Sequence[str], Iterable[Sequence[object]]]

# What a spreadsheet would run as a formula, and what our reader would take for a number. Such a
# name gains an apostrophe, even if it has some already, so that removing one is always right.
DEFUSED = re.compile(r"'*(?:\s*[-=+@]|[\t\r]|\d+\.0\Z)")
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^ ')
_SUSPECTS = (*'",;|\t\r', *(f"\n{start}" for start in "-=+@' "), ".0\n")
_SHEET_ROWS = 1_048_576
_CELL_LENGTH = 32_767


def csv_cells(names: Sequence[str]) -> list[str]:
    """Names as CSV cells: quoted where needed, and with formulas defused."""
    lines = "\n" + "\n".join(names) + "\n"
    simple = lines.isascii() and lines.count("\n") == len(names) + 1
    if simple and not any(suspect in lines for suspect in _SUSPECTS):
        return list(names)
    return list(map(_csv_name, names))


def _csv_name(name: str) -> str:
    if DEFUSED.match(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table. Text cells are names; pass amounts as numbers, and None for a blank."""
    lines = [csv_cells(header), *(map(_csv_cell, row) for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def _csv_cell(cell: object) -> str:
    if isinstance(cell, str):
        return _csv_name(cell)
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, Fraction):
        return amount_text(cell)
    return "" if cell is None else str(cell)


def workbook_bytes(
    sheets: Mapping[str, Sheet], *, finish: Callable[[Any], None] | None = None
) -> bytes:
    """An xlsx file. Text stays text, whatever it looks like; numbers become doubles.

    `finish` is given XlsxWriter's workbook once the cells are in it, to add formats and filters.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True})
    book.set_custom_property("format_version", FORMAT_VERSION)
    bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
    text.set_text_wrap(finish is not None)
    text.set_align("top" if finish else "bottom")
    for name, (header, rows) in sheets.items():
        sheet = book.add_worksheet(name)
        widths = [len(title) for title in header]
        for column, title in enumerate(header):
            sheet.write_string(0, column, title, bold)
        for row, cells in enumerate(rows, 1):
            check_rows(name, row)
            for column, cell in enumerate(cells):
                _write_cell(sheet, row, column, cell, text)
                if isinstance(cell, str) and column < len(widths):
                    widths[column] = max(widths[column], len(cell))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(max(width, 8) + 2, 60))
        sheet.freeze_panes(1, 0)
    if finish:
        finish(book)
    book.close()
    return buffer.getvalue()


def check_rows(sheet: str, rows: int) -> None:
    """`rows` is without the header."""
    if rows >= _SHEET_ROWS:
        raise LimitError(
            f"the sheet {sheet!r} needs more than the {_SHEET_ROWS:,} rows that a workbook holds; "
            "write CSV instead"
        )


def _write_cell(sheet: Any, row: int, column: int, cell: object, text: Any) -> None:
    if isinstance(cell, bool | np.bool_):
        sheet.write_boolean(row, column, bool(cell))
    elif isinstance(cell, numbers.Real | Decimal):
        sheet.write_number(row, column, float(cell))
    elif cell is not None and (name := str(cell)):
        if len(name) > _CELL_LENGTH:
            raise LimitError(f"{name!r:.40} is longer than a cell's {_CELL_LENGTH:,} characters")
        if name.startswith("<r>") and name.endswith("</r>"):
            # XlsxWriter takes such a string for markup of its own, and would not escape it.
            sheet.write_rich_string(row, column, name[:1], name[1:2], name[2:], text)
        else:
            sheet.write_string(row, column, name, text)
