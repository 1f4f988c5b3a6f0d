"""A table of links, parsed: their ends found, two-way lines doubled, repeats merged."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import FAULTS_OF_A_KIND, notify
from agreeable_schemas.readers.cells.flags import flag_column
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.tables.headers import ENDS, header_key, is_blank
from agreeable_schemas.readers.tables.packed import Packed, positions
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.topology import blanks
from agreeable_schemas.validation import link_ends

_DIRECTIONS = {
    "directed": False,
    "undirected": True,
    "mutual": True,
    "one-way": False,
    "two-way": True,
}
# Gephi writes its Type column in the user's language.
_DIRECTIONS |= dict.fromkeys(("orienté", "gerichtet", "dirigida", "dirigido"), False)
_DIRECTIONS |= dict.fromkeys(("non orienté", "ungerichtet", "no dirigida", "no dirigido"), True)
_FLAG_HEADERS = {"directed": False, "isdirected": False, "undirected": True}  # is yes both ways?


@attrs.frozen
class Links:
    source: Integers
    target: Integers
    cost: NDArray[Any]
    row: Integers  # in the table, for messages

    def take(self, chosen: Flags | Integers) -> Self:
        return type(self)(*(column[chosen] for column in attrs.astuple(self, recurse=False)))

    def with_reverses(self, chosen: Flags) -> Self:
        """Each chosen link followed by its reverse, at the same cost."""
        links = self.take(np.repeat(np.arange(len(chosen)), 1 + chosen))
        copies = (np.cumsum(1 + chosen) - 1)[chosen]
        links.source[copies], links.target[copies] = self.target[chosen], self.source[chosen]
        return links

    def two_way(self) -> Self:
        """With every reverse that is not there already."""
        lone = ~np.isin(_pairs(self.target, self.source), _pairs(self.source, self.target))
        return self.with_reverses(lone)


def _pairs(source: Integers, target: Integers) -> Integers:
    return (source << 32) + target


def find_ends(
    table: Table,
    columns: Mapping[str, int],
    keys: Sequence[str],
    key_cells: Sequence[object],
    faults: list[str],
) -> tuple[Integers, Integers]:
    """The positions of the links' ends among the firms' keys, with -1 for a fault."""
    cells = [table.columns[columns[role]] for role in ENDS]
    packed = [end for end in cells if isinstance(end, Packed)]
    if not isinstance(key_cells, Packed) or len(packed) < 2:
        return _ends_by_name(table, columns, keys, faults)
    source, target = (positions(key_cells, end) for end in packed)
    if rest := np.flatnonzero((source < 0) | (target < 0)).tolist():
        source[rest], target[rest] = _ends_by_name(table.take(rest), columns, keys, faults)
    return source, target


def _ends_by_name(
    table: Table, columns: Mapping[str, int], keys: Sequence[str], faults: list[str]
) -> tuple[Integers, Integers]:
    source, target = (name_column(table, columns[r], r, faults) for r in ENDS)
    unknown: list[str] = []
    ends = link_ends(keys, source, target, lambda _, at: table.where(at), unknown)
    if unknown:  # a spreadsheet may have written the id 12 as 12.0
        known = set(keys)
        floated = {f"{key}.0": key for key in keys if key.isdigit() and f"{key}.0" not in known}
        source, target = ([floated.get(name, name) for name in end] for end in (source, target))
        ends = link_ends(keys, source, target, lambda _, at: table.where(at), faults)
    return ends


def _words(cells: Sequence[object]) -> list[str | None]:
    return [cell.strip().lower() if isinstance(cell, str) else None for cell in cells]


def names_directions(table: Table, at: int) -> bool:
    """Gephi's Type column does. One that never names a direction is about something else."""
    stated = header_key(table.header[at]) != "type"
    return stated or not _DIRECTIONS.keys().isdisjoint(_words(table.columns[at]))


def undirected_rows(table: Table, at: int, faults: list[str]) -> Flags:
    if (yes := _FLAG_HEADERS.get(header_key(table.header[at]))) is not None:
        return np.asarray(
            flag_column(table, at, table.header[at], np.full(table.size, not yes), faults) == yes
        )
    words = _words(table.columns[at])
    if names_directions(table, at):
        odd = [i for i, word in enumerate(words) if word not in _DIRECTIONS]
        faults += [
            f"{table.where(index, at)}: the direction must be Directed or Undirected, "
            f"not {table.columns[at][index]!r:.40}"
            for index in odd
            if not is_blank(table.columns[at][index])
        ][:FAULTS_OF_A_KIND]
    return np.array([_DIRECTIONS.get(word or "", False) for word in words], bool)


def merged(links: Links, table: Table, ids: Sequence[str]) -> Links:
    """Without self-links that have no cost, and without repeats that add nothing to the first."""
    idle = (links.source == links.target) & (links.source >= 0) & blanks(links.cost)
    links = _without(links, idle, table, ids, "self-link", "left out")
    _, first, which = np.unique(
        _pairs(links.source, links.target), return_index=True, return_inverse=True
    )
    if len(first) == len(which):
        return links
    priced = np.flatnonzero(~blanks(links.cost))[::-1]
    agreed = links.cost[first]
    agreed[which[priced]] = links.cost[priced]
    cost = np.where(blanks(links.cost), agreed[which], links.cost)
    alike = blanks(cost) | (cost == agreed[which])
    known = (links.source >= 0) & (links.target >= 0)
    repeats = alike & known & (first[which] != np.arange(len(which)))
    return _without(attrs.evolve(links, cost=cost), repeats, table, ids, "repeated link", "merged")


def _without(
    links: Links, dropped: Flags, table: Table, ids: Sequence[str], what: str, fate: str
) -> Links:
    if not dropped.any():
        return links
    count, at = len(np.unique(links.row[dropped])), int(dropped.argmax())
    notify(
        f"{table.origin}: {count:,} {what}{' was' if count == 1 else 's were'} {fate} "
        f"({'' if count == 1 else 'the first is '}{ids[links.source[at]]!r} -> "
        f"{ids[links.target[at]]!r}, at {table.place(int(links.row[at]))})"
    )
    return links.take(~dropped)


def runs_both_ways(attributes: Mapping[str, object]) -> bool | None:
    """What an edge's own attributes say of its direction, if anything."""
    for name, value in attributes.items():
        if name.lower() in _FLAG_HEADERS and str(value).lower() in ("true", "false", "1", "0"):
            return (str(value).lower() in ("true", "1")) == _FLAG_HEADERS[name.lower()]
        if name.lower() in ("type", "direction") and str(value).lower() in _DIRECTIONS:
            return _DIRECTIONS[str(value).lower()]
    return None
