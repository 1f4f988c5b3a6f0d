"""What a coalition that leaves expects of the others."""

from collections.abc import Iterable
from functools import cached_property

from agreeable.amounts.scaled import Amount, Player, Scaled
from agreeable.api.sources import Source, as_game
from agreeable.games.base import Game, PartitionGame
from agreeable.games.partitions import check_partitions, partitions
from agreeable.games.tables import call_for_each
from agreeable.protocols import Believing, Tabulating, offers
from agreeable_schemas.errors import InputError

BELIEFS = {
    "gamma": "the others split into singletons",
    "delta": "the others stay together",
    "alpha": "the others group in the way that is worst for it",
    "optimistic": "the others group in the way that is best for it",
}


class BeliefGame(Game, Tabulating):
    """The characteristic function that a belief makes of a partition function."""

    def __init__(self, game: PartitionGame, belief: str) -> None:
        self.players, self.kind = game.players, game.kind
        self.unions, self.edges = game.unions, game.edges
        self.game, self.belief, self._stated_tolerance = game, belief, game._stated_tolerance
        if belief in ("alpha", "optimistic"):
            check_partitions(len(self.players))

    @property
    def expectation(self) -> str:
        return BELIEFS[self.belief]

    def partition(self, coalition: Iterable[Player]) -> tuple[tuple[Player, ...], ...]:
        """The partition that the coalition counts on, itself first."""
        members = tuple(coalition)
        inside = set(members)
        rest = tuple(player for player in self.players if player not in inside)
        if self.belief == "gamma" or not rest:
            return members, *((player,) for player in rest)
        if self.belief == "delta":
            return members, rest
        choose = min if self.belief == "alpha" else max
        return members, *choose(
            partitions(rest), key=lambda p: self.sign * self.game.value(members, p)
        )

    def value(self, coalition: Iterable[Player]) -> Amount:
        partition = self.partition(coalition)
        return self.game.value(partition[0], partition)

    def table(self) -> Scaled:
        return self._table

    @cached_property
    def _table(self) -> Scaled:
        return call_for_each(self)


def check_belief(belief: str) -> None:
    if belief not in BELIEFS:
        choices = ", ".join(f"{name} ({meaning})" for name, meaning in BELIEFS.items())
        raise InputError(f"unknown belief {belief!r}; a coalition that leaves may expect {choices}")


def under_belief(game: Source, belief: str) -> Game:
    """The game that coalitions with this belief see. Without externalities it is the game.

    A coalition that leaves expects the others to split up ("gamma"), to stay together ("delta"), or
    to group as is worst ("alpha") or best ("optimistic") for it. See Hart and Kurz (1983).

    >>> profit = lambda coalition, blocks: 12 // len(blocks)
    >>> market = agreeable.PartitionFunctionGame("ABC", profit, kind="profit")
    >>> [int(agreeable.under_belief(market, belief).value("A")) for belief in ("gamma", "delta")]
    [4, 6]
    """
    check_belief(belief)
    played = as_game(game)
    if (fast := offers(played, Believing)) and isinstance(seen := fast.believing(belief), Game):
        return seen
    if isinstance(played, PartitionGame):
        return BeliefGame(played, belief)
    assert isinstance(played, Game)
    return played
