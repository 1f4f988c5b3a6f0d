"""What rules and checkers answer."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import attrs

from agreeable.display import Tabular
from agreeable.scaled import Amount, Player

Method: TypeAlias = Literal["exact", "numeric", "sampled"]


@attrs.frozen
class Payment:
    payer: Player
    payee: Player
    amount: Amount


@attrs.frozen(kw_only=True)
class Allocation(Tabular):
    """Each player's share. A rule may return this instead of a mapping, to say more.

    `details` holds what is particular to the rule, such as the `delta` that it used. `rule` and
    `options` are filled in by `allocate`, and repeat the call.
    """

    shares: Mapping[Any, Amount]
    method: Method = "exact"
    payments: Sequence[Payment] | None = None
    layers: Sequence[Sequence[Player]] | None = None
    standard_errors: Mapping[Any, float] | None = None
    details: Mapping[str, Any] = attrs.Factory(dict)
    rule: str | None = None
    options: Mapping[str, Any] = attrs.field(factory=dict, repr=False)

    @property
    def exact(self) -> bool:
        return self.method == "exact"

    def _rows(self) -> list[dict[str, Any]]:
        errors = self.standard_errors
        return [
            {"player": player, "share": share}
            | ({"standard_error": errors[player]} if errors else {})
            for player, share in self.shares.items()
        ]

    def _caption(self) -> str:
        return f"{self.rule or 'shares'} ({self.method})"


@attrs.frozen
class Verdict(Tabular):
    """Whether a property holds (None if undecided), why, and a witness where it fails."""

    holds: bool | None
    reason: str = ""
    witness: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    method: Method = attrs.field(default="exact", kw_only=True)

    def __bool__(self) -> bool:
        return self.holds is True

    def _rows(self) -> list[dict[str, Any]]:
        return [{"holds": self.holds, "method": self.method, **self.witness}]

    def _caption(self) -> str:
        return self.reason


@attrs.frozen(kw_only=True)
class Stability(Verdict):
    """Whether shares are in the core. If not, who gains by leaving, and how much.

    In a game with externalities, `partition` is what the blocking coalition counts on.
    """

    blocking: tuple[Player, ...] = ()
    gain: Amount = Fraction(0)
    partition: tuple[tuple[Player, ...], ...] | None = None

    @property
    def stable(self) -> bool | None:
        return self.holds

    def _rows(self) -> list[dict[str, Any]]:
        row = {"stable": self.holds, "blocking": self.blocking, "gain": self.gain}
        return [row | {"method": self.method}]


@attrs.frozen(kw_only=True)
class Core(Verdict):
    """Whether any allocation is stable, and the least core.

    Under `shares` no proper coalition gains more than `epsilon`, and no allocation does better.
    If the core is empty, `balanced` proves it: each player's coalitions have weights that add up
    to 1, and their weighted values beat the grand coalition.
    """

    epsilon: Amount | None = None
    shares: Mapping[Any, Amount] | None = None
    balanced: Mapping[tuple[Player, ...], Amount] | None = None

    @property
    def empty(self) -> bool | None:
        return None if self.holds is None else not self.holds

    def _rows(self) -> list[dict[str, Any]]:
        return [{"player": player, "share": share} for player, share in (self.shares or {}).items()]
