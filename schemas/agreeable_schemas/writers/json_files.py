"""Networks and games as JSON, one firm, link or coalition to a line."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from json.encoder import encode_basestring as quoted
from typing import Any

from agreeable_schemas.amounts import amount_text
from agreeable_schemas.formats import FORMAT_VERSION
from agreeable_schemas.game_record import AnyGameRecord, ClassicGameRecord, GameRecord
from agreeable_schemas.topology import Topology
from agreeable_schemas.writers.fields import ends, extra_fields, filled, firm_fields, link_fields


def network_json(topology: Topology) -> Iterator[str]:
    ids = list(map(quoted, topology.ids))
    firms = firm_fields(topology) | extra_fields(topology, "firms")
    links = link_fields(topology) | extra_fields(topology, "links")
    yield f'{{\n  "format_version": {FORMAT_VERSION}'
    if topology.currency:
        yield f',\n  "currency": {quoted(topology.currency)}'
    yield from _list("firms", (f'{{"id": {id}{_members(firms, at)}}}' for at, id in enumerate(ids)))
    pairs = (
        f'"source": {ids[source]}, "target": {ids[target]}' for source, target in ends(topology)
    )
    yield from _list("links", (f"{{{pair}{_members(links, at)}}}" for at, pair in enumerate(pairs)))
    yield "\n}\n"


def game_json(game: AnyGameRecord) -> Iterator[str]:
    def in_order(members: Iterable[str]) -> str:
        return _names(sorted(members, key=game.players.index))

    yield f'{{\n  "format_version": {FORMAT_VERSION},\n  "kind": {quoted(game.kind)}'
    if isinstance(game, ClassicGameRecord):
        yield from _terms(game)
    elif isinstance(game, GameRecord):
        yield f',\n  "players": {_names(game.players)}'
        yield ',\n  "order": "bitmask"'
        yield from _list("values", (_amount(amount_text(value)) for value in game.values))
    else:
        yield f',\n  "players": {_names(game.players)}'
        yield from _list(
            "coalitions",
            (
                f'{{"members": {in_order(members)}, '
                f'"partition": [{", ".join(sorted(map(in_order, partition)))}], '
                f'"value": {_amount(amount_text(value))}}}'
                for (members, partition), value in game.values.items()
            ),
        )
    for key, groups in (("unions", game.unions), ("edges", game.edges)):
        if groups is not None:
            yield from _list(key, map(_names, groups))
    yield "\n}\n"


def _terms(game: ClassicGameRecord) -> Iterator[str]:
    terms = dict(game.terms)
    if rows := terms.get("distances"):
        source = "source"
        while source in game.players:
            source += "'"
        yield f',\n  "source": {quoted(source)}'
        nodes = [source, *game.players]
        terms["distances"] = {
            node: {nodes[to]: d for to, d in enumerate(rows[at]) if to > at and d is not None}
            for at, node in enumerate(nodes)
        }
    for key, term in terms.items():
        if isinstance(term, Mapping):
            lines = ",".join(f"\n    {quoted(name)}: {_term(own)}" for name, own in term.items())
            yield f',\n  "{key}": {{{lines}\n  }}'
        else:
            yield f',\n  "{key}": {_term(term)}'


def _term(term: Any) -> str:
    if isinstance(term, Mapping):
        return f"{{{', '.join(f'{quoted(name)}: {_term(own)}' for name, own in term.items())}}}"
    if isinstance(term, tuple | list):
        return f"[{', '.join(map(_term, term))}]"
    return _amount(amount_text(Fraction(term)))


def _list(key: str, items: Iterable[str]) -> Iterator[str]:
    yield f',\n  "{key}": ['
    separator = ""
    for item in items:
        yield f"{separator}\n    {item}"
        separator = ","
    yield "\n  ]" if separator else "]"


def _names(names: Iterable[object]) -> str:
    return f"[{', '.join(quoted(str(name)) for name in names)}]"


def _amount(text: str) -> str:
    return f'"{text}"' if "/" in text else text


def _members(fields: Mapping[str, list[str]], at: int) -> str:
    return "".join(
        f", {quoted(name)}: {quoted(text) if name == 'sic' else _amount(text)}"
        for name, text in filled(fields, at)
    )
