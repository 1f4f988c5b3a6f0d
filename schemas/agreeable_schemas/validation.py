"""The checks that a network's columns pass, whichever format they came from."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, repeat
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import CAPACITY, LARGEST, Flags, Floats, Integers, WithFormula, exact
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, suggestion
from agreeable_schemas.precision import in_one_unit

Part: TypeAlias = Literal["firms", "links"]
Locate: TypeAlias = Callable[[Part, int], str]
Column: TypeAlias = Sequence[object] | NDArray[Any]


def by_position(part: Part, index: int) -> str:
    return f"{part[:-1]} {index + 1}"


def checked_columns(
    ids: Sequence[str],
    intrinsic_cost: Column,
    penalty: Column,
    public: Sequence[bool] | Flags | None,
    source: Sequence[str] | Integers,
    target: Sequence[str] | Integers,
    cost: Column,
    locate: Locate,
) -> dict[str, Any]:
    """The arguments of a `Network`, or an InputError with every fault."""
    firms = len(ids)
    flags = np.zeros(firms, bool) if public is None else np.array(public)
    if not firms:
        raise InputError("the network has no firms")
    if {len(intrinsic_cost), len(penalty), len(flags)} != {firms}:
        raise InputError("the firms' columns differ in length")
    if not len(source) == len(target) == len(cost):
        raise InputError("the links' columns differ in length")
    if flags.dtype != bool:
        raise InputError("public must be true or false for every firm")

    faults = list(islice(id_faults(ids, locate), FAULTS_OF_A_KIND))
    amounts = [
        _amounts(intrinsic_cost, "firms", "intrinsic_cost", locate, faults),
        _amounts(penalty, "firms", "penalty", locate, faults),
        _amounts(cost, "links", "cost", locate, faults),
    ]
    sources, targets = link_ends(ids, source, target, locate, faults)
    faults += islice(link_faults(ids, sources, targets, locate), FAULTS_OF_A_KIND)
    if faults:
        raise InputError(*faults)

    def amount_name(index: int) -> str:
        if index >= 2 * firms:
            return f"{locate('links', index - 2 * firms)}: the cost"
        role = "penalty" if index >= firms else "intrinsic_cost"
        return f"{locate('firms', index % firms)}: the {role} of {ids[index % firms]!r:.60}"

    units, unit, step, lowered = in_one_unit(amounts, targets, ids, amount_name)
    units = _with_formulas(
        units, unit, [intrinsic_cost, penalty, cost], changed=bool(step or lowered)
    )
    columns = {
        "intrinsic_cost": units[:firms],
        "penalty": units[firms : 2 * firms],
        "cost": units[2 * firms :],
        "public": flags,
        "source": sources,
        "target": targets,
    }
    for column in columns.values():
        column.flags.writeable = False
    return {"ids": tuple(ids), "unit": unit, "rounded_to": step, "must_secure": lowered, **columns}


def _with_formulas(units: Any, unit: Fraction, columns: Sequence[Column], *, changed: bool) -> Any:
    """During an audit, the amounts that were given, in place of their plain values."""
    listed = [c for c in columns if not isinstance(c, np.ndarray) or c.dtype.hasobject]
    traced = next((x for column in listed for x in column if isinstance(x, WithFormula)), None)
    if traced is None:
        return units
    given = [x for column in columns for x in column]
    if changed:  # rounded amounts have no formulas, and `exact` tells the audit so
        list(map(exact, given))
        return units
    pairs = zip(given, units.tolist(), strict=True)
    amounts = [x / unit if isinstance(x, WithFormula) else 0 * traced + own for x, own in pairs]
    return np.array([amount for amount in amounts if amount >= 0], object)  # records each sign


def id_faults(ids: Sequence[object], locate: Locate) -> Iterator[str]:
    if set(map(type, ids)) == {str} and all(ids) and len(set(ids)) == len(ids):
        return
    first: dict[str, int] = {}
    for index, name in enumerate(ids):
        if name is None or name == "":
            yield f"{locate('firms', index)}: the id is missing"
        elif not isinstance(name, str):
            yield f"{locate('firms', index)}: the id must be text, not {name!r}"
        elif first.setdefault(name, index) != index:
            earlier = locate("firms", first[name])
            yield f"{locate('firms', index)}: firm {name!r} is repeated (first at {earlier})"


def link_ends(
    ids: Sequence[str],
    source: Sequence[str] | Integers,
    target: Sequence[str] | Integers,
    locate: Locate,
    faults: list[str],
) -> tuple[Integers, Integers]:
    """The positions of the links' ends. An unknown one is -1, and adds to `faults`."""
    positions: dict[str, int] = {}
    ends = []
    for role, column in (("source", source), ("target", target)):
        if isinstance(column, np.ndarray) and column.dtype.kind in "iu":
            end = column.astype(np.int64)
            end[(end < 0) | (end >= len(ids))] = -1
        else:
            positions = positions or dict(zip(ids, range(len(ids)), strict=True))
            end = np.fromiter(map(positions.get, column, repeat(-1)), np.int64, len(column))
        for index in np.flatnonzero(end < 0)[:FAULTS_OF_A_KIND].tolist():
            name = column[index]
            hint = suggestion(name, ids[:2000]) if len(faults) < 12 else ""
            cause = "missing" if name in (None, "") else f"an unknown firm, {str(name)!r}{hint}"
            faults.append(f"{locate('links', index)}: the {role} is {cause}")
        ends.append(end)
    return ends[0], ends[1]


def link_faults(
    ids: Sequence[str], source: Integers, target: Integers, locate: Locate
) -> Iterator[str]:
    known = np.flatnonzero((source >= 0) & (target >= 0))
    for index in known[source[known] == target[known]].tolist():
        yield f"{locate('links', index)}: a self-link, from {ids[source[index]]!r} to itself"
    pairs = source[known] * len(ids) + target[known]
    if np.diff(np.sort(pairs)).all():
        return
    _, first, which = np.unique(pairs, return_index=True, return_inverse=True)
    original = known[first[which]]
    for index, earlier in zip(known[original != known], original[original != known], strict=True):
        yield (
            f"{locate('links', index)}: the link {ids[source[index]]!r} -> "
            f"{ids[target[index]]!r} is repeated (first at {locate('links', earlier)})"
        )


def _amounts(
    column: Column, part: Part, name: str, locate: Locate, faults: list[str]
) -> Floats | list[Fraction]:
    """Floats where they hold the column exactly, which is fast; otherwise fractions."""
    if isinstance(column, np.ndarray) and (column.dtype == float or column.dtype.kind in "iu"):
        limit = float(LARGEST) if column.dtype == float else CAPACITY
        if ((column >= 0) & (column < limit)).all():
            return column.astype(np.float64)
    amounts, found = [], len(faults)
    for index, value in enumerate(column):
        try:
            amounts.append(exact(value._peek() if isinstance(value, WithFormula) else value))
            if amounts[-1] < 0:
                raise ValueError(f"is negative: {value}")
        except ValueError as error:
            faults.append(f"{locate(part, index)}: {name} {error}")
            if len(faults) - found == FAULTS_OF_A_KIND:
                break
    return amounts
