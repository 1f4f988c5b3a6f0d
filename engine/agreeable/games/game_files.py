"""A game as the text of a file. Where it can be, that is an ordinary game file."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from agreeable.amounts.floats import short_decimal
from agreeable.results.saving import tagged_text, taken_apart
from agreeable_schemas.game_record import ClassicGameRecord, GameRecord, PartitionGameRecord

TABLE, PARTITION_TABLE = "agreeable.TableGame", "agreeable.PartitionTableGame"
LISTED = "agreeable.ListedGame"
_CLASSICS = [
    f"agreeable.{name}Game" for name in ("Airport", "Bankruptcy", "SpanningTree", "Voting")
]


def file_text(game: object) -> str:
    name, fields = taken_apart(game)
    record = _classic_record(game, fields) if name in _CLASSICS else _table_record(name, fields)
    if record is None:
        return tagged_text(name, fields)
    from agreeable_schemas.writers.json_files import game_json  # which loads the networks

    return "".join(game_json(record))


def _table_record(name: str, fields: dict[str, Any]) -> GameRecord | PartitionGameRecord | None:
    """If a game file would give the game back unchanged."""
    if name not in (TABLE, PARTITION_TABLE) or "tolerance" in fields:
        return None
    values = fields["values"] if name == TABLE else fields["values"].values()
    named = all(isinstance(word, str) and word.isalnum() for word in _words(fields["players"]))
    in_unions = sum(map(len, fields["unions"] or [fields["players"]]))
    if in_unions != len(fields["players"]) or not named or set(map(type, values)) - {Fraction}:
        return None
    return GameRecord(**fields) if name == TABLE else PartitionGameRecord(**fields)


def _words(players: Sequence[Any]) -> list[Any]:
    return [word for p in players for word in (p.split(" ") if isinstance(p, str) else [p])]


def _classic_record(game: Any, fields: Mapping[str, Any]) -> ClassicGameRecord | None:
    """If a game file would give the game back unchanged."""
    terms = {
        "airport" if key == "costs" else key: term
        for key, term in fields.items()
        if term is not None and key not in ("players", "unions", "edges")
    }
    names = [*game.players, *terms.get("counts", ())]
    numbers = _leaves(floats_restored(terms) if "weights" in terms else terms)
    if (
        not all(isinstance(name, str) and name and name.isprintable() for name in names)
        or sum(map(len, game.unions or [game.players])) != len(game.players)
        or set(map(type, numbers)) - {Fraction, int, type(None)}
    ):
        return None
    return ClassicGameRecord(
        kind=game.kind, players=game.players, terms=terms, unions=game.unions, edges=game.edges
    )


def floats_restored(term: Any) -> Any:
    """0.16666666666666666 in a file is a float that a program printed, and is read as one."""
    if isinstance(term, Mapping):
        return {key: floats_restored(entry) for key, entry in term.items()}
    if isinstance(term, tuple | list):
        return tuple(map(floats_restored, term))
    printed = isinstance(term, Fraction) and term.denominator > 1 and term < 2**53
    if printed and Fraction(repr(float(term))) == term and short_decimal(float(term)) is None:
        return float(term)
    return term


def _leaves(term: Any) -> Iterator[Any]:
    if isinstance(term, Mapping | tuple | list):
        for entry in term.values() if isinstance(term, Mapping) else term:
            yield from _leaves(entry)
    else:
        yield term
