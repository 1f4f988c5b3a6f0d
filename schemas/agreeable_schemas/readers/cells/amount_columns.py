"""A table's amounts, read with one decimal mark and never by a guess."""

import gc
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import as_decimals, exact, finest_places
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.formats import NUMBER_LENGTH
from agreeable_schemas.readers.cells.bulk_amounts import Bulk, in_bulk
from agreeable_schemas.readers.cells.currencies import Currencies
from agreeable_schemas.readers.cells.number_formats import Formatted
from agreeable_schemas.readers.cells.numerals import Mark, Numeral, numeral
from agreeable_schemas.readers.tables.headers import is_blank
from agreeable_schemas.readers.tables.roles import COSTS
from agreeable_schemas.readers.tables.table import Table, Unreadable
from agreeable_schemas.topology import blanks

BULK_FROM = 5_000  # rows; below this, arrays save nothing
_fraction = lru_cache(1024)(Fraction)  # so that amounts that recur share one object
_ONE = Fraction(1)
_RANGE = re.compile(r"(.*\d.*?) ?(?:[-–—~]|to|\.\.) ?(.*\d.*)")

_Cells: TypeAlias = Mapping[int, Mapping[int, Any]]  # by column, then by row


Asked: TypeAlias = dict[str, Sequence[str]]  # the faults that options can answer, with the choices
_MARKS = ("--decimal point", "--decimal comma")


class _AmbiguousError(ValueError):
    """A cell reads differently under each decimal mark."""


class Money(NamedTuple):
    """Lets cells have scales such as 20k."""

    scales: Mapping[int, Fraction]  # what the headers state, by column
    currencies: Currencies
    asked: Asked
    other_mark: Mark | None  # the decimal mark that the network's other table shows


def amount_columns(
    table: Table,
    columns: Mapping[str, int],
    decimal: Mark | None,
    faults: list[str],
    *,
    signed: bool = False,
    rounding: bool = False,
    money: Money | None = None,
) -> dict[str, NDArray[Any]]:
    """Each role's amounts: floats with NaN for a blank, or else fractions with None.

    A float stands for the decimal that it prints as. A cell that adds to `faults` reads as 0.
    With `rounding`, a long table may lose digits past a float's, as a network would anyway.
    """
    bulks: dict[int, Bulk] = {}
    scales = {at: money.scales.get(at, _ONE) if money else _ONE for at in columns.values()}
    expected = decimal or _likely_mark(table, list(columns.values()))
    if table.size >= BULK_FROM:
        sign = "." if expected == "point" else ","
        plain = (at for at, scale in scales.items() if scale == 1)
        bulks = {at: in_bulk(table.columns[at], sign, signed, rounding) for at in plain}
    cells = {at: _for_a_closer_look(table.columns[at], bulks.get(at)) for at in columns.values()}
    texts = {cell for column in cells.values() for cell in column.values() if isinstance(cell, str)}
    numerals = {text: numeral(text) for text in texts if len(text) <= NUMBER_LENGTH}
    asked, other_mark = (money.asked, money.other_mark) if money else ({}, None)
    mark = decimal or _evident_mark(table, cells, numerals, faults, asked)
    bare_point = table.decimal_point and other_mark != "comma"
    if not table.decimal_point or other_mark == "point":
        mark = mark or other_mark
    if mark and mark != expected and any(bulk.doubtful.any() for bulk in bulks.values()):
        return amount_columns(
            table, columns, mark, faults, signed=signed, rounding=rounding, money=money
        )
    currencies = money.currencies if money else Currencies()
    _note_currencies(table, cells, numerals, currencies)
    if not money:
        faults += currencies.faults()

    def amount_in(cell: object, role: str, stated: Fraction) -> Fraction:
        number, own, hidden = cell, _ONE, 1
        if isinstance(cell, str):
            number = _reading(cell, numerals.get(cell), mark, decimal, bare_point)
            own = numerals[cell].unit.scale
            if own != 1 and (not money or (own < 1) != role.startswith("probability")):
                raise ValueError(f"is not a number: {cell.strip()!r:.40}")
        elif isinstance(cell, Formatted) and money:
            own, hidden = cell.unit.scale, cell.hidden
            if cell.percent and not role.startswith("probability"):
                raise ValueError(f"is a percentage, and not an amount: {cell:.0%}")
            if cell.percent and stated < 1:
                stated = _ONE
        elif isinstance(cell, Unreadable):
            raise ValueError(f"is not a number: {cell}")
        amount = _checked(number, cell, signed)
        if own == stated == 1:
            return amount
        if own != stated and 1 not in (own, stated):
            raise ValueError(f"{cell!r:.40} has one scale, and its header another; keep only one")
        return exact(amount * (stated if own == 1 else own) / hidden)

    amounts = {}
    for role, at in columns.items():
        known: dict[str, Fraction] = {}
        column: list[Fraction | None] = []
        most = len(faults) + FAULTS_OF_A_KIND
        for index, cell in cells[at].items():
            try:
                if is_blank(cell):
                    amount = None
                elif not isinstance(cell, str):
                    amount = amount_in(cell, role, scales[at])
                elif (amount := known.get(cell)) is None:
                    amount = known[cell] = amount_in(cell, role, scales[at])
            except ValueError as error:
                amount = Fraction(0)
                if len(faults) < most:
                    advice = _advice(cell, role) if money else ""
                    faults.append(f"{table.where(index, at)}: {role} {error}{advice}")
                    if isinstance(error, _AmbiguousError):
                        asked[faults[-1]] = _MARKS
            column.append(amount)
        amounts[role] = as_array(column)
        if at in bulks:
            amounts[role] = _patched(bulks[at], list(cells[at]), amounts[role])
    return amounts


def _advice(cell: object, role: str) -> str:
    text = cell.strip()[:100] if isinstance(cell, str) else ""
    if role == "penalty" and re.match(r"(?i)\+?(inf|∞|must|mandatory|required)", text):
        return "; for a firm that must secure, give a huge one such as 1e18"
    ends = _RANGE.fullmatch(text)
    if role in COSTS and ends and all(numeral(end).readings for end in ends.groups()):
        return f"; give the best estimate here, and the range in columns {role}_low and {role}_high"
    return ""


def exact_amounts(
    table: Table, role: str, at: int, decimal: Mark | None, faults: list[str], rows: Any = ...
) -> list[Fraction]:
    """A column of amounts of either sign, in which none may be missing, in the order of `rows`."""
    column = amount_columns(table, {role: at}, decimal, faults, signed=True)[role]
    if gaps := np.flatnonzero(blanks(column))[:FAULTS_OF_A_KIND].tolist():
        raise InputError(*faults, *(f"{table.where(i, at)}: {role} is missing" for i in gaps))
    if (column := column[rows]).dtype == object:
        return list(column)
    # A game may have millions of values. Fractions are made fastest from integers, and the
    # garbage collector would spend as long again on looking through them.
    fitted = as_decimals(column, finest_places(np.abs(column).max(initial=0), 10**15))
    collecting = gc.isenabled()
    gc.disable()
    try:
        if fitted:
            return list(map(_fraction, fitted[0].data, repeat(fitted[1].denominator)))
        return list(map(exact, column.data))
    finally:
        if collecting:
            gc.enable()


def _likely_mark(table: Table, columns: Sequence[int]) -> Mark:
    """Which mark to try in bulk. A wrong guess costs only time."""
    sample = (cell for at in columns for cell in table.columns[at][:200] if isinstance(cell, str))
    return "comma" if any(re.fullmatch(r"-?\d+,\d+", cell) for cell in sample) else "point"


def _for_a_closer_look(cells: Sequence[Any], bulk: Bulk | None) -> dict[int, Any]:
    """The cells that were not read in bulk, and enough of the others to judge the decimal mark."""
    if bulk is None:
        return dict(enumerate(cells))
    chosen = bulk.unread.copy()
    chosen[np.flatnonzero(bulk.certain)[:FAULTS_OF_A_KIND]] = True
    chosen[np.flatnonzero(bulk.doubtful)[:FAULTS_OF_A_KIND]] = True
    return {index: cells[index] for index in np.flatnonzero(chosen).tolist()}


def _patched(bulk: Bulk, chosen: list[int], closer: NDArray[Any]) -> NDArray[Any]:
    amounts, unread = bulk.floats, bulk.unread[chosen]
    closer = as_array(closer[unread].tolist()) if closer.dtype == object else closer[unread]
    if closer.dtype == object:
        amounts = np.array(amounts_in(np.where(bulk.unread, np.nan, amounts)), object)
    amounts[bulk.unread] = closer
    return amounts


def _checked(number: object, cell: object, signed: bool) -> Fraction:
    if not isinstance(number, int | Fraction) and len(str(number)) > NUMBER_LENGTH:
        raise ValueError(f"is longer than {NUMBER_LENGTH:,} characters")
    amount = exact(number)
    if amount.numerator < 0 and not signed:
        raise ValueError(f"is negative: {cell}")
    return amount


def as_array(amounts: Sequence[Fraction | None]) -> NDArray[Any]:
    if all(a is None or _fits_a_float(a.numerator, a.denominator) for a in amounts):
        return np.array([np.nan if a is None else a.numerator / a.denominator for a in amounts])
    return np.array(amounts, object)


def _fits_a_float(numerator: int, denominator: int) -> bool:
    if 10**6 % denominator == 0 and abs(numerator) < 10**9 * denominator:
        return True
    return Fraction(repr(numerator / denominator)) == Fraction(numerator, denominator)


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
    raise _AmbiguousError(
        f"{cell.strip()!r} is ambiguous: it is {readings['point']} with --decimal point, "
        f"and {readings['comma']} with --decimal comma"
    )


def _first_cell(table: Table, cells: _Cells, texts: set[str]) -> str:
    return next(
        f"{cell!r:.40} at {table.where(index, at)}"
        for at, column in cells.items()
        for index, cell in column.items()
        if isinstance(cell, str) and cell in texts
    )


def shown_mark(table: Table, columns: Iterable[int]) -> Mark | None:
    """The decimal mark that the first cells of these columns show, if any."""
    cells = {at: dict(enumerate(table.columns[at][:500])) for at in columns}
    texts = {c for column in cells.values() for c in column.values() if isinstance(c, str)}
    return _evident_mark(table, cells, {text: numeral(text[:100]) for text in texts}, [], {})


def _evident_mark(
    table: Table, cells: _Cells, numerals: Mapping[str, Numeral], faults: list[str], asked: Asked
) -> Mark | None:
    """The decimal mark that cells such as 3,5 or 1,200.50 show."""
    witnesses: dict[Mark, set[str]] = {}
    for text, (readings, _) in numerals.items():
        if len(readings) == 1:
            witnesses.setdefault(next(iter(readings)), set()).add(text)
    if len(witnesses) > 1:
        comma, point = (_first_cell(table, cells, witnesses[mark]) for mark in sorted(witnesses))
        faults.append(f"decimal marks are mixed: {point}, but {comma}; write every amount one way")
    if len(witnesses) != 1:
        return None

    # One slip of the pen, such as 20,00 for 20,000, must not divide the other cells by a thousand.
    ((mark, shown),) = witnesses.items()
    divided = {
        text
        for text, (readings, _) in numerals.items()
        if len({*readings.values()}) > 1 and "." in readings[mark]
        if not (table.decimal_point and readings["point"] == text.strip())
    }
    texts = [c for column in cells.values() for c in column.values() if isinstance(c, str)]
    few, many = (sum(text in kind for text in texts) for kind in (shown, divided))
    if many > 1 and (few == 1 or 20 * few < many):
        faults.append(
            f"{_first_cell(table, cells, shown)} has a decimal {mark}, which would make "
            f"{min(divided)!r:.40} {numerals[min(divided)].readings[mark]}; correct that cell, or "
            f"use --decimal {mark} if it is right"
        )
        asked[faults[-1]] = [f"--decimal {mark}"]
    return mark


def _note_currencies(
    table: Table, cells: _Cells, numerals: Mapping[str, Numeral], currencies: Currencies
) -> None:
    signs = {text: unit.currency for text, (_, unit) in numerals.items() if unit.currency}
    for at, column in cells.items():
        for index, cell in column.items():
            sign = signs.get(cell) if isinstance(cell, str) else None
            if isinstance(cell, Formatted):
                sign, cell = cell.unit.currency, f"{cell:.15g} {cell.unit.currency}"
            if sign and sign not in currencies.witnesses:
                currencies.add(sign, f"{cell!r:.40} at {table.where(index, at)}")
