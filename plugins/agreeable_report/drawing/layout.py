"""Places boxes so that none overlap, and routes the links between them. Points are x + iy.

igraph chooses the order: by Sugiyama's method for tiers, and else by Kamada and Kawai's.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agreeable.toolkit import Floats, Integers
from agreeable_report.groups import graph_of

_SPACE, _LANE, _PORT, _TALLEST = 9, 7, 4.5, 130


class Layout(NamedTuple):
    centres: list[complex]
    heights: list[float]
    curves: list[list[complex]]  # a start, and three points for each cubic piece
    height: float


def in_tiers(
    tiers: Sequence[int],
    heights: Sequence[float],
    links: Sequence[tuple[int, int]],
    box: float,
    pitch: float,
    least_height: float,
) -> Layout:
    """Tier k is a column at k * pitch. A link that skips a tier has a lane of its own there."""
    layer, routes = list(tiers), []
    for pair in links:
        first, last = sorted(pair, key=layer.__getitem__)
        lanes = range(layer[first] + 1, layer[last])
        routes.append([first, *range(len(layer), len(layer) + len(lanes)), last])
        layer += lanes
    steps = [(a, b) for route in routes for a, b in pairwise(route) if layer[a] < layer[b]]
    ends = np.array(steps, int).reshape(-1, 2).T
    degree = np.maximum(*(np.bincount(end, minlength=len(layer)) for end in ends))
    port = _PORT if len(links) > 100 else _PORT + 2
    sizes = [max(h, min(port * (d + 1), _TALLEST)) for h, d in zip(heights, degree, strict=False)]
    room = np.append(np.array(sizes) + _SPACE, np.full(len(layer) - len(sizes), _LANE))
    order = np.array(graph_of(len(layer), *ends).layout_sugiyama(layers=layer).coords)[:, 0]
    columns = [[k for k in np.argsort(order, kind="stable") if layer[k] == t] for t in set(layer)]
    tallest = max(room[column].sum() for column in columns)
    room[: len(sizes)] += max(0, least_height - tallest) / max(map(len, columns))
    height = max(room[column].sum() for column in columns)
    ys = _straightened(columns, room, height, ends)
    centres = [complex(box / 2 + pitch * t, y) for t, y in zip(layer, ys, strict=True)]

    # On each side of a box, the links meet it in the order in which they go off.
    sides: dict[tuple[int, int], list[tuple[float, int]]] = defaultdict(list)
    for link, route in enumerate(routes):
        sides[route[0], 1].append((ys[route[1]], link))
        sides[route[-1], 1 if layer[route[0]] == layer[route[-1]] else -1].append(
            (ys[route[-2]], link)
        )
    ports = {
        (link, node): centres[node]
        + complex(side * box / 2, sizes[node] * (k / (len(met) + 1) - 0.5))
        for (node, side), met in sides.items()
        for k, (_, link) in enumerate(sorted(met), 1)
    }
    curves = []
    for link, route in enumerate(routes):
        curve, end = [ports[link, route[0]]], ports[link, route[-1]]
        if layer[route[0]] == layer[route[-1]]:
            bulge = min(0.6 * (pitch - box), 25 + abs(end - curve[0]) / 8)
            curve += [curve[0] + bulge, end + bulge, end]
        else:
            for point in [*(centres[k] + s * box / 2 for k in route[1:-1] for s in (-1, 1)), end]:
                half = (point - curve[-1]).real / 2
                curve += [curve[-1] + half, point - half, point]
        curves.append(curve if route[0] == links[link][0] else curve[::-1])
    return Layout(centres[: len(sizes)], sizes, curves, height)


def _straightened(columns: list[list[int]], room: Floats, height: float, ends: Integers) -> Floats:
    """Each box moves towards its partners, as far as the order in its column allows."""
    ys = np.zeros(len(room))
    for column in columns:
        ys[column] = (np.cumsum(room[column]) - room[column] / 2) * height / room[column].sum()
    own, other = np.append(*ends).astype(int), np.append(*ends[::-1]).astype(int)
    for column in columns * 3:
        wanted = (ys + np.bincount(own, ys[other], len(ys))) / (1 + np.bincount(own, None, len(ys)))
        packed = np.cumsum(room[column]) - room[column] / 2
        shift = wanted[column] - packed
        even = (np.maximum.accumulate(shift) + np.minimum.accumulate(shift[::-1])[::-1]) / 2
        ys[column] = packed + even.clip(0, height - room[column].sum())
    return ys


def on_a_grid(
    heights: Sequence[float], links: Sequence[tuple[int, int]], box: float, width: float
) -> Layout:
    """Each box takes the free cell nearest its place. Alternate rows are offset, as bricks are."""
    count, ends = len(heights), np.array(links, int).reshape(-1, 2).T
    across = max(2, min(int(width / (box + 40) - 0.5), math.ceil(math.sqrt(2 * count))))
    down, pitch = math.ceil(1.5 * count / across), max(heights) + 44
    step = (width - box) / (across - 0.5)
    cells = np.array(
        [complex((x + y % 2 / 2) * step, y * pitch) for y in range(down) for x in range(across)]
    )
    graph = graph_of(count, *ends).as_undirected()
    ranks = np.argsort(np.argsort(graph.layout_kamada_kawai().coords, axis=0), axis=0) / count
    wanted = ranks @ [width - box, 1j * (down - 1) * pitch]
    centres, free = [0j] * count, np.ones(len(cells), bool)
    for node in np.argsort(graph.degree(), kind="stable")[::-1].tolist():
        cell = int(np.where(free, np.abs(cells - wanted[node]), np.inf).argmin())
        centres[node], free[cell] = cells[cell] + complex(box / 2, pitch / 2), False
    # Bent, so that a link misses its reverse and the boxes in its row.
    return _joined(centres, heights, links, box, 0.14)


def on_a_ring(
    heights: Sequence[float], links: Sequence[tuple[int, int]], box: float, width: float
) -> Layout:
    """For up to nine boxes. No link passes under one."""
    count, tallest = len(heights), max(heights)
    turns = [2 * math.pi * k / count for k in range(count)]
    across, down = (width - box) / 2 * min(1, count / 6), (tallest + 12) * count / 3.4 * (count > 2)
    centres = [
        complex(width / 2 - across * math.cos(turn), tallest / 2 + down * (1 - math.sin(turn)))
        for turn in turns
    ]
    return _joined(centres, heights, links, box, 0)


def _joined(
    centres: list[complex],
    heights: Sequence[float],
    links: Sequence[tuple[int, int]],
    box: float,
    bending: float,
) -> Layout:
    def rim(node: int, towards: complex) -> complex:
        way = towards - centres[node]
        return centres[node] + way / max(abs(way.real) / box, abs(way.imag) / heights[node]) / 2

    curves = []
    for source, target in links:
        bend = centres[source] + (centres[target] - centres[source]) * complex(0.5, bending)
        start, end = rim(source, bend), rim(target, bend)
        curves.append([start, (start + 2 * bend) / 3, (end + 2 * bend) / 3, end])
    lowest = max(centre.imag + height / 2 for centre, height in zip(centres, heights, strict=True))
    return Layout(centres, list(heights), curves, lowest + 2 * _SPACE)
