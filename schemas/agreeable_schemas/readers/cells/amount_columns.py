"""A table's amounts, read with one decimal mark and never by a guess."""

import gc
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import (
    CAPACITY,
    Flags,
    Floats,
    Integers,
    as_decimals,
    exact,
    finest_places,
)
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, doubt
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.formats import NUMBER_LENGTH
from agreeable_schemas.readers.cells.numerals import Formatted, Mark, Numeral, numeral
from agreeable_schemas.readers.cells.units import Currencies
from agreeable_schemas.readers.tables.headers import COSTS, is_blank
from agreeable_schemas.readers.tables.packed import Packed
from agreeable_schemas.readers.tables.table import Table, Unreadable
from agreeable_schemas.topology import blanks

BULK_FROM = 5_000  # rows; below this, arrays save nothing
_ONE = Fraction(1)
_RANGE = re.compile(r"(.*\d.*?) ?(?:[-–—~]|to|\.\.) ?(.*\d.*)")
_MISTYPED = re.compile(r"[^\d.,]*[1-9]\d*[.,](\d*)\D*")  # unlike 0,125 or 1.200,50

_Cells: TypeAlias = Mapping[int, Mapping[int, Any]]  # by column, then by row


_DOUBLE_LENGTH = 24  # of the longest text that a program prints for a double
_BLOCK = 16_384  # cells, so that the work stays in the cache
_POWERS = np.array([float(10**power) for power in range(_DOUBLE_LENGTH + 1)])


class Bulk(NamedTuple):
    floats: Floats  # NaN for a blank
    unread: Flags  # cells that need a closer look
    certain: Flags  # cells such as 3.5, which show the decimal mark
    doubtful: Flags  # cells such as 1.200, whose mark might separate thousands


class _Cell(NamedTuple):
    text: str
    row: int
    column: int

    def shown(self, table: Table) -> str:
        return f"{self.text!r:.40} at {table.where(self.row, self.column)}"


class Money(NamedTuple):
    """Lets cells have scales such as 20k."""

    scales: Mapping[int, Fraction]  # what the headers state, by column
    currencies: Currencies
    other_mark: Mark | None = None  # the decimal mark that the network's other table shows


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
    scales, currencies, other_mark = money or Money({}, Currencies())
    # A wrong guess at the mark costs only time.
    plain = [at for at in columns.values() if table.size >= BULK_FROM and scales.get(at, 1) == 1]
    expected = decimal or shown_mark(table, plain) or "point"
    sign = "." if expected == "point" else ","
    bulks = {at: in_bulk(table.columns[at], sign, signed, rounding) for at in plain}
    cells = {at: _for_a_closer_look(table.columns[at], bulks.get(at)) for at in columns.values()}
    texts = {cell for column in cells.values() for cell in column.values() if isinstance(cell, str)}
    numerals = {text: numeral(text) for text in texts if len(text) <= NUMBER_LENGTH}
    mark = decimal or _evident_mark(table, cells, numerals, faults)
    bare_point = table.decimal_point and other_mark != "comma"
    if not table.decimal_point or other_mark == "point":
        mark = mark or other_mark
    if mark and mark != expected and any(bulk.doubtful.any() for bulk in bulks.values()):
        return amount_columns(
            table, columns, mark, faults, signed=signed, rounding=rounding, money=money
        )
    _note_currencies(table, cells, numerals, currencies)
    if not money:
        faults += currencies.faults()

    def amount_in(cell: object, role: str, stated: Fraction) -> Fraction:
        number, own, hidden, chance = cell, _ONE, 1, role.startswith("probability")
        if isinstance(cell, str | Decimal) and len(str(cell)) > NUMBER_LENGTH:
            raise ValueError(f"is longer than {NUMBER_LENGTH:,} characters")
        if isinstance(cell, str):
            readings, (_, own) = numerals[cell]
            number = _reading(cell, readings, mark, decimal, bare_point)
            if own != 1 and (not money or (own < 1) != chance):
                raise ValueError(f"is not a number: {cell.strip()!r:.40}")
        elif isinstance(cell, Formatted) and money:
            own, hidden = cell.unit.scale, cell.hidden
            if (cell.percent or own < 1) and not chance:
                raise ValueError(f"is a percentage, and not an amount: {cell * float(own):.0%}")
            stated = max(stated, _ONE) if cell.percent else stated
        if (amount := exact(number)).numerator < 0 and not signed:
            raise ValueError(f"is negative: {cell}")
        if own == stated == 1:
            return amount
        if own != stated and 1 not in (own, stated):
            raise ValueError(f"{cell!r:.40} has one scale, and its header another; keep only one")
        return exact(amount * (stated if own == 1 else own) / hidden)

    amounts = {}
    for role, at in columns.items():
        of_cell = partial(amount_in, role=role, stated=scales.get(at, _ONE))
        of_text, most, column = cache(of_cell), len(faults) + FAULTS_OF_A_KIND, list[Any]()
        for index, cell in cells[at].items():
            read = of_text if isinstance(cell, str) else of_cell
            try:
                column.append(None if is_blank(cell) else read(cell))
            except ValueError as error:
                column.append(Fraction(0))
                if len(faults) < most:
                    cause = f"is not a number: {cell}" if isinstance(cell, Unreadable) else error
                    advice = _advice(cell, role) if money else ""
                    fault = f"{table.where(index, at)}: {role} {cause}{advice}"
                    faults.append(doubt(fault, *getattr(error.args[0], "choices", ())))
        amounts[role] = _patched(bulks[at], cells[at], column) if at in bulks else as_array(column)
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
        if not fitted:
            return [Fraction(*Decimal(repr(number)).as_integer_ratio()) for number in column.data]
        recurring = np.ptp(fitted[0]) < len(column) / 4 if len(column) else False
        make: Any = cache(Fraction) if recurring else Fraction
        return list(map(make, fitted[0].data, repeat(fitted[1].denominator)))
    finally:
        if collecting:
            gc.enable()


def _for_a_closer_look(cells: Sequence[Any], bulk: Bulk | None) -> dict[int, Any]:
    """The cells that were not read in bulk, and enough of the others to judge the decimal mark."""
    if bulk is None:
        return dict(enumerate(cells))
    chosen = bulk.unread.copy()
    chosen[np.flatnonzero(bulk.certain)[:FAULTS_OF_A_KIND]] = True
    chosen[np.flatnonzero(bulk.doubtful)[:FAULTS_OF_A_KIND]] = True
    return {index: cells[index] for index in np.flatnonzero(chosen).tolist()}


def _patched(bulk: Bulk, rows: Iterable[int], closer: list[Any]) -> NDArray[Any]:
    amounts = bulk.floats
    unread = as_array(list(compress(closer, bulk.unread[list(rows)])))
    if unread.dtype == object:
        amounts = np.array(amounts_in(np.where(bulk.unread, np.nan, amounts)), object)
    amounts[bulk.unread] = unread
    return amounts


def as_array(amounts: Sequence[Fraction | None]) -> NDArray[Any]:
    if all(a is None or _fits_a_float(a.numerator, a.denominator) for a in amounts):
        return np.array([np.nan if a is None else a.numerator / a.denominator for a in amounts])
    return np.array(amounts, object)


def _fits_a_float(numerator: int, denominator: int) -> bool:
    if 10**6 % denominator == 0 and abs(numerator) < 10**9 * denominator:
        return True
    return Fraction(repr(numerator / denominator)) == Fraction(numerator, denominator)


def _reading(
    cell: str,
    readings: Mapping[Mark, str],
    mark: Mark | None,
    stated: Mark | None,
    bare_point: bool,
) -> str:
    if not readings:
        infinite = re.fullmatch(r"[-+]?(nan|inf|infinity|∞)", cell.strip().lower())
        raise ValueError(f"is not {'finite' if infinite else 'a number'}: {cell.strip()!r:.40}")
    if stated and stated not in readings:
        raise ValueError(f"is not a number with a decimal {stated} (--decimal): {cell!r:.40}")
    if mark and mark in readings:
        return readings[mark]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if bare_point and readings["point"] == cell.strip():
        return readings["point"]
    cause = (
        f"{cell.strip()!r} is ambiguous: it is {readings['point']} with --decimal point, "
        f"and {readings['comma']} with --decimal comma"
    )
    raise ValueError(doubt(cause, "--decimal point", "--decimal comma"))


def shown_mark(table: Table, columns: Iterable[int]) -> Mark | None:
    """The decimal mark that their first cells show, unless it is one cell that may be mistyped."""
    cells = (cell for at in columns for cell in table.columns[at][:500] if isinstance(cell, str))
    shown = [cell for cell in cells if len(numeral(cell[:100]).readings) == 1]
    if not shown or (len(shown) == 1 and _MISTYPED.fullmatch(shown[0])):
        return None
    return min(numeral(shown[0][:100]).readings)


def _evident_mark(
    table: Table, cells: _Cells, numerals: Mapping[str, Numeral], faults: list[str]
) -> Mark | None:
    """The decimal mark that cells such as 3,5 or 1,200.50 show."""
    witnesses: dict[Mark, list[_Cell]] = {}
    unclear = []
    for at, column in cells.items():
        for index, cell in column.items():
            readings = numerals[cell].readings if isinstance(cell, str) and cell in numerals else {}
            if len(readings) == 1:
                witnesses.setdefault(min(readings), []).append(_Cell(cell, index, at))
            elif len({*readings.values()}) > 1:
                unclear.append(_Cell(cell, index, at))
    if len(witnesses) > 1:
        point, comma = witnesses["point"][0].shown(table), witnesses["comma"][0].shown(table)
        faults.append(f"decimal marks are mixed: {point}, but {comma}; write every amount one way")
    if len(witnesses) != 1:
        return None
    ((mark, few),) = witnesses.items()
    if slip := _slip(table, mark, few, unclear, numerals):
        advice = f"correct that cell, or use --decimal {mark} if it is right"
        faults.append(doubt(f"{slip}; {advice}", f"--decimal {mark}"))
    return mark


def _slip(
    table: Table,
    mark: Mark,
    few: list[_Cell],
    unclear: list[_Cell],
    numerals: Mapping[str, Numeral],
) -> str:
    """A slip of the pen, such as 20,00 for 20,000, must not divide any cell by a thousand."""

    def plain(text: str) -> str:
        return numerals[text].readings[mark]

    fractional = [cell for cell in unclear if "." in plain(cell.text)]
    texts, first = sorted(cell.text for cell in fractional), few[0].shown(table)
    divided = [text for text in texts if not (table.decimal_point and plain(text) == text.strip())]
    if _may_be_slips([cell.text for cell in few], divided):
        made = f"{divided[0]!r:.40} {plain(divided[0])}"
        return f"{first} has a decimal {mark}, which would make {made}"
    whole = not any("." in plain(cell.text) for cell in few)
    if whole and len(texts) == 1 and plain(texts[0]).endswith(".000"):
        where = table.where(fractional[0].row, fractional[0].column)
        return f"{where}: {texts[0]!r} is the only amount with decimals, beside {first}"
    return ""


def _may_be_slips(few: Sequence[str], divided: Sequence[str]) -> bool:
    """Whether the few cells that show the mark may be mistyped, and the others have thousands."""
    parts = [_MISTYPED.fullmatch(text) for text in few]
    places = {len(found[1]) for found in parts if found}
    # A spreadsheet that drops the last zeros shows 12,5 beside 20,125.
    trimmed = 1 in places and not any(re.search(r"0\D*$", text) for text in divided)
    if not all(parts) or trimmed:
        return False
    if 3 not in places and sum("000" in text for text in divided) >= len(few):
        return True
    return len(divided) > (1 if len(few) == 1 else 20 * len(few))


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


def in_bulk(cells: Sequence[Any], mark: str, signed: bool, rounding: bool) -> Bulk:
    """Read the cells that are numbers, or digits with at most one `mark`.

    Without `rounding`, a cell whose float prints as another decimal is left unread.
    """
    if isinstance(cells, Packed):
        texts = cells.cells
    elif set(map(type, cells)) == {str}:
        short = (
            c if len(c) <= _DOUBLE_LENGTH and c.isascii() and "\0" not in c else "?" for c in cells
        )
        texts = np.fromiter(short, f"S{_DOUBLE_LENGTH}", len(cells))
    else:
        return _numbers(cells, signed)
    blocks = (_texts(texts[at : at + _BLOCK], mark, signed) for at in range(0, len(texts), _BLOCK))
    bulk = Bulk(*map(np.concatenate, zip(*blocks, strict=True)))
    if not rounding:
        long = np.flatnonzero(
            (np.strings.str_len(texts) > 15) & np.isfinite(bulk.floats) & ~bulk.unread
        )
        pairs = zip(Packed(texts[long]), map(repr, bulk.floats[long].tolist()), strict=True)
        bulk.unread[long] = [
            text != shown and Decimal(text.replace(mark, ".")) != Decimal(shown)
            for text, shown in pairs
        ]
    return bulk


def _numbers(cells: Sequence[Any], signed: bool) -> Bulk:
    least = -CAPACITY if signed else 0
    plain = (c if type(c) in (float, int) and least <= c < CAPACITY else np.nan for c in cells)
    floats, none = np.fromiter(plain, float, len(cells)), np.zeros(len(cells), bool)
    return Bulk(floats, np.isnan(floats), none, none)


def _texts(texts: NDArray[np.bytes_], mark: str, signed: bool) -> Bulk:
    if b" " in texts.tobytes():
        texts = np.strings.strip(texts, b" ")
    lengths = np.strings.str_len(texts)
    width = min(max(int(lengths.max()), 1), _DOUBLE_LENGTH)
    characters = np.ascontiguousarray(texts.view(np.uint8).reshape(len(texts), -1)[:, :width].T)
    digits = characters - np.uint8(ord("0"))
    is_digit, is_mark = digits < 10, characters == ord(mark)
    whole = np.zeros(len(texts), np.int64)
    for scale, digit in zip(is_digit * np.uint8(9) + np.uint8(1), digits * is_digit, strict=True):
        whole *= scale
        whole += digit

    count, marks = (flags.sum(axis=0, dtype=np.uint8) for flags in (is_digit, is_mark))
    before = (is_mark * np.arange(width, dtype=np.uint8)[:, None]).sum(axis=0, dtype=np.uint8)
    negative = (characters[0] == ord("-")) & signed
    simple = (count + marks + negative == lengths) & (marks < 2) & (count > 0)
    plain = simple & (count <= 18)  # more digits could overflow
    places = np.where(plain & (marks == 1), lengths - 1 - before, 0)
    floats = _quotients(np.where(plain, whole, 0), _POWERS[places])
    floats[negative] *= -1
    floats[lengths == 0] = np.nan
    unread = ~plain & (lengths > 0)
    if mark == "." and unread.any():
        long = unread & (simple | (characters | 32 == ord("e")).any(axis=0))
        _by_float(texts, np.flatnonzero(long & (lengths <= width)), floats, unread)
    doubtful = (places == 3) & (whole >= 10**3) & (whole < 10**6)
    return Bulk(floats, unread, (marks == 1) & ~unread & ~doubtful, doubtful)


def _by_float(texts: NDArray[np.bytes_], chosen: Integers, floats: Floats, unread: Flags) -> None:
    """Cells such as 1.5e-07, if all are numbers and `float` is not being lenient with them."""
    if not texts[chosen].tobytes().translate(None, b"\x000123456789.eE+-"):
        with suppress(ValueError):
            values = np.array([float(text) for text in texts[chosen].tolist()])
            floats[chosen], unread[chosen] = values, ~((values > 1e-99) & (values < 1e99))


def _quotients(whole: Integers, power: Floats) -> Floats:
    """whole / power to the nearest float, also where `whole` has more digits than a float holds.

    The remainder of a first quotient is found exactly, by Dekker's product, and corrects it.
    """
    rounded = whole.astype(float)
    quotient: Floats = rounded / power
    if whole.max() < 2**53:
        return quotient
    (a, b), (c, d), product = _halves(quotient), _halves(power), quotient * power
    error = ((a * c - product) + a * d + b * c) + b * d
    remainder = (rounded - product) - error + (whole - rounded.astype(np.int64))
    return np.asarray(quotient + remainder / power)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high
