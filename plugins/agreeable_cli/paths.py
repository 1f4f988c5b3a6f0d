"""The files that a command line names."""

import glob
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

# Every other path is an input. `report` writes its --terms, which `renew` reads.
_OUTPUTS = {"out", "latex", "save_answers", "terms_out"}
_NAME_OR_FILE = {"model", "graph"}


def inputs_among(given: Mapping[str, Any]) -> Iterator[Path]:
    for name, value in given.items():
        for each in value if isinstance(value, list) else [value]:
            if name not in _OUTPUTS and isinstance(each, str if name in _NAME_OR_FILE else Path):
                yield Path(each)


def as_a_shell_would(value: Any) -> Any:
    """Shells on Windows leave `*` and `~` to the program. A file of the very name comes first."""
    if sys.platform != "win32":
        return value
    if isinstance(value, list):
        return [match for each in value for match in _matches(each)]
    first, *others = _matches(value)
    return value if others else first


def _matches(value: Any) -> list[Any]:
    if not isinstance(value, Path) or os.path.lexists(value):
        return [value]
    pattern = os.path.expandvars(value.expanduser())
    return list(map(Path, sorted(glob.glob(pattern, recursive=True)) or [pattern]))  # noqa: PTH207
