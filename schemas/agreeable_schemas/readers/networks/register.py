"""The tables of a network, with the column of each role. A role in doubt becomes a question."""

from collections.abc import Mapping, Sequence

import attrs

from agreeable_schemas.errors import Question, notify
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.networks.firm_table import firm_columns
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import (
    assign,
    column_option,
    has,
    holds_numbers,
    likely_columns,
    matches,
    rivalry,
    with_sample,
)
from agreeable_schemas.readers.tables.roles import (
    COSTS,
    ENDS,
    FACTORS,
    FIRM_ROLES,
    HEADERS,
    LINK_ROLES,
    LOOSE_HEADERS,
    header_key,
)
from agreeable_schemas.readers.tables.table import NetworkTables, Table

# Without its partner, such a header may be a citation or a country.
_PARTNERS = {"source": "target", "src": "dst", "from": "to", "origin": "destination"}
_PARTNERS |= {second: first for first, second in _PARTNERS.items()}


@attrs.frozen
class Register:
    firms: Table | None
    of_firms: Mapping[str, int]
    links: Table
    of_links: Mapping[str, int]
    lone: Sequence[str] = ()  # firms that only rows left out of the links have named

    @classmethod
    def of(cls, tables: NetworkTables, named: Mapping[str, str]) -> "Register":
        faults: list[str] = []
        doubtful: list[str] = []
        firms, links = tables.firms, tables.links
        of_firms = {} if firms is None else firm_columns(firms, named, faults)
        if firms is not None and (fault := _score_fault(firms, of_firms, named)):
            faults.append(fault)
            doubtful.append("penalty")
        if links.derived or (firms is not None and firms.keyed):
            named = {"source": "source", "target": "target", **named}
        for role in ENDS:
            rivals = [] if role in named else _rivals(links, role, named)
            if len(rivals) < 2:
                continue
            chosen = _end(links, role, rivals, _known_firms(tables, of_firms, role, named))
            if chosen is None:
                faults.append(f"{links.origin}: {rivalry(links, role, rivals)}")
                doubtful.append(role)
            named = {**named, role: chosen or links.header[rivals[0]]}
        of_links = assign(links, (*LINK_ROLES, "direction"), ENDS, named, faults)
        register = cls(firms, of_firms, links, of_links)
        if faults:
            raise register._question(list(dict.fromkeys(faults)), doubtful, named)
        return register

    @property
    def origin(self) -> str:
        return (self.links if self.firms is None else self.firms).origin

    def keys(self, faults: list[str]) -> list[str]:
        """What the table of firms calls them."""
        if self.firms is None:
            return []
        return name_column(self.firms, self.of_firms["id"], "id", faults)

    def ends(self) -> list[list[str]]:
        return [name_column(self.links, self.of_links[role], role, []) for role in ENDS]

    def _question(self, faults: list[str], roles: list[str], named: Mapping[str, str]) -> Question:
        """It names the costs that are missing too, so that one answer is enough."""
        parts = (self.firms, self.of_firms, FIRM_ROLES[:3]), (self.links, self.of_links, LINK_ROLES)
        for table, found, needed in parts:
            if table is None:
                continue
            account_for(table, [pair for pair in found.items() if pair[0] not in roles])
            for role in needed:
                if role in found:
                    roles += [role] if len(matches(table, role, named)) > 1 else []
                elif role not in COSTS:
                    roles.append(role)
                elif role == "penalty" and has(table, named, *FACTORS):
                    continue
                elif likely := likely_columns(table, role, found.values()):
                    roles.append(role)
                    faults.append(f"{table.origin}: no {role} column{likely}")
        options = " ".join(f"--column {role}=HEADER" for role in dict.fromkeys(roles))
        return Question(*faults, choices=[options or "--column ROLE=HEADER"])


def _score_fault(table: Table, columns: Mapping[str, int], named: Mapping[str, str]) -> str:
    """L is the penalty in the paper, and the likelihood in many registers."""
    keys = {role: header_key(table.header[at]) for role, at in columns.items()}
    papers = keys.get("intrinsic_cost") in ("theta", "θ")
    if keys.get("penalty") != "l" or papers or "penalty" in named:
        return ""
    at = columns["penalty"]
    cells = (str(cell).replace(",", ".") for cell in table.columns[at][:1000] if cell)
    small = all(cell.replace(".", "", 1).isdecimal() and float(cell) <= 10 for cell in cells)
    others = (k for k in range(len(table.header)) if k not in columns.values())
    if not small or not any(holds_numbers(table, k) for k in others):
        return ""
    return (
        f"{table.origin}: {with_sample(table, at)} may be the penalty, or a likelihood. If it is "
        f"the penalty, use {column_option('penalty', table.header[at])}. Otherwise name the column "
        "that is, or use --column penalty= if there is none"
    )


def _rivals(links: Table, role: str, named: Mapping[str, str]) -> list[int]:
    """The columns that could be one end of the links."""
    found, keys = matches(links, role, named), list(map(header_key, links.header))
    own = keys[found[0]] if len(found) == 1 else ""
    if own not in _PARTNERS or _PARTNERS[own] in keys:
        return found
    other = matches(links, ENDS[role == "source"], named)
    headers = {*LOOSE_HEADERS[role], *HEADERS["id"]} - {"id", "label", "name"}
    free = (at for at, key in enumerate(keys) if at not in other and not key.startswith(own))
    return found + [at for at in free if keys[at] in headers]


def _known_firms(
    tables: NetworkTables, of_firms: Mapping[str, int], role: str, named: Mapping[str, str]
) -> set[str]:
    """Those in the table of firms, or else at the links' other end."""
    if tables.firms is not None and "id" in of_firms:
        return set(name_column(tables.firms, of_firms["id"], "id", []))
    other = matches(tables.links, ENDS[role == "source"], named)
    return set().union(*(name_column(tables.links, at, "name", []) for at in other))


def _end(links: Table, role: str, rivals: Sequence[int], firms: set[str]) -> str | None:
    """The header of the one rival that names firms, or else of Source beside Target."""
    headers = [links.header[at] for at in rivals]
    columns = [name_column(links, at, role, []) for at in rivals]
    naming = [h for h, cells in zip(headers, columns, strict=True) if (firms & {*cells}) - {""}]
    paired = {*ENDS} <= set(map(header_key, links.header))
    if len(set(headers)) < len(headers) or not (len(naming) == 1 or paired):
        return headers[0] if all(column == columns[0] for column in columns) else None
    chosen = naming[0] if len(naming) == 1 else headers[0]
    if header_key(chosen) != role or (len(naming) > 1 and columns[0] != columns[1]):
        other = next(header for header in headers if header != chosen)
        notify(
            f"{links.origin}: {chosen!r:.60} was read as the {role}, and {other!r:.60} was not; "
            f"for the other reading use {column_option(role, other)}"
        )
    return chosen
