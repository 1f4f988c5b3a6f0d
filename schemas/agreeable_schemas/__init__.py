"""The typed domain layer: networks, game records, and the files that hold them."""

from agreeable_schemas.errors import AgreeableError, InputError, LimitError, Notice
from agreeable_schemas.game_record import GameRecord, PartitionGameRecord
from agreeable_schemas.network import Firm, Link, Network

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
]
