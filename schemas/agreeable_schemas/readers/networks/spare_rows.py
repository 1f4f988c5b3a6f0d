"""Rows that are not a firm or a link: summaries, notes, repeats, footers and other tables."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, compress

import attrs
import numpy as np

from agreeable_schemas.amounts import Flags
from agreeable_schemas.errors import Question, listing, notify, quoted
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.networks.costs import CostReader
from agreeable_schemas.readers.networks.other_columns import extra_numbers
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import (
    ENDS,
    cost_columns,
    header_key,
    is_blank,
    is_header,
    is_number,
    matches,
)
from agreeable_schemas.readers.tables.packed import Packed
from agreeable_schemas.readers.tables.summaries import (
    Match,
    Summaries,
    is_labelled,
    is_only_a_label,
    is_statistic,
    is_unmistakable,
    summaries,
)
from agreeable_schemas.readers.tables.table import Table

_NOTE = "a note"
_MEMO = re.compile(r"(?i)\W*(of which|thereof|davon|dont|memo)\b")
_NAMES = re.compile(r"(name|^label|description|firm|company|supplier|vendor|organi[sz]ation)$")
_FEW = 2_000  # unlinked rows that are looked at closely
_NUMBERING = re.compile(r"[\W\d_]+|\b[^\W\d]\b|(?<=\d)[^\W\d]\b")
_SENTENCE = re.compile(r": |：|。|(\S+ ){4}")
_FOOTER = re.compile(r"(?i)\w+ed (by|on)|.+:|page \d+ of \d+")
_GAPS = 1000  # that are looked at, from the end


def without_spare_links(register: Register, options: ReadOptions) -> Register:
    """Only a row with a blank end can be spare."""
    table, columns = register.links, register.of_links
    cells = [table.columns[columns[role]] for role in ENDS]
    blank = np.flatnonzero(_blanks(cells[0]) | _blanks(cells[1])).tolist()
    if not blank or table.verbatim or (register.firms is not None and register.firms.keyed):
        return register
    source, target = register.ends()
    names = {at: source[at] or target[at] for at in blank}
    left = dict.fromkeys(_empty(table, columns, blank), _NOTE)
    left |= _left_out(table, _summaries(table, columns, names, options), names)
    listed = set(register.keys([]) or names.values())
    lone = {at: name for at, name in names.items() if at not in left and name in listed}
    if "cost" in columns and not _blanks(table.columns[columns["cost"]]).all():
        lone = {}
    if lone:
        notify(f"{table.origin}: a row with one end names a firm, and no link: {_at(table, lone)}")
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
        left |= _left_out(table, found, names, "; --keep NAME reads one as a firm")
        _note_doubts(table, found, names, int(np.flatnonzero(linked).max(initial=0)))
    if (options.merge_names or not (table.verbatim or table.keyed)) and len({*keys}) < len(keys):
        left |= _repeats(table, columns, _costs(table, columns, options), keys, left)
    return attrs.evolve(register, firms=_without(table, left)) if left else register


def summary_rows(
    table: Table,
    columns: Mapping[str, int],
    keys: Sequence[str],
    linked: Flags,
    options: ReadOptions,
) -> tuple[Summaries, dict[int, str]]:
    """The summaries in a table of firms, and the names of the rows that were suspected."""
    firms = list(compress(keys, linked))
    kept = {*options.keep, *firms} - {""}
    stems = {"", *(_NUMBERING.sub("", firm) for firm in firms[:1000])}
    alone = {at: keys[at] for at in np.flatnonzero(~linked).tolist() if keys[at] not in kept}
    # A row that is named like linked ones, as Plant 3 is like Plant 1, is a firm.
    labels = {
        at: name
        for at, name in alone.items()
        if not name or is_labelled(name) or (firms and _NUMBERING.sub("", name) not in stems)
    }
    alike = {at: alone[at] for at in alone.keys() - labels.keys()} if len(alone) <= _FEW else {}
    labels |= _labels_beside(table, columns, keys, [*labels, *alike])
    empty = {*_empty(table, columns, [at for at in labels if not keys[at]])}
    names = {at: keys[at] for at in labels.keys() - empty if keys[at] != f"<{table.place(at)}>"}
    found = _summaries(table, columns, {at: labels[at] for at in sorted(names)}, options)
    if not found.certain:  # an outline's 2 may be the sum of 2.1 and 2.2
        alike = {at: alike[at] for at in sorted(alike.keys() - labels.keys())}
        found.doubtful.update(doubts := _summaries(table, columns, alike, options).certain)
        names |= {at: alike[at] for at in doubts}
    return found, names


def _costs(table: Table, columns: Mapping[str, int], options: ReadOptions) -> dict[str, int]:
    impact = matches(table, "impact", options.columns) if "id" in columns else []
    return cost_columns(columns) | (
        {"impact": impact[0]} if impact and "penalty" not in columns else {}
    )


def _without(table: Table, reasons: Mapping[int, str]) -> Table:
    return table.without(reasons, [at for at, reason in reasons.items() if reason != _NOTE])


def _blanks(cells: Sequence[object]) -> Flags:
    if isinstance(cells, Packed):
        return np.asarray(cells.cells == b"")
    return np.fromiter(map(is_blank, cells), bool, len(cells))


def _empty(table: Table, columns: Mapping[str, int], rows: Sequence[int]) -> list[int]:
    """Those with nothing under a role, and no number elsewhere."""
    return [
        row
        for row in rows
        if all(is_blank(table.columns[at][row]) for at in columns.values())
        and not any(is_number(column[row]) for column in table.columns)
    ]


def _labels_beside(
    table: Table, columns: Mapping[str, int], keys: Sequence[str], rows: Sequence[int]
) -> dict[int, str]:
    """Where the id is a code or blank, a row's own name is in a column such as Name."""
    headers = enumerate(map(header_key, table.header))
    names = [table.columns[at] for at, key in headers if _NAMES.search(key) and at != columns["id"]]
    return {
        at: cell
        for at in rows[:_FEW]
        for cell in (cells[at] for cells in names)
        if isinstance(cell, str) and (is_unmistakable(cell) or is_only_a_label(cell, "sum"))
        if not (is_statistic(cell) and re.fullmatch(r"\D*[a-z]{2}\D*", keys[at]))  # Dune, Average
    }


def _summaries(
    table: Table, columns: Mapping[str, int], names: Mapping[int, str], options: ReadOptions
) -> Summaries:
    if not names:
        return Summaries({}, {})
    # Faults are reported when the table is read in earnest. Here a faulty cell is unknown.
    costs = _costs(table, columns, options)
    read = CostReader(table, options, rounding=True).read(costs, [])
    if all(_blanks(table.columns[at]).all() for at in costs.values()):
        read, costs = extra_numbers(table, columns, options.decimal), {}
    amounts = np.array([*read.values()] or [np.full(table.size, np.nan)], float).T
    for k, at in enumerate(costs.values()):
        amounts[[row for row in names if not is_number(table.columns[at][row])], k] = np.nan
    return summaries(amounts, np.array(table.rows or range(table.size)), names)


def _left_out(
    table: Table, found: Summaries, names: Mapping[int, str], advice: str = ""
) -> dict[int, str]:
    if rows := sorted(found.certain.items()):
        shown = [f"{table.place(at)} ({names[at]!r:.60}, {_held(table, m)})" for at, m in rows]
        what = "the row of totals was" if len(rows) == 1 else f"{len(rows):,} summary rows were"
        notify(f"{table.origin}: {what} left out: {listing(shown)}{advice}")
    return {at: f"a {match.kind}" for at, match in rows}


def _note_doubts(table: Table, found: Summaries, names: Mapping[int, str], last: int) -> None:
    """Also rows such as "of which critical", and any under a total that follows the `last` link."""
    for at, match in sorted(found.doubtful.items())[:12]:
        cause = "since the row is not the sum of the others"
        if match:
            cause = f"though it has no links and holds {_held(table, match)}"
        if name := names[at] and shlex.quote(names[at][:200]):
            notify(
                f"{table.where(at)}: {names[at]!r:.60} is read as a name, {cause}; if it is no "
                f"firm use --drop {name}, and if it is, --keep {name}"
            )
    totals = (at for at, match in found.certain.items() if match.run.min() == 0 < last < at)
    end, rest = min(totals, default=table.size), sorted(names.keys() - chain(*found))
    if memos := {at: names[at] for at in rest if at > end or _MEMO.match(names[at])}:
        notify(
            f"{table.origin}: what may be a note on the totals is read as a firm: "
            f"{_at(table, memos)}; if it is none use --drop NAME, and if it is, --keep NAME"
        )


def _at(table: Table, names: Mapping[int, str]) -> str:
    return listing([f"{name!r:.60} at {table.place(at)}" for at, name in names.items()])


def _held(table: Table, match: Match) -> str:
    ends = dict.fromkeys(table.place(int(at)) for at in (match.run.min(), match.run.max()))
    return f"the {match.kind} of {' to '.join(ends)}"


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
    again = {
        at: row[0]
        for at, row in enumerate(zip(keys, *others, strict=True))
        if row[0] and at not in left and first.setdefault(row, at) != at
        if all(is_blank(table.columns[k][at]) for k in costs.values())
    }
    if again:
        notify(f"{table.origin}: a firm that is listed again counts once: {_at(table, again)}")
    return dict.fromkeys(again, "listed again")


def up_to_the_end(register: Register, options: ReadOptions) -> Register:
    firms, links = register.firms, register.links
    if firms is not None and gaps_in(firms):
        kept = {*options.keep}.union(*filter(all, zip(*register.ends(), strict=True)))
        firms = _without_a_second_table(firms, [register.keys([])], kept)
        priced = "intrinsic_cost" in register.of_firms and "intrinsic_cost" not in options.defaults
        register = attrs.evolve(register, firms=_without_notes(firms, kept, priced=priced))
    if options.last_row is not None and links.rows is not None:
        below = (at for at, number in enumerate(links.rows) if number > options.last_row)
        links = links.without(dict.fromkeys(below, "below --last-row"))
    elif gaps_in(links):
        ends, kept = register.ends(), {*options.keep, *register.keys([])}
        links = _without_a_second_table(links, ends, kept)
        links = _without_notes(links, kept, priced="cost" in register.of_links)
        if firms is None:  # otherwise a footer is refused, as it names no firm
            _check_for_a_footer(register, links, [end[: links.size] for end in ends], kept)
    return attrs.evolve(register, links=links)


def _without_notes(table: Table, kept: Collection[str], *, priced: bool) -> Table:
    """The last rows, if they follow an empty one and each is one text.

    Where the other rows have no costs, a lone firm looks the same, so the text must be a sentence.
    """
    priced = priced and not _texts(table, 0)
    gaps, start = set(gaps_in(table)), table.size
    for row in reversed(range(table.size)):
        texts = _texts(table, row)
        if len(texts) != 1 or texts[0] in kept or not (priced or _SENTENCE.search(texts[0])):
            break
        start = row if row in gaps else start
    notes = range(start, table.size)
    if notes:
        shown = quoted((_texts(table, row)[0] for row in notes), 3)
        notify(
            f"{table.where(start)}: left out as a note: {shown}; --keep NAME reads one as a firm"
        )
    return table.without(dict.fromkeys(notes, "a note below the table"), notes)


def gaps_in(table: Table) -> list[int]:
    """The rows that come just after an empty one, or else a last one such as "Prepared by"."""
    if table.rows is None or table.verbatim:
        return []
    skipped = {place for place, _ in table.skipped}
    steps = np.diff(() if isinstance(table.rows, range) else table.rows)
    after = (np.flatnonzero(steps > 1) + 1).tolist()[-_GAPS:]
    between = {at: range(table.rows[at - 1] + 1, table.rows[at]) for at in after}
    gaps = [at for at, rows in between.items() if any(f"row {n}" not in skipped for n in rows)]
    last = range(1, table.size)[-3:]
    return gaps or [at for at in last if _starts_a_footer(table, at)][:1]


def _starts_a_footer(table: Table, row: int) -> bool:
    """With words such as "Prepared by", or with a count that stands under a name."""
    word, beside = str(table.columns[0][row]), table.columns[:2][-1]
    count = is_only_a_label(word) and is_number(beside[row]) and not is_number(beside[row - 1])
    return count or bool(_FOOTER.fullmatch(word))


def _texts(table: Table, row: int) -> list[str]:
    """The row's cells, unless it has a number beside its names."""
    cells = [column[row] for column in table.columns if not is_blank(column[row])]
    return [] if any(map(is_number, cells)) else list(map(str, cells))


def _without_a_second_table(
    table: Table, names: Sequence[Sequence[str]], kept: Collection[str]
) -> Table:
    """It starts with a row of text in which a header such as Company stands in place of a name."""
    for gap in gaps_in(table):
        titled = len(_texts(table, gap)) == 1 and gap + 1 < table.size
        row = gap + titled
        for word in (column[row] for column in names if len(_texts(table, row)) > 1):
            if is_header(word) and word not in kept and sum(c.count(word) for c in names) == 1:
                notify(
                    f"{table.where(gap)}: another table starts here, with "
                    f"{listing(_texts(table, row))}, and was not read; if {word!r:.40} is a firm, "
                    f"use --keep {shlex.quote(word)}"
                )
                rest = range(gap, table.size)
                return table.without(dict.fromkeys(rest, "another table"), rest)
    return table


def _check_for_a_footer(
    register: Register, table: Table, ends: Sequence[Sequence[str]], kept: Collection[str]
) -> None:
    """A row of two new names and no amount, after an empty row, may be a link or a footer."""
    (sources, targets), gaps = ends, gaps_in(table)
    own = [register.of_links[role] for role in ENDS]
    amounts = [cells for at, cells in enumerate(table.columns) if at not in own]
    for gap in gaps[-3:]:
        row = min(gap + (not targets[gap]), table.size - 1)  # under a heading such as Legend
        source, target = sources[row], targets[row]
        new = sources.count(source) == 1 and source not in targets and target not in targets[:gap]
        if not (source and target and new) or target in sources or source in kept:
            continue
        if any(is_number(column[row]) for column in amounts) or is_number(source):
            continue
        assert table.rows is not None
        choices = [f"--last-row {table.rows[gap - 1]}", f"--last-row {table.rows[-1]}"]
        doubt = (
            f"{table.where(row)}: {source!r:.40} and {target!r:.40} stand apart, and are "
            f"linked to no other firm. If the table ends above them, use {choices[0]}"
        )
        if gap != gaps[0]:  # empty rows are then part of this table's layout
            notify(doubt)
            return
        account_for(table, register.of_links.items())
        raise Question(f"{doubt}; if they are firms, use {choices[1]}", choices=choices)
