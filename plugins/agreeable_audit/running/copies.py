"""Copies of a user's functions, with their own copies of whatever they could remember.

A copy has its own globals, closures, defaults and caches, as far as its code names them. The
originals are never touched. What belongs to a library is shared.
"""

import copy
import site
import sys
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable
from enum import Enum
from functools import cache, lru_cache, partial
from importlib import metadata
from pathlib import Path
from types import (
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

from agreeable.toolkit import names_in_code
from agreeable_audit.running.stand_ins import Type, cached_by_formula

# A larger container is taken for data and shared, as is whatever comes after this many.
COPIED_ITEMS = 10_000
_DEPTH = 60
_OURS = {f"agreeable{end}" for end in ("", "_audit", "_cli", "_rules", "_schemas", "_security")}
_CONTAINERS = (dict, list, set, deque)
_CACHED = type(cache(len))


class Store(NamedTuple):
    """Somewhere that already holds something, which could be a memo of an earlier call."""

    name: str
    is_variable: bool
    is_filled: Callable[[], bool]


class Copier:
    """Makes one copy. The `emptied` stores start empty in it, and `stores` lists the others too.

    Code in `packages` counts as the user's even if it is installed.
    """

    def __init__(
        self, packages: Collection[str], emptied: Collection[Hashable] = (), *, traced: bool = False
    ) -> None:
        self._packages, self._emptied, self._traced = packages, emptied, traced
        self._made: dict[int, Any] = {}
        self._bound: set[tuple[int, str]] = set()
        self.stores: dict[Hashable, Store] = {}
        self.assigned: set[str] = set()
        self.texts: set[str] = set()
        self.filled_caches: list[str] = []
        self.found_code = self.cut_short = False
        self._depth = 0

    def of(self, value: Any, name: str = "") -> Any:
        if id(value) in self._made:
            return self._made[id(value)]
        if isinstance(value, str):
            self.texts.add(value)
        elif len(self._made) > COPIED_ITEMS or self._depth > _DEPTH:
            self.cut_short = True
        else:
            self._depth += 1
            value = self._copy(value, name)
            self._depth -= 1
        return value

    def _copy(self, value: Any, name: str) -> Any:
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, _CONTAINERS):
            return self._container(value, name)
        if type(value) is tuple and len(value) <= COPIED_ITEMS:
            return tuple(self.of(item, name) for item in value)
        if isinstance(value, _CACHED) and self.is_own(value.__module__):
            return self._cached(value)
        if isinstance(value, partial):
            return partial(self.of(value.func), *self.of(value.args), **self._all(value.keywords))
        if isinstance(value, MethodType):
            return MethodType(self.of(value.__func__), self.of(value.__self__))
        if isinstance(value, staticmethod | classmethod):
            return type(value)(self.of(value.__func__))
        if isinstance(value, ModuleType):
            return self._module(vars(value), vars(value)) if self.is_own(value.__name__) else value
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, SimpleNamespace) or self.is_own(type(value).__module__):
            return self._instance(value)
        return value

    def is_own(self, module: str | None) -> bool:
        package = str(module).partition(".")[0]
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None)
        return package in self._packages or not (isinstance(file, str) and _is_installed(file))

    def _all(self, named: dict[str, Any]) -> dict[str, Any]:
        return {name: self.of(value, name) for name, value in named.items()}

    def _variable(self, holder: object, name: str, value: Any, read: Callable[[], Any]) -> Any:
        key = id(holder), name
        if value is not None and not callable(value):
            self.stores[key] = Store(name, True, lambda: read() is not None)
        return None if key in self._emptied else self.of(value, name)

    def _attributes(self, original: Any, made: Any) -> None:
        bases = () if isinstance(original, FunctionType) else type(original).__mro__
        slots = (
            n for b in bases for n, m in vars(b).items() if isinstance(m, MemberDescriptorType)
        )
        for name in [*getattr(original, "__dict__", ()), *(n for n in slots if n[:2] != "__")]:
            if (value := getattr(original, name, made)) is not made:
                copied = self._variable(original, name, value, partial(getattr, made, name, None))
                object.__setattr__(made, name, copied)

    def _function(self, function: FunctionType) -> Any:
        own, code = self.is_own(function.__globals__.get("__name__")), function.__code__
        if not own and not hasattr(function, "__wrapped__"):
            return function
        namespace = vars(self._module(function.__globals__, ())) if own else function.__globals__
        old = function.__closure__ or ()
        unfilled = [id(cell) not in self._made for cell in old]
        cells = tuple(self._made.setdefault(id(cell), CellType()) for cell in old)
        made = self._made[id(function)] = FunctionType(code, namespace, None, None, cells)
        made.__name__, made.__qualname__ = function.__name__, function.__qualname__
        for name, cell, new, fill in zip(code.co_freevars, old, cells, unfilled, strict=True):
            if fill and not _is_empty(cell):
                value, read = cell.cell_contents, partial(getattr, new, "cell_contents")
                # `super()` in a copied class must still find the original's base.
                kept = name == "__class__"
                new.cell_contents = value if kept else self._variable(cell, name, value, read)
        made.__defaults__ = self.of(function.__defaults__, f"a default of {function.__name__}")
        made.__kwdefaults__ = self._all(function.__kwdefaults__ or {})
        self._attributes(function, made)
        if own:
            self._module(function.__globals__, self._survey(code))
        return made

    def _survey(self, code: CodeType) -> frozenset[str]:
        names, assigned, texts = names_in_code(code)
        self.found_code = True
        self.assigned |= assigned
        self.texts |= texts
        return names

    def _has_state(self, member: Any, seen: set[FunctionType]) -> bool:
        if not isinstance(member, FunctionType):
            return member is None or isinstance(member, (*_CONTAINERS, _CACHED))
        if member in seen or not self.is_own(member.__globals__.get("__name__")):
            return False
        seen.add(member)
        (names, assigned, _), known = names_in_code(member.__code__), member.__globals__
        cells = (cell.cell_contents for cell in member.__closure__ or () if not _is_empty(cell))
        used = [*(known.get(name) for name in names), *(member.__defaults__ or ()), *cells]
        kept = any(self._has_state(value, seen) for value in used if value is not None)
        return kept or not assigned.isdisjoint(known)

    def _module(self, original: dict[str, Any], names: Collection[str]) -> Any:
        if (made := self._made.get(id(original))) is None:
            made = self._made[id(original)] = ModuleType("copy")
            vars(made).update({"type": Type} if self._traced else {}, **original)
        for name in [name for name in names if name in original and name[:2] != "__"]:
            if (id(original), name) not in self._bound:
                self._bound.add((id(original), name))
                read = partial(vars(made).get, name)
                vars(made)[name] = self._variable(original, name, original[name], read)
        return made

    def _cached(self, cached: Any) -> Any:
        if cached.cache_info().currsize:
            self.filled_caches.append(cached.__name__)
        inner, limits = self.of(cached.__wrapped__), cached.cache_parameters()
        made = cached_by_formula(inner) if self._traced else lru_cache(**limits)(inner)
        return self._made.setdefault(id(cached), made)

    def _container(self, original: Any, name: str) -> Any:
        if len(original) > COPIED_ITEMS:
            return original
        made = self._made[id(original)] = copy.copy(original)
        if original:
            self.stores[id(original)] = Store(name, False, partial(_is_filled, made))
        if id(original) in self._emptied:
            made.clear()
        elif not isinstance(original, set):
            for key, item in list(original.items() if isinstance(made, dict) else enumerate(made)):
                if (copied := self.of(item, name)) is not item:
                    made[key] = copied
        return made

    def _class(self, kind: type) -> Any:
        """A subclass stands in for one that has state. Any other keeps its identity."""
        if issubclass(kind, Enum) or not self.is_own(kind.__module__):
            return kind
        self._made[id(kind)] = kind
        members = {name: value for name, value in vars(kind).items() if _may_remember(name, value)}
        functions = [getattr(value, "__func__", value) for value in members.values()]
        if not any(self._has_state(function, set()) for function in functions):
            for function in (f for f in functions if isinstance(f, FunctionType)):
                self._survey(function.__code__)
            return kind
        meta: Any = type(kind)
        made = meta(kind.__name__, (kind,), {"__module__": kind.__module__, "__slots__": ()})
        self._made[id(kind)] = made
        for name, value in members.items():
            setattr(made, name, self._variable(kind, name, value, partial(getattr, made, name)))
        return made

    def _instance(self, original: Any) -> Any:
        if hasattr(original, "__del__"):  # a copy's end could close what the original uses
            return original
        try:
            made = self._made[id(original)] = copy.copy(original)
        except (TypeError, copy.Error):
            return original
        if made is original:
            return original
        if (kind := self.of(type(original))) is not type(original):
            object.__setattr__(made, "__class__", kind)
        self._attributes(original, made)
        return made


def _is_empty(cell: CellType) -> bool:
    try:
        return cell.cell_contents is cell
    except ValueError:
        return True


def _is_filled(container: Any) -> bool:
    """Reading a defaultdict fills it too, with nothing to remember."""
    if isinstance(container, defaultdict) and container.default_factory:
        return any(value != container.default_factory() for value in container.values())
    return bool(container)


def _may_remember(name: str, member: object) -> bool:
    code = isinstance(member, FunctionType | staticmethod | classmethod | _CACHED)
    return code or (name[:2] != "__" and (member is None or not hasattr(member, "__get__")))


@cache
def _is_installed(file: str) -> bool:
    """Whether a top-level module is in a folder for packages, or an installer has recorded it."""
    path = Path(file)
    folder = path.parent.parent if path.stem == "__init__" else path.parent
    if any(map(path.is_relative_to, [*site.getsitepackages(), site.getusersitepackages()])):
        return True
    entry = f"{path.relative_to(folder).as_posix()},"
    records = (found.read_text("RECORD") for found in metadata.distributions(path=[str(folder)]))
    return any(line.startswith(entry) for record in records for line in (record or "").splitlines())
