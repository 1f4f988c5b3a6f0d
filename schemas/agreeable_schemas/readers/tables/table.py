"""The raw table that every format yields, before any cell is interpreted."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from agreeable_schemas.errors import LimitError
from agreeable_schemas.formats import COLUMNS, SHEET_CELLS
from agreeable_schemas.readers.tables.packed import Packed

AS_WRITTEN = "as_written"  # we add this column where a firm's name could be misread


@attrs.frozen(repr=False)
class Unreadable:
    """A cell that has no value, and is not blank either."""

    cause: str

    def __repr__(self) -> str:
        return self.cause


@attrs.frozen(kw_only=True)
class Table:
    """Columns of cells: text, numbers, flags, or None or "" for a blank."""

    origin: str
    header: Sequence[str]
    columns: Sequence[Sequence[Any]]
    place: Callable[[int], str]  # "row 5" or "firms[3]", for the cells at an index
    rows: Sequence[int] | None = None  # row numbers, if cells have names such as C5
    decimal_point: bool = True  # a bare 1.200 is known to be a decimal
    delimited: bool = False  # from a text table, where names are defused and 12 can become 12.0
    verbatim: bool = False  # names are exact: not trimmed or normalised
    keyed: bool = False  # from a graph: the first column holds the keys that links refer to
    undirected: bool = False  # its comments say that every link runs both ways
    derived: bool = False  # made from another table, so its header is ours
    top: Sequence[tuple[int, Sequence[Any]]] = ()  # the titles and last the header, by row number
    skipped: Sequence[tuple[str, str]] = ()  # the place of each row that was left out, and why
    told: Collection[str] = ()
    hidden_rows: Collection[str] = ()  # the places of those that a spreadsheet does not show
    hidden_columns: Collection[str] = ()  # their headers
    struck_rows: Collection[str] = ()  # the places of those with a cell that is struck through
    notes: Sequence[str] = ()  # the texts in rows that were left out below the header

    @property
    def size(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def titles(self) -> list[str]:
        """The texts above the header."""
        return [str(cell) for _, cells in self.top[:-1] for cell in cells[:200] if cell]

    def where(self, index: int, column: int | None = None) -> str:
        place = f"{self.origin}, {self.place(index)}"
        if column is None or self.rows is None:
            return place
        return f"{place} (cell {column_letters(column)}{self.rows[index]})"

    def take(self, indices: Sequence[int]) -> "Table":
        return attrs.evolve(
            self,
            columns=[_taken(column, indices) for column in self.columns],
            place=lambda index: self.place(indices[index]),
            rows=None if self.rows is None else [self.rows[index] for index in indices],
        )

    def without(self, reasons: Mapping[int, str], told: Iterable[int] = ()) -> "Table":
        """`told` are those of the rows that a notice has named."""
        if not reasons:
            return self
        skipped = [*self.skipped, *((self.place(at), reasons[at]) for at in sorted(reasons))]
        rest = self.take([index for index in range(self.size) if index not in reasons])
        cells = (column[at] for at in sorted(reasons)[-100:] for column in self.columns)
        notes = [*self.notes, *(cell for cell in cells if cell and isinstance(cell, str))]
        told_places = {*self.told, *map(self.place, told)}
        return attrs.evolve(rest, skipped=skipped, told=told_places, notes=notes)

    def as_marked(self) -> "Table":
        """Verbatim, if every row is marked as written."""
        marks = self.columns[self.header.index(AS_WRITTEN)] if AS_WRITTEN in self.header else ()
        marked = {str(mark).lower() for mark in marks} == {"true"}
        return attrs.evolve(self, verbatim=True) if marked else self

    def with_cells(self, columns: Mapping[int, Sequence[Any]]) -> "Table":
        return attrs.evolve(self, columns=[columns.get(*pair) for pair in enumerate(self.columns)])


def _taken(column: Sequence[Any], indices: Sequence[int]) -> Sequence[Any]:
    if isinstance(column, Packed):
        return Packed(column.cells[list(indices)])
    return [column[index] for index in indices]


class NetworkTables(NamedTuple):
    firms: Table | None
    links: Table
    currency: str = ""


def column_letters(column: int) -> str:
    before, letter = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + letter)


def from_records(
    records: Sequence[Mapping[str, Any]], leading: Sequence[str], origin: str, **traits: Any
) -> Table:
    """A table with the `leading` columns, then one for every other key of any record."""
    header = [*leading, *sorted(set().union(*records).difference(leading))]
    if len(header) > COLUMNS or len(header) * len(records) > 4 * SHEET_CELLS:
        raise LimitError(f"{origin}: {len(header):,} different attributes are too many to read")
    columns = [[record.get(key) for record in records] for key in header]
    return Table(origin=origin, header=header, columns=columns, **traits)
