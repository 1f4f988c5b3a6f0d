"""Amounts as people read them, in a terminal or on a page."""

import math
from decimal import Decimal
from fractions import Fraction

import attrs

from agreeable import Amount
from agreeable.toolkit import Encoder
from agreeable_security import Analysis

_SIGNS = {"EUR": "€", "GBP": "£", "USD": "US$", "JPY": "¥", "INR": "₹"}
_WHOLE_FROM = 10_000  # of a typical cost, a page leaves out the cents
_MOST_PLACES = 30  # finer amounts are written as 2.5e-40


@attrs.frozen
class Money:
    """Writes amounts with `places` decimals, or with up to ten digits if that is None.

    With `exact`, a fraction is written as one. Calling it adds the currency's sign.
    """

    places: int | None
    currency: str | None = None
    exact: bool = False

    @property
    def sign(self) -> str:
        return _SIGNS.get(self.currency or "", self.currency or "")

    def number(self, amount: Amount | None) -> str:
        if amount is None:
            return "-"
        if self.exact and isinstance(amount, Fraction):
            return str(Encoder(exact=True).amount(amount))
        if self.places is None or self.exact:
            return f"{float(amount):,.10g}"
        return money(amount, self.places)

    def at_least(self, amount: Amount) -> Amount:
        """The amount, rounded up to what can be written."""
        if self.exact or self.places is None:
            return amount
        return Fraction(math.ceil(amount * 10**self.places), 10**self.places)

    def __call__(self, amount: Amount) -> str:
        text, gap = self.number(amount), "\xa0" * self.sign[-1:].isalpha()
        return f"{'-' * text.startswith('-')}{self.sign}{gap}{text.lstrip('-')}"


def money(amount: Amount, places: int) -> str:
    units = round(Fraction(amount) * 10**places)
    if places > _MOST_PLACES:
        return f"{Decimal(units).scaleb(-places).normalize():g}"
    whole, part = divmod(abs(units), 10**places)
    return f"{'-' if units < 0 else ''}{whole:,}" + (f".{part:0{places}d}" if places else "")


def money_places(analysis: Analysis, *, cents: bool = True) -> int:
    return places_for(analysis.standalone_cost / len(analysis.network.ids), cents=cents)


def places_for(typical: Amount, *, cents: bool = True) -> int:
    """Two decimals, or as many as show three digits of a typical cost. A page needs no `cents`."""
    if not cents and typical >= _WHOLE_FROM:
        return 0
    if typical <= 0:
        return 2
    top, bottom = Fraction(typical).as_integer_ratio()  # it may be too small for a float
    return max(2, 2 - (Decimal(top) / bottom).adjusted())
