"""JSON, with exact decimals and without the parser's blind spots."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from agreeable_schemas.errors import InputError, LimitError, suggestion
from agreeable_schemas.formats import NESTING

NOTES = ("format_version", "$schema", "name", "description")  # allowed at the top of any file
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(text: str, origin: str) -> Any:
    if _depth(text) > NESTING:
        raise LimitError(f"{origin}: the JSON is nested deeper than the limit of {NESTING} levels")
    repeats: list[tuple[dict[str, Any], str]] = []

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            repeats.append((members, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return members

    try:
        document = json.loads(
            text, object_pairs_hook=as_object, parse_float=_decimal, parse_constant=Decimal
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
        keys = {id(members): key for members, key in repeats}
        raise InputError(*_repeated_keys(document, keys, origin, ""))
    return document


def _decimal(text: str) -> float | Decimal:
    """A float if that prints as the same decimal, because floats are handled in bulk."""
    number = float(text)
    short = len(text) <= 15 and "e" not in text and "E" not in text
    return number if short or repr(number) == text else Decimal(text)


def _depth(text: str) -> int:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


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
