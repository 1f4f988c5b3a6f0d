"""CSV and its relatives, such as lists of links with comments and with spaces between cells."""

import ast
import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, LimitError
from agreeable_schemas.formats import COLUMNS, SHEET_CELLS, check_version
from agreeable_schemas.readers.tables.grid import from_grid, header_texts, numbered_table
from agreeable_schemas.readers.tables.headers import TITLE_ROWS, header_row, is_blank, recognised
from agreeable_schemas.readers.tables.packed import Packed, split_regular
from agreeable_schemas.readers.tables.table import Table

PACKED_FROM = 200_000  # characters; below this, packing saves nothing
_HEAD = 100_000
_COMMENTS = ("# ", "##", "% ")
_VERSION = re.compile(r"^#\s*format_version\W+(\w+)", re.MULTILINE)
# Spaces after a closing quote are harmless, but the strict csv module refuses them.
_SPACE_AFTER_QUOTE = r'(?m)((?:^|{0}) *"[^"]*(?:""[^"]*)*") *(?={0}|$)'
_SPACES = re.compile(r'(?m)("[^"\n]*")|^[ \t]+|[ \t]+$|([ \t])[ \t]*')
_COMMENT = re.compile(r"(?m)^[ \t]*[#%].*")
_ATTRIBUTES = re.compile(r"(?m)(?<![ \t])[ \t]++(\{.{0,2000}\})[ \t]*+$")


def read_delimited(text: str, origin: str, named: Mapping[str, str], usual: str = ",") -> Table:
    if text.startswith("```"):  # pasted from Markdown
        text = text.rstrip().removesuffix("\n```")
    if version := _VERSION.search(text[:1000]):
        check_version(version[1], origin)
    stated = re.match(r'"?sep=([,;\t|])"?\n', text)
    delimiter = stated[1] if stated else _delimiter(text, named, usual)
    known, _ = _fit(text[:_HEAD], delimiter, named)
    traits: dict[str, Any] = {"delimited": True, "undirected": says_undirected(text[:_HEAD])}
    if not stated and not known:
        text, traits["skipped"] = without_comments(text, origin)
        delimiter = _delimiter(text, named, usual)
        if is_spaced(text[:_HEAD], delimiter):
            text, delimiter = with_spaces(text, origin), " "
    traits["decimal_point"] = delimiter in ", "
    table = _regular(text, origin, delimiter, named, traits) if len(text) >= PACKED_FROM else None
    if table is None:
        rows = _with_row_names(_rows(text, origin, delimiter), text)
        table = _without_notes(from_grid(rows, origin, named, **traits), rows)
    if faults := list(islice(_spilled(table, delimiter), FAULTS_OF_A_KIND)):
        raise InputError(*faults)
    return table.as_marked()


def _with_row_names(rows: list[tuple[str, ...]], text: str) -> list[tuple[str, ...]]:
    """R writes a name before each row, in quotes, and no header over those."""
    body = [row for row in rows[1:] if not all(map(is_blank, row))]
    if not body or any(len(row) != len(rows[0]) + 1 for row in body):
        return rows
    names = {row[0] for row in body}
    numbered = re.match(r'".*"\n"', text) and all(map(str.isdigit, names))
    if len(names) == len(body) and (numbered or names == {*rows[0]}):
        return [("", *rows[0]), *rows[1:]]
    return rows


def _without_notes(table: Table, rows: Sequence[Sequence[str]]) -> Table:
    """Comments below a header. One that has several cells counts only if the file opens so."""
    if len(table.columns) < 2 or table.rows is None:
        return table
    usual = "".join(rows[0]).startswith(_COMMENTS) and not _VERSION.match(rows[0][0])
    marked = (at for at, cell in enumerate(table.columns[0]) if f"{cell} ".startswith(_COMMENTS))
    comments = [at for at in marked if usual or len(rows[table.rows[at] - 1]) == 1]
    return table.without(dict.fromkeys(comments, "a comment"))


def _first_rows(head: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        rows.extend(islice(reader, TITLE_ROWS))
    return rows or [[]]


def _delimiter(text: str, named: Mapping[str, str], usual: str) -> str:
    return max([usual, *",;\t|"], key=lambda mark: _fit(text[:_HEAD], mark, named))


def _fit(head: str, delimiter: str, named: Mapping[str, str]) -> tuple[int, int]:
    rows = _first_rows(head, delimiter)
    header = rows[header_row(rows, named)]
    return recognised(header, named), len(header)


def _regular(
    text: str, origin: str, delimiter: str, named: Mapping[str, str], traits: Mapping[str, Any]
) -> Table | None:
    """The quick way, for a table with one line to a row."""
    rows = _first_rows(text[:_HEAD], delimiter)
    top = header_row(rows, named)
    if any("\n" in cell for row in rows[: top + 1] for cell in row) or not any(rows[top]):
        return None
    # Changed in place, because a copy may be hundreds of megabytes.
    body = bytearray(text, "utf-8", "replace")
    del body[: sum(len(line) + 1 for line in body[: 4 * _HEAD].split(b"\n")[: top + 1])]
    while body.endswith(b"\n"):
        body.pop()
    numbers: Sequence[int] = ()
    if b"\n\n" in body or body.startswith(b"\n"):
        breaks = np.flatnonzero(np.frombuffer(b"\n" + body + b"\n", np.uint8) == ord("\n"))
        numbers = (np.flatnonzero(np.diff(breaks) > 1) + top + 2).tolist()
        body = bytearray(re.sub(rb"\n\n+", b"\n", body).lstrip(b"\n"))
    columns = split_regular(body, delimiter, len(rows[top]))
    if not columns or text.count("\n", 0, _HEAD) <= top + 1:
        return None
    if from_grid(rows, origin, named).skipped:  # such as a row of units
        return None
    # A row that is blank, a comment or the header again shows in its first bytes.
    first = (columns[0] if isinstance(columns[0], Packed) else columns[0].packed(8)).cells
    header = rows[top][0].encode()[: first.itemsize]
    for at in np.flatnonzero((first < b"&") | (first == header)).tolist():
        row = [column[at] for column in columns]
        if row == rows[top] or all(map(is_blank, row)) or row[0].startswith((" ", *_COMMENTS)):
            return None
    above = list(enumerate(rows[: top + 1], 1))
    numbers = numbers or range(top + 2, top + 2 + len(first))
    return numbered_table(origin, header_texts(rows[top]), columns, numbers, top=above, **traits)


def _rows(text: str, origin: str, delimiter: str) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    lines = (line[0] for line in re.finditer(".*\n|.+", text))  # StringIO would copy it fourfold
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    room = SHEET_CELLS + TITLE_ROWS * COLUMNS  # the table's own size is checked once it is found
    try:
        for row in reader:
            rows.append(tuple(row))
            if any(row) and (room := room - len(row)) < 0:
                raise LimitError(
                    f"{origin}: a table with uneven rows, or line breaks in its cells, has a limit "
                    f"of {SHEET_CELLS:,} cells"
                )
    except csv.Error as error:
        trimmed = re.sub(_SPACE_AFTER_QUOTE.format(re.escape(delimiter)), r"\1", text)
        if trimmed != text:
            return _rows(trimmed, origin, delimiter)
        cause = "a quotation mark is not closed, or has text after it"
        if "field limit" in str(error):
            cause = f"a cell is longer than {csv.field_size_limit():,} characters, or {cause}"
        raise InputError(f"{origin}, row {len(rows) + 1}: {cause}") from None
    return rows


def _spilled(table: Table, delimiter: str) -> Iterator[str]:
    """Cells to the right of the header, which mean that an unquoted cell was split."""
    width = max((at + 1 for at, header in enumerate(table.header) if header), default=0)
    for index, cells in enumerate(zip(*table.columns[width:], strict=True)):
        if extra := [cell for cell in cells if not is_blank(cell)]:
            yield (
                f"{table.where(index)}: there are more cells than headers ({extra[0]!r:.40} is "
                f"left over); a name or an amount that holds {delimiter!r} needs quotation marks"
            )


def says_undirected(head: str) -> bool:
    """As the comments of SNAP and KONECT do."""
    return bool(re.search(r"(?im)\A(?:[#%].*\n)*?(?:# undirected|% sym)\b", head))


def without_comments(text: str, origin: str) -> tuple[str, list[tuple[str, str]]]:
    """The text with those lines blank, and their places."""
    if other := re.match(r"%%MatrixMarket|% bip\b", text):
        raise InputError(
            f"{origin}: a file that starts with {other[0]!r} is not read, as it numbers its rows "
            "and its columns apart; give a list of links between named firms"
        )
    places, line, before = [], 1, 0
    for found in _COMMENT.finditer(text) if "#" in text or "%" in text else ():
        line, before = line + text.count("\n", before, found.start()), found.start()
        places.append((f"row {line}", "a comment"))
    return (_COMMENT.sub("", text) if places else text), places


def is_spaced(head: str, delimiter: str) -> bool:
    """Whether spaces part the cells, where `delimiter` is the best of the other marks."""
    lines = [line for line in _ATTRIBUTES.sub("", head).split("\n")[:50] if line.strip()]
    lines = [re.sub(r'"[^"]*"|\s#\s.*', "x", line) for line in lines]
    parted = all(len(line.split()) > 1 for line in lines[:-1] or lines)
    return parted and sum(delimiter in line for line in lines) <= len(lines) / 2


def with_spaces(text: str, origin: str) -> str:
    """With one space between cells, and NetworkX's attributes as columns."""
    if "#" in text:
        text = re.sub(r'(?m)[ \t]#[ \t][^"\n]*$', "", text)
    if "\t" in text or "  " in text or " \n" in text or "\n " in text or text[:1] == " ":
        text = _SPACES.sub(lambda found: found[1] or (" " if found[2] else ""), text)
    if not _ATTRIBUTES.search(text[:1000]):
        return text
    rows = [line.partition(" {") for line in text.split("\n")]
    records = [
        _attributes("{" + rest, origin, at) if rest else {} for at, (*_, rest) in enumerate(rows)
    ]
    names = sorted(set().union(*records))[:100]
    lines = (
        " ".join([ends, *(f'"{record.get(name, "")}"' for name in names)]) if ends else ""
        for (ends, *_), record in zip(rows, records, strict=True)
    )
    return "\n".join([" ".join(["source target", *(f'"{name}"' for name in names)]), *lines])


def _attributes(text: str, origin: str, index: int) -> dict[str, Any]:
    try:
        pairs = ast.literal_eval(text[:2000]).items() if text != "{}" else ()
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        raise InputError(f"{origin}, row {index + 1}: cannot read {text!r:.60}") from None
    return {
        str(name).replace('"', ""): str(value).replace('"', '""').replace("\n", " ")
        for name, value in pairs
    }
