"""The roles that a column can play, the header row, and the column that plays each role."""

import difflib
import re
import shlex
import statistics
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from agreeable_schemas.errors import listing, quoted, suggestion
from agreeable_schemas.readers.cells.numerals import numeral
from agreeable_schemas.readers.cells.units import CURRENCY_CODES, split_unit
from agreeable_schemas.readers.tables.table import Table

COSTS = ("intrinsic_cost", "penalty", "cost")
FIRM_ROLES = ("id", "intrinsic_cost", "penalty", "public", "consumer_facing", "sic")
ENDS = ("source", "target")
LINK_ROLES = (*ENDS, "cost")
FACTORS = ("probability", "impact")  # of a penalty
ESTIMATES = {role: (f"{role}_low", f"{role}_high") for role in (*COSTS, *FACTORS)}
COST_ESTIMATES = tuple(name for role in COSTS for name in ESTIMATES[role])
AMOUNTS = frozenset({*ESTIMATES, *(end for ends in ESTIMATES.values() for end in ends)})

_HEADERS = {
    "id": "id, firm id, company id, node id, firm, company, node, player, organisation, "
    "organization, name, firm name, company name, label",
    "label": "label",
    "intrinsic_cost": "intrinsic cost, intrinsic costs, intrinsic, theta, θ, security cost",
    "penalty": "penalty, penalties, penalty cost, L, loss, expected loss, expected penalty",
    "public": "public, is public",
    "consumer_facing": "consumer facing, is consumer facing",
    "sic": "sic, sic code, sic codes, primary sic code, participant primary sic code, "
    "participant sic code, participant sic",
    "source": "source, from, supplier, seller, origin, src, source id, from id, supplier id",
    "target": "target, to, buyer, customer, destination, dst, target id, to id, buyer id",
    "cost": "cost, costs, link cost, extrinsic cost, xi, ξ",
    "probability": "probability, likelihood, prob, chance, annual probability, "
    "breach probability, probability of breach, probability of loss, loss probability",
    "impact": "impact, financial impact, loss if breached, loss if hit, loss given breach",
    "currency": "currency, currency code, ccy, währung, devise, moneda, unit, units",
    "direction": "direction, directed, is directed, undirected, type",
    "participants": "participants, participants in venture / alliance (short name), "
    "participants in venture / alliance, participant, participant name, participant names, "
    "partners, partner",
    "deal": "deal, deal id, deal number, deal no, alliance, alliance id",
    "cusip": "cusip, participant cusip, parti cusip",
    "share": "share, shares, allocation, payoff, amount, value",
    "coalition": "coalition, members, players",
    "value": "value, worth, v, v(S), c(S), cost, profit",
    "partition": "partition, coalition structure",
}

# These count only in a table that has none of the role's headers above.
_LOOSE = {
    "id": "supplier id, vendor id, supplier, vendor, supplier name, vendor name",
    "source": "source supplier, source firm, source company, source node, source name, "
    "from node, from node id, from firm, from company, supplier name, vendor, start id",
    "target": "target supplier, target firm, target company, target node, target name, "
    "to node, to node id, to firm, to company, customer name, buyer name, customer id, end id, "
    "client, client name",
    "value": "payoff, coalition value, gain, savings",
}
_LOW = "low, min, minimum, lower, low estimate"
_HIGH = "high, max, maximum, upper, high estimate"
_MIDDLE = "likely, most likely, best estimate, estimate, mid, base"

_CURRENCY_NOTE = re.compile(rf"[\s_(\[]+(?:in )?(?:{CURRENCY_CODES})[)\]]?\s*$", re.IGNORECASE)


def header_key(header: str) -> str:
    """A header without its case, spacing, punctuation or currency."""
    plain = _CURRENCY_NOTE.sub("", unicodedata.normalize("NFKC", header[:200]))
    return re.sub(r"[\W_]+", "", plain.casefold())


def role_key(header: str, role: str) -> str:
    """As `header_key`, and for an amount without its scale too."""
    return header_key(split_unit(header)[0] if role in AMOUNTS or role == "share" else header)


def _keys(names: str) -> tuple[str, ...]:
    return tuple(map(header_key, names.split(", ")))


def _qualified(role: str, words: tuple[str, ...]) -> tuple[str, ...]:
    pairs = ((key, word) for key in HEADERS[role] if len(key) > 1 for word in words)
    return tuple(joined for key, word in pairs for joined in (key + word, word + key))


END_WORDS = _keys(_LOW), _keys(_HIGH)
HEADERS = {role: _keys(names) for role, names in _HEADERS.items()}
HEADERS |= {
    end: _qualified(role, words)
    for role, ends in ESTIMATES.items()
    for end, words in zip(ends, END_WORDS, strict=True)
}
LOOSE_HEADERS = {role: _keys(names) for role, names in _LOOSE.items()}
LOOSE_HEADERS |= {role: _qualified(role, _keys(_MIDDLE)) for role in ESTIMATES}

TITLE_ROWS = 50
_KNOWN = frozenset().union(
    *(keys for role, keys in HEADERS.items() if role != "currency"),
    *(keys for role, keys in LOOSE_HEADERS.items() if role != "value"),
)
# Several headers may fit these roles, and the order in HEADERS says which is meant.
_RANKED = ("id", "participants", "deal", "direction", "share", "currency")
# Beside its own name, a rival for one of these cannot change a cost.
_SETTLED = ("sic", "cusip", "coalition", "partition")
# Losing one of these to a typing slip would change the answer without any error.
_GUARDED = (*COSTS, "public", "consumer_facing", "partition")
_CHANCE = re.compile(
    r"probab|likelihood|wahrscheinlichkeit|^(p|chanceof)(breach|loss|hit|incident)$"
)
_PLAIN = re.compile(r"\d+(\.\d+)?")  # told many times faster than by `numeral`
_OF_LINKS = (*LINK_ROLES, *ESTIMATES["cost"])


def cost_columns(columns: Mapping[str, int]) -> dict[str, int]:
    return {role: at for role, at in columns.items() if role in COSTS}


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_PLAIN.fullmatch(cell) or numeral(cell[:100]).readings)
    return hasattr(cell, "as_integer_ratio") and not isinstance(cell, bool)


def recognised(row: Sequence[object], named: Mapping[str, str]) -> int:
    """How many different headers with a role the row holds."""
    known = _KNOWN.union(map(header_key, named.values())) - {""}
    words = (cell for cell in row[:500] if isinstance(cell, str))
    keys = (header_key(word) for word in words)
    amounts = (role_key(c, "cost") for c in row[:40] if isinstance(c, str) and c[:1].isalpha())
    return len(known & {*keys, *amounts})


def header_row(rows: Sequence[Sequence[object]], named: Mapping[str, str]) -> int:
    """The position of the header among a table's first rows, below any titles."""
    widths = [sum(not is_blank(cell) for cell in row) for row in rows]
    usual = statistics.median_low([width for width in widths if width] or [0])
    known = [recognised(row, named) for row in rows]

    def fitness(at: int) -> tuple[int, bool, int]:
        corner = widths[at] > 1 and at + 1 < len(rows) and _has_corner(rows[at], rows[at + 1])
        return min(known[at], 2), widths[at] + corner >= usual, -at

    top = max(range(len(rows)), key=fitness)
    # Of a header in two levels, the lower one names the columns.
    return top + 1 if known[top + 1 : top + 2] > [max(known[top], 2)] else top


def _has_corner(row: Sequence[object], below: Sequence[object]) -> bool:
    """A matrix's header leaves a blank over the names of the rows."""
    first = next((at for at, cell in enumerate(below) if not is_blank(cell)), len(row))
    return first + 1 < len(row) and is_blank(row[first]) and not is_blank(row[first + 1])


def matches(table: Table, role: str, named: Mapping[str, str], *, loose: bool = True) -> list[int]:
    """The columns with a claim to a role, the best first."""
    if role in named:
        wanted = named[role]
        for key in (str, header_key, lambda header: role_key(header, role)):
            same = [at for at, header in enumerate(table.header) if key(header) == key(wanted)]
            if same and key(wanted):
                return same
        return []
    taken = {role_key(h, role) for other, h in named.items() if _same_table(role, other)}
    keys = [role_key(header, role) for header in table.header]
    free = set(keys) - taken
    present = [key for key in HEADERS[role] if key in free]
    if loose and not present:
        present = [key for key in LOOSE_HEADERS.get(role, ()) if key in free]
    if loose and not present and role == "probability":
        numeric = (k for k, cells in zip(keys, table.columns, strict=True) if _is_chance(k, cells))
        present = [key for key in numeric if key in free]
    if role in _RANKED or (role in _SETTLED and HEADERS[role][0] in present):
        present = present[:1]
    return [at for key in dict.fromkeys(present) for at, own in enumerate(keys) if own == key]


def _is_chance(key: str, cells: Sequence[object]) -> bool:
    """By a word such as "likelihood" in any header that is not a low or high estimate's."""
    ends = (*END_WORDS[0], *END_WORDS[1])
    if not _CHANCE.search(key) or key.startswith(ends) or key.endswith(ends):
        return False
    return any(map(is_number, cells[:100]))


def _same_table(role: str, other: str) -> bool:
    """A header that is named for the firms' table stays free in the links' table."""
    return (role in _OF_LINKS) == (other in _OF_LINKS)


def has(table: Table, named: Mapping[str, str], *roles: str, loose: bool = True) -> bool:
    return all(matches(table, role, named, loose=loose) for role in roles)


def headers_found(table: Table) -> str:
    return quoted(filter(None, table.header), 30)


def column_option(role: str, header: str) -> str:
    """As it is typed in a shell."""
    return f"--column {role}={shlex.quote(header[:200])}"


def assign(
    table: Table,
    roles: Sequence[str],
    required: Collection[str],
    named: Mapping[str, str],
    faults: list[str],
) -> dict[str, int]:
    """The column of each role that the table has."""
    claims = {role: _contenders(table, role, matches(table, role, named)) for role in roles}
    used = {at for found in claims.values() for at in found}
    spare = [header for at, header in enumerate(table.header) if header and at not in used]
    shown = headers_found(table)
    for role, found in claims.items():
        option = f"--column {role}=HEADER"
        if len(found) > 1:
            cause = rivalry(table, role, sorted(found))
        elif found:
            continue
        elif named.get(role):
            hint = suggestion(named[role], table.header)
            cause = f"no column {named[role]!r}{hint} for the {role}; the columns are {shown}"
        elif (
            role not in named
            and (role in required or role in _GUARDED)
            and (slip := _misspelling(role, spare))
        ):
            cause = (
                f"unknown column {slip!r} (did you mean {role!r}?) among {shown}; rename it, or "
                f"use {column_option(role, slip)}"
            )
            if role not in required:
                cause += f" (--column {role}= says that it is something else)"
        elif role in required:
            cause = f"no {role} column among {shown}; use {option}, or add a header row"
            cause += likely_columns(table, role, used)
        else:
            continue
        faults.append(f"{table.origin}: {cause}")
    return {role: found[0] for role, found in claims.items() if found}


def _contenders(table: Table, role: str, found: list[int]) -> list[int]:
    """A role's own name wins only over columns that say nothing else."""
    if role in COSTS:  # "Loss %" is no amount
        found = [at for at in found if split_unit(table.header[at])[1].scale >= 1] or found
    keys = [role_key(table.header[at], role) for at in found]
    if len(found) < 2 or keys[0] != HEADERS[role][0] or keys[1] == keys[0]:
        return found
    own = list(table.columns[found[0]])

    def differs(cells: Sequence[object]) -> bool:
        filled = (cell for cell in cells if not is_blank(cell))
        numeric = role in AMOUNTS or role == "value"
        return any(is_number(cell) or not numeric for cell in filled) and list(cells) != own

    return [found[0], *(at for at in found[1:] if differs(table.columns[at]))]


def rivalry(table: Table, role: str, columns: Sequence[int]) -> str:
    headers = [table.header[at] for at in columns]
    shown = listing([with_sample(table, at) for at in columns])
    cause = f"several columns could be the {role}: {shown}"
    if len(set(headers)) < len(headers):
        return f"{cause}; rename those that are not"
    return f"{cause}; choose with {' or '.join(column_option(role, h) for h in headers[:6])}"


def sample(table: Table, at: int) -> str:
    """The column's first value that is not blank or zero."""
    cells = [cell for cell in table.columns[at][:100] if not is_blank(cell)]
    first = next((cell for cell in cells if cell not in (0, "0")), cells[0] if cells else "")
    return f"{first:.15g}" if isinstance(first, float) else " ".join(str(first)[:30].split())


def with_sample(table: Table, at: int) -> str:
    return f"{table.header[at]!r:.60} (such as {sample(table, at)!r})"


def holds_numbers(table: Table, at: int) -> bool:
    cells = [cell for cell in table.columns[at][:100] if not is_blank(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def likely_columns(table: Table, role: str, used: Collection[int]) -> str:
    """A sentence that lists the free columns that could play a role, the likeliest first."""
    free = [at for at, name in enumerate(table.header[:200]) if name and at not in used]
    fitting = [at for at in free if holds_numbers(table, at) == (role in AMOUNTS)]
    if role not in AMOUNTS:
        fitting = fitting or free  # ids may be numbers

    def likeness(at: int) -> float:
        key = role_key(table.header[at], role)
        return max(difflib.SequenceMatcher(None, key, own).ratio() for own in HEADERS[role])

    best = sorted((at for at in fitting if sample(table, at)), key=likeness, reverse=True)
    shown = listing([with_sample(table, at) for at in best], 4)
    return f". The {role} may be {shown}" if best else ""


def _misspelling(role: str, headers: Sequence[str]) -> str | None:
    keys = {role_key(header, role): header for header in headers}
    keys = {key: header for key, header in keys.items() if key not in _KNOWN}
    right = HEADERS[role][0]
    swapped = [key for key in keys if sorted(key) == sorted(right)]
    near = swapped or difflib.get_close_matches(right, keys, n=1, cutoff=0.8)
    return keys[near[0]] if near else None


def is_header(cell: object) -> bool:
    """Whether it is one of the headers that have a role."""
    return isinstance(cell, str) and len(cell) > 3 and role_key(cell, "cost") in _KNOWN
