"""Loops that do not vectorise: plain Python while the work is small, compiled once it is not."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from agreeable.toolkit import PYTHON_STEP, spend

# About the steps that Python takes in the time that loading Numba and its cache would.
COMPILE_AFTER = 150_000
# A call, and the small arrays that are made for it.
_CALL_STEPS = 3_000


class Jit:
    """One source for both. Long integers and traced numbers always run in Python.

    A compiled loop cannot be interrupted, so none should run for more than about a second. It
    compiles several times faster if its caller makes its arrays.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Any = None
        self._spent = 0

    def __call__(self, *arguments: Any, work: int) -> Any:
        """`work` is about the number of steps that the call will take."""
        if _holds_objects(arguments):
            spend(PYTHON_STEP * work + _CALL_STEPS)
            return self._function(*arguments)
        spend(work + _CALL_STEPS)
        self._spent += work
        if self._spent < COMPILE_AFTER:
            return self._function(*arguments)

        if self._compiled is not None:
            try:
                return self._compiled(*arguments)
            except Exception:
                if _types_of(arguments) in self._compiled.signatures:
                    raise  # the function's own, after it may have changed its arrays
        self._compiled = _compiled(self._function, _types_of(arguments))
        return self._compiled(*arguments)


def _holds_objects(given: object) -> bool:
    if isinstance(given, tuple):
        return any(map(_holds_objects, given))
    return isinstance(given, np.ndarray) and given.dtype == object


def _types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    import numba

    return tuple(map(numba.typeof, arguments))


def _compiled(function: Callable[..., Any], types: tuple[Any, ...]) -> Any:
    import numba

    # A damaged cache can raise anything, and a second try empties it first.
    for afresh in (False, True):
        with suppress(Exception):
            compiled = numba.njit(function, cache=True, nogil=True)
            if afresh:
                compiled.recompile()
            compiled.compile(types)
            return compiled
    return numba.njit(function, nogil=True)  # no folder takes the cache
