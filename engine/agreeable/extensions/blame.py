"""Reports a failure inside a plugin's code under that plugin's name."""

import traceback
from pathlib import Path

from agreeable.amounts.expressions import MustCompare, asks_for_size
from agreeable.errors import CoalitionNote, PluginError, worker_failure
from agreeable.extensions.hookspecs import Extension
from agreeable.extensions.registry import described, plugins
from agreeable_schemas.errors import AgreeableError


class blamed_on:  # noqa: N801
    """Report a failure inside a plugin's code by the plugin's name.

    A class, because a generator would cost a small game a tenth of its time.
    """

    def __init__(self, extension: Extension) -> None:
        self._extension = extension

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if error is None or isinstance(error, MemoryError | BrokenPipeError | Warning):
            return
        if not isinstance(error, Exception | SystemExit):
            return
        extension = self._extension
        if cause := worker_failure(error):
            raise AgreeableError(cause) from error
        if asks_for_size(error):
            raise MustCompare(f"{extension.noun} {extension.name!r}") from error
        for note in getattr(error, "__notes__", ()):
            if isinstance(note, CoalitionNote) and not isinstance(error, AgreeableError):
                last = traceback.extract_tb(error.__traceback__)[-1]
                what = (
                    f"{described(error, None)} (line {last.lineno} of {Path(last.filename).name})"
                )
                raise PluginError(f"{note}, the game's function raised {what}") from error
        if not isinstance(error, AgreeableError):
            code = getattr(extension.function, "__code__", None)
            what = described(error, code and code.co_filename)
            last = traceback.extract_tb(error.__traceback__)[-1]
            if code and last.filename != code.co_filename:  # in a game's function, perhaps
                what += f" (in {last.name}, line {last.lineno} of {Path(last.filename).name})"
            raise fault(extension, f"raised {what}") from error


def fault(extension: Extension, what: str) -> PluginError:
    """The error for an extension that did `what`, with its name and its plugin's.

    >>> fault(agreeable.toolkit.find(agreeable.Rule, "tau"), "gave no shares")
    PluginError("rule 'tau' of plugin agreeable_rules gave no shares")
    """
    origins = (f" of plugin {e.plugin}" for e in plugins() if e.extension == extension)
    return PluginError(f"{extension.noun} {extension.name!r}{next(origins, '')} {what}")
