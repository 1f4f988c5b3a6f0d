"""The game file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, suggestion
from agreeable_schemas.game_record import AnyGameRecord, GameRecord
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import exact_amounts
from agreeable_schemas.readers.cells.names import name_of
from agreeable_schemas.readers.formats.json_text import NOTES, kind_of, unknown_keys
from agreeable_schemas.readers.games.game_values import (
    Entry,
    bitmask,
    blocks_of,
    check_size,
    listed_game,
)
from agreeable_schemas.readers.tables.table import Table

_KEYS = ("kind", "players", "values", "order", "coalitions", "unions", "edges", *NOTES)


def is_game(document: Mapping[str, Any]) -> bool:
    keys = {str(key).lower() for key in document}
    of_games = keys & {"kind", "players", "values", "coalitions"}
    return bool(of_games) and not keys & {"firms", "links"}


def json_game(document: Mapping[str, Any], origin: str, options: ReadOptions) -> AnyGameRecord:
    faults = list(unknown_keys(document, _KEYS, origin))
    kind = document.get("kind", options.kind)
    option = " (--kind cost or --kind profit)" if kind is None else ""
    faults += (fault + option for fault in _choice_faults("kind", kind, ("cost", "profit"), origin))
    if not faults and options.kind not in (None, kind):
        faults.append(f"{origin}: this is a {kind} game, but --kind says {options.kind}")
    try:
        players = player_names(document.get("players"))
    except ValueError as error:
        raise InputError(*faults, f"{origin}, players: {error}") from None
    check_size(len(players), origin)
    structure = unions_and_edges(document, players, origin, faults)
    fields = {"kind": kind, "players": players, **structure}

    forms = [key for key in ("values", "coalitions") if key in document]
    if len(forms) != 1:
        raise InputError(*faults, f'{origin}: a game has either "values" or "coalitions"')
    items = document[forms[0]]
    items = items.tolist() if isinstance(items, np.ndarray) else items
    if not isinstance(items, list | tuple):
        raise InputError(*faults, f"{origin}: {forms[0]} must be a list, not {kind_of(items)}")
    entries = _entries(items, origin, faults) if forms == ["coalitions"] else None
    table = Table(
        origin=origin,
        header=["value"],
        columns=[items if entries is None else [item.get("value") for item in items]],
        place=lambda index: f"{forms[0]}[{index}]",
    )
    values = exact_amounts(table, "value", 0, options.decimal, faults)
    if entries is not None:
        return listed_game(entries, values, table.where, origin, faults, **fields)
    order = document.get("order", options.values_order)
    if options.values_order not in (None, order):
        faults.append(f"{origin}: its order is {order!r:.40}, but --values-order says otherwise")
    ordered = _in_bitmask_order(values, len(players), order, origin, faults)
    return GameRecord(values=ordered, **fields)


def _choice_faults(key: str, word: object, choices: Sequence[str], origin: str) -> list[str]:
    if isinstance(word, str) and word in choices:
        return []
    found = f"{word!r:.40}{suggestion(word[:40].lower(), choices)}" if isinstance(word, str) else ""
    cause = "is missing" if word is None else f"is {found or kind_of(word)}"
    return [f'{origin}: "{key}" {cause}; it must be "{choices[0]}" or "{choices[1]}"']


def _names(items: object) -> tuple[str, ...]:
    if not isinstance(items, list | tuple):
        raise ValueError(f"expected a list of players, not {kind_of(items)}")
    try:
        return tuple(name_of(item, verbatim=True) for item in items)
    except ValueError as error:
        raise ValueError(f"a player {error}") from None


def _groups(items: object) -> tuple[tuple[str, ...], ...]:
    if not isinstance(items, list | tuple):
        raise ValueError(f"expected a list of lists of players, not {kind_of(items)}")
    return tuple(map(_names, items))


def player_names(items: object) -> tuple[str, ...]:
    players = () if items is None else _names(items)
    if not players or not all(players):
        raise ValueError("a name is missing" if players else "the game has no players")
    name, count = Counter(players).most_common(1)[0]
    if count > 1:
        raise ValueError(f"player {name!r:.60} is repeated")
    return players


def unions_and_edges(
    document: Mapping[str, Any], players: Sequence[str], origin: str, faults: list[str]
) -> dict[str, Any]:
    structure = {}
    for key in ("unions", "edges"):
        if document.get(key) is None:
            continue
        try:
            structure[key] = groups = _groups(document[key])
            if key == "unions":
                blocks_of(groups, players)
            elif any(bitmask(edge, players).bit_count() != 2 for edge in groups):
                raise ValueError("each edge must join two players")
        except ValueError as error:
            faults.append(f"{origin}, {key}: {error}")
    return structure


def _entries(items: Sequence[object], origin: str, faults: list[str]) -> list[Entry]:
    entries = []
    for index, item in enumerate(items):
        place = f"{origin}, coalitions[{index}]"
        try:
            if not isinstance(item, dict):
                raise ValueError(f"expected an object, not {kind_of(item)}")
            if unknown := list(unknown_keys(item, ("members", "value", "partition"), place)):
                faults += unknown
            elif "members" not in item:
                raise ValueError('"members" is missing')
            else:
                partition = None if item.get("partition") is None else _groups(item["partition"])
                entries.append(Entry(_names(item["members"]), partition))
        except ValueError as error:
            faults.append(f"{place}: {error}")
        if len(faults) >= FAULTS_OF_A_KIND:
            break
    if len(entries) < len(items):
        raise InputError(*faults)
    return entries


def _in_bitmask_order(
    values: list[Fraction], players: int, order: object, origin: str, faults: list[str]
) -> tuple[Fraction, ...]:
    if order is not None or players > 2:  # up to two players, both orders are the same
        wrong = _choice_faults("order", order, ("bitmask", "size"), origin)
        example = (
            " (A, B, AB, C, ... or A, B, C, AB, ...), or the values are ambiguous; say which with "
            "--values-order bitmask or --values-order size"
        )
        faults += (fault + example for fault in wrong)
    if len(values) == 2**players - 1:
        values = [Fraction(0), *values]
    elif len(values) != 2**players:
        faults.append(
            f"{origin}: there are {len(values):,} values, but {players} players need "
            f"{2**players:,}, or {2**players - 1:,} without the empty coalition"
        )
    elif values[0]:
        faults.append(f"{origin}, values[0]: the empty coalition must have the value 0")
    if faults:
        raise InputError(*faults)
    if order != "size":
        return tuple(values)
    bits = [1 << player for player in range(players)]
    masks = (sum(members) for size in range(players + 1) for members in combinations(bits, size))
    table = values.copy()
    for mask, value in zip(masks, values, strict=True):
        table[mask] = value
    return tuple(table)
