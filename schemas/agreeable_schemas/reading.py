"""Networks, topologies, games and shares from files, graphs and data frames."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from os import PathLike
from typing import Any, TypeVar, cast

from agreeable_schemas.errors import InputError, Question
from agreeable_schemas.game_record import AnyGameRecord
from agreeable_schemas.network import Network
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.games.classic_game import classic_game, is_classic_game
from agreeable_schemas.readers.games.csv_game import table_game
from agreeable_schemas.readers.games.json_game import is_game, json_game
from agreeable_schemas.readers.games.layouts import (
    is_laid_out_game,
    is_mapped_game,
    laid_out_game,
    mapped_game,
    with_coalitions_as_row_names,
)
from agreeable_schemas.readers.games.shares import as_shares
from agreeable_schemas.readers.networks.alliances import alliance_tables, is_alliance_list
from agreeable_schemas.readers.networks.assembly import as_network, as_topology
from agreeable_schemas.readers.networks.json_network import (
    is_node_link,
    json_tables,
    node_link_tables,
)
from agreeable_schemas.readers.networks.layouts import (
    as_links,
    is_adjacency_list,
    is_matrix,
    laid_out,
    with_neo4j_headers,
)
from agreeable_schemas.readers.sources import Document, load
from agreeable_schemas.readers.tables.account import account_for, accounting
from agreeable_schemas.readers.tables.headers import COSTS, ENDS, has, headers_found, likely_columns
from agreeable_schemas.readers.tables.table import NetworkTables, Table
from agreeable_schemas.topology import Topology

T = TypeVar("T")


def read(*sources: Any, options: ReadOptions | None = None) -> Network | AnyGameRecord:
    """The network or the game in a file, a JSON dictionary, a graph or a data frame.

    Two sources are a table of firms and a table of links. A file's format follows from its suffix,
    or else its content, and `options` settles what it leaves open; see docs/formats.md. Raises
    InputError with every fault that was found, or LimitError.

    >>> read("docs/examples/firms.csv", "docs/examples/links.csv")
    <Network of 9 firms and 10 links>
    >>> read({"kind": "cost", "players": ["A", "B"], "values": [6, 10, 10]}).players
    ('A', 'B')
    """
    return _read(sources, options, as_network)


def read_network(*sources: Any, options: ReadOptions | None = None) -> Network:
    """Like `read`, but only a network will do. It needs every cost, given or by default.

    >>> read_network("docs/examples/dairy.json").firm("Creamery").penalty
    Fraction(240, 1)
    """
    return cast(Network, _read(sources, options, as_network, games=False))


def read_topology(
    *sources: Any, options: ReadOptions | None = None, unlisted: bool = False
) -> Topology:
    """Like `read_network`, but costs may be missing, and repeated links are merged.

    With `unlisted`, a link's source needs no row in the table of firms.

    >>> topology = read_topology("docs/examples/links.csv")
    >>> len(topology.ids), topology.penalty, topology.costed
    (9, None, False)
    """
    return cast(
        Topology, _read(sources, options, partial(as_topology, unlisted=unlisted), games=False)
    )


def read_shares(
    path: str | PathLike[str], options: ReadOptions | None = None
) -> dict[str, Fraction]:
    """The shares in JSON {id: amount}, in a result that has "shares", or in a table.

    A table has the columns `id` and `share`, or others that `options` names.

    >>> from pathlib import Path
    >>> _ = Path("shares.json").write_text('{"A": 2, "B": "-13/2"}')
    >>> read_shares("shares.json")
    {'A': Fraction(2, 1), 'B': Fraction(-13, 2)}
    """
    options = options or ReadOptions()
    with accounting(options.columns):
        return as_shares(load(path, options, ("id", "share")), options)


def explain(*sources: Any, options: ReadOptions | None = None) -> dict[str, Any]:
    """How a network, a topology or a game is read, as `convert --explain --json` prints it.

    "tables" has each table's "columns", with their roles and units, and the rows "skipped". Beside
    it are counts of "firms", "links" and "missing" costs and the "currency", or of "players".
    If the file cannot be read until a `Question` is answered, each column has a "sample", and
    "question" and "choices" stand in place of the counts.

    >>> found = explain("docs/examples/firms.csv", "docs/examples/links.csv")
    >>> found["firms"], [column["role"] for column in found["tables"][1]["columns"]]
    (9, ['source', 'target', 'cost'])
    """
    options = options or ReadOptions()
    try:
        with accounting(options.columns) as accounts:
            read = _interpret(sources, options)
            content = as_topology(read, options) if isinstance(read, NetworkTables) else read
    except Question as question:
        tables = [account.record(samples=True) for account in accounts]
        return {"tables": tables, "question": [*question.faults], "choices": [*question.choices]}
    found = {"tables": [account.record() for account in accounts]}
    if not isinstance(content, Topology):
        return {**found, "players": len(content.players)}
    sizes = {"firms": len(content.ids), "links": len(content.source)}
    missing = {
        role: costs.missing if costs else sizes["links" if role == "cost" else "firms"]
        for role, costs in ((role, getattr(content, role)) for role in COSTS)
    }
    return {**found, **sizes, "currency": content.currency, "missing": missing}


def read_losslessly(sources: Sequence[Any], options: ReadOptions) -> Topology | AnyGameRecord:
    """A network comes back as a topology, which rounds nothing and needs no costs."""
    return _read(sources, options, as_topology)


def _read(
    sources: Sequence[Any],
    options: ReadOptions | None,
    assemble: Callable[[NetworkTables, ReadOptions], T],
    games: bool = True,
) -> T | AnyGameRecord:
    options = options or ReadOptions()
    with accounting(options.columns):
        content = _interpret(sources, options, games=games)
        return assemble(content, options) if isinstance(content, NetworkTables) else content


def _interpret(
    sources: Sequence[Any], options: ReadOptions, *, games: bool = True
) -> NetworkTables | AnyGameRecord:
    if len(sources) == 2:
        return _pair(sources, options)
    if len(sources) != 1:
        raise InputError(f"give one source, or two tables (firms, links), not {len(sources)}")
    content, named = load(sources[0], options), options.columns
    content = with_neo4j_headers(content) if isinstance(content, Table) else content
    if isinstance(content, NetworkTables):
        return content
    game: Callable[[], AnyGameRecord]
    if isinstance(content, Document):
        origin, members = content
        if is_node_link(members):
            return node_link_tables(members, origin)
        if is_mapped_game(members):
            game = partial(mapped_game, members, origin, options)
        elif is_classic_game(members):
            game = partial(classic_game, members, origin, options)
        elif is_game(members):
            game = partial(json_game, members, origin, options)
        else:
            return json_tables(members, origin, named)
    elif named_rows := with_coalitions_as_row_names(content):
        game = partial(table_game, named_rows, options)
    elif is_laid_out_game(content, options) and not is_matrix(content):
        game = partial(laid_out_game, content, options)
    elif tables := laid_out(content, options):
        return tables
    elif is_alliance_list(content, options):
        return alliance_tables(content, named)
    elif _has_an_end(content, options):
        return NetworkTables(None, content)
    elif has(content, named, "coalition") or options.kind:
        game = partial(table_game, content, options)
    elif is_adjacency_list(content):
        raise InputError(
            f"{content.origin}: each row seems to list a firm and then all its partners, and such "
            "a list is not read; write one link in each row, under the headers source and target"
        )
    else:
        account_for(content, [])
        likely = likely_columns(content, "source", ()).replace("source", "source or target", 1)
        choices = ["--column source=HEADER --column target=HEADER"]
        raise Question(_unrecognised(content, options) + likely, choices=choices)
    if not games:
        raise InputError(f"{content.origin}: this is a game, and a network is needed here")
    return game()


def _has_an_end(table: Table, options: ReadOptions) -> bool:
    """A lone Supplier column beside costs is a table of firms."""
    source, target = (has(table, options.columns, end) for end in ("source", "target"))
    return target or (source and not has(table, options.columns, "id"))


def _pair(sources: Sequence[Any], options: ReadOptions) -> NetworkTables:
    tables, faults = [], list[str]()
    for source, roles in zip(sources, (("id",), ("source", "target")), strict=True):
        try:
            content = load(source, options, roles)
        except InputError as error:
            faults += error.faults
            continue
        if isinstance(content, Table):
            tables.append(content)
        else:
            origin = content.origin if isinstance(content, Document) else content.links.origin
            faults.append(f"{origin}: this is not a table, so it must be given alone")
    if faults:
        raise InputError(*faults)
    firms, links = map(with_neo4j_headers, tables)
    linking = [has(table, options.columns, *ENDS) or is_matrix(table) for table in (firms, links)]
    if linking == [True, False]:
        firms, links = links, firms
    return NetworkTables(firms, as_links(links, options).links)


def _unrecognised(table: Table, options: ReadOptions) -> str:
    shown = headers_found(table)
    if has(table, options.columns, "id"):
        return (
            f"{table.origin}: this looks like a table of firms ({shown}); give the table of links "
            "too, or name its ends with --column source=HEADER --column target=HEADER"
        )
    return (
        f"{table.origin}: the columns ({shown}) are not those of links (source, target), of an "
        "alliance list (participants) or of a game (coalition, value); name them with "
        "--column ROLE=HEADER if that row is a header. For links with no header use --format "
        "edgelist, and for a grid of suppliers by customers --format matrix"
    )
