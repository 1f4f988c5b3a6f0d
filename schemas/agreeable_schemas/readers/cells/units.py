"""Currencies and scales, as headers and cells write them, and the one currency of a file."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import attrs

CURRENCY_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|KRW|ZAR"
# In lower case some of these are words.
_RARER_CODES = (
    "AED|ARS|BDT|BGN|BHD|CLP|COP|DZD|EGP|GHS|HKD|HUF|IDR|ILS|ISK|JOD|KES|KWD|KZT|LKR|MAD|MYR|NGN|"
    "OMR|PEN|PHP|PKR|QAR|RON|RSD|RUB|SAR|SGD|THB|TND|TRY|TWD|UAH|UYU|VND"
)
_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN BRL ARS CLP COP UYU"
_MEANINGS = {
    "€ euro euros": "EUR",
    "£": "GBP",
    "$ ＄ dollar dollars": _DOLLARS,
    "us$": "USD",
    "c$ ca$": "CAD",
    "a$ au$": "AUD",
    "nz$": "NZD",
    "s$": "SGD",
    "hk$": "HKD",
    "r$": "BRL",
    "¥ ￥": "JPY CNY",
    "円 yen": "JPY",
    "元": "CNY TWD",
    "rmb yuan": "CNY",
    "₹": "INR",
    "rs rs.": "INR PKR LKR",
    "kr kr.": "SEK NOK DKK ISK",
    "zł": "PLN",
    "kč": "CZK",
    "fr.": "CHF",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "฿": "THB",
}
_NAMES = {
    "us dollar": "USD",
    "u.s. dollar": "USD",
    "canadian dollar": "CAD",
    "australian dollar": "AUD",
    "pound": "GBP",
    "british pound": "GBP",
    "pounds sterling": "GBP",
    "pound sterling": "GBP",
    "sterling": "GBP",
    "swiss franc": "CHF",
    "japanese yen": "JPY",
    "rupee": "INR PKR LKR",
}
_CODES = {sign: codes.split() for signs, codes in _MEANINGS.items() for sign in signs.split()}
_CODES |= {name + plural: codes.split() for name, codes in _NAMES.items() for plural in ("", "s")}
_POWERS = {
    3: "k thousand thousands thou ths tsd tausend milliers miles migliaia milhares 千",
    4: "万 萬",
    5: "lakh lakhs",
    6: "m mm mn mio mln million millions millionen millones milioni 百万",
    7: "crore crores",
    8: "億 亿",
    9: "b bn billion billions mrd milliards",
    -2: "% percent",
}
_SCALES = {word: Fraction(10) ** at for at, words in _POWERS.items() for word in words.split()}

_NAMED = "|".join(map(re.escape, sorted(_NAMES, reverse=True)))
CURRENCY = (
    rf"(?:[A-Z]{{1,2}})?\$|[¢£¤¥฿\u20a0-\u20c0￥＄円元]|{_RARER_CODES}|kr\.?|zł|Kč|Fr\.|Rs\.?|"
    rf"(?i:{CURRENCY_CODES}|euros?|dollars?|yen|yuan|(?:{_NAMED})s?)"
)
SCALE = rf"(?i:{'|'.join(sorted(_SCALES, key=len, reverse=True))})\.?"
_ZEROS = r"(?:[x×*] ?1|1(?=[,.]?000(?:s| ?[^\d\s.,]))|['’])?[,.]?000(?:,?000)?['’]?s?"
_UNIT = re.compile(
    rf"(?P<before>{SCALE}|{_ZEROS}|[Tt](?=€|[A-Z]{{3}}|kr))? ?(?P<currency>{CURRENCY})?"
    rf" ?(?P<after>['’]?{SCALE}|{_ZEROS}|(?(currency)1[,.]?000|(?!)))?"
)
_FILLER = re.compile(
    r"(?i)^(in|en) |\b(of|de) |\bd['’]|(/|\bper |\ba )(year|yr|annum|a)$|\bp\.a\.$"
)
_WORD = re.compile(r"[^\s_,;:()\[\]（）-]+(?:,000\w*)?")
_COST_WORD = re.compile(r"(?i)(costs?|loss|penalty|impact|theta|xi|low|high|min|max)[\W_]*$")


class Unit(NamedTuple):
    currency: str = ""  # as it was written
    scale: Fraction = Fraction(1)


def scale_of(word: str | None) -> Fraction:
    if not word:
        return Fraction(1)
    return _SCALES.get(word.lower().strip(".'’")) or Fraction(10) ** (word.count("0") or 3)


def currency_codes(written: str) -> frozenset[str]:
    """What a sign may stand for: $ is any dollar."""
    sign = written.partition(" (")[0]  # a number format adds its country's code
    return frozenset(_CODES.get(sign.lower(), [sign.upper()]))


def unit_of(text: str) -> Unit | None:
    """The unit, if the text is nothing else: "k€", "USD millions", "£'000"."""
    text = _FILLER.sub("", " ".join(text[:60].replace("_", " ").split())).strip()
    parts = _UNIT.fullmatch(text)
    if not text or not parts or (parts["before"] and parts["after"]):
        return None
    return Unit(parts["currency"] or "", scale_of(parts["before"] or parts["after"]))


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, Unit]:
    """A header without its unit, and the unit."""
    text, unit = unicodedata.normalize("NFKC", header[:200]), Unit()
    text = re.sub(r"(?<=[a-z]{4})(?=[$£¥€])", " ", text)
    for _ in range(2):  # "Loss in EUR (thousands)" has it in two pieces
        if not (found := _first_unit(text)):
            break
        text, piece = found
        if (unit.currency and piece.currency) or (unit.scale != 1 and piece.scale != 1):
            continue
        unit = Unit(unit.currency or piece.currency, unit.scale * piece.scale)
    return text, unit


def _first_unit(text: str) -> tuple[str, Unit] | None:
    words = [word.span() for word in _WORD.finditer(text)]
    for first, (start, _) in enumerate(words):
        for _, end in reversed(words[first : first + 6]):
            piece, before = text[start:end], text[:start]
            unit = unit_of(piece)
            # Alone, the M of "Option M" is no scale.
            terse = len(piece) < 3 and piece.isascii() and piece.isalpha()
            bracketed = re.search(r"[(\[][^)\]]*$", before) and piece.lower() != "b"
            if re.search(r"\d ?$", before) and piece.lower() in ("m", "mm", "k"):
                continue  # "Loss (12 m)" is over twelve months
            if unit and (not terse or bracketed or (_COST_WORD.search(before) and piece in "kKmM")):
                return before + text[end:], unit
    return None


def names_a_scale(text: str) -> bool:
    """Whether it has a scale that is not part of an amount, as that of "over €5 million" is."""
    text = re.sub(rf"(?<![\w'’])(?:{CURRENCY})? ?[1-9][\d.,]* ?{SCALE}(?!\w)", "", text[:1000])
    units = ((word, unit_of(word.rstrip("."))) for word in _WORD.findall(text))
    return bool(re.search("[千万萬億亿][円元]", text)) or any(
        unit and unit.scale > 1 and (unit.currency or len(word) > 3) for word, unit in units
    )


@attrs.define
class Currencies:
    witnesses: dict[str, str] = attrs.Factory(dict)  # where each sign or code was first seen

    def add(self, written: str, witness: str) -> None:
        if written:
            self.witnesses.setdefault(written, witness)

    def faults(self) -> Iterator[str]:
        for one, other in combinations(self.witnesses, 2):
            # A format's country may be just the computer's, so it counts only against another.
            countries = {sign.partition(" (")[2] for sign in (one, other)} - {""}
            if len(countries) > 1 or currency_codes(one).isdisjoint(currency_codes(other)):
                yield (
                    f"currencies are mixed: {self.witnesses[one]}, but {self.witnesses[other]}; "
                    "convert the amounts to one currency"
                )
                return

    def name(self) -> str | None:
        """The ISO code, or the sign if that is all there is to go by."""
        if not self.witnesses:
            return None
        codes = frozenset.intersection(*map(currency_codes, self.witnesses))
        return min(codes) if len(codes) == 1 else min(self.witnesses).partition(" (")[0]
