"""The typed domain layer: networks, game records, and the files that hold them."""

from agreeable_schemas.errors import AgreeableError, InputError, LimitError, Notice
from agreeable_schemas.game_record import GameRecord, PartitionGameRecord
from agreeable_schemas.json_schemas import json_schema
from agreeable_schemas.network import Firm, Link, Network
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.reading import read, read_network, read_shares, read_topology
from agreeable_schemas.topology import Topology
from agreeable_schemas.writing import convert, write

__all__ = [
    "AgreeableError",
    "Firm",
    "GameRecord",
    "InputError",
    "LimitError",
    "Link",
    "Network",
    "Notice",
    "PartitionGameRecord",
    "ReadOptions",
    "Topology",
    "convert",
    "json_schema",
    "read",
    "read_network",
    "read_shares",
    "read_topology",
    "write",
]
