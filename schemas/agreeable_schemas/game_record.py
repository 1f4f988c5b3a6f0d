"""A game as a file gives it: every value written out."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

Kind: TypeAlias = Literal["cost", "profit"]
Coalition: TypeAlias = frozenset[str]

TABLE_PLAYERS = 25
PARTITION_PLAYERS = 10


@attrs.frozen(kw_only=True)
class GameRecord:
    """A characteristic function: 2**n `values`, the first player being the lowest bit."""

    kind: Kind
    players: tuple[str, ...]
    values: tuple[Fraction, ...]
    unions: tuple[tuple[str, ...], ...] | None = None
    edges: tuple[tuple[str, str], ...] | None = None


@attrs.frozen(kw_only=True)
class PartitionGameRecord:
    """A partition function: a value for each coalition in each partition that has it."""

    kind: Kind
    players: tuple[str, ...]
    values: Mapping[tuple[Coalition, frozenset[Coalition]], Fraction]
    unions: tuple[tuple[str, ...], ...] | None = None
    edges: tuple[tuple[str, str], ...] | None = None
