"""The one path from a user's network to a game: change the network first, then build once."""

from typing import Any, TypeGuard

import attrs

import agreeable
from agreeable import BaseGame, GameBuilder, InputError
from agreeable.toolkit import find, read_if_needed
from agreeable_schemas import Network
from agreeable_security.games.base import SecurityGame, as_network
from agreeable_security.games.information import partial, private, public
from agreeable_security.games.private import PrivateGame
from agreeable_security.games.public import PublicGame

BUILT_IN = {"private": private, "public": public, "partial": partial}


@attrs.frozen(eq=False)
class Choice:
    """The user's `network`, and the `builder` that makes the chosen game of it.

    There is no builder if the user gave a game of their own in place of a network.
    """

    network: Network
    builder: GameBuilder | None

    @property
    def built_in(self) -> bool:
        """Whether the game is known to be the paper's on any network, with its costs unchanged."""
        return self.builder is not None and self.builder.function in BUILT_IN.values()

    def game(self, network: Network) -> BaseGame:
        if self.builder is None:
            raise InputError(
                "this builds the game again on changed costs, so it needs a network and the name "
                "of a game, and not a game that is already built"
            )
        builder: Any = self.builder
        return checked(agreeable.as_game(network, information=builder), network)


def chosen_game(source: Any, information: Any) -> tuple[Choice, BaseGame]:
    """From a network or a file and the name of a game, or from a game that was made of one."""
    if not isinstance(source := read_if_needed(source), BaseGame):
        source = as_network(source)
    game = agreeable.as_game(source, information=information)
    origin = game._origin
    if origin and origin.game() is game and isinstance(origin.source, Network):
        choice = Choice(origin.source, origin.builder)
        if is_papers(game) or not choice.built_in:  # or else its `value` was replaced since
            return choice, checked(game, choice.network)
    if is_papers(game):
        return built_in_choice(game), game
    if not isinstance(network := getattr(game, "network", None), Network):
        raise InputError(f"this needs a network of firms, not a {type(game).__name__}")
    return Choice(network, None), checked(game, network)


def built_in_choice(game: SecurityGame) -> Choice:
    if game.information in ("private", "public"):
        return Choice(game.network, find(GameBuilder, game.information))
    return Choice(attrs.evolve(game.network, public=game.public), find(GameBuilder, "partial"))


def checked(game: BaseGame, network: Network) -> BaseGame:
    if is_papers(game):
        return game
    if tuple(game.players) != network.ids:
        raise InputError("this needs a game whose players are the network's `ids`, in that order")
    if game.kind != "cost":
        raise InputError("this shares a cost, and the game has profits; `allocate` takes either")
    return game


def is_papers(game: BaseGame) -> TypeGuard[SecurityGame]:
    """Whether the paper's proofs and algorithms hold for it, on its own `network`."""
    return isinstance(game, SecurityGame) and game._has_own_values


def papers_game(game: BaseGame, needed_by: str) -> SecurityGame:
    if is_papers(game):
        return game
    raise InputError(
        f"{needed_by} relies on the paper's costs of securing and blocking, and this game has "
        "other values"
    )


def same_information(game: SecurityGame, network: Network) -> SecurityGame:
    """The paper's game on a network of these firms, or of some of them."""
    seen = game.public[game.network.locate(network.ids)]
    if seen.any():
        return PublicGame(network, game.information, seen)
    return PrivateGame(network, game.information)
