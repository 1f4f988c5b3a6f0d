"""The best set within a budget, and an exact bound on it, by cuts.

At a weight w in [0, 1] on the penalties, one cut maximises w * penalties avoided - spending. That
bounds the gain of any set within the budget. Firms whose other state would fall short of the best
set so far are fixed, and the search branches on one of the rest.
"""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import attrs
import numpy as np

from agreeable.toolkit import BudgetSpent, Flags, Integers, metered, spend, stage, total
from agreeable_security.games.departures import flips
from agreeable_security.games.savings import Savings

_NODE_STEPS = 100_000


@attrs.frozen(eq=False)
class Knapsack:
    """`thrift.of(X)` is minus what securing X takes, with one link for each pair of partners.

    `firms` are positions in the network.
    """

    thrift: Savings
    penalty: Integers
    budget: int
    firms: Integers
    chosen: tuple[Integers, ...] = ()  # fixed as secured
    gained: int = 0  # by those

    def spending(self, secured: Flags) -> int:
        return int(-self.thrift.of(secured))

    def gain(self, secured: Flags) -> int:
        return self.gained + int(total(self.penalty[secured])) - self.spending(secured)

    @property
    def cheapest(self) -> Flags:
        return self.thrift.best()

    def at(self, weight: Fraction) -> Savings:
        thrift, top, bottom = self.thrift, weight.numerator, weight.denominator
        surplus = top * self.penalty + bottom * thrift.surplus
        return attrs.evolve(thrift, surplus=surplus, saving=bottom * thrift.saving)

    def fixing(self, inside: Flags, outside: Flags) -> "Knapsack":
        free = ~inside & ~outside
        return Knapsack(
            self.thrift.given(free, inside),
            self.penalty[free],
            self.budget - self.spending(inside),
            self.firms[free],
            (*self.chosen, self.firms[inside]),
            self.gain(inside),
        )


class Relaxed(NamedTuple):
    """The sets on either side of the budget, and the weight at which they tie."""

    within: Flags
    beyond: Flags
    weight: Fraction


class Search:
    """Best bound first. `best` has the positions of the best set so far, and `gain` its gain."""

    def __init__(self, whole: Knapsack) -> None:
        """Its cheapest set must be within the budget."""
        self.best, self.gain = np.zeros(0, np.int64), -(2**62)
        self.offer(whole, whole.cheapest)
        size = total(whole.penalty) + total(np.abs(whole.thrift.surplus))
        self._finest = max(2, 2**59 // (size + 1))  # denominator that 64 bits allow
        self._open: list[tuple[int, int, Knapsack]] = []
        self._order = count(0, -1)
        self._push(whole.gain(np.ones(len(whole.firms), bool)), whole)

    @property
    def bound(self) -> int:
        """No set within the budget gains more."""
        return max(self.gain, -self._open[0][0] if self._open else 0)

    @property
    def parts(self) -> list[Knapsack]:
        """Where a better set could still be."""
        return [part for bound, _, part in self._open if -bound > self.gain]

    def offer(self, part: Knapsack, secured: Flags) -> None:
        if part.spending(secured) <= part.budget and (gain := part.gain(secured)) > self.gain:
            self.best, self.gain = np.concatenate([*part.chosen, part.firms[secured]]), gain

    def run(self, steps: float, *, branching: bool = True) -> None:
        """Until nothing is open, or the steps are spent. Without `branching`, one part is left."""
        with suppress(BudgetSpent), metered(steps):
            for tried in count():
                if self.bound <= self.gain:
                    break
                bound, _, part = self._open[0]
                with stage(f"{tried:,} branches tried, {len(self._open):,} open"):
                    found = list(self._narrowed(part, -bound, branching))
                heapq.heappop(self._open)
                for entry in found:
                    self._push(*entry)
                if not branching:
                    break

    def _push(self, bound: int, part: Knapsack) -> None:
        heapq.heappush(self._open, (-bound, next(self._order), part))

    def _narrowed(
        self, part: Knapsack, most: int, branching: bool
    ) -> Iterator[tuple[int, Knapsack]]:
        spend(_NODE_STEPS)
        if not (relaxed := self._relaxed(part)):
            return
        within, beyond, weight = relaxed
        self.offer(part, _filled(part, within))
        savings, top = part.at(weight), weight.numerator
        for peeled in () if branching else _peeled(part, savings, within, beyond):
            self.offer(part, _filled(part, peeled))
        best = savings.best()
        value = savings.of(best) + (weight.denominator - top) * part.budget
        if (bound := min(most, part.gained + value // top)) <= self.gain:
            return
        if len(self._open) == 1:  # in case the steps run out below
            self._open[0] = (-bound, *self._open[0][1:])
        settled = flips(savings, best) > min(value - top * (self.gain - part.gained + 1), 2**62)
        if settled.any() and (not branching or (settled & (within != beyond)).any()):
            yield bound, part.fixing(settled & best, settled & ~best)
        elif not branching:
            yield bound, part
        else:
            one = np.arange(len(best)) == np.where(within != beyond, part.penalty, -1).argmax()
            yield bound, part.fixing(settled & best, (settled & ~best) | one)
            yield bound, part.fixing((settled & best) | one, settled & ~best)

    def _relaxed(self, part: Knapsack) -> Relaxed | None:
        """None if the part is finished: nothing is within its budget, or its best set is."""
        within, beyond = part.cheapest, part.at(Fraction(1)).best()
        self.offer(part, beyond)
        if not part.spending(within) <= part.budget < part.spending(beyond):
            return None
        while True:
            between = beyond & ~within
            rise = part.spending(beyond) - part.spending(within)
            weight = Fraction(rise, total(part.penalty[between])).limit_denominator(self._finest)
            weight = max(weight, Fraction(1, self._finest))
            middle = within.copy()
            middle[between] = part.at(weight).given(between, within).best()
            if (middle == within).all() or (middle == beyond).all():
                return Relaxed(within, beyond, weight)
            if part.spending(middle) <= part.budget:
                within = middle
            else:
                beyond = middle


def _filled(part: Knapsack, secured: Flags) -> Flags:
    """With further firms that gain one by one, the best value for money first."""
    secured = secured.copy()
    while True:
        thrift, left = part.thrift, part.budget - part.spending(secured)
        price = -thrift.added_to(secured)
        able = np.flatnonzero(~secured & (price <= left) & (price < part.penalty))
        if not len(able):
            return secured
        able = able[np.argsort(price[able] / np.maximum(part.penalty[able], 1), kind="stable")]
        spend(10_000 + len(price) + len(thrift.saving))
        secured[able[np.cumsum(price[able]) <= left]] = True


def _peeled(part: Knapsack, savings: Savings, within: Flags, beyond: Flags) -> Iterator[Flags]:
    """From the set beyond the budget, the firms that add least are dropped until it is within."""
    for weights in (1, np.maximum(part.penalty, 1)):
        secured = beyond.copy()
        while (over := part.spending(secured) - part.budget) > 0:
            spend(10_000 + 3 * (len(secured) + len(savings.saving)))
            added = savings.added_to(secured) / weights
            free = np.flatnonzero(secured & ~within)
            many = 1 + len(free) * over // (over + abs(part.budget)) // 20
            secured[free[np.argsort(added[free], kind="stable")[:many]]] = False
        yield secured
