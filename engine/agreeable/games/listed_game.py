"""Games in which only some coalitions can form."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from agreeable.amounts.scaled import Amount, Player, Scaled
from agreeable.errors import CannotForm
from agreeable.games.base import Game, Partition, settings_among
from agreeable.games.coalitions import Coalitions, by_mask, flags_of, players_named
from agreeable.games.evaluator import NOTHING_TO_SHARE, checked_value
from agreeable.protocols import Restricting, Tabulating
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import Kind


class ListedGame(Game, Tabulating, Restricting):
    """From `{"A": 10, ("A", "B"): 13, ...}`. Only the coalitions with a value can form.

    A key is a tuple, a frozenset or a lone player. The coalition of all players must be listed,
    as its value is what they share. The other arguments are as in `TableGame`.

    The core, the least core and the nucleolus take time that grows with the list. A rule that needs
    a coalition which is not listed refuses the game.

    >>> values = {"A": 10, "B": 10, "C": 10, ("A", "B"): 13, ("A", "B", "C"): 23}
    >>> agreeable.allocate(agreeable.ListedGame(values, kind="cost"), "nucleolus").shares["A"]
    Fraction(13, 2)
    """

    def __init__(
        self,
        values: Mapping[Any, object],
        *,
        kind: Kind,
        players: Iterable[Player] | None = None,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        tolerance: float | None = None,
    ) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"expected a mapping from coalitions to values, not {values!r:.60}")
        names = players_named(values) if players is None else tuple(players)
        super().__init__(names, kind=kind, unions=unions, edges=edges, tolerance=tolerance)
        given = {
            mask: amount
            for mask, value in by_mask(values, names).items()
            if (amount := checked_value(value, self.sign, self.members(mask))) is not None
        }
        if given.pop(0, 0) != 0:
            raise InputError("the empty coalition's value must be 0")
        if (1 << len(names)) - 1 not in given:
            raise InputError(NOTHING_TO_SHARE)
        masks = sorted(given)
        self._amounts = Scaled.of([given[mask] for mask in masks])
        self._places = {mask: place for place, mask in enumerate(masks)}

    def value(self, coalition: Iterable[Player]) -> Amount:
        if (place := self._places.get(mask := self.mask(coalition))) is not None:
            return self._amounts[place]
        if mask:
            raise CannotForm.of(self.members(mask))
        return Fraction(0)

    def table(self) -> Scaled:
        if len(self._places) < (1 << len(self.players)) - 1:
            raise CannotForm.of(self.members(next(m for m in count(1) if m not in self._places)))
        return Scaled(np.insert(self._amounts.units, 0, 0), self._amounts.unit)

    def subgame(self, players: Sequence[Player]) -> "ListedGame":
        outside = ~self.mask(players)
        inside = {
            self.members(m): self._amounts[k] for m, k in self._places.items() if not m & outside
        }
        return ListedGame(inside, kind=self.kind, players=players, **settings_among(self, players))

    def _listed_coalitions(self) -> Coalitions:
        return Coalitions(flags_of(list(self._places), len(self.players)), self._amounts)
