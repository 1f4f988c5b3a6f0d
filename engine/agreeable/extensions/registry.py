"""Looks up the plugins' rules, games and checkers by name.

Installed plugins load at the first look-up, not on import, so that a plugin can import
`agreeable`. What a plugin declares waits until it has loaded, and then counts whole or not at all.

No lock is held while a plugin's code runs: that code imports, and another thread may be importing
the same module on its way to this lock. Each step can be repeated, so Ctrl-C loses nothing.
"""

import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

import attrs
import pluggy

from agreeable.entry_points import installed_plugins, plugin_containing
from agreeable.errors import PluginError
from agreeable.extensions import hookspecs
from agreeable.extensions.hookspecs import Extension
from agreeable.python_internals import is_being_imported
from agreeable.results.allocations import UnregisteredName
from agreeable_schemas.errors import InputError, notify, suggestion

E = TypeVar("E", bound=Extension)
Key: TypeAlias = tuple[str, str]


@attrs.frozen
class Registered:
    """A rule, game or checker, and the plugin that it came from."""

    extension: Extension
    plugin: str

    @property
    def key(self) -> Key:
        return self.extension.noun, self.extension.name


@attrs.define
class _State:
    entries: dict[Key, Registered] = attrs.Factory(dict)
    # By the module of a plugin that is loading, or that was imported before the first look-up.
    waiting: dict[str, list[Extension]] = attrs.Factory(dict)
    loaded: set[str] = attrs.Factory(set)
    # What belongs to no plugin, until the installed ones have taken their names.
    queued: list[Extension] = attrs.Factory(list)
    started: bool = False


_state = _State()
_lock = threading.RLock()
_manager = pluggy.PluginManager("agreeable")
_manager.add_hookspecs(hookspecs)
# The module of the plugin that this thread is loading.
_loading: ContextVar[str | None] = ContextVar("loading", default=None)
_sent: ContextVar[tuple[Registered, ...]] = ContextVar("sent", default=())


def plugins() -> list[Registered]:
    """Everything that is registered.

    >>> next(e.plugin for e in agreeable.plugins() if e.extension.name == "shapley")
    'agreeable_rules'
    """
    _start()
    with _lock:
        return list((_state.entries | {entry.key: entry for entry in _sent.get()}).values())


def registered(kind: type[E]) -> list[E]:
    return [entry.extension for entry in plugins() if isinstance(entry.extension, kind)]


def find(kind: type[E], name: str | Callable[..., Any] | E) -> E:
    """The `Rule`, `Checker` or builder with this name, or that a function stands for.

    >>> find(agreeable.Rule, "nucleolus").noun
    'rule'
    """
    if isinstance(carried := name.rule if isinstance(name, UnregisteredName) else name, kind):
        return carried
    if isinstance(name, str) and isinstance(found := _named(kind, name), kind):
        return found
    known = {extension.name: extension for extension in registered(kind)}
    if callable(name):
        label = getattr(name, "__name__", type(name).__name__)
        unregistered = kind(f"{label} (unregistered)" if label in known else label, name)
        return next((e for e in known.values() if e.function is name), unregistered)
    if not isinstance(name, str) or name not in known:
        raise InputError(
            f"unknown {kind.noun} {name!r}{suggestion(name, known)}; "
            f"the {kind.noun}s are {', '.join(sorted(known))}"
        )
    return known[name]


def is_registered(extension: Extension) -> bool:
    return _named(type(extension), extension.name) is extension


def _named(kind: type[Extension], name: str) -> Extension | None:
    if not _state.started or _state.queued:
        _start()
    key = getattr(kind, "noun", ""), name
    for sent in reversed(_sent.get()):
        if sent.key == key:
            return sent.extension
    # The lock makes this wait for what another thread has taken from the queue.
    with _lock:
        entry = _state.entries.get(key)
    return entry.extension if entry else None


@contextmanager
def using(entries: Iterable[Registered]) -> Iterator[None]:
    """Inside, and in this thread alone, these entries of `plugins()` stand before all others.

    A task for a worker carries the entries that it needs, so that it runs the sender's rules.

    >>> mine = agreeable.Rule("shapley", lambda game: dict.fromkeys(game.players, 0))
    >>> with using([agreeable.Registered(mine, "a draft")]):
    ...     find(agreeable.Rule, "shapley") is mine
    True
    """
    token = _sent.set((*_sent.get(), *entries))
    try:
        yield
    finally:
        _sent.reset(token)


def adopt(entry: Registered) -> None:
    """Take over an entry for good, in every thread. A task should prefer `using`."""
    _start()
    with _lock:
        _state.entries[entry.key] = entry


def declare(extension: Extension) -> None:
    """Register what a decorator made, or hold it until its plugin has loaded."""
    home = plugin_containing(_module_of(extension))
    with _lock:
        owner = home if home and home not in _state.loaded else _loading.get()
        if owner:
            # An import that was interrupted runs again, and declares the same.
            earlier = [e for e in _state.waiting.get(owner, ()) if not _same(e, extension)]
            _state.waiting[owner] = [*earlier, extension]
            return
        _state.queued.append(extension)
    if _state.started:
        _start()


def load(
    plugin: str, module: str, run: Callable[[], object], *, replacing: str | None = None
) -> None:
    """Run a plugin's code, and register what it offers in place of all that `replacing` did."""
    token = _loading.set(module)
    try:
        from_hooks = _from_hooks(plugin, _run(plugin, run))
        _register(plugin, [*from_hooks, *_state.waiting.get(module, ())], replacing)
    except PluginError:
        _state.waiting.pop(module, None)
        raise
    finally:
        _loading.reset(token)
    _state.waiting.pop(module, None)


def _run(plugin: str, run: Callable[[], object]) -> object:
    try:
        return run()
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from error
        cause = error if isinstance(error, PluginError) else described(error, plugin)
        raise PluginError(f"plugin {plugin} failed to load: {cause}") from error


def _from_hooks(plugin: str, module: object) -> list[Extension]:
    """Each plugin's hooks are called apart, so that one that raises does not stop the others."""
    try:
        with _lock:
            hooks = _checked_hooks(plugin, module)
        offered = [(kind, given) for kind, hook in hooks for given in hook() or ()]
    except Exception as error:
        raise PluginError(f"plugin {plugin} was refused: {error}") from error
    for kind, extension in offered:
        if not isinstance(extension, kind):
            raise PluginError(f"plugin {plugin} gave {extension!r:.60}; expected a {kind.__name__}")
    return [extension for _, extension in offered]


def _checked_hooks(plugin: str, module: object) -> list[tuple[type[Extension], Any]]:
    """pluggy refuses a hook with an unknown name or a wrong signature."""
    if _manager.has_plugin(plugin):
        _manager.unregister(name=plugin)
    try:
        _manager.register(module, plugin)
        _manager.check_pending()
    except Exception:
        _manager.unregister(name=plugin)
        raise
    return [
        (kind, hook.function)
        for kind, name in hookspecs.HOOKS.items()
        for hook in getattr(_manager.hook, name).get_hookimpls()
        if hook.plugin is module
    ]


def described(error: BaseException, file: str | None) -> str:
    """The error, with the last line of this file that led to it."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    return f"{type(error).__name__}{f' at line {lines[-1]}' if lines else ''}: {error}"


def _start() -> None:
    if not _state.started:
        for module, point in installed_plugins().items():
            # A plugin that looks something up while it loads is not yet whole.
            if module in _state.loaded or module == _loading.get() or is_being_imported(module):
                continue
            try:
                load(point.value, module, point.load)
            except PluginError as error:
                _state.loaded.add(module)
                notify(f"{error}; it was left out")
            _state.loaded.add(module)
        _state.started = _state.loaded >= installed_plugins().keys()
    with _lock:
        while _state.queued:
            extension = _state.queued.pop(0)
            module = _module_of(extension)
            _register(plugin_containing(module) or module, [extension])


def _register(plugin: str, offered: list[Extension], replacing: str | None = None) -> None:
    with _lock:
        # What a library declared for the file stays, as the library does not run again.
        kept = {
            key: entry
            for key, entry in _state.entries.items()
            if entry.plugin != replacing or _still_imported(entry.extension.function)
        }
        added: dict[Key, Registered] = {}
        for entry in (Registered(extension, plugin) for extension in offered):
            taken = added.get(entry.key) or kept.get(entry.key)
            # Running a notebook cell again replaces its own functions.
            again = taken and taken.plugin == plugin and _same(taken.extension, entry.extension)
            if taken and (entry.key in added or not (again or taken.plugin == replacing)):
                raise PluginError(
                    f"plugin {plugin} was refused: the {entry.key[0]} name {entry.key[1]!r} "
                    f"is already taken by {taken.plugin}"
                )
            added[entry.key] = entry
        _state.entries = kept | added


def _still_imported(function: object) -> bool:
    names = getattr(function, "__globals__", {})
    return getattr(sys.modules.get(names.get("__name__", "")), "__dict__", None) is names


def _same(one: Extension, other: Extension) -> bool:
    names = {getattr(e.function, "__qualname__", id(e.function)) for e in (one, other)}
    return (one.noun, one.name) == (other.noun, other.name) and len(names) == 1


def _module_of(extension: Extension) -> str:
    return str(getattr(extension.function, "__module__", "__main__"))
