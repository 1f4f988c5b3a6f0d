"""A look inside a zipped workbook before it is opened.

calamine allocates a sheet as one rectangle, so a far-off cell could end the process.
"""

import copy
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element, ParseError

import attrs
from defusedxml.ElementTree import fromstring

from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.formats import COLUMNS, SHEET_CELLS, UNPACKED_BYTES, check_version

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, ParseError, RuntimeError
_CHUNK = 1 << 22
_CELL = rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)??r=["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_CELL + rb"[^<>]*(?<!/)>")
_UNUSUAL = re.compile(rb"""\st=["']e["']|<(?:\w+:)?[fr][\s>/]""")
_ROW_ZERO = re.compile(rb"""<(?:\w+:)?dimension ref=["'](?:\w+:)?[A-Z]*0\b[^<>]*/>""")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)["']""")
_LINE = re.compile(rb"<(?:\w+:)?(row|col)([\s/][^<>]*)?>")
_PLACE = re.compile(rb"""\s(r|min|max)=["'](\d{1,9})""")


@attrs.define
class Extent:
    rows: int = 0
    columns: int = 0
    unusual: bool = False  # it has errors, formulas or text in several styles
    hides: bool = False  # some row or column

    def check(self, origin: str) -> None:
        if self.rows * self.columns > SHEET_CELLS:
            raise LimitError(
                f"{origin}: a sheet spans {self.rows:,} rows and {self.columns:,} columns, "
                f"past the limit of {SHEET_CELLS:,} cells; clear any stray cell far from the table"
            )


@contextmanager
def opened(data: bytes, origin: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except (InputError, LimitError):
        raise
    except (ValueError, *_DAMAGE) as error:
        raise InputError(f"{origin}: the workbook is damaged: {error!s:.100}") from None


def scan(data: bytes, origin: str) -> dict[str, Extent]:
    """Refuse a workbook past the limits, and return the extent of each of its parts."""
    with opened(data, origin) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{origin}: .xlsb workbooks are not read; save it as .xlsx")
        extents = _extents(archive, origin)
        for element in small_part(archive, "docProps/custom.xml").iter():
            if element.get("name") == "format_version":
                check_version(element.findtext("*") or "", origin)
    return extents


def _extents(archive: zipfile.ZipFile, origin: str) -> dict[str, Extent]:
    too_large = LimitError(
        f"{origin}: the workbook unpacks to more than the limit of {UNPACKED_BYTES:,} bytes; "
        "save its tables as CSV"
    )
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
        raise too_large
    extents, unpacked = {}, 0
    for member in archive.infolist():
        extent = extents[member.filename] = Extent()
        for chunk in _chunks(archive, member):
            unpacked += len(chunk)
            if unpacked > UNPACKED_BYTES:
                raise too_large
            if b"<!ENTITY" in chunk:
                raise LimitError(f"{origin}: XML entities are not read, as they can expand hugely")
            if cells := _FILLED.findall(chunk):
                letters, rows = map(set, zip(*cells, strict=True))
                extent.rows = max(extent.rows, *(int(row[:12]) for row in rows))
                extent.columns = max(extent.columns, *map(column_number, letters))
            extent.unusual = extent.unusual or bool(_UNUSUAL.search(chunk))
            extent.hides = extent.hides or b"hidden=" in chunk
        extent.check(origin)
    return extents


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's bytes, cut between tags."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it uses an unknown compression")
    member = copy.copy(member)
    member.file_size = 2 * UNPACKED_BYTES  # the stated size may be false, and zipfile stops at it
    rest = b""
    with archive.open(member) as file:
        while chunk := file.read(_CHUNK):
            cut = chunk.rfind(b">") + 1 or len(chunk)
            yield rest + chunk[:cut]
            rest = chunk[cut:]
    yield rest


def hidden_lines(archive: zipfile.ZipFile, part: str) -> tuple[set[int], set[int]]:
    """A sheet's hidden rows and columns, from 0."""
    rows, columns, row = set(), set[int](), 0
    for chunk in _chunks(archive, archive.getinfo(part)):
        for tag, attributes in _LINE.findall(chunk):
            place = {key: int(number) for key, number in _PLACE.findall(attributes)}
            if tag == b"row":
                row = place.get(b"r", row + 1)
                if _HIDDEN.search(attributes):
                    rows.add(row - 1)
            elif _HIDDEN.search(attributes):
                columns.update(range(place.get(b"min", 1) - 1, min(place.get(b"max", 0), COLUMNS)))
    return rows, columns


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters.upper()[:8][::-1]))


def small_part(archive: zipfile.ZipFile, name: str) -> Element:
    """Without namespaces, and empty if the part is not there."""
    if name not in archive.namelist() or archive.getinfo(name).file_size > 8 * _CHUNK:
        return Element("")
    return without_namespaces(fromstring(archive.read(name)))


def without_namespaces(root: Element) -> Element:
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
    return root


def without_false_dimensions(data: bytes, origin: str) -> bytes:
    """Some programs say that a sheet starts at A0, which calamine refuses."""
    with opened(data, origin) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        if not any(_ROW_ZERO.search(archive.open(name).read(4096)) for name in sheets):
            return data
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as mended:
            for name in archive.namelist():
                mended.writestr(name, _ROW_ZERO.sub(b"", archive.read(name), count=1))
    return buffer.getvalue()
