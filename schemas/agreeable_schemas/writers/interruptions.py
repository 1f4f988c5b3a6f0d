"""Keeps signals and other processes out of the moment at which a set of files is renamed."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any, Self

_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def is_writing() -> bool:
    """Whether the main thread is in `write_files`, where ending the process would leave drafts."""
    return Signals.under_way


class Signals:
    """Inside, a signal that would end the process first lets the files be put in order.

    It stops the work by raising KeyboardInterrupt, unless it is held. It is then sent again, to
    the handler that was there before. A host's own handler that does not raise is only delayed.
    """

    under_way = False

    def __init__(self) -> None:
        self._handlers: dict[int, Any] = {}
        self._received: list[int] = []
        self._held = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # no other can have handlers
            Signals.under_way = True
            for number in _SIGNALS:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._handlers[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *_: object) -> None:
        self.hold()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if threading.current_thread() is threading.main_thread():
            Signals.under_way = False
        for number in self._received:
            signal.raise_signal(number)

    def hold(self) -> None:
        self._held = True

    def stop_if_received(self) -> None:
        """For a point at which the work can be undone."""
        while self._received:
            if (handler := self._handlers[self._received[0]]) == signal.SIG_DFL:
                raise KeyboardInterrupt
            handler(self._received.pop(0), None)

    def _receive(self, number: int, _: FrameType | None) -> None:
        self._received.append(number)
        if not self._held:
            self.stop_if_received()


@contextmanager
def folders_locked(folders: Iterable[Path]) -> Iterator[None]:
    """Waits for any other run that is renaming its files there. Windows has no such lock."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            for folder in sorted(folders):  # in one order, so that two runs cannot block each other
                with suppress(OSError):  # nor have some network drives
                    stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                    fcntl.flock(handle, fcntl.LOCK_EX)
        yield
