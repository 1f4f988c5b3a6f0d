"""The three information models, as game plugins."""

import functools
from typing import Any, Literal, overload

import numpy as np

import agreeable
from agreeable_schemas import InputError, Network
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.private import PrivateGame
from agreeable_security.games.public import PublicGame


def _flags_choose(information: str, source: Any) -> bool:
    """Whether this is a network whose `public` flags choose this model."""
    if not isinstance(source, Network):
        return False
    chosen = "public" if source.public.all() else "partial" if source.public.any() else "private"
    return chosen == information


@agreeable.game("private", claims=functools.partial(_flags_choose, "private"))
def private(network: Network) -> SecurityGame:
    """No firm sees another's costs or actions."""
    return PrivateGame(network)


@agreeable.game("public", claims=functools.partial(_flags_choose, "public"))
def public(network: Network) -> SecurityGame:
    """Every firm's costs and actions are seen by all."""
    return PublicGame(network, "public", np.ones(len(network.ids), bool))


@agreeable.game("partial", claims=functools.partial(_flags_choose, "partial"))
def partial(network: Network) -> SecurityGame:
    """The firms flagged public are seen by all."""
    if not network.public.any():
        return PrivateGame(network, "partial")
    return PublicGame(network, "partial", network.public)


@overload
def security_game(network: Any, *, information: Literal["private"]) -> PrivateGame: ...
@overload
def security_game(network: Any, *, information: str | None = None) -> SecurityGame: ...
def security_game(network: Any, *, information: str | None = None) -> SecurityGame:
    """The game of a network or a network file. Its flags choose the model, unless one is named.

    `information` is "private" (no firm sees another's costs or actions), "public" (all do) or
    "partial" (only the flagged firms are seen). The result is a `PrivateGame` if no firm is seen,
    and otherwise a `PublicGame`, which has externalities. See Gopalakrishnan and Sankaranarayanan
    (2023).

    >>> game = security_game("docs/examples/dairy.json")
    >>> game.information, game.grand_value()
    ('private', Fraction(381, 1))
    """
    game = agreeable.as_game(network, information=information)
    if not isinstance(game, SecurityGame):
        raise InputError(
            "this needs a network of firms under private, public or partial information"
        )
    game.require_own_values()
    return game
