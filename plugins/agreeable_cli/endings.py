"""A prompt and tidy end on Ctrl-C or SIGTERM, and standard streams that are closed or full."""

import io
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

from agreeable.toolkit import is_writing
from agreeable_cli.progress import status

CLOSED_PIPE = 141
_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_TICK_SECONDS, _TICKS_OF_GRACE = 0.1, 5


class Ended(KeyboardInterrupt):
    """By a signal, with the exit status that a shell would give."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def status_of(interruption: KeyboardInterrupt) -> int:
    return interruption.status if isinstance(interruption, Ended) else 128 + signal.SIGINT


def end_promptly_on_signals() -> None:
    """Python sees a signal only between compiled calls, and a compiler or a plugin may swallow it.

    A thread hears the signal at once, and ends the process unless it is cleaning up by itself.
    """
    for number in _SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _end)
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    signal.set_wakeup_fd(mouth.fileno(), warn_on_full_buffer=False)

    def listen(_kept_open: socket.socket) -> None:
        while not (heard := [number for number in ear.recv(64) if number in _SIGNALS]):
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
        os._exit(128 + heard[0])

    threading.Thread(target=listen, args=[mouth], daemon=True).start()


def _end(number: int, _: object) -> None:
    raise Ended(number)


def _cleaning_up() -> bool:
    main = threading.main_thread()
    handled: object = sys._current_exceptions().get(main.ident or 0)
    # Before Python 3.12 this is a tuple.
    error = handled[1] if isinstance(handled, tuple) else handled
    return isinstance(error, KeyboardInterrupt) or is_writing() or not main.is_alive()


def prepare_streams() -> None:
    """A closed stream is opened on nothing. Otherwise the next file would take its number."""
    while (nothing := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(nothing, True)
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        elif stream is None:
            setattr(sys, name, os.fdopen(nothing, "w", errors="ignore", closefd=False))


def release_streams() -> None:
    """A failure has been reported by now, and Python would report it again on the way out."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
