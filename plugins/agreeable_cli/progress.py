"""While a command works, a terminal shows a line of progress."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

from agreeable_cli.printable import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS, _TICK_SECONDS = 1.0, 0.1


class Status:
    """Shows the stages under way on standard error, once the work has taken a second."""

    def __init__(self) -> None:
        self.stages: list[str] = []
        self.count: tuple[str, int, int] | None = None
        self._started, self._lock = time.monotonic(), threading.RLock()
        self._line: Progress | None = None

    @contextmanager
    def shown(self, stages: list[str]) -> Iterator[None]:
        self.stages, self.count, self._started = stages, None, time.monotonic()
        done = threading.Event()
        thread = threading.Thread(target=self._follow, args=[done], daemon=True)
        if sys.stderr.isatty():
            thread.start()
        try:
            yield
        finally:
            with self.hidden():
                done.set()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """For writing anything else to the terminal."""
        with self._lock:
            if self._line:
                self._line.stop()
                self._line = None
            yield

    def counter(self, noun: str) -> Callable[[int, int], None]:
        """A `progress` callback that fills the bar."""

        def advance(done: int, total: int) -> None:
            self.count = (noun, done, total) if done < total else None

        return advance

    def _follow(self, done: threading.Event) -> None:
        done.wait(_QUIET_SECONDS)
        while not done.wait(_TICK_SECONDS):
            with self._lock:
                if not done.is_set():
                    self._draw()

    def _draw(self) -> None:
        from rich import progress, table

        if self._line is None:
            cropped = table.Column(no_wrap=True, ratio=1)
            self._line = progress.Progress(
                progress.BarColumn(bar_width=16),
                progress.TextColumn("{task.description}", markup=False, table_column=cropped),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                expand=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._line.add_task("")
            self._line.start()
        noun, done, total = self.count or ("", 0, None)
        doing = [*self.stages, *([f"{done:,} of {total:,} {noun}"] if total else [])]
        task = self._line.tasks[0]
        task.completed, task.total = done, total
        seconds = time.monotonic() - self._started
        task.description = printable(f"{seconds:.0f} s, {': '.join(doing) or 'working'}")
        self._line.refresh()


status = Status()
