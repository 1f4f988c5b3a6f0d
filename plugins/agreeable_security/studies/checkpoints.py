"""A study's progress on disk."""

import json
from pathlib import Path

import attrs

from agreeable.toolkit import notify, write_files
from agreeable_schemas import InputError
from agreeable_security.studies.design import Design
from agreeable_security.studies.tally import Tally

FORMAT_VERSION = 2  # the first has no counts for percentiles


def load_checkpoint(path: Path | None, design: Design) -> list[Tally]:
    """A tally for each network of each scenario, empty if there is nothing to resume."""
    count = len(design.cells)
    if path is None or not path.exists():
        return [Tally() for _ in range(count)]
    try:
        record = json.loads(path.read_bytes())
        version, fingerprint = record["format_version"], record.get("fingerprint")
        if version in (1, FORMAT_VERSION):
            tallies = [Tally.from_record(entry) for entry in record["tallies"]]
            before = record.get("code", {}).get("source")
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a checkpoint that can be read; use another folder"
        ) from None
    if version not in (1, FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {version!r}, and this release reads up to {FORMAT_VERSION}"
        )
    if fingerprint != design.fingerprint or len(tallies) != count:
        raise _changed("the study file or its networks have", path)
    if design.code and any(tally.done for tally in tallies):
        if not before or not design.code["source"]:
            notify(
                f"{path} was resumed without checking that your rules, checkers and model are "
                "unchanged, because there is no source code to compare; delete it if they changed"
            )
        elif before != design.code["source"]:
            raise _changed("the study's own rules, checkers or model have", path)
    return tallies


def _changed(what: str, path: Path) -> InputError:
    return InputError(
        f"{what} changed since {path} was saved; restore them, use another folder, or delete "
        "that file to start again"
    )


def save_checkpoint(path: Path, design: Design, tallies: list[Tally]) -> None:
    record = {
        "format_version": FORMAT_VERSION,
        "fingerprint": design.fingerprint,
        "code": design.code,
        "tallies": list(map(attrs.asdict, tallies)),
    }
    write_files({path: json.dumps(record, sort_keys=True)}, inputs=design.inputs)
