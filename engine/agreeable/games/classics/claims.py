"""Bankruptcy games."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Scaled
from agreeable.games.classics.base import (
    LEVELS_PLAYERS,
    ConvexClassic,
    PerPlayer,
    arrivals,
    in_units,
    named,
)
from agreeable.games.classics.counting import count_values
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError


class BankruptcyGame(ConvexClassic):
    """A bankruptcy game, which has an estate and claims.

    `agreeable.bankruptcy` makes one. A rule for claims `accepts` this class.

    >>> game = agreeable.bankruptcy(200, {"A": 100, "B": 300})
    >>> game.estate, game.claims["B"]
    (Fraction(200, 1), Fraction(300, 1))
    """

    def __init__(self, estate: Any, claims: PerPlayer) -> None:
        given = named(claims)
        units, unit = in_units([*given.values(), estate])
        claimed = units[:-1].sum()
        if units[-1] > (claimed * (1 + len(units) * 2**-52) if units.dtype == float else claimed):
            raise InputError("the estate exceeds the claims, so nobody is bankrupt")
        self._units = units
        super().__init__(list(given), partial(_left_over, units), "profit", unit)

    @property
    def estate(self) -> Amount:
        return Scaled(self._units, self._unit)[-1]

    @property
    def claims(self) -> Mapping[Any, Amount]:
        self._require_own_values()
        return self._by_player(self._units[:-1])

    def marginals(self, orders: Integers) -> Scaled:
        later = np.zeros(orders.shape, self._units.dtype)
        later[:, :-1] = self._units[orders[:, :0:-1]].cumsum(axis=1)[:, ::-1]
        return arrivals(np.maximum(self._units[-1] - later, 0), orders, self._unit)

    def _by_formula(self, rule: str, units: list[int]) -> list[Fraction] | None:
        *claims, estate = units
        estate = min(estate, sum(claims))  # floats may pass the claims by rounding
        if rule == "tau":
            return _tau(estate, claims)
        if rule in ("shapley", "banzhaf"):
            return _self_dual(partial(_counted, shapley=rule == "shapley"), estate, claims)
        if rule in ("nucleolus", "prenucleolus") and len(claims) > LEVELS_PLAYERS:
            return _self_dual(_up_to_halves, estate, claims)
        return None

    def _worst(self, units: list[Any], shares: list[Any]) -> tuple[Any, list[int]]:
        *claims, estate = units
        # A coalition is worth 0 or else what the others leave, and each of those is additive.
        paying = [at for at, share in enumerate(shares) if share < 0]
        short = [at for at, share in enumerate(shares) if share < claims[at]]
        left = estate - sum(claims) + sum(claims[at] - shares[at] for at in short)
        paid = -sum(shares[at] for at in paying)
        return (paid, paying) if paid >= left else (left, short)

    def _terms(self) -> dict[str, Any]:
        return {"estate": self.estate, "claims": self.claims}


def bankruptcy(estate: Any, claims: PerPlayer) -> BankruptcyGame:
    """A coalition gets what is left of the estate when the others are paid in full.

    That is v(S) = max(0, estate − claims(N∖S)), after O'Neill (1982). `claims` is a sequence, or a
    mapping that names the players, and adds up to at least the `estate`.

    The nucleolus and `tau` need no table, and `shapley` and `banzhaf` are found by counting. Rules
    such as `talmud` and `proportional-to-claims` read the claims themselves.

    >>> agreeable.bankruptcy(200, {"A": 100, "B": 200, "C": 300}).value(["B", "C"])
    Fraction(100, 1)
    """
    return BankruptcyGame(estate, claims)


def _self_dual(rule: Any, estate: int, claims: list[int]) -> list[Fraction] | None:
    """These rules share losses as they share awards, so the smaller of the two will do."""
    loss = sum(claims) - estate
    shares: list[Fraction] | None = rule(min(estate, loss), claims)
    if shares is None or estate <= loss:
        return shares
    return [claim - share for claim, share in zip(claims, shares, strict=True)]


def _counted(estate: int, claims: list[int], *, shapley: bool) -> list[Fraction] | None:
    unit = math.gcd(estate, *(min(claim, estate) for claim in claims)) or 1
    weights = [(min(claim, estate) // unit,) for claim in claims]
    found = count_values(weights, [estate // unit - 1], shapley=shapley, graded=True)
    return None if found is None else [share * unit for share in found.shares]


def _up_to_halves(estate: int, claims: list[int]) -> list[Fraction]:
    """Equal awards, up to half of each claim: the nucleolus, by Aumann and Maschler (1985)."""
    left, waiting = 2 * estate, len(claims)
    for claim in sorted(claims)[:-1]:
        if claim * waiting >= left:
            break
        left, waiting = left - claim, waiting - 1
    return [Fraction(min(claim * waiting, left), 2 * waiting) for claim in claims]


def _tau(estate: int, claims: list[int]) -> list[Fraction]:
    loss = sum(claims) - estate
    rights = [max(claim - loss, 0) for claim in claims]
    gaps = [min(claim, estate) - right for claim, right in zip(claims, rights, strict=True)]
    step = Fraction(estate - sum(rights), sum(gaps) or 1)
    return [right + step * gap for right, gap in zip(rights, gaps, strict=True)]


def _left_over(units: NDArray[Any], rows: Flags) -> Any:
    return np.maximum(units[-1] - ~rows @ units[:-1], 0)
