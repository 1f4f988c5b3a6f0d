"""Finds plugins, and looks up their rules, games and checkers by name.

Installed plugins load at the first look-up, not on import, so that a plugin can import
`agreeable`. Until then the decorators only queue what they declare.
"""

import hashlib
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from os import PathLike
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import TypeVar

import attrs
import pluggy

from agreeable import hookspecs
from agreeable.errors import PluginError
from agreeable.hookspecs import Checker, Extension, GameBuilder, Rule, hookimpl
from agreeable_schemas.errors import AgreeableError, InputError, notify, suggestion

E = TypeVar("E", bound=Extension)

_HOOKS: dict[type[Extension], str] = {
    Rule: "agreeable_rules",
    GameBuilder: "agreeable_games",
    Checker: "agreeable_checkers",
}


@attrs.frozen
class Registered:
    """A rule, game or checker, and the plugin that it came from."""

    extension: Extension
    plugin: str


@attrs.define
class _State:
    queued: list[Extension] = attrs.Factory(list)
    entries: dict[tuple[str, str], Registered] = attrs.Factory(dict)
    files: set[str] = attrs.Factory(set)
    started: bool = False
    loading: bool = False


_state = _State()
_lock = threading.RLock()


def declare(extension: Extension) -> None:
    with _lock:
        _state.queued.append(extension)
        if _state.started:
            _start()


def plugins() -> list[Registered]:
    """Everything that is registered."""
    with _lock:
        _start()
        return list(_state.entries.values())


def registered(kind: type[E]) -> list[E]:
    return [entry.extension for entry in plugins() if isinstance(entry.extension, kind)]


def find(kind: type[E], name: str) -> E:
    known = {extension.name: extension for extension in registered(kind)}
    if callable(name):
        raise InputError(f'give the name that the function has in @agreeable.{kind.noun}("name")')
    if name not in known:
        raise InputError(
            f"unknown {kind.noun} {name!r}{suggestion(name, known)}; "
            f"the {kind.noun}s are {', '.join(sorted(known))}"
        )
    return known[name]


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file and register what it declares: all of it, or nothing."""
    try:
        code = Path(path).read_bytes()
    except OSError as error:
        raise PluginError(f"cannot read the plugin {path}: {error.strerror}") from None
    digest = hashlib.sha256(code).hexdigest()[:12]

    def run() -> ModuleType:
        module = ModuleType(f"agreeable_plugin_{digest}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module  # dataclasses look their module up
        # Last on the path, so that it can import a file beside it and hide no library.
        sys.path.append(folder := str(Path(path).resolve().parent))
        try:
            exec(compile(code, str(path), "exec"), module.__dict__)
        finally:
            # No worker could import it. Unlisted, its functions are sent to workers whole.
            del sys.modules[module.__name__]
            sys.path.remove(folder)
        return module

    with _lock:
        _start()
        if digest not in _state.files:
            _load(str(path), f"agreeable_plugin_{digest}", run)
            _state.files.add(digest)


def adopt(entry: Registered) -> None:
    """Take over an entry of another process, as a worker does for the rules of its task."""
    with _lock:
        _start()
        _state.entries[entry.extension.noun, entry.extension.name] = entry


@contextmanager
def blamed_on(extension: Extension) -> Iterator[None]:
    """Report a failure inside a plugin's code by the plugin's name."""
    try:
        yield
    except (AgreeableError, MemoryError, BrokenPipeError, Warning):
        raise
    except (Exception, SystemExit) as error:
        code = getattr(extension.function, "__code__", None)
        raise fault(extension, f"raised {_described(error, code and code.co_filename)}") from error


def _described(error: BaseException, file: str | None) -> str:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    return f"{type(error).__name__}{f' at line {lines[-1]}' if lines else ''}: {error}"


def fault(extension: Extension, what: str) -> PluginError:
    plugin = _state.entries[extension.noun, extension.name].plugin
    return PluginError(f"{extension.noun} {extension.name!r} of plugin {plugin} {what}")


def _start() -> None:
    if _state.loading:
        return
    if not _state.started:
        _state.started = True
        points = metadata.entry_points(group="agreeable")
        # Ours go first, so that another plugin cannot take their names.
        for point in sorted(
            points, key=lambda p: (p.dist is None or p.dist.name != "agreeable", p.name)
        ):
            try:
                _load(point.value, point.module, point.load)
            except PluginError as error:
                notify(f"{error}; it was left out")
    while _state.queued:
        extension = _state.queued.pop(0)
        _register(_module_of(extension), [_as_plugin([extension])])


def _load(plugin: str, module: str, load: Callable[[], object]) -> None:
    earlier = len(_state.queued)

    def take_declared() -> list[Extension]:
        own = [
            extension
            for index, extension in enumerate(_state.queued)
            if index >= earlier or f"{_module_of(extension)}.".startswith(f"{module}.")
        ]
        _state.queued = [extension for extension in _state.queued if extension not in own]
        return own

    _state.loading = True
    try:
        loaded = load()
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, PluginError) else _described(error, plugin)
        raise PluginError(f"plugin {plugin} failed to load: {cause}") from error
    finally:
        _state.loading = False
        declared = take_declared()
    _register(plugin, [loaded, _as_plugin(declared)])


def _as_plugin(extensions: list[Extension]) -> object:
    def hook(kind: type[Extension]) -> Callable[[], list[Extension]]:
        return hookimpl(lambda: [e for e in extensions if isinstance(e, kind)])

    return SimpleNamespace(**{name: hook(kind) for kind, name in _HOOKS.items()})


def _register(plugin: str, implementations: list[object]) -> None:
    # A manager to each plugin, because one hook call stops at the first plugin that raises.
    manager = pluggy.PluginManager("agreeable")
    manager.add_hookspecs(hookspecs)
    try:
        for index, implementation in enumerate(implementations):
            manager.register(implementation, f"{plugin}#{index}")
        manager.check_pending()
        offered = [
            (kind, extension)
            for kind, hook in _HOOKS.items()
            for result in getattr(manager.hook, hook)()
            for extension in result
        ]
    except Exception as error:
        raise PluginError(f"plugin {plugin} was refused: {error}") from error

    added: dict[tuple[str, str], Registered] = {}
    for kind, extension in offered:
        if not isinstance(extension, kind):
            raise PluginError(f"plugin {plugin} gave {extension!r:.60}; expected a {kind.__name__}")
        key = kind.noun, extension.name
        taken = added.get(key) or _state.entries.get(key)
        if taken and (key in added or not _redefines(taken, plugin, extension)):
            raise PluginError(
                f"plugin {plugin} was refused: the {kind.noun} name {extension.name!r} "
                f"is already taken by {taken.plugin}"
            )
        added[key] = Registered(extension, plugin)
    _state.entries.update(added)


def _redefines(taken: Registered, plugin: str, extension: Extension) -> bool:
    """Running a notebook cell or an edited file again replaces its own functions."""
    names = {getattr(e.function, "__qualname__", id(e)) for e in (taken.extension, extension)}
    return taken.plugin == plugin and len(names) == 1


def _module_of(extension: Extension) -> str:
    return str(getattr(extension.function, "__module__", "__main__"))
