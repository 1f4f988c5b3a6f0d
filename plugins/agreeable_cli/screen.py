"""Text for a terminal. Nothing that a user wrote is ever read as markup or as a control code."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import Any

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from agreeable import Amount

# Control codes, and the marks that reorder a line.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


class Screen:
    """Collects output, so that a failure midway prints none of it."""

    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self._blocks: list[RenderableType] = []

    def say(self, text: str = "", *, bold: bool = False) -> None:
        self._blocks.append(Text(printable(text), style="bold" if bold else ""))

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, names: int = 1
    ) -> None:
        """The first `names` columns are text, and the others are aligned as numbers."""
        table = Table(box=None, pad_edge=False)
        for index, title in enumerate(header):
            table.add_column(
                Text(printable(title)),
                justify="left" if index < names else "right",
                overflow="fold",
            )
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self._blocks += [Text(), table]

    def number(self, amount: Amount | None) -> str:
        if amount is None:
            return "-"
        return (
            str(amount) if self.exact and isinstance(amount, Fraction) else f"{float(amount):,.10g}"
        )

    def flush(self) -> None:
        # A pipe has no width, and folding its lines would only hinder grep.
        console = Console(highlight=False, width=None if sys.stdout.isatty() else 10_000)
        with console.capture() as captured:
            for block in self._blocks:
                console.print(block)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that shows a bar from its first call, if a terminal is watching."""
    with ExitStack() as stack:
        started: list[Any] = []

        def advance(done: int, total: int) -> None:
            if not started and sys.stderr.isatty():
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                started.extend([bar, bar.add_task(title)])
            if started:
                started[0].update(started[1], completed=done, total=total)

        yield advance
