"""Asks a game's function for each coalition once, and remembers the answers."""

import math
from collections.abc import Callable, Collection, MutableMapping, Sequence
from decimal import Decimal
from itertools import compress, filterfalse, repeat
from operator import is_
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable.amounts.scaled import Amount, Player, as_amount
from agreeable.amounts.tracing import Trace
from agreeable.errors import CannotForm, CoalitionNote
from agreeable.games.coalitions import flags_of
from agreeable.games.dispatch import call_each, tasks_at_once
from agreeable_schemas.errors import InputError

NOTHING_TO_SHARE = (
    "the coalition of all players has no value, so there is nothing to share. Give it the value of "
    "their best plan"
)
REMEMBERED_VALUES = 2**21
_BATCH = 2**16
_UNKNOWN = object()
# In a large game these bind first: the bits of the keys, and the flags of one batch.
_REMEMBERED_BITS = 2**31
_BATCH_CELLS = 2**23


def batch_rows(players: int) -> int:
    return max(1, min(_BATCH, _BATCH_CELLS // players))


def as_array(values: list[Any]) -> NDArray[Any]:
    """NumPy's own choice of a type could round a long integer."""
    return np.array(values, float if {*map(type, values)} == {float} else object)


def checked_value(value: object, sign: int, members: Sequence[Player]) -> Amount | None:
    """None if the coalition cannot form: it has None, an infinite cost or an infinite loss."""
    infinite = isinstance(value, float | np.floating | Decimal) and math.isinf(value)
    if value is None or (infinite and value == -sign * math.inf):
        return None
    try:
        return as_amount(value)
    except InputError as error:
        advice = f". If it cannot form, give None or {-sign * math.inf}" if infinite else ""
        raise InputError(f"the value of {list(members)}: {error}{advice}") from None


@attrs.frozen
class Question:
    """The user's function, as one from masks to values. A coalition that cannot form gets None.

    This is all that a worker is sent.
    """

    function: Callable[[Any], Any]
    players: Sequence[Player]
    batched: bool
    sign: int

    def members(self, mask: int) -> tuple[Player, ...]:
        return tuple(compress(self.players, map("1".__eq__, f"{mask:b}"[::-1])))

    def __call__(self, masks: Sequence[int]) -> Any:
        """There is one mask, unless the function is batched."""
        try:
            if self.batched:
                answer = self.function(flags_of(masks, len(self.players)))
            else:
                answer = self.function(frozenset(self.members(masks[0])))
        except CannotForm:  # from a game that the function is built on
            if len(masks) > 1:
                raise
            return [None]
        except (Exception, SystemExit) as error:
            first = list(self.members(masks[0]))
            more = f", in a batch of {len(masks):,} that begins with it" if len(masks) > 1 else ""
            error.add_note(CoalitionNote(f"for the coalition {first}{more}"))
            raise
        return self._checked_batch(masks, answer) if self.batched else [self.read(masks[0], answer)]

    def _checked_batch(self, masks: Sequence[int], answer: Any) -> NDArray[Any]:
        values = np.asarray(answer)
        if values.shape != (len(masks),):
            raise InputError(
                f"the batched function returned shape {values.shape} for "
                f"{len(masks)} coalitions; one value for each row was expected"
            )
        if values.dtype.kind in "iubf" and np.isfinite(values).all():
            return values
        return np.array(list(map(self.read, masks, values.tolist())), object)

    def read(self, mask: int, value: Any) -> Any:
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return value
        return checked_value(value, self.sign, self.members(mask))


class Evaluator:
    """The answers so far: in memory by mask, and in the user's `cache` by members.

    Without `dispatched`, the function is our own and cheap, and is always called here.
    """

    def __init__(
        self, question: Question, cache: MutableMapping[Any, Any] | None, *, dispatched: bool
    ) -> None:
        self.question, self._cache, self._dispatched = question, cache, dispatched
        self._known: dict[int, Any] = {}
        self._room = min(REMEMBERED_VALUES, _REMEMBERED_BITS // len(question.players))
        # A batched function's table is too large for a dict, and is kept by its blocks' numbers.
        self._blocks: dict[int, NDArray[Any]] = {}

    def values(self, masks: Sequence[int], *, all_must_form: bool = False) -> list[Any]:
        values = list(map(self._known.get, masks, repeat(_UNKNOWN)))
        if unknown := dict.fromkeys(compress(masks, map(is_, values, repeat(_UNKNOWN)))):
            found = self._recalled(unknown)
            self._ask(list(filterfalse(found.__contains__, unknown)), found, all_must_form)
            values = list(map(found.get, masks, values))
        if all_must_form and type(None) in map(type, values):
            self._refuse(masks, values)
        return values

    def table(self) -> NDArray[Any] | list[Any]:
        """The values of all coalitions but the empty one."""
        size = 1 << len(self.question.players)
        if not self.question.batched or size <= _BATCH:
            return self.values(range(1, size), all_must_form=True)
        blocks = [range(first, first + _BATCH) for first in range(0, size, _BATCH)]
        blocks[0] = blocks[0][1:]
        begun = {mask // _BATCH for mask in self._known if mask}

        def keep(masks: Sequence[int], values: NDArray[Any]) -> None:
            self._blocks[masks[0] // _BATCH] = values
            if values.dtype == object and type(None) in map(type, values):
                self._refuse(masks, values)

        for number, block in enumerate(blocks):
            if number in self._blocks:
                keep(block, self._blocks[number])
            elif number in begun or self._shared() is not None:
                keep(block, as_array(self.values(block)))
        self._call([block for at, block in enumerate(blocks) if at not in self._blocks], keep)
        return np.concatenate([self._blocks[number] for number in range(len(blocks))])

    def _shared(self) -> MutableMapping[Any, Any] | None:
        """An audit's traced numbers are no use to a later run, nor plain ones to the audit."""
        return None if Trace.running() else self._cache

    def _recalled(self, masks: Collection[int]) -> dict[int, Any]:
        """What the blocks and the cache have of these."""
        found: dict[int, Any] = {}
        for mask in masks if self._blocks else ():
            if mask and (block := self._blocks.get(mask // _BATCH)) is not None:
                found[mask] = block.item(mask % _BATCH - _BATCH)
        if (cache := self._shared()) is not None:
            for mask in {*masks} - found.keys():
                if (stored := cache.get(self.question.members(mask), _UNKNOWN)) is not _UNKNOWN:
                    found[mask] = self.question.read(mask, stored)
                    self._remember({mask: found[mask]})
        return found

    def _ask(self, masks: list[int], found: dict[int, Any], all_must_form: bool) -> None:
        question, cache, size = self.question, self._shared(), 1
        if question.batched:
            size = max(1, min(batch_rows(len(question.players)), len(masks) // tasks_at_once()))

        def keep(asked: Sequence[int], answer: Any) -> None:
            values = answer.tolist() if isinstance(answer, np.ndarray) else answer
            new = dict(zip(asked, values, strict=True))
            found.update(new)
            self._remember(new)
            for mask, value in new.items() if cache is not None else ():
                cache[question.members(mask)] = value  # type: ignore[index]
            if all_must_form and type(None) in map(type, values):
                self._refuse(asked, values)

        self._call([masks[first : first + size] for first in range(0, len(masks), size)], keep)

    def _call(self, batches: Sequence[Sequence[int]], keep: Callable[[Any, Any], None]) -> None:
        if self._dispatched and not Trace.running():
            call_each(self.question, batches, keep)
            return
        for batch in batches:
            keep(batch, self.question(batch))

    def _remember(self, values: dict[int, Any]) -> None:
        if len(self._known) < self._room:
            self._known.update(values)

    def _refuse(self, masks: Sequence[int], values: Any) -> None:
        mask = next(mask for mask, value in zip(masks, values, strict=True) if value is None)
        if mask.bit_count() == len(self.question.players):
            raise CannotForm(NOTHING_TO_SHARE)
        raise CannotForm.of(self.question.members(mask))
