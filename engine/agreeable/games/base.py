"""The two kinds of game. Subclass one, or use a ready-made game."""

import math
import weakref
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import compress
from numbers import Number, Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from agreeable.amounts.scaled import Amount, Player, Scaled, as_amount
from agreeable.errors import CannotForm
from agreeable.games.coalitions import formable
from agreeable.games.game_files import LISTED, PARTITION_TABLE, TABLE, file_text
from agreeable.games.partitions import check_partitions, partitions
from agreeable.games.tables import call_for_each, prefetch, tabulate
from agreeable.protocols import Tabulating, method_matches_value
from agreeable.results.allocations import Allocation, PaymentFinder
from agreeable_schemas.errors import InputError, suggestion
from agreeable_schemas.game_record import Kind
from agreeable_schemas.writers.files import write_files

Partition: TypeAlias = Iterable[Iterable[Player]]
Factor: TypeAlias = int | float | Fraction | Decimal

# Past this many players, a shift for each would take time and memory like their square.
_SHORT_MASK = 256


@attrs.frozen
class Origin:
    """What `as_game` made a game of, and with which `GameBuilder`. An audit varies that source."""

    game: "weakref.ref[BaseGame]"  # a copy of the game may have been changed, so it has no origin
    source: object
    builder: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a pickled game leaves its source behind


class BaseGame(ABC):
    """Players who share a cost or a profit.

    `unions` (a partition) and `edges` (who can talk to whom) are for the rules that use them.
    `tolerance` is how far the values may be off, if they are not exact. Subclass `Game` or
    `PartitionGame`, not this.

    >>> runway = agreeable.airport({"A": 6, "B": 12})
    >>> runway.players, runway.kind, runway.mask("B"), runway.members(3)
    (('A', 'B'), 'cost', 2, ('A', 'B'))
    """

    _origin: Origin | None = None
    _stated_tolerance: float | None = None
    _dispatches = False  # whether the game itself sends its function to the caller's executor

    def __init__(
        self,
        players: Iterable[Player],
        *,
        kind: Kind,
        unions: Partition | None = None,
        edges: Iterable[Sequence[Player]] | None = None,
        tolerance: float | None = None,
    ) -> None:
        self.players: Sequence[Player] = tuple(players)
        self.kind = kind
        if kind not in ("cost", "profit"):
            raise InputError(f"kind must be 'cost' or 'profit', not {kind!r}")
        if not self.players:
            raise InputError("the game has no players")
        if len(self._positions) < len(self.players):
            raise InputError(f"player {Counter(self.players).most_common(1)[0][0]!r} is repeated")
        self.unions: Partition | None = None if unions is None else tuple(map(tuple, unions))
        self.edges: Iterable[Sequence[Player]] | None = (
            None if edges is None else tuple(map(tuple, edges))
        )
        if tolerance is not None:
            given: object = tolerance
            if not isinstance(given, Real | Decimal) or not 0 <= float(tolerance) < math.inf:
                raise InputError(f"the tolerance must be a number from 0 up, not {tolerance!r:.40}")
            self._stated_tolerance = float(tolerance)

    def __init_subclass__(cls, **options: Any) -> None:
        """A shortcut to one class's values must not answer for a subclass with other values."""
        super().__init_subclass__(**options)
        for name in ("standalone", "grand_value"):
            if not method_matches_value(cls, name):
                generic = Game if issubclass(cls, Game) else PartitionGame
                setattr(cls, name, getattr(generic, name))

    @property
    def sign(self) -> int:
        """1 for profits and -1 for costs, so that more of `sign * value` is always better."""
        return 1 if self.kind == "profit" else -1

    @abstractmethod
    def standalone(self) -> Mapping[Any, Amount]:
        """Each player's value when nobody cooperates."""

    @abstractmethod
    def grand_value(self) -> Amount:
        """The value to be shared when everybody cooperates."""

    def positions(self, coalition: Iterable[Player]) -> list[int]:
        """Where these players stand in `players`."""
        try:
            return [self._positions[player] for player in coalition]
        except KeyError as error:
            hint = suggestion(error.args[0], self.players[:5000])
            raise InputError(f"unknown player {error.args[0]!r}{hint}") from None

    def mask(self, coalition: Iterable[Player]) -> int:
        """The coalition as bits, the first player being the lowest."""
        if len(self.players) <= _SHORT_MASK:
            return sum({1 << position for position in self.positions(coalition)})
        digits = bytearray(b"0" * len(self.players))
        for position in self.positions(coalition):
            digits[~position] = ord("1")
        return int(digits, 2)

    def members(self, mask: int) -> tuple[Player, ...]:
        if len(self.players) <= _SHORT_MASK:
            return tuple(player for bit, player in enumerate(self.players) if mask >> bit & 1)
        digits = f"{int(mask) % (1 << len(self.players)):b}"[::-1]
        return tuple(compress(self.players, map("1".__eq__, digits)))

    def blocks(self, partition: Partition) -> list[list[int]]:
        """The positions in each block of a partition. Players left out stand alone."""
        blocks = [block for block in map(self.positions, partition) if block]
        placed = Counter(position for block in blocks for position in block)
        for position, count in placed.most_common(1):
            if count > 1:
                raise InputError(f"player {self.players[position]!r} is twice in the partition")
        return blocks + [[p] for p in range(len(self.players)) if p not in placed]

    def save(self, path: str | PathLike[str]) -> None:
        """Write a JSON file from which `agreeable.load` gives a game with the same values."""
        write_files(self._files([Path(path)]))

    def _payment_finder(self, allocation: Allocation) -> PaymentFinder | None:
        """How to find payments that this allocation lacks, if the game has any."""
        return None

    def _files(self, paths: Iterable[Any]) -> dict[Any, str]:
        return dict.fromkeys(paths, file_text(self))

    def _stored_as_table(self) -> tuple[str, dict[str, Any]]:
        """The class and the arguments of a table with this game's values."""
        fields = {name: getattr(self, name) for name in ("kind", "players", "unions", "edges")}
        fields |= {} if self._stated_tolerance is None else {"tolerance": self._stated_tolerance}
        if isinstance(self, Game):
            try:
                return TABLE, fields | {"values": tabulate(self).tolist()}
            except CannotForm:
                members, amounts = formable(self)
                groups = (tuple(compress(self.players, row)) for row in members)
                return LISTED, fields | {"values": dict(zip(groups, amounts.tolist(), strict=True))}
        assert isinstance(self, PartitionGame)
        check_partitions(len(self.players))
        every = (frozenset(map(frozenset, blocks)) for blocks in partitions(self.players))
        values = {(b, blocks): self.value(b, blocks) for blocks in every for b in blocks}
        return PARTITION_TABLE, fields | {"values": values}

    @cached_property
    def _positions(self) -> dict[Player, int]:
        return {player: position for position, player in enumerate(self.players)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.kind} game of {len(self.players):,} players>"


class Game(BaseGame):
    """A characteristic-function game: a coalition's value depends on its members alone.

    A subclass writes `value`, and may opt in to the fast paths of `agreeable.protocols`. Games of
    one kind can be added, and multiplied by a number.

    >>> class Gloves(agreeable.Game):
    ...     def value(self, coalition):
    ...         hands = [player[0] for player in coalition]
    ...         return min(hands.count("L"), hands.count("R"))
    >>> market = Gloves(["L1", "L2", "R1"], kind="profit")
    >>> agreeable.allocate(2 * market + market, "shapley").shares["R1"]
    Fraction(2, 1)
    """

    @abstractmethod
    def value(self, coalition: Iterable[Player]) -> Amount:
        """The coalition's cost or profit. The empty coalition has none."""

    def standalone(self) -> Mapping[Any, Amount]:
        return {player: self.value([player]) for player in self.players}

    def grand_value(self) -> Amount:
        return self.value(self.players)

    def __add__(self, other: "Game") -> "Game":
        return self._plus(other) if isinstance(other, Game) else NotImplemented

    def __radd__(self, start: int) -> "Game":
        """For `sum`, which starts from 0."""
        return self if isinstance(start, int) and start == 0 else NotImplemented

    def __mul__(self, factor: Factor) -> "Game":
        return self._times(factor) if isinstance(factor, Number) else NotImplemented

    __rmul__ = __mul__

    def _plus(self, other: "Game") -> "Game":
        return SumGame((self, 1), (other, 1))

    def _times(self, factor: Factor) -> "Game":
        return SumGame((self, factor))


class PartitionGame(BaseGame):
    """A game with externalities: a coalition's value depends on how the others group too.

    A subclass writes `value`. Like other games, these can be added and multiplied by a number.

    >>> class Cournot(agreeable.PartitionGame):
    ...     def value(self, coalition, partition):
    ...         return Fraction(12, len(self.embed(coalition, partition)[1]) + 1) ** 2
    >>> Cournot("ABC", kind="profit").value("A", ["BC"])
    Fraction(16, 1)
    """

    @abstractmethod
    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        """The coalition's cost or profit when the players form the blocks of `partition`.

        The coalition itself, and players who stand alone, may be left out of the partition.
        """

    def embed(
        self, coalition: Iterable[Player], partition: Partition
    ) -> tuple[frozenset[Player], frozenset[frozenset[Player]]]:
        """The arguments of `value`, checked and completed."""
        members = frozenset(coalition)
        blocks = self.blocks({members, *map(frozenset, partition)})
        return members, frozenset(frozenset(self.players[p] for p in block) for block in blocks)

    def standalone(self) -> Mapping[Any, Amount]:
        return {player: self.value([player], []) for player in self.players}

    def grand_value(self) -> Amount:
        return self.value(self.players, [])

    def __add__(self, other: BaseGame) -> "PartitionGame":
        return (
            PartitionSumGame((self, 1), (other, 1))
            if isinstance(other, BaseGame)
            else NotImplemented
        )

    def __radd__(self, other: Game | int) -> "PartitionGame":
        if isinstance(other, Game):
            return PartitionSumGame((other, 1), (self, 1))
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, factor: Factor) -> "PartitionGame":
        return PartitionSumGame((self, factor)) if isinstance(factor, Number) else NotImplemented

    __rmul__ = __mul__


class _WeightedSum(BaseGame):
    """Games, each times a factor. A player of only some of them adds nothing to the others."""

    def __init__(self, *terms: tuple[BaseGame, Factor]) -> None:
        games, factors = zip(*terms, strict=True)
        players = dict.fromkeys(player for game in games for player in game.players)
        settings = joint_structure(*games, factors=factors)
        super().__init__(players, kind=common_kind(*games), **settings)
        own_players = (frozenset(game.players) for game in games)
        self._terms = list(zip(games, Scaled.of(factors).tolist(), own_players, strict=True))

    def _sum(self, members: frozenset[Player], blocks: Iterable[frozenset[Player]] = ()) -> Amount:
        """Each game sees only its own players."""
        total: Any = 0
        for game, factor, own in self._terms:
            if inside := members & own:
                partition = [] if isinstance(game, Game) else [[block & own for block in blocks]]
                total += factor * game.value(inside, *partition)
        return as_amount(total)


class SumGame(_WeightedSum, Game, Tabulating):
    """What `+` and `*` make of games without externalities."""

    def value(self, coalition: Iterable[Player]) -> Amount:
        return self._sum(frozenset(self.members(self.mask(coalition))))

    def table(self) -> Scaled:
        return self._table

    @cached_property
    def _table(self) -> Scaled:
        return call_for_each(self)

    def _prefetch_values(self, coalitions: Iterable[Iterable[Player]]) -> None:
        if terms := [(game, own) for game, _, own in self._terms if game._dispatches]:
            groups = list(coalitions)
            for game, own in terms:
                prefetch(game, map(own.intersection, groups))


class PartitionSumGame(_WeightedSum, PartitionGame):
    """What `+` and `*` make of games of which some have externalities."""

    def value(self, coalition: Iterable[Player], partition: Partition) -> Amount:
        return self._sum(*self.embed(coalition, partition))


def common_kind(first: BaseGame, *others: BaseGame) -> Kind:
    for other in others:
        if other.kind != first.kind:
            raise InputError(f"cannot add a {first.kind} game to a {other.kind} game")
    return first.kind


def joint_structure(*games: BaseGame, factors: Sequence[Factor] = ()) -> dict[str, Any]:
    """The `edges` of all these games, and their `unions` unless those contradict each other.

    Their tolerances add up, each times the factor of its game.
    """
    scaled = zip(games, factors or [1] * len(games), strict=True)
    stated = [
        g._stated_tolerance * abs(float(f)) for g, f in scaled if g._stated_tolerance is not None
    ]
    unions = {frozenset(u): u for game in games for u in map(tuple, game.unions or ())}
    agreed = sum(map(len, unions)) == len(frozenset().union(*unions))
    edges = [tuple(edge) for game in games for edge in game.edges or ()]
    return {
        "unions": unions.values() if unions and agreed else None,
        "edges": None if all(game.edges is None for game in games) else dict.fromkeys(edges),
        "tolerance": sum(stated) if stated else None,
    }


def settings_among(game: BaseGame, players: Iterable[Player]) -> dict[str, Any]:
    """The unions and edges between these players, and the tolerance."""
    inside, settings = set(players), dict[str, Any](tolerance=game._stated_tolerance)
    if game.unions is not None:
        unions = ([player for player in union if player in inside] for union in game.unions)
        settings["unions"] = filter(None, unions)
    if game.edges is not None:
        settings["edges"] = filter(inside.issuperset, game.edges)
    return settings
