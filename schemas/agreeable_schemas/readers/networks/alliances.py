"""Alliance lists: one deal a row, or one participant a row. A deal links all its participants."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

from agreeable_schemas.errors import InputError, LimitError, notify
from agreeable_schemas.formats import IMPLIED_LINKS
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import name_column, tidy
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import ENDS, assign, has, header_key
from agreeable_schemas.readers.tables.table import NetworkTables, Table

_UNDISCLOSED = re.compile(r"(undisclosed|seeking partner)\b", re.IGNORECASE)
_HIDDEN_CUSIP = "904JVP"


class _Participant(NamedTuple):
    name: str
    sic: str
    cusip: str
    row: int


def is_alliance_list(table: Table, options: ReadOptions) -> bool:
    named = options.columns
    if options.format == "alliances" or named.get("participants"):
        return True
    listed = has(table, named, "participants") or has(table, named, "deal", "id")
    return (listed or bool(_numbered(table))) and not has(table, named, *ENDS, loose=False)


def alliance_tables(table: Table, named: Mapping[str, str]) -> NetworkTables:
    deals = _disclosed(_deals(table, named), table)
    if (links := sum(len(deal) * (len(deal) - 1) for deal in deals)) > IMPLIED_LINKS:
        raise LimitError(
            f"{table.origin}: the deals make {links:,} links, past the limit of {IMPLIED_LINKS:,}"
        )
    known: dict[str, _Participant] = {}
    for party in (party for deal in deals for party in deal):
        if not known.setdefault(party.name, party).sic:
            known[party.name] = party
    firms = list(known.values())
    pairs = [pair for deal in deals for pair in combinations(deal, 2)]
    ones, others = ([pair[end].name for pair in pairs] for end in (0, 1))
    derived = partial(Table, origin=table.origin, derived=True)
    return NetworkTables(
        derived(
            header=(named.get("id") or "id", named.get("sic") or "sic"),
            columns=(list(known), [firm.sic for firm in firms]),
            place=lambda index: table.place(firms[index].row),
        ),
        derived(
            header=("source", "target", "direction"),
            columns=(ones, others, ["undirected"] * len(pairs)),
            place=lambda index: table.place(pairs[index][1].row),
        ),
    )


def _numbered(table: Table) -> list[int]:
    """Columns such as Partner 1 and Partner 2."""
    pattern = re.compile(r"(participant|partner|party|firm|company)(\d+|[a-f])")
    found = [at for at, header in enumerate(table.header) if pattern.fullmatch(header_key(header))]
    return found if len(found) > 1 else []


def _deals(table: Table, named: Mapping[str, str]) -> list[list[_Participant]]:
    faults: list[str] = []
    if not named.get("participants") and (numbered := _numbered(table)):
        names = [name_column(table, at, "participant", faults) for at in numbered]
        rows = [
            [_Participant(name, "", "", row) for name in cells if name]
            for row, cells in enumerate(zip(*names, strict=True))
        ]
        columns = {}
        account_for(table, [("participant", at) for at in numbered])
    else:
        role = "participants"
        if role not in named and not has(table, named, role) and has(table, named, "deal", "id"):
            role = "id"
        columns = assign(table, (role, "deal", "sic", "cusip"), [role], named, faults)
        if faults:
            raise InputError(*faults)
        columns["participants"] = columns.pop(role)
        rows = list(_rows(table, columns, faults))
        account_for(table, columns.items())

    single = all(len(row) < 2 for row in rows)
    if "deal" in columns:
        deals: dict[object, list[_Participant]] = {}
        for index, deal in enumerate(name_column(table, columns["deal"], "deal", faults)):
            if single and rows[index] and not deal:
                faults.append(f"{table.where(index, columns['deal'])}: the deal is missing")
            deals.setdefault(deal if single else index, []).extend(rows[index])
        rows = list(deals.values())
    if rows and all(len(row) < 2 for row in rows):
        faults.append(
            f"{table.origin}: no deal has two participants. Separate them in the cell by line "
            "breaks or semicolons, or for one participant a row use --column deal=HEADER"
        )
    if faults:
        raise InputError(*faults)
    return rows


def _rows(
    table: Table, columns: Mapping[str, int], faults: list[str]
) -> Iterator[list[_Participant]]:
    names = name_column(table, columns["participants"], "participants", faults)
    mark = next((mark for mark in "\n;|" if any(mark in cell for cell in names)), "\n")
    if mark != "\n" and "deal" in columns:
        deals = name_column(table, columns["deal"], "deal", [])
        if len(set(deals)) < len(deals):  # one participant a row, so the mark is part of a name
            mark = "\n"
    roles = [role for role in ("sic", "cusip") if role in columns]
    parallel = {role: _untrimmed(table, columns[role], role, faults) for role in roles}
    for row, cell in enumerate(_untrimmed(table, columns["participants"], "participants", [])):
        parties = _split(cell, mark)
        details = dict.fromkeys(("sic", "cusip"), [""] * len(parties))
        for role, cells in parallel.items():
            codes = _split(cells[row], mark)
            uneven = 0 < len(codes) < len(parties) and cells[row].count(mark) + 1 != len(parties)
            if uneven or len(codes) > len(parties):
                # Which participant a code belongs to is unknown, so none is used.
                notify(
                    f"{table.where(row, columns[role])}: {len(codes)} {role.upper()} codes for "
                    f"{len(parties)} participants were left out"
                )
            else:
                details[role] = codes + [""] * (len(parties) - len(codes))
        found = zip(parties, details["sic"], details["cusip"], strict=True)
        yield [_Participant(name, sic, cusip, row) for name, sic, cusip in found if name]


def _untrimmed(table: Table, at: int, role: str, faults: list[str]) -> list[str]:
    """Blank first and last lines stay, because they keep parallel cells in step."""
    names = name_column(table, at, role, faults)
    cells = zip(table.columns[at], names, strict=True)
    return [cell if isinstance(cell, str) and "\n" in cell else name for cell, name in cells]


def _split(cell: str, mark: str) -> list[str]:
    parts = [tidy(part) for part in cell.split(mark)]
    while parts and not parts[-1]:
        parts.pop()
    return parts


def _disclosed(deals: Sequence[list[_Participant]], table: Table) -> list[list[_Participant]]:
    """Undisclosed partners share a placeholder, which would make them one well-connected firm."""
    parties = (party for deal in deals for party in deal)
    hidden = {p for p in parties if p.cusip.upper() == _HIDDEN_CUSIP or _UNDISCLOSED.match(p.name)}
    if hidden:
        first = table.place(min(party.row for party in hidden))
        notify(
            f"{table.origin}: undisclosed partners were left out ({len(hidden):,}, from {first})"
        )
    return [list({p.name: p for p in deal if p not in hidden}.values()) for deal in deals]
