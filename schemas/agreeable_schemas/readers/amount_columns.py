"""A table's amounts, read with one decimal mark and never by a guess."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import CAPACITY, LARGEST, Floats, exact
from agreeable_schemas.errors import InputError
from agreeable_schemas.formats import NUMBER_LENGTH
from agreeable_schemas.readers.headers import is_blank
from agreeable_schemas.readers.numerals import Mark, Numeral, numeral
from agreeable_schemas.readers.packed import Packed
from agreeable_schemas.readers.table import FAULTS_OF_A_KIND, Table

BULK_FROM = 5_000  # rows; smaller tables keep every digit that they were given
_DOUBLE_LENGTH = 24  # of the longest text that a program prints for a double
_SIGN = {"point": b".", "comma": b","}
_SAME_CURRENCY = {"€": "EUR", "£": "GBP", "₹": "INR", "zł": "PLN", "Kč": "CZK", "Fr.": "CHF"}


def amount_columns(
    table: Table,
    columns: Mapping[str, int],
    decimal: Mark | None,
    faults: list[str],
    *,
    signed: bool = False,
) -> dict[str, NDArray[Any]]:
    """Each role's amounts: floats with NaN for a blank, or else fractions with None.

    A float stands for the decimal that it prints as. A cell that adds to `faults` reads as 0.
    """
    bulk = _in_bulk(table, list(columns.values()), decimal)
    if bulk is not None and all(_in_range(floats, signed) for floats in bulk):
        return dict(zip(columns, bulk, strict=True))

    texts = {cell for at in columns.values() for cell in table.columns[at] if isinstance(cell, str)}
    numerals = {text: numeral(text) for text in texts if len(text) <= NUMBER_LENGTH}
    faults += _mixed_currencies(table, columns, numerals)
    mark = decimal or _evident_mark(table, columns, numerals, faults)
    amounts = {}
    for role, at in columns.items():
        known: dict[str, Fraction] = {}
        column: list[Fraction | None] = []
        most = len(faults) + FAULTS_OF_A_KIND
        for index, cell in enumerate(table.columns[at]):
            try:
                if is_blank(cell):
                    amount = None
                elif not isinstance(cell, str):
                    amount = _checked(cell, cell, signed)
                elif (amount := known.get(cell)) is None:
                    plain = _reading(cell, numerals.get(cell), mark, decimal, table.decimal_point)
                    amount = known[cell] = _checked(plain, cell, signed)
            except ValueError as error:
                amount = Fraction(0)
                if len(faults) < most:
                    faults.append(f"{table.where(index, at)}: {role} {error}")
            column.append(amount)
        amounts[role] = _as_array(column)
    return amounts


def exact_amounts(
    table: Table, role: str, at: int, decimal: Mark | None, faults: list[str]
) -> list[Fraction]:
    """A column of amounts of either sign, in which none may be missing."""
    amounts = amount_columns(table, {role: at}, decimal, faults, signed=True)[role].tolist()
    missing = (index for index, amount in enumerate(amounts) if amount is None or amount != amount)
    if gaps := list(islice(missing, FAULTS_OF_A_KIND)):
        raise InputError(*faults, *(f"{table.where(i, at)}: {role} is missing" for i in gaps))
    fractions = {amount: exact(amount) for amount in set(amounts)}
    return [fractions[amount] for amount in amounts]


def _checked(number: object, cell: object, signed: bool) -> Fraction:
    if not isinstance(number, int) and len(str(number)) > NUMBER_LENGTH:
        raise ValueError(f"is longer than {NUMBER_LENGTH:,} characters")
    amount = exact(number)
    if amount.numerator < 0 and not signed:
        raise ValueError(f"is negative: {cell}")
    return amount


def _as_array(amounts: Sequence[Fraction | None]) -> NDArray[Any]:
    if all(a is None or _fits_a_float(a.numerator, a.denominator) for a in amounts):
        return np.array([np.nan if a is None else a.numerator / a.denominator for a in amounts])
    return np.array(amounts, object)


def _fits_a_float(numerator: int, denominator: int) -> bool:
    if 10**6 % denominator == 0 and abs(numerator) < 10**9 * denominator:
        return True
    return exact(numerator / denominator) == Fraction(numerator, denominator)


def _reading(
    cell: str, parsed: Numeral | None, mark: Mark | None, stated: Mark | None, bare_point: bool
) -> str:
    if parsed is None:
        raise ValueError(f"is longer than {NUMBER_LENGTH:,} characters")
    readings = parsed.readings
    if not readings:
        infinite = re.fullmatch(r"[-+]?(nan|inf|infinity|∞)", cell.strip().lower())
        raise ValueError(f"is not {'finite' if infinite else 'a number'}: {cell.strip()!r:.40}")
    if stated and stated not in readings:
        raise ValueError(f"is not a number with a decimal {stated} (--decimal): {cell!r:.40}")
    if mark in readings:
        return readings[mark]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if bare_point and readings["point"] == cell.strip():
        return readings["point"]
    raise ValueError(
        f"{cell.strip()!r} is ambiguous: it is {readings['point']} with --decimal point, "
        f"and {readings['comma']} with --decimal comma"
    )


def _first_cell(table: Table, columns: Mapping[str, int], texts: set[str]) -> str:
    return next(
        f"{cell!r:.40} at {table.where(index, at)}"
        for at in columns.values()
        for index, cell in enumerate(table.columns[at])
        if isinstance(cell, str) and cell in texts
    )


def _evident_mark(
    table: Table, columns: Mapping[str, int], numerals: Mapping[str, Numeral], faults: list[str]
) -> Mark | None:
    """The decimal mark that cells such as 3,5 or 1,200.50 give away."""
    witnesses: dict[Mark, set[str]] = {}
    for text, (readings, _) in numerals.items():
        if len(readings) == 1:
            witnesses.setdefault(next(iter(readings)), set()).add(text)
    if len(witnesses) < 2:
        return next(iter(witnesses), None)
    point, comma = (_first_cell(table, columns, witnesses[mark]) for mark in _GRAMMAR_ORDER)
    faults.append(f"decimal marks are mixed: {point}, but {comma}; write every amount one way")
    return None


_GRAMMAR_ORDER: tuple[Mark, Mark] = ("point", "comma")


def _mixed_currencies(
    table: Table, columns: Mapping[str, int], numerals: Mapping[str, Numeral]
) -> Iterator[str]:
    written: dict[str, set[str]] = {}
    for text, (_, currency) in numerals.items():
        if currency:
            name = "USD" if currency in ("$", "US$") else _SAME_CURRENCY.get(currency, currency)
            written.setdefault(name, set()).add(text)
    if len(written) > 1:
        one, other = (_first_cell(table, columns, written[name]) for name in sorted(written)[:2])
        yield f"currencies are mixed: {one}, but {other}; convert the amounts to one currency"


def _in_range(floats: Floats, signed: bool) -> bool:
    return not ((np.abs(floats) >= float(LARGEST)).any() or (not signed and (floats < 0).any()))


def _in_bulk(table: Table, columns: Sequence[int], decimal: Mark | None) -> list[Floats] | None:
    """The columns as floats, if they are long and hold only plain numbers."""
    if table.size < BULK_FROM:
        return None
    cells = [_array(table.columns[at]) for at in columns]
    texts = [array for array in cells if array is not None and array.dtype.kind == "S"]
    signs = b"".join(array.tobytes().translate(None, b"\x000123456789") for array in texts)
    mark = decimal or ("comma" if b"," in signs else "point")
    if signs.translate(None, b"eE+- " + _SIGN[mark]) or (
        re.search(rb"[eE]-", signs)
        and any(
            re.search(rb"[eE]-\d{3}", array.tobytes())
            for array in texts  # these may underflow
        )
    ):
        return None
    certain = decimal or (mark == "point" and table.decimal_point) or _SIGN[mark] not in signs
    if not certain and not any(_shows_mark(array, mark) for array in texts):
        return None
    floats = [None if array is None else _floats(array, mark) for array in cells]
    return None if any(f is None for f in floats) else [f for f in floats if f is not None]


def _array(cells: Sequence[Any]) -> NDArray[Any] | None:
    if isinstance(cells, Packed):
        return cells.cells if np.strings.str_len(cells.cells).max() <= _DOUBLE_LENGTH else None
    kinds = set(map(type, cells))
    if kinds == {str} and max(map(len, cells)) <= _DOUBLE_LENGTH:
        joined = "".join(cells)
        return np.array(cells, "S") if joined.isascii() and "\0" not in joined else None
    if kinds <= {int, float} and min(cells) > -CAPACITY and max(cells) < CAPACITY:
        floats = np.array(cells, object)
        return floats.astype(float) if (floats == floats).all() else None
    return None


def _shows_mark(texts: NDArray[np.bytes_], mark: Mark) -> bool:
    """Whether some cell has a number of decimals that thousands could not have."""
    texts = np.strings.strip(texts)
    at = np.strings.find(texts, _SIGN[mark])
    return bool(((at >= 0) & (np.strings.str_len(texts) - at != 4)).any())


def _floats(array: NDArray[Any], mark: Mark) -> Floats | None:
    if array.dtype.kind != "S":
        return array
    if mark == "comma":
        array = np.frombuffer(array.tobytes().replace(b",", b"."), array.dtype)
    try:
        return np.fromiter(map(float, _listed(array)), float, len(array))
    except ValueError:
        return None


def _listed(array: NDArray[np.bytes_]) -> Iterator[bytes]:
    from itertools import chain

    pieces = (array[start : start + 20_000] for start in range(0, len(array), 20_000))
    return chain.from_iterable(np.where(p == b"", b"nan", p).tolist() for p in pieces)
