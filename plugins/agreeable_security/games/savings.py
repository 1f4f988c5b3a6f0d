"""What securing a set of firms saves against their penalties.

Every question about the game comes down to this one function. A firm's `surplus` is its penalty
less its cost of securing alone, and a link whose two ends are both secured saves its cost:

    gain(X) = surplus(X) + saving(links inside X) = -f(X),    c(S) = L(S) - max gain(X), X ⊆ S.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable.toolkit import (
    Flags,
    Integers,
    check_size,
    halves,
    spend,
    subset_sums,
    total,
)
from agreeable_security.algorithms.adjacency import Adjacency, added_at, by_label, components
from agreeable_security.algorithms.max_flow import cut_off
from agreeable_security.algorithms.tree_reduction import LINKS, SURPLUS, fold_trees, unfold_trees
from agreeable_security.games.marginal_vectors import arrival_gains

# With fewer firms than this, any cut is quicker than starting the compiler.
FOLDED_FROM = 12_000


@attrs.frozen(eq=False)
class Savings:
    surplus: NDArray[Any]
    source: Integers
    target: Integers
    saving: NDArray[Any]

    @classmethod
    def of_costs(
        cls,
        intrinsic_cost: NDArray[Any],
        penalty: NDArray[Any],
        source: Integers,
        target: Integers,
        cost: NDArray[Any],
    ) -> Self:
        return cls(added_at(penalty - intrinsic_cost, target, -cost), source, target, cost)

    def __len__(self) -> int:
        return len(self.surplus)

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency.of(len(self), self.source, self.target)

    def plain(self) -> "Savings":
        """Without any traced numbers."""
        return self

    def of(self, secured: Flags) -> Any:
        inside = secured[self.source] & secured[self.target]
        return total(np.concatenate([self.surplus[secured], self.saving[inside]]))

    def credited(self, at_source: Flags, at_target: Flags) -> NDArray[Any]:
        """The surpluses, with the savings of the flagged links added at one end or the other."""
        surplus = added_at(self.surplus, self.source[at_source], self.saving[at_source])
        return added_at(surplus, self.target[at_target], self.saving[at_target])

    def added_to(self, secured: Flags) -> NDArray[Any]:
        """What each firm adds to the gain of the others in this set."""
        return self.credited(secured[self.target], secured[self.source])

    def split(self, paid: NDArray[Any]) -> NDArray[Any]:
        """What each firm saves, if each link's source gets `paid` and its target the rest."""
        return added_at(added_at(self.surplus, self.source, paid), self.target, self.saving - paid)

    def among(self, members: Flags, links: Flags | None = None) -> Self:
        """These firms only, with the links between them (or the flagged ones of those)."""
        spend(2_000 + len(self) + len(self.saving))
        inside = members[self.source] & members[self.target]
        kept = np.flatnonzero(inside if links is None else inside & links)
        position = np.cumsum(members) - 1
        source, target = position[self.source[kept]], position[self.target[kept]]
        return type(self)(self.surplus[members], source, target, self.saving[kept])

    def given(self, members: Flags, secured: Flags) -> Self:
        """What `members` can add to a coalition whose `secured` firms are others."""
        surplus = self.credited(
            members[self.source] & secured[self.target], members[self.target] & secured[self.source]
        )
        return attrs.evolve(self, surplus=surplus).among(members)

    def reordered(self, order: Integers) -> Self:
        """With the firms in this order."""
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        source, target = position[self.source], position[self.target]
        return type(self)(self.surplus[order], source, target, self.saving)

    def merged(self) -> Self:
        """With one link for each pair of partners, as direction makes no difference to a gain."""
        low, high = np.minimum(self.source, self.target), np.maximum(self.source, self.target)
        pairs, which = np.unique(low << 32 | high, return_inverse=True)
        saving = added_at(np.zeros(len(pairs), np.int64), which, self.saving)
        return type(self)(self.surplus, pairs >> 32, pairs & 0xFFFFFFFF, saving)

    def dropped(self) -> Self:
        """The gain of leaving a set unsecured, starting from all secured."""
        every = np.ones(len(self.saving), bool)
        return attrs.evolve(self, surplus=-self.credited(every, every))

    def clusters(self) -> Iterator[tuple[Integers, Self]]:
        """The connected parts, each with its firms' positions here."""
        labels = components(len(self), self.source, self.target)
        count = int(labels.max(initial=-1)) + 1
        for firms, links in zip(
            by_label(labels, count), by_label(labels[self.source], count), strict=True
        ):
            source, target = (
                np.searchsorted(firms, end[links]) for end in (self.source, self.target)
            )
            yield firms, type(self)(self.surplus[firms], source, target, self.saving[links])

    def best(self) -> Flags:
        """The largest set with the greatest gain: ties secure."""
        machine = self.surplus.dtype == self.saving.dtype == np.int64
        if len(self) < FOLDED_FROM or not len(self.saving) or not machine:
            return self._cut()
        # A firm that would lose even with all its partners secured is in no best set.
        able = self.dropped().surplus <= 0
        if 4 * able.sum() < 3 * len(self):
            able[able] = self.among(able).best()
            return able
        state, order = fold_trees(self.surplus, self.source, self.target, self.saving)
        kept, secured = state[:, LINKS] >= 0, np.zeros(len(self), bool)
        secured[kept] = attrs.evolve(self, surplus=state[:, SURPLUS]).among(kept).merged()._cut()
        unfold_trees(state, order, secured, work=len(order))
        return secured

    def _cut(self) -> Flags:
        if not len(self.saving):
            return self.surplus >= 0
        # A link's saving starts with its target, which can pass it to the source.
        excess = added_at(self.surplus, self.target, self.saving)
        return cut_off(excess, self.target, self.source, self.saving)

    def joining(self, secured: Flags) -> Flags:
        """The `best` set of further firms, given that these are secured."""
        joining = np.zeros(len(self), bool)
        joining[~secured] = self.given(~secured, secured).best()
        return joining

    def table_of_sets(self) -> NDArray[Any]:
        """The gain of every set, in bitmask order."""
        check_size(len(self))
        pairs = np.zeros((len(self), len(self)), self.saving.dtype)
        np.add.at(
            pairs,
            (np.maximum(self.source, self.target), np.minimum(self.source, self.target)),
            self.saving,
        )
        table = np.zeros(1 << len(self), self.surplus.dtype)
        for bit, surplus in enumerate(self.surplus):
            table[1 << bit : 2 << bit] = table[: 1 << bit] + subset_sums(pairs[bit, :bit], surplus)
        return table

    def table(self) -> NDArray[Any]:
        """The greatest gain within every set. It needs no cut, only a running maximum."""
        return _running(np.maximum, self.table_of_sets())

    def secured_sets(self) -> Integers:
        """For every set, as bits, the `best` within it."""
        gains = self.table_of_sets()
        whole = gains == _running(np.maximum, gains.copy())
        return _running(np.bitwise_or, np.arange(len(gains)) * whole)

    def marginals(self, orders: Integers) -> NDArray[Any]:
        """For each order, what each firm's arrival adds to the greatest gain."""
        work = len(orders) * self.adjacency.size
        spend(10 * work)  # a search for each arrival
        added: NDArray[Any] = arrival_gains(
            *self.adjacency, self.saving, self.surplus, np.ascontiguousarray(orders), work=work
        )
        return added


def _running(combine: np.ufunc, table: NDArray[Any]) -> NDArray[Any]:
    """Combine each entry with those of all its subsets, in place."""
    for bit in range(len(table).bit_length() - 1):
        without, including = halves(table, bit)
        if bit < 3:
            # NumPy is slow on very short rows, so these go column by column.
            without, including = without.T, including.T
        combine(including, without, out=including, order="C")
    return table
