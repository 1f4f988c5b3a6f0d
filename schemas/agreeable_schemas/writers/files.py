"""The one way in which files are written: a whole set or none of it, and never over an input."""

import codecs
import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

import attrs

from agreeable_schemas.errors import InputError, listing, notify
from agreeable_schemas.formats import SUFFIXES
from agreeable_schemas.writers.interruptions import Signals, folders_locked

Content: TypeAlias = bytes | str | Iterable[str]


@attrs.define
class _Request:
    """Each file has the mark that it starts with, and its content."""

    files: list[tuple[Path, bytes, Content]] = attrs.Factory(list)
    inputs: list[Path] = attrs.Factory(list)
    replacing: list[Path] = attrs.Factory(list)


_protected: ContextVar[tuple[Path, ...]] = ContextVar("protected", default=())
_gathering: ContextVar[_Request | None] = ContextVar("gathering", default=None)


def write_files(
    contents: Mapping[Path, Content],
    *,
    inputs: Iterable[Path] = (),
    excel: bool = False,
    replacing: Iterable[Path] = (),
) -> None:
    """Write under temporary names, then rename. A failure or a signal leaves all as it was.

    Text is written as UTF-8. With `excel`, CSV and TSV files start with a byte-order mark, without
    which Excel garbles accents. A path that is one of `inputs`, by any name, is refused.

    `replacing` has the files that an earlier run may have written, with patterns such as `*.html`
    for names. Such files are never deleted, and a notice names those that stay.
    """
    with written_together():
        request = _gathering.get()
        assert request is not None
        request.inputs += [*inputs, *_protected.get()]
        request.replacing += replacing
        for path, content in contents.items():
            marked = excel and SUFFIXES.get(path.suffix.lower()) in ("csv", "tsv")
            request.files.append((path, codecs.BOM_UTF8 if marked else b"", content))


@contextmanager
def written_together() -> Iterator[None]:
    """The files of all the calls of `write_files` inside are one set, written at the end."""
    if _gathering.get() is not None:
        yield
        return
    token = _gathering.set(request := _Request())
    try:
        yield
    finally:
        _gathering.reset(token)
    _write(request)


@contextmanager
def protecting(inputs: Iterable[Path]) -> Iterator[None]:
    """Inside, these count among the `inputs` of every call of `write_files`."""
    token = _protected.set((*_protected.get(), *inputs))
    try:
        yield
    finally:
        _protected.reset(token)


def _write(request: _Request) -> None:
    inputs = set(filter(None, map(_identity, request.inputs)))
    writing = _Writing()
    try:
        targets: dict[Path, tuple[Path, bytes, Content]] = {}
        for file in request.files:
            writing.path = file[0]
            if targets.setdefault(_target(writing.path, inputs), file) is not file:
                raise InputError(f"{writing.path}: two outputs have this path")
        with Signals() as signals:
            try:
                for target, (path, mark, content) in targets.items():
                    writing.draft(path, target, mark, content)
                with folders_locked({target.parent for target in targets}):
                    signals.hold()
                    writing.place(signals)
                    left = _leftovers(request.replacing, {*map(_identity, targets), *inputs})
            finally:
                signals.hold()
                writing.tidy()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{writing.path}: cannot be written: {cause}") from None
    for folder, names in left.items():
        notify(
            f"{folder} still has files that were not written now, and may be from another "
            f"agreement: {listing(names, 20)}"
        )


class _Writing:
    """What has been done so far, so that it can be undone. `path` is the file in hand."""

    def __init__(self) -> None:
        self.path = Path()
        self._folders: list[Path] = []
        self._drafts: list[tuple[Path, Path, Path]] = []

    def draft(self, path: Path, target: Path, mark: bytes, content: Content) -> None:
        self.path = path
        if not target.parent.is_dir():
            self._folders += reversed([folder for folder in target.parents if not folder.exists()])
            target.parent.mkdir(parents=True, exist_ok=True)
        self._drafts.append((path, draft := _hidden(target), target))
        with draft.open("xb") as file:
            file.write(mark)
            if isinstance(content, bytes):
                file.write(content)
            else:
                file.writelines(map(str.encode, [content] if isinstance(content, str) else content))

    def place(self, signals: Signals) -> None:
        formers: dict[Path, Path] = {}
        added: list[Path] = []
        try:
            for path, draft, target in self._drafts:
                self.path = path
                signals.stop_if_received()
                if not target.exists():
                    added.append(target)
                else:
                    shutil.copymode(target, draft)
                    if len(self._drafts) > 1:  # kept until the last rename has worked
                        formers[target] = _hidden(target)
                        target.replace(formers[target])
                draft.replace(target)
        except BaseException:
            _remove(added)
            for target, former in formers.items():
                with suppress(OSError):
                    former.replace(target)
            raise
        _remove(formers.values())
        self._drafts, self._folders = [], []

    def tidy(self) -> None:
        _remove(draft for _, draft, _ in self._drafts)
        for folder in reversed(self._folders):
            with suppress(OSError):
                folder.rmdir()


def _leftovers(patterns: list[Path], known: Collection[object]) -> dict[Path, list[str]]:
    left: dict[Path, set[str]] = {}
    for pattern in patterns:
        for path in pattern.parent.glob(pattern.name):
            if _identity(path) not in known:
                left.setdefault(pattern.parent, set()).add(path.name)
    return {folder: sorted(names) for folder, names in left.items()}


def _identity(path: Path) -> object:
    """The same for every name of one file, and None if there is no such file."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number 0.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _target(path: Path, inputs: Collection[object]) -> Path:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a valid path")
    target = Path(os.path.realpath(path))  # so that a symbolic link is written through
    if target.exists():
        if _identity(target) in inputs:
            raise InputError(
                f"{path}: this is an input, and is never overwritten; use another path"
            )
        if not target.is_file():
            what = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"{path}: cannot be written: it is {what}")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
    return target


def _hidden(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
