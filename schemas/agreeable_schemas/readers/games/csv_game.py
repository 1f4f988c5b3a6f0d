"""A game as a table of coalitions and values."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import permutations

from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import GameRecord, PartitionGameRecord
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.cells.names import name_column, tidy
from agreeable_schemas.readers.games.game_values import Entry, check_size, listed_game
from agreeable_schemas.readers.tables.account import account_for, note_unused_scale
from agreeable_schemas.readers.tables.headers import assign
from agreeable_schemas.readers.tables.roles import header_key
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.readers.tables.totals import without_total


def table_game(table: Table, options: ReadOptions) -> GameRecord | PartitionGameRecord:
    faults: list[str] = []
    roles = ("coalition", "value", "partition")
    columns = assign(table, roles, roles[:2], options.columns, faults)
    if "coalition" not in columns:
        faults.append(
            f"{table.origin}: a game may also be one row of values under its coalitions, or a "
            "column of values beside one of only 0 and 1 for each player"
        )
    if faults:
        raise InputError(*faults)
    kind = kind_of_table(table, columns["value"], options, faults)
    table = without_total(table, columns["coalition"], columns["value"], options.decimal)
    account_for(table, columns.items())
    note_unused_scale(table, table.header[columns["value"]])
    cells = name_column(table, columns["coalition"], "coalition", faults)
    coalitions = [_unwrapped(cell) for cell in cells]
    split = _splitter(coalitions)
    partitions = [""] * table.size
    if "partition" in columns:
        partitions = name_column(table, columns["partition"], "partition", faults)
    members = {text: split(text) for text in dict.fromkeys(coalitions)}
    by_size = sorted(members.values(), key=len)
    players = tuple(dict.fromkeys(name for names in by_size for name in names))
    if not players:
        raise InputError(*faults, f"{table.origin}: the game has no players")
    if table.size < 2 ** len(players) - 1 and (mark := _unknown_mark(players)):
        raise InputError(
            f"{table.origin}: the members of a coalition seem to be joined by {mark!r}, which is "
            "not read; join them with + instead"
        )
    check_size(len(players), table.origin, partitions=any(partitions))
    blocks = {text: [split(block) for block in _blocks(text)] for text in set(partitions) - {""}}
    entries = [
        Entry(members[coalition], blocks.get(partition))
        for coalition, partition in zip(coalitions, partitions, strict=True)
    ]
    values = exact_amounts(table, "value", columns["value"], options.decimal, faults)
    return listed_game(
        entries, values, table.where, table.origin, faults, kind=kind, players=players
    )


def kind_of_table(table: Table, value: int, options: ReadOptions, faults: list[str]) -> str | None:
    title = header_key(table.header[value])
    kind = options.kind or (title if title in ("cost", "profit") else None)
    if kind is None:
        faults.append(
            f"{table.origin}: the table does not say if its values are costs or profits; use "
            "--kind cost or --kind profit"
            + ("" if table.derived else ", or call the column cost or profit")
        )
    return kind


def _unwrapped(text: str) -> str:
    text = re.sub(r"^[vc](?=\(.*\)$)", "", text.strip())
    if text[:2] + text[-2:] == "({})":
        text = text[1:-1]
    if text[:1] + text[-1:] in ("{}", "[]", "()"):
        return text[1:-1].strip()
    return "" if text in ("∅", "Ø") else text


def _splitter(coalitions: Sequence[str]) -> Callable[[str], list[str]]:
    """How this table separates members: by the mark that leaves each with a row of its own."""
    rows = set(coalitions) - {""}
    alone = set(map(_unquoted, rows))
    marks = [mark for mark in "+;|,&\n" if any(mark in text for text in rows)]
    splitters: list[Callable[[str], list[str]]] = [partial(_members, m) for m in (*marks, " ")]
    splitters += [list, *(partial(_members, mark) for mark in "-_/∪")]  # list: AB is A with B
    for split in splitters:
        members = {name for text in rows for name in split(text)}
        if members <= alone and len(members) < len(rows):
            return split
    # Some coalition is missing, and the likeliest mark lets the message name it.
    likeliest = max(marks, key=lambda mark: sum(mark in text for text in rows), default=" ")
    return partial(_members, likeliest if len(rows) > 1 else "+")


def _unknown_mark(players: Sequence[str]) -> str:
    """What stands between two players' names, in the name of a third."""
    few = players[:30]
    joined = (
        name[len(one) : -len(other)]
        for one, other in permutations(few, 2)
        for name in few
        if name.startswith(one) and name.endswith(other) and len(name) > len(one + other)
    )
    return next(joined, "")


def _members(mark: str, text: str) -> list[str]:
    return [_member(name) for name in text.split(mark) if name.strip()]


@lru_cache(maxsize=1024)  # a few names fill millions of rows
def _member(text: str) -> str:
    return _unquoted(tidy(text))


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 2 and name[0] == name[-1] in "'\"" else name


def _blocks(partition: str) -> list[str]:
    """The blocks of "A+B | C", of "{A, B} {C}", or of "[[A, B], [C]]"."""
    if "|" in partition:
        return [block.strip("{}[] ") for block in partition.split("|")]
    inner = re.findall(r"[{\[]([^{}\[\]]*)[}\]]", partition)
    if not inner and partition.startswith("("):
        inner = re.findall(r"\(([^()]*)\)", partition)
    return [block.strip() for block in inner] or [partition]
