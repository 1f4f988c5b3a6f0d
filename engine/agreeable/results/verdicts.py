"""What a checker answers."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable.amounts.scaled import Amount, Player
from agreeable.results.allocations import Method, read_only
from agreeable.results.encoding import Encoder
from agreeable.results.tabular import Tabular
from agreeable_schemas.moved import with_new_fields


def _truth(holds: Any) -> bool | None:
    """NumPy and SymPy have truths of their own, which are neither True nor False."""
    if holds is not None and not (holds in (True, False) and np.ndim(holds) == 0):
        raise TypeError(f"a verdict holds True, False or None, not {holds!r:.60}")
    return None if holds is None else bool(holds)


@attrs.frozen
class Verdict(Tabular):
    """Whether a property holds (None if undecided), why, and a witness where it fails.

    It is true only if the property holds, so "undecided" never passes for "yes".

    >>> bool(agreeable.Verdict(None, "the game is too large")), bool(agreeable.Verdict(True))
    (False, True)
    """

    holds: bool | None = attrs.field(converter=_truth)
    reason: str = ""
    witness: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    method: Method = attrs.field(default="exact", kw_only=True)

    def __bool__(self) -> bool:
        return self.holds is True

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return encoder.verdict(self)

    def _rows(self) -> list[dict[str, Any]]:
        return [{"holds": self.holds, "method": self.method, **self.witness}]

    def _caption(self) -> str:
        return self.reason


@with_new_fields
@attrs.frozen(kw_only=True)
class Stability(Verdict):
    """Whether shares are in the core. If not, who gains by leaving, and how much.

    In a game with externalities, `belief` is what a leaving coalition was taken to expect of the
    others, and `partition` is what the blocking coalition counts on.

    >>> verdict = agreeable.stability(agreeable.airport({"A": 6, "B": 10}), {"A": 7, "B": 3})
    >>> verdict.stable, verdict.blocking, verdict.gain
    (False, ('A',), Fraction(1, 1))
    """

    blocking: tuple[Player, ...] = ()
    gain: Amount = Fraction(0)
    partition: tuple[tuple[Player, ...], ...] | None = None
    belief: str | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def stable(self) -> bool | None:
        return self.holds

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        keys = ("stable", "blocking", "gain", "partition", "method", "reason")
        return {key: getattr(self, key) for key in keys} | {"gain": encoder.amount(self.gain)}

    def _rows(self) -> list[dict[str, Any]]:
        row = {"stable": self.holds, "blocking": self.blocking, "gain": self.gain}
        return [row | {"method": self.method}]


@attrs.frozen(kw_only=True)
class Core(Verdict):
    """Whether any allocation is stable, and the least core.

    Under `shares` no proper coalition gains more than `epsilon`, and no allocation does better.
    If the core is empty, `balanced` proves it: each player's coalitions have weights that add up
    to 1, and their weighted values beat the grand coalition.

    >>> core = agreeable.stability(agreeable.weighted_voting([1, 1, 1], quota=2))
    >>> core.empty, core.epsilon
    (True, Fraction(1, 3))
    """

    epsilon: Amount | None = None
    shares: Mapping[Any, Amount] | None = attrs.field(
        default=None, converter=attrs.converters.optional(read_only)
    )
    balanced: Mapping[tuple[Player, ...], Amount] | None = None

    @property
    def empty(self) -> bool | None:
        return None if self.holds is None else not self.holds

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        weights = (self.balanced or {}).items()
        return {
            "core_empty": self.empty,
            "least_core_epsilon": encoder.amount(self.epsilon),
            "shares": None if self.shares is None else encoder.amounts(self.shares),
            "balanced": [{"members": members, "weight": w} for members, w in weights] or None,
            "method": self.method,
            "reason": self.reason,
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [{"player": player, "share": share} for player, share in (self.shares or {}).items()]
