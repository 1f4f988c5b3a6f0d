"""Millions of CSV rows, put together in arrays of bytes: several times faster than as strings."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.protocols import Scaled
from agreeable.toolkit import Integers, csv_cells, may_be_misread
from agreeable_security.agreements.decimals import places_needed

MOST_DECIMALS = 18
_ROWS_AT_ONCE, _WIDEST = 20_000, 48
# No UTF-8 text has these bytes. One pads a cell, and one stands for a text too wide to pad to.
_PADDING, _WIDE = 0xFF, 0xFE


class Texts:
    """Cells that rows name by position, each with its comma."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.untidy = may_be_misread(texts)
        self.cells = list(map(str.encode, csv_cells(texts)))
        lengths = np.fromiter(map(len, self.cells), np.int64, len(self.cells))
        width = int(np.clip(lengths.max(), 1, _WIDEST)) + 1
        self.padded = np.array(self.cells, f"S{width}").view(np.uint8).reshape(-1, width)
        self.wide = lengths > _WIDEST
        self.padded[self.wide, 0], lengths[self.wide] = _WIDE, 1
        self.padded[np.arange(width) >= lengths[:, None]] = _PADDING
        self.padded[:, -1] = ord(",")


def csv_rows(
    header: str,
    texts: list[tuple[Texts, Integers]],
    amounts: list[NDArray[Any]],
    places: int,
    amounts_at: int | None = None,
    *,
    as_written: bool = False,
) -> Iterator[str]:
    """Columns of texts, and columns of whole numbers of 10**-places: last, or at `amounts_at`.

    With `as_written`, or if a name has stray spaces, a last column tells our reader to change none.
    """
    as_written = as_written or any(own.untidy for own, _ in texts)
    yield f"{header},as_written\n" if as_written else f"{header}\n"
    step = Fraction(1, 10**places)
    shown = [min(places, max(2, places_needed(Scaled(column, step)))) for column in amounts]
    for first in range(0, len(amounts[0]), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        columns = [own.padded.take(at[rows], axis=0) for own, at in texts]
        numbers = [_decimals(c[rows], places, own) for c, own in zip(amounts, shown, strict=True)]
        at = amounts_at or len(texts)
        marks = [np.tile(np.frombuffer(b"true,", np.uint8), (len(numbers[0]), 1))] * as_written
        block = np.hstack(columns[:at] + numbers + columns[at:] + marks)
        block[:, -1] = ord("\n")
        pieces = block.tobytes().translate(None, bytes([_PADDING])).split(bytes([_WIDE]))
        wide = np.argwhere(np.column_stack([own.wide[at[rows]] for own, at in texts]))
        cells = (texts[column][0].cells[texts[column][1][first + row]] for row, column in wide)
        yield b"".join(chain(*zip(pieces, [*cells, b""], strict=True))).decode()


def _decimals(units: NDArray[Any], places: int, shown: int) -> NDArray[np.uint8]:
    """A row of bytes for each amount, with its comma."""
    rest = np.abs(units.astype(object) if places > MOST_DECIMALS else units)
    rest = rest // 10 ** (places - shown)
    width = max(len(str(rest.max())), shown + 1)
    signs = np.full((width + 3, len(units)), _PADDING, np.uint8)
    signs[0, units < 0], signs[-1] = ord("-"), ord(",")
    for position in range(width):
        higher = rest // 10
        digit = (rest - 10 * higher).astype(np.uint8) + ord("0")
        signs[-2 - position - (position >= shown)] = (
            np.where(rest > 0, digit, _PADDING) if position > shown else digit
        )
        rest = higher
    signs[-2 - shown] = ord(".") if shown else _PADDING
    return signs.T
