"""Solves the linear system of a network of springs, on a graph of any shape.

Exact elimination fills memory on well-connected graphs, and plain conjugate gradients crawl on
chains and grids. Here each eliminated node leaves a random tree among its neighbours in place of
their clique, and conjugate gradients remove the error. On trees and rings it is exact. See
Gao, Kyng and Spielman, "Robust and Practical Solution of Laplacian Equations by Approximate
Elimination" (2023).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Floats, spend
from agreeable_security.algorithms.jit import Jit

_ITERATIONS = 60


def solve_laplacian(
    one: NDArray[Any],
    other: NDArray[Any],
    weight: Floats,
    ground: Floats,
    right: Floats,
    within: float,
) -> Floats:
    """x with ground[i]·x[i] + Σ weight·(x[i] − x[j]) = right[i], over each i's edges {i, j}.

    The error's energy is about `within` times the solution's. A part with no ground is fixed only
    up to a constant.
    """
    count, factor = len(ground), _factor(one, other, weight, ground)
    solution, residual, direction = np.zeros(count), right.copy(), np.zeros(count)
    size, enough, ends = 1.0, 0.0, (one.astype(np.uint32), other.astype(np.uint32))
    for _ in range(_ITERATIONS):
        guess = residual.copy()
        _substitute(*factor, guess, work=2 * (count + len(factor[2])))
        former, size = size, float((residual * guess).sum())
        enough = enough or within * size
        if size <= enough:
            break
        spend(2 * count + len(weight) + 2_000)
        direction = guess + size / former * direction
        force = ground * direction
        _add_pulls(*ends, weight, direction, force, work=len(weight))
        if (curvature := float((direction * force).sum())) <= 0:
            break
        solution += size / curvature * direction
        residual -= size / curvature * force
    return solution


def _factor(
    one: NDArray[Any], other: NDArray[Any], weight: Floats, ground: Floats
) -> tuple[Any, ...]:
    """The nodes in order of elimination, each with its neighbours' shares and its pivot."""
    count, edges = len(ground), len(weight)
    for room in (edges * 4**attempt for attempt in range(1, 9)):
        order, ends, pivots = (
            np.empty(count, np.int64),
            np.zeros(count + 1, np.int64),
            ground.copy(),
        )
        neighbours, shares = np.empty(room, np.int32), np.empty(room)
        # Edge e is entries 2e and 2e + 1, one in the list of each of its nodes.
        leads_to = np.column_stack([other, one]).ravel().astype(np.int32)
        lists = np.full(count, -1, np.int32), np.empty_like(leads_to), np.zeros(count, np.int32)
        scratch = np.full(count, -1, np.int32), np.empty(count, np.int64), np.empty(count + 1)
        draws = np.random.default_rng(0).random(1024)
        if _eliminate(
            *(leads_to, weight.copy(), *lists, *scratch, draws),
            *(order, ends, neighbours, shares, pivots),
            work=10 * (count + edges),
        ):
            places = (own.astype(np.uint32) for own in (order, ends, neighbours[: ends[-1]]))
            return *places, shares[: ends[-1]], pivots
    raise MemoryError


@Jit
def _eliminate(
    leads_to: Any,
    weight: Any,
    head: Any,
    following: Any,
    degree: Any,
    edge_to: Any,
    waiting: Any,
    beyond: Any,
    draws: Any,
    order: Any,
    ends: Any,
    neighbours: Any,
    shares: Any,
    pivots: Any,
) -> bool:
    """`pivots` starts as the ground. Returns whether the factor had enough room."""
    count = len(order)
    for entry in range(len(leads_to)):
        node = leads_to[entry ^ 1]
        following[entry], head[node] = head[node], entry
        degree[node] += 1
    for node in range(count):
        waiting[node] = node

    # Each pass takes the nodes of low degree, for a bar that rises when few are under it.
    done, left, most = 0, count, 2
    while left > 0:
        kept = 0
        for index in range(left):
            node = waiting[index]
            if degree[node] > most:
                waiting[kept] = node
                kept += 1
                continue
            first = last = ends[done]
            if first + degree[node] > len(shares):
                return False
            entry = head[node]
            while entry >= 0:
                near, amount = leads_to[entry], weight[entry >> 1]
                if amount > 0:
                    degree[near] -= 1
                    weight[entry >> 1] = 0
                    if edge_to[near] < 0:
                        edge_to[near], neighbours[last], beyond[near] = entry, near, 0
                        last += 1
                    beyond[near] += amount
                entry = following[entry]

            # Lightest first, by Shell's sort.
            for at in range(first, last):
                shares[at] = beyond[neighbours[at]]
            gap = last - first
            while gap > 1:
                gap = (gap + 1) // 3
                for at in range(first + gap, last):
                    near, amount, to = neighbours[at], shares[at], at
                    while to - gap >= first and shares[to - gap] > amount:
                        neighbours[to], shares[to] = neighbours[to - gap], shares[to - gap]
                        to -= gap
                    neighbours[to], shares[to] = near, amount
            beyond[last - first] = 0
            for at in range(last - 1, first - 1, -1):
                beyond[at - first] = beyond[at - first + 1] + shares[at]

            # Nothing is subtracted, so weights that differ by many powers of ten lose no digits.
            ground = pivots[node]
            pivots[node] += beyond[0]
            for at in range(first, last):
                near, heavier = neighbours[at], beyond[at - first + 1]
                entry, edge_to[near] = edge_to[near], -1
                shares[at] /= pivots[node]
                pivots[near] += shares[at] * ground
                if at + 1 < last:
                    # The edge from here to `node` moves to a heavier neighbour, drawn by weight.
                    drawn, low, high = heavier * draws[at % len(draws)], at + 1, last - 1
                    while low < high:
                        middle = (low + high + 1) // 2
                        if beyond[middle - first] > drawn:
                            low = middle
                        else:
                            high = middle - 1
                    far = neighbours[low]
                    leads_to[entry ^ 1], weight[entry >> 1] = far, shares[at] * heavier
                    following[entry], head[far] = head[far], entry
                    degree[near] += 1
                    degree[far] += 1
            order[done], ends[done + 1] = node, last
            done += 1
        left, most = kept, most + 1 + most // 4 if 8 * kept > 7 * left else most
    return True


@Jit
def _add_pulls(one: Any, other: Any, weight: Any, position: Any, force: Any) -> None:
    for edge in range(len(weight)):
        pull = weight[edge] * (position[one[edge]] - position[other[edge]])
        force[one[edge]] += pull
        force[other[edge]] -= pull


@Jit
def _substitute(order: Any, ends: Any, neighbours: Any, shares: Any, pivots: Any, x: Any) -> None:
    for index in range(len(order)):
        value = x[order[index]]
        for at in range(ends[index], ends[index + 1]):
            x[neighbours[at]] += shares[at] * value
    for index in range(len(order) - 1, -1, -1):
        node = order[index]
        value = x[node] / pivots[node] if pivots[node] > 0 else 0.0
        for at in range(ends[index], ends[index + 1]):
            value += shares[at] * x[neighbours[at]]
        x[node] = value
