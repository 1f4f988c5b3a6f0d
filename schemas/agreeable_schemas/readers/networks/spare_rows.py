"""Rows that are not a firm or a link: summaries, notes, repeats, and links with one end."""

import re
import shlex
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from agreeable_schemas.amounts import Flags
from agreeable_schemas.errors import listing, notify
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.networks.costs import CostReader
from agreeable_schemas.readers.networks.extra_numbers import extra_numbers
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.headers import is_blank, is_number, matches
from agreeable_schemas.readers.tables.packed import Packed
from agreeable_schemas.readers.tables.roles import COSTS, ENDS, header_key
from agreeable_schemas.readers.tables.summaries import Match, Summaries, summaries
from agreeable_schemas.readers.tables.summary_labels import (
    is_labelled,
    is_only_a_label,
    is_unmistakable,
)
from agreeable_schemas.readers.tables.table import Table

_NOTE = "a note"
_MEMO = re.compile(r"(?i)\W*(of which|thereof|davon|dont|memo)\b")
_NAMES = re.compile(r"(name|label|description|firm|company|supplier|vendor|organi[sz]ation)$")
_FEW = 2_000  # unlinked rows that are looked at closely
_NUMBERING = re.compile(r"[\W\d_]+|\b[^\W\d]\b|(?<=\d)[^\W\d]\b")


def without_spare_links(register: Register, options: ReadOptions) -> Register:
    """Only a row with a blank end can be spare."""
    table, columns = register.links, register.of_links
    cells = [table.columns[columns[role]] for role in ENDS]
    blank = np.flatnonzero(_blanks(cells[0]) | _blanks(cells[1])).tolist()
    if not blank or table.verbatim or (register.firms is not None and register.firms.keyed):
        return register
    source, target = register.ends()
    names = {at: source[at] or target[at] for at in blank}
    costs = {role: at for role, at in columns.items() if role == "cost"}
    left = dict.fromkeys(_empty(table, columns, blank), _NOTE)
    left |= _left_out(table, _summaries(table, costs, columns, names, options), names)
    listed, lone = set(register.keys([])), {}
    if not _has_amounts(table, costs):
        lone = {
            at: name
            for at, name in names.items()
            if at not in left and (register.firms is None or name in listed)
        }
    if lone:
        shown = listing([f"{name!r:.60} at {table.place(at)}" for at, name in lone.items()])
        notify(f"{table.origin}: a row with one end names a firm, and no link: {shown}")
    table = _without(table, left | dict.fromkeys(lone, "one end"))
    return attrs.evolve(register, links=table, lone=[*register.lone, *lone.values()])


def without_spare_firms(
    register: Register, keys: Sequence[str], linked: Flags, options: ReadOptions
) -> Register:
    """The same object, if no row is spare."""
    table, columns = register.firms, register.of_firms
    if table is None or linked.all():  # of a repeated firm, only the last row counts as linked
        return register
    left: dict[int, str] = {}
    if not table.verbatim and not table.keyed:
        nameless = [at for at in np.flatnonzero(~linked).tolist() if not keys[at]]
        left = dict.fromkeys(_empty(table, columns, nameless), _NOTE)
        options = attrs.evolve(options, keep=(*options.keep, *register.lone))
        found, names = summary_rows(table, columns, keys, linked, options)
        left |= _left_out(table, found, names, keep=True)
        _note_doubts(table, found.doubtful, names)
        _note_memos(table, found, names, int(np.flatnonzero(linked).max(initial=0)))
    if (options.merge_names or not (table.verbatim or table.keyed)) and len({*keys}) < len(keys):
        left |= _repeats(table, columns, _cost_columns(table, columns, options), keys, left)
    return attrs.evolve(register, firms=_without(table, left)) if left else register


def summary_rows(
    table: Table,
    columns: Mapping[str, int],
    keys: Sequence[str],
    linked: Flags,
    options: ReadOptions,
) -> tuple[Summaries, dict[int, str]]:
    """The summaries in a table of firms, and the names of the rows that were suspected."""
    costs = _cost_columns(table, columns, options)
    names, alike = _suspects(keys, np.flatnonzero(~linked).tolist(), linked, {*options.keep})
    beside = _labels_beside(table, columns, [*names, *alike])
    names |= {at: alike.pop(at) for at in beside if at in alike}
    empty = _empty(table, columns, [at for at, name in names.items() if not name])
    faulty = {at for at, name in names.items() if name == f"<{table.place(at)}>"}.union(empty)
    names = {at: name for at, name in names.items() if at not in faulty}
    labels = {at: beside.get(at, name) for at, name in names.items()}
    found = _summaries(table, costs, columns, labels, options) if names else Summaries({}, {})
    if alike and not found.certain:  # an outline's 2 may be the sum of 2.1 and 2.2
        doubts = _summaries(table, costs, columns, alike, options).certain
        found.doubtful.update(doubts)
        names |= {at: alike[at] for at in doubts}
    return found, names


def _cost_columns(table: Table, columns: Mapping[str, int], options: ReadOptions) -> dict[str, int]:
    costs = {role: at for role, at in columns.items() if role in COSTS}
    if "penalty" not in costs:
        costs |= dict(zip(["impact"], matches(table, "impact", options.columns), strict=False))
    return costs


def _without(table: Table, reasons: Mapping[int, str]) -> Table:
    return table.without(reasons, [at for at, reason in reasons.items() if reason != _NOTE])


def _blanks(cells: Sequence[object]) -> Flags:
    if isinstance(cells, Packed):
        return np.asarray(cells.cells == b"")
    return np.fromiter(map(is_blank, cells), bool, len(cells))


def _has_amounts(table: Table, columns: Mapping[str, int]) -> bool:
    return not all(_blanks(table.columns[at]).all() for at in columns.values())


def _empty(table: Table, columns: Mapping[str, int], rows: Sequence[int]) -> list[int]:
    """Those with nothing under a role, and no number elsewhere."""
    return [
        row
        for row in rows
        if all(is_blank(table.columns[at][row]) for at in columns.values())
        and not any(is_number(column[row]) for column in table.columns)
    ]


def _suspects(
    keys: Sequence[str], alone: Sequence[int], linked: Flags, kept: set[str]
) -> tuple[dict[int, str], dict[int, str]]:
    """The unlinked rows, and apart those named like linked ones, as Plant 3 is like Plant 1."""
    firms = [keys[at] for at in np.flatnonzero(linked)[:1000].tolist()]
    stems = {"", *(_NUMBERING.sub("", name) for name in firms)}
    names = {
        at: name
        for at in alone
        if not (name := keys[at])
        or is_labelled(name)
        or (firms and _NUMBERING.sub("", name) not in stems)
    }
    alike = {at: keys[at] for at in alone if at not in names} if len(alone) <= _FEW else {}
    if names or alike:
        kept = kept | {keys[at] for at in np.flatnonzero(linked).tolist()} - {""}
    return (
        {at: name for at, name in names.items() if name not in kept},
        {at: name for at, name in alike.items() if name not in kept},
    )


def _labels_beside(table: Table, columns: Mapping[str, int], rows: Sequence[int]) -> dict[int, str]:
    """Where the id is a code or blank, a row's own name is in a column such as Name."""
    headers = enumerate(map(header_key, table.header))
    names = [table.columns[at] for at, key in headers if _NAMES.search(key) and at != columns["id"]]
    return {
        at: cell
        for at in rows[:_FEW]
        for cell in (cells[at] for cells in names)
        if isinstance(cell, str) and (is_unmistakable(cell) or is_only_a_label(cell, "sum"))
    }


def _summaries(
    table: Table,
    costs: Mapping[str, int],
    columns: Mapping[str, int],
    names: Mapping[int, str],
    options: ReadOptions,
) -> Summaries:
    # Faults are reported when the table is read in earnest. Here a faulty cell is unknown.
    read = CostReader(table, options, rounding=True).read(costs, [])
    if not _has_amounts(table, costs):
        read = extra_numbers(table, columns, options.decimal)
    amounts = np.array([*read.values()] or [np.full(table.size, np.nan)], float).T
    for k, at in enumerate(costs.values() if len(costs) == len(read) else ()):
        amounts[[row for row in names if not is_number(table.columns[at][row])], k] = np.nan
    return summaries(amounts, np.array(table.rows or range(table.size)), names)


def _left_out(
    table: Table, found: Summaries, names: Mapping[int, str], *, keep: bool = False
) -> dict[int, str]:
    if rows := sorted(found.certain):
        shown = listing([_described(table, at, names[at], found.certain[at]) for at in rows])
        what = "the row of totals was" if len(rows) == 1 else f"{len(rows):,} summary rows were"
        option = "; --keep NAME reads one as a firm" if keep else ""
        notify(f"{table.origin}: {what} left out: {shown}{option}")
    return {at: f"a {match.kind}" for at, match in found.certain.items()}


def _note_doubts(
    table: Table, doubts: Mapping[int, Match | None], names: Mapping[int, str]
) -> None:
    for at, match in sorted(doubts.items())[:12]:
        if not names[at]:
            continue
        cause = "since the row is not the sum of the others"
        if match:
            cause = f"though it has no links and holds the {match.kind} of {_span(table, match)}"
        name = shlex.quote(names[at][:200])
        notify(
            f"{table.where(at)}: {names[at]!r:.60} is read as a name, {cause}; if it is no firm "
            f"use --drop {name}, and if it is, --keep {name}"
        )


def _note_memos(table: Table, found: Summaries, names: Mapping[int, str], last: int) -> None:
    """Rows such as "of which critical", and any under a total that follows the `last` link."""
    end = min(
        (at for at, match in found.certain.items() if match.run.min() == 0 < last < at),
        default=table.size,
    )
    known = {*found.certain, *found.doubtful}
    memos = [
        at for at, name in names.items() if (at > end or _MEMO.match(name)) and at not in known
    ]
    if memos:
        shown = listing([f"{names[at]!r:.60} at {table.place(at)}" for at in memos])
        notify(
            f"{table.origin}: what may be a note on the totals is read as a firm: {shown}; if it "
            "is none use --drop NAME, and if it is, --keep NAME"
        )


def _described(table: Table, at: int, name: str, match: Match) -> str:
    return f"{table.place(at)} ({name!r:.60}, the {match.kind} of {_span(table, match)})"


def _span(table: Table, match: Match) -> str:
    first, last = table.place(int(match.run.min())), table.place(int(match.run.max()))
    return first if first == last else f"{first} to {last}"


def _repeats(
    table: Table,
    columns: Mapping[str, int],
    costs: Mapping[str, int],
    keys: Sequence[str],
    left: Mapping[int, str],
) -> dict[int, str]:
    """A firm that is listed again, the same and without costs. With costs it may be two sites."""
    others = [map(str, table.columns[at]) for role, at in columns.items() if role != "id"]
    first: dict[tuple[str, ...], int] = {}
    again = [
        at
        for at, row in enumerate(zip(keys, *others, strict=True))
        if row[0]
        and at not in left
        and first.setdefault(row, at) != at
        and all(is_blank(table.columns[k][at]) for k in costs.values())
    ]
    if again:
        shown = listing([f"{keys[at]!r:.60} at {table.place(at)}" for at in again])
        notify(f"{table.origin}: a firm that is listed again counts once: {shown}")
    return dict.fromkeys(again, "listed again")
