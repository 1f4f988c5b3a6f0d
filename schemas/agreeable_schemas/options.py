"""What a user can say about a file that the file does not say itself."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, get_args

import attrs

from agreeable_schemas.amounts import exact
from agreeable_schemas.errors import InputError, suggestion
from agreeable_schemas.formats import Format
from agreeable_schemas.game_record import Kind
from agreeable_schemas.moved import with_new_fields
from agreeable_schemas.readers.tables.roles import COSTS, HEADERS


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
        ):
            for word in words:
                if word is not None and word not in choices:
                    hint = suggestion(word, choices)
                    yield f"{flag}: {word!r}{hint} is not one of {', '.join(choices)}"
        for name, amount in self.defaults.items():
            try:
                if exact(amount) < 0:
                    raise ValueError(f"is negative: {amount}")
            except ValueError as error:
                yield f"--default {name} {error}"
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            yield f"--encoding: {self.encoding!r} is unknown; try utf-8, utf-16 or cp1252"
