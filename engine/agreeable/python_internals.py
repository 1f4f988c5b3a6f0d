"""All that depends on how Python works inside. Test it on each new Python.

An audit reads a rule's bytecode to see what the rule does with an amount's float or text, and which
variables it assigns. Python offers no other way to learn either. A use that is not recognised
counts as one that matters, so a change in Python can weaken an audit's claim, but not falsify it.
"""

import dis
import math
import sys
from functools import lru_cache
from importlib import import_module
from types import CodeType, FrameType
from typing import NamedTuple

_FINITE_TESTS = ("isnan", "isinf", "isfinite")
_SHOWING = {"print", "debug", "info", "warning", "warn", "error", "critical", "exception", "log"}
# Steps that only build a message.
_BUILDING = ("LOAD_", "BUILD_", "FORMAT_", "CONVERT_", "BINARY_OP", "PRECALL", "KW_", "PUSH_NULL")


class CodeNames(NamedTuple):
    """The names that some code uses, those that it assigns beyond one call, and its strings."""

    used: frozenset[str]
    assigned: frozenset[str]
    strings: frozenset[str]


@lru_cache(1024)
def names_in_code(code: CodeType) -> CodeNames:
    """What this code, and the code nested in it, has as `used`, `assigned` and `strings`."""
    lasting = "STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"
    used = set(code.co_names)
    assigned = {step.argval for step in dis.get_instructions(code) if step.opname in lasting}
    strings = {constant for constant in code.co_consts if isinstance(constant, str)}
    for inner in (names_in_code(c) for c in code.co_consts if isinstance(c, CodeType)):
        used |= inner.used
        assigned |= inner.assigned
        strings |= inner.strings
    return CodeNames(frozenset(used), frozenset(assigned), frozenset(strings))


def is_being_imported(module: str) -> bool:
    """Whether this thread is inside the module's import. It waits for another thread's."""
    if module not in sys.modules:
        return False
    try:
        return bool(getattr(import_module(module).__spec__, "_initializing", False))
    except Exception:  # the caller's own import will report it
        return False


def tests_finiteness(frame: FrameType) -> bool:
    """A call such as `math.isnan(x)`, whose answer is the same for every amount."""
    name = _site(frame.f_code, frame.f_lasti)[0]
    if name not in _FINITE_TESTS:
        return False
    return frame.f_globals.get(name, known := getattr(math, name)) is known


def formats_float(frame: FrameType) -> bool:
    """`f"{float(x):.2f}"`, in which the float goes nowhere but into the text."""
    name, following, _ = _site(frame.f_code, frame.f_lasti)
    steps = [step for step in following[:2] if step != "LOAD_CONST"]
    return name == "float" and steps[0].startswith("FORMAT_")


def only_shows(frame: FrameType) -> bool:
    """A statement that prints, logs or raises the text, and does nothing else with it."""
    return frame.f_globals.get("__name__") == "logging" or _site(frame.f_code, frame.f_lasti)[2]


@lru_cache(4096)
def _site(code: CodeType, offset: int) -> tuple[str | None, tuple[str, ...], bool]:
    """The function being called there, the next steps, and whether they only show a message."""
    steps = list(dis.get_instructions(code))
    at = max(index for index, step in enumerate(steps) if step.offset <= offset)
    at += steps[at].opname == "PRECALL"
    calls, end = 0, at + 1
    while steps[end].opname.startswith((*_BUILDING, "CALL")):
        is_call = steps[end].opname.startswith("CALL")
        calls += is_call and _callee(steps, end) not in ("float", "str")
        end += 1
    last = steps[end].opname
    shown = last == "RAISE_VARARGS" or (last == "POP_TOP" and _callee(steps, end - 1) in _SHOWING)
    return _callee(steps, at), tuple(s.opname for s in steps[at + 1 : at + 3]), shown and calls <= 1


def _callee(steps: list[dis.Instruction], at: int) -> str | None:
    """The last part of the name with which a call's source text begins."""
    span = steps[at].positions
    if not steps[at].opname.startswith("CALL") or span is None or span.col_offset is None:
        return None
    for step in reversed(steps[:at]):
        place = step.positions
        if place and (place.lineno, place.col_offset) == (span.lineno, span.col_offset):
            if step.opname.startswith("LOAD_") and isinstance(step.argval, str):
                return step.argval
            if not step.opname.startswith(("PRECALL", "KW_", "PUSH_NULL", "LOAD_CONST")):
                break
    return None
