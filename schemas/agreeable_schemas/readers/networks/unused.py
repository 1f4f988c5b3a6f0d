"""Columns that were not read, and that may hold firms, links or a direction."""

import re
from collections.abc import Mapping, Sequence

from agreeable_schemas.errors import listing, notify, remark
from agreeable_schemas.readers.networks.link_table import names_directions
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.headers import is_number, matches, with_sample
from agreeable_schemas.readers.tables.roles import ENDS, header_key
from agreeable_schemas.readers.tables.table import Table

_OF_FIRMS = re.compile(r"(supplier|vendor|seller|customer|buyer|client|contractor|partner)s?\d*$")
_OF_DIRECTION = re.compile(
    r"relation(ship)?s?(type)?|.*direct(ed|ion|ional)|twoway|bothways|mutual|reciprocal|richtung|sens"
)
_ROWS = 200  # that are looked at


def note_unused_columns(register: Register, firms: Sequence[str], named: Mapping[str, str]) -> None:
    links, columns = register.links, register.of_links
    if links.derived or (register.firms is not None and register.firms.keyed):
        return
    if register.firms is not None:
        _note_firms(register.firms, register.of_firms, firms, ())
    if not named.keys() >= {*ENDS}:
        rivals = [at for role in ENDS for at in matches(links, role, named)]  # these had a notice
        _note_firms(links, columns, firms, rivals)
    if "direction" not in named and not (
        "direction" in columns and names_directions(links, columns["direction"])
    ):
        _note_directions(links)


def _words(table: Table, at: int) -> list[str]:
    cells = (cell.strip() for cell in table.columns[at][:_ROWS] if isinstance(cell, str))
    return [cell for cell in cells if cell and not is_number(cell)]


def _note_firms(
    table: Table, roles: Mapping[str, int], firms: Sequence[str], rivals: Sequence[int]
) -> None:
    """A column that names firms of the network, or beside the links has a header such as Buyer."""
    spare = [at for at in range(len(table.header[:200])) if at not in (*roles.values(), *rivals)]
    texts = {at: words for at in spare if (words := _words(table, at))}
    if not texts:
        return
    known, used = set(firms), [_words(table, at) for at in roles.values()]
    found = [
        with_sample(table, at)
        for at, words in texts.items()
        if words not in used
        if 2 * sum(word in known for word in words) > len(words)
        or ("source" in roles and _OF_FIRMS.search(header_key(table.header[at])))
    ]
    if found:
        notify(
            f"{table.origin}: {listing(found)} may name firms, and was not read; to count those "
            "firms and their links, give each link a row in the table of links"
        )


def _note_directions(table: Table) -> None:
    for at, key in enumerate(map(header_key, table.header)):
        if key == "type" or _OF_DIRECTION.fullmatch(key):
            values = [
                f"{c!s:.30}" for c in dict.fromkeys(map(str, table.columns[at][:10_000])) if c
            ]
            # A column called Type is usually about the goods, so it is no cause to stop a program.
            (remark if key == "type" else notify)(
                f"{table.origin}: {table.header[at]!r:.60} ({listing(values)}) was not read as a "
                "direction, so each link runs from its source to its target; --two-way adds the "
                "other way, and --column direction= says that this is right"
            )
