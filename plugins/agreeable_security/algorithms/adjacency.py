"""The links at each firm, and the connected parts of a network."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import Flags, Floats, Integers
from agreeable_security.algorithms.jit import Jit

# With fewer links, NumPy's sort is done before the compiler has started.
_COUNTED_FROM = 20_000


class Adjacency(NamedTuple):
    """Entries `start[i]` to `start[i + 1]` are firm i's arcs, and the firms at their other ends.

    Of m links, link e is arc e at its source and arc e + m at its target.
    """

    start: Integers
    other: NDArray[np.int32]
    arc: NDArray[np.int32]

    @classmethod
    def of(cls, firms: int, source: Integers, target: Integers) -> "Adjacency":
        links, ends = len(source), np.concatenate([source, target], dtype=np.int32)
        start = np.zeros(firms + 1, np.int64)
        np.cumsum(np.bincount(ends, minlength=firms), out=start[1:])
        if links < _COUNTED_FROM:
            arc = np.argsort(ends, kind="stable").astype(np.int32)
            return cls(start, np.roll(ends, links)[arc], arc)
        other, arc = np.empty((2, 2 * links), np.int32)
        _deal(ends, start.copy(), other, arc, work=links)
        return cls(start, other, arc)

    @property
    def size(self) -> int:
        return len(self.start) + len(self.arc)

    def unsigned(self) -> tuple[NDArray[np.uint32], ...]:
        """The three arrays, in a type that spares a compiled loop its test for negative places."""
        return self.start.astype(np.uint32), self.other.view(np.uint32), self.arc.view(np.uint32)


def added_at(start: NDArray[Any], positions: NDArray[Any], amounts: NDArray[Any]) -> NDArray[Any]:
    """A copy of `start` with each amount added at its position."""
    sums = start.astype(np.result_type(start, amounts))
    np.add.at(sums, positions, amounts)
    return sums


def sums_at(positions: NDArray[Any], amounts: NDArray[Any], count: int) -> Floats:
    """The amounts added up by position, in doubles."""
    return np.asarray(np.bincount(positions, amounts, count), float)


def repeated(ends: Integers, firms: int, copies: int) -> Integers:
    """Links' ends in disjoint copies of a network, on which many cases are solved as one."""
    return (ends + firms * np.arange(copies)[:, None]).ravel()


def components(firms: int, source: Integers, target: Integers) -> Integers:
    """Each firm's connected part, ignoring direction. Parts are numbered by their first firm."""
    labels = np.arange(firms)
    _label(labels, source, target, work=firms + len(source))
    return labels


def distances(firms: int, source: Integers, target: Integers, seeds: Flags) -> Integers:
    """The links from each firm to the nearest seed, in either direction; `firms` if unconnected."""
    start, other, _ = Adjacency.of(firms, source, target)
    steps, queue = np.where(seeds, 0, firms), np.argsort(~seeds, kind="stable")
    _spread(start, other, steps, queue, int(seeds.sum()), work=firms + len(other))
    return steps


def flood(
    start: Integers, other: NDArray[np.int32], seeds: Integers, free: Flags
) -> tuple[Integers, ...]:
    """The free firms that the seeds reach, part by part, with partners close together.

    Also returns the number of each one's part, and every firm's position among them, or -1.
    """
    position, (firms, labels, stack) = np.full(len(free), -1), np.empty((3, len(free)), np.int64)
    state = free.copy(), stack, firms, labels, position
    count = _flood(start, other, seeds, *state, work=len(free))
    return firms[:count], labels[:count], position


def by_label(labels: Integers, count: int) -> Iterator[Integers]:
    """For each label below `count`, the positions that have it."""
    order = np.argsort(labels, kind="stable")
    bounds = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
    return (order[bounds[label] : bounds[label + 1]] for label in range(count))


@Jit
def _spread(start: Any, other: Any, steps: Any, queue: Any, reached: int) -> None:
    index = 0
    while index < reached:
        firm = queue[index]
        index += 1
        for entry in range(start[firm], start[firm + 1]):
            if steps[other[entry]] == len(steps):
                steps[other[entry]], queue[reached] = steps[firm] + 1, other[entry]
                reached += 1


@Jit
def _deal(ends: Any, following: Any, other: Any, arc: Any) -> None:
    links = len(ends) // 2
    for index in range(len(ends)):
        entry = following[ends[index]]
        following[ends[index]] = entry + 1
        other[entry], arc[entry] = ends[index - links], index


@Jit
def _label(parent: Any, source: Any, target: Any) -> None:
    # Union-find: the rules ask thousands of times on tiny graphs, too often to build a Graph.
    for link in range(len(source)):
        one, other = source[link], target[link]
        while parent[one] != parent[other]:
            if parent[one] < parent[other]:
                one, other = other, one
            above = parent[one]
            parent[one] = parent[other]
            one = above
    # A parent comes before its child, so its entry is already a label.
    count = 0
    for firm in range(len(parent)):
        if parent[firm] == firm:
            parent[firm] = count
            count += 1
        else:
            parent[firm] = parent[parent[firm]]


@Jit
def _flood(
    start: Any,
    other: Any,
    seeds: Any,
    free: Any,
    stack: Any,
    firms: Any,
    labels: Any,
    position: Any,
) -> int:
    count, label = 0, -1
    for seed in seeds:
        stack[0], top = seed, 1 if free[seed] else 0
        free[seed], label = False, label + top
        while top > 0:
            firm, top = stack[top - 1], top - 1
            firms[count], labels[count], position[firm] = firm, label, count
            count += 1
            for entry in range(start[firm], start[firm + 1]):
                if free[other[entry]]:
                    free[other[entry]], stack[top] = False, other[entry]
                    top += 1
    return count
