"""Ready-made games with externalities."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from agreeable.amounts.scaled import Amount, Player, Scaled, as_amount
from agreeable.games.base import Game, Partition, PartitionGame
from agreeable.games.partitions import check_partitions, partitions
from agreeable_schemas.errors import InputError
from agreeable_schemas.game_record import Kind


class PartitionFunctionGame(PartitionGame):
    """`function(coalition, partition)` takes a frozenset and the frozenset of all blocks.

    It returns the coalition's value in that partition, which is cached; see Thrall and Lucas
    (1963). `players` is their names, or their number. The other arguments are as in
    `TableGame`. In this Cournot market, a cartel earns less the more rivals it has:

    >>> def profit(cartel, partition):
    ...     return Fraction(144, (len(partition) + 1) ** 2)
    >>> market = agreeable.PartitionFunctionGame("ABC", profit, kind="profit")
    >>> market.value("A", ["A", "B", "C"]), market.value("A", ["A", "BC"])
    (Fraction(9, 1), Fraction(16, 1))
    """

    def __init__(
        self,
        players: Iterable[Player] | int,
        function: Callable[[frozenset[Any], frozenset[frozenset[Any]]], Any],
        *,
        kind: Kind,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        tolerance: float | None = None,
    ) -> None:
        names = range(players) if isinstance(players, int) else players
        super().__init__(names, kind=kind, unions=unions, edges=edges, tolerance=tolerance)
        self._function = function
        self._cache: dict[tuple[int, ...], Amount] = {}

    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        members, blocks = self.embed(coalition, partition)
        key = (self.mask(members), *sorted(map(self.mask, blocks)))
        if members and key not in self._cache:
            self._cache[key] = as_amount(self._function(members, blocks))
        return self._cache.get(key, Fraction(0))


class PartitionTableGame(PartitionGame):
    """From `{(coalition, partition): value}`, with every block of every partition.

    This is the partition function of Thrall and Lucas (1963), for up to 10 players. `players` fixes
    their order. The other arguments are as in `TableGame`.

    >>> a, b, both = ("A",), ("B",), ("A", "B")
    >>> values = {(a, (a, b)): 16, (b, (a, b)): 16, (both, (both,)): 36}
    >>> agreeable.PartitionTableGame(values, kind="profit").value(a, [a, b])
    Fraction(16, 1)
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
        seen = dict.fromkeys(
            p for members, _ in sorted(values, key=lambda key: len(key[0])) for p in members
        )
        super().__init__(
            seen if players is None else players,
            kind=kind,
            unions=unions,
            edges=edges,
            tolerance=tolerance,
        )
        check_partitions(len(self.players))
        keys = [self.embed(*key) for key in values]
        self._values = dict(zip(keys, Scaled.of(values.values()).tolist(), strict=True))
        if len(self._values) < len(keys):
            raise InputError("a coalition is given twice in the same partition")
        for partition in partitions(self.players):
            blocks = frozenset(map(frozenset, partition))
            for block in partition:
                if (frozenset(block), blocks) not in self._values:
                    raise InputError(
                        f"the coalition {list(block)} has no value in the partition "
                        f"{[list(other) for other in partition]}"
                    )

    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        return self._values.get(self.embed(coalition, partition), Fraction(0))


class WithoutExternalities(PartitionGame):
    """A characteristic function, for a rule that expects a partition function."""

    def __init__(self, game: Game) -> None:
        super().__init__(game.players, kind=game.kind, tolerance=game._stated_tolerance)
        self._game = game

    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        return self._game.value(coalition)

    def believing(self, belief: str) -> Game:
        return self._game
