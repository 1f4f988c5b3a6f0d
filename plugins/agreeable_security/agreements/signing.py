"""Who signs an agreement and who must secure, and the game that results."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import attrs
import numpy as np

from agreeable import BaseGame, InputError
from agreeable.toolkit import Flags
from agreeable_schemas import Network
from agreeable_security.algorithms.adjacency import added_at, distances
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import Choice, papers_game, same_information
from agreeable_security.games.plan import risky_links

G = TypeVar("G", bound=BaseGame)


def outsiders(
    network: Network, refuses: Iterable[str], only: Iterable[str], within: int | None
) -> tuple[str, ...]:
    """The firms that refuse and, if `only` names any, all that are not `within` reach of those."""
    named, outside = _flags(network, only), _flags(network, refuses)
    if within is not None and (within < 0 or not named.any()):
        raise InputError("--within takes a number of links from 0, and needs --only")
    if named.any():
        steps = distances(len(named), network.source, network.target, named)
        outside |= steps > min(within or 0, len(named) - 1)
    return network.names(outside)


def requiring(choice: Choice, game: G, firms: Iterable[str]) -> tuple[Choice, G | SecurityGame]:
    """Any penalty above the cost of securing alone gives the same coalition costs.

    The penalty is raised in the finished game. A plugin could scale it back, or pass it on.
    """
    if not (names := _names(firms)):
        return choice, game
    papers = papers_game(game, "requiring a firm to secure")
    network, required = papers.network, papers.flags(names)
    alone = added_at(network.intrinsic_cost, network.target, network.cost)
    network = attrs.evolve(
        network,
        penalty=np.where(required, np.maximum(network.penalty, alone + 1), network.penalty),
        must_secure=tuple(dict.fromkeys(network.must_secure + network.names(required))),
    )
    builder = choice.builder if choice.built_in else None  # a plugin would change the costs again
    return Choice(network, builder), same_information(papers, network)


def folded(game: SecurityGame, outside: Sequence[str]) -> SecurityGame:
    """With the links of the firms outside as part of their targets' own costs."""
    network, refusing = game.network, game.flags(outside)
    secured, _ = game.outcome(np.where(refusing, np.arange(len(refusing)), -1))
    crossing = refusing[network.source] | refusing[network.target]
    blocking = network.cost * (crossing & risky_links(network, secured, refusing, game.public))
    own = added_at(network.intrinsic_cost, network.target, blocking)
    everyone = np.ones(len(refusing), bool)
    return same_information(
        game, attrs.evolve(network, intrinsic_cost=own).subnetwork(everyone, ~crossing)
    )


def _names(firms: Iterable[str]) -> list[str]:
    return [firms] if isinstance(firms, str) else list(firms)


def _flags(network: Network, firms: Iterable[str]) -> Flags:
    flags = np.zeros(len(network.ids), bool)
    if names := _names(firms):
        flags[network.locate(names)] = True
    return flags
