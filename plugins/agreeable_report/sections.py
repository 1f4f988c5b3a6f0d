"""Sections of words and tables, which a page, a workbook or a terminal can show."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import attrs

from agreeable_report.money import Money


class Column(NamedTuple):
    title: str
    kind: Literal["firm", "group", "text", "blank", "money", "chance", "count"] = "text"
    total: bool = False
    minor: bool = False  # left out on a phone

    @property
    def numeric(self) -> bool:
        return self.kind in ("money", "chance", "count")

    @property
    def css_class(self) -> str:
        marks = {"n": self.numeric, "minor": self.minor, "blank": self.kind == "blank"}
        return " ".join(name for name, applies in marks.items() if applies)

    def heading(self, written: Money) -> str:
        signed = self.kind == "money" and written.sign
        return f"{self.title} ({written.sign})" if signed else self.title

    def text(self, cell: Any, written: Money) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        if self.kind == "money":
            return written.number(cell)
        return chance(cell) if self.kind == "chance" else f"{cell:,}"


def chance(part: float) -> str:
    """Never 0% or 100% by rounding."""
    return "<1%" if 0 < part < 0.005 else ">99%" if 0.995 <= part < 1 else f"{part:.0%}"


@attrs.frozen
class Table:
    """`name` heads it and names its sheet. A page shows the first `shown` rows.

    It also prints only those, unless the table is a list of things to do, and `printed_whole`.
    """

    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: int = 10
    printed_whole: bool = False

    @classmethod
    def by_column(cls, name: str, cells: Mapping[Column, Sequence[Any]], **fields: Any) -> "Table":
        """A column with nothing in it is left out."""
        kept = {column: own for column, own in cells.items() if any(c is not None for c in own)}
        return cls(name, list(kept), list(zip(*kept.values(), strict=True)), **fields)

    def texts(self, written: Money) -> Iterator[list[str]]:
        for row in self.rows:
            yield [own.text(cell, written) for own, cell in zip(self.columns, row, strict=True)]

    def cells(self, written: Money) -> Iterator[Iterable[tuple[str, str, str]]]:
        """For a page: each row, with each cell's text, and its column's kind and class."""
        kinds, classes = zip(*((own.kind, own.css_class) for own in self.columns), strict=True)
        return (zip(texts, kinds, classes, strict=True) for texts in self.texts(written))

    @property
    def totals(self) -> list[Any] | None:
        if len(self.rows) < 2 or not any(column.total for column in self.columns):
            return None
        sums = [
            sum(row[at] or 0 for row in self.rows) if column.total else None
            for at, column in enumerate(self.columns)
        ]
        return ["Total", *sums[1:]]


def _with_rows(tables: Sequence[Table]) -> list[Table]:
    return [table for table in tables if table.rows]


@attrs.frozen
class Section:
    key: str
    title: str
    words: Sequence[str]
    tables: Sequence[Table] = attrs.field(default=(), converter=_with_rows)
    chart: Any = None  # on a page, it takes the place of the tables


@attrs.frozen(kw_only=True)
class Document:
    title: str
    marking: str  # who may see it
    written: Money
    figures: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section]
    kind: str = "report"  # a class for the page's style
    date: datetime.date = attrs.Factory(datetime.date.today)

    def with_distinct_names(self) -> "Document":
        """Two what-ifs have the same sections and tables, which a number then tells apart."""
        seen: Counter[tuple[str, str]] = Counter()

        def numbered(kind: str, name: str, gap: str) -> str:
            seen[kind, name] += 1
            return name if seen[kind, name] == 1 else f"{name}{gap}{seen[kind, name]}"

        sections = [
            attrs.evolve(
                section,
                key=numbered("section", section.key, "-"),
                tables=[
                    attrs.evolve(t, name=numbered("table", t.name, " ")) for t in section.tables
                ],
            )
            for section in self.sections
        ]
        return attrs.evolve(self, sections=sections)

    @property
    def dateline(self) -> str:
        day, currency = f"{self.date.day} {self.date:%B %Y}.", self.written.currency
        return f"{day} Amounts are in {currency}." if currency else day
