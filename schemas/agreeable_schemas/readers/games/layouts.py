"""Games in other layouts than a column of coalitions: by membership, in one row, or bare."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import AnyGameRecord
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.formats.json_text import NOTES
from agreeable_schemas.readers.games.csv_game import kind_of_table, table_game
from agreeable_schemas.readers.games.game_values import Entry, listed_game
from agreeable_schemas.readers.tables.account import account_for, note_unused_scale
from agreeable_schemas.readers.tables.grid import with_header_row
from agreeable_schemas.readers.tables.headers import has, is_number, matches
from agreeable_schemas.readers.tables.table import Table

_MEMBER = dict.fromkeys(("1", "1.0", "x", "true", "yes"), True)
_MEMBER |= dict.fromkeys(("0", "0.0", "", "-", "none", "false", "no"), False)
_COUNT = re.compile(r"(?i)\s*(?:n|players)\s*[=:]\s*(\d{1,4})\s*[\n;,]")
_NUMBER = re.compile(r"[-+]?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")


def is_laid_out_game(table: Table, options: ReadOptions) -> bool:
    named = options.columns
    if options.format in ("matrix", "edgelist") or has(table, named, "source", "target"):
        return False
    return not has(table, named, "coalition") and (
        _is_one_row(table, options) or _memberships(table, options) is not None
    )


def laid_out_game(table: Table, options: ReadOptions) -> AnyGameRecord:
    found = _memberships(table, options)
    if found is None:
        filled = [at for at, header in enumerate(table.header) if header or table.columns[at][0]]
        account_for(table, [("a coalition", at) for at in filled])
        pairs = [(table.header[at], table.columns[at][0]) for at in filled]
        return _pairs_game(pairs, table, options)
    value, members = found
    faults: list[str] = []
    kind = kind_of_table(table, value, options, faults)
    players = tuple(table.header[at] for at in members)
    if len({*players}) < len(players):
        raise InputError(f"{table.origin}: each player's column needs a name of its own")
    entries = [
        Entry([name for name, member in zip(players, row, strict=True) if member], None)
        for row in zip(*members.values(), strict=True)
    ]
    account_for(table, [("value", value), *(("a player", at) for at in members)])
    note_unused_scale(table, table.header[value])
    values = exact_amounts(table, "value", value, options.decimal, faults)
    return listed_game(
        entries, values, table.where, table.origin, faults, kind=kind, players=players
    )


def is_mapped_game(document: Mapping[str, Any]) -> bool:
    """Such as {"A": 1, "B": 2, "A,B": 5}."""
    values = [value for key, value in document.items() if key not in (*NOTES, "kind")]
    flat = not any(isinstance(value, list | tuple | Mapping | np.ndarray) for value in values)
    return flat and sum(map(is_number, values)) > max(len(values) / 2, 1)


def mapped_game(document: Mapping[str, Any], origin: str, options: ReadOptions) -> AnyGameRecord:
    stated = document.get("kind", options.kind)
    if options.kind not in (None, stated):
        raise InputError(f"{origin}: this is a {stated!s:.40} game, but --kind says {options.kind}")
    pairs = [
        ("+".join(map(str, key)) if isinstance(key, tuple | frozenset) else key, value)
        for key, value in document.items()
        if key not in (*NOTES, "kind")
    ]
    table = Table(origin=origin, header=(), columns=(), place=str)
    return _pairs_game(pairs, table, attrs.evolve(options, kind=stated))


def _pairs_game(pairs: list[tuple[str, Any]], source: Table, options: ReadOptions) -> AnyGameRecord:
    table = attrs.evolve(
        source,
        header=("coalition", "value"),
        columns=list(zip(*pairs, strict=True)),
        place=lambda index: f"{pairs[index][0]!r:.60}",
        rows=None,
        derived=True,
    )
    return table_game(table, attrs.evolve(options, columns={}))


def _is_one_row(table: Table, options: ReadOptions) -> bool:
    cells = [column[0] for column in table.columns if column[0] != ""] if table.size == 1 else []
    if sum(map(is_number, cells)) <= len(cells) / 2:
        return False
    named = not all(map(is_number, filter(None, table.header)))
    # All the coalitions of two players or more, with or without the empty one.
    complete = len(cells) > 2 and 1 in (len(cells).bit_count(), (len(cells) + 1).bit_count())
    return bool(options.kind) or (named and complete and all(map(is_number, cells)))


def _memberships(table: Table, options: ReadOptions) -> tuple[int, dict[int, list[bool]]] | None:
    """The column of values, and who is in each row's coalition."""
    columns = [at for at, header in enumerate(table.header) if header]
    if not 3 <= len(columns) <= 64 or table.size < 2:
        return None

    def words(at: int, most: int | None = None) -> list[str]:
        return [str(cell).strip().lower() for cell in table.columns[at][:most]]

    others = [at for at in columns if not _MEMBER.keys() >= {*words(at, 64)}]
    value = [*matches(table, "value", options.columns), *others, columns[-1]][0]
    players = [at for at in columns if at != value]
    if not any(map(is_number, table.columns[value][:64])):
        return None
    if {*others} - {value} or not (options.kind or 0 <= 2 ** len(players) - table.size <= 1):
        return None
    cells = {at: words(at) for at in players}
    if not all(_MEMBER.keys() >= {*column} for column in cells.values()):
        return None
    members = {at: [_MEMBER[word] for word in column] for at, column in cells.items()}
    different = len({*zip(*members.values(), strict=True)}) == table.size
    return (value, members) if options.kind or different else None


def with_coalitions_as_row_names(table: Table) -> Table | None:
    """R and pandas write the coalitions in a first column that has no header."""
    if len(table.columns) != 2 or not table.top or table.rows is None:
        return None
    whole = with_header_row(table) if table.header[0].startswith("{") else table
    braced = all(re.fullmatch(r"\{.*\}", str(cell)) for cell in whole.columns[0][:100])
    valued = has(table, {}, "value")
    if whole.header[0] or not ((braced or valued) and whole.size):
        return None
    value = table.header[1] if valued else "value"
    return attrs.evolve(whole, header=("coalition", value), top=())


def bare_values(text: str, origin: str, options: ReadOptions) -> dict[str, Any] | None:
    """The members of a game file that says the same, if the text is one row or column of them."""
    count = _COUNT.match(text)
    if not (count or re.match(r"\s*(\w+\s*(=|<-)\s*)?(c?[(\[]\s*)?[-+.\d]", text[:100])):
        return None
    body = re.sub(r"\A\s*\w+\s*(=|<-)", "", text[count.end() if count else 0 :]).strip()
    enclosed = re.fullmatch(r"(?s)c?[(\[](.*)[)\]];?", body)
    body = enclosed[1].strip() if enclosed else body
    stated = count or enclosed or options.values_order
    if not stated and "\n" in body and re.search(r"\d[ \t,;]+[-+.\d]", body):
        return None  # rows and columns: links, or a table
    # Commas part the values unless something else does, and then they are decimal marks.
    column = "\n" in body and not re.search(r",\s|,.*,", body)
    values = re.findall(r"[^\s;]+" if ";" in body or column else r"[^\s,]+", body)
    if not all(_NUMBER.fullmatch(value.replace(",", ".")) for value in values):
        return None
    if not (stated or options.kind or len(values) > 3):
        return None
    if not options.decimal and column and all("," in value for value in values):
        return None  # two columns, as likely as not
    dotted = [value for value in values if "." in value]
    grouped = dotted and all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", value) for value in dotted)
    if not options.decimal and grouped and ";" in body and "," not in body:
        raise InputError(
            f"{origin}: {dotted[0]!r} is ambiguous; choose --decimal point or --decimal comma"
        )
    players = int(count[1]) if count else (len(values) + 1).bit_length() - 1
    return {"players": [str(number + 1) for number in range(players)], "values": values}
