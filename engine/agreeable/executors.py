"""Where batches of work run: here, in local processes, or on a Dask cluster."""

import signal
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from agreeable_schemas.errors import AgreeableError, InputError

_CONNECT_SECONDS = 10


class _Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


class _Uncancellable(Executor):
    """loky's shutdown fails on a cancelled future, and leaves the workers running."""

    def __init__(self, pool: Executor) -> None:
        self._pool = pool

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._pool.submit(function, *args, **kwargs)
        future.__dict__["cancel"] = lambda: False
        return future


@contextmanager
def open_executor(
    *, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor]:
    """An executor for studies and sampled rules: by default, a process for each core.

    One worker means this process. `scheduler` is the address of a running Dask cluster.
    """
    if workers is not None and workers < 1:
        raise InputError(f"there must be at least one worker, not {workers}")
    if scheduler is not None:
        with _connect(scheduler) as client:
            from distributed import KilledWorker

            try:
                yield client.get_executor(pure=False)
            except (CancelledError, KilledWorker) as error:
                # Dask cancels all tasks when it loses the scheduler, and gives up on one that
                # has been on several workers when they died.
                raise AgreeableError(f"the cluster at {scheduler} dropped the work") from error
        return

    import loky

    if (workers := workers or loky.cpu_count()) == 1:
        yield _Inline()
        return
    # Unlike multiprocessing, loky needs no guard in the caller's script, and can send lambdas.
    pool = loky.ProcessPoolExecutor(
        workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    # It also renews a worker that has grown, which does no harm.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while")
    try:
        yield _Uncancellable(pool)
    except loky.BrokenProcessPool as error:
        raise AgreeableError("a worker process died, perhaps for lack of memory") from error
    finally:
        pool.shutdown(kill_workers=True)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install agreeable with its dask extra") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
