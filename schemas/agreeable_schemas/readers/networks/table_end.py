"""Where a table ends: what follows an empty row may be a footer, or another table."""

import re
import shlex
from collections.abc import Collection, Sequence

import attrs
import numpy as np

from agreeable_schemas.errors import Question, listing, notify
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import is_blank, is_header, is_number
from agreeable_schemas.readers.tables.roles import ENDS
from agreeable_schemas.readers.tables.table import Table

_SENTENCE = re.compile(r": |：|。|(\S+ ){4}")
_GAPS = 1000  # that are looked at, from the end


def up_to_the_end(register: Register, options: ReadOptions) -> Register:
    firms, links = register.firms, register.links
    if firms is not None and _gaps(firms):
        kept = {*options.keep}.union(*filter(all, zip(*register.ends(), strict=True)))
        firms = _without_a_second_table(firms, [register.keys([])], kept)
        priced = "intrinsic_cost" in register.of_firms and "intrinsic_cost" not in options.defaults
        register = attrs.evolve(register, firms=_without_notes(firms, kept, priced=priced))
    if options.last_row is not None and links.rows is not None:
        below = (at for at, number in enumerate(links.rows) if number > options.last_row)
        links = links.without(dict.fromkeys(below, "below --last-row"))
    elif _gaps(links):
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
    gaps, start = set(_gaps(table)), table.size
    for row in reversed(range(table.size)):
        texts = _texts(table, row)
        if len(texts) != 1 or texts[0] in kept or not (priced or _SENTENCE.search(texts[0])):
            break
        start = row if row in gaps else start
    notes = range(start, table.size)
    if notes:
        shown = listing([f"{_texts(table, row)[0]!r:.60}" for row in notes], 3)
        notify(
            f"{table.where(start)}: left out as a note: {shown}; --keep NAME reads one as a firm"
        )
    return table.without(dict.fromkeys(notes, "a note below the table"), notes)


def _gaps(table: Table) -> list[int]:
    """The rows that come just after an empty one."""
    if table.rows is None or isinstance(table.rows, range) or table.verbatim:
        return []
    skipped = {place for place, _ in table.skipped}
    after = (np.flatnonzero(np.diff(table.rows) > 1) + 1).tolist()[-_GAPS:]
    empty = (range(table.rows[at - 1] + 1, table.rows[at]) for at in after)
    return [
        at
        for at, rows in zip(after, empty, strict=True)
        if any(f"row {n}" not in skipped for n in rows)
    ]


def _texts(table: Table, row: int) -> list[str]:
    """The row's cells, unless it has a number beside its names."""
    cells = [column[row] for column in table.columns if not is_blank(column[row])]
    return [] if any(map(is_number, cells)) else list(map(str, cells))


def _without_a_second_table(
    table: Table, names: Sequence[Sequence[str]], kept: Collection[str]
) -> Table:
    """It starts with a row of text in which a header such as Company stands in place of a name."""
    for gap in _gaps(table):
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
    (sources, targets), gaps = ends, _gaps(table)
    amounts = [
        c for at, c in enumerate(table.columns) if at not in map(register.of_links.get, ENDS)
    ]
    for gap in gaps[-3:]:
        source, target = sources[gap], targets[gap]
        new = sources.count(source) == 1 and source not in targets and target not in targets[:gap]
        if not (source and target and new) or target in sources or source in kept:
            continue
        if any(is_number(column[gap]) for column in amounts) or is_number(source):
            continue
        assert table.rows is not None
        choices = [f"--last-row {table.rows[gap - 1]}", f"--last-row {table.rows[-1]}"]
        doubt = (
            f"{table.where(gap)}: {source!r:.40} and {target!r:.40} follow an empty row, and are "
            f"linked to no other firm. If the table ends above them, use {choices[0]}"
        )
        if gap != gaps[0]:  # empty rows are then part of this table's layout
            notify(doubt)
            return
        account_for(table, register.of_links.items())
        raise Question(f"{doubt}; if they are firms, use {choices[1]}", choices=choices)
