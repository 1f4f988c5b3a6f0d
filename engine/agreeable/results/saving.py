"""Games and results as tagged JSON, from which they can be made again whole.

What JSON lacks is an object with one tag, such as {"fraction": "13/2"}. Unlike a pickle, a file can
name only a public class of an installed plugin, and runs no code of its own.

An attrs class is stored as its fields. Any other class has the methods `_stored` and `_restored`.
"""

import json
import sys
from collections.abc import Collection, Mapping
from fractions import Fraction
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from agreeable.amounts.expressions import as_tree, from_tree, is_expression
from agreeable.entry_points import public_packages
from agreeable_schemas.errors import InputError

FORMAT_VERSION = 1
# The classes of `airport` and `weighted_voting` are in files, though not in `agreeable.__all__`.
_UNLISTED = ("agreeable.AirportGame", "agreeable.VotingGame")
# Python refuses over 4,300 decimal digits, which an exact share in a large game can have.
_DECIMAL_BITS = 14_000
_PLAIN: dict[str, Any] = {
    "tuple": tuple,
    "frozenset": frozenset,
    "mapping": dict,
    "path": Path,
    "float": float,
    "expression": from_tree,
}


def tagged_text(name: str, fields: Mapping[str, Any]) -> str:
    """The file that holds one instance of the class with this name."""
    stored = {"format_version": FORMAT_VERSION, "stored": _instance(name, fields)}
    return json.dumps(stored, allow_nan=False)


def taken_apart(value: Any) -> tuple[str, dict[str, Any]]:
    """The name of a public class, and the arguments from which it makes the value again."""
    kind = type(value)
    if hasattr(kind, "_stored") and (fields := value._stored()) is not None:
        kind = next(filter(_is_public, kind.__mro__), kind)
    elif hasattr(kind, "_stored_as_table"):
        table: tuple[str, dict[str, Any]] = value._stored_as_table()
        return table
    elif attrs.has(kind):
        fields = {field.alias: getattr(value, field.name) for field in attrs.fields(kind)}
    else:
        raise InputError(f"cannot save the {kind.__name__} {value!r:.60}")
    if not _is_public(kind):
        raise InputError(f"cannot save a {kind.__name__}, which its package does not export")
    return _name(kind), fields


def decoded(value: Any) -> Any:
    if not isinstance(value, dict):
        return list(map(decoded, value)) if isinstance(value, list) else value
    ((tag, content),) = value.items()
    if tag == "fraction":
        numerator, _, denominator = content.partition("/")
        base = 16 if "0x" in content else 10
        return Fraction(int(numerator, base), int(denominator or "1", base))
    if tag != "class":
        return _PLAIN[tag](decoded(content))
    name, fields = content
    if (kind := _public_class(name)) is None:
        raise InputError(f"it needs the class {name!r:.60}, which no installed plugin exports")
    return getattr(kind, "_restored", kind)(**{key: decoded(v) for key, v in fields.items()})


def _encoded(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if isfinite(value) else {"float": str(value)}
    if isinstance(value, Fraction):
        top, bottom = value.as_integer_ratio()
        long = max(top.bit_length(), bottom.bit_length()) > _DECIMAL_BITS
        return {"fraction": f"{top:#x}/{bottom:#x}" if long else str(value)}
    if is_expression(value):
        return {"expression": _encoded(as_tree(value))}
    if isinstance(value, PathLike):
        return {"path": str(value)}
    if isinstance(value, Mapping):
        return {"mapping": [[_encoded(key), _encoded(entry)] for key, entry in value.items()]}
    if isinstance(value, tuple | set | frozenset):
        return {"tuple" if isinstance(value, tuple) else "frozenset": list(map(_encoded, value))}
    if isinstance(value, Collection):
        return list(map(_encoded, value))
    return _instance(*taken_apart(value))


def _instance(name: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {"class": [name, {key: _encoded(entry) for key, entry in fields.items()}]}


def _name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}.{kind.__name__}"


def _is_public(kind: type) -> bool:
    return _public_class(_name(kind)) is kind


def _public_class(name: str) -> Any:
    package, _, own = name.partition(".")
    module = sys.modules.get(package) if package in public_packages() else None
    if own not in getattr(module, "__all__", ()) and name not in _UNLISTED:
        return None
    kind = getattr(module, own)
    storable = isinstance(kind, type) and (attrs.has(kind) or hasattr(kind, "_stored_as_table"))
    return kind if storable else None
