"""Where batches of work run: here, in local processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from agreeable.errors import worker_failure
from agreeable.extensions.plugin_files import helper_folders
from agreeable.running.clusters import on_cluster
from agreeable_schemas.errors import AgreeableError, InputError


class _Inline(Executor):
    _max_workers = 1

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


class _Uncancellable(Executor):
    """loky's shutdown fails on a cancelled future, and leaves the workers running."""

    def __init__(self, pool: Executor, workers: int) -> None:
        self._pool, self._max_workers = pool, workers

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._pool.submit(function, *args, **kwargs)
        future.__dict__["cancel"] = lambda: False
        return future


@contextmanager
def open_executor(
    *, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor]:
    """An executor for studies, sampled rules and slow games: by default, a process for each core.

    One worker means this process. Other workers end when this process does. `scheduler` is the
    address of a running Dask cluster, with the same Python and the same release. If that has no
    workers for 20 seconds the work ends with an error, so for a cluster that is slow to scale up,
    use its own `client.get_executor(pure=False)` instead.

    >>> with agreeable.open_executor(workers=1) as executor:
    ...     found = agreeable.allocate(agreeable.airport([2, 4]), "shapley", executor=executor)
    >>> found.shares[1]
    Fraction(3, 1)
    """
    if workers is not None and workers < 1:
        raise InputError(f"there must be at least one worker, not {workers}")
    if scheduler is not None:
        with on_cluster(scheduler) as executor:
            yield executor
        return

    from multiprocessing import Pipe

    import loky

    if (workers := workers or loky.cpu_count()) == 1:
        yield _Inline()
        return
    # Unlike multiprocessing, loky needs no guard in the caller's script, and can send lambdas.
    lifeline, held = Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_prepare_worker, initargs=(helper_folders(), lifeline)
    )
    try:
        yield _Uncancellable(pool, workers)
    except loky.BrokenProcessPool as error:
        raise AgreeableError(worker_failure(error)) from error
    finally:
        with lifeline, held:
            pool.shutdown(kill_workers=True)


def _prepare_worker(folders: list[str], lifeline: Any) -> None:
    sys.path += folders  # for what a plugin's helpers cannot send whole, such as a cached function
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Loading the compiler is no leak, and loky would warn of it in the caller's process.
    vars(sys.modules["loky.process_executor"])["_MAX_MEMORY_LEAK_SIZE"] = float("inf")
    threading.Thread(target=_end_with_parent, args=[lifeline], daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    """Nothing is ever sent on this pipe. It closes when the parent ends, in whatever way."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)
