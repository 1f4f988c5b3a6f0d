"""The columns that have no role: kept as numbers or as text, or named in a notice."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import InputError, listing, notify, remark, suggestion
from agreeable_schemas.extra_columns import may_be_extra
from agreeable_schemas.readers.cells.amount_columns import amount_columns
from agreeable_schemas.readers.cells.names import tidy, undefused
from agreeable_schemas.readers.cells.numerals import Mark
from agreeable_schemas.readers.networks.link_table import names_directions, runs_both_ways
from agreeable_schemas.readers.networks.register import PARTIES, Register
from agreeable_schemas.readers.tables.headers import (
    AMOUNTS,
    COST_ESTIMATES,
    ENDS,
    cost_columns,
    header_key,
    is_blank,
    is_number,
    matches,
    with_sample,
)
from agreeable_schemas.readers.tables.table import Table, Unreadable
from agreeable_schemas.topology import blanks
from agreeable_schemas.validation import Part

_OF_FIRMS = re.compile(
    rf"(.*(?:{'|'.join(PARTIES.values())}|partner|parent(?:company)?)s?\d*|tier\d)(name|id)?"
)
_OF_DIRECTION = re.compile(
    r"relation(ship)?s?(type)?|.*direct(ed|ion|ional)|twoway|bothways|mutual|reciprocal|richtung|"
    r"sens|symmetric"
)
_A_DIRECTION = re.compile(
    r"(?i)undirected|ungerichtet|n[oã]\w? (orient|diri|direc).*|mutual|two.way|both ways|"
    r"bi-?directional|upstream|<-+>?|[↔←]|"
    r"(is )?(an? )?(depend\w+ on|\w+s from|supplied by|customer of)"
)
_ROWS = 200  # that are looked at


def extra_numbers(
    table: Table, roles: Mapping[str, int], decimal: Mark | None
) -> dict[str, NDArray[Any]]:
    """By header. A column with any cell in doubt is left out, and is never a fault."""
    counts, found = Counter(table.header), {}
    costs = cost_columns(roles)
    for at, name in enumerate(table.header):
        if at in roles.values() or counts[name] > 1 or not _starts_with_numbers(table, at):
            continue
        if name in COST_ESTIMATES:  # an estimate that has no role was left out, with a notice
            continue
        # The costs may be what shows the decimal mark, but their currency need not be this one's.
        for beside in (costs, {}) if may_be_extra(name) else ():
            faults: list[str] = []
            column = amount_columns(table, {**beside, name: at}, decimal, faults, signed=True)[name]
            if not faults and not blanks(column).all():
                found[undefused(name) if table.delimited else name] = column
            if not faults or not all(fault.startswith("currencies") for fault in faults):
                break
    return found


def _starts_with_numbers(table: Table, at: int) -> bool:
    cells = islice((cell for cell in table.columns[at][:1000] if not is_blank(cell)), 20)
    return all(not isinstance(cell, str) or is_number(cell) for cell in cells)


def text_columns(
    wanted: Sequence[str], tables: Mapping[Part, tuple[Table, Mapping[str, int]]]
) -> dict[tuple[Part, str], NDArray[Any]]:
    """`tables` has each table with the columns of its roles. Amounts are never kept as text."""
    found = {}
    for name in wanted:
        places = [
            (part, at)
            for part, (table, _) in tables.items()
            for at, header in enumerate(table.header)
            if header_key(header) == header_key(name)
        ]
        if not places:
            headers = [header for table, _ in tables.values() for header in table.header if header]
            raise InputError(
                f"there is no column {name!r}{suggestion(name, headers)} to show; the columns are "
                f"{listing(headers, 30)}"
            )
        for part, at in places:
            table, roles = tables[part]
            if any(role in AMOUNTS and column == at for role, column in roles.items()):
                raise InputError(f"the column {name!r} holds costs, which partners may not see")
            texts = [_text(table, row, at) for row in range(table.size)]
            found[part, table.header[at]] = np.array(texts, object)
    return found


def _text(table: Table, row: int, at: int) -> str:
    cell = table.columns[at][row]
    if isinstance(cell, Unreadable):
        raise InputError(f"{table.where(row, at)}: this cell is {cell}, and cannot be shown")
    if isinstance(cell, str):
        return tidy(undefused(cell) if table.delimited else cell)
    return "" if is_blank(cell) else str(cell).removesuffix(".0")


def note_unused_columns(register: Register, firms: Sequence[str], named: Mapping[str, str]) -> None:
    """Those that may hold firms, links or a direction."""
    links, columns = register.links, register.of_links
    if links.derived:
        return
    graph = register.firms is not None and register.firms.keyed
    if register.firms is not None and not graph:
        _note_firms(register.firms, register.of_firms, firms, ())
    if not graph and not named.keys() >= {*ENDS}:
        rivals = [at for role in ENDS for at in matches(links, role, named)]  # these had a notice
        _note_firms(links, columns, firms, rivals)
    stated = "direction" in columns and names_directions(links, columns["direction"])
    # A graph always states a direction, but its attributes may say more of a one-way edge.
    if "direction" in named or (stated and not graph):
        return
    rows = range(min(links.size, 10_000))
    one_way = [k for k in rows if not graph or links.columns[columns["direction"]][k] == "directed"]
    for at, key in enumerate(map(header_key, links.header[:200] if one_way else ())):
        if at in columns.values() and key != "type":
            continue
        cells = list(links.columns[at][: len(rows)])
        values = [*dict.fromkeys(f"{cells[k]!s:.30}" for k in one_way if not is_blank(cells[k]))]
        said = any(_A_DIRECTION.fullmatch(v) or runs_both_ways({key: v}) for v in values)
        likely = said or (_OF_DIRECTION.fullmatch(key) and not graph)
        if likely or (key == "type" and not graph):
            # A column called Type is usually about the goods, so it is no cause to stop a program.
            (notify if likely else remark)(
                f"{links.origin}: {links.header[at]!r:.60} ({listing(values)}) was not read as a "
                "direction, so each link runs from its source to its target; --two-way adds the "
                "other way, and --column direction= says that this is right"
            )


def _words(table: Table, at: int) -> list[str]:
    cells = (cell.strip() for cell in table.columns[at][:_ROWS] if isinstance(cell, str))
    return [cell for cell in cells if cell and not is_number(cell)]


def _note_firms(
    table: Table, roles: Mapping[str, int], firms: Sequence[str], rivals: Sequence[int]
) -> None:
    """A column that names firms of the network, or beside the links has a header such as Buyer."""
    spare = [at for at in range(len(table.header[:200])) if at not in (*roles.values(), *rivals)]
    used = [_words(table, at) for at in roles.values()]
    texts = {at: words for at in spare if (words := _words(table, at)) and words not in used}
    known = set(firms if texts else ())
    # "Supplier name" beside "Supplier ID" names the same firms.
    kinds = [(m := _OF_FIRMS.fullmatch(header_key(header))) and m[1] for header in table.header]
    found = [
        with_sample(table, at)
        for at, words in texts.items()
        if 2 * sum(word in known for word in words) > len(words)
        or ("source" in roles and kinds[at] not in (None, *(kinds[k] for k in roles.values())))
    ]
    if found:
        notify(
            f"{table.origin}: {listing(found)} may name firms, and was not read; to count those "
            "firms and their links, give each link a row in the table of links"
        )
