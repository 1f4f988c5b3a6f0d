"""A document as a workbook: a sheet of words, and a sheet for each table."""

import datetime
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from agreeable.toolkit import workbook_bytes
from agreeable_report.contents import Contents
from agreeable_report.sections import Document, Table

_SUMMARY = "Summary"
_WIDTHS = {"money": 17, "chance": 11, "count": 12, "blank": 24}
# In characters. LibreOffice cuts off a single column that is wider than the page.
_PAGE_WIDTH, _TEXT_WIDTH = 75, 60
_LINE_POINTS, _MOST_LINES = 15, 27  # a row has at most 409 points


def workbook(document: Document, plain: Mapping[str, Any] | None = None) -> bytes:
    """The `plain` sheets, for programs, come first. The workbook opens on its summary."""
    document = document.with_distinct_names()
    tables = [table for section in document.sections for table in section.tables]
    lines = [document.marking, document.dateline, ""]
    lines += [f"{name}: {figure}" for name, figure in document.figures]
    headings = []
    for section in document.sections:
        notes = [table.note for table in section.tables if table.note]
        sheets = [f"See the sheet “{table.name}”." for table in section.tables]
        headings.append((len(lines) + 2, section.title))
        lines += ["", section.title, *section.words, *notes, *sheets]
    sheets_of_tables = {
        table.name: ([column.heading(document.written) for column in table.columns], table.rows)
        for table in tables
    }
    summary = {_SUMMARY: ([document.title], [[line] for line in lines])}
    everything = {**(plain or {}), **summary, **sheets_of_tables}

    def finish(book: Any) -> None:
        for name, (_, rows) in everything.items():
            width = _PAGE_WIDTH if name == _SUMMARY else _TEXT_WIDTH
            _fit_rows(book.get_worksheet_by_name(name), rows, width)
        _finish(document, tables, headings, book)

    return workbook_bytes(everything, finish=finish)


def _finish(
    document: Document, tables: list[Table], headings: list[tuple[int, str]], book: Any
) -> None:
    # With the time of day, two statements would never be the same file.
    book.set_properties({"created": datetime.datetime.combine(document.date, datetime.time())})
    for sheet in book.worksheets():
        sheet.set_header(f"&L{document.marking}")
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
    summary, bold = book.get_worksheet_by_name(_SUMMARY), book.add_format({"bold": True})
    summary.set_column(0, 0, _PAGE_WIDTH)
    summary.hide_gridlines(2)
    summary.activate()
    for row, title in headings:
        summary.write_string(row, 0, title, bold)
    style = cache(lambda **properties: book.add_format(properties))  # each is slow to store
    for table in tables:
        _dress(table, document, book.get_worksheet_by_name(table.name), style)


def _dress(table: Table, document: Document, sheet: Any, style: Callable[..., Any]) -> None:
    from xlsxwriter.utility import xl_range

    rows, places = len(table.rows), document.written.places or 0
    formats = {
        "money": "#,##0" + ("." + "0" * places) * bool(places),
        "chance": "0.0%",
        "count": "#,##0",
    }
    sheet.autofilter(0, 0, rows, len(table.columns) - 1)
    sheet.set_landscape()
    totals = table.totals
    for at, column in enumerate(table.columns):
        number = {"num_format": formats.get(column.kind, "General"), "valign": "top"}
        heading = column.heading(document.written)
        if column.kind in _WIDTHS:
            width = max(_WIDTHS[column.kind], len(heading) + 5)
            sheet.set_column(at, at, width, style(**number))
        sheet.write_string(0, at, heading, style(bold=True, bg_color="#e3eef8", bottom=1))
        # A row apart, so that sorting and filtering leave it where it is.
        foot = style(**number, bold=True, top=1) if totals else None
        if totals and column.total:
            formula = f"=SUBTOTAL(109,{xl_range(1, at, rows, at)})"
            sheet.write_formula(rows + 2, at, formula, foot, float(totals[at]))
        elif totals:
            sheet.write(rows + 2, at, totals[at], foot)


def _fit_rows(sheet: Any, rows: Sequence[Sequence[Any]], width: int) -> None:
    """Not every program makes a row as tall as its wrapped text."""
    for at, row in enumerate(rows, 1):
        if long := [cell for cell in row if isinstance(cell, str) and len(cell) > width]:
            lines = max(_lines(cell, width) for cell in long)
            sheet.set_row(at, _LINE_POINTS * max(lines, 1))


@lru_cache(maxsize=256)  # statements repeat most of their sentences
def _lines(text: str, width: int) -> int:
    return len(textwrap.wrap(text, width, max_lines=_MOST_LINES))


def plain_sheets(contents: Contents, further: list[str]) -> dict[str, Any]:
    """Their names and keys are released, and stay as they are."""
    firms = contents.statements
    shares = [
        [f.id, f.secured, f.layer, f.standalone, f.outlay, f.share, f.standalone - f.share]
        for f in firms
    ]
    payments = [[firms[f.payer].id, firms[f.payee].id, f.paid] for f in contents.payments]
    blocked = [
        [firms[f.source].id, firms[f.target].id, f.cost] for f in contents.flows if f.blocked
    ]
    lines = [[f.id, line.text, line.amount] for f in firms for line in f.lines]
    return {
        "Answer": ([contents.title], [[line] for line in (*contents.answer, *further)]),
        "Shares": (["id", "secured", "layer", "standalone", "outlay", "share", "saving"], shares),
        "Payments": (["payer", "payee", "amount"], payments),
        "Blocked links": (["source", "target", "cost"], blocked),
        "Statements": (["id", "line", "amount"], lines),
    }
