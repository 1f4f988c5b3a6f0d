"""JSON, with exact decimals and without the parser's blind spots."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from agreeable_schemas.errors import InputError, LimitError, suggestion
from agreeable_schemas.formats import NESTING, check_version

NOTES = ("format_version", "$schema", "name", "description")  # allowed at the top of any file
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}:'))
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789.E", b"0000000000e")


def parse_json(text: str, origin: str) -> Any:
    depth, keys, short_numbers = _outline(text)
    if depth > NESTING:
        raise LimitError(f"{origin}: the JSON is nested deeper than the limit of {NESTING} levels")
    repeats: list[tuple[dict[str, Any], str]] = []

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            repeats.append((members, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return members

    # Hooks triple the parser's time, so each is used only where it could matter.
    try:
        number = float if short_numbers else _decimal
        document = json.loads(text, parse_float=number, parse_constant=Decimal)
        if _outer_keys(document) < keys:
            document = json.loads(
                text, object_pairs_hook=as_object, parse_float=number, parse_constant=Decimal
            )
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if text[: error.pos].rstrip().endswith(",") and text[error.pos : error.pos + 1] in "]}":
            cause = "nothing follows the last comma"
        place = f"{origin}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON: {cause}") from None
    except (ValueError, InvalidOperation):
        raise InputError(f"{origin}: a number has too many digits to be an amount") from None
    if repeats:
        repeated = {id(members): key for members, key in repeats}
        raise InputError(*_repeated_keys(document, repeated, origin, ""))
    return document


def checked_object(members: object, origin: str) -> Mapping[str, Any]:
    if not isinstance(members, Mapping):
        raise InputError(f"{origin}: expected a JSON object, not {kind_of(members)}")
    check_version(members.get("format_version"), origin)
    return members


def _decimal(text: str) -> float | Decimal:
    """A float if that prints as the same decimal, because floats are handled in bulk."""
    number = float(text)
    short = len(text) <= 15 and "e" not in text and "E" not in text
    return number if short or repr(number) == text else Decimal(text)


def _outline(text: str) -> tuple[int, int, bool]:
    """The depth, the number of keys, and whether a float surely holds every decimal."""
    data = text.encode(errors="replace").translate(_DIGITS_AS_ZEROS)
    short_numbers = b"0" * 16 not in data and b"0e" not in data
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    outside = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    brackets = outside[outside != ord(":")]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    depth = int(steps.cumsum(dtype=np.int32).max(initial=0))
    return depth, len(outside) - len(brackets), short_numbers


def _outer_keys(document: object) -> int:
    """How many keys the top object and the objects in its lists have."""
    if not isinstance(document, dict):
        return 0
    lists = (member for member in document.values() if isinstance(member, list))
    return len(document) + sum(len(item) for items in lists for item in items if type(item) is dict)


def _repeated_keys(node: object, keys: dict[int, str], origin: str, path: str) -> Iterator[str]:
    if isinstance(node, dict):
        if id(node) in keys:
            place = f"{origin}, {path.removeprefix('.')}" if path else origin
            yield f"{place}: the key {keys[id(node)]!r:.60} is repeated"
        for key, member in node.items():
            yield from _repeated_keys(member, keys, origin, f"{path}.{key}")
    elif isinstance(node, list):
        for index, item in enumerate(node):
            yield from _repeated_keys(item, keys, origin, f"{path}[{index}]")


def unknown_keys(keys: Iterable[object], known: Collection[str], place: str) -> Iterator[str]:
    for key in keys:
        if key not in known:
            hint = suggestion(str(key)[:60].lower(), known)
            usual = ", ".join(name for name in known if name not in NOTES)
            yield f"{place}: unknown key {key!r:.60}{hint or f' (the keys are {usual})'}"


def kind_of(value: object) -> str:
    """What JSON calls a value, for a message."""
    if isinstance(value, bool) or value is None:
        return json.dumps(value)
    kinds = ((dict, "an object"), (list | tuple, "a list"), (str, "text"))
    return next((name for kind, name in kinds if isinstance(value, kind)), "a number")
