"""What makes a list of coalitions a game: known players, and every value exactly once."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from agreeable_schemas.errors import (
    FAULTS_OF_A_KIND,
    InputError,
    LimitError,
    listing,
    notify,
    suggestion,
)
from agreeable_schemas.game_record import (
    PARTITION_PLAYERS,
    TABLE_PLAYERS,
    AnyGameRecord,
    Coalition,
    GameRecord,
    PartitionGameRecord,
)
from agreeable_schemas.readers.cells.amount_columns import amount_columns
from agreeable_schemas.readers.cells.numerals import Mark
from agreeable_schemas.readers.tables.headers import header_key
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.topology import blanks

_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale")
_Key = tuple[int, frozenset[int] | None]  # a coalition and its partition, as bitmasks


class Entry(NamedTuple):
    members: Sequence[str]
    partition: Sequence[Sequence[str]] | None


def check_size(players: int, origin: str, *, partitions: bool = False) -> None:
    most = PARTITION_PLAYERS if partitions else TABLE_PLAYERS
    if players > most:
        what = "a partition function" if partitions else "a table of values"
        raise LimitError(
            f"{origin}: {players:,} players are past the limit of {most} for {what}. For a larger "
            "game, give a function to agreeable.FunctionGame in Python and use the sampled "
            "`shapley` rule"
        )


def bitmask(members: Sequence[str], players: Sequence[str]) -> int:
    """Raises ValueError with the cause."""
    mask = 0
    for name in members:
        if name not in players:
            raise ValueError(f"unknown player {name!r:.60}{suggestion(name[:60], players)}")
        if mask & (bit := 1 << players.index(name)):
            raise ValueError(f"player {name!r:.60} is named twice")
        mask |= bit
    return mask


def blocks_of(partition: Sequence[Sequence[str]], players: Sequence[str]) -> frozenset[int]:
    """The blocks as bitmasks. Raises ValueError unless they hold each player once."""
    covered = bitmask([name for block in partition for name in block], players)
    if left := _members(~covered, players):
        raise ValueError(f"no block has {listing([repr(name) for name in left])}")
    if not all(partition):
        raise ValueError("a block is empty")
    return frozenset(bitmask(block, players) for block in partition)


def listed_game(
    entries: Sequence[Entry],
    values: Sequence[Fraction],
    where: Callable[[int], str],
    origin: str,
    faults: list[str],
    **fields: Any,
) -> AnyGameRecord:
    """The record with these `fields`, or an InputError with `faults` and any more."""
    players = fields["players"]
    partitions = any(entry.partition is not None for entry in entries)
    check_size(len(players), origin, partitions=partitions)
    found: dict[_Key, int] = {}
    for index, entry in enumerate(entries):
        try:
            if not entry.members:
                if values[index]:
                    raise ValueError("the empty coalition must have the value 0")
            elif found.setdefault(key := _key(entry, players, partitions), index) != index:
                raise ValueError(
                    f"{_text(key, players)} is repeated (first at {where(found[key])})"
                )
        except ValueError as error:
            faults.append(f"{where(index)}: {error}")
            if len(faults) >= FAULTS_OF_A_KIND:
                raise InputError(*faults) from None
    every: Iterable[_Key] = ((mask, None) for mask in range(1, 2 ** len(players)))
    if partitions:
        every = ((one, frozenset(blocks)) for blocks in _partitions(len(players)) for one in blocks)
    missing = (key for key in every if key not in found)
    faults += (f"{origin}: {_text(key, players)} is missing" for key in islice(missing, 12))
    if faults:
        raise InputError(*faults)

    if not partitions:
        table = (values[found[mask, None]] for mask in range(1, 2 ** len(players)))
        return GameRecord(values=(Fraction(0), *table), **fields)
    sets: list[Coalition] = [frozenset(_members(m, players)) for m in range(2 ** len(players))]
    embedded = {
        (sets[mask], frozenset(sets[block] for block in blocks or ())): values[index]
        for (mask, blocks), index in found.items()
    }
    return PartitionGameRecord(values=embedded, **fields)


def _key(entry: Entry, players: Sequence[str], partitions: bool) -> _Key:
    mask = bitmask(entry.members, players)
    if not partitions:
        return mask, None
    if entry.partition is None:
        raise ValueError("the partition is missing, and other coalitions have one")
    try:
        blocks = blocks_of(entry.partition, players)
    except ValueError as error:
        raise ValueError(f"in the partition, {error}") from None
    if mask not in blocks:
        raise ValueError(f"{_braces(mask, players)} is not a block of its partition")
    return mask, blocks


def _partitions(players: int) -> Iterator[tuple[int, ...]]:
    if not players:
        yield ()
        return
    last = 1 << (players - 1)
    for blocks in _partitions(players - 1):
        yield (*blocks, last)
        for at, block in enumerate(blocks):
            yield (*blocks[:at], block | last, *blocks[at + 1 :])


def _members(mask: int, players: Sequence[str]) -> list[str]:
    return [name for bit, name in enumerate(players) if mask >> bit & 1]


def _braces(mask: int, players: Sequence[str]) -> str:
    return "{" + ", ".join(_members(mask, players)) + "}"


def _text(key: _Key, players: Sequence[str]) -> str:
    mask, blocks = key
    text = f"the coalition {_braces(mask, players)}"
    if blocks is None:
        return text
    return f"{text} in the partition {' '.join(_braces(b, players) for b in sorted(blocks))}"


def without_total(table: Table, name: int, value: int, decimal: Mark | None) -> Table:
    """The table without a last row that is called Total and holds the sum of the others."""
    label = table.columns[name][-1] if table.rows is not None and table.size > 1 else None
    if not isinstance(label, str) or header_key(label) not in _TOTALS:
        return table
    flags = (table.columns[at][-1] for at, header in enumerate(table.header) if header == "secured")
    if table.verbatim or any(str(flag).lower() in ("true", "false") for flag in flags):
        return table  # we wrote it, and that row is a firm
    faults: list[str] = []
    amounts = amount_columns(table, {"value": value}, decimal, faults, signed=True)["value"]
    if faults:  # they are reported when the table is read in earnest
        return table
    blank, where = blanks(amounts), table.where(table.size - 1)
    if blank[-1] or not math.isclose(amounts[-1], amounts[~blank][:-1].sum(), rel_tol=1e-4):
        notify(f"{where}: {label!r} is read as a name, since the row is not the sum of the others")
        return table
    notify(f"{where}: the row of totals was left out")
    return table.without({table.size - 1: "a sum"}, [table.size - 1])
