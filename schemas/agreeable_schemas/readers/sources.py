"""Telling what a source is, and handing it to the reader of its format."""

import re
from collections.abc import Mapping, Sequence
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from agreeable_schemas.errors import InputError
from agreeable_schemas.formats import LAYOUTS, READ_SUFFIXES
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.formats.delimited import read_delimited
from agreeable_schemas.readers.formats.gml import read_gml
from agreeable_schemas.readers.formats.json_text import checked_object, parse_json
from agreeable_schemas.readers.formats.objects import read_object
from agreeable_schemas.readers.formats.pajek import read_pajek
from agreeable_schemas.readers.formats.parquet import read_parquet
from agreeable_schemas.readers.formats.text import decode, file_bytes, gunzipped
from agreeable_schemas.readers.games.layouts import bare_values
from agreeable_schemas.readers.tables.table import NetworkTables, Table


class Document(NamedTuple):
    """A JSON object."""

    origin: str
    members: Mapping[str, Any]


Content: TypeAlias = Document | NetworkTables | Table

_GZIP = b"\x1f\x8b"
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WEB_PAGE = re.compile(
    r"(?i)\s*(<\?[^>]*>\s*)*<(!doctype html|html|table|head|meta|body|style|div|workbook)\b"
)
_OPENINGS = {
    "json": r'\s*(\{\s*["}]|\[\s*[\[{\]])',
    "gexf": r"(?s)\s*(<[?!][^>]*>\s*)*<(\w+:)?gexf",
    "graphml": r"\s*<[?!\w]",
    "pajek": r"(?i)(\s*%[^\n]*\n)*\s*\*(network|vertices)|(?ms:.*?^\*vertices +\d)",
    "gml": r"(?m)(?s:.*?)^\s*graph\s*\[",
}


def load(source: Any, options: ReadOptions, wanted: Sequence[str] = ()) -> Content:
    """What a source holds. `wanted` names the roles of the one sheet to take from a workbook."""
    if isinstance(source, str | PathLike):
        return _load_file(Path(fsdecode(source)), options, wanted)
    if isinstance(source, Mapping):
        return Document("the dictionary", checked_object(source, "the dictionary"))
    return read_object(source)


def _load_file(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Content:
    origin, data = str(path), file_bytes(path)
    if data.startswith(_GZIP):
        data, path = gunzipped(data, origin), Path(re.sub(r"(?i)\.gz$", "", path.name))
    stated = None if options.format in LAYOUTS else options.format
    if stated == "parquet" or (stated is None and data[:4] == b"PAR1" == data[-4:]):
        return read_parquet(data, origin)
    if stated == "workbook" or (stated is None and data.startswith(_WORKBOOK_STARTS)):
        from agreeable_schemas.readers.formats.workbook import read_workbook

        return read_workbook(data, origin, options, wanted)
    if data.startswith((_GZIP, b"BZh91AY", b"\xfd7zXZ", b"%PDF")):
        raise InputError(f"{origin}: this is a PDF, or packed otherwise than once by gzip")
    text = decode(data, origin, options.encoding)
    del data
    if _WEB_PAGE.match(text[:500]) and READ_SUFFIXES.get(path.suffix.lower()) != "graphml":
        raise InputError(
            f"{origin}: this is a web page or Excel's old XML, whatever its name says; open it in "
            "a spreadsheet and save it as .xlsx or CSV"
        )
    if not wanted and (listed := bare_values(text, origin, options)):
        return Document(origin, listed)
    by_suffix = READ_SUFFIXES.get(path.suffix.lower())
    by_content = (name for name, opening in _OPENINGS.items() if re.match(opening, text[:2000]))
    match stated or (by_suffix != "workbook" and by_suffix) or next(by_content, "csv"):
        case "json":
            return Document(origin, checked_object(parse_json(text, origin), origin))
        case "graphml" | "gexf" as xml:
            from agreeable_schemas.readers.formats.graphml import read_gexf, read_graphml

            if xml == "gexf":
                return read_gexf(text, origin)
            return read_graphml(text, origin, options.network)
        case "gml":
            return read_gml(text, origin, options.network)
        case "pajek":
            return read_pajek(text, origin, options.network)
        case other:
            return read_delimited(text, origin, options.columns, "\t" if other == "tsv" else ",")
