"""What can go wrong with a user's input, and how it is worded."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

FAULTS_SHOWN = 12
FAULTS_OF_A_KIND = 100  # that are collected

_quiet = ContextVar("quiet", default=False)


class AgreeableError(Exception):
    """A failure with a message meant for the user. Commands print it and exit with 2."""


class InputError(AgreeableError, ValueError):
    """The input is wrong. `faults` has one sentence for each cause that was found."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = list(self.faults[:FAULTS_SHOWN])
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN:,} more")
        return "\n".join(lines)


class Question(InputError):
    """A file cannot be read until the user says more about it.

    Each of the `choices` is a text of command-line options that answers the question. A word in
    capitals, such as HEADER, is for the user to fill in.
    """

    def __init__(self, *faults: str, choices: Sequence[str] = ()) -> None:
        super().__init__(*faults)
        self.choices = tuple(choices)


class Doubt(str):
    """A fault that options can answer. Its `choices` are those of a `Question`."""

    choices: Sequence[str] = ()


def doubt(fault: str, *choices: str) -> Doubt:
    answerable = Doubt(fault)
    answerable.choices = choices
    return answerable


def refusal(faults: Sequence[str]) -> InputError:
    """A question, if options can answer one of the faults."""
    choices = next((f.choices for f in faults if isinstance(f, Doubt) and f.choices), None)
    return Question(*map(str, faults), choices=choices) if choices else InputError(*faults)


class LimitError(AgreeableError, ValueError):
    """The input is valid, but past a stated limit."""


class Notice(UserWarning):
    """The work went on, after a change or with a caveat that the user should know of."""


class Remark(UserWarning):
    """How a file was read, where nothing is in doubt: an alias for a header, or a title row.

    It is not a `Notice`, so a program that treats those as errors still reads such a file.

    >>> import warnings
    >>> warnings.simplefilter("ignore", Remark)
    """


def remark(message: str) -> None:
    if not _quiet.get():
        warnings.warn(message, Remark, stacklevel=3)


def notify(message: str) -> None:
    """Warn the user with a `Notice`, and go on."""
    if not _quiet.get():
        warnings.warn(message, Notice, stacklevel=3)


@contextmanager
def quietly() -> Iterator[None]:
    """Without our notices and remarks. A warnings filter would also silence other threads."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def suggestion(word: object, choices: Iterable[object]) -> str:
    """A clause that names the choice nearest to a misspelt word, or nothing.

    >>> "unknown rule" + suggestion("shaply", ["shapley", "tau"])
    "unknown rule (did you mean 'shapley'?)"
    """
    nearest = difflib.get_close_matches(str(word), [str(choice) for choice in choices], n=1)
    return f" (did you mean {nearest[0]!r}?)" if nearest else ""


def listing(names: Sequence[object], most: int = 6) -> str:
    """The first few names, and how many more there are.

    >>> listing(["A", "B", "C", "D"], most=2)
    'A, B and 2 more'
    """
    shown = ", ".join(str(names[index]) for index in range(min(most, len(names))))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def quoted(names: Iterable[object], most: int = 6) -> str:
    """A `listing` of texts from a file, each in quotes and cut short."""
    return listing([f"{name!r:.60}" for name in names], most)
