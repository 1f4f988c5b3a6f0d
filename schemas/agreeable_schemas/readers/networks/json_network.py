"""The network file."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, listing
from agreeable_schemas.extra_columns import may_be_extra
from agreeable_schemas.formats import COLUMNS
from agreeable_schemas.readers.formats.json_text import NOTES, kind_of, unknown_keys
from agreeable_schemas.readers.tables.roles import FIRM_ROLES, LINK_ROLES
from agreeable_schemas.readers.tables.table import NetworkTables, Table, from_records

_BILLS = {"bomFormat", "spdxVersion"}


def json_tables(
    document: Mapping[str, Any], origin: str, named: Mapping[str, str]
) -> NetworkTables:
    if "stored" in document:
        raise InputError(
            f"{origin}: `agreeable.save` wrote this, and only `agreeable.load` reads it"
        )
    if not document.keys() & {"firms", "links"} and len(document.keys() - {*NOTES}) > 2:
        kind = "a software bill of materials" if document.keys() & _BILLS else "some other JSON"
        raise InputError(
            f"{origin}: this is {kind}, which is not read (its keys are {listing([*document])}). "
            'A network has "firms" and "links", or is a table of links with a source and a target'
        )
    faults = list(unknown_keys(document, ("firms", "links", "currency", *NOTES), origin))
    if not isinstance(currency := document.get("currency") or "", str):
        faults.append(f"{origin}: currency must be text, such as EUR, not {kind_of(currency)}")
    firms = _table(document, "firms", FIRM_ROLES, 1, origin, named, faults)
    links = _table(document, "links", LINK_ROLES, 2, origin, named, faults)
    if faults:
        raise InputError(*faults)
    return NetworkTables(firms if "firms" in document else None, links, currency)


def _table(
    document: Mapping[str, Any],
    part: str,
    roles: Sequence[str],
    required: int,
    origin: str,
    named: Mapping[str, str],
    faults: list[str],
) -> Table:
    records, found = document.get(part, []), len(faults)
    keys = [named.get(role) or role for role in roles]
    if not isinstance(records, list | tuple):
        faults.append(f"{origin}: {part} must be a list, not {kind_of(records)}")
    elif not (set(map(type, records)) <= {dict} and set().union(*records) <= set(keys)):
        keys += _extra_keys([record for record in records if isinstance(record, dict)], keys)
        for index, record in enumerate(records):
            place = f"{origin}, {part}[{index}]"
            if isinstance(record, dict):
                faults += islice(unknown_keys(record, keys, place), FAULTS_OF_A_KIND)
            else:
                faults.append(f"{place}: expected an object, not {kind_of(record)}")
            if len(faults) >= found + FAULTS_OF_A_KIND:
                break
    return from_records(
        records if len(faults) == found else [],
        keys[:required],
        origin,
        place=lambda index: f"{part}[{index}]",
        verbatim=True,
    )


def _extra_keys(records: list[dict[Any, Any]], known: list[str]) -> list[str]:
    """Those with nothing but numbers. Any other unknown key is taken for a mistake."""
    numeric: dict[Any, bool] = {}
    for record in records:
        for key in record.keys() - known:
            value = record[key]
            fraction = isinstance(value, str) and re.fullmatch(r"-?\d{1,400}/[1-9]\d{0,400}", value)
            numeric[key] = numeric.get(key, True) and bool(
                fraction or kind_of(value) in ("a number", "null")
            )
    names = (key for key, only in numeric.items() if only and isinstance(key, str))
    return sorted(filter(may_be_extra, islice(names, COLUMNS + 1)))
