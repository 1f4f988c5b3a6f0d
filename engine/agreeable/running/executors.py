"""Where batches of work run: here, in local processes, or on a Dask cluster."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from agreeable.errors import worker_failure
from agreeable.extensions.plugin_files import helper_folders
from agreeable_schemas.errors import AgreeableError, InputError, notify

_CONNECT_SECONDS, _SECONDS_WITHOUT_WORKERS = 10, 20
_PYTHON = "{}.{}".format(*sys.version_info)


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

    One worker means this process. `scheduler` is the address of a running Dask cluster, with the
    same Python. If that has no workers for 20 seconds the work ends with an error, so for a cluster
    that is slow to scale up, use its own `client.get_executor(pure=False)` instead.

    >>> with agreeable.open_executor(workers=1) as executor:
    ...     found = agreeable.allocate(agreeable.airport([2, 4]), "shapley", executor=executor)
    >>> found.shares[1]
    Fraction(3, 1)
    """
    if workers is not None and workers < 1:
        raise InputError(f"there must be at least one worker, not {workers}")
    if scheduler is not None:
        with _on_cluster(scheduler) as executor:
            yield executor
        return

    import loky

    if (workers := workers or loky.cpu_count()) == 1:
        yield _Inline()
        return
    # Unlike multiprocessing, loky needs no guard in the caller's script, and can send lambdas.
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_prepare_worker, initargs=(helper_folders(),)
    )
    try:
        yield _Uncancellable(pool, workers)
    except loky.BrokenProcessPool as error:
        raise AgreeableError(worker_failure(error)) from error
    finally:
        pool.shutdown(kill_workers=True)


def _prepare_worker(folders: list[str]) -> None:
    sys.path += folders  # for what a plugin's helpers cannot send whole, such as a cached function
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Loading the compiler is no leak, and loky would warn of it in the caller's process.
    vars(sys.modules["loky.process_executor"])["_MAX_MEMORY_LEAK_SIZE"] = float("inf")


@contextmanager
def _on_cluster(address: str) -> Iterator[Executor]:
    done, deserted = threading.Event(), threading.Event()

    def watch(client: Any) -> None:
        idle = 0
        while idle < _SECONDS_WITHOUT_WORKERS:
            if done.wait(1):
                return
            try:
                idle = 0 if client.nthreads() else idle + 1
            except Exception:  # the scheduler is lost, which the tasks report
                return
        deserted.set()
        client.cancel(
            [distributed.Future(key, client) for key in list(client.futures)], force=False
        )

    with _connect(address) as client:
        import distributed

        _check_cluster(client, address)
        threading.Thread(target=watch, args=[client], daemon=True).start()
        try:
            yield client.get_executor(pure=False)
        except Exception as error:
            # Dask cancels all tasks when it loses the scheduler, and gives up on one that
            # has been on several workers when they died.
            lost = CancelledError, distributed.KilledWorker
            if not isinstance(error, lost) and not isinstance(error.__cause__, lost):
                raise
            what = "has no workers" if deserted.is_set() else "dropped the work"
            raise AgreeableError(f"the cluster at {address} {what}") from error
        finally:
            done.set()


def _check_cluster(client: Any, address: str) -> None:
    versions = client.get_versions(check=False)
    for name, found in {"its scheduler": versions["scheduler"], **versions["workers"]}.items():
        if not (theirs := found["packages"]["python"]).startswith(f"{_PYTHON}."):
            raise InputError(
                f"the cluster at {address} runs Python {'.'.join(theirs.split('.')[:2])} on "
                f"{name}, and this is Python {_PYTHON}; tasks cannot pass between the two"
            )
    if not versions["workers"]:
        notify(
            f"the cluster at {address} has no workers; "
            f"waiting up to {_SECONDS_WITHOUT_WORKERS} seconds for one"
        )


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install agreeable with its dask extra") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
