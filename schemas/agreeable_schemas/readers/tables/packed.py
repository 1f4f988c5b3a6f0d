"""Columns of a large text table kept as byte arrays, so millions of cells are not objects."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from agreeable_schemas.amounts import Integers

_WIDEST = 64
_BLOCK = 500_000  # bytes, so that the work stays in the cache
_MASKS = np.tri(_WIDEST + 1, _WIDEST, -1, np.uint8) * np.uint8(255)  # by a cell's length
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Packed(Sequence[str]):
    """Cells as UTF-8 in one array, padded with zeros to a multiple of eight bytes."""

    def __init__(self, cells: NDArray[np.bytes_]) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, index: Any) -> Any:
        found = self.cells[index]
        return found.decode() if isinstance(found, bytes) else Packed(found)

    def __iter__(self) -> Iterator[str]:
        return map(bytes.decode, self.cells.tolist())


class Spans(Sequence[str]):
    """Cells that are too wide to pack, by where each starts and ends in the file's bytes."""

    def __init__(self, body: bytearray, spans: NDArray[Any]) -> None:
        self.body, self.spans = body, spans

    def __len__(self) -> int:
        return len(self.spans)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Spans(self.body, self.spans[index])
        return self.body[slice(*self.spans[index])].decode()

    def __iter__(self) -> Iterator[str]:
        body, (starts, ends) = self.body, self.spans.T
        return (body[a:b].decode() for a, b in zip(starts.data, ends.data, strict=True))

    def packed(self, size: int) -> Packed:
        """The first `size` bytes of each cell."""
        windows = sliding_window_view(np.frombuffer(self.body, np.uint8), size)
        cells, step = np.empty((len(self), size), np.uint8), _BLOCK // size + 1
        for at in range(0, len(self), step):
            starts, ends = self.spans[at : at + step].T
            masks = _MASKS[:, :size].take(np.minimum(ends - starts, size), axis=0)
            cells[at : at + step] = windows[starts] & masks
        return Packed(cells.view(f"S{size}").ravel())


def split_regular(body: bytearray, delimiter: str, width: int) -> list[Packed | Spans] | None:
    """The columns, if every line has `width` cells and any quotes just enclose a cell."""
    rows = body.count(b"\n") + 1
    if not body or rows * width > len(body) + 1:
        return None
    spans, start, row = np.empty((width, 2, rows), np.uint32).swapaxes(1, 2), 0, 0
    while start < len(body):
        end = body.find(b"\n", start + _BLOCK) % (len(body) + 1)
        if (cells := _cells(body[start:end], delimiter, width)) is None:
            return None
        spans[:, row : row + cells.shape[1]] = cells + start
        start, row = end + 1, row + cells.shape[1]
    body += bytes(_WIDEST)  # so that the last cell can be read at full width
    return [_column(body, column) for column in spans]


def _cells(body: bytearray, delimiter: str, width: int) -> NDArray[Any] | None:
    """Where each starts and ends, by column and row."""
    data = np.frombuffer(body + b"\n", np.uint8)
    breaks = data == ord("\n")
    ends, lines = np.flatnonzero((data == ord(delimiter)) | breaks), np.count_nonzero(breaks)
    quotes = np.flatnonzero(data == ord('"')) if b'"' in body else ends[:0]
    if len(quotes):
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
    if len(ends) != lines * width or not breaks[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    if len(quotes):
        quoted = (data[starts] == ord('"')) & (data[ends - 1] == ord('"')) & (ends - starts > 1)
        if 2 * quoted.sum() != len(quotes):
            return None
        starts, ends = starts + quoted, ends - quoted
    return np.array([starts, ends], np.uint32).reshape(2, lines, width).T


def _column(body: bytearray, spans: NDArray[Any]) -> Packed | Spans:
    size = max(-(-int((spans[:, 1] - spans[:, 0]).max()) // 8) * 8, 8)
    return Spans(body, spans.copy()) if size > _WIDEST else Spans(body, spans).packed(size)


def positions(ids: Packed, wanted: Packed) -> Integers:
    """Where each wanted cell is among the ids, or -1.

    A hash table without probing answers nine in ten, many times faster than a dict. The ids that
    lost their slot go round again, in a table of their own.
    """
    size = max(ids.cells.itemsize, wanted.cells.itemsize)
    keys, asked = (
        column.cells.astype(f"S{size}", copy=False).view(np.uint64).reshape(-1, size // 8)
        for column in (ids, wanted)
    )
    found = np.full(len(asked), -1)
    owners, askers = np.arange(len(keys)), np.arange(len(asked))
    for seed in range(1, 9):
        if not len(owners) or not len(askers):
            break
        bits = len(owners).bit_length() + 2
        slots, table = _slots(keys[owners], seed, bits), np.zeros(2**bits, np.int32)
        table[slots] = owners
        guess = table[_slots(asked, seed, bits)]
        right = (keys.take(guess, axis=0) == asked).all(axis=1)
        found[askers] = np.where(right, guess, -1)
        owners, askers, asked = owners[table[slots] != owners], askers[~right], asked[~right]
    return found


def _slots(words: NDArray[np.uint64], seed: int, bits: int) -> Integers:
    mixed = np.full(len(words), seed, np.uint64) * _MIXER
    for word in words.T:
        mixed ^= word
        mixed *= _MIXER
        mixed ^= mixed >> np.uint64(32)
    return ((mixed * _MIXER) >> np.uint64(64 - bits)).view(np.int64)
