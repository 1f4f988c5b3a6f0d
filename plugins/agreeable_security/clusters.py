"""The private game as a sum of small games."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from agreeable import Amount, Game, Player
from agreeable.protocols import Amounts, Scaled, Split
from agreeable_schemas.amounts import Flags, Integers, times
from agreeable_security.base import SecurityGame
from agreeable_security.gains import Gains
from agreeable_security.graph import added_at, by_label, components


class ClusterGame(Game):
    """What some firms' cooperation takes off their penalties, as a negative cost."""

    def __init__(self, players: Sequence[Player], gains: Gains, unit: Fraction) -> None:
        super().__init__(players, kind="cost")
        self.gains, self.unit = gains, unit

    def value(self, coalition: Iterable[Player]) -> Amount:
        members = np.zeros(len(self.players), bool)
        members[self.positions(coalition)] = True
        inside = self.gains.among(members)
        cost: Amount = times(-inside.of(inside.best()), self.unit)
        return cost

    def table(self) -> Scaled:
        table = self.gains.table()
        return Scaled(np.negative(table, out=table), self.unit)

    def marginals(self, orders: Integers) -> Scaled:
        return Scaled(-self.gains.marginals(orders), self.unit)


def split_game(game: SecurityGame) -> Split:
    """Firms that secure alone halve the links between them; the rest is one game per cluster."""
    network, gains = game.network, game.gains
    alone = gains.surplus >= 0
    between = alone[gains.source] & alone[gains.target]
    doubled = 2 * (network.penalty - np.where(alone, gains.surplus, 0))
    for end in (gains.source, gains.target):
        doubled = added_at(doubled, end[between], -gains.saving[between])
    return Split(
        Amounts(game.players, Scaled(doubled, network.unit / 2)), cluster_games(game, alone)
    )


def cluster_games(game: SecurityGame, alone: Flags) -> list[ClusterGame]:
    """For each connected cluster of firms that need others, its game with its partners."""
    gains, shared = game.gains, game.plan.shared_links
    needy = game.plan.secured & ~alone
    within = gains.among(needy)
    labels = np.full(len(gains), -1)
    labels[needy] = components(len(within), within.source, within.target)
    link_labels = np.where(shared, np.maximum(labels[gains.source], labels[gains.target]), -1)
    parts = []
    # Such a firm gains only through a link, so a cluster's links name all of its firms.
    for links in by_label(link_labels, int(labels.max()) + 1):
        firms, ends = np.unique([gains.source[links], gains.target[links]], return_inverse=True)
        # A partner is secured in any coalition, and its own surplus is in the base.
        surplus = np.where(needy[firms], gains.surplus[firms], 0)
        part = type(gains)(surplus, ends[0], ends[1], gains.saving[links])
        parts.append(ClusterGame(game.network.names(firms), part, game.network.unit))
    return parts
