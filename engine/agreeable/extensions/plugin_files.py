"""Plugins that are single files, perhaps with helpers beside them."""

import hashlib
import importlib.util
import sys
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import SourceFileLoader
from os import PathLike
from pathlib import Path
from types import ModuleType

import attrs

from agreeable.entry_points import public_packages
from agreeable.errors import PluginError
from agreeable.extensions import registry


@attrs.frozen
class _File:
    """The name under which a file is registered, and the modules beside it that it imported."""

    name: str
    digest: str
    helpers: dict[str, ModuleType] = attrs.Factory(dict)


class _AsLoaded(SourceFileLoader):
    """Gives the file's text as it was run, though the file may since have been edited."""

    def __init__(self, path: str, code: bytes) -> None:
        super().__init__("", path)
        self._code = code

    def get_data(self, path: str) -> bytes:
        return self._code if path == self.path else super().get_data(path)


_loaded: dict[Path, _File] = {}
# One file at a time, as two may have helpers of one name.
_lock = threading.RLock()


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file and register what it declares: all of it, or nothing.

    The file may import modules beside it. Loading it again runs it and those afresh, and replaces
    all that it declared before. A file that fails leaves its last good version in force.

    >>> agreeable.load_plugin("docs/examples/equal_savings.py")
    >>> agreeable.allocate(agreeable.airport([2, 4]), "equal-savings").shares
    {0: Fraction(1, 1), 1: Fraction(3, 1)}
    """
    try:
        file = Path(path).resolve()
        code = file.read_bytes()
    except OSError as error:
        raise PluginError(f"cannot read the plugin {path}: {error.strerror}") from None
    in_force = {entry.plugin for entry in registry.plugins()}
    with _lock:
        others = {other.name: other for at, other in _loaded.items() if at != file}
        loading = _File(
            str(file if str(path) in others else path), hashlib.sha256(code).hexdigest()
        )
        copies = (others[name] for name in in_force & others.keys() if file not in _loaded)
        if any(other.digest == loading.digest and not other.helpers for other in copies):
            return
        module = ModuleType(f"agreeable_plugin_{uuid.uuid4().hex[:12]}")
        module.__file__, module.__loader__ = str(path), _AsLoaded(str(path), code)

        def run() -> ModuleType:
            with _importing_beside(file, module, loading.helpers):
                exec(compile(code, loading.name, "exec"), module.__dict__)
            return module

        before = _loaded.setdefault(file, loading)
        _forget_helpers(file)
        try:
            registry.load(loading.name, module.__name__, run, replacing=before.name)
        except BaseException:
            before.helpers.update(loading.helpers)  # to be read afresh next time
            raise
        _loaded[file] = loading


def helper_folders() -> list[str]:
    return [str(file.parent) for file, loaded in _loaded.copy().items() if loaded.helpers]


def _forget_helpers(file: Path) -> None:
    """This file's own, which may have been edited, and another folder's that would hide them."""
    for other, loaded in _loaded.items():
        for name, helper in loaded.helpers.items():
            beside = file.parent / name.partition(".")[0]
            hides = other.parent != file.parent and (
                beside.is_dir() or beside.with_suffix(".py").exists()
            )
            if (other == file or hides) and sys.modules.get(name) is helper:
                del sys.modules[name]
                # Python would miss an edit that keeps the size, within the same second.
                if source := vars(helper).get("__file__"):
                    with suppress(OSError):
                        Path(importlib.util.cache_from_source(source)).unlink()
    importlib.invalidate_caches()


@contextmanager
def _importing_beside(
    file: Path, module: ModuleType, helpers: dict[str, ModuleType]
) -> Iterator[None]:
    """No worker could import the module or its `helpers`, so they are marked to be sent whole."""
    folder, before, installed = file.parent, set(sys.modules), public_packages()
    on_path = folder in (Path(entry).resolve() for entry in sys.path)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.append(str(folder))  # last, so that it hides no library
    try:
        yield
    finally:
        del sys.modules[module.__name__]
        for name in set(sys.modules) - before:
            names, top = getattr(sys.modules[name], "__dict__", {}), name.partition(".")[0]
            places = filter(None, [names.get("__file__"), *(names.get("__path__") or ())])
            beside = any(Path(at).with_suffix("").is_relative_to(folder / top) for at in places)
            if beside and top not in installed:
                helpers[name] = sys.modules[name]
        sys.path.remove(str(folder))
        for helper in () if on_path else helpers.values():
            import cloudpickle

            cloudpickle.register_pickle_by_value(helper)
