"""Keeps released import paths and pickles working. `moved.toml` lists what has moved."""

import sys
import tomllib
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import attrs

C = TypeVar("C", bound=type)


def keep_old_paths(package: str) -> None:
    """Call this last in a package's `__init__`. It imports nothing that is not asked for."""
    if _OldPathFinder not in sys.meta_path:
        sys.meta_path.append(_OldPathFinder)
    names = vars(sys.modules[package])
    names["__getattr__"] = partial(_look_up, package, otherwise=names.get("__getattr__"))


class _OldPathFinder:
    """The last of the import system's finders, so a module that still exists comes first."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith("agreeable") or name not in _moved()["modules"]:
            return None
        return ModuleSpec(name, cls, is_package=True)  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name, f"Moved to {_moved()['modules'][spec.name][0]}.")

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        pass


class _OldModule(ModuleType):
    """Reads and sets the names of the modules that took its place."""

    def __getattr__(self, name: str) -> Any:
        return _look_up(self.__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        by_import_system = name.startswith("__") or isinstance(value, _OldModule)
        if found := not by_import_system and _home_of(self.__name__, name):
            vars(self).setdefault("_replaced", {}).setdefault(name, []).append(getattr(*found))
            setattr(*found, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """This is how `unittest.mock.patch` undoes a patch of a name that it saw as inherited."""
        earlier = vars(self).get("_replaced", {}).get(name)
        if earlier and (found := _home_of(self.__name__, name)):
            setattr(*found, earlier.pop())
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        return [*vars(self), *_public_names(self.__name__)]


def _look_up(path: str, name: str, otherwise: Callable[[str], Any] | None = None) -> Any:
    """A name that the module at this path no longer has itself."""
    if name == "__all__" and path in _moved()["modules"]:
        return _public_names(path)
    if not name.startswith("__"):
        if f"{path}.{name}" in _moved()["modules"]:
            return import_module(f"{path}.{name}")
        if found := _home_of(path, name):
            return getattr(*found)
    if otherwise:
        return otherwise(name)
    raise AttributeError(f"module {path!r} has no attribute {name!r}")


def _home_of(path: str, name: str) -> tuple[ModuleType, str] | None:
    """The module that has this name now, and what it calls it."""
    for home in map(import_module, _moved()["modules"].get(path, ())):
        for known in (name, _moved()["names"].get(name)):
            if known in vars(home):
                return home, known
    return None


def _public_names(path: str) -> list[str]:
    names = {name for home in _moved()["modules"][path] for name in vars(import_module(home))}
    names |= {old for old, new in _moved()["names"].items() if new in names}
    return sorted(name for name in names if not name.startswith("_"))


@cache
def _moved() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("moved.toml").read_text(encoding="utf-8"))


def with_new_fields(kind: C) -> C:
    """For an attrs class that has gained fields: an older pickle gets their defaults."""
    restore = vars(kind)["__setstate__"]

    def set_state(self: object, state: Any) -> None:
        for field in attrs.fields(kind):
            if (default := field.default) is not attrs.NOTHING:
                made = default.factory() if hasattr(default, "factory") else default
                object.__setattr__(self, field.name, made)
        restore(self, state)

    type.__setattr__(kind, "__setstate__", set_state)
    return kind
