"""Calls a game's function where the caller of a rule wants it called, and reports progress.

A rule only asks its game for values, and may be anyone's code. So the caller's executor reaches
the game through a context variable, as the budget of `agreeable.work` does.
"""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import attrs

from agreeable_schemas.errors import notify

Progress: TypeAlias = Callable[[int, int], None]

# A task takes more calls while it is quicker than this, so that sending it costs little.
_TASK_SECONDS = 0.05
_UNKNOWN_WORKERS = 128


@attrs.define
class _Means:
    executor: Executor | None = None
    progress: Progress | None = None
    done: int = 0
    total: int = 0


_means: ContextVar[_Means | None] = ContextVar("means", default=None)


@contextmanager
def evaluating(executor: Executor | None, progress: Progress | None = None) -> Iterator[None]:
    """Inside, a `FunctionGame` runs its function on this executor, and counts its coalitions."""
    token = _means.set(_Means(executor, progress))
    try:
        yield
    finally:
        _means.reset(token)


def offered_executor() -> Executor | None:
    return (_means.get() or _Means()).executor


def has_means() -> bool:
    """Whether there is an executor or a progress callback, which both gain from a whole batch."""
    return (means := _means.get()) is not None and bool(means.executor or means.progress)


def tasks_at_once() -> int:
    """Enough to keep the workers busy. The standard library has no public count of them."""
    if (executor := offered_executor()) is None:
        return 1
    return 2 * int(getattr(executor, "_max_workers", _UNKNOWN_WORKERS))


def call_each(
    function: Callable[[Any], Any], batches: Sequence[Sized], keep: Callable[[Any, Any], None]
) -> None:
    """Give `keep` each batch of coalitions with its result, even if another call fails."""
    means = _means.get() or _Means()
    means.total = max(means.total, means.done + sum(map(len, batches)))

    def keep_and_count(batch: Sized, result: Any) -> None:
        means.done += len(batch)
        keep(batch, result)

    def report() -> None:
        if means.progress:
            means.progress(means.done, means.total)

    with evaluating(None):  # the function may solve games of its own
        if means.executor:
            try:
                return _on_executor(means.executor, function, batches, keep_and_count, report)
            except _CannotSend as error:
                notify(f"the game's function cannot be sent to a worker ({error}), so it runs here")
                means.executor = None
        for batch in batches:
            keep_and_count(batch, function(batch))
            report()
    return None


class _CannotSend(Exception):
    pass


class _Sendable:
    """Goes to another process by cloudpickle, so that a lambda works with any executor."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self.fault: Exception | None = None
        self._pickled = b""

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        try:
            self._pickled = self._pickled or cloudpickle.dumps(self.function)
        except Exception as error:
            self.fault = error
            return _Sendable, (None,)
        return _received, (self._pickled,)


def _received(pickled: bytes) -> _Sendable:
    return _Sendable(partial(_with_sendable_errors, pickle.loads(pickled)))


def _with_sendable_errors(function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except Exception as error:
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:  # it would break the executor on its way back
            plain = RuntimeError(f"{type(error).__name__}: {error}")
            plain.__notes__ = getattr(error, "__notes__", [])
            raise plain from None
        raise


class _Outcome(NamedTuple):
    results: list[Any]
    error: BaseException | None
    seconds: float


def _task(sent: _Sendable, arguments: Sequence[Any]) -> _Outcome:
    results: list[Any] = []
    start = time.perf_counter()
    try:
        for argument in arguments if sent.function is not None else ():
            results.append(sent.function(argument))
    except (Exception, SystemExit) as error:
        return _Outcome(results, error, 0)
    return _Outcome(results, None, time.perf_counter() - start)


def _on_executor(
    executor: Executor,
    function: Callable[[Any], Any],
    arguments: Sequence[Any],
    keep: Callable[[Any, Any], None],
    report: Callable[[], None],
) -> None:
    with evaluating(executor):
        room = tasks_at_once()
    running: dict[Future[_Outcome], Sequence[Any]] = {}
    sendable, errors = _Sendable(function), list[BaseException]()
    sent, size = 0, 1

    def collect(future: Future[_Outcome]) -> None:
        nonlocal size
        own = running.pop(future)
        try:
            results, error, seconds = future.result()
        except Exception as failure:
            results, error, seconds = [], failure, 0
        for argument, result in zip(own, results, strict=False):
            try:
                keep(argument, result)
            except Exception as refusal:
                errors.append(refusal)
        errors.extend([error] if error else [_CannotSend(sendable.fault)] if sendable.fault else [])
        size = 2 * len(own) if seconds < _TASK_SECONDS else max(1, len(own) // 2)

    try:
        while running or (sent < len(arguments) and not errors):
            while sent < len(arguments) and len(running) < room and not errors:
                own = arguments[sent : sent + min(size, -((sent - len(arguments)) // room))]
                running[future := executor.submit(_task, sendable, own)] = own
                sent += len(own)
                if future.done():
                    collect(future)
                    report()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                collect(future)
                report()
    finally:  # an interruption does not wait for the calls under way, but they may still finish
        for future in [future for future in running if not future.cancel()]:
            future.add_done_callback(collect)
    if errors:
        raise errors[0]
