"""The ways to divide players into blocks."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from agreeable_schemas.errors import LimitError
from agreeable_schemas.game_record import PARTITION_PLAYERS

T = TypeVar("T")


def partitions(items: Sequence[T]) -> Iterator[list[tuple[T, ...]]]:
    """Every way to divide the items into blocks, each block in the items' order.

    >>> list(partitions("AB"))
    [[('A',), ('B',)], [('A', 'B')]]
    """
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for index, block in enumerate(rest):
            yield [(items[0], *block), *rest[:index], *rest[index + 1 :]]


def check_partitions(players: int) -> None:
    """Raise LimitError if this many players are too many to go through all their partitions."""
    if players > PARTITION_PLAYERS:
        raise LimitError(
            f"this needs every partition of {players:,} players, and the limit is "
            f"{PARTITION_PLAYERS} players"
        )
