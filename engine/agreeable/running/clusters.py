"""Work on a Dask cluster, which must have the same Python and the same release as we do."""

import pickle
import pkgutil
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from agreeable_schemas.errors import AgreeableError, InputError, notify

_CONNECT_SECONDS, _SECONDS_WITHOUT_WORKERS = 10, 20
_PYTHON = "{}.{}".format(*sys.version_info)
_RELEASE = "agreeable:__version__"


class _Wrapped(Executor):
    """Sends each task as bytes. A Dask worker that cannot unpickle a task exits for good."""

    def __init__(self, executor: Executor) -> None:
        self._executor, release = executor, pkgutil.resolve_name(_RELEASE)

        def agreeable_task(task: bytes) -> Any:
            """A local function is sent whole. It names nothing of ours, so any worker loads it."""
            if (theirs := pkgutil.resolve_name(_RELEASE)) != release:
                refusal = pkgutil.resolve_name("agreeable:InputError")
                raise refusal(f"a worker has agreeable {theirs}, and not {release}")
            function, arguments, keywords = pickle.loads(task)
            try:
                return function(*arguments, **keywords)
            except SystemExit:
                raise RuntimeError("a task tried to end its worker") from None

        self._run = agreeable_task

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        import cloudpickle

        return self._executor.submit(self._run, cloudpickle.dumps((function, args, kwargs)))


def safe_for_workers(executor: Any) -> Any:
    """A Dask client's own executor gets the same care as ours. Any other is left as it is."""
    return _Wrapped(executor) if type(executor).__module__.startswith("distributed.") else executor


@contextmanager
def on_cluster(address: str) -> Iterator[Executor]:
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
            yield _Wrapped(client.get_executor(pure=False))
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
    if not client.nthreads():
        notify(
            f"the cluster at {address} has no workers; "
            f"waiting up to {_SECONDS_WITHOUT_WORKERS} seconds for one"
        )
        with suppress(TimeoutError):
            client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
    versions = client.get_versions(check=False)
    if not versions["workers"]:
        raise AgreeableError(f"the cluster at {address} has no workers")
    for name, found in {"its scheduler": versions["scheduler"], **versions["workers"]}.items():
        if not (theirs := found["packages"]["python"]).startswith(f"{_PYTHON}."):
            raise InputError(
                f"the cluster at {address} runs Python {'.'.join(theirs.split('.')[:2])} on "
                f"{name}, and this is Python {_PYTHON}; tasks cannot pass between the two"
            )
    ours = pkgutil.resolve_name(_RELEASE)
    for name, theirs in client.run(pkgutil.resolve_name, _RELEASE, on_error="return").items():
        if theirs != ours:
            has = (
                f"has agreeable {theirs}" if isinstance(theirs, str) else "cannot import agreeable"
            )
            raise InputError(
                f"the worker {name} of the cluster at {address} {has}; install release {ours} on "
                "every worker. No task was sent"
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
