"""Marginality, which compares a game with its neighbours."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

import agreeable
from agreeable import Allocation, BaseGame, Game, InputError, LimitError, Player, Verdict
from agreeable.protocols import Scaled
from agreeable.toolkit import Margins, as_model, halves, shared_unit, shown, tabulate, tolerance_of
from agreeable_audit.axioms.classical import same
from agreeable_audit.axioms.other_games import round_amount

MARGINALITY_PLAYERS = 10
_DIVIDENDS = 40

# What was changed, the game that results, and the players who add the same in both.
Neighbours: TypeAlias = Iterator[tuple[str, BaseGame, list[Player]]]


@agreeable.checker("marginality", accepts=BaseGame)
def marginality(game: BaseGame, allocation: Allocation) -> Verdict:
    """A player who adds the same to every coalition in two games has the same share in both."""
    if allocation.rule is None:
        raise InputError("marginality is a property of a rule, and these are bare shares")
    if len(game.players) > MARGINALITY_PLAYERS:
        raise LimitError(f"marginality is checked up to {MARGINALITY_PLAYERS} players")
    options = {**allocation.options, "information": None}  # the neighbours are games already
    margins, pairs, doubt = Margins(game, allocation), 0, None
    for neighbours in (_by_parameter(game), _by_dividend(game)):
        for change, other, unchanged in () if pairs else neighbours:
            try:
                moved = agreeable.allocate(other, allocation.rule, **options)
            except (agreeable.NoAllocation, InputError):  # the rule is not for that game
                continue
            for player in unchanged:
                pairs += 1
                # Each of the two shares has its own margin.
                half = (moved.shares[player] - allocation.shares[player]) / 2
                differ = {each.differ(half, [player]) for each in (margins, Margins(other, moved))}
                reason = f"when {change}, {player} adds the same everywhere, yet its share changes"
                if differ == {True}:
                    return Verdict(False, reason, witness={"player": player}, method=moved.method)
                doubt = (
                    doubt if False in differ else f"{reason}, but sampling error could explain that"
                )
    if doubt or not pairs:
        return Verdict(
            None, doubt or "no neighbouring game leaves any player's contributions the same"
        )
    return Verdict(
        True, f"it held in {pairs} comparisons with neighbouring games", method="sampled"
    )


def _by_parameter(game: BaseGame) -> Neighbours:
    """Games in which one parameter of the model has changed, if there is a model."""
    if not isinstance(game, Game):
        return
    table = tabulate(game)  # first, as what a player adds is undefined if a coalition cannot form
    try:
        model = as_model(game)
    except InputError:
        return
    point = model.point
    for number, (low, high) in enumerate(model.bounds):
        old = int(point.units[number])
        for new in sorted({0, old + 1, 2 * old + 3} - {old}):
            if not low <= (value := new * point.unit) <= high:
                continue
            units = point.units.astype(object)
            units[number] = new
            try:
                other = model.moved(Scaled(units, point.unit)).game()
            except InputError:
                continue
            unchanged = isinstance(other, Game) and _adding_the_same(game, table, tabulate(other))
            if unchanged:
                yield f"{model.variables[number]} becomes {shown(value, 6)}", other, unchanged


def _adding_the_same(game: Game, table: Scaled, changed: Scaled) -> list[Player]:
    if slack := tolerance_of(game, table, changed):
        difference = changed.floats() - table.floats()
    else:
        unit = shared_unit(table.unit, changed.unit)
        difference = changed.counted_in(unit) - table.counted_in(unit)
    return [p for bit, p in enumerate(game.players) if same(*halves(difference, bit), slack)]


def _by_dividend(game: Any) -> Neighbours:
    """Games in which some players gain by being together, however the others are grouped."""
    size = game.sign * round_amount(game)
    masks = np.arange(1 << len(game.players))
    for mask in np.random.default_rng(0).permutation(masks[1:-1])[:_DIVIDENDS].tolist():
        dividend = Scaled((masks & mask == mask) * int(np.sign(size)), abs(size))
        yield (
            f"{list(game.members(mask))} get a dividend",
            game + agreeable.TableGame(dividend, kind=game.kind, players=game.players),
            list(game.members(~mask)),
        )
