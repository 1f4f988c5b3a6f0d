"""A share for each firm or player."""

from fractions import Fraction

from agreeable_schemas.errors import InputError
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.cells.units import split_unit
from agreeable_schemas.readers.games.game_values import without_total
from agreeable_schemas.readers.sources import Content, Document
from agreeable_schemas.readers.tables.account import account_for, note_unused_scale
from agreeable_schemas.readers.tables.headers import assign
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.validation import id_faults


def as_shares(content: Content, options: ReadOptions) -> dict[str, Fraction]:
    faults: list[str] = []
    if isinstance(content, Document):
        table, columns = _json_table(content), {"id": 0, "share": 1}
    elif isinstance(content, Table):
        roles = ("id", "share")
        table, columns = content, assign(content, roles, roles, options.columns, faults)
    else:
        raise InputError(f"{content.links.origin}: this is a network, not a table of shares")
    if faults or not table.size:
        raise InputError(*faults or [f"{table.origin}: there are no shares"])
    table = without_total(table, columns["id"], columns["share"], options.decimal)
    ids = name_column(table, columns["id"], "id", faults)
    faults += id_faults(ids, lambda _, index: table.where(index))
    shares = exact_amounts(table, "share", columns["share"], options.decimal, faults)
    if faults:
        raise InputError(*faults)
    unit = split_unit(table.header[columns["share"]])[1]
    unit = unit._replace(scale=max(unit.scale, Fraction(1)))
    if unit.scale == 1:
        note_unused_scale(table)
    account_for(table, columns.items(), {columns["share"]: unit})
    return {name: share * unit.scale for name, share in zip(ids, shares, strict=True)}


def _json_table(document: Document) -> Table:
    origin, members = document
    # A firm may be called "shares", but then its share is not an object.
    if isinstance(members.get("shares"), dict):
        members = members["shares"]
    elif members.get("shares", 0) is None or members.get("exists") is False:
        raise InputError(f"{origin}: this result has no shares; its allocation does not exist")
    elif any(isinstance(members.get(key), list) for key in ("firms", "players")):
        raise InputError(f"{origin}: this is a network or a game; shares are {{id: amount}}")
    else:
        members = {key: value for key, value in members.items() if key != "format_version"}
    ids = list(members)
    return Table(
        origin=origin,
        header=("id", "share"),
        columns=(ids, list(members.values())),
        place=lambda index: f"key {ids[index]!r:.60}",
        verbatim=True,
    )
