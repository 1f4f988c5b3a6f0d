"""Firms and links whose costs may be partly or wholly unknown."""

import math
from fractions import Fraction
from functools import partial
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Flags, Integers, amount_text, exact, times
from agreeable_schemas.extra_columns import Extra
from agreeable_schemas.moved import with_new_fields
from agreeable_schemas.network import Network
from agreeable_schemas.rows import Rows

_ARRAYS = attrs.cmp_using(eq=np.array_equal)


def blanks(amounts: NDArray[Any]) -> Flags:
    """Where amounts are missing. They are floats with NaN, or objects: fractions with None."""
    if amounts.dtype == object:
        return np.array([amount is None for amount in amounts], bool)
    return np.asarray(np.isnan(amounts))


def _amount_at(amounts: NDArray[Any], index: int) -> Fraction | None:
    amount = amounts[index]
    return None if amount is None or math.isnan(amount) else exact(amount)


class Costs(Rows[Fraction | None]):
    """A column of exact amounts, None where one is missing."""

    def __init__(self, amounts: NDArray[Any]) -> None:
        super().__init__(len(amounts), partial(_amount_at, amounts))
        self._amounts = amounts

    @property
    def missing(self) -> int:
        return int(blanks(self._amounts).sum())

    def texts(self) -> list[str]:
        """Each amount as text that reads back unchanged, or "" if it is missing."""
        amounts = self._amounts.tolist()
        if self._amounts.dtype == object:
            return ["" if amount is None else amount_text(amount) for amount in amounts]
        return ["" if text == "nan" else text.removesuffix(".0") for text in map(repr, amounts)]


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Topology:
    """Who is linked to whom, with whatever else the file said. Get one from `read_topology`.

    `source` and `target` are positions in `ids`. Each cost is a sequence of fractions with None
    for a blank, or None if the file had no such cost at all. `sic` is "" for a firm with no code.
    `extra` and `currency` are as in a `Network`.
    """

    ids: tuple[str, ...]
    source: Integers = attrs.field(eq=_ARRAYS)
    target: Integers = attrs.field(eq=_ARRAYS)
    public: Flags = attrs.field(eq=_ARRAYS)
    consumer_facing: Flags = attrs.field(eq=_ARRAYS)
    sic: tuple[str, ...] | None = None
    intrinsic_cost: Costs | None = None
    penalty: Costs | None = None
    cost: Costs | None = None
    extra: Extra = attrs.field(factory=dict, eq=False)
    currency: str | None = attrs.field(default=None, eq=False)

    @property
    def costed(self) -> bool:
        """Whether no cost is missing, so that the same file can be read as a network."""
        costs = self.intrinsic_cost, self.penalty, self.cost if len(self.source) else ()
        return all(column is not None and None not in column for column in costs)

    @classmethod
    def of(cls, network: Network) -> Self:
        return cls(
            ids=network.ids,
            source=network.source,
            target=network.target,
            public=network.public,
            consumer_facing=np.zeros(len(network.ids), bool),
            intrinsic_cost=_costs(network.intrinsic_cost, network.unit),
            penalty=_costs(network.penalty, network.unit),
            cost=_costs(network.cost, network.unit) if len(network.cost) else None,
            extra=network.extra,
            currency=network.currency,
        )

    def __hash__(self) -> int:
        return hash(self.ids)

    def __repr__(self) -> str:
        return f"<Topology of {len(self.ids):,} firms and {len(self.source):,} links>"


def _costs(units: NDArray[Any], unit: Fraction) -> Costs:
    # A network's units stay below 2**51, so these quotients print as the decimals they stand for.
    if units.dtype.kind == "i" and any(unit * 10**places == 1 for places in range(23)):
        return Costs(units / float(unit.denominator))
    return Costs(np.array([times(count, unit) for count in units], object))
