"""Signed terms, matched to the links of this year's network."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import repeat
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from agreeable import InputError
from agreeable.toolkit import Flags, Integers, exact, listing, notify
from agreeable_schemas import Network, read_terms
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.comparison import current_names


class Signed(NamedTuple):
    """`of_link` gives each link's position in `fractions`: 0, for one half, if it has no contract.

    `rows` are the contracts as they were given, and `links` has the link of each, or -1.
    """

    fractions: list[Fraction]
    of_link: Integers
    rows: tuple[Sequence[str], Sequence[str], Sequence[Fraction]]
    links: Integers

    def ending(self, continuing: Flags) -> list[tuple[str, str, Fraction]]:
        sources, targets, fractions = self.rows
        ended = np.flatnonzero(~np.append(continuing, False)[self.links]).tolist()
        return sorted((sources[row], targets[row], fractions[row]) for row in ended)


def signed_terms(terms: Any, network: Network, given: Network) -> Signed:
    """`given` is the network as it was read, which knows the ids behind the firms' labels."""
    sources, targets, fractions, where = _rows(terms, given)
    position = dict(zip(network.ids, range(len(network.ids)), strict=True))
    source, target = (
        np.fromiter(map(position.get, names, repeat(-1)), np.int64, len(names))
        for names in (sources, targets)
    )
    gone = {
        names[row]: row
        for names, end in ((sources, source), (targets, target))
        for row in np.flatnonzero(end < 0)[::-1].tolist()
    }
    # Firms that have left get further positions, so that their contracts too can be told apart.
    further = {name: len(position) + number for number, name in enumerate(gone)}
    for names, end in ((sources, source), (targets, target)):
        end[end < 0] = [further[names[row]] for row in np.flatnonzero(end < 0).tolist()]
    keys = source << 32 | target
    _check_rows(
        keys,
        source == target,
        lambda row: f"{where(row)}: {targets[row]!r} paying {sources[row]!r}",
    )
    _check_names(
        gone, network, where, any_known=bool((np.minimum(source, target) < len(position)).any())
    )

    own = np.append(network.source << 32 | network.target, 2**62)
    order = np.argsort(own)
    nearest = order[np.searchsorted(own[order], keys)]
    links = np.where(own[nearest] == keys, nearest, -1)
    unmatched = np.flatnonzero(links < 0)
    turned = target[unmatched] << 32 | source[unmatched]
    if len(turned) and len(rows := unmatched[np.isin(turned, own) & ~np.isin(turned, keys)]):
        notify(
            f"{where(int(rows[0]))}: {targets[rows[0]]!r} pays {sources[rows[0]]!r}, but their "
            f"link runs the other way, so this contract ends. That is so in {len(rows):,} of the "
            f"{len(keys):,} rows; check that the payer and the payee are not swapped"
        )
    # The reader makes one object for each distinct cell, and hashing fractions is slow.
    _, first, which = np.unique(
        np.array(list(map(id, fractions)), np.int64), return_index=True, return_inverse=True
    )
    of_link = np.zeros(len(own), np.int64)
    of_link[links] = which + 1
    distinct = [Fraction(1, 2), *(fractions[row] for row in first.tolist())]
    return Signed(distinct, of_link[:-1], (sources, targets, fractions), links)


def _rows(
    terms: Any, network: Network
) -> tuple[Sequence[str], Sequence[str], Sequence[Fraction], Callable[[int], str]]:
    """The sources, the targets, the fractions, and a function that names a row."""
    if isinstance(terms, str | PathLike):
        table = read_terms(terms)
        sources, targets = table.payees, table.payers
        if table.payee_ids and table.payer_ids and ("firms", "id") in network.texts:
            sources = current_names(network, table.payee_ids, sources)
            targets = current_names(network, table.payer_ids, targets)
        return sources, targets, table.fractions, table.where
    if isinstance(terms, Analysis):
        if terms.terms is None:
            raise InputError("this analysis has no payments on links, so it has no terms to renew")
        terms = terms.terms
    if not isinstance(terms, Mapping):
        terms = {(row.source, row.target): row.fraction for row in terms}
    fractions = [_fraction(link, fraction) for link, fraction in terms.items()]
    return [s for s, _ in terms], [t for _, t in terms], fractions, lambda row: f"term {row + 1}"


def _fraction(link: tuple[str, str], given: object) -> Fraction:
    try:
        fraction = exact(given)
    except ValueError as error:
        raise InputError(f"the fraction on {link} {error}") from None
    if not 0 <= fraction <= 1:
        raise InputError(f"the fraction on {link} must be from 0 to 1, not {given}")
    return fraction


def _check_rows(keys: Integers, circular: Flags, contract: Callable[[int], str]) -> None:
    repeated = np.ones(len(keys), bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    faults = [f"{contract(row)} is listed twice" for row in np.flatnonzero(repeated)[:20]]
    faults += [f"{contract(row)} is a firm paying itself" for row in np.flatnonzero(circular)[:20]]
    if faults:
        raise InputError(*faults)


def _check_names(
    gone: Mapping[str, int], network: Network, where: Callable[[int], str], *, any_known: bool
) -> None:
    """A name that the network lacks is a firm that has left, unless it is only spelt otherwise."""
    if not gone:
        return
    known = {_letters(name): name for name in network.ids}
    faults = [
        f"{where(row)}: unknown firm {name!r}; the network has {known[_letters(name)]!r}"
        for name, row in gone.items()
        if _letters(name) in known
    ]
    if not any_known:
        name, row = min(gone.items(), key=lambda pair: pair[1])
        faults.append(f"{where(row)}: unknown firm {name!r}; the network has none of these firms")
    if faults:
        raise InputError(*faults[:20])
    places = [f"{name} ({where(row).rpartition(', ')[2]})" for name, row in sorted(gone.items())]
    notify(f"these firms are not in the network, so their contracts end: {listing(places, 20)}")


def _letters(name: str) -> str:
    return re.sub(r"[\s.,]+", "", name.casefold())
