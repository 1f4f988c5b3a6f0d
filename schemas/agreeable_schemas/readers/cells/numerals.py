"""One amount as people write it: with separators, a unit, or a sign of either kind."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from agreeable_schemas.amounts import exact
from agreeable_schemas.readers.cells.units import CURRENCY, SCALE, Unit, currency_codes, scale_of

Mark: TypeAlias = Literal["point", "comma"]

_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?P<power>[eE][-+]?\d+)?"
    rf" ?(?P<scale>{SCALE}|T(?=€|EUR|CHF))? ?(?P<after>{CURRENCY})? ?(?P<last>{SCALE})?"
)
_PLAIN = str.maketrans("−–’\xa0\u202f\u2009\t．，－", "--'    .,-", "\u200b\u200e\u200f\ufeff")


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
    if re.search(r"\d\s*\n\s*\d", text):  # two numbers, on two lines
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
