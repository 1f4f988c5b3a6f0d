"""Games in other layouts than a column of coalitions: by membership, or all in one row."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import GameRecord, PartitionGameRecord
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.formats.json_text import NOTES
from agreeable_schemas.readers.games.csv_game import kind_of_table, table_game
from agreeable_schemas.readers.games.game_values import Entry, listed_game
from agreeable_schemas.readers.tables.account import account_for, note_unused_scale
from agreeable_schemas.readers.tables.headerless import with_header_row
from agreeable_schemas.readers.tables.headers import has, is_number, matches
from agreeable_schemas.readers.tables.table import Table

_MEMBER = dict.fromkeys(("1", "1.0", "x", "true", "yes"), True)
_MEMBER |= dict.fromkeys(("0", "0.0", "", "-", "none", "false", "no"), False)


def _is_complete(coalitions: int) -> bool:
    """Whether that many are all those of two players or more, with or without the empty one."""
    return coalitions > 2 and (coalitions.bit_count() == 1 or (coalitions + 1).bit_count() == 1)


def is_laid_out_game(table: Table, options: ReadOptions) -> bool:
    named = options.columns
    if options.format in ("matrix", "edgelist") or has(table, named, "source", "target"):
        return False
    return not has(table, named, "coalition") and (
        _is_one_row(table, options) or _memberships(table, options) is not None
    )


def laid_out_game(table: Table, options: ReadOptions) -> GameRecord | PartitionGameRecord:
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


def mapped_game(
    document: Mapping[str, Any], origin: str, options: ReadOptions
) -> GameRecord | PartitionGameRecord:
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


def _pairs_game(
    pairs: list[tuple[str, Any]], source: Table, options: ReadOptions
) -> GameRecord | PartitionGameRecord:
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
    return bool(options.kind) or (named and _is_complete(len(cells)) and all(map(is_number, cells)))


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
    """R writes the coalitions in braces, in a first column that has no header."""
    if len(table.columns) != 2 or not table.top or table.rows is None:
        return None
    whole = with_header_row(table) if table.header[0].startswith("{") else table
    braced = all(re.fullmatch(r"\{.*\}", str(cell)) for cell in whole.columns[0][:100])
    if whole.header[0] or not (braced and whole.size):
        return None
    value = table.header[1] if has(table, {}, "value") else "value"
    return attrs.evolve(whole, header=("coalition", value), top=())
