"""GraphML, GML and Pajek. Nodes are numbered, and the names go in labels, which hold any text."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from agreeable_schemas.errors import InputError, notify
from agreeable_schemas.formats import FORMAT_VERSION
from agreeable_schemas.topology import Topology
from agreeable_schemas.writers.fields import FLAGS, ends, filled, firm_fields, link_fields

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def with_references(text: str, special: str) -> str:
    """Text in which each character of the class `special` is a reference such as &#34;."""
    return re.sub(special, lambda found: f"&#{ord(found[0])};", text)


def graphml_text(topology: Topology, path: Path) -> Iterator[str]:
    firms, links = {"label": list(topology.ids), **firm_fields(topology)}, link_fields(topology)
    for name in (*topology.ids, *(topology.sic or ())):
        if _NOT_IN_XML.search(name):
            raise InputError(f"{path}: XML cannot hold the control character in {name!r:.60}")
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, fields in (("graph", {"format_version": []}), ("node", firms), ("edge", links)):
        for name, texts in fields.items():
            kind = _graphml_type(name, texts)
            yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '  <graph edgedefault="directed">\n'
    yield f'    <data key="format_version">{FORMAT_VERSION}</data>\n'
    for at in range(len(topology.ids)):
        yield f'    <node id="n{at}">{_graphml_data(firms, at)}</node>\n'
    for at, (source, target) in enumerate(ends(topology)):
        yield f'    <edge source="n{source}" target="n{target}">{_graphml_data(links, at)}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _graphml_type(name: str, texts: list[str]) -> str:
    if name in ("label", "sic") or any("/" in text for text in texts):
        return "string"
    return "boolean" if name in FLAGS else "int" if name == "format_version" else "double"


def _graphml_data(fields: Mapping[str, list[str]], at: int) -> str:
    escaped = ((name, with_references(text, "[&<>\r\n]")) for name, text in filled(fields, at))
    return "".join(f'<data key="{name}">{text}</data>' for name, text in escaped)


def gml_text(topology: Topology) -> Iterator[str]:
    firms, links = {"label": list(topology.ids), **firm_fields(topology)}, link_fields(topology)
    yield f"graph [\n  directed 1\n  format_version {FORMAT_VERSION}\n"
    for at in range(len(topology.ids)):
        yield f"  node [ id {at}{_gml_pairs(firms, at)} ]\n"
    for at, (source, target) in enumerate(ends(topology)):
        yield f"  edge [ source {source} target {target}{_gml_pairs(links, at)} ]\n"
    yield "]\n"


def _gml_pairs(fields: Mapping[str, list[str]], at: int) -> str:
    return "".join(f" {name} {_gml_value(name, text)}" for name, text in filled(fields, at))


def _gml_value(name: str, text: str) -> str:
    if name in FLAGS:
        return "1" if text == "true" else "0"
    if name in ("label", "sic") or "/" in text:
        escaped = with_references(text.replace("&", "&amp;"), "[^ -~]").replace('"', "&quot;")
        return f'"{escaped}"'
    # A GML real has a point, and an integer has at most 32 bits.
    digits, e, power = text.partition("e")
    return f"{digits}.0{e}{power}" if "." not in text and (e or len(text) > 9) else text


def pajek_text(topology: Topology, path: Path) -> Iterator[str]:
    project = path.suffix.lower() == ".paj"
    firms, costs = firm_fields(topology), link_fields(topology).get("cost", [])
    kept = {name: texts for name, texts in firms.items() if project and _numeric(name, texts)}
    lost = [name for name in firms if name not in kept]
    if not all(costs):
        lost, costs = [*lost, "cost"], []
    if lost:
        why = "a column with blanks or text" if project else "them; a .paj project holds more"
        notify(f"{path}: {', '.join(lost)} left out, because this format cannot hold {why}")

    if not all(map(str.isascii, topology.ids)):
        # Pajek needs this to read UTF-8. NetworkX allows it only before a comment, as here.
        yield "\ufeff"
    yield f"% format_version {FORMAT_VERSION}\n"
    if costs:
        yield "% line values: cost\n"
    if project:
        yield "*Network firms\n"
    yield f"*Vertices {len(topology.ids)}\n"
    for number, name in enumerate(topology.ids, 1):
        label = with_references(name, r'["\\\x00-\x1f]|&(?=#)')
        yield f'{number} "{label}"\n'
    yield "*Arcs\n"
    for at, (source, target) in enumerate(ends(topology)):
        yield f"{source + 1} {target + 1}{f' {costs[at]}' if costs else ''}\n"
    for name, texts in kept.items():
        section = "Partition" if name in (*FLAGS, "sic") else "Vector"
        yield f"\n*{section} {name}\n*Vertices {len(texts)}\n"
        yield from (f"{int(text == 'true') if name in FLAGS else text}\n" for text in texts)


def _numeric(name: str, texts: list[str]) -> bool:
    return all(map(str.isdigit, texts)) if name == "sic" else all(texts)
