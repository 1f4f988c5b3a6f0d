"""Marginal vectors: what each player adds on arriving, in a given order."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

import agreeable
from agreeable import InputError, LimitError, Player
from agreeable.protocols import Amounts, Marginal, Scaled, offers
from agreeable.toolkit import Flags, Integers, evaluate, listing, membership
from agreeable_rules.values.table_shapley import table_shapley

TIER_PLAYERS = 20
_FLAGS_AT_ONCE = 2**23


def marginal_vectors(game: agreeable.Game, orders: Integers) -> Scaled:
    """One row for each order, and one column for each player."""
    if (fast := offers(game, Marginal)) and isinstance(vectors := fast.marginals(orders), Scaled):
        return vectors
    added: list[agreeable.Amount] = []
    for order in orders.tolist():
        arrivals = [game.players[position] for position in order]
        values = [0, *(game.value(arrivals[: count + 1]) for count in range(len(order)))]
        added += [after - before for before, after in pairwise(values)]
    flat = Scaled.of(added)
    by_player = np.take_along_axis(flat.units.reshape(orders.shape), np.argsort(orders, 1), 1)
    return Scaled(by_player, flat.unit)


@agreeable.rule("marginal", satisfies=("efficiency", "null-player", "marginality"))
def marginal(game: agreeable.Game, *, order: Iterable[Any] | None = None) -> Amounts:
    """What each player adds on arriving, in the given order or else in the game's.

    Player i gets v(P + i) - v(P), where P are those who arrive before i. `order`
    names every player once. An entry may be a list of players, called a tier, as in
    [["A"], ["B", "C"]]. The shares are then the mean over all the orders that keep
    the tiers. It always exists.

    Axioms: efficiency, null player, additivity and marginality, but not symmetry.
    In a convex game, such as a network under private information, these vectors are
    the vertices of the core.

    Work: n values, and a table for each tier, of up to 20 players.

    Source: Shapley (1971).
    """
    count = len(game.players)
    tiers = None if order is None else _tiers(game, order)
    arrivals = None if tiers is None else game.positions(chain.from_iterable(tiers))
    positions = np.arange(count) if arrivals is None else np.array(arrivals, np.int64)
    times = np.bincount(positions, minlength=count)
    for wrong, fault in ((times > 1, "repeats"), (times == 0, "leaves out")):
        if wrong.any():
            names = [game.players[position] for position in np.flatnonzero(wrong).tolist()]
            raise InputError(f"the order {fault} {listing(names)}")
    if tiers and (widest := max(map(len, tiers))) > 1:
        if widest > TIER_PLAYERS:
            raise LimitError(f"a tier is limited to {TIER_PLAYERS} players, and one has {widest:,}")
        return _mean_within(game, tiers)
    vectors = marginal_vectors(game, positions[None, :])
    return Amounts(game.players, Scaled(vectors.units[0], vectors.unit))


def _tiers(game: agreeable.Game, order: Iterable[Any]) -> list[list[Player]]:
    """A player's own name may be a tuple, so only another collection is a tier."""
    if not isinstance(order, Iterable):
        raise InputError(f"the order must be a list of players, not {order!r:.60}")
    players, tiers = set(game.players), []
    for entry in order:
        is_tier = isinstance(entry, list | set) or (
            isinstance(entry, tuple | frozenset)
            and all(map(_is_name, entry))
            and entry not in players
        )
        tiers.append(list(entry) if is_tier else [entry])
        if not all(map(_is_name, tiers[-1])):
            raise InputError(f"an order holds players or lists of players, not {entry!r:.60}")
    return tiers


def _is_name(entry: object) -> bool:
    return isinstance(entry, Hashable)


def _mean_within(game: agreeable.Game, tiers: list[list[Player]]) -> Amounts:
    """Each tier shares what it adds to the earlier ones by the Shapley value."""
    arrived, shares = np.zeros(len(game.players), bool), dict[Player, Any]()
    for tier in filter(None, tiers):
        places = game.positions(tier)
        values = evaluate(game, _joining(arrived, places))
        added = Scaled(values.units - values.units[0], values.unit)
        shares |= zip(tier, table_shapley(added), strict=True)
        arrived[places] = True
    return Amounts.of(game.players, shares)


def _joining(arrived: Flags, places: list[int]) -> Iterator[Flags]:
    """Those who have arrived with each group of those at these places, in bitmask order."""
    size, step = 1 << len(places), max(1, _FLAGS_AT_ONCE // len(arrived))
    for first in range(0, size, step):
        groups = membership(np.arange(first, min(first + step, size)), len(places))
        rows = np.tile(arrived, (len(groups), 1))
        rows[:, places] = groups
        yield rows
