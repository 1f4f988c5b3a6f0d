"""When a difference in shares refutes a claim: the one tolerance of the axioms' checkers."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from agreeable.amounts.expressions import is_expression, vanishes
from agreeable.amounts.scaled import Amounts, Player, Scaled
from agreeable.amounts.tolerance import rounding_error, tolerance_of
from agreeable.games.base import BaseGame
from agreeable.results.allocations import Allocation
from agreeable.results.verdicts import Verdict

# Of the largest amount: the most that a numeric rule's own `tolerance` can excuse.
DECLARED_TOLERANCE = 1e-6
STANDARD_ERRORS = 6
# An arrival that no sample saw can still be this likely, times the number of samples.
_UNSEEN_CHANCE = 8


class Margins:
    """Judges gaps in an allocation's shares: within rounding, in doubt, or beyond all excuse.

    Exact shares have no margin. Floats have the game's tolerance, and a numeric rule's small
    `tolerance`. A gap that sampling could explain leaves a claim undecided.

    >>> runway = agreeable.airport({"A": 6, "B": 12})
    >>> margins = Margins(runway, agreeable.Allocation(shares={"A": 1 / 3, "B": 35 / 3}))
    >>> margins.differ(1e-15, ["A"]), margins.differ(1e-6, ["A"])
    (False, True)
    """

    def __init__(self, game: BaseGame, allocation: Allocation, in_values: float = 0) -> None:
        """`in_values` is the rounding error of the game's values, if the caller has seen them."""
        self._method, self._errors = allocation.method, allocation.standard_errors or {}
        self._stated = game._stated_tolerance is not None
        self._sure = set(allocation.details.get("exact_players", ()))
        shares = Amounts.of(game.players, allocation.shares).scaled.untraced()
        grand = Scaled.of([game.grand_value()]).untraced()
        self.rounding, self._unseen = in_values, 0.0
        if shares.symbolic or grand.symbolic:
            return
        self.rounding = max(in_values, tolerance_of(game, grand, shares=shares))
        if allocation.exact:
            return
        size = max(abs(float(grand[0])), float(abs(shares.floats()).max()))
        declared, samples = map(allocation.details.get, ("tolerance", "samples"))
        if self._method == "numeric":
            excused = declared if isinstance(declared, int | float | Fraction) else 0
            own = min(float(excused), DECLARED_TOLERANCE * size)
            floats = 0 if self._stated else rounding_error(game, shares=shares)
            self.rounding = max(self.rounding, own, floats)
        elif isinstance(samples, int) and samples > 0:
            self._unseen = size * _UNSEEN_CHANCE / samples
        elif isinstance(used := allocation.details.get("evaluations"), int) and used > 0:
            self._unseen = size * _UNSEEN_CHANCE * len(game.players) / used

    def exceeds(self, gap: Any, players: Iterable[Player]) -> bool | None:
        """Whether a sum of these players' shares, less an amount, is above 0. None if in doubt."""
        players = list(players)
        if not gap > self.rounding * (1 if self._stated else len(players)):
            return False
        if self._method != "sampled" or gap > sum(map(self._sampling_error, players)):
            return True
        return None

    def differ(self, gap: Any, players: Iterable[Player]) -> bool | None:
        """Likewise, whether it is other than 0."""
        if is_expression(gap) or not (self.rounding or self._method == "sampled"):
            return not vanishes(gap)
        return self.exceeds(abs(gap), players)

    def verdict(
        self, faults: Iterable[tuple[bool | None, str, dict[str, Any]]], fine: str
    ) -> Verdict:
        """From each possible fault: whether it is certain, what it is, and its witness."""
        doubted = None
        method = "numeric" if self._method == "exact" and self.rounding else self._method
        for certain, reason, witness in faults:
            if certain:
                return Verdict(False, reason, witness=witness, method=method)
            doubted = doubted or f"{reason}, but sampling error could explain that"
        return Verdict(None if doubted else True, doubted or fine, method=method)

    def _sampling_error(self, player: Player) -> float:
        if player in self._sure:
            return self.rounding
        return STANDARD_ERRORS * self._errors.get(player, math.inf) + self._unseen


def allowance(game: BaseGame, allocation: Allocation) -> float:
    """The released form of `Margins.rounding`."""
    return Margins(game, allocation).rounding or 0
