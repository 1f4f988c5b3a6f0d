"""Writing several files whole, or none of them."""

import codecs
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from agreeable_schemas.errors import InputError, listing, notify
from agreeable_schemas.formats import SUFFIXES


def write_files(
    contents: Mapping[Path, bytes | str | Iterable[str]],
    *,
    inputs: Iterable[Path] = (),
    excel: bool = False,
    replacing: Iterable[Path] = (),
) -> None:
    """Write under temporary names, then rename. A failure leaves everything as it was.

    Text is written as UTF-8. With `excel`, CSV and TSV files start with a byte-order mark, without
    which Excel garbles accents. A path that is one of `inputs`, by any name, is refused.

    `replacing` has the files that an earlier run may have written, with patterns such as `*.html`
    for names. Such files are never deleted, and a notice names those that stay.
    """
    inputs = list(inputs)
    targets: dict[Path, Path] = {}
    owners: dict[Path, Path] = {}
    folders: list[Path] = []
    drafts: dict[Path, Path] = {}
    formers: dict[Path, Path] = {}
    placed: list[Path] = []
    path = Path()
    try:
        for path in contents:
            targets[path] = _target(path, inputs)
            if owners.setdefault(targets[path], path) is not path:
                raise InputError(f"{path}: two outputs have this path")
        for path, content in contents.items():
            target = targets[path]
            if not target.parent.is_dir():
                folders += reversed([folder for folder in target.parents if not folder.exists()])
                target.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _temporary(target)
            marked = excel and SUFFIXES.get(path.suffix.lower()) in ("csv", "tsv")
            _write(drafts[path], content, codecs.BOM_UTF8 if marked else b"")
        for path, target in targets.items():
            if target.exists():
                shutil.copymode(target, drafts[path])
                if len(targets) > 1:  # kept until the last rename has worked
                    formers[target] = _temporary(target)
                    target.replace(formers[target])
            else:
                placed.append(target)
            drafts[path].replace(target)
    except BaseException as error:
        _undo([*drafts.values(), *placed], formers, folders)
        if isinstance(error, OSError | UnicodeError):
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot be written: {cause}") from None
        raise
    _undo(formers.values(), {}, [])
    _name_leftovers(contents.keys(), list(replacing), inputs)


def _name_leftovers(written: Collection[Path], patterns: list[Path], inputs: list[Path]) -> None:
    for folder in dict.fromkeys(pattern.parent for pattern in patterns):
        names = [pattern.name for pattern in patterns if pattern.parent == folder]
        others = {path for name in names for path in folder.glob(name)}.difference(written)
        if left := sorted(path.name for path in others if not _is_one_of(path, inputs)):
            notify(
                f"{folder} still has files that were not written now, and may be from another "
                f"agreement: {listing(left, 20)}"
            )


def _is_one_of(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(Path(other).exists() and path.samefile(other) for other in others)


def _target(path: Path, inputs: Iterable[Path]) -> Path:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a valid path")
    target = Path(os.path.realpath(path))  # so that a symbolic link is written through
    if target.exists():
        if _is_one_of(target, inputs):
            raise InputError(
                f"{path}: this is an input, and is never overwritten; use another path"
            )
        if not target.is_file():
            what = "a folder" if target.is_dir() else "not an ordinary file"
            raise InputError(f"{path}: cannot be written: it is {what}")
        if not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: it is read-only")
    return target


def _temporary(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def _write(draft: Path, content: bytes | str | Iterable[str], mark: bytes) -> None:
    with draft.open("xb") as file:
        file.write(mark)
        if isinstance(content, bytes):
            file.write(content)
        else:
            file.writelines(map(str.encode, [content] if isinstance(content, str) else content))


def _undo(files: Iterable[Path], formers: Mapping[Path, Path], folders: list[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
    for target, former in formers.items():
        with suppress(OSError):
            former.replace(target)
    for folder in reversed(folders):
        with suppress(OSError):
            folder.rmdir()
