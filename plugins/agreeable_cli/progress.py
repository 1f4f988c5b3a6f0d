"""While a command works: a line of progress on a terminal, and a prompt end on Ctrl-C."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from rich.console import Console

from agreeable_cli.printable import printable

if TYPE_CHECKING:
    from rich.progress import Progress

INTERRUPTED = 130
_QUIET_SECONDS, _TICK_SECONDS, _TICKS_OF_GRACE = 1.0, 0.1, 5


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


def end_promptly_on_interrupt() -> None:
    """Python sees Ctrl-C only between compiled calls, and a compiler or a plugin may swallow it.

    A thread hears the signal at once, and ends the process unless it is cleaning up by itself.
    """
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    signal.set_wakeup_fd(mouth.fileno(), warn_on_full_buffer=False)

    def listen(_kept_open: socket.socket) -> None:
        while signal.SIGINT not in ear.recv(64):
            pass
        ticks = 0
        while ticks < _TICKS_OF_GRACE:
            time.sleep(_TICK_SECONDS)
            ticks += not _cleaning_up()
        with status.hidden(), suppress(OSError):
            print("interrupted", file=sys.stderr, flush=True)
        if processes := sys.modules.get("multiprocessing"):
            for worker in processes.active_children():
                worker.kill()
        os._exit(INTERRUPTED)

    threading.Thread(target=listen, args=[mouth], daemon=True).start()


def _cleaning_up() -> bool:
    main = threading.main_thread()
    handled: object = sys._current_exceptions().get(main.ident or 0)
    # Before Python 3.12 this is a tuple.
    error = handled[1] if isinstance(handled, tuple) else handled
    return isinstance(error, KeyboardInterrupt) or not main.is_alive()
