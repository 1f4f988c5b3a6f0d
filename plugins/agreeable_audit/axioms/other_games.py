"""Games to compare with a given one: smaller, dearer, or added to it.

Those of the game's own model come first, so that a rule which needs a network has some.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable import Game, InputError, LimitError, Player, TableGame
from agreeable.protocols import Scaled
from agreeable.toolkit import BaseModel, BudgetSpent, as_model, shown, tabulate, tolerance_of

TRIES = 40  # of each kind


def values_of(game: Game) -> NDArray[Any]:
    """Those of all coalitions, in bitmask order."""
    return np.array(tabulate(game).tolist(), object)


def subgame(game: Game, group: tuple[Player, ...]) -> Game:
    """The game of these players alone, from its model if that gives the same values."""
    masks = range(1 << len(group))
    values = [game.value(p for bit, p in enumerate(group) if mask >> bit & 1) for mask in masks]
    if (model := _model(game)) and (smaller := model.among(group)):
        own = smaller.game()
        if isinstance(own, Game) and values_of(own).tolist() == values:
            return own
    return _table_game(game, values, group)


def raised(game: Game) -> Iterator[tuple[str, Game]]:
    """What was raised, and the game that results: a parameter, and then one coalition's value."""
    if model := _model(game):
        point, unit = list[Any](model.point.tolist()), model.point.unit
        for number, old in enumerate(point):
            for new in (old + unit, 2 * abs(old) + 3 * unit):
                if other := _game_at(model, [*point[:number], new, *point[number + 1 :]]):
                    yield f"{model.variables[number]} becomes {shown(new)}", other
    rise = round_amount(game)
    for mask in _some_coalitions(game):
        values = values_of(game)
        values[mask] += rise
        change = f"the value of {list(game.members(mask))} rises by {shown(rise)}"
        yield change, _table_game(game, values, game.players)


def sums(game: Game) -> Iterator[tuple[str, Game, Game]]:
    """What was added, its game, and the sum of the two games."""
    values = values_of(game)
    if model := _model(game):
        yield from _sums_in_model(model, values)
    masks, size = np.arange(len(values)), game.sign * 4 * round_amount(game)
    for mask in _some_coalitions(game):
        dividend = (masks & mask == mask).astype(object) * size
        yield (
            f"a dividend of {shown(size)} for {list(game.members(mask))}",
            _table_game(game, dividend, game.players),
            _table_game(game, values + dividend, game.players),
        )


def _sums_in_model(model: BaseModel, values: NDArray[Any]) -> Iterator[tuple[str, Game, Game]]:
    """Where adding the parameters happens to add the games."""
    point, random = np.array(model.point.tolist(), object), Random(0)
    for _ in range(TRIES):
        added = point * random.choices([1, 1, 2, 3], k=len(point))
        other, both = _game_at(model, added), _game_at(model, point + added)
        if other and both and (values + values_of(other) == values_of(both)).all():
            named = (f"{p} = {shown(x)}" for p, x in zip(model.variables, added, strict=True))
            yield f"the game with {', '.join(named)}", other, both


def round_amount(game: Any) -> Fraction:
    """About a quarter of the game's values."""
    values = Scaled.of([game.grand_value(), *game.standalone().values()])
    largest = 0 if values.symbolic else np.abs(values.floats()).max()
    return Fraction(f"{float(largest) / 4:.1g}") or Fraction(1)


def _some_coalitions(game: Game) -> list[int]:
    """The masks of the whole, and of all the others or a sample of them."""
    whole = (1 << len(game.players)) - 1
    return [whole, *Random(0).sample(range(1, whole), min(TRIES, whole - 1))]


def _model(game: Game) -> BaseModel | None:
    with suppress(InputError):
        return as_model(game)
    return None


def _game_at(model: BaseModel, values: Iterable[Any]) -> Game | None:
    """None if the model has no game for these values."""
    point = list(values)
    if not all(low <= x <= high for x, (low, high) in zip(point, model.bounds, strict=True)):
        return None
    try:
        game = model.moved(Scaled.of(point)).game()
    except BudgetSpent:
        raise
    except (InputError, LimitError):
        return None
    return game if isinstance(game, Game) else None


def _table_game(like: Game, values: Iterable[Any], players: Iterable[Player]) -> Game:
    """With the unions, the edges and the tolerance of the game that it is `like`."""
    inside, unions, edges = list(players), like.unions, like.edges
    return TableGame(
        list(values),
        kind=like.kind,
        players=inside,
        order="bitmask",
        unions=unions and filter(None, ([p for p in union if p in inside] for union in unions)),
        edges=edges and [edge for edge in edges if {*edge} <= {*inside}],
        tolerance=tolerance_of(like) or None,
    )
