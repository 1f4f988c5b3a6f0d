"""The typed domain layer: networks, game records, and the files that hold them."""

from importlib import import_module
from typing import TYPE_CHECKING

from agreeable_schemas.errors import (
    AgreeableError,
    InputError,
    LimitError,
    Notice,
    Question,
    Remark,
)
from agreeable_schemas.game_record import ClassicGameRecord, GameRecord, PartitionGameRecord
from agreeable_schemas.json_schemas import json_schema
from agreeable_schemas.parameter import Parameter

__all__ = [
    "AgreeableError",
    "ClassicGameRecord",
    "Firm",
    "GameRecord",
    "InputError",
    "LimitError",
    "Link",
    "Network",
    "Notice",
    "Parameter",
    "PartitionGameRecord",
    "Question",
    "ReadOptions",
    "Remark",
    "Topology",
    "convert",
    "explain",
    "json_schema",
    "read",
    "read_network",
    "read_shares",
    "read_terms",
    "read_topology",
    "write",
]

if TYPE_CHECKING:
    from agreeable_schemas.network import Firm, Link, Network
    from agreeable_schemas.options import ReadOptions
    from agreeable_schemas.readers.terms import read_terms
    from agreeable_schemas.reading import explain, read, read_network, read_shares, read_topology
    from agreeable_schemas.topology import Topology
    from agreeable_schemas.writing import convert, write
else:
    # Loaded when first asked for, so that importing the engine loads nothing about firms.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in ("network", "options", "topology", "reading", "writing", "readers.terms"):
                if name in (names := vars(import_module(f"{__name__}.{module}"))):
                    return globals().setdefault(name, names[name])
        try:
            return import_module(f"{__name__}.{name}")
        except ModuleNotFoundError:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}") from None

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
