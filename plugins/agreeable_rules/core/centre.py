"""The core's centre of gravity, from cones over its faces."""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Amount, Game, LimitError, TableGame
from agreeable.toolkit import PYTHON_STEP, near_miss, spend, subset_sums, tabulate, tolerance_of
from agreeable_rules.core.vertices import VERTEX_PLAYERS, core_vertices


class _Face(NamedTuple):
    """`directions` span it, each by the position of its leading 1.

    `volume` is that of its shadow on those positions, times its dimension's factorial.
    """

    directions: dict[int, NDArray[Any]]
    volume: Fraction
    centre: NDArray[Any]


@agreeable.rule(
    "core-centre",
    satisfies=("efficiency", "individual-rationality", "core", "symmetry", "null-player"),
)
def core_centre(game: Game) -> dict[Any, Amount]:
    """The core's centre of gravity: the mean of all stable allocations.

    The mean is under the uniform distribution on the core, in as many dimensions
    as that has. It is not the mean of the vertices. It has no options, is limited
    to 6 players, and has no answer if the core is empty.

    Axioms: efficiency, individual rationality, core, symmetry and null player.

    Work: the core's faces.

    Source: González-Díaz and Sánchez-Rodríguez (2007).
    """
    if (count := len(game.players)) > VERTEX_PLAYERS:
        raise LimitError(f"the core's centre is limited to {VERTEX_PLAYERS} players, not {count:,}")
    table = tabulate(game)
    if table.untraced() is not table:
        raise TypeError("its volumes need plain numbers")
    whole, slack = table.whole(), Fraction(tolerance_of(game, table))
    vertices = core_vertices(TableGame(table, kind=game.kind, tolerance=float(slack)))
    if not vertices:
        miss = near_miss(game, agreeable.stability(game).epsilon or 0, float(slack))
        raise agreeable.NoAllocation(f"the core is empty, so it has no centre{miss}")
    corners = np.array([[Fraction(x) for x in vertex.values()] for vertex in vertices], object)
    values = np.array(whole.tolist(), object)
    tight = np.array([abs(subset_sums(corner) - values) <= slack for corner in corners])
    walls = {sum(1 << k for k in np.flatnonzero(column).tolist()) for column in tight.T}
    centre = _centroid(corners, walls, slack).tolist()
    return dict(zip(game.players, centre if table.exact else map(float, centre), strict=True))


def _centroid(corners: NDArray[Any], walls: set[int], slack: Fraction) -> NDArray[Any]:
    """Walls and faces are sets of corners, as bits."""

    @cache
    def measured(face: int) -> _Face:
        """A face is made of the cones from one corner over the facets that miss it."""
        first = face.bit_length() - 1
        sides = {face & wall for wall in walls} - {face, 0}
        spend(PYTHON_STEP * (len(walls) + len(sides) ** 2))
        cones = [
            cone
            for side in sides
            if not side >> first and sum(side & other == side for other in sides) == 1
            if (cone := _cone(corners[first], measured(side), slack))
        ]
        if not cones:
            return _Face({}, Fraction(1), corners[first])
        # Only the rounding of floats can leave a cone flatter than the others.
        directions = max((cone.directions for cone in cones), key=len)
        cones = [cone for cone in cones if len(cone.directions) == len(directions)]
        volume = sum((cone.volume for cone in cones), Fraction())
        moment = np.sum([cone.centre * cone.volume for cone in cones], axis=0)
        return _Face(directions, volume, moment / volume)

    return measured((1 << len(corners)) - 1).centre


def _cone(apex: NDArray[Any], base: _Face, slack: Fraction) -> _Face | None:
    spend(10 * PYTHON_STEP * len(apex) ** 2)
    height = apex - base.centre
    for lead in sorted(base.directions):
        height = height - base.directions[lead] * height[lead]
    for lead in np.flatnonzero(abs(height) > slack)[:1].tolist():
        dimension = len(base.directions) + 1
        return _Face(
            base.directions | {lead: height / height[lead]},
            base.volume * abs(height[lead]),
            (apex + base.centre * dimension) / (dimension + 1),
        )
    return None
