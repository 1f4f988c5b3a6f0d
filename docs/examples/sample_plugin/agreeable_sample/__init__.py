"""A sample plugin: one rule, one game and one checker."""

from collections.abc import Iterable

import agreeable
from agreeable import Allocation, Amount, Game, Player, Verdict
from agreeable_schemas import Network


@agreeable.rule("serial", satisfies=["efficiency", "null-player"])
def serial(game: Game) -> dict[Player, Amount]:
    """Players join from the cheapest alone to the dearest, and each pays what it adds."""
    alone = game.standalone()
    order = sorted(game.players, key=lambda player: alone[player])
    return {p: game.value(order[: k + 1]) - game.value(order[:k]) for k, p in enumerate(order)}


class SharedInspector(Game):
    """A coalition hires one inspector, good enough for its most demanding member."""

    def __init__(self, network: Network) -> None:
        super().__init__(network.ids, kind="cost")
        self.network = network

    def value(self, coalition: Iterable[Player]) -> Amount:
        return max((self.network.firm(str(firm)).intrinsic_cost for firm in coalition), default=0)


@agreeable.game("shared-inspector")
def shared_inspector(network: Network) -> Game:
    """Each coalition pays its largest intrinsic cost."""
    return SharedInspector(network)


@agreeable.checker("no-profit")
def no_profit(game: Game, allocation: Allocation) -> Verdict:
    """Nobody is paid more than it spends."""
    for player, share in allocation.shares.items():
        if share < 0:
            return Verdict(False, f"{player} makes a profit", witness={"player": player})
    return Verdict(True, "no share is negative")
