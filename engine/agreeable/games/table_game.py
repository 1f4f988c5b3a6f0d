"""A game with every value written out."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, Literal, Self

import numpy as np

from agreeable.amounts.scaled import Amount, Player, Scaled, shared_unit
from agreeable.games.base import Factor, Game, Partition, common_kind, joint_structure
from agreeable.games.coalitions import by_mask, players_named
from agreeable.games.size_order import from_size_order, looks_size_ordered
from agreeable.games.tables import check_size, subset_sums, tabulate
from agreeable.protocols import Tabulating, offers
from agreeable_schemas.errors import InputError, notify
from agreeable_schemas.game_record import TABLE_PLAYERS, Kind


class TableGame(Game, Tabulating):
    """2**n values in bitmask order, the first player being the lowest bit.

    The empty coalition's 0 may be left out. Players are 0..n-1 unless named. Integers, fractions
    and floats that are short decimals give exact answers; other floats give numeric ones.

    With `order="size"` the values are those of the single players, then the pairs, and so on, as in
    R's packages. If no `order` is given and they look so, there is a notice.

    `kind` is "cost" or "profit". `unions` is a partition of the players for the `owen` rule, and
    `edges` are pairs of them for `myerson`. `tolerance` is how far the values may be off: a gain no
    larger than that is no reason to leave, and every answer is then numeric.

    >>> runway = agreeable.TableGame([0, 6, 10, 10], kind="cost", players=["A", "B"])
    >>> runway.value(["B"])
    Fraction(10, 1)
    >>> agreeable.TableGame([0, 0, 0, 60, 50, 40, 72], kind="profit", order="size").value([0, 1])
    Fraction(60, 1)
    """

    def __init__(
        self,
        values: Iterable[object] | Scaled,
        *,
        kind: Kind,
        players: Iterable[Player] | None = None,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        order: Literal["bitmask", "size"] | None = None,
        tolerance: float | None = None,
    ) -> None:
        if order not in (None, "bitmask", "size"):
            raise InputError(f"order must be 'bitmask' or 'size', not {order!r:.40}")
        names = None if players is None else tuple(players)
        check_size(len(names or ()), TABLE_PLAYERS)
        if isinstance(values, Mapping):
            raise InputError("for values by coalition, use TableGame.from_coalitions")
        if isinstance(values, np.ndarray) and values.ndim != 1:
            raise InputError(f"the values must be a flat array, not of shape {values.shape}")
        column: Any = values if isinstance(values, Sized) else list(values)
        count = len(names) if names is not None else (len(column) + 1).bit_length() - 1
        check_size(count, TABLE_PLAYERS)
        if len(column) not in (2**count, 2**count - 1):
            raise InputError(
                f"there are {len(column):,} values, but {count} players need {2**count:,} "
                f"(or {2**count - 1:,} without the empty coalition)"
            )
        super().__init__(
            names or range(count), kind=kind, unions=unions, edges=edges, tolerance=tolerance
        )
        table = column if isinstance(column, Scaled) else _table_of(column)
        if len(table) % 2:
            table = Scaled(np.insert(table.units, 0, 0), table.unit)
        if table.units[0] != 0:
            raise InputError(f"the empty coalition's value must be 0, not {table[0]}")
        if order == "size":
            table = Scaled(from_size_order(table.units), table.unit)
        elif not (order or isinstance(column, Scaled)) and looks_size_ordered(
            table.units, self.sign, had_empty=len(column) == len(table)
        ):
            notify(
                "the values are read in bitmask order (A, B, AB, C, ...), but look ordered by size "
                "(A, B, C, AB, ...). Say which with order='size' or order='bitmask'"
            )
        table.units.flags.writeable = False
        self._table = table

    @classmethod
    def _restored(cls, values: Iterable[object], **fields: Any) -> Self:
        """From a file, whose order is not in doubt."""
        return cls(Scaled.of(values), **fields)

    @classmethod
    def from_coalitions(
        cls,
        values: Mapping[Any, object],
        *,
        kind: Kind,
        players: Iterable[Player] | None = None,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        tolerance: float | None = None,
    ) -> Self:
        """From `{("A",): 6, ("A", "B"): 12, ...}`, with every non-empty coalition.

        A key is a tuple, a frozenset or a lone player.

        >>> values = {"A": 6, "B": 10, ("A", "B"): 12}
        >>> agreeable.TableGame.from_coalitions(values, kind="cost").grand_value()
        Fraction(12, 1)
        """
        names = players_named(values) if players is None else tuple(players)
        check_size(len(names), TABLE_PLAYERS)
        given = by_mask(values, names)
        given.setdefault(0, 0)
        masks = range(1 << len(names))
        if (missing := next((mask for mask in masks if mask not in given), None)) is not None:
            members = [player for bit, player in enumerate(names) if missing >> bit & 1]
            raise InputError(
                f"the coalition {members} has no value. If it cannot form, use a ListedGame"
            )
        table = _table_of([given[mask] for mask in masks])
        return cls(table, kind=kind, players=names, unions=unions, edges=edges, tolerance=tolerance)

    def value(self, coalition: Iterable[Player]) -> Amount:
        return self._table[self.mask(coalition)]

    def table(self) -> Scaled:
        return self._table

    def _plus(self, other: Game) -> Game:
        if not (is_table(self) and is_table(other) and set(self.players) == set(other.players)):
            return super()._plus(other)
        kind = common_kind(self, other)
        own, theirs = tabulate(self), reordered(other, other.positions(self.players))
        if own.exact and theirs.exact:
            unit = shared_unit(own.unit, theirs.unit)
            values = Scaled(Scaled.of(own.counted_in(unit) + theirs.counted_in(unit)).units, unit)
        else:
            values = Scaled(own.floats() + theirs.floats())
        return TableGame(values, kind=kind, players=self.players, **joint_structure(self, other))

    def _times(self, factor: Factor) -> Game:
        if not is_table(self):
            return super()._times(factor)
        table, amount = tabulate(self), Scaled.of([factor])[0]
        if isinstance(amount, float) or not table.exact:
            values = Scaled(table.floats() * float(amount))
        else:
            sign = (amount > 0) - (amount < 0)
            values = Scaled(table.units * sign, table.unit * (abs(amount) or 1))
        settings = joint_structure(self, factors=[factor])
        return TableGame(values, kind=self.kind, players=self.players, **settings)


def _table_of(values: Iterable[object]) -> Scaled:
    try:
        return Scaled.of(values)
    except InputError as error:
        raise InputError(f"{error}. If a coalition cannot form, use a ListedGame") from None


def is_table(game: Game) -> bool:
    """Whether it is a TableGame, and not a subclass with other values."""
    return isinstance(game, TableGame) and offers(game, Tabulating) is not None


def reordered(game: Game, positions: list[int]) -> Scaled:
    """The table of the players at these positions, in that order."""
    table = tabulate(game)
    return Scaled(table.units[subset_sums(1 << np.array(positions, np.int64))], table.unit)
