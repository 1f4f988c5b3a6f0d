"""The rows of a game in which only some coalitions can form."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable import Game
from agreeable.protocols import Scaled
from agreeable.toolkit import Flags, Floats, Integers, formable, spend
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.simplex import Row
from agreeable_rules.linear_programs.span import Span


def stand_in_losses(largest: Any, players: int) -> list[Any]:
    """Ever larger losses, to try as the value of a player who cannot stand alone.

    A program starts from the single players, so it needs a value for each. If its proof does not
    use those values, its answer holds without them. By Hadamard's bound on determinants, the last
    is beyond any share that the true rows can fix. If a proof needs that too, they fix none.
    """
    first = 4 * players * largest
    return [first, first * 2**20, first * 2**20 * (2 * players) ** (2 * players)]


def rests_on(rows: Iterable[Row], missing: Flags) -> bool:
    """Whether any is the row of a single player who cannot stand alone."""
    return any(row.members.sum() == 1 and missing[row.members].any() for row in rows)


class Listed:
    """A game's coalitions that can form, with their profits in whole numbers of `unit`."""

    def __init__(self, game: Game) -> None:
        self.members, self.values = formable(game)
        if self.values.untraced() is not self.values:
            raise TypeError("a list of coalitions cannot take traced numbers")
        whole: Scaled = self.values.whole()
        self.profits = game.sign * whole.units.astype(object)
        self.unit: Fraction = whole.unit
        self.single = self.members.sum(axis=1) == 1
        self.missing = ~self.members[self.single].any(axis=0)

    def completions(self) -> Iterator[tuple[Flags, NDArray[Any]]]:
        """Arguments for `ListedExcesses`: the list with each of the `stand_in_losses` in turn."""
        count = len(self.missing)
        added = np.eye(count, dtype=bool)[self.missing]
        members = np.vstack([np.zeros(count, bool), added, self.members])
        for loss in stand_in_losses(max(1, np.abs(self.profits).max()), count):
            yield members, np.array([0, *[-loss] * len(added), *self.profits], object)


class ListedExcesses(Excesses):
    """A coalition is known by its place in the list, which is from nobody to everybody."""

    def __init__(self, members: Flags, values: NDArray[Any], **options: bool) -> None:
        self._flags, self._matrix = members, members.astype(float)
        super().__init__(values, **options)
        # A complement need not be listed, so the bound on the level is from the single players.
        self.floor *= self.players + 1

    def _single_players(self) -> Integers:
        places = np.flatnonzero(self._flags.sum(axis=1) == 1)
        return places[np.argsort(self._flags[places].argmax(axis=1))]

    def _members(self, coalitions: Any) -> Flags:
        return np.asarray(self._flags[coalitions])

    def _within(self, span: Span, among: Flags) -> Integers:
        places = np.flatnonzero(among)
        return places[span.holds(self._flags[places])]

    def _float_sums(self, weights: Floats, start: float) -> Floats:
        spend(self._matrix.size // 4)
        return np.asarray(np.einsum("ij,j", self._matrix, weights) + start)

    def _exact_sums(self, weights: NDArray[Any], coalitions: Integers) -> NDArray[Any]:
        spend(10 * len(coalitions) * self.players)
        return np.array([weights[row].sum() for row in self._flags[coalitions]], object)
