"""GraphML, including what yEd and Cytoscape make of it, and GEXF, which is Gephi's.

NetworkX's readers round amounts to doubles, and refuse mixed edges.
"""

import io
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from agreeable_schemas.errors import InputError, LimitError, notify
from agreeable_schemas.formats import NESTING, check_version
from agreeable_schemas.readers.formats.graphs import Graph, choose
from agreeable_schemas.readers.tables.headers import ENDS
from agreeable_schemas.readers.tables.table import NetworkTables

# By what a key is for and its id, since Cytoscape gives a node key and an edge key the same id.
_Keys: TypeAlias = dict[tuple[str, str], tuple[str, str | None]]
_DIRECTED = {"directed": True, "true": True, "1": True}
_DIRECTED |= {"undirected": False, "mutual": False, "false": False, "0": False}
_Declared: TypeAlias = Mapping[str, tuple[str, str | None]]  # by id: the title and the default


def read_graphml(text: str, origin: str, network: str | int | None) -> NetworkTables:
    root = parse_xml(text, origin)
    if root.tag != "graphml":
        raise InputError(f"{origin}: this is not GraphML; its root is <{root.tag:.40}>")
    keys: _Keys = {
        (key.get("for", "all"), key.get("id", "")): (
            key.get("attr.name") or key.get("id", ""),
            key.findtext("default"),
        )
        for key in root.iterfind("key")
    }
    graphs = root.findall("graph")
    chosen = graphs[choose([graph.get("id", "") for graph in graphs], network, origin)]
    version = _attributes(chosen, keys).get("format_version")
    check_version(version, origin)
    if chosen.find(".//hyperedge") is not None:
        raise InputError(f"{origin}: hyperedges are not read; a link joins two firms")

    graph = Graph()
    for number, (edge, default) in enumerate(_edges(chosen, "directed"), 1):
        place = f"edge {number}"
        ends, directed = _ends(edge, edge.get("directed", default), f"{origin}, {place}")
        arrows = edge.find("data/*/Arrows")
        heads = [arrows is not None and arrows.get(end, "none") != "none" for end in ENDS]
        graph.add_drawn_edge(ends, directed, heads, _attributes(edge, keys), place)
    for number, node in enumerate(chosen.iter("node"), 1):
        key, place, group = node.get("id"), f"node {number}", node.find("graph") is not None
        if not (group and graph.leaves_out(key, _attributes(node, keys, defaults=False), place)):
            graph.add_node(key, _attributes(node, keys), place)
    if chosen.find(".//locator") is not None:
        notify(f"{origin}: it refers to graphs in other files, which were not read")
    return graph.tables(origin, verbatim=version is not None)


def parse_xml(text: str, origin: str) -> Element:
    depth, root = 0, Element("")
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > NESTING:
                raise LimitError(f"{origin}: the XML is nested deeper than {NESTING} levels")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
                root = element
    except DefusedXmlException:
        raise LimitError(
            f"{origin}: XML entities are not read, as they can expand hugely"
        ) from None
    except ParseError as error:
        raise InputError(f"{origin}: this is not valid XML: {error}") from None
    return root


def _ends(edge: Element, direction: str, place: str) -> tuple[list[str | None], bool]:
    """And whether it is directed."""
    if (direction := direction.strip().lower()) not in _DIRECTED:
        raise InputError(f"{place}: unknown direction {direction!r:.40}")
    return [edge.get(end) for end in ENDS], _DIRECTED[direction]


def _edges(graph: Element, inherited: str) -> Iterator[tuple[Element, str]]:
    default = graph.get("edgedefault", inherited)
    yield from ((edge, default) for edge in graph.iterfind("edge"))
    for inner in graph.iterfind("*/graph"):  # inside a node or an edge
        yield from _edges(inner, default)


def _attributes(element: Element, keys: _Keys, *, defaults: bool = True) -> dict[str, Any]:
    owners = (element.tag, "all") if defaults else ()
    found = {name: default for (of, _), (name, default) in keys.items() if of in owners and default}
    for data in element.iterfind("data"):
        key = data.get("key", "")
        name, _ = keys.get((element.tag, key)) or keys.get(("all", key)) or (key, None)
        if len(data) == 0:
            found[name] = data.text or ""
        else:  # yEd's drawing
            texts = (
                one.text or "" for one in data.iter() if one.tag in ("NodeLabel", "Label.Text")
            )
            if label := next(filter(str.strip, texts), None):
                found.setdefault("label", " ".join(label.split()))
    return found


def read_gexf(text: str, origin: str) -> NetworkTables:
    root = parse_xml(text, origin)
    top = root.find("graph")
    if root.tag != "gexf" or top is None:
        raise InputError(f"{origin}: this is not GEXF; it needs a <graph> inside <gexf>")
    if top.get("mode", "static") != "static":
        notify(f"{origin}: its times are not read, so every firm and link counts")

    graph, declared = Graph(), _declared(top, "edge")
    for number, edge in enumerate(top.iter("edge"), 1):
        place, direction = f"edge {number}", top.get("defaultedgetype", "undirected")
        ends, directed = _ends(edge, edge.get("type", direction), f"{origin}, {place}")
        graph.add_edge(ends, directed, _defaults(declared) | _attvalues(edge, declared), place)

    declared = _declared(top, "node")
    parents = {node.get("pid") for node in top.iter("node")}
    parents |= {parent.get("for") for parent in top.iter("parent")}
    for number, node in enumerate(top.iter("node"), 1):
        key, place = node.get("id"), f"node {number}"
        attributes = _attvalues(node, declared)
        group = node.find("nodes/node") is not None or (key is not None and key in parents)
        if not (group and graph.leaves_out(key, attributes, place)):
            graph.add_node(key, _defaults(declared) | attributes, place)
    return graph.tables(origin, verbatim=False)


def _declared(graph: Element, owner: str) -> _Declared:
    return {
        one.get("id", ""): (one.get("title") or one.get("id", ""), one.findtext("default"))
        for one in graph.iterfind(f"attributes[@class='{owner}']/attribute")
    }


def _defaults(declared: _Declared) -> dict[str, str]:
    return {title: default for title, default in declared.values() if default}


def _attvalues(element: Element, declared: _Declared) -> dict[str, str]:
    found: dict[str, str] = {}
    for one in element.iterfind("attvalues/attvalue"):
        key, value = one.get("for", one.get("id", "")), one.get("value", "")
        title, _ = declared.get(key, (key, None))
        if found.setdefault(title, value) != value:
            found[title] = f"{found[title]:.20} or {value:.20}, at different times"
    own = {name: text for name, text in element.items() if name in ("label", "weight")}
    return own | found
