"""What calamine does not report of a sheet: errors, uncalculated formulas, units and layout.

It reads an error such as #N/A as a blank, which a default would then fill in.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import pairwise, product
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

import attrs
from defusedxml.ElementTree import iterparse

from agreeable_schemas.errors import notify
from agreeable_schemas.formats import COLUMNS
from agreeable_schemas.readers.cells.numerals import numeral, says_something
from agreeable_schemas.readers.formats.workbook_scan import (
    Extent,
    column_number,
    hidden_lines,
    opened,
    scan,
    small_part,
    without_namespaces,
)
from agreeable_schemas.readers.tables.headers import is_number
from agreeable_schemas.readers.tables.table import Unreadable

Cell: TypeAlias = tuple[int, int]  # row and column, from 0

ERROR = Unreadable("a spreadsheet error such as #N/A")
UNCALCULATED = Unreadable(
    "a formula that was never calculated; open and save it in a spreadsheet, recalculating all"
)
MIXED = Unreadable("digits in different styles, such as a footnote mark or a struck amount")
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}  # built in
_STRINGS, _YES = "xl/sharedStrings.xml", ("1", "true")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_TABLE, _OFFICE, _TEXT = _ODS % "table", _ODS % "office", _ODS % "text"
_STRIKE = "text-line-through-style"
_ODS_ERROR = re.compile(r"#(N/A|NV|[A-ZÄÖÜ/0]+[!?])|Err:\d+")


@attrs.define
class Marks:
    unreadable: dict[Cell, Unreadable] = attrs.Factory(dict)
    formats: dict[Cell, str] = attrs.Factory(dict)  # only those that say something of the unit
    merged: list[tuple[Cell, Cell]] = attrs.Factory(list)  # first and last
    hidden_rows: set[int] = attrs.Factory(set)
    hidden_columns: set[int] = attrs.Factory(set)
    struck_rows: set[int] = attrs.Factory(set)


def marks_of(data: bytes, origin: str) -> Callable[[str], Marks]:
    """By a sheet's name. This also refuses a workbook that is past the limits."""
    if not data.startswith(b"PK"):
        return _xls(data, origin)
    extents = scan(data, origin)
    if "content.xml" not in extents:
        return lambda name: _xlsx(data, origin, extents, name)
    sheets = _ods(data, origin)
    return lambda name: sheets.get(name, Marks())


def _xlsx(data: bytes, origin: str, extents: dict[str, Extent], name: str) -> Marks:
    marks, extent = Marks(), Extent()
    with opened(data, origin) as archive:
        book, styles = (small_part(archive, f"xl/{part}.xml") for part in ("workbook", "styles"))
        links = small_part(archive, "xl/_rels/workbook.xml.rels")
        key = next((s.get("id") for s in book.iter("sheet") if s.get("name") == name), None)
        target = next((link.get("Target", "") for link in links if link.get("Id") == key), "")
        part = "xl/" + target.lstrip("/").removeprefix("xl/")
        codes = _PERCENT_FORMATS | {
            f.get("numFmtId", ""): f.get("formatCode", "") for f in styles.iterfind("numFmts/*")
        }
        fonts = {str(at): _is_struck(font) for at, font in enumerate(styles.iterfind("fonts/font"))}
        cell_styles = {str(at): style for at, style in enumerate(styles.iterfind("cellXfs/xf"))}
        shown = {at: codes.get(style.get("numFmtId", ""), "") for at, style in cell_styles.items()}
        formats = {at: code for at, code in shown.items() if says_something(code)}
        struck = {at for at, style in cell_styles.items() if fonts.get(style.get("fontId", ""))}
        strings = small_part(archive, _STRINGS if extents.get(_STRINGS, extent).unusual else "")
        mixed = {str(at) for at, text in enumerate(strings) if _has_mixed_runs(text)}
        crossed = {str(at) for at, text in enumerate(strings) if _is_struck(text)}
        if part in extents and extents[part].hides:
            marks.hidden_rows, marks.hidden_columns = hidden_lines(archive, part)
        if part not in extents or not (
            formats or struck or mixed or crossed or extents[part].unusual
        ):
            return marks
        # A program that cannot calculate writes 0, and asks for it to be done on opening.
        # It may also turn calculation off.
        flags = ((e.get("fullCalcOnLoad"), e.get("calcOnSave", "1")) for e in book.iter("calcPr"))
        pending = any(on_load in _YES or on_save not in _YES for on_load, on_save in flags)
        for at, cell in _xlsx_cells(archive.open(part)):
            value, kind = cell.findtext("{*}v"), cell.get("t")
            blank = value is None or (not value and kind != "str")
            formula = cell.find("{*}f") is not None and cell.find("{*}is") is None
            if kind == "e":
                marks.unreadable[at] = ERROR
            elif formula and (blank or (pending and value in ("", "0"))):
                marks.unreadable[at] = UNCALCULATED
            elif value in mixed if kind == "s" else any(map(_has_mixed_runs, cell)):
                marks.unreadable[at] = MIXED
            in_part = value in crossed if kind == "s" else kind == "inlineStr" and _is_struck(cell)
            if in_part or (cell.get("s") in struck and len(cell)):
                marks.struck_rows.add(at[0])
            if value and (code := formats.get(cell.get("s", "0"), "")):
                marks.formats[at] = code
    for row, column in marks.unreadable:
        extent.rows, extent.columns = max(extent.rows, row + 1), max(extent.columns, column + 1)
    extent.check(origin)
    return marks


def _is_struck(font_or_text: Element) -> bool:
    return any(line.get("val", "1") in _YES for line in font_or_text.iterfind(".//{*}strike"))


def _has_mixed_runs(text: Element) -> bool:
    runs = [run.findtext("{*}t", "") for run in text.iterfind("{*}r")]
    raised = text.find("{*}r/*/{*}vertAlign[@val='superscript']") is not None
    # A footnote's letter, such as b, would be read as a scale.
    return _is_mixed(runs) or (raised and numeral("".join(runs)[:100]).unit.scale != 1)


def _is_mixed(runs: Iterable[str]) -> bool:
    """Whether runs of text in different styles would be read as one number."""
    texts = list(runs)
    return sum(any(map(str.isdigit, text)) for text in texts) > 1 and is_number("".join(texts))


def _xlsx_cells(file: Any) -> Iterator[tuple[Cell, Element]]:
    """A row or a cell that does not state its place follows the one before."""
    row = -1
    for _, element in iterparse(file):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.iterfind("{*}c"):
                column += 1
                if place := re.fullmatch(r"([A-Za-z]+)(\d+)", cell.get("r", "")):
                    row, column = int(place[2]) - 1, column_number(place[1].encode()) - 1
                yield (row, column), cell
            element.clear()


def _ods(data: bytes, origin: str) -> dict[str, Marks]:
    sheets: dict[str, Marks] = {}
    marks, extent, row = Marks(), Extent(), 0
    with opened(data, origin) as archive:
        shared = list(small_part(archive, "styles.xml").iterfind("styles"))
        codes, defaults = format_codes(shared), list[str]()  # the latter are the columns' styles
        struck = set[str]()
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == f"{_OFFICE}automatic-styles":
                codes = format_codes([*shared, without_namespaces(element)])
                lines = ((s, t) for s in element for t in s.iterfind("text-properties"))
                struck = {s.get("name", "") for s, t in lines if t.get(_STRIKE, "none") != "none"}
            elif element.tag == f"{_TABLE}table-column":
                width = min(_count(element, "columns-repeated"), COLUMNS - len(defaults))
                if _is_hidden(element):
                    marks.hidden_columns.update(range(len(defaults), len(defaults) + width))
                defaults += [element.get(f"{_TABLE}default-cell-style-name", "")] * width
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = marks
                marks, extent, row, defaults = Marks(), Extent(), 0, []
            elif element.tag == f"{_TABLE}table-row":
                rows, column = range(row, row + _count(element, "rows-repeated")), 0
                for cell in element:
                    columns = range(column, column + _count(cell, "columns-repeated"))
                    if len(cell) or {f"{_TABLE}formula", f"{_OFFICE}value-type"} & {*cell.keys()}:
                        extent.rows, extent.columns = rows.stop, max(extent.columns, columns.stop)
                        extent.check(origin)
                        own = cell.get(f"{_TABLE}style-name")
                        styles = [own or "".join(defaults[at : at + 1]) for at in columns]
                        spans = (s.get(f"{_TEXT}style-name") for s in cell.iterfind(".//{*}span"))
                        marks.struck_rows.update(rows if struck & {own, *spans} else ())
                        shown = (codes.get(style, "") for style in styles)
                        _mark_ods(cell, rows, dict(zip(columns, shown, strict=True)), marks)
                    column = columns.stop
                if _is_hidden(element) and extent.rows == rows.stop:  # and it has cells
                    marks.hidden_rows.update(rows)
                row = rows.stop
                element.clear()
    return sheets


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility") in ("collapse", "filter")


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _mark_ods(cell: Element, rows: range, columns: dict[int, str], marks: Marks) -> None:
    """`columns` has the format code in each column that the cell is repeated in."""
    kind, formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
    flagged = any(key.endswith("}value-type") and word == "error" for key, word in cell.items())
    height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
    cells = product(rows, columns)
    if flagged or (formula and _ODS_ERROR.fullmatch(shown)):
        marks.unreadable |= dict.fromkeys(cells, ERROR)
    elif formula and kind is None and cell.find("{*}p") is None:
        marks.unreadable |= dict.fromkeys(cells, UNCALCULATED)
    elif kind == "string" and any(_is_mixed(line.itertext()) for line in cell.iterfind("{*}p")):
        marks.unreadable |= dict.fromkeys(cells, MIXED)
    elif kind == "percentage":
        marks.formats |= dict.fromkeys(cells, "0%")
    elif kind in ("float", "currency"):
        currency = cell.get(f"{_OFFICE}currency")
        for row, column in cells:
            code = columns[column]
            if currency:  # the code says more than the style's sign
                code = f"[${currency}]" + re.sub(r"\[\$[^\]]*\]", "", code)
            if says_something(code):
                marks.formats[row, column] = code
    if height * width > 1:
        first = min(columns)
        marks.merged.append(((rows[0], first), (rows[0] + height - 1, first + width - 1)))


def _xls(data: bytes, origin: str) -> Callable[[str], Marks]:
    import xlrd

    @cache
    def book() -> Any:
        flags = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
        return xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **flags)

    def marks(name: str) -> Marks:
        found = Marks()
        try:
            sheet = book().sheet_by_name(name)
            found.hidden_rows = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
            found.hidden_columns = {at for at, own in sheet.colinfo_map.items() if own.hidden}
            for row, cells in enumerate(sheet.get_rows()):
                for column, cell in enumerate(cells):
                    at, style = (row, column), book().xf_list[cell.xf_index]
                    fonts = {0: style.font_index, **dict(sheet.rich_text_runlist_map.get(at, ()))}
                    if cell.value != "" and any(
                        book().font_list[f].struck_out for f in fonts.values()
                    ):
                        found.struck_rows.add(row)
                    runs = (cell.value[a:b] for a, b in pairwise([*fonts, None]))
                    code = getattr(book().format_map.get(style.format_key), "format_str", "") or ""
                    if cell.ctype == xlrd.XL_CELL_ERROR:
                        found.unreadable[at] = ERROR
                    elif len(fonts) > 1 and _is_mixed(runs):
                        found.unreadable[at] = MIXED
                    # The built-in formats show the computer's own currency, whichever that is.
                    elif (style.format_key > 49 or "%" in code) and says_something(code):
                        found.formats[at] = code
        except Exception as error:  # xlrd raises every kind
            notify(
                f"{origin}: the sheet {name!r:.60} could not be checked for errors such as #N/A, "
                f"which read as blanks ({error!s:.60}); save it as .xlsx"
            )
        return found

    return marks


def format_codes(groups: Iterable[Element]) -> dict[str, str]:
    """By the name of a cell's style. Each group is a list of styles, without namespaces."""
    styles = [style for group in groups for style in group]
    numbers = {s.get("name", ""): s for s in styles if s.tag.endswith("-style")}
    cells = {s.get("name", ""): s for s in styles if s.get("family") == "table-cell"}
    codes = {}
    for name, style in cells.items():
        parent = cells.get(style.get("parent-style-name", ""), style)
        number = numbers.get(style.get("data-style-name", "") or parent.get("data-style-name", ""))
        if number is not None:
            # With several sections, the first that is mapped is for positive numbers.
            mapped = (part.get("apply-style-name", "") for part in number.iterfind("map"))
            codes[name] = _code(numbers.get(next(mapped, ""), number))
    return codes


def _code(style: Element) -> str:
    if style.tag == "percentage-style":
        return "0%"
    code = ""
    for part in style:
        if part.tag == "number":
            code += "0" + "," * (part.get("display-factor", "").partition(".")[0].count("0") // 3)
        elif part.tag == "currency-symbol":
            code += f"[${part.text or ''}]"
        elif part.tag == "text":
            code += '"{}"'.format((part.text or "").replace('"', ""))
    return code
