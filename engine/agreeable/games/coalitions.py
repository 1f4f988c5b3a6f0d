"""Lists of coalitions: as masks, as rows of flags, and as the keys of a user's mapping."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from agreeable.amounts.scaled import Player, Scaled
from agreeable.errors import CannotForm
from agreeable.games.tables import HasValues, as_stated, check_calls, membership, prefetch
from agreeable.protocols import Tabulating, offers
from agreeable_schemas.amounts import Flags
from agreeable_schemas.errors import InputError


class Coalitions(NamedTuple):
    """A row of flags for each coalition, and their values. The last is that of all players."""

    members: Flags
    values: Scaled


def formable(game: HasValues) -> Coalitions:
    """The coalitions that can form. Unless the game lists them, each of the 2**n is tried.

    >>> rides = agreeable.ListedGame({"A": 10, ("A", "B"): 13}, kind="cost")
    >>> formable(rides).members.tolist()
    [[True, False], [True, True]]
    """
    if hasattr(game, "_listed_coalitions") and offers(game, Tabulating) is not None:
        members, listed = game._listed_coalitions()
        return Coalitions(members, as_stated(game, listed))
    check_calls(count := len(game.players))
    game.value(game.players)  # there is nothing to share unless this forms
    members, values = flags_of(range(1, 1 << count), count), {}
    prefetch(game, (compress(game.players, row) for row in members))
    for place, row in enumerate(members):
        with suppress(CannotForm):
            values[place] = game.value(tuple(compress(game.players, row.tolist())))
    return Coalitions(members[list(values)], as_stated(game, Scaled.of(values.values())))


def flags_of(masks: Sequence[int], players: int) -> Flags:
    """Like `membership`, for any number of players."""
    if isinstance(masks, range):
        return membership(np.arange(masks.start, masks.stop), players)
    if players < 63:
        return membership(np.array(masks, np.int64), players)
    width = players // 8 + 1
    packed = b"".join([mask.to_bytes(width, "little") for mask in masks])
    rows = np.frombuffer(packed, np.uint8).reshape(len(masks), -1)
    return np.unpackbits(rows, axis=1, count=players, bitorder="little").view(bool)


def masks_of(coalitions: Flags) -> list[int]:
    packed = np.packbits(coalitions, axis=1, bitorder="little")
    if packed.shape[1] > 8:
        return [int.from_bytes(row, "little") for row in map(bytes, packed)]
    masks: list[int] = np.pad(packed, ((0, 0), (0, 8 - packed.shape[1]))).view("<u8")[:, 0].tolist()
    return masks


def _group(key: Any) -> Collection[Player]:
    return key if isinstance(key, tuple | frozenset) else (key,)


def players_named(values: Mapping[Any, object]) -> tuple[Player, ...]:
    """The players in keys that are tuples, frozensets or lone players. Lone ones come first."""
    groups = sorted(map(_group, values), key=len)
    return tuple(dict.fromkeys(player for group in groups for player in group))


def by_mask(values: Mapping[Any, object], players: Sequence[Player]) -> dict[int, object]:
    bits = {player: 1 << bit for bit, player in enumerate(players)}
    given: dict[int, object] = {}
    for key, value in values.items():
        try:
            mask = sum({bits[player] for player in _group(key)})
        except KeyError as error:
            raise InputError(f"unknown player {error.args[0]!r}") from None
        if mask in given:
            raise InputError(f"the coalition {list(_group(key))} is given twice")
        given[mask] = value
    return given
