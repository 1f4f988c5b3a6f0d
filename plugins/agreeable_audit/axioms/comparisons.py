"""Monotonicity and additivity, which compare a rule's answers on several games."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

import numpy as np

import agreeable
from agreeable import Allocation, Game, InputError, LimitError, Player, Verdict
from agreeable.protocols import Scaled
from agreeable.toolkit import BaseModel, Margins, as_model, shown, tabulate

COMPARED_PLAYERS = 10
_ALL_SUBGAMES = 7  # players
_TRIES = 40


class Claim(NamedTuple):
    """The `player`'s `gap` must not be positive. Each of the `results` adds its own error."""

    fault: str
    player: Player
    gap: Any
    results: tuple[tuple[Game, Allocation], ...]


@agreeable.checker("population-monotonicity")
def population_monotonicity(game: Game, allocation: Allocation) -> Verdict:
    """No player is worse off when others join (Sprumont, 1990)."""
    _check_size(game, allocation, "population monotonicity")
    whole = len(game.players) <= _ALL_SUBGAMES
    sizes = range(len(game.players) - 1, 0 if whole else len(game.players) - 2, -1)
    solved: dict[tuple[Player, ...], Any] = {tuple(game.players): (game, allocation)}
    for group in (group for size in sizes for group in combinations(game.players, size)):
        solved[group] = _solved(_subgame(game, group), allocation)

    def claims() -> Iterator[Claim]:
        for group, larger in solved.items():
            for newcomer in group if larger else ():
                rest = tuple(player for player in group if player != newcomer)
                for player in rest if (smaller := solved.get(rest)) else ():
                    rise = larger[1].shares[player] - smaller[1].shares[player]
                    fault = f"{player} is worse off when {newcomer} joins {list(rest)}"
                    yield Claim(fault, player, -game.sign * rise, (larger, smaller))

    return _verdict(claims(), exhaustive=whole and all(solved.values()))


@agreeable.checker("cost-monotonicity")
def cost_monotonicity(game: Game, allocation: Allocation) -> Verdict:
    """A player's share does not fall when only coalitions with it get a higher value (Young, 1985).

    On a network, that happens when the firm's own cost rises, or that of a link into it.
    """
    _check_size(game, allocation, "cost monotonicity")
    table, masks = np.array(tabulate(game).tolist()), np.arange(1 << len(game.players))

    def claims() -> Iterator[Claim]:
        for change, other in _raised(game):
            rise = np.array(tabulate(other).tolist()) - table
            if (rise < 0).any() or not rise.any() or not (moved := _solved(other, allocation)):
                continue
            for bit, player in enumerate(game.players):
                if not rise[masks >> bit & 1 == 0].any():
                    fall = allocation.shares[player] - moved[1].shares[player]
                    fault = f"when {change}, the share of {player} falls"
                    yield Claim(fault, player, fall, ((game, allocation), moved))

    return _verdict(claims(), exhaustive=False)


@agreeable.checker("additivity")
def additivity(game: Game, allocation: Allocation) -> Verdict:
    """The shares in the sum of two games are the sums of the shares in each."""
    _check_size(game, allocation, "additivity")

    def claims() -> Iterator[Claim]:
        for name, other, both in _sums(game):
            added, together = _solved(other, allocation), _solved(both, allocation)
            if added is None or together is None:
                continue
            for player in game.players:
                gap = (
                    together[1].shares[player] - allocation.shares[player] - added[1].shares[player]
                )
                fault = f"when {name} is added, the shares of {player} do not add up"
                yield Claim(fault, player, abs(gap), ((game, allocation), added, together))

    return _verdict(claims(), exhaustive=False)


def _check_size(game: Game, allocation: Allocation, axiom: str) -> None:
    if allocation.rule is None:
        raise InputError(f"{axiom} is a property of a rule, and these are bare shares")
    if len(game.players) > COMPARED_PLAYERS:
        raise LimitError(f"{axiom} is checked up to {COMPARED_PLAYERS} players")


def _solved(game: Game, like: Allocation) -> tuple[Game, Allocation] | None:
    """By the same rule. None if the rule has no answer, or is not for such a game."""
    assert like.rule is not None
    try:
        return game, agreeable.allocate(game, like.rule, **{**like.options, "information": None})
    except (agreeable.NoAllocation, InputError):
        return None


def _verdict(claims: Iterable[Claim], *, exhaustive: bool) -> Verdict:
    count, doubt, exact = 0, None, True
    for fault, player, gap, results in claims:
        count, exact = count + 1, exact and all(shares.exact for _, shares in results)
        beyond = {Margins(*result).exceeds(gap / len(results), [player]) for result in results}
        if beyond == {True}:
            method = "exact" if exact else "numeric"
            return Verdict(
                False, f"{fault}, by {shown(gap)}", witness={"player": player}, method=method
            )
        if False not in beyond:
            doubt = f"{fault}, but sampling error could explain that"
    if doubt or not count:
        return Verdict(None, doubt or "the rule has no answer in any game to compare with")
    reason = f"it held in {count} comparisons with other games"
    return Verdict(
        True, reason, method=("exact" if exact else "numeric") if exhaustive else "sampled"
    )


def _model(game: Game) -> BaseModel | None:
    with suppress(InputError):
        return as_model(game)
    return None


def _table_game(game: Game, values: Iterable[Any], players: Iterable[Player]) -> Game:
    made = agreeable.TableGame(list(values), kind=game.kind, players=list(players))
    if game.edges is not None:
        made.edges = tuple(edge for edge in game.edges if {*edge} <= {*made.players})
    return made


def _subgame(game: Game, group: tuple[Player, ...]) -> Game:
    """A network, if the smaller network has the same values, so that its rules apply."""
    masks = range(1 << len(group))
    values = [game.value(p for bit, p in enumerate(group) if mask >> bit & 1) for mask in masks]
    smaller = (model := _model(game)) and model.among(group)
    if smaller and isinstance(own := smaller.game(), Game) and tabulate(own).tolist() == values:
        return own
    return _table_game(game, values, group)


def _moved(model: BaseModel, values: Iterable[Any]) -> Game | None:
    point = list(values)
    if all(low <= value <= high for value, (low, high) in zip(point, model.bounds, strict=True)):
        with suppress(InputError):
            other = model.moved(Scaled.of(point)).game()
            return other if isinstance(other, Game) else None
    return None


def _raised(game: Game) -> Iterator[tuple[str, Game]]:
    """With one parameter higher, if there is a model; then with one coalition's value higher."""
    if model := _model(game):
        point, unit = model.point.tolist(), model.point.unit
        for number, old in enumerate(point):
            for new in (old + unit, 2 * abs(old) + 3 * unit):
                if other := _moved(model, [*point[:number], new, *point[number + 1 :]]):
                    yield f"{model.variables[number]} becomes {shown(new, 6)}", other
    values, size = tabulate(game).tolist(), _size(game)
    others = Random(0).sample(range(1, len(values) - 1), min(_TRIES, len(values) - 2))
    for mask in (len(values) - 1, *others):
        raised = (value + size * (at == mask) for at, value in enumerate(values))
        change = f"the value of {list(game.members(mask))} rises by {shown(size)}"
        yield change, _table_game(game, raised, game.players)


def _sums(game: Game) -> Iterator[tuple[str, Game, Game]]:
    """Another game, and its sum with this one."""
    values, random = np.array(tabulate(game).tolist()), Random(0)
    for _ in range(_TRIES if (model := _model(game)) else 0):
        assert model is not None
        point = model.point.tolist()
        near = [value * random.choice([1, 1, 2, 3]) for value in point]
        other = _moved(model, near)
        both = _moved(model, (a + b for a, b in zip(point, near, strict=True)))
        if other and both and tabulate(both).tolist() == [*(values + tabulate(other).tolist())]:
            yield f"the game with the parameters {', '.join(map(shown, near))}", other, both
    for mask in random.sample(range(1, len(values)), min(_TRIES, len(values) - 1)):
        size = game.sign * 4 * _size(game)
        dividend = np.array([size * (at & mask == mask) for at in range(len(values))])
        name = f"a dividend of {shown(size)} for {list(game.members(mask))}"
        tables = (_table_game(game, own, game.players) for own in (dividend, values + dividend))
        yield name, next(tables), next(tables)


def _size(game: Game) -> Fraction:
    """A round amount, about a quarter of the game's values."""
    largest = max(abs(float(x)) for x in (game.grand_value(), *game.standalone().values()))
    return Fraction(f"{largest / 4:.1g}") or Fraction(1)
