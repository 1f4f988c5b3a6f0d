"""What the graph formats share: nodes and edges with attributes, and several graphs to a file."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs

from agreeable_schemas.errors import InputError, listing, notify, suggestion
from agreeable_schemas.readers.tables.headers import ENDS, HEADERS, role_key
from agreeable_schemas.readers.tables.table import NetworkTables, from_records

_LABELS = ("label", "Label", "name", "Name", "shared name")
_COSTS = {key for role in ("intrinsic_cost", "penalty", "impact") for key in HEADERS[role]}
_LEADING = ("id", "label", "source", "target", "direction")


@attrs.define
class Graph:
    """Collects nodes and edges, each with the place in the file that a message should name."""

    nodes: list[dict[str, Any]] = attrs.field(factory=list)
    edges: list[dict[str, Any]] = attrs.field(factory=list)
    node_places: list[str] = attrs.field(factory=list)
    edge_places: list[str] = attrs.field(factory=list)
    groups: list[str] = attrs.field(factory=list)  # the places of nodes that only hold others
    redrawn: list[str] = attrs.field(factory=list)

    def add_node(self, key: object, attributes: Mapping[str, Any], place: str) -> None:
        label = next((attributes[n] for n in _LABELS if attributes.get(n) not in (None, "")), None)
        self.nodes.append({**_others(attributes), "id": key, "label": label})
        self.node_places.append(place)

    def leaves_out(self, group: object, attributes: Mapping[str, Any], place: str) -> bool:
        """A node that holds others is a firm only with links or costs. Add the edges first."""
        costs = (
            cell != "" and role_key(name, "cost") in _COSTS for name, cell in attributes.items()
        )
        if group in self._linked or any(costs):
            return False
        self.groups.append(place)
        return True

    @cached_property
    def _linked(self) -> set[object]:
        return {edge[end] for edge in self.edges for end in ENDS}

    def add_edge(
        self, ends: Sequence[object], directed: bool, attributes: Mapping[str, Any], place: str
    ) -> None:
        direction = "directed" if directed else "undirected"
        own = {"source": ends[0], "target": ends[1], "direction": direction}
        self.edges.append({**_others(attributes), **own})
        self.edge_places.append(place)

    def add_drawn_edge(
        self,
        ends: Sequence[object],
        directed: bool,
        heads: Sequence[bool],
        attributes: Mapping[str, Any],
        place: str,
    ) -> None:
        """yEd calls every edge directed, and its user means the arrowheads at each end."""
        if directed and heads[0]:
            ends, directed = (ends, False) if heads[1] else (ends[::-1], True)
            self.redrawn.append(place)
        self.add_edge(ends, directed, attributes, place)

    def tables(self, origin: str, *, verbatim: bool) -> NetworkTables:
        if self.redrawn:
            notify(
                f"{origin}: edges with an arrowhead at their source were read as they are drawn, "
                f"both ways or backwards: {listing(self.redrawn)}"
            )
        table = partial(from_records, origin=origin, verbatim=verbatim)
        groups = [(place, "a group with no links or costs") for place in self.groups]
        nodes, edges = self.node_places.__getitem__, self.edge_places.__getitem__
        return NetworkTables(
            table(self.nodes, _LEADING[:2], place=nodes, keyed=True, skipped=groups),
            table(self.edges, _LEADING[2:], place=edges),
        )


def _others(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes, renamed where they would be taken for the graph's own structure."""
    return {
        f"{name} attribute" if name.strip().lower() in _LEADING else name: value
        for name, value in attributes.items()
    }


def choose(names: Sequence[str], wanted: str | int | None, origin: str) -> int:
    """Which of a file's networks is meant: by its name, its number, or a part of its name."""
    if not names:
        raise InputError(f"{origin}: the file has no network")
    menu = listing([f"{at} ({name})" if name else at for at, name in enumerate(names, 1)], 12)
    if wanted is None:
        if len(names) > 1:
            raise InputError(
                f"{origin}: the file has {len(names)} networks: {menu}; "
                "choose one with --network NAME or --network NUMBER"
            )
        return 0
    text = str(wanted).strip().casefold()
    for found in (
        [at for at, name in enumerate(names) if name.casefold() == text],
        [at for at in range(len(names)) if str(at + 1) == text],
        [at for at, name in enumerate(names) if text in name.casefold() and not text.isdigit()],
    ):
        if len(found) == 1:
            return found[0]
    hint = suggestion(wanted, names)
    raise InputError(f"{origin}: --network {wanted}{hint} does not pick one of {menu}")
