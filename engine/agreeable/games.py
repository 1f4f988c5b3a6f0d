"""The two kinds of game. Subclass one, or use a ready-made game."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from agreeable.scaled import Amount, Player
from agreeable_schemas.errors import InputError, suggestion
from agreeable_schemas.game_record import Kind

Partition: TypeAlias = Iterable[Iterable[Player]]


class BaseGame(ABC):
    """Players who share a cost or a profit.

    `unions` (a partition) and `edges` (who can talk to whom) are for the rules that use them.
    """

    def __init__(
        self,
        players: Iterable[Player],
        *,
        kind: Kind,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
    ) -> None:
        self.players: Sequence[Player] = tuple(players)
        self.kind = kind
        if kind not in ("cost", "profit"):
            raise InputError(f"kind must be 'cost' or 'profit', not {kind!r}")
        if not self.players:
            raise InputError("the game has no players")
        if len(self._positions) < len(self.players):
            raise InputError(f"player {Counter(self.players).most_common(1)[0][0]!r} is repeated")
        self.unions: Partition | None = None if unions is None else tuple(map(tuple, unions))
        self.edges: Iterable[Sequence[Player]] | None = (
            None if edges is None else tuple(map(tuple, edges))
        )

    @property
    def sign(self) -> int:
        """1 for profits and -1 for costs, so that more of `sign * value` is always better."""
        return 1 if self.kind == "profit" else -1

    @abstractmethod
    def standalone(self) -> Mapping[Any, Amount]:
        """Each player's value when nobody cooperates."""

    @abstractmethod
    def grand_value(self) -> Amount:
        """The value to be shared when everybody cooperates."""

    def positions(self, coalition: Iterable[Player]) -> list[int]:
        """Where these players stand in `players`."""
        try:
            return [self._positions[player] for player in coalition]
        except KeyError as error:
            hint = suggestion(error.args[0], self.players[:5000])
            raise InputError(f"unknown player {error.args[0]!r}{hint}") from None

    def mask(self, coalition: Iterable[Player]) -> int:
        """The coalition as bits, the first player being the lowest."""
        return sum({1 << position for position in self.positions(coalition)})

    def members(self, mask: int) -> tuple[Player, ...]:
        return tuple(player for bit, player in enumerate(self.players) if mask >> bit & 1)

    def blocks(self, partition: Partition) -> list[list[int]]:
        """The positions in each block of a partition. Players left out stand alone."""
        blocks = [block for block in map(self.positions, partition) if block]
        placed = Counter(position for block in blocks for position in block)
        for position, count in placed.most_common(1):
            if count > 1:
                raise InputError(f"player {self.players[position]!r} is twice in the partition")
        return blocks + [[p] for p in range(len(self.players)) if p not in placed]

    @cached_property
    def _positions(self) -> dict[Player, int]:
        return {player: position for position, player in enumerate(self.players)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.kind} game of {len(self.players):,} players>"


class Game(BaseGame):
    """A characteristic-function game: a coalition's value depends on its members alone."""

    @abstractmethod
    def value(self, coalition: Iterable[Player]) -> Amount:
        """The coalition's cost or profit. The empty coalition has none."""

    def standalone(self) -> Mapping[Any, Amount]:
        return {player: self.value([player]) for player in self.players}

    def grand_value(self) -> Amount:
        return self.value(self.players)


class PartitionGame(BaseGame):
    """A game with externalities: a coalition's value depends on how the others group too."""

    @abstractmethod
    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        """The coalition's cost or profit when the players form the blocks of `partition`.

        The coalition itself, and players who stand alone, may be left out of the partition.
        """

    def embed(
        self, coalition: Iterable[Player], partition: Partition
    ) -> tuple[frozenset[Player], frozenset[frozenset[Player]]]:
        """The arguments of `value`, checked and completed."""
        members = frozenset(coalition)
        blocks = self.blocks({members, *map(frozenset, partition)})
        return members, frozenset(frozenset(self.players[p] for p in block) for block in blocks)

    def standalone(self) -> Mapping[Any, Amount]:
        return {player: self.value([player], []) for player in self.players}

    def grand_value(self) -> Amount:
        return self.value(self.players, [])
