"""The corners of a small game's core, by cutting the imputations one coalition at a time."""

from fractions import Fraction
from typing import Any, TypeAlias

import agreeable
from agreeable import LimitError
from agreeable.toolkit import tabulate, tolerance_of

VERTEX_PLAYERS = 6

# Each corner, with the coalitions that are tight at it as bits.
Corners: TypeAlias = dict[tuple[Fraction, ...], int]


def core_vertices(game: Any, *, belief: str = "gamma") -> list[dict[Any, agreeable.Amount]]:
    """The core's extreme points: none if it is empty. Exact for an exact game.

    The core of Gillies (1959) is the shares that add up and that no coalition gains by leaving.
    `game` has at most 6 players, and may be a network or a file. With externalities, `belief` is
    what a leaving coalition expects.

    >>> core_vertices(agreeable.airport({"A": 6, "B": 10}))
    [{'A': Fraction(6, 1), 'B': Fraction(4, 1)}, {'A': Fraction(0, 1), 'B': Fraction(10, 1)}]
    """
    played = agreeable.under_belief(agreeable.as_game(game), belief)
    count = len(played.players)
    if count > VERTEX_PLAYERS:
        raise LimitError(
            f"the core's vertices are limited to {VERTEX_PLAYERS} players, not {count}"
        )
    table = tabulate(played)
    profits = [played.sign * Fraction(value) for value in table.tolist()]
    slack = Fraction(tolerance_of(played, table))
    if slack and count > 1:  # a core that is empty only within the tolerance is the least core
        if (core := agreeable.stability(played)).empty:
            return []
        missed = max(Fraction(core.epsilon or 0), Fraction())
        profits[1:-1] = (profit - missed for profit in profits[1:-1])

    # Each cut may leave a corner off by the slack, and these errors can add up to lose them all.
    while not (corners := _corners(profits, count, slack)) and slack:
        slack *= 2
    number: Any = Fraction if table.exact else float
    return [
        {player: number(played.sign * x) for player, x in zip(played.players, corner, strict=True)}
        for corner in sorted(corners)
    ]


def _corners(profits: list[Fraction], count: int, slack: Fraction) -> Corners:
    alone = [profits[1 << player] for player in range(count)]
    spare = profits[-1] - sum(alone)
    corners: Corners = {}
    for lucky in range(count if spare > slack else spare >= -slack):
        corner = tuple(value + spare * (player == lucky) for player, value in enumerate(alone))
        corners[corner] = sum(1 << (1 << player) for player in range(count) if player != lucky)
    for mask in range(1, len(profits) - 1):
        if mask.bit_count() > 1:
            corners = _cut(corners, mask, profits[mask], slack)
    return corners


def _cut(corners: Corners, mask: int, value: Fraction, slack: Fraction) -> Corners:
    room = {c: sum(x for bit, x in enumerate(c) if mask >> bit & 1) - value for c in corners}
    kept = {
        c: tight | (room[c] <= slack) << mask for c, tight in corners.items() if room[c] >= -slack
    }
    inner = [(c, tight) for c, tight in corners.items() if room[c] > slack]
    everyone = list(corners.values())
    for outside in (corner for corner in corners if room[corner] < -slack):
        outer = corners[outside]
        for inside, tight in inner:
            shared = tight & outer
            # Two corners span an edge when no third is tight wherever both are.
            if (
                shared.bit_count() >= len(inside) - 2
                and sum(t & shared == shared for t in everyone) == 2
            ):
                step = room[inside] / (room[inside] - room[outside])
                crossing = tuple(a + step * (b - a) for a, b in zip(inside, outside, strict=True))
                kept[crossing] = shared | 1 << mask
    return kept
