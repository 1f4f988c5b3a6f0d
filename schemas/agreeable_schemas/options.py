"""What a user can say about a file that the file does not say itself."""

import json
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

import attrs

from agreeable_schemas.amounts import amount_text, exact
from agreeable_schemas.errors import InputError, suggestion
from agreeable_schemas.formats import FORMAT_VERSION, Format
from agreeable_schemas.game_record import Kind
from agreeable_schemas.moved import with_new_fields
from agreeable_schemas.readers.formats.json_text import checked_object, parse_json, unknown_keys
from agreeable_schemas.readers.formats.text import decode, file_bytes
from agreeable_schemas.readers.tables.headers import COSTS, HEADERS
from agreeable_schemas.writers.files import write_files

_STORED: dict[str, tuple[Any, str]] = {  # what JSON may hold for each option that is not text
    **dict.fromkeys(("two_way", "merge_names"), (bool, "a flag")),
    **dict.fromkeys(("drop", "keep", "texts"), (list, "a list")),
    **dict.fromkeys(("columns", "defaults", "scales"), (dict, "an object")),
    "network": (str | int, "text or a whole number"),
    "last_row": (int, "a whole number"),
}


def _names(names: Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names or ()))


@with_new_fields
@attrs.frozen(kw_only=True)
class ReadOptions:
    """Settles what a file leaves open. A clean file needs none of these.

    `columns` maps a role, such as "penalty", to the header that holds it; an empty header means
    that no column does. `defaults` fills the costs that a file lacks. `network` picks one of
    several in a file, by name or by number from 1. `kind` is for a game that does not state it.

    `format` overrides the suffix, `encoding` is for text with no byte-order mark, and `decimal` is
    the decimal mark. `firms_sheet` and `links_sheet` name a workbook's sheets. `two_way` adds each
    missing reverse link, at the same cost. `values_order` is the order of a game's bare values.

    `drop` leaves out the firms with these names, and their links. `merge_names` merges names that
    look alike, and `split` is the mark between several names in a link's cell. A name in `keep` is
    a firm as it is written: it is never merged, split or taken for a summary row.

    `texts` names further columns to keep as text, for contracts to show.

    `scales` multiplies a cost, by its role, in place of any scale in a title. `last_row` is the
    number of the last row of the table of links.

    >>> from agreeable_schemas import read_network
    >>> options = ReadOptions(defaults={"intrinsic_cost": 20, "penalty": 50})
    >>> read_network("docs/examples/links.csv", options=options).firm("Creamery").penalty
    Fraction(50, 1)
    """

    format: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    columns: Mapping[str, str] = attrs.field(factory=dict, hash=False)
    firms_sheet: str | None = None
    links_sheet: str | None = None
    network: str | int | None = None
    two_way: bool = False
    defaults: Mapping[str, object] = attrs.field(factory=dict, hash=False)
    kind: Kind | None = None
    values_order: Literal["size", "bitmask"] | None = None
    drop: tuple[str, ...] = attrs.field(default=(), converter=_names)
    keep: tuple[str, ...] = attrs.field(default=(), converter=_names)
    merge_names: bool = False
    split: str | None = None
    texts: tuple[str, ...] = attrs.field(default=(), converter=_names)
    scales: Mapping[str, object] = attrs.field(factory=dict, hash=False)
    last_row: int | None = None

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "ReadOptions":
        """The options in a file that `save` wrote."""
        origin = str(path)
        document = parse_json(decode(file_bytes(Path(path)), origin, None), origin)
        stored = {
            k: v for k, v in checked_object(document, origin).items() if k != "format_version"
        }
        faults = list(unknown_keys(stored, list(attrs.fields_dict(cls)), origin))
        for name, value in () if faults else stored.items():
            kind, words = _STORED.get(name, (str, "text"))
            if not isinstance(value, kind):
                faults.append(f"{origin}: {name} must be {words}")
            elif name == "columns" and not all(isinstance(h, str) for h in value.values()):
                faults.append(f"{origin}: each header in columns must be text")
        if faults:
            raise InputError(*faults)
        try:
            return cls(**stored)
        except InputError as error:
            raise InputError(*(f"{origin}: {fault}" for fault in error.faults)) from None

    def save(self, path: str | PathLike[str]) -> None:
        """Keep these options as JSON, to read next year's files in the same way."""
        write_files({Path(path): self.to_json()})

    def to_json(self) -> str:
        """The text that `save` writes: the options that differ from their defaults."""
        given = {name: value for name, value in attrs.asdict(self).items() if value}
        for name in {"defaults", "scales"} & given.keys():
            given[name] = {role: amount_text(exact(x)) for role, x in given[name].items()}
        stored = {"format_version": FORMAT_VERSION, **given}
        return json.dumps(stored, indent=2, ensure_ascii=False) + "\n"

    def __attrs_post_init__(self) -> None:
        if faults := list(self._faults()):
            raise InputError(*faults)

    def _faults(self) -> Iterator[str]:
        for flag, words, choices in (
            ("--format", [self.format], get_args(Format)),
            ("--decimal", [self.decimal], ("point", "comma")),
            ("--kind", [self.kind], get_args(Kind)),
            ("--values-order", [self.values_order], ("size", "bitmask")),
            ("--column", list(self.columns), tuple(HEADERS)),
            ("--default", list(self.defaults), COSTS),
            ("--scale", list(self.scales), (*COSTS, "impact")),
        ):
            for word in words:
                if word is not None and word not in choices:
                    hint = suggestion(word, choices)
                    yield f"{flag}: {word!r}{hint} is not one of {', '.join(choices)}"
        for flag, amounts in (("--default", self.defaults), ("--scale", self.scales)):
            for name, amount in amounts.items():
                try:
                    if exact(amount) < 0:
                        raise ValueError(f"is negative: {amount}")
                except ValueError as error:
                    yield f"{flag} {name} {error}"
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            yield f"--encoding: {self.encoding!r} is unknown; try utf-8, utf-16 or cp1252"
