"""A penalty that is given as a probability and an impact."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import FAULTS_OF_A_KIND, notify
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.readers.cells.amount_columns import as_array
from agreeable_schemas.readers.networks.costs import CostReader
from agreeable_schemas.readers.tables.headers import assign, column_option, is_number
from agreeable_schemas.readers.tables.roles import END_WORDS, ESTIMATES, FACTORS, HEADERS, role_key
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
        trial = (
            reader
            if missing.any()
            else CostReader(table, reader.options, other_mark=reader.other_mark)
        )
        factors = _factors(trial, columns, own)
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
    for header, cells in zip(table.header, table.columns, strict=True):
        rate = _RATE.search(header) and any(map(is_number, cells[:100]))
        if rate and role_key(loss, "penalty") == "loss":
            notify(
                f"{table.origin}: {loss!r:.60} was read as an expected loss. If {header!r:.60} is "
                f"its probability, use {column_option('probability', header)} "
                f"{column_option('impact', loss)}"
            )
            return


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
    if _agree(given, made):
        return
    if known.any():
        other = table.header[columns["impact"]]
    elif "expected" in key or not any(map(is_number, table.columns[columns["probability"]])):
        return
    else:
        other = loss
    message = (
        f"{table.origin}: {chance!r:.60} stands beside {loss!r:.60}. The penalty is either "
        f"{loss!r:.60} as it stands ({column_option('penalty', loss)}), or {chance!r:.60} times "
        f"{other!r:.60} ({column_option('impact', other)})"
    )
    if named.get("probability") or not (key == "penalty" or "expected" in key):
        reader.ask(
            message, [column_option("penalty", loss), column_option("impact", other)], faults
        )
    else:
        notify(f"{message}. The first was taken")
