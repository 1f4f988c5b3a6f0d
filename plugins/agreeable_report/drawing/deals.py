"""A chart of direct deals: a bar from what each supplier needs to what the deal is worth."""

from collections.abc import Sequence

import attrs

from agreeable_report.drawing.lettering import width
from agreeable_report.money import Money
from agreeable_security import Deal

_NAME_WIDTH, _LEFT, _RIGHT = 225, 240, 640


@attrs.frozen
class Bar:
    """`needs` and `worth` are positions, or None if unknown. `amounts` are the columns of text."""

    name: str
    supplier: str
    needs: float | None
    worth: float | None
    amounts: list[str]


@attrs.frozen
class DealChart:
    bars: list[Bar]
    left_out: int
    left: int = _LEFT

    @classmethod
    def of(cls, deals: Sequence[Deal], most: int, written: Money) -> "DealChart":
        shown = deals[:most]
        largest = max(max(deal.needs or 0, deal.worth or 0) for deal in shown) or 1
        bars = []
        for deal in shown:
            needs, worth = (
                None if x is None else round(_LEFT + float(x / largest) * (_RIGHT - _LEFT), 1)
                for x in (deal.needs, deal.worth)
            )
            amounts = [
                "unknown" if x is None else written(x) for x in (deal.needs, deal.worth, deal.gain)
            ]
            bars.append(Bar(_cropped(deal.supplier), deal.supplier, needs, worth, amounts))
        return cls(bars, len(deals) - len(shown))


def _cropped(name: str) -> str:
    """In the middle, because long names often differ only at their ends."""
    short, kept = name, min(len(name), 60)
    while len(short) > 60 or width(short) > _NAME_WIDTH:
        kept -= 1
        short = f"{name[: kept - kept // 2]}…{name[-(kept // 2) :]}"
    return short
