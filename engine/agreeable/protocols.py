"""Faster answers that a game with structure may offer. Each is optional.

Generic rules ask for these and fall back on `value`, so they need to know no game's class.
"""

from collections.abc import Iterable, Sequence
from typing import Protocol, runtime_checkable

import attrs

from agreeable.games import Game
from agreeable.results import Allocation
from agreeable.scaled import Amount, Amounts, Player, Scaled
from agreeable_schemas.amounts import Integers

__all__ = [
    "Amounts",
    "Believing",
    "Certifying",
    "Marginal",
    "Objecting",
    "Objection",
    "Scaled",
    "Searching",
    "Split",
    "Splitting",
    "Tabulating",
]


@runtime_checkable
class Tabulating(Protocol):
    def table(self) -> Scaled:
        """All 2**n values in bitmask order, after `agreeable.tables.check_size`."""


@runtime_checkable
class Marginal(Protocol):
    def marginals(self, orders: Integers) -> Scaled:
        """For each row of positions, what each player adds on arriving; columns are players."""


@attrs.frozen
class Split:
    """A game as a sum of `parts`, each on some of the players, and of a simple remainder.

    In the remainder only single players and pairs have dividends. `base` is its Shapley value,
    which is then its Banzhaf value too.
    """

    base: Amounts
    parts: Sequence[Game]


@runtime_checkable
class Splitting(Protocol):
    def split(self) -> Split: ...


@attrs.frozen
class Objection:
    """A coalition, and what it would gain by leaving."""

    coalition: tuple[Player, ...]
    gain: Amount


@runtime_checkable
class Objecting(Protocol):
    def most_dissatisfied(
        self, shares: Amounts, *, inside: Iterable[Player] = (), outside: Iterable[Player] = ()
    ) -> Objection:
        """Exactly the coalition that gains most, among those with `inside` and not `outside`."""


@runtime_checkable
class Searching(Protocol):
    def search_objection(self, shares: Amounts) -> tuple[Objection, str]:
        """The best objection that a partial search finds, and what the search covered."""


@runtime_checkable
class Certifying(Protocol):
    def certify(self, allocation: Allocation) -> str | None:
        """Why the allocation is in the core, if a quick check proves it."""

    def core_point(self) -> Amounts:
        """Some allocation in the core. The more central, the quicker the least core."""


@runtime_checkable
class Believing(Protocol):
    def believing(self, belief: str) -> Game:
        """The characteristic function of a partition game under this belief."""
