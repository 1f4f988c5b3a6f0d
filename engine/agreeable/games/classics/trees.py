"""Minimum-cost spanning tree games."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Player, Scaled
from agreeable.games.classics.base import ClassicGame, in_units
from agreeable_schemas.amounts import Flags
from agreeable_schemas.errors import InputError, listing, notify


class SpanningTreeGame(ClassicGame):
    """A spanning-tree game, which has distances from a source and between the players.

    `agreeable.spanning_tree` makes one. A rule for trees `accepts` this class.

    >>> agreeable.spanning_tree([[0, 4, 9], [4, 0, None], [9, None, 0]]).distances[1]
    [Fraction(4, 1), Fraction(0, 1), None]
    """

    def __init__(
        self, distances: Iterable[Iterable[Any]], *, players: Iterable[Player] | None = None
    ) -> None:
        matrix = [[math.inf if d is None else d for d in row] for row in distances]
        names = list(range(len(matrix) - 1) if players is None else players)
        if {len(matrix), *map(len, matrix)} != {len(names) + 1}:
            raise InputError("the distances must be a square matrix: the source, then each player")
        _reach_the_source(matrix, names)
        self._missing = np.array([[d == math.inf for d in row] for row in matrix], bool)
        # Any edge that is longer than all the ways to the source is as good as none.
        none = sum(Scaled.of(d for d in matrix[0][1:] if d != math.inf).tolist()) + 1
        flat, unit = in_units([none if d == math.inf else d for row in matrix for d in row])
        self._lengths = flat.reshape(len(matrix), -1)
        if (self._lengths != self._lengths.T).any() or (self._missing != self._missing.T).any():
            raise InputError("the distances must be symmetric")
        super().__init__(names, partial(_prim, self._lengths), "cost", unit)

    @property
    def distances(self) -> Sequence[Sequence[Amount | None]]:
        """The source and then each player, in rows and columns. A missing edge is None."""
        self._require_own_values()
        rows: list[list[Any]] = [Scaled(row, self._unit).tolist() for row in self._lengths]
        for one, other in np.argwhere(self._missing).tolist():
            rows[one][other] = None
        return rows

    def _terms(self) -> dict[str, Any]:
        return {"distances": self.distances, "players": self.players}


def spanning_tree(
    distances: Iterable[Iterable[Any]], *, players: Iterable[Player] | None = None
) -> SpanningTreeGame:
    """A coalition pays for the cheapest tree that joins its members, and no others, to a source.

    `distances` is a symmetric matrix whose first row and column are the source. `players` names the
    other rows, which are otherwise numbered from 0. A missing edge is `math.inf` or None, and one
    to the source is then replaced by the cheapest path there, with a notice. See Bird (1976).

    >>> cables = agreeable.spanning_tree([[0, 4, 9], [4, 0, 2], [9, 2, 0]], players=["A", "B"])
    >>> cables.value(["B"]), cables.value(["A", "B"])
    (Fraction(9, 1), Fraction(6, 1))
    """
    return SpanningTreeGame(distances, players=players)


def _reach_the_source(matrix: list[list[Any]], names: list[Player]) -> None:
    """Without an edge to the source, a player alone would have no cost."""
    cut_off = [at for at, row in enumerate(matrix) if at and row[0] == matrix[0][at] == math.inf]
    if not cut_off:
        return
    lengths = [[d if d == math.inf else Scaled.of([d])[0] for d in row] for row in matrix]
    paths = [0, *lengths[0][1:]]
    for _ in names:
        paths = [min(own, *map(add, paths, row)) for own, row in zip(paths, lengths, strict=True)]
    for at in cut_off:
        if paths[at] == math.inf:
            raise InputError(f"no path joins {names[at - 1]} to the source")
        matrix[0][at] = matrix[at][0] = paths[at]
    joined = listing([names[at - 1] for at in cut_off])
    notify(f"with no edge to the source, {joined} may use the cheapest path through the others")


def _prim(lengths: NDArray[Any], rows: Flags) -> NDArray[Any]:
    waiting, each = rows.copy(), np.arange(len(rows))
    nearest = np.tile(lengths[0, 1:], (len(rows), 1))
    cost, far = np.zeros(len(rows), lengths.dtype), lengths[0].sum() + 1
    for _ in lengths[1:]:
        joined = np.where(waiting, nearest, far).argmin(axis=1)
        cost += nearest[each, joined] * waiting[each, joined]
        waiting[each, joined] = False
        nearest = np.minimum(nearest, lengths[joined + 1, 1:])
    return cost
