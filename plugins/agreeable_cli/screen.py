"""Text for a terminal. Nothing that a user wrote is ever read as markup or as a control code."""

import sys
from collections.abc import Callable, Iterable, Sequence, Sized
from fractions import Fraction
from itertools import islice

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from agreeable_cli.printable import printable
from agreeable_cli.progress import status
from agreeable_report.money import Money, places_for
from agreeable_report.sections import Section
from agreeable_schemas import Network


class Screen:
    """Collects output, so that a failure midway prints none of it."""

    def __init__(self, exact: bool) -> None:
        self.exact, self._out = exact, sys.stdout
        self._blocks: list[RenderableType] = []
        self.number = Money(None, exact=exact).number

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

    def section(self, section: Section, written: Money) -> None:
        for at, words in enumerate(section.words):
            self.say(words, bold=not at)
        for table in section.tables:
            columns = table.columns
            self.table(
                [column.heading(written) for column in columns],
                islice(table.texts(written), table.shown),
                names=sum(not column.numeric for column in columns),
            )
            self.rest(table.rows, table.shown)
            if table.note:
                self.say(table.note)

    def rest(self, rows: Sized, shown: int) -> None:
        """After a table of the first `shown` of these."""
        if len(rows) > shown:
            self.say(f"... and {len(rows) - shown:,} more; --json has them all.")

    def flush(self) -> None:
        """Print what has been collected."""
        # A pipe has no width, and folding its lines would only hinder grep.
        width = None if self._out.isatty() else 10_000
        console, blocks = Console(file=self._out, highlight=False, width=width), self._blocks
        with console.capture() as captured:
            for block in blocks:
                console.print(block)
        self._blocks = []
        with status.hidden():
            self._out.writelines(f"{line.rstrip()}\n" for line in captured.get().splitlines())
            self._out.flush()


def shown_as(section: Callable[[Money], Section], network: Network) -> Callable[[Screen], None]:
    """Shows a section, with the network's currency and as many decimals as its costs need."""

    def show(screen: Screen) -> None:
        places = places_for(Fraction(network.penalty.mean()) * network.unit)
        written = Money(places, network.currency, screen.exact)
        screen.section(section(written), written)

    return show
