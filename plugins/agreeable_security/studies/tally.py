"""What a study has seen so far. It is all whole numbers, so the order of adding cannot matter."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import attrs


def _counted(values: Sequence[int]) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for value, times in Counter(values).items():
        counts[round(value, 3 - len(str(abs(value))))] += times
    return counts


def _with_whole_keys(counts: Iterable[Mapping[Any, int]]) -> list[dict[int, int]]:
    return [{int(value): times for value, times in column.items()} for column in counts]


@attrs.frozen
class Moments:
    """Of one or more quantities, over `count` draws.

    `counts` says how often each value came, rounded to three digits. An older checkpoint has none.
    """

    count: int
    sums: list[int]
    squares: list[int]
    least: list[int]
    most: list[int]
    counts: list[dict[int, int]] = attrs.field(factory=list, converter=_with_whole_keys)

    @classmethod
    def of(cls, columns: Sequence[Sequence[int]]) -> "Moments":
        return cls(
            len(columns[0]),
            list(map(sum, columns)),
            [sum(value * value for value in column) for column in columns],
            list(map(min, columns)),
            list(map(max, columns)),
            list(map(_counted, columns)),
        )

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.count + other.count,
            list(map(int.__add__, self.sums, other.sums)),
            list(map(int.__add__, self.squares, other.squares)),
            list(map(min, self.least, other.least)),
            list(map(max, self.most, other.most)),
            [Counter(a) + Counter(b) for a, b in zip(self.counts, other.counts, strict=False)],
        )

    def percentile(self, index: int, percent: int) -> int | None:
        """The least value with that part of the draws at or below it."""
        if not self.counts:
            return None
        values = sorted(self.counts[index])
        below = list(accumulate(self.counts[index][value] for value in values))
        return values[bisect_left(below, percent * self.count / 100)]


@attrs.frozen
class Tally:
    """For one network in one scenario.

    `measures` are reported with a mean and an interval; a rate is a measure of zeros and ones.
    `shares` has each firm's share by rule, and `done` the finished ranges of draws. `rows`
    has each draw's number and measures, if the study asks for them.
    """

    measures: dict[str, Moments] = attrs.Factory(dict)
    shares: dict[str, Moments] = attrs.Factory(dict)
    done: list[tuple[int, int]] = attrs.Factory(list)
    rows: list[tuple[int, dict[str, int]]] = attrs.Factory(list)

    def __add__(self, other: "Tally") -> "Tally":
        # A new tally, so that an interrupt can never leave one half merged.
        measures, shares = (
            own | {key: own[key] + new if key in own else new for key, new in more.items()}
            for own, more in ((self.measures, other.measures), (self.shares, other.shares))
        )
        joined: list[tuple[int, int]] = []
        for start, stop in sorted(self.done + other.done):
            joined.append((joined.pop()[0] if joined and joined[-1][1] == start else start, stop))
        return Tally(measures, shares, joined, self.rows + other.rows)

    def missing(self, draws: int) -> list[range]:
        bounds = [0, *(bound for finished in self.done for bound in finished), draws]
        return [range(a, b) for a, b in zip(bounds[::2], bounds[1::2], strict=True) if a < b]

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Tally":
        measures, shares = (
            {k: Moments(**v) for k, v in record[part].items()} for part in ("measures", "shares")
        )
        done = [(int(start), int(stop)) for start, stop in record["done"]]
        return cls(measures, shares, done, [(int(k), dict(v)) for k, v in record.get("rows", ())])
