"""Firms, the links between them, and what each costs."""

import json
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Flags, Integers, times
from agreeable_schemas.errors import InputError, suggestion
from agreeable_schemas.extra_columns import Extra, among, amounts_in, checked_column, named
from agreeable_schemas.moved import with_new_fields
from agreeable_schemas.rows import Rows
from agreeable_schemas.validation import Column, Locate, Part, by_position, checked_columns


def _as_given(amount: Fraction | Decimal | float | str) -> Fraction:
    """`Network.of` reads the amounts, so that it can report all their faults together."""
    return cast(Fraction, amount)


@attrs.frozen
class Firm:
    """A firm pays `intrinsic_cost` to remove its own risk, or `penalty` if it stays unsecured.

    Everyone can see the costs and actions of a `public` firm. The amounts are checked, and made
    exact, when the firm joins a network.

    >>> Network.of([Firm("Farm", 4, 6.5, public=True)]).firm("Farm")
    Firm(id='Farm', intrinsic_cost=Fraction(4, 1), penalty=Fraction(13, 2), public=True)
    """

    id: str
    intrinsic_cost: Fraction = attrs.field(converter=_as_given)
    penalty: Fraction = attrs.field(converter=_as_given)
    public: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class Link:
    """Risk passes from `source` to `target`, unless the target blocks it for `cost`.

    The ends are the ids of two different firms. Risk that passes both ways takes two links.

    >>> Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)]).links
    [Link(source='Farm', target='Mill', cost=Fraction(5, 1))]
    """

    source: str
    target: str
    cost: Fraction = attrs.field(converter=_as_given)


@with_new_fields
@attrs.frozen(kw_only=True, eq=False, repr=False)
class Network:
    """Firms and links, kept as columns so that a million firms are not a million objects.

    Build one with `read_network`, `Network.of` or `Network.from_columns`, which check their
    input; the constructor trusts it. Amounts in the columns are whole numbers of `unit`, and
    `source` and `target` are positions in `ids`. `firms` and `links` show the amounts themselves.
    `rounded_to` is the step to which they were rounded, if they had too many digits. `extra` has
    any further numbers, for `firm_column` and `link_column`; equality does not count them,
    nor the `currency` that the file stated, nor `must_secure`: the firms whose huge penalties were
    lowered. Nor does it count `texts`, the columns that `ReadOptions.texts` asks for (and the ids
    of firms that go by their labels), or `assumed`, which flags the costs that a default filled in.

    >>> network = Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> network.ids, network.firm("Mill").penalty
    (('Farm', 'Mill'), Fraction(20, 1))
    """

    ids: tuple[str, ...]
    intrinsic_cost: NDArray[Any]
    penalty: NDArray[Any]
    public: Flags
    source: Integers
    target: Integers
    cost: NDArray[Any]
    unit: Fraction
    rounded_to: Fraction | None = None
    extra: Extra = attrs.Factory(dict)
    currency: str | None = None
    must_secure: tuple[str, ...] = ()
    texts: Extra = attrs.Factory(dict)
    assumed: Extra = attrs.Factory(dict)

    @classmethod
    def of(cls, firms: Iterable[Firm], links: Iterable[Link] = ()) -> Self:
        """Check these firms and links, and report every fault together."""
        firms, links = list(firms), list(links)
        return cls.from_columns(
            ids=[firm.id for firm in firms],
            intrinsic_cost=[firm.intrinsic_cost for firm in firms],
            penalty=[firm.penalty for firm in firms],
            public=[firm.public for firm in firms],
            source=[link.source for link in links],
            target=[link.target for link in links],
            cost=[link.cost for link in links],
        )

    @classmethod
    def from_columns(
        cls,
        *,
        ids: Sequence[str],
        intrinsic_cost: Column,
        penalty: Column,
        source: Sequence[str] | Integers = (),
        target: Sequence[str] | Integers = (),
        cost: Column = (),
        public: Sequence[bool] | Flags | None = None,
        locate: Locate = by_position,
    ) -> Self:
        """Check the columns, and report every fault together.

        A link's ends are ids, or integer arrays of positions. Amounts are fastest as arrays.
        `locate("firms", 3)` says where a row came from, for messages.

        >>> Network.from_columns(
        ...     ids=["Farm", "Mill"],
        ...     intrinsic_cost=[9, 10],
        ...     penalty=[7, 20],
        ...     source=["Farm"],
        ...     target=["Mill"],
        ...     cost=[5],
        ... ).links
        [Link(source='Farm', target='Mill', cost=Fraction(5, 1))]
        """
        columns = checked_columns(
            ids, intrinsic_cost, penalty, public, source, target, cost, locate
        )
        return cls(**columns)

    @property
    def firms(self) -> Sequence[Firm]:
        return Rows(len(self.ids), self._firm_at)

    @property
    def links(self) -> Sequence[Link]:
        return Rows(len(self.source), self._link_at)

    @property
    def cost_count(self) -> int:
        """Two for each firm, and one for each link. Limits are stated in this measure."""
        return 2 * len(self.ids) + len(self.source)

    def firm_column(self, name: str) -> Mapping[str, Fraction]:
        """An extra column of the firms, by id. A firm whose cell was blank is left out.

        >>> network = Network.of([Firm("Farm", 9, 7)]).with_columns(firms={"revenue": {"Farm": 80}})
        >>> network.firm_column("revenue")["Farm"]
        Fraction(80, 1)
        """
        return self._column("firms", name)

    def link_column(self, name: str) -> Mapping[tuple[str, str], Fraction]:
        """An extra column of the links, by source and target."""
        return self._column("links", name)

    def with_columns(
        self,
        *,
        firms: Mapping[str, Mapping[str, Any]] | None = None,
        links: Mapping[str, Mapping[tuple[str, str], Any]] | None = None,
    ) -> Self:
        """With these extra columns, each as `firm_column` or `link_column` would give it."""
        extra = dict(self.extra)
        parts: tuple[tuple[Part, Any], ...] = ("firms", firms), ("links", links)
        for part, columns in parts:
            for name, amounts in (columns or {}).items():
                extra[part, name] = checked_column(name, amounts, self._keys(part))
        return attrs.evolve(self, extra=extra)

    def to_dict(self) -> dict[str, Any]:
        """The object in its JSON file, which `read` takes too."""
        from agreeable_schemas.topology import Topology
        from agreeable_schemas.writers.json_files import network_json

        record: dict[str, Any] = json.loads("".join(network_json(Topology.of(self))))
        return record

    def _rows(self) -> list[object]:
        """All of it, to be shown a line each."""
        columns = (f"{name}: {dict(self._column(part, name))}" for part, name in self.extra)
        return [*self.firms, *self.links, *columns]

    def _keys(self, part: Part) -> Iterable[Any]:
        if part == "firms":
            return self.ids
        return zip(self.names(self.source), self.names(self.target), strict=True)

    def _column(self, part: Part, name: str) -> Mapping[Any, Fraction]:
        if (part, name) not in self._columns:
            pairs = zip(self._keys(part), amounts_in(named(self.extra, part, name)), strict=True)
            self._columns[part, name] = {key: cell for key, cell in pairs if cell is not None}
        return MappingProxyType(self._columns[part, name])

    @cached_property
    def _columns(self) -> dict[tuple[Part, str], dict[Any, Fraction]]:
        return {}

    def _stored(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "firms": self.firms,
            "links": self.links,
            "rounded_to": self.rounded_to,
        }
        extra = {key: amounts_in(column) for key, column in self.extra.items()}
        fields |= {"extra": extra, "currency": self.currency, "must_secure": self.must_secure}
        return fields | {"texts": self.texts, "assumed": self.assumed}

    @classmethod
    def _restored(
        cls, firms: list[Firm], links: list[Link], extra: Any = (), **fields: Any
    ) -> Self:
        columns = {key: np.array(column, object) for key, column in dict(extra).items()}
        for name, kind in (("texts", object), ("assumed", bool)):
            fields[name] = {key: np.array(c, kind) for key, c in fields.get(name, {}).items()}
        # A subsidy can take an intrinsic cost below 0, which no input may have.
        signs = np.array([-1 if firm.intrinsic_cost < 0 else 1 for firm in firms])
        plain = cls.of(
            [attrs.evolve(f, intrinsic_cost=abs(f.intrinsic_cost)) for f in firms], links
        )
        own = plain.intrinsic_cost * signs
        return attrs.evolve(plain, intrinsic_cost=own, extra=columns, **fields)

    def firm(self, id: str) -> Firm:
        return self._firm_at(int(self.locate([id])[0]))

    def locate(self, ids: Iterable[Any]) -> Integers:
        """The positions of these firms in the columns."""
        try:
            return np.fromiter(map(self._positions.__getitem__, ids), np.int64)
        except KeyError as error:
            name = error.args[0]
            raise InputError(f"unknown firm {name!r}{suggestion(name, self.ids[:5000])}") from None

    def names(self, chosen: Flags | Integers) -> tuple[str, ...]:
        """The ids at these positions or flags."""
        return tuple(self._id_column[chosen].tolist())

    def subnetwork(self, kept: Flags | Integers, links: Flags | None = None) -> Self:
        """The flagged firms and the links among them, or the flagged ones of those.

        In place of flags, positions give the firms in that order.
        """
        position, firms = np.full(len(self.ids), -1), np.arange(len(self.ids))[kept]
        position[firms] = np.arange(len(firms))
        inside = (position[self.source] >= 0) & (position[self.target] >= 0)
        inside &= True if links is None else links
        return attrs.evolve(
            self,
            ids=self.names(kept),
            must_secure=tuple(f for f in self.must_secure if position[self._positions[f]] >= 0),
            intrinsic_cost=self.intrinsic_cost[kept],
            penalty=self.penalty[kept],
            public=self.public[kept],
            source=position[self.source[inside]],
            target=position[self.target[inside]],
            cost=self.cost[inside],
            extra=among(self.extra, kept, inside),
            texts=among(self.texts, kept, inside),
            assumed=among(self.assumed, kept, inside),
        )

    @cached_property
    def _positions(self) -> Mapping[str, int]:
        return dict(zip(self.ids, range(len(self.ids)), strict=True))

    @cached_property
    def _id_column(self) -> NDArray[np.object_]:
        return np.array(self.ids, object)

    def _firm_at(self, index: int) -> Firm:
        return Firm(
            self.ids[index],
            times(self.intrinsic_cost[index], self.unit),
            times(self.penalty[index], self.unit),
            public=bool(self.public[index]),
        )

    def _link_at(self, index: int) -> Link:
        source, target = self.ids[self.source[index]], self.ids[self.target[index]]
        return Link(source, target, times(self.cost[index], self.unit))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self.firms == other.firms and self.links == other.links

    def __hash__(self) -> int:
        return hash(self.ids)

    def __repr__(self) -> str:
        return f"<Network of {len(self.ids):,} firms and {len(self.source):,} links>"
