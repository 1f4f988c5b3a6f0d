"""The tables of a network, with the column of each role. A role in doubt becomes a question."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import FAULTS_OF_A_KIND, Question, doubt, notify
from agreeable_schemas.readers.cells.names import name_column
from agreeable_schemas.readers.networks.firm_table import firm_columns
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import (
    COSTS,
    ENDS,
    FACTORS,
    FIRM_ROLES,
    HEADERS,
    LINK_ROLES,
    LOOSE_HEADERS,
    assign,
    column_option,
    has,
    header_key,
    headers_found,
    holds_numbers,
    likely_columns,
    matches,
    rivalry,
    sample,
    with_sample,
)
from agreeable_schemas.readers.tables.table import NetworkTables, Table
from agreeable_schemas.topology import blanks
from agreeable_schemas.validation import Locate, Part

# Without its partner, such a header may be a citation or a country.
_PARTNERS = {"source": "target", "src": "dst", "from": "to", "origin": "destination"}
_PARTNERS |= {second: first for first, second in _PARTNERS.items()}
_PLACES = ("origin", "destination")  # even as a pair
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")  # as under From and To
_OF_ANYTHING = {"id", "label", "name"}
PARTIES = {
    "source": "supplier|vendor|seller|contractor|manufacturer|producer|provider|exporter|shipper",
    "target": "customer|buyer|client|purchaser|importer|receiver|consignee",
}
_PARTY = {role: re.compile(f"({words})(name)?") for role, words in PARTIES.items()}
_OF_RISK = re.compile(r"^.$|impact|severity|consequence|risk|score")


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
            rivals, chosen = ([], None) if role in named else _end(tables, of_firms, role, named)
            if rivals and chosen is None:
                faults.append(f"{links.origin}: {rivalry(links, role, rivals)}")
                doubtful.append(role)
            if rivals:
                named = {**named, role: links.header[rivals[0] if chosen is None else chosen]}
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

    def parts(self) -> dict[Part, tuple[Table, Mapping[str, int]]]:
        firms: dict[Part, Any] = {"firms": (self.firms, self.of_firms)} if self.firms else {}
        return firms | {"links": (self.links, self.of_links)}

    def _question(self, faults: list[str], roles: list[str], named: Mapping[str, str]) -> Question:
        """It names the costs that are missing too, so that one answer is enough."""
        for part, (table, found) in self.parts().items():
            account_for(table, [pair for pair in found.items() if pair[0] not in roles])
            for role in FIRM_ROLES[:3] if part == "firms" else LINK_ROLES:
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
    others = [k for k in range(len(table.header)) if k not in columns.values()]
    scored = any(_OF_RISK.search(header_key(table.header[k])) for k in others)
    ours = keys.get("intrinsic_cost") == "intrinsiccost"
    if not small or not (scored or (not ours and any(holds_numbers(table, k) for k in others))):
        return ""
    return (
        f"{table.origin}: {with_sample(table, at)} may be the penalty, or a likelihood. If it is "
        f"the penalty, use {column_option('penalty', table.header[at])}. Otherwise name the column "
        "that is, or use --column penalty= if there is none"
    )


def _end(
    tables: NetworkTables, of_firms: Mapping[str, int], role: str, named: Mapping[str, str]
) -> tuple[list[int], int | None]:
    """The columns that could be one end of the links, and the one that is, if that is clear."""
    links, keys = tables.links, list(map(header_key, tables.links.header))
    rivals, other = (matches(links, end, named) for end in (role, ENDS[role == "source"]))
    own = keys[rivals[0]] if len(rivals) == 1 else ""
    unpaired, place = own in _PARTNERS and _PARTNERS[own] not in keys, own in _PLACES
    free = [at for at, key in enumerate(keys[:200]) if at not in other and not key.startswith(own)]
    place = place or bool(own and _DATE.match(sample(links, rivals[0])))
    if unpaired or place:
        headers = {*LOOSE_HEADERS[role], *(HEADERS["id"] if unpaired else ())} - _OF_ANYTHING
        rivals += [at for at in free if keys[at] in headers]
    parties = [at for at in free if _PARTY[role].fullmatch(keys[at])]
    if len(rivals) < 2 and not ((unpaired and free) or (place and parties)):
        return [], None

    names = cache(lambda at: name_column(links, at, role, []))
    if tables.firms is not None and "id" in of_firms:
        firms = {*name_column(tables.firms, of_firms["id"], "id", [])} - {""}
    else:  # two columns of countries share names too
        firms = set[str]().union(*map(names, other if unpaired or rivals[1:] else ())) - {""}
    if len(rivals) < 2:  # a party, or a column that names firms, competes with one that names none
        if firms & {*names(rivals[0])}:
            return [], None
        texts = (at for at in free if not holds_numbers(links, at))
        likely = (at for at in texts if at in parties or firms & {*names(at)})
        rivals += [at for at in likely if names(at) not in map(names, [*other, rivals[0]])]
        return rivals if rivals[1:] else [], None
    naming = [at for at in rivals if firms & {*names(at)}]
    clear = (len(naming) == 1 and (tables.firms or unpaired or not place)) or {*ENDS} <= {*keys}
    if len({links.header[at] for at in rivals}) < len(rivals) or not clear:
        return rivals, rivals[0] if all(names(at) == names(rivals[0]) for at in rivals) else None
    chosen = naming[0] if len(naming) == 1 else rivals[0]
    if keys[chosen] != role or (len(naming) > 1 and names(rivals[0]) != names(rivals[1])):
        header = next(links.header[at] for at in rivals if at != chosen)
        notify(
            f"{links.origin}: {links.header[chosen]!r:.60} was read as the {role}, and "
            f"{header!r:.60} was not; for the other reading use {column_option(role, header)}"
        )
    return rivals, chosen


def missing_costs(
    register: Register, amounts: Mapping[str, NDArray[Any]], locate: Locate
) -> Iterator[str]:
    absent = []
    for role, column in amounts.items():
        missing = np.flatnonzero(blanks(column))
        part: Part = "links" if role == "cost" else "firms"
        if len(missing) == len(column) > 0:
            absent.append(role)
        if len(missing) < len(column) or len(column) == 1:
            places = (locate(part, index) for index in missing[:FAULTS_OF_A_KIND].tolist())
            yield from (f"{place}: {role} is missing" for place in dict.fromkeys(places))
    if absent:
        yield _advice(register, absent)
    elif (bare := blanks(amounts["intrinsic_cost"]) & blanks(amounts["penalty"])).any():
        place = locate("firms", int(bare.argmax()))
        yield f"{place}: if this row is a heading or a note, leave it out with --drop NAME"


def _advice(register: Register, absent: list[str]) -> str:
    lacking, likely, parts = [], dict[str, str](), register.parts()
    for part, roles in (("firms", COSTS[:2]), ("links", COSTS[2:])):
        table, found = parts.get(cast(Part, part), (None, {}))
        if own := [role for role in roles if role in absent]:
            among = f" (the columns are {headers_found(table)})" if table else ""
            lacking.append(f"the {part} have no {' and no '.join(own)}{among}")
            likely |= {r: likely_columns(table, r, found.values()) if table else "" for r in own}
    columns = {role: f"--column {role}=HEADER" for role in absent}
    defaults = {role: f"--default {role}=AMOUNT" for role in absent}
    origin = register.links.origin if absent == ["cost"] else register.origin
    spare = "".join(likely.values())
    advice = f"{origin}: costs are missing: {', and '.join(lacking)}{spare}. "
    advice += f"Name the columns that hold them with {' '.join(columns.values())}. "
    if "penalty" in absent and spare:
        advice += "A penalty may also be --column probability=HEADER --column impact=HEADER. "
    weights = [header for header in register.links.header if header_key(header) == "weight"]
    if "cost" in absent and weights:
        advice += f"The weights count as costs only with {column_option('cost', weights[0])}. "
    advice += "Only if the file does not have them, give the same to all with "
    advice += " ".join(defaults.values())
    if not spare:
        advice += ", or use `agreeable convert` to make an .xlsx workbook and fill it in"
    return doubt(advice, " ".join((columns if likely[r] else defaults)[r] for r in absent))
