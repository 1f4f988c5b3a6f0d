"""A table of firms, parsed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Flags
from agreeable_schemas.errors import notify
from agreeable_schemas.readers.cells.flags import flag_column, in_retail
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.networks.costs import CostReader
from agreeable_schemas.readers.networks.penalties import estimates, penalties
from agreeable_schemas.readers.tables.headers import (
    FACTORS,
    FIRM_ROLES,
    assign,
    has,
    header_key,
    is_blank,
)
from agreeable_schemas.readers.tables.table import Table

_MUST_SECURE = re.compile(r"(must|hasto|requiredto)(be)?secured?|(is)?(mandatory|required)")
_SERIAL = re.compile(r"0|[1-9]\d*|n\d+(::n\d+)*")


@attrs.frozen(kw_only=True)
class Firms:
    ids: Sequence[str]
    amounts: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)
    estimates: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)
    public: Flags
    consumer_facing: Flags
    sic: tuple[str, ...] | None = None


def firm_columns(table: Table, named: Mapping[str, str], faults: list[str]) -> dict[str, int]:
    if table.keyed and "id" in named:  # a graph's links use its keys, whatever names the firms
        named = {**named, "label": named["id"], "id": table.header[0]}
    if named.get("impact") and "penalty" not in named:  # the product is asked for
        named = {**named, "penalty": ""}
    return assign(table, (*FIRM_ROLES, "label"), ["id"], named, faults)


def parse_firms(
    reader: CostReader,
    columns: Mapping[str, int],
    keys: Sequence[str],
    faults: list[str],
    *,
    topology: bool,
) -> Firms:
    """`keys` are what the links call the firms."""
    table, options, ids = reader.table, reader.options, keys
    asked = "label" in options.columns or (table.keyed and "id" in options.columns)
    # Drawing tools number their nodes and keep the names in a label.
    numbered = (
        "label" in columns and "id" not in options.columns and all(map(_SERIAL.fullmatch, keys))
    )
    if "label" in columns and (asked or numbered) and all(keys) and len(set(keys)) == len(keys):
        labels = name_column(table, columns["label"], "label", faults)
        labels = [label or key for label, key in zip(labels, keys, strict=True)]
        if asked or len(set(labels)) == len(labels):
            ids = labels
        else:
            notify(f"{table.origin}: some labels are repeated, so the firms go by their ids")

    costs = {role: columns[role] for role in ("intrinsic_cost", "penalty") if role in columns}
    found = len(faults)
    amounts, factors = reader.read(costs, faults), dict[str, NDArray[Any]]()
    if len(faults) == found:
        given = amounts.get("penalty", np.full(len(keys), np.nan))
        needed = not topology and "penalty" not in options.defaults
        amounts["penalty"], factors = penalties(reader, given, faults, needed=needed)
    elif has(table, options.columns, *FACTORS):  # it is not missing, only not worked out yet
        amounts["penalty"] = np.zeros(len(keys))
    ranges = estimates(reader, amounts | factors, faults) if len(faults) == found else {}
    sic = name_column(table, columns["sic"], "SIC code", faults) if "sic" in columns else []
    none = np.zeros(len(ids), bool)
    flags = {"public": none, "consumer_facing": in_retail(sic) if sic else none}
    for role in flags:
        if role in columns:
            flags[role] = flag_column(table, columns[role], role, flags[role], faults)
    _note_marks(table, columns)
    codes = tuple(sic) if any(sic) else None
    return Firms(ids=ids, amounts=amounts, estimates=ranges, sic=codes, **flags)


def _note_marks(table: Table, columns: Mapping[str, int]) -> None:
    """A column such as "Must secure" has no role, though its author expects it to bind."""
    for at, header in enumerate(table.header):
        marks = at not in columns.values() and _MUST_SECURE.fullmatch(header_key(header))
        if marks and not all(map(is_blank, table.columns[at])):
            notify(
                f"{table.origin}: {header!r:.60} makes no firm secure, and is written out only if "
                "it holds numbers; give a firm that must secure a huge penalty, such as 1e18"
            )
