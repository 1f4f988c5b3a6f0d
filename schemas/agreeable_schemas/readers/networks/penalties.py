"""Costs that take several columns: a probability and an impact, or a low and a high estimate."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import FAULTS_OF_A_KIND, doubt, notify
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.readers.cells.amount_columns import as_array
from agreeable_schemas.readers.networks.costs import CostReader
from agreeable_schemas.readers.tables.headers import (
    COST_ESTIMATES,
    END_WORDS,
    ESTIMATES,
    FACTORS,
    HEADERS,
    assign,
    column_option,
    is_number,
    role_key,
)
from agreeable_schemas.topology import blanks

_RATE = re.compile(r"(?i)\b(risk|frequency|odds|incidence)\b")


def product(probability: NDArray[Any], impact: NDArray[Any]) -> NDArray[Any]:
    pairs = zip(amounts_in(probability), amounts_in(impact), strict=True)
    return as_array([None if one is None or other is None else one * other for one, other in pairs])


def penalties(
    reader: CostReader, given: NDArray[Any], faults: list[str], *, needed: bool
) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """`given` with its blanks filled by products, and the factors if any was used.

    Factors that cannot be read are faults only if the penalties are `needed` from the file.
    """
    table, named, own = reader.table, reader.options.columns, list[str]()
    columns = assign(table, FACTORS, (), named, own)
    asked = any(named.get(role) for role in FACTORS)
    stated, missing = reader.roles.get("penalty"), blanks(given)
    if asked and not own and len(columns) == 1 and stated is None:
        (lacking,) = set(FACTORS) - set(columns)
        own.append(
            f"{table.origin}: a penalty is probability times impact; name the other with "
            f"--column {lacking}=HEADER"
        )
    if named.get("penalty") and not asked:
        return given, {}

    factors: dict[str, NDArray[Any]] = {}
    if len(columns) == 2 and not own:
        # Factors that only confirm the penalties get no role.
        trial = CostReader(table, reader.options, other_mark=reader.other_mark)
        factors = _factors(reader if missing.any() else trial, columns, own)
    # One true probability shows that the columns are no scores, and a default would hide a fault.
    chances = amounts_in(factors["probability"]) if factors else []
    true = any(0 < (chance or 0) < 1 for chance in chances)
    if own and (asked or (needed and missing.all()) or (true and missing.any())):
        faults += own
    elif own and missing.any():
        notify(f"{own[0]}, so no penalty is taken from the probability and the impact")
    made = product(*factors.values()) if factors and not own else np.full(len(given), np.nan)
    if stated is not None and "probability" in columns and not missing.all():
        _compare(reader, columns, given, made, faults)
    elif stated is not None and "probability" not in columns:
        _note_rates(reader)
    if not (missing & ~blanks(made)).any():
        # The factors' ranges are the penalty's, if it is their product.
        ranged = not own and _agree(given, made) and _has_ranges(reader)
        return given, reader.read(columns, []) if ranged else {}
    pairs = zip(amounts_in(given), amounts_in(made), strict=True)
    return as_array([ours if theirs is None else theirs for theirs, ours in pairs]), factors


def _agree(given: NDArray[Any], made: NDArray[Any]) -> bool:
    known = ~blanks(given) & ~blanks(made)
    ours, theirs = made[known].astype(float), given[known].astype(float)
    return bool(known.any()) and np.allclose(ours, theirs, rtol=0.01, atol=0.5 * (theirs >= 50))


def _has_ranges(reader: CostReader) -> bool:
    keys = {role_key(header, "impact") for header in reader.table.header}
    named = (key for role in FACTORS for end in ESTIMATES[role] for key in HEADERS[end])
    return not keys.isdisjoint([*named, *END_WORDS[0], *END_WORDS[1]])


def _note_rates(reader: CostReader) -> None:
    """A column such as "Risk %" may be a probability that the loss does not allow for."""
    table, loss = reader.table, reader.table.header[reader.roles["penalty"]]
    pairs = zip(table.header, table.columns, strict=True)
    rates = [h for h, cells in pairs if _RATE.search(h) and any(map(is_number, cells[:100]))]
    if rates and role_key(loss, "penalty") == "loss":
        notify(
            f"{table.origin}: {loss!r:.60} was read as an expected loss. If {rates[0]!r:.60} is "
            f"its probability, use {column_option('probability', rates[0])} "
            f"{column_option('impact', loss)}"
        )


def _factors(
    reader: CostReader, columns: Mapping[str, int], faults: list[str]
) -> dict[str, NDArray[Any]]:
    before = dict(reader.roles)
    factors = reader.read(columns, faults)
    over = [at for at, chance in enumerate(amounts_in(factors["probability"])) if (chance or 0) > 1]
    faults += (
        f"{reader.table.where(index, columns['probability'])}: the probability is above 1 "
        "(a percentage needs a % in the cell or the header, and a score is no probability)"
        for index in over[:FAULTS_OF_A_KIND]
    )
    if over:
        reader.roles = before
    return factors


def _compare(
    reader: CostReader,
    columns: Mapping[str, int],
    given: NDArray[Any],
    made: NDArray[Any],
    faults: list[str],
) -> None:
    """Whether the column that was read as the penalty already allows for the probability."""
    table, named = reader.table, reader.options.columns
    loss, chance = table.header[reader.roles["penalty"]], table.header[columns["probability"]]
    key, known = role_key(loss, "penalty"), ~blanks(given) & ~blanks(made)
    moot = "expected" in key or not any(map(is_number, table.columns[columns["probability"]]))
    if _agree(given, made) if known.any() else moot:
        return
    other = table.header[columns["impact"]] if known.any() else loss
    choices = column_option("penalty", loss), column_option("impact", other)
    message = (
        f"{table.origin}: {chance!r:.60} stands beside {loss!r:.60}. The penalty is either "
        f"{loss!r:.60} as it stands ({choices[0]}), or {chance!r:.60} times {other!r:.60} "
        f"({choices[1]})"
    )
    if named.get("probability") or not (key == "penalty" or "expected" in key):
        faults.append(doubt(message, *choices))
    else:
        notify(f"{message}. The first was taken")


def estimates(
    reader: CostReader, amounts: Mapping[str, NDArray[Any]], faults: list[str]
) -> dict[str, NDArray[Any]]:
    """Such as "penalty_low", for each of `amounts`. Only a column that was named can be a fault."""
    found: dict[str, NDArray[Any]] = {}
    for role, middle in amounts.items():
        own: list[str] = []
        columns = _columns(reader, role, own)
        ends = reader.read(columns, own) if columns and not own else {}
        for side, name in zip((1, -1), ESTIMATES[role], strict=True):
            outside = side * (ends.get(name, middle).astype(float) - middle.astype(float)) > 0
            if outside.any() and not own:
                where = reader.table.where(int(outside.argmax()), columns[name])
                own.append(f"{where}: {name} is {'above' if side > 0 else 'below'} the {role}")
        if not own:
            found |= {name: column for name, column in ends.items() if not blanks(column).all()}
            continue
        reader.roles = {name: at for name, at in reader.roles.items() if name not in columns}
        if any(map(reader.options.columns.get, ESTIMATES[role])):
            faults += own
        else:
            notify(f"{own[0]}; the low and high estimates of {role} were left out")
    for end, name in enumerate(ESTIMATES["penalty"]):
        if name not in found and any(ESTIMATES[role][end] in found for role in FACTORS):
            made = product(*(found.get(ESTIMATES[f][end], amounts[f]) for f in FACTORS))
            # A stated penalty may be the product rounded, and so lie just outside.
            pairs = zip(amounts_in(made), amounts_in(amounts["penalty"]), strict=True)
            found[name] = as_array([a and (min, max)[end](a, b or a) for a, b in pairs])
    return {name: found[name] for name in COST_ESTIMATES if name in found}


def _columns(reader: CostReader, role: str, faults: list[str]) -> dict[str, int]:
    table, named = reader.table, reader.options.columns
    columns = assign(table, ESTIMATES[role], (), named, faults)
    if not columns and role in reader.roles and named.keys().isdisjoint(ESTIMATES[role]):
        # A bare Low and High belong to the cost that they flank, or else to the one they follow.
        keys, at = [role_key(header, role) for header in table.header], reader.roles[role]
        for pair in ((at - 1, at + 1), (at + 1, at + 2)):
            ends = zip(pair, END_WORDS, strict=True)
            if all(0 <= k < len(keys) and keys[k] in words for k, words in ends):
                columns = dict(zip(ESTIMATES[role], pair, strict=True))
    return {name: at for name, at in columns.items() if at not in reader.roles.values()}
