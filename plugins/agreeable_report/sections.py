"""Sections of words and tables, which a page, a workbook or a terminal can show."""

import datetime
from collections.abc import Sequence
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
    """`name` heads it and names its sheet. A page shows and prints the first `shown` rows."""

    name: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: int = 10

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


@attrs.frozen(kw_only=True)
class Document:
    title: str
    marking: str  # who may see it
    written: Money
    figures: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section]
    date: datetime.date = attrs.Factory(datetime.date.today)

    @property
    def dateline(self) -> str:
        day, currency = f"{self.date.day} {self.date:%B %Y}.", self.written.currency
        return f"{day} Amounts are in {currency}." if currency else day
