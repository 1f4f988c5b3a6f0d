"""What a workbook's number format says about an amount's unit."""

import re
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne

from agreeable_schemas.readers.cells.units import Unit, currency_codes, unit_of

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
