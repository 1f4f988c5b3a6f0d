"""Networks in JSON: our own, and those of NetworkX, D3, Cytoscape.js, Gephi Lite and Kumu."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, listing, notify
from agreeable_schemas.extra_columns import may_be_extra
from agreeable_schemas.formats import COLUMNS
from agreeable_schemas.readers.formats.graphs import Graph
from agreeable_schemas.readers.formats.json_text import NOTES, kind_of, unknown_keys
from agreeable_schemas.readers.networks.link_table import runs_both_ways
from agreeable_schemas.readers.tables.headers import FIRM_ROLES, LINK_ROLES
from agreeable_schemas.readers.tables.table import NetworkTables, Table, from_records

_FRACTION = re.compile(r"-?\d{1,400}/[1-9]\d{0,400}")
_BILLS = {"bomFormat", "spdxVersion"}
_NODE_KEYS = ("id", "name", "key", "label", "_id")
_ENDS = (("source", "from"), ("target", "to"))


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
    firms, links = (_table(document, part, origin, named, faults) for part in ("firms", "links"))
    if faults:
        raise InputError(*faults)
    return NetworkTables(firms if "firms" in document else None, links, currency)


def _table(
    document: Mapping[str, Any], part: str, origin: str, named: Mapping[str, str], faults: list[str]
) -> Table:
    records, found = document.get(part, []), len(faults)
    roles, required = (FIRM_ROLES, 1) if part == "firms" else (LINK_ROLES, 2)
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
    records, placed = records if len(faults) == found else [], f"{part}[{{}}]".format
    return from_records(records, keys[:required], origin, place=placed, verbatim=True)


def _extra_keys(records: list[dict[Any, Any]], known: list[str]) -> list[str]:
    """Those with nothing but numbers. Any other unknown key is taken for a mistake."""
    numeric: dict[Any, bool] = {}
    for record in records:
        for key in record.keys() - known:
            fraction = isinstance(value := record[key], str) and bool(_FRACTION.fullmatch(value))
            if numeric.get(key, isinstance(key, str)):
                numeric[key] = fraction or kind_of(value) in ("a number", "null")
    return sorted(filter(may_be_extra, islice(filter(numeric.get, numeric), COLUMNS + 1)))


def is_node_link(document: Mapping[str, Any]) -> bool:
    return "firms" not in document and ("nodes" in document or "elements" in document)


def node_link_tables(document: Mapping[str, Any], origin: str) -> NetworkTables:
    parts = document.get("elements", document)
    if "connections" in document:  # Kumu
        parts = {"nodes": parts, "edges": document["connections"]}
    if not isinstance(parts, Mapping) or ("edges" in parts) == ("links" in parts):
        raise InputError(f'{origin}: beside "nodes" there must be either "edges" or "links"')
    name = "edges" if "edges" in parts else "links"
    nodes, edges = (_records(parts.get(key), key, origin) for key in ("nodes", name))
    kind = options.get("type") if isinstance(options := document.get("options"), Mapping) else None
    directed = document.get("directed", kind != "undirected")
    if not isinstance(directed, bool):
        raise InputError(f"{origin}: directed must be true or false, not {kind_of(directed)}")
    both_ways = list(map(runs_both_ways, edges))
    if "directed" not in document and kind is None and (None in both_ways or not edges):
        notify(
            f"{origin}: it does not say whether it is directed, so each link runs from its source "
            "to its target; --two-way adds the other way"
        )

    # D3's links may count the nodes from 0, and its nodes may have only a name.
    ends = [edge.get(end, edge.get(other)) for edge in edges for end, other in _ENDS]
    present = [key for key in _NODE_KEYS if any(key in node for node in nodes)] or ["id"]
    named = (key for key in present if {str(node.get(key)) for node in nodes} >= {*map(str, ends)})
    chosen = "id" if "id" in present else next(named, present[0])
    keys = [node.get(chosen, node.get("name")) for node in nodes]
    counted = all(type(end) is int for end in ends) and not {*map(str, ends)} & {*map(str, keys)}
    counted = counted and not any(type(node.get("id")) is int for node in nodes)
    if counted and ends and any("id" in node for node in nodes):
        notify(f"{origin}: the links name no node's id, so their numbers count the nodes from 0")
    graph = Graph()
    for at, (key, node) in enumerate(zip(keys, nodes, strict=True)):
        attributes = {name: value for name, value in node.items() if name != "id"}
        if ends and counted:
            key, attributes = at, {"label": key, **attributes}
        graph.add_node(key, attributes, f"nodes[{at}]")
    for at, edge in enumerate(edges):
        attributes = {key: value for key, value in edge.items() if key not in ("source", "target")}
        one_way = directed if both_ways[at] is None else not both_ways[at]
        graph.add_edge(ends[2 * at : 2 * at + 2], one_way, attributes, f"{name}[{at}]")
    return graph.tables(origin, verbatim=False)


def _records(items: object, name: str, origin: str) -> list[dict[str, Any]]:
    if not isinstance(items, list | tuple):
        raise InputError(f"{origin}: {name} must be a list, not {kind_of(items)}")
    records = []
    for at, item in enumerate(items):
        if not isinstance(item, Mapping):
            raise InputError(f"{origin}, {name}[{at}]: expected an object, not {kind_of(item)}")
        record = {str(key): value for key, value in item.items()}
        for nested in ("data", "attributes"):
            if isinstance(record.get(nested), Mapping):
                record |= {str(key): value for key, value in record.pop(nested).items()}
        records.append(record)
    return records
