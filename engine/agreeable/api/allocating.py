"""Runs a rule on a game, and checks what it returns."""

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from fractions import Fraction
from operator import is_
from typing import Any, TypeAlias, overload

import attrs

from agreeable.amounts.expressions import has_float
from agreeable.amounts.scaled import Amount, Amounts, as_amount
from agreeable.api.beliefs import BELIEFS, check_belief, under_belief
from agreeable.api.sources import Source, as_game
from agreeable.extensions.blame import blamed_on, fault
from agreeable.extensions.hookspecs import Checker, Rule
from agreeable.extensions.registry import find, is_registered
from agreeable.games.base import BaseGame, Game, PartitionGame
from agreeable.games.dispatch import evaluating
from agreeable.games.partition_games import WithoutExternalities
from agreeable.games.table_game import TableGame
from agreeable.results.allocations import Allocation, Method, ReadOnlyShares, UnregisteredName
from agreeable.running.clusters import safe_for_workers
from agreeable.work import PYTHON_STEP, spend, stage
from agreeable_schemas.errors import InputError, listing, suggestion

# A caller may offer these to any rule. They reach the rules that ask for them, and the last two
# also reach a FunctionGame.
AMBIENT_OPTIONS = ("seed", "progress", "executor")
_NOT_KEPT = {"progress", "executor"}
_CALL_STEPS = 30_000
_METHODS: tuple[Method, ...] = ("exact", "numeric", "sampled")
_methods: ContextVar[set[Method] | None] = ContextVar("methods", default=None)

RuleLike: TypeAlias = str | Rule | Callable[..., Mapping[Any, Any] | Allocation]


@overload
def allocate(
    game: Source,
    rule: RuleLike,
    *,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Allocation: ...
@overload
def allocate(
    game: object, rule: RuleLike, *, information: str, belief: str | None = None, **options: Any
) -> Allocation: ...
def allocate(
    game: Any,
    rule: RuleLike,
    *,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Allocation:
    """Share the value of a game (or of a network, or a file) by a rule.

    `rule` is a registered name, or any function from a game to shares. `information` names the game
    to make of a network. `belief` is what a leaving coalition expects, which a rule for
    characteristic functions needs in a game with externalities. `options` go to the rule. With any
    rule, a `FunctionGame` computes its values on the `executor`, and calls `progress(done, total)`.

    Raises NoAllocation where the rule has no answer.

    >>> runway = agreeable.airport({"A": 6, "B": 12})
    >>> agreeable.allocate(runway, "shapley").shares
    {'A': Fraction(3, 1), 'B': Fraction(9, 1)}
    >>> agreeable.allocate(runway, lambda g: dict.fromkeys(g.players, g.grand_value() / 2)).shares
    {'A': Fraction(6, 1), 'B': Fraction(6, 1)}
    """
    if type(game) is TableGame and information is None:
        return apply_rule(find(Rule, rule), game, belief, options)
    found = apply_rule(find(Rule, rule), as_game(game, information=information), belief, options)
    if information is None:
        return found
    return attrs.evolve(found, options={**found.options, "information": information})


def apply_rule(
    rule: Rule, game: BaseGame, belief: str | None, options: Mapping[str, Any]
) -> Allocation:
    if "executor" in options:
        options = {**options, "executor": safe_for_workers(options["executor"])}
    given = _accepted_options(rule, options) if options else {}
    played = as_accepted(rule, game, belief)
    spend(_CALL_STEPS + len(game.players))
    methods: set[Method] = set()
    token = _methods.set(methods)
    try:
        with blamed_on(rule), stage(rule.name), offering(options):
            answer = rule.function(played, **given)
    finally:
        _methods.reset(token)
    if not isinstance(answer, Allocation):
        # Bare shares that were made from another rule's are no more exact than those.
        answer = Allocation(shares=answer, method=max(methods, key=_METHODS.index, default="exact"))
    try:
        shares, method = _checked_shares(played, answer)
    except InputError as error:
        raise fault(rule, f"returned wrong shares: {error}") from None
    kept = {name: value for name, value in given.items() if name not in _NOT_KEPT} if given else {}
    kept["belief"] = belief
    if (outer := _methods.get()) is not None:
        outer.add(method)
    finder = game._payment_finder(answer)
    return attrs.evolve(
        answer, shares=shares, method=method, rule=_name(rule), options=kept, find_payments=finder
    )


def offering(options: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Hands an executor and a progress callback to the game. Without any, an outer call's stay."""
    executor, progress = options.get("executor"), options.get("progress")
    if not hasattr(executor, "submit"):  # a rule's own option may have such a name
        executor = None
    if not callable(progress):
        progress = None
    return (
        evaluating(safe_for_workers(executor), progress) if executor or progress else nullcontext()
    )


def _accepted_options(rule: Rule, options: Mapping[str, Any]) -> dict[str, Any]:
    accepted = set(rule.options)
    if rule.takes_any_option:
        accepted |= options.keys() - _NOT_KEPT
    for name in options.keys() - {*accepted, *AMBIENT_OPTIONS}:
        raise InputError(f"rule {rule.name!r} has no option {name!r}{suggestion(name, accepted)}")
    return {name: value for name, value in options.items() if name in accepted}


def _name(rule: Rule) -> str:
    if is_registered(rule):
        return rule.name
    name = UnregisteredName(rule.name)
    name.rule = rule
    return name


def as_accepted(extension: Rule | Checker, game: BaseGame, belief: str | None) -> BaseGame:
    if isinstance(game, extension.accepts):
        if belief is not None:
            check_belief(belief)
        return game
    if extension.accepts is PartitionGame and isinstance(game, Game):
        return WithoutExternalities(game)
    if extension.accepts is not Game:
        needed = (extension.accepts.__doc__ or extension.accepts.__name__).partition("\n")[0]
        raise InputError(
            f"{extension.noun} {extension.name!r} applies only to "
            f"{needed[0].lower()}{needed[1:].rstrip('.')}"
        )
    if belief is None:
        raise InputError(
            f"rule {extension.name!r} is for characteristic functions, and this game has "
            "externalities. Say what a leaving coalition expects: "
            f"--belief gamma ({BELIEFS['gamma']}) or --belief delta ({BELIEFS['delta']}). "
            "In Python or in a study's rule, that is the option `belief`"
        )
    return under_belief(game, belief)


def checked_allocation(game: BaseGame, allocation: Allocation) -> Allocation:
    """With one finite number for each player, and labelled numeric if any is a float."""
    shares, method = _checked_shares(game, allocation)
    return attrs.evolve(allocation, shares=shares, method=method)


def _checked_shares(game: BaseGame, allocation: Allocation) -> tuple[Mapping[Any, Amount], Method]:
    shares: Mapping[Any, Amount] = allocation.shares
    if kinds := _plain_kinds(game, shares):
        spend(20 * PYTHON_STEP * len(shares))
        exact = float not in kinds
    elif isinstance(shares, Amounts) and shares.players is game.players:
        exact, shares.scaled.units.flags.writeable = shares.scaled.exact, False
        exact = exact and not (shares.scaled.symbolic and any(map(has_float, shares.values())))
    else:
        shares = _read_shares(game, shares)
        exact = not any(map(has_float, shares.values()))
    exact = exact and not game._stated_tolerance
    return shares, "numeric" if allocation.exact and not exact else allocation.method


def _plain_kinds(game: BaseGame, shares: object) -> set[type] | None:
    """The shares' one type, if they are all Fractions or all finite floats, in the right order."""
    if type(shares) is not ReadOnlyShares or len(shares) != len(game.players):
        return None
    kinds = set(map(type, shares.values()))
    plain = kinds == {Fraction} or (kinds == {float} and math.isfinite(sum(shares.values())))
    return kinds if plain and all(map(is_, shares, game.players)) else None


def _read_shares(game: BaseGame, shares: object) -> dict[Any, Amount]:
    if not hasattr(shares, "items"):  # a pandas Series will do
        raise InputError(f"expected a mapping from players to amounts, not {shares!r:.60}")
    shares = dict(shares.items())
    spend(20 * PYTHON_STEP * len(shares))
    game.positions(shares)
    if missing := [player for player in game.players if player not in shares]:
        raise InputError(f"no share for {listing(missing)}")
    amounts = {}
    for player in game.players:
        try:
            amounts[player] = as_amount(shares[player])
        except InputError as error:
            raise InputError(f"the share of {player!r}: {error}") from None
    return amounts
