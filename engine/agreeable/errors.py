"""The engine's own exceptions. Those about input are in `agreeable_schemas`."""

import sys
from collections.abc import Hashable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError

from agreeable_schemas.errors import AgreeableError, InputError


class PluginError(AgreeableError, RuntimeError):
    """A plugin was refused, or misbehaved when it ran."""


class NoAllocation(AgreeableError, ValueError):
    """The rule has no answer on this game. `stuck` names the players it could not place.

    A rule raises it with the `reason`, which is shown to the user.

    >>> try:
    ...     agreeable.allocate(agreeable.TableGame([2, 2, 3], kind="profit"), "nucleolus")
    ... except agreeable.NoAllocation as error:
    ...     print(str(error).partition(":")[0])
    the imputation set is empty
    """

    def __init__(self, reason: str, *, stuck: Iterable[Hashable] = ()) -> None:
        super().__init__(reason)
        self.stuck = tuple(stuck)


class CannotForm(InputError):
    """A game was asked for the value of a coalition that cannot form.

    A subclass of `Game` raises it from `value`, as `CannotForm.of(members)`.
    """

    @classmethod
    def of(cls, members: Iterable[Hashable]) -> "CannotForm":
        return cls(
            f"this needs the value of the coalition {list(members)}, which cannot form. The core, "
            "the least core and the nucleolus need only the coalitions that can"
        )


class CoalitionNote(str):
    """The note on an error from a game's function. It says which coalition was asked for."""


def worker_failure(error: BaseException) -> str | None:
    """What happened, if this error is an executor's and not one that a task raised."""
    killed = getattr(sys.modules.get("distributed"), "KilledWorker", ())
    if isinstance(error, CancelledError):
        return "the executor cancelled the work"
    if not isinstance(error, BrokenExecutor) and not isinstance(error, killed):
        return None
    if "un-serialize" in str(error):  # loky has no class for this failure
        cause = str(error.__cause__).strip('"\n').rpartition("\n")[2]
        return f"a worker process could not load its task: {cause}"
    return (
        "a worker process died, perhaps for lack of memory, or because its task crashed or exited"
    )
