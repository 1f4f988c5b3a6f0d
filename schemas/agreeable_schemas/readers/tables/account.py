"""How each table was read: a line for every reader, and the whole of it for `explain`."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from agreeable_schemas.errors import listing, notify, quoted, remark
from agreeable_schemas.readers.cells.units import Unit, names_a_scale
from agreeable_schemas.readers.tables.headers import FACTORS, HEADERS, is_blank, role_key, sample
from agreeable_schemas.readers.tables.table import Table

_DIRECTIVE = re.compile(r"sep=|```|#\s*format_version")


class Account(NamedTuple):
    table: Table
    roles: Mapping[int, str]  # by column
    units: Mapping[int, Unit]
    extra: Collection[int]

    def skipped(self) -> list[tuple[str, str]]:
        titles = [
            (f"row {number}", "above the header")
            for number, cells in self.table.top[:-1]
            if not (all(map(is_blank, cells)) or _DIRECTIVE.match(str(cells[0])))
        ]
        return [*titles, *self.table.skipped]

    def line(self, named: Mapping[str, str]) -> str:
        """Empty if the table said everything in our own words."""
        read = []
        for at, role in sorted(self.roles.items()):
            header, scale = self.table.header[at], self.units.get(at, Unit()).scale
            alias = role not in named and role_key(header, role) != HEADERS.get(role, [None])[0]
            if scale != 1 or (alias and role in HEADERS):
                times = f" (times {float(scale):,.10g})" if scale != 1 else ""
                read.append(f"{header!r:.60} as {role}{times}")
        parts = [f"read {', '.join(read)}"] if read else []
        if read and {*self.roles.values()} & {"penalty", *FACTORS} == {*FACTORS}:
            parts.append("each penalty is the probability times the impact")
        places: dict[str, list[str]] = {}
        for place, reason in self.skipped():
            if place not in self.table.told:
                places.setdefault(reason, []).append(place)
        if left := [f"{listing(rows, 4)} ({reason})" for reason, rows in places.items()]:
            parts.append(f"left out {listing(left)}")
        return f"{self.table.origin}: {'; '.join(parts)}" if parts else ""

    def note_hidden(self) -> None:
        table = self.table
        for kind, marked in (("hidden", table.hidden_rows), ("struck", table.struck_rows)):
            places = map(table.place, range(table.size if marked else 0))
            if rows := [place for place in dict.fromkeys(places) if place in marked]:
                notify(
                    f"{table.origin}: {kind} rows are counted like the others: {listing(rows)}; "
                    "delete any that should not count"
                )
        read = (table.header[at] for at in sorted(self.roles))
        if columns := [header for header in read if header in table.hidden_columns]:
            notify(f"{table.origin}: hidden columns are read like the others: {quoted(columns)}")

    def record(self, *, samples: bool = False) -> dict[str, Any]:
        columns = []
        for at, header in enumerate(self.table.header):
            role = self.roles.get(at, "extra" if at in self.extra else None)
            currency, scale = self.units.get(at, Unit())
            if header or role:
                number = int(scale) if scale >= 1 else float(scale)
                columns.append(
                    {"header": header, "role": role, "currency": currency or None, "scale": number}
                    | ({"sample": sample(self.table, at)} if samples else {})
                )
        return {
            "origin": self.table.origin,
            "rows": self.table.size,
            "columns": columns,
            "skipped": [{"place": place, "reason": reason} for place, reason in self.skipped()],
        }


_accounts: ContextVar[list[Account]] = ContextVar("accounts")


@contextmanager
def accounting(named: Mapping[str, str]) -> Iterator[list[Account]]:
    """Collects the accounts of one reading, and remarks on them once it has worked."""
    accounts: list[Account] = []
    token = _accounts.set(accounts)
    try:
        yield accounts
    finally:
        _accounts.reset(token)
    for account in accounts:
        account.note_hidden()
        if line := account.line(named):
            remark(line)


def note_unused_scale(table: Table, header: str = "") -> None:
    """For a game's values or for shares, which take no scale from a title or from this header."""
    if said := next(filter(names_a_scale, [header, *table.titles]), None):
        notify(f"{table.origin}: the file says {said!r:.80}, but no scale was applied")


def account_for(
    table: Table,
    columns: Iterable[tuple[str, int]],
    units: Mapping[int, Unit] | None = None,
    extra: Collection[int] = (),
) -> None:
    """`columns` pairs each role with its position."""
    if not table.derived:
        roles = {at: role for role, at in reversed(list(columns))}
        _accounts.get([]).append(Account(table, roles, units or {}, extra))
