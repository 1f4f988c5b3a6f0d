"""One amount with its unit, as people type it or as a workbook's number format shows it."""

import re
from fractions import Fraction
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne
from typing import Literal, NamedTuple, TypeAlias

from agreeable_schemas.amounts import exact
from agreeable_schemas.readers.cells.units import (
    CURRENCY,
    SCALE,
    Unit,
    currency_codes,
    scale_of,
    unit_of,
)

Mark: TypeAlias = Literal["point", "comma"]

_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?P<scale>{SCALE}|T(?=€|EUR|CHF))? ?(?P<after>{CURRENCY})? ?(?P<last>{SCALE})?"
)
_PLAIN = str.maketrans("−–’\xa0\u202f\u2009\t．，－", "--'    .,-", "\u200b\u200e\u200f\ufeff")
# Excel tells one dollar from another only by the country's number.
_COUNTRIES = {
    0x409: "USD",
    0x1009: "CAD",
    0xC0C: "CAD",
    0xC09: "AUD",
    0x1409: "NZD",
    0x1004: "SGD",
    0x4809: "SGD",
    0x80A: "MXN",
    0x411: "JPY",
    0x804: "CNY",
    0x41D: "SEK",
    0x414: "NOK",
    0x406: "DKK",
}
_LITERAL = re.compile(r'"([^"]*)"|[\\!](.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|([$£¥€₹₩])')
_FALSE_POINT = re.compile(r'(?<=[0#])(?:[!\\]\.|"\.")([0#]+)')  # shows 12345 as 1234.5


_TESTS = {"=": eq, "<>": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) ?(-?\d+(?:\.\d+)?)\]")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"(?!0)\d{{1,3}}([{thousands}' ])\d{{3}}(?:\1\d{{3}})*"
    lakhs = rf"(?!0)\d{{1,2}}(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+")


_GRAMMARS: dict[Mark, tuple[str, re.Pattern[str]]] = {
    "point": (".", _grammar(".", ",")),
    "comma": (",", _grammar(",", ".")),
}


class Numeral(NamedTuple):
    readings: dict[Mark, str]  # plain text, under each decimal mark that makes sense of it
    unit: Unit = Unit()


def numeral(text: str) -> Numeral:
    if re.search(r"\d(\s{2,}|[\t\n\r])\d", text):  # two numbers, as on two lines
        return Numeral({})
    text = " ".join(text.translate(_PLAIN).split())
    if re.fullmatch(r"[-+]?\d+/\d+", text):
        return Numeral({"point": text, "comma": text})
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1].strip()
    elif re.search(r"\d-$", text):  # as SAP writes it
        text = "-" + text[:-1]
    parts = _DRESSED.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner"]) or (parts["scale"] and parts["last"]):
        return Numeral({})
    readings = {}
    for mark, (decimal, grammar) in _GRAMMARS.items():
        if grammar.fullmatch(parts["digits"]):
            digits = re.sub(rf"[^\d{decimal}]", "", parts["digits"]).replace(",", ".")
            if not parts["power"] or len(digits) == len(parts["digits"]):
                readings[mark] = parts["sign"] + parts["inner"] + digits + (parts["power"] or "")
    scale = scale_of(parts["scale"] or parts["last"])
    return Numeral(readings, Unit(parts["after"] or parts["before"] or "", scale))


def typed_amount(given: object, currency: str | None = None) -> Fraction:
    """An amount in an option, such as 200000, 200k, £1.5m or 30%.

    Raises ValueError with the cause, worded to follow the amount's name.
    """
    try:
        return exact(given)
    except ValueError:
        if not isinstance(given, str) or not (found := numeral(given)).readings:
            raise
    # A point is a decimal point, as it is without a unit. A comma can be read in two ways.
    readings = {exact(text) for text in found.readings.values()}
    if len(readings) > 1 and "," in given:
        raise ValueError(f"can be read in two ways: write {given!r} without its comma")
    sign = found.unit.currency
    if sign and currency and not currency_codes(sign) & currency_codes(currency):
        raise ValueError(f"is in {sign}, and the network is in {currency}")
    return exact(next(iter(found.readings.values()))) * found.unit.scale


class Formatted(float):
    """A workbook's number, whose format shows a unit or a percentage, or hides thousands."""

    unit = Unit()
    hidden = 1  # what the format divides it by
    percent = False


def formatted(number: float, code: str) -> float:
    """The number with what a format code such as `#,##0," k€"` says about it."""
    unit, hidden, percent = number_format(_section(code, number))
    cell = Formatted(number)
    cell.unit, cell.hidden, cell.percent = unit, hidden, percent
    return cell


def says_something(code: str) -> bool:
    return any(number_format(section) != (Unit(), 1, False) for section in code[:300].split(";"))


def _section(code: str, number: float) -> str:
    """The part of a format that shows this number: the first with no condition that fails."""
    for section in code[:300].split(";"):
        condition = _CONDITION.search(section)
        if not condition or _TESTS[condition[1]](number, float(condition[2])):
            return section
    return ""


@lru_cache(maxsize=1024)
def number_format(positive: str) -> tuple[Unit, int, bool]:
    point = _FALSE_POINT.search(positive)
    positive = _FALSE_POINT.sub(r"\1", positive)
    shown, digits = "".join(map("".join, _LITERAL.findall(positive))), _LITERAL.sub("", positive)
    commas = re.search(r"[0#?]\.?(,+)(?![,0#?])", digits)
    hidden = 10 ** ((3 * len(commas[1][:4]) if commas else 0) + (len(point[1][:9]) if point else 0))
    unit = unit_of(shown.strip("() ")) or Unit()
    if sign := re.search(r"\[\$([^\]-]+)(?:-([0-9A-Fa-f]{1,4})\])?", positive):
        country, codes = _COUNTRIES.get(int(sign[2] or "0", 16)), currency_codes(sign[1])
        written = f"{sign[1]} ({country})" if len(codes) > 1 and country in codes else sign[1]
        unit = unit._replace(currency=written) if unit.currency in ("", sign[1]) else unit
    return unit, hidden, "%" in digits
