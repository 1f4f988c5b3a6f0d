"""GML. igraph's reader rounds amounts to doubles and leaves references such as &#233; undecoded."""

import html
import re
from typing import Any, NamedTuple

from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.formats import NESTING, check_version
from agreeable_schemas.readers.formats.graphs import Graph, choose
from agreeable_schemas.readers.tables.table import NetworkTables, Unreadable

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]\n"]|[^\s\[\]"]+')
_REFERENCE = re.compile(r"&(?:#(\d{1,7})|#[xX][0-9a-fA-F]{1,6}|\w{2,10});")


class _Pair(NamedTuple):
    key: str
    value: Any  # text, or a list of pairs
    line: int


def read_gml(text: str, origin: str, network: str | int | None) -> NetworkTables:
    graphs = [pair.value for pair in _blocks(_parse(text, origin), "graph", origin)]
    settings = [{p.key.lower(): p.value for p in g if isinstance(p.value, str)} for g in graphs]
    at = choose([own.get("name", own.get("label", "")) for own in settings], network, origin)
    version = settings[at].get("format_version")
    check_version(version, origin)
    directed = settings[at].get("directed", "0").lower()
    if directed not in ("0", "1", "true", "false"):
        raise InputError(f"{origin}: directed must be 0 or 1, not {directed!r:.40}")

    graph = Graph()
    for edge in _blocks(graphs[at], "edge", origin):
        attributes = _attributes(edge)
        ends = attributes.pop("source", None), attributes.pop("target", None)
        place = f"line {edge.line}"
        graph.add_drawn_edge(ends, directed in ("1", "true"), _heads(edge), attributes, place)
    for node in _blocks(graphs[at], "node", origin):
        attributes = _attributes(node)
        key, place = attributes.pop("id", None), f"line {node.line}"
        if not (attributes.get("isGroup") == "1" and graph.leaves_out(key, attributes, place)):
            graph.add_node(key, attributes, place)
    return graph.tables(origin, verbatim=version is not None)


def _heads(edge: _Pair) -> tuple[bool, bool]:
    """Whether the drawing has an arrowhead at the source, and at the target."""
    blocks = (p.value for p in edge.value if p.key == "graphics" and isinstance(p.value, list))
    drawn = {pair.key: pair.value for block in blocks for pair in block}
    arrow = drawn.get("arrow")
    return (
        drawn.get("sourceArrow", "none") != "none" or arrow in ("first", "both"),
        drawn.get("targetArrow", "none") != "none" or arrow in ("last", "both"),
    )


def _parse(text: str, origin: str) -> list[_Pair]:
    levels: list[list[_Pair]] = [[]]
    key, line = None, 1
    for token in (found[0] for found in _TOKEN.finditer(text)):
        if token[0] in "\n#":
            pass
        elif token == '"':
            raise InputError(f"{origin}, line {line}: a quotation mark is not closed")
        elif key is None and token == "]" and len(levels) > 1:
            levels.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token == "]":
            expected = "a key" if key is None else f"a value for {key:.40}"
            raise InputError(f"{origin}, line {line}: GML needs {expected} here, not {token!r:.40}")
        else:
            value = without_references(token[1:-1], _REFERENCE) if token[0] == '"' else token
            pair = _Pair(key, [] if token == "[" else value, line)
            levels[-1].append(pair)
            key = None
            if token == "[":
                levels.append(pair.value)
                if len(levels) - 1 > NESTING:
                    raise LimitError(f"{origin}: the GML is nested deeper than {NESTING} levels")
        line += token.count("\n")
    if key is not None or len(levels) > 1:
        raise InputError(f"{origin}, line {line}: the file ends early; a value or a ] is missing")
    return levels[0]


def without_references(text: str, pattern: re.Pattern[str]) -> str:
    """Decode each reference. html.unescape alone would drop or change control characters."""

    def character(found: re.Match[str]) -> str:
        exact = found[1] and int(found[1]) < 0x110000
        return chr(int(found[1])) if exact else html.unescape(found[0])

    return pattern.sub(character, text)


def _blocks(pairs: list[_Pair], key: str, origin: str) -> list[_Pair]:
    blocks = [pair for pair in pairs if pair.key.lower() == key]
    for block in blocks:
        if isinstance(block.value, str):
            raise InputError(f"{origin}, line {block.line}: {key} must be followed by [")
    return blocks


def _attributes(block: _Pair) -> dict[str, Any]:
    attributes: dict[str, Any] = {}
    for key, value, line in block.value:
        key = key.lower() if key.lower() in ("id", "source", "target") else key
        if isinstance(value, str) and attributes.setdefault(key, value) != value:
            # NetworkX writes a list as a repeated key. That matters only if the key is needed.
            attributes[key] = Unreadable(
                f"a list, as the key {key!r:.40} is repeated on line {line}"
            )
    return attributes
