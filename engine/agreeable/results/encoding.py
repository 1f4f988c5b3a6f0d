"""Results as the JSON that the commands print."""

import json
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable.amounts.expressions import is_expression
from agreeable.amounts.scaled import Amount, Amounts, Scaled
from agreeable.amounts.tolerance import shown
from agreeable_schemas.errors import InputError


@attrs.frozen
class Encoder:
    """Amounts are numbers, or with `exact` strings such as "13/2".

    >>> Encoder(exact=True).dumps({"share": Fraction(13, 2)})
    '{"share": "13/2"}'
    """

    exact: bool

    def dumps(self, record: object) -> str:
        try:
            return json.dumps(record, default=self._other)
        except TypeError:  # a key such as a tuple; looking for those first would slow all others
            return json.dumps(_with_named_keys(record), default=self._with_any_keys)

    def record(self, value: Any) -> Any:
        """What a result, or a part of one, makes of itself in its method `_record`."""
        return value._record(self)

    def amount(self, amount: Amount | None) -> float | str | None:
        if is_expression(amount):
            return str(amount)
        if amount is None or abs(amount) == float("inf"):
            return None
        if self.exact:
            return fraction_text(Fraction(str(amount)) if isinstance(amount, float) else amount)
        if (whole := int(amount)).bit_length() >= sys.float_info.max_exp:
            raise InputError(f"{shown(amount)} is too large for a JSON number; ask for it exact")
        return whole if amount == whole and abs(whole) < 2**53 else float(amount)

    def amounts(self, amounts: Mapping[Any, Amount]) -> dict[str, Any]:
        if isinstance(amounts, Amounts):
            return _named(amounts, self.column(amounts.scaled))
        return _named(amounts, map(self.amount, amounts.values()))

    def verdicts(self, verdicts: Mapping[str, Any]) -> dict[str, Any]:
        """With the same keys for every checker."""
        return {name: self.verdict(verdict) for name, verdict in verdicts.items()}

    def verdict(self, verdict: Any) -> dict[str, Any]:
        return {key: getattr(verdict, key) for key in ("holds", "method", "reason", "witness")}

    def column(self, amounts: Scaled) -> list[Any]:
        if self.exact or len(amounts) < 10_000 or amounts.symbolic:
            return list(map(self.amount, amounts.tolist()))
        floats: list[float] = amounts.floats().tolist()
        return floats

    def _other(self, value: object) -> object:
        if isinstance(value, Fraction):
            return self.amount(value)
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if hasattr(value, "_record"):
            return self.record(value)
        if isinstance(value, Mapping):
            return _named(value, value.values())
        return list(value) if isinstance(value, Iterable) else str(value)

    def _with_any_keys(self, value: object) -> object:
        return _with_named_keys(self._other(value))

    # The released names of `record`.
    allocation = stability = record


def fraction_text(amount: Fraction) -> str:
    """As `str` gives, which refuses the more than 4,300 digits of a share in a large game."""
    top, bottom = map(Decimal, (int(amount.numerator), int(amount.denominator)))
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"


def _named(keys: Collection[Any], entries: Iterable[Any]) -> dict[str, Any]:
    named = dict(zip(map(str, keys), entries, strict=True))
    if len(named) < len(keys):
        name = Counter(map(str, keys)).most_common(1)[0][0]
        alike = [key for key in keys if str(key) == name]
        raise InputError(f"{alike!r:.80} have one name in JSON; use `to_records` or `save`")
    return named


def _with_named_keys(value: object) -> object:
    if isinstance(value, dict):
        return _named(value, map(_with_named_keys, value.values()))
    return list(map(_with_named_keys, value)) if isinstance(value, list | tuple) else value
