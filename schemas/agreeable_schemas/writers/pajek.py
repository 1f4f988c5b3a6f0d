"""Pajek: a .net file holds the links, and a .paj project also holds numbers for the firms."""

from collections.abc import Iterator
from pathlib import Path

from agreeable_schemas.errors import notify
from agreeable_schemas.formats import FORMAT_VERSION
from agreeable_schemas.topology import Topology
from agreeable_schemas.writers.fields import FLAGS, ends, firm_fields, link_fields
from agreeable_schemas.writers.graph_files import with_references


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
