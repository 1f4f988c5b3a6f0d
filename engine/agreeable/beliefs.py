"""What a coalition that leaves expects of the others."""

from collections.abc import Iterable
from functools import cached_property

from agreeable.games import BaseGame, Game, PartitionGame
from agreeable.partition_games import check_partitions, partitions
from agreeable.protocols import Believing
from agreeable.scaled import Amount, Player, Scaled
from agreeable.tables import call_for_each
from agreeable_schemas.errors import InputError

BELIEFS = {
    "gamma": "the others split into singletons",
    "delta": "the others stay together",
    "alpha": "the others group in the way that is worst for it",
    "optimistic": "the others group in the way that is best for it",
}


class BeliefGame(Game):
    """The characteristic function that a belief makes of a partition function."""

    def __init__(self, game: PartitionGame, belief: str) -> None:
        self.players, self.kind = game.players, game.kind
        self.unions, self.edges = game.unions, game.edges
        self.game, self.belief = game, belief
        if belief in ("alpha", "optimistic"):
            check_partitions(len(self.players))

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


def under_belief(game: BaseGame, belief: str) -> Game:
    """The game that coalitions with this belief see. Without externalities it is the game."""
    check_belief(belief)
    if isinstance(game, Believing):
        return game.believing(belief)
    if isinstance(game, PartitionGame):
        return BeliefGame(game, belief)
    assert isinstance(game, Game)
    return game
