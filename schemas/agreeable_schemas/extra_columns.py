"""A network's further numbers, such as revenue or volume, which only a user's rule reads."""

import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Flags, Integers, WithFormula, exact
from agreeable_schemas.errors import InputError, listing, suggestion
from agreeable_schemas.readers.tables.headers import (
    COST_ESTIMATES,
    FIRM_ROLES,
    HEADERS,
    LINK_ROLES,
    header_key,
    role_key,
)
from agreeable_schemas.validation import Part

# By table and name: floats with NaN for a blank, or objects with None.
Extra: TypeAlias = Mapping[tuple[Part, str], NDArray[Any]]

_ROLES = (*FIRM_ROLES, *LINK_ROLES, "label", "direction")
_TAKEN = {"", "formatversion"}.union(*(HEADERS[role] for role in (*_ROLES, *COST_ESTIMATES)))


def may_be_extra(name: str) -> bool:
    """Not a column that has a role, nor a slip of the pen for one."""
    if name in COST_ESTIMATES:
        return True
    key, roles = role_key(name, "cost"), [HEADERS[role][0] for role in _ROLES]
    swapped = any(sorted(key) == sorted(role) for role in roles)
    return not (key in _TAKEN or swapped or difflib.get_close_matches(key, roles, cutoff=0.8))


def amounts_in(column: NDArray[Any]) -> list[Any]:
    """Exact, with None for a blank."""
    cells: list[Any] = column.tolist()
    return cells if column.dtype == object else [None if math.isnan(c) else exact(c) for c in cells]


def named(extra: Extra, part: Part, name: str) -> NDArray[Any]:
    """By its header, or by that without its case, spacing and currency."""
    names = [header for table, header in extra if table == part]
    alike = [header for header in names if header_key(header) == header_key(name)]
    if name not in names and len(alike) != 1:
        raise InputError(
            f"the {part} have no column of numbers named {name!r}{suggestion(name, names)}; "
            f"beside the costs they have {listing(names) or 'none'}"
        )
    return extra[part, name if name in names else alike[0]]


def checked_column(name: str, amounts: Mapping[Any, Any], keys: Iterable[Any]) -> NDArray[Any]:
    if not isinstance(name, str) or not may_be_extra(name):
        raise InputError(f"{name!r} cannot name an extra column, as it is too like one of ours")
    left, column = dict(amounts), []
    for key in keys:
        try:
            if isinstance(left.get(key), WithFormula):
                column.append(left.pop(key))
            else:
                column.append(exact(left.pop(key)) if key in left else None)
        except ValueError as error:
            raise InputError(f"the {name} of {key} {error}") from None
    if left:
        raise InputError(f"there is a {name} for {next(iter(left))!r}, which the network lacks")
    return np.array(column, object)


def among(extra: Extra, firms: Flags | Integers, links: Flags) -> Extra:
    return {key: column[firms if key[0] == "firms" else links] for key, column in extra.items()}
