"""A network as two tables: CSV or TSV files, or the sheets of a workbook."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from agreeable_schemas.amounts import exact
from agreeable_schemas.errors import InputError
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import may_be_misread
from agreeable_schemas.readers.networks.spare_rows import gaps_in, summary_rows
from agreeable_schemas.readers.tables.grid import from_grid
from agreeable_schemas.readers.tables.headers import FIRM_ROLES
from agreeable_schemas.readers.tables.table import AS_WRITTEN, Table
from agreeable_schemas.topology import Topology
from agreeable_schemas.writers.cells import check_rows, csv_cells, workbook_bytes
from agreeable_schemas.writers.fields import FLAGS, extra_fields, firm_fields, link_fields

_WORDS = ("id", "source", "target", "sic", "currency", AS_WRITTEN, *FLAGS)
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def firms_text(topology: Topology, delimiter: str) -> Iterator[str]:
    columns = _firm_columns(topology)
    for name in {"id", "sic"} & columns.keys():
        columns[name] = csv_cells(columns[name])
    return _lines(columns, delimiter)


def links_text(topology: Topology, path: Path, delimiter: str, alone: bool) -> Iterator[str]:
    if alone:
        linked = np.union1d(topology.source, topology.target)
        if firm_fields(topology) or len(linked) < len(topology.ids):
            raise InputError(
                f"{path}: one table cannot hold this network; give two paths, for the firms and "
                f"for the links, such as firms{path.suffix} links{path.suffix}"
            )
    return _lines(_link_columns(topology, csv_cells(topology.ids)), delimiter)


def network_workbook(topology: Topology) -> bytes:
    check_rows("firms", len(topology.ids))
    check_rows("links", len(topology.source))
    firms = _firm_columns(topology)
    firms.setdefault("public", ["false"] * len(topology.ids))
    if topology.currency:
        firms["currency"] = [topology.currency] * len(topology.ids)
    sheets = {}
    for sheet, columns in (("firms", firms), ("links", _link_columns(topology, topology.ids))):
        cells = [[_cell(name, text) for text in texts] for name, texts in columns.items()]
        sheets[sheet] = (list(columns), zip(*cells, strict=True))
    return workbook_bytes(sheets)


def _firm_columns(topology: Topology) -> dict[str, Sequence[str]]:
    """The costs get their columns even if they are unknown, to be filled in."""
    blank = [""] * len(topology.ids)
    fields = firm_fields(topology) | extra_fields(topology, "firms")
    columns = {"id": topology.ids, "intrinsic_cost": blank, "penalty": blank, **fields}
    return _marked(columns, may_be_misread(topology.ids) or _has_a_false_summary(topology, columns))


def _link_columns(topology: Topology, ids: Sequence[str]) -> dict[str, Sequence[str]]:
    names = np.array(ids, object)
    columns = {
        "source": names[topology.source].tolist(),
        "target": names[topology.target].tolist(),
        "cost": [""] * len(topology.source),
        **link_fields(topology),
        **extra_fields(topology, "links"),
    }
    return _marked(columns, may_be_misread(topology.ids))


def _marked(columns: dict[str, Sequence[str]], doubtful: bool) -> dict[str, Sequence[str]]:
    """With the column as_written, also if its first row looks like units or its last a footer."""
    size = len(next(iter(columns.values())))
    rows = sorted({*range(size)[:2], *range(size)[-4:]})
    grid = [list(columns), *([cells[at].strip('"') for cells in columns.values()] for at in rows)]
    ends = from_grid(grid, "", {})
    return columns | (
        {AS_WRITTEN: ["true"] * size} if doubtful or ends.skipped or gaps_in(ends) else {}
    )


def _lines(columns: Mapping[str, Sequence[str]], delimiter: str) -> Iterator[str]:
    yield delimiter.join(csv_cells(list(columns))) + "\n"
    cells = [
        map(_unambiguous, texts) if delimiter != "," and name not in _WORDS else texts
        for name, texts in columns.items()
    ]
    lines = map(delimiter.join, zip(*cells, strict=True))
    while batch := list(islice(lines, 50_000)):
        yield "\n".join(batch) + "\n"


def _unambiguous(text: str) -> str:
    """Only commas between cells show that 16.375 is not sixteen thousand; 16.3750 never is."""
    return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text


def _cell(name: str, text: str) -> object:
    if name in FLAGS:
        return text == "true"
    if not text or name in _WORDS:
        return text
    # A workbook keeps 16 digits of a number, so an amount that needs more goes in as text.
    short = len(text) <= 15 and "/" not in text
    if short or exact(float(f"{float(exact(text)):.16g}")) == exact(text):
        return float(text)
    return text


def _has_a_false_summary(topology: Topology, columns: Mapping[str, Sequence[str]]) -> bool:
    """Whether the reader would take one of the firms for a row of totals."""
    linked = np.zeros(len(topology.ids), bool)
    linked[topology.source] = linked[topology.target] = True
    if linked.all():
        return False
    table = Table(origin="", header=list(columns), columns=list(columns.values()), place=str)
    roles = {role: at for at, role in enumerate(columns) if role in FIRM_ROLES}
    return any(summary_rows(table, roles, topology.ids, linked, ReadOptions())[0])
