"""The roles that a column can play, and the headers that are recognised for each."""

import re
import unicodedata

from agreeable_schemas.readers.cells.units import CURRENCY_CODES, split_unit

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
