"""A game whose values come from a function."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain, islice
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Amounts, Player, Scaled, as_amount
from agreeable.amounts.tracing import Trace
from agreeable.errors import CannotForm, PluginError
from agreeable.games.base import Game, Partition
from agreeable.games.coalitions import masks_of
from agreeable.games.dispatch import evaluating, has_means
from agreeable.games.evaluator import Evaluator, Question, as_array, batch_rows
from agreeable.games.tables import check_calls, check_size, prefetch
from agreeable.protocols import Marginal, Tabulating, offers
from agreeable_schemas.amounts import Flags, Integers
from agreeable_schemas.errors import InputError, notify
from agreeable_schemas.game_record import Kind

Oracle: TypeAlias = Callable[[dict[Any, float]], Iterable[Player]]


class FunctionGame(Game, Tabulating, Marginal):
    """`function` takes a frozenset of players and returns its value. It is asked once for each.

    With `batched=True` it takes a Boolean matrix instead, one row for each coalition and one
    column for each player, and returns a value for each row. That is far faster in NumPy.
    For a coalition that cannot form it returns None, an infinite cost or an infinite loss.

    `players` is their names, or their number. `kind`, `unions`, `edges` and `tolerance` are as in
    `TableGame`. `cache` is a mutable mapping that keeps the values for a later run, by the tuple of
    members. `oracle` takes `{player: share}`, and returns the members who gain most by leaving (or
    lose least), other than nobody and everybody. With it, `stability` needs no table.

    The empty coalition is worth 0. If the function gives it another value, such as a model's mean
    prediction, `baseline="subtract"` takes that from every value. With `baseline="share"` the
    players share it, like a fixed fee, and the function is never asked for it. With neither they
    share it too, and the function is asked once, to give a notice; it may raise an error instead.

    >>> squares = agreeable.FunctionGame(3, lambda members: len(members) ** 2, kind="profit")
    >>> squares.value([0, 2])
    Fraction(4, 1)
    >>> fast = agreeable.FunctionGame(3, lambda rows: rows.sum(1) ** 2, kind="profit", batched=True)
    >>> fast.value([0, 2])
    Fraction(4, 1)
    >>> lift = agreeable.FunctionGame(3, lambda s: 100 + sum(s), kind="profit", baseline="subtract")
    >>> lift.grand_value()
    Fraction(3, 1)
    """

    # These defaults are for pickles from before there was a choice.
    _baseline: str | None = "share"
    _empty: Amount | None = None
    _value_cache: MutableMapping[Any, Any] | None = None
    _core_oracle: Oracle | None = None

    _dispatches = True

    def __init__(
        self,
        players: Iterable[Player] | int,
        function: Callable[[Any], Any],
        *,
        kind: Kind,
        batched: bool = False,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        baseline: Literal["subtract", "share"] | None = None,
        tolerance: float | None = None,
        cache: MutableMapping[Any, Any] | None = None,
        oracle: Oracle | None = None,
    ) -> None:
        if baseline not in (None, "subtract", "share"):
            raise InputError(f"baseline must be 'subtract' or 'share', not {baseline!r:.40}")
        if not isinstance(players, Integral | Iterable):
            raise InputError(f"players must be their names or their number, not {players!r:.40}")
        if cache is not None and not (hasattr(cache, "get") and hasattr(cache, "__setitem__")):
            raise InputError(f"cache must be a mutable mapping, such as a dict, not {cache!r:.40}")
        if oracle is not None and not callable(oracle):
            raise InputError(f"oracle must be a function of the shares, not {oracle!r:.40}")
        names = players if isinstance(players, Iterable) else range(players)
        super().__init__(names, kind=kind, unions=unions, edges=edges, tolerance=tolerance)
        self._function, self._batched, self._value_cache, self._core_oracle = (
            function,
            batched,
            cache,
            oracle,
        )
        # The run that began to fill the cache has given any notice of the baseline.
        self._baseline = baseline or ("share" if cache else None)

    def value(self, coalition: Iterable[Player]) -> Amount:
        mask = self.mask(coalition)
        return as_amount(self._values_by_mask([mask])[0]) if mask else Fraction(0)

    def standalone(self) -> Mapping[Any, Amount]:
        self._prefetch_values([player] for player in self.players)
        return {player: self.value([player]) for player in self.players}

    def table(self) -> Scaled:
        return self._table

    def marginals(self, orders: Integers) -> Scaled:
        bits = [1 << position for position in range(len(self.players))]
        masks = chain.from_iterable(accumulate(map(bits.__getitem__, o)) for o in orders.tolist())
        batches = iter(lambda: list(islice(masks, batch_rows(len(self.players)))), [])
        prefixes = Scaled.of(chain.from_iterable(map(self._values_by_mask, batches)))
        added = np.diff(prefixes.units.reshape(orders.shape), axis=1, prepend=0)
        return Scaled(np.take_along_axis(added, np.argsort(orders, axis=1), axis=1), prefixes.unit)

    @cached_property
    def _table(self) -> Scaled:
        (check_size if self._batched else check_calls)(len(self.players))
        empty, values = self._subtracted(), self._evaluator.table()
        if isinstance(values, np.ndarray) and (empty is None or values.dtype == float):
            return Scaled.of(np.concatenate([[0], values - float(empty) if empty else values]))
        listed = values.tolist() if isinstance(values, np.ndarray) else values
        return Scaled.of([0, *(listed if empty is None else (x - empty for x in listed))])

    @cached_property
    def _evaluator(self) -> Evaluator:
        question = Question(self._function, self.players, self._batched, self.sign)
        return Evaluator(question, self._value_cache, dispatched=type(self)._dispatches)

    def _values_by_mask(self, masks: Sequence[int], *, all_must_form: bool = True) -> list[Any]:
        """Of coalitions that are not empty."""
        empty = self._subtracted()
        values = self._evaluator.values(masks, all_must_form=all_must_form)
        return values if empty is None else [None if x is None else x - empty for x in values]

    def _of_rows(self, coalitions: Flags) -> NDArray[Any]:
        """What `value` gives for these coalitions, of which none is empty."""
        return as_array(self._values_by_mask(masks_of(coalitions)))

    def _prefetch_values(self, coalitions: Iterable[Iterable[Player]]) -> None:
        if offers(self, Tabulating) and (self._batched or has_means()):
            self._values_by_mask([*filter(None, map(self.mask, coalitions))], all_must_form=False)

    def _subtracted(self) -> Any:
        """What is taken from every value, or None."""
        if self._baseline == "subtract" and self._empty is None:
            self._empty = as_amount(self._evaluator.values([0], all_must_form=True)[0])
        # In an audit, the question would add comparisons that no share depends on.
        elif self._baseline is None and not Trace.running():
            self._baseline = "share"
            try:
                with np.errstate(all="ignore"):
                    (empty,) = self._evaluator.question([0])
            except Exception:  # a function need not know the empty coalition
                return None
            if empty is not None and empty != 0:
                notify(
                    f"the function gives the empty coalition {as_amount(empty)}, which counts as "
                    "0, so the players share that amount too. To share only what they add to it, "
                    "give baseline='subtract'; to keep this, baseline='share'"
                )
        return self._empty

    def __getstate__(self) -> dict[str, Any]:
        # Workers have no use for the values in memory.
        return {name: own for name, own in vars(self).items() if name != "_evaluator"}


def has_oracle(game: Game) -> bool:
    """Whether it is a `FunctionGame` with an `oracle`, and not a subclass with other values."""
    return isinstance(game, FunctionGame) and bool(game._core_oracle and offers(game, Tabulating))


def ask_oracle(game: Game, shares: Amounts) -> tuple[Player, ...]:
    """The coalition that the `oracle` of such a game names for these shares."""
    assert isinstance(game, FunctionGame)
    assert game._core_oracle is not None
    try:
        with evaluating(None):
            answer = game._core_oracle(
                dict(zip(game.players, shares.scaled.floats().tolist(), strict=True))
            )
            members = tuple(answer) if isinstance(answer, Iterable) else None
    except Exception as error:
        raise PluginError(f"the game's oracle raised {type(error).__name__}: {error}") from error
    try:
        coalition = game.members(game.mask(members or ()))
    except (InputError, TypeError) as error:
        raise InputError(f"the oracle must return players, and gave {answer!r:.60}") from error
    if not 0 < len(coalition) < len(game.players):
        raise InputError(
            f"the oracle returned {answer!r:.60}. It must name the coalition that gains most by "
            "leaving, or loses least, other than nobody and everybody"
        )
    try:
        game.value(coalition)
    except CannotForm:
        raise InputError(f"the oracle named {list(coalition)}, which cannot form") from None
    return coalition


class DerivedGame(FunctionGame):
    """Each value comes from one of another game, which is that of the coalition `needed(S)`."""

    _dispatches = False

    def __init__(
        self,
        source: Game,
        players: Sequence[Player],
        function: Callable[[frozenset[Any]], Any],
        needed: Callable[[frozenset[Any]], Iterable[Player]],
        **options: Any,
    ) -> None:
        super().__init__(players, function, baseline="share", **options)
        self._source, self._needed = source, needed
        self._dispatches = source._dispatches

    @cached_property
    def _table(self) -> Scaled:
        check_calls(len(self.players))
        return Scaled.of([0, *self._values_by_mask(range(1, 1 << len(self.players)))])

    def _values_by_mask(self, masks: Sequence[int], *, all_must_form: bool = True) -> list[Any]:
        prefetch(self._source, (self._needed(frozenset(self.members(mask))) for mask in masks))
        return super()._values_by_mask(masks, all_must_form=all_must_form)
