"""The range of each cost, from low and high estimates or from one spread for all."""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable import InputError
from agreeable.toolkit import CAPACITY, Floats, notify
from agreeable_schemas import Network
from agreeable_security.studies.draws import chances
from agreeable_security.whatifs.variants import Costs

ROLES = (("firms", "intrinsic_cost"), ("firms", "penalty"), ("links", "cost"))
_ENDS = ("low", "high")
_ROOM = CAPACITY // 64  # for that many draws at once


def has_estimates(network: Network) -> bool:
    return any((part, f"{role}_{end}") in network.extra for part, role in ROLES for end in _ENDS)


@attrs.frozen(eq=False)
class Ranges:
    """Of the intrinsic costs, then the penalties, then the links' costs, in `unit`."""

    network: Network
    unit: Fraction
    low: Floats
    given: Floats
    high: Floats
    uniform: bool  # or else triangular, with its peak at the given cost

    @classmethod
    def of(cls, network: Network, spread: float | None) -> "Ranges":
        given = np.concatenate([getattr(network, role) for _, role in ROLES]).astype(float)
        required = len(network.ids) + network.locate(network.must_secure)
        if spread is None:
            low, high = (_estimates(network, end) for end in _ENDS)
            low[required] = high[required] = np.nan
            _check(network, low, given, high)
            low, high = np.fmin(low, given), np.fmax(high, given)
        elif not 0 <= spread <= 1:
            raise InputError(f"the spread is a fraction from 0 to 1, such as 0.3, not {spread}")
        else:
            low, high = given * (1 - float(spread)), given * (1 + float(spread))
            if has_estimates(network):
                notify("the spread stands in place of the file's low and high estimates")
        # Their penalties were lowered, and must stay above any cost of securing.
        own, _, links = np.split(high, [len(network.ids), 2 * len(network.ids)])
        alone = (own + np.bincount(network.target, links, len(own)))[required - len(own)]
        low[required] = high[required] = given[required] = np.maximum(given[required], 2 * alone)
        # Fine enough that rounding makes no ties, as far as whole numbers allow.
        finer, typical = Fraction(1), np.median(high[high > 0]) if high.any() else 1e6
        while typical * finer < 1e6 and high.sum() * finer * 10 < _ROOM:
            finer *= 10
        # A draw does not need all of a cost's fifteen digits.
        while high.sum() * finer + len(high) > CAPACITY:
            finer /= 10
        if finer < 1 and typical * finer < 1000:
            raise InputError("the high estimates are too large beside the other costs")
        columns = (column * float(finer) for column in (low, given, high))
        return cls(network, network.unit / finer, *columns, uniform=spread is not None)  # type: ignore[misc]

    @property
    def deviations(self) -> Floats:
        down, up = self.given - self.low, self.high - self.given
        variance = (down + up) ** 2 / 12 if self.uniform else (down**2 + up**2 + down * up) / 18
        return np.asarray(np.sqrt(variance) * float(self.unit))

    def drawn(self, seed: int, draws: range) -> Costs:
        chance, width = chances((seed, 0), draws, len(self.given)), self.high - self.low
        if self.uniform:
            return self.costs(self.low + width * chance)
        down, up = self.given - self.low, self.high - self.given
        rising = self.low + np.sqrt(chance * width * down)
        falling = self.high - np.sqrt((1 - chance) * width * up)
        return self.costs(np.where(chance * width < down, rising, falling))

    def costs(self, amounts: Floats) -> Costs:
        firms = len(self.network.ids)
        return Costs(*np.split(np.rint(amounts).astype(np.int64), [firms, 2 * firms], axis=-1))


def named(network: Network, position: int) -> tuple[str, str, str | None]:
    """A cost's role, the firm that bears it, and a link's source."""
    firms = len(network.ids)
    if position < 2 * firms:
        return ROLES[position // firms][1], network.ids[position % firms], None
    link = network.links[position - 2 * firms]
    return "cost", link.target, link.source


def _estimates(network: Network, end: str) -> Floats:
    columns: list[Any] = []
    for part, role in ROLES:
        blank = np.full(len(getattr(network, role)), np.nan)
        columns.append(np.asarray(network.extra.get((part, f"{role}_{end}"), blank), float))  # type: ignore[arg-type, unused-ignore]
    return np.asarray(np.concatenate(columns) / float(network.unit))


def _check(network: Network, low: Floats, given: Floats, high: Floats) -> None:
    if not has_estimates(network):
        raise InputError(
            "nothing is uncertain: give columns such as penalty_low and penalty_high beside the "
            "costs, or one --spread for all, such as 0.3"
        )
    slack = 0.5 + 1e-12 * given  # the costs may have been rounded
    if (wrong := (low < 0) | (low > given + slack) | (high < given - slack)).any():
        role, firm, _ = named(network, int(wrong.argmax()))
        raise InputError(f"the low and high estimates do not enclose the {role} of {firm!r:.60}")
