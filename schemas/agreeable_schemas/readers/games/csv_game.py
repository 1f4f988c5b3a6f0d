"""A game as a table of coalitions and values."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import permutations

import numpy as np

from agreeable_schemas.amounts import Integers
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import TABLE_PLAYERS, AnyGameRecord, GameRecord, Kind
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.cells.names import name_column, tidy
from agreeable_schemas.readers.games.game_values import (
    Entry,
    check_size,
    listed_game,
    without_total,
)
from agreeable_schemas.readers.tables.account import account_for, note_unused_scale
from agreeable_schemas.readers.tables.headers import assign, header_key
from agreeable_schemas.readers.tables.packed import Spans
from agreeable_schemas.readers.tables.table import Table

_KINDS: dict[str, Kind] = {"cost": "cost", "profit": "profit"}
_SAMPLE = 20_000  # rows
_HALVES = 1_000_000


def table_game(table: Table, options: ReadOptions) -> AnyGameRecord:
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
    if (
        "partition" not in columns
        and table.size
        and (whole := _whole_game(table, columns["coalition"]))
    ):
        players, rows = whole
        values = exact_amounts(table, "value", columns["value"], options.decimal, faults, rows)
        if rows[0] >= 0 and values[0]:
            faults.append(f"{table.where(rows[0])}: the empty coalition must have the value 0")
        values[0] = Fraction(0)
        if faults or not kind:
            raise InputError(*faults)
        return GameRecord(kind=kind, players=players, values=tuple(values))
    coalitions = _coalitions(table, columns["coalition"], faults)
    split = partial(_members, _mark(coalitions))
    partitions = [""] * table.size
    if "partition" in columns:
        partitions = name_column(table, columns["partition"], "partition", faults)
    members = {text: split(text) for text in dict.fromkeys(coalitions)}
    players = _players(members.values())
    if not players:
        raise InputError(*faults, f"{table.origin}: the game has no players")
    # A word between the members, such as "and", has by now become a player.
    texts = sorted(members, key=len) if _mark(coalitions) == " " else players
    if table.size < 2 ** len(players) - 1 and (mark := _unknown_mark(texts)):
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


def _players(coalitions: Iterable[list[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in sorted(coalitions, key=len) for name in names))


def _coalitions(table: Table, at: int, faults: list[str]) -> list[str]:
    return list(map(_unwrapped, name_column(table, at, "coalition", faults)))


def _whole_game(table: Table, at: int) -> tuple[tuple[str, ...], Integers] | None:
    """The players, and each coalition's row by its bitmask, if every coalition is there once.

    There may be millions, so the shortest show the players, and none is kept as an object.
    """
    cells, faults = table.columns[at], list[str]()
    lengths = (
        np.diff(cells.spans).ravel() if isinstance(cells, Spans) else [len(str(c)) for c in cells]
    )
    shortest = np.sort(np.argpartition(lengths, min(table.size - 1, _SAMPLE))[:_SAMPLE]).tolist()
    sample = _coalitions(table.take(shortest), at, faults)
    mark = _mark(sample)
    players = _players(_members(mark, text) for text in sample)
    if not 0 < len(players) <= TABLE_PLAYERS or not 0 <= 2 ** len(players) - table.size <= 1:
        return None
    bits, texts = _Bits(players, mark), map(str, cells)
    if sample[-1] != cells[shortest[-1]]:  # otherwise there are no braces, and this saves time
        texts = map(_unwrapped, texts)
    masks = np.fromiter(map(bits.of, texts), np.int64, table.size)
    if odd := np.flatnonzero(masks < 0).tolist():  # such as a name that a spreadsheet changed
        masks[odd] = list(map(bits.of, _coalitions(table.take(odd), at, faults)))
    if faults or masks.min() < 0:
        return None
    rows = np.full(2 ** len(players), -1)
    rows[masks] = np.arange(table.size)
    return (players, rows) if rows[1:].min() >= 0 and (rows >= 0).sum() == table.size else None


class _Bits(dict[str, int]):
    """Bitmasks, or -1 if a player is unknown or named twice. Halves recur, so they are kept."""

    def __init__(self, players: Sequence[str], mark: str) -> None:
        self.bits, self.mark = {name: 1 << at for at, name in enumerate(players)}, mark

    def of(self, text: str) -> int:
        middle = text.find(self.mark, len(text) // 2) + 1
        left, right = self[text[:middle]], self[text[middle:]]
        return -1 if left & right else left | right

    def __missing__(self, text: str) -> int:
        if len(self) > _HALVES:
            self.clear()
        names = _members(self.mark, text)
        mask = sum(self.bits.get(name, 0) for name in names)
        return self.setdefault(text, mask if mask.bit_count() == len(names) else -1)


def kind_of_table(table: Table, value: int, options: ReadOptions, faults: list[str]) -> Kind | None:
    kind = options.kind or _KINDS.get(header_key(table.header[value]))
    if kind is None:
        faults.append(
            f"{table.origin}: the table does not say if its values are costs or profits; use "
            "--kind cost or --kind profit"
            + ("" if table.derived else ", or call the column cost or profit")
        )
    return kind


def _unwrapped(text: str) -> str:
    text = text.strip()
    if not text.endswith((")", "}", "]")):
        return "" if text in ("∅", "Ø") else text
    if text[-1] == ")":
        text = re.sub(r"^[vc](?=\(.*\)$)", "", text)
        text = text[1:-1] if text[:2] + text[-2:] == "({})" else text
    return text[1:-1].strip() if text[0] + text[-1] in ("{}", "[]", "()") else text


def _mark(coalitions: Sequence[str]) -> str:
    """What this table puts between members: the mark that leaves each with a row of its own."""
    rows = set(coalitions) - {""}
    alone = set(map(_unquoted, rows))
    marks = [mark for mark in "+;|,&\n" if any(mark in text for text in rows)]
    for mark in (*marks, " ", "", *"-_/∪"):  # with no mark, AB is A with B
        members = {name for text in rows for name in _members(mark, text)}
        if members <= alone and len(members) < len(rows):
            return mark
    # Some coalition is missing, and the likeliest mark lets the message name it.
    likeliest = max(marks, key=lambda mark: sum(mark in text for text in rows), default=" ")
    return likeliest if len(rows) > 1 else "+"


def _unknown_mark(players: Sequence[str]) -> str:
    """What stands between two players' names, in the name of a third."""
    few = players[:30]
    joined = (
        name[len(one) : -len(other)].strip()
        for one, other in permutations(few, 2)
        for name in few
        if name.startswith(one) and name.endswith(other) and len(name) > len(one + other)
    )
    return next((mark for mark in joined if mark and not {*mark.split()} & {*few}), "")


def _members(mark: str, text: str) -> list[str]:
    return [_member(name) for name in text.split(mark) if name.strip()] if mark else list(text)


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
