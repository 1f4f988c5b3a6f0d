"""Graphs and data frames in memory. Their libraries are recognised, but never imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agreeable_schemas.errors import InputError
from agreeable_schemas.readers.formats.graphs import Graph
from agreeable_schemas.readers.tables.grid import header_texts
from agreeable_schemas.readers.tables.table import NetworkTables, Table


def read_object(source: Any) -> NetworkTables | Table:
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__}
    if ("igraph", "Graph") in kinds:
        return _igraph(source)
    if ("networkx", "Graph") in kinds:
        return _networkx(source)
    if ("pandas", "DataFrame") in kinds:
        return _pandas(source)
    if ("polars", "DataFrame") in kinds:
        narrow = {column.name for column in source if str(column.dtype) == "Float32"}
        columns = source.to_dict(as_series=False)
        columns |= {name: [x and _cell(np.float32(x)) for x in columns[name]] for name in narrow}
        return _frame(columns.items(), range(len(source)))
    raise InputError(
        f"cannot read a {type(source).__name__}; give a path, a JSON dictionary, an igraph or "
        "NetworkX graph, or data frames"
    )


def _igraph(source: Any) -> NetworkTables:
    graph = Graph()
    for vertex in source.vs:
        attributes = _plain(vertex.attributes())
        if attributes.get("name") is None and attributes.get("label") is None:
            # Where its file readers and its NetworkX converter put the names.
            attributes["name"] = attributes.get("id", attributes.get("_nx_name"))
        graph.add_node(str(vertex.index), attributes, f"vertex {vertex.index}")
        if attributes.get("name") is not None:  # igraph's name outranks a label
            graph.nodes[-1]["label"] = attributes["name"]
    for edge in source.es:
        ends = str(edge.source), str(edge.target)
        graph.add_edge(ends, source.is_directed(), _plain(edge.attributes()), f"edge {edge.index}")
    return graph.tables("the graph", verbatim=True)


def _networkx(source: Any) -> NetworkTables:
    graph = Graph()
    keys = {node: str(node) if isinstance(node, tuple) else _cell(node) for node in source}
    # Its GraphML reader keeps the defaults here, and gives them to no node or edge.
    defaults = (source.graph.get(f"{part}_default") for part in ("node", "edge"))
    of_nodes, of_edges = (own if isinstance(own, dict) else {} for own in defaults)
    for node, attributes in source.nodes(data=True):
        graph.add_node(keys[node], _plain(of_nodes | attributes), f"node {node!r:.60}")
    for *ends, attributes in source.edges(data=True):
        place = f"edge {ends[0]!r:.60} -> {ends[1]!r:.60}"
        graph.add_edge(
            [keys[end] for end in ends], source.is_directed(), _plain(of_edges | attributes), place
        )
    return graph.tables("the graph", verbatim=True)


def _pandas(frame: Any) -> Table:
    labels, columns = frame.index, list(frame.items())
    if labels.name is not None and labels.name not in frame.columns:
        columns.insert(0, (labels.name, labels.to_series()))
    elif labels.nlevels > 1:
        columns[:0] = labels.to_frame().items()
    return _frame([(name, _series(series)) for name, series in columns], labels)


def _series(series: Any) -> list[Any]:
    cells = series.tolist()
    if series.dtype == object:
        cells = list(map(_cell, series.array))
    elif (plain := getattr(series.dtype, "numpy_dtype", series.dtype)) in (np.float16, np.float32):
        cells = list(map(_cell, series.to_numpy(dtype=plain, na_value=np.nan)))
    for at in np.flatnonzero(series.isna()).tolist():
        cells[at] = None
    return list(cells)


def _frame(columns: Any, labels: Any) -> Table:
    pairs = list(columns)
    header = header_texts([name for name, _ in pairs])
    return Table(
        origin=f"the data frame ({', '.join(header[:2])}{', ...' if header[2:] else ''})",
        header=header,
        columns=[cells for _, cells in pairs],
        place=lambda index: f"index {labels[index]}",
    )


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(name): _cell(value) for name, value in attributes.items()}


def _cell(value: Any) -> Any:
    if isinstance(value, np.floating):
        value = float(str(value))  # the decimal that it prints as, whatever its width
    elif isinstance(value, np.generic):
        value = value.item()
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    return None if isinstance(value, float) and np.isnan(value) else value
