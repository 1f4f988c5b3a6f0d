"""Monotonicity and additivity, which compare a rule's answers on several games."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import agreeable
from agreeable import Allocation, Game, InputError, LimitError, Player, TableGame, Verdict
from agreeable.toolkit import Margins, halves, shown
from agreeable_audit.axioms.other_games import raised, subgame, sums, values_of

COMPARED_PLAYERS = 10
# Up to this many players every subgame is tried, and past it those that lack one player.
ALL_SUBGAMES = 7


class _Comparison(NamedTuple):
    """The axiom fails if the `gap` is positive, beyond the error of the player's shares."""

    fault: str
    player: Player
    gap: Any
    answers: tuple["_Answer", ...]


class _Answer:
    """A rule's allocation for one game."""

    def __init__(self, game: Game, allocation: Allocation) -> None:
        self.game, self.allocation, self.shares = game, allocation, allocation.shares
        self.margins = Margins(game, allocation)

    @classmethod
    def checked(cls, game: Game, allocation: Allocation, axiom: str) -> "_Answer":
        if allocation.rule is None:
            raise InputError(f"{axiom} is a property of a rule, and these are bare shares")
        if len(game.players) > COMPARED_PLAYERS:
            raise LimitError(f"{axiom} is checked up to {COMPARED_PLAYERS} players")
        return cls(game, allocation)

    def on(self, other: Game) -> "_Answer | None":
        """That of the same rule. None if the rule has none, or is not for such a game."""
        rule, options = self.allocation.rule, {**self.allocation.options, "information": None}
        assert rule is not None
        try:
            return _Answer(other, agreeable.allocate(other, rule, **options))
        except (agreeable.NoAllocation, InputError):
            return None
        except agreeable.PluginError:
            # A rule may read `game.network` without declaring that it needs one.
            if isinstance(other, TableGame) and not isinstance(self.game, TableGame):
                return None
            raise


@agreeable.checker("population-monotonicity")
def population_monotonicity(game: Game, allocation: Allocation) -> Verdict:
    """No player is worse off when another joins (Sprumont, 1990)."""
    given, players = _Answer.checked(game, allocation, "population monotonicity"), game.players
    fewest = 1 if len(players) <= ALL_SUBGAMES else len(players) - 1
    answers: dict[tuple[Player, ...], _Answer | None] = {tuple(players): given}
    for size in reversed(range(fewest, len(players))):
        answers |= {group: given.on(subgame(game, group)) for group in combinations(players, size)}

    def comparisons() -> Iterator[_Comparison]:
        for group, after in answers.items():
            for newcomer in group:
                rest = tuple(player for player in group if player != newcomer)
                if after is None or (before := answers.get(rest)) is None:
                    continue
                for player in rest:
                    loss = game.sign * (before.shares[player] - after.shares[player])
                    fault = f"when {newcomer} joins {list(rest)}, {player} is worse off"
                    yield _Comparison(fault, player, loss, (before, after))

    return _verdict(comparisons(), exhaustive=fewest == 1 and all(answers.values()))


@agreeable.checker("cost-monotonicity")
def cost_monotonicity(game: Game, allocation: Allocation) -> Verdict:
    """A player's share does not fall when only coalitions with it get a higher value (Young, 1985).

    On a network, that happens when the firm's own cost rises, or that of a link into it.
    """
    before, values = _Answer.checked(game, allocation, "cost monotonicity"), values_of(game)

    def comparisons() -> Iterator[_Comparison]:
        for change, other in raised(game):
            rise = values_of(other) - values
            if (rise < 0).any() or not rise.any() or (after := before.on(other)) is None:
                continue
            for bit, player in enumerate(game.players):
                without, _ = halves(rise, bit)
                if not without.any():
                    fall = before.shares[player] - after.shares[player]
                    fault = f"when {change}, the share of {player} falls"
                    yield _Comparison(fault, player, fall, (before, after))

    return _verdict(comparisons(), exhaustive=False)


@agreeable.checker("additivity")
def additivity(game: Game, allocation: Allocation) -> Verdict:
    """The shares in the sum of two games are the sums of the shares in each."""
    first = _Answer.checked(game, allocation, "additivity")

    def comparisons() -> Iterator[_Comparison]:
        for added, other, both in sums(game):
            if (second := first.on(other)) is None or (whole := first.on(both)) is None:
                continue
            for player in game.players:
                gap = whole.shares[player] - first.shares[player] - second.shares[player]
                fault = f"when {added} is added, the share of {player} misses the sum"
                yield _Comparison(fault, player, abs(gap), (first, second, whole))

    return _verdict(comparisons(), exhaustive=False)


def _verdict(comparisons: Iterable[_Comparison], *, exhaustive: bool) -> Verdict:
    """Unless the comparisons are `exhaustive`, that they all hold is only a sample."""
    count, doubt, methods = 0, None, set[Any]()
    for fault, player, gap, answers in comparisons:
        count += 1
        own = {answer.allocation.method for answer in answers}
        methods |= own
        # Each of the shares has its own margin.
        fails = {answer.margins.exceeds(gap / len(answers), [player]) for answer in answers}
        if fails == {True}:
            reason = f"{fault} by {shown(gap)}"
            return Verdict(False, reason, witness={"player": player}, method=_weakest(own))
        if False not in fails:
            doubt = f"{fault}, but sampling error could explain that"
    if doubt or not count:
        return Verdict(None, doubt or "the rule has no answer in any game to compare with")
    reason = f"it held in {count} comparisons with other games"
    return Verdict(True, reason, method=_weakest(methods) if exhaustive else "sampled")


def _weakest(methods: set[Any]) -> Any:
    return max(methods, key=("exact", "numeric", "sampled").index)
