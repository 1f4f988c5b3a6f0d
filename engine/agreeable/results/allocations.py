"""What a rule answers."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NoReturn, Self, SupportsIndex, TypeAlias

import attrs

from agreeable.amounts.expressions import latex_lines
from agreeable.amounts.scaled import Amount, Player
from agreeable.results.encoding import Encoder
from agreeable.results.tabular import Tabular
from agreeable_schemas.moved import with_new_fields

Method: TypeAlias = Literal["exact", "numeric", "sampled"]


class ReadOnlyShares(dict[Any, Amount]):
    """A dict that cannot change, as its result's labels and proofs would then be false."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("shares are read-only; dict(shares) is a copy that can be changed")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def __copy__(self, _: object = None) -> dict[Any, Amount]:
        return dict(self)

    __deepcopy__ = __copy__

    def _repr_latex_(self) -> str | None:
        return latex_lines(self)


def read_only(shares: Mapping[Any, Any]) -> Mapping[Any, Amount]:
    return ReadOnlyShares(shares) if type(shares) is dict else shares


class UnregisteredName(str):
    """The name of a rule that was given as a function, together with that rule.

    `allocate(game, allocation.rule)` must repeat the call, and the registry lacks this name.
    """

    rule: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


@attrs.frozen
class Payment:
    """The `payer` owes the `payee` this `amount`.

    >>> agreeable.allocate("docs/examples/dairy.json", "agreeable").payments[0]
    Payment(payer='Hill farm', payee='Feed mill', amount=Fraction(12, 1))
    """

    payer: Player
    payee: Player
    amount: Amount

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"payer": self.payer, "payee": self.payee, "amount": encoder.amount(self.amount)}


PaymentFinder: TypeAlias = Callable[["Allocation"], Sequence[Payment] | None]


@with_new_fields
@attrs.frozen(kw_only=True)
class Allocation(Tabular):
    """Each player's share. A rule may return this instead of a mapping, to say more.

    `details` holds what is particular to the rule, such as the `delta` that it used. `rule` and
    `options` are filled in by `allocate`, and repeat the call.

    >>> found = agreeable.allocate(agreeable.airport({"A": 6, "B": 11}), "shapley")
    >>> found.shares["B"], found.method, found.to_dict()["shares"]
    (Fraction(8, 1), 'exact', {'A': 3, 'B': 8})
    """

    shares: Mapping[Any, Amount] = attrs.field(converter=read_only)
    method: Method = "exact"
    payments: Sequence[Payment] | None = None
    layers: Sequence[Sequence[Player]] | None = None
    standard_errors: Mapping[Any, float] | None = None
    details: Mapping[str, Any] = attrs.Factory(dict)
    rule: str | None = None
    options: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    # For a rule that gave no payments on a game that has some. Finding them takes a maximum flow,
    # so it waits until the result is written out.
    _find_payments: PaymentFinder | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def exact(self) -> bool:
        return self.method == "exact"

    def _payments_found(self) -> Sequence[Payment] | None:
        return self._find_payments(self) if self._find_payments else self.payments

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        """A rule's own details stand beside the common keys, and never replace one."""
        record = {
            "rule": self.rule,
            "shares": encoder.amounts(self.shares),
            "exact": self.exact,
            "method": self.method,
            "payments": self._payments_found(),
            "layers": self.layers,
            "standard_errors": self.standard_errors,
        }
        record |= {key: value for key, value in self.details.items() if key not in record}
        return {key: value for key, value in record.items() if value is not None} | {"exists": True}

    def _stored(self) -> dict[str, Any]:
        """The payments that were found are stored as `implied`, in place of the game."""
        fields = attrs.asdict(self, recurse=False, filter=attrs.filters.exclude("_find_payments"))
        found = self._payments_found()
        return fields | {"implied": None if found is self.payments else found}

    @classmethod
    def _restored(cls, implied: Sequence[Payment] | None = None, **fields: Any) -> Self:
        restored = cls(**fields)
        if implied is None:
            return restored
        return attrs.evolve(
            restored, find_payments=partial(_stored_payments, restored.shares, implied)
        )

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if type(self) is Allocation and self._find_payments:
            return partial(Allocation._restored, **self._stored()), ()
        return object.__reduce_ex__(self, protocol)

    def _rows(self) -> list[dict[str, Any]]:
        errors = self.standard_errors
        return [
            {"player": player, "share": share}
            | ({"standard_error": errors[player]} if errors else {})
            for player, share in self.shares.items()
        ]

    def _caption(self) -> str:
        return f"{self.rule or 'shares'} ({self.method})"

    def _repr_latex_(self) -> str | None:
        latex: str | None = getattr(self.shares, "_repr_latex_", type(None))()
        return latex

    def _repr_html_(self) -> Any:
        """None for formulas, as a notebook would prefer HTML to their LaTeX."""
        return None if self._repr_latex_() else Tabular._repr_html_(self)


def _stored_payments(
    shares: Mapping[Any, Amount], payments: Sequence[Payment], allocation: Allocation
) -> Sequence[Payment] | None:
    """They give these shares, and not those of a changed copy."""
    return payments if allocation.shares is shares else allocation.payments
