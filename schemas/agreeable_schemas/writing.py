"""Networks, topologies and games to files, in the format that each path's suffix names."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np

from agreeable_schemas.amounts import LARGEST
from agreeable_schemas.errors import (
    AgreeableError,
    InputError,
    listing,
    notify,
    quietly,
    remark,
    suggestion,
)
from agreeable_schemas.formats import SUFFIXES
from agreeable_schemas.game_record import AnyGameRecord
from agreeable_schemas.network import Network
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.reading import read_losslessly, read_topology
from agreeable_schemas.topology import Costs, Topology
from agreeable_schemas.writers.files import write_files
from agreeable_schemas.writers.graph_files import gml_text, graphml_text, pajek_text
from agreeable_schemas.writers.json_files import game_json, network_json
from agreeable_schemas.writers.tables import firms_text, links_text, network_workbook

AnyPath: TypeAlias = str | PathLike[str]
_DELIMITERS = {"csv": ",", "tsv": "\t"}


class _Game(Protocol):
    def _files(self, paths: Iterable[Path]) -> Any: ...


def write(
    content: Network | Topology | AnyGameRecord | _Game,
    *paths: AnyPath,
    inputs: Iterable[AnyPath] = (),
    excel: bool = False,
    force: bool = False,
) -> None:
    """Write a network or a game to every path or to none, and never over one of `inputs`.

    Each suffix names a format, and a game is written as JSON only. CSV and TSV take two paths,
    firms then links; a topology with nothing but links may take one. With `excel` they start with
    the byte-order mark that Excel needs to show accents. A topology with blank costs replaces only
    a file that it would take no costs from, unless you `force` it.

    >>> from agreeable_schemas import read
    >>> network = read("docs/examples/dairy.json")
    >>> write(network, "firms.csv", "links.csv")
    >>> read("firms.csv", "links.csv") == network
    True
    """
    targets = _checked(paths)
    is_form = isinstance(content, Topology) and not force and not content.costed
    if isinstance(content, Network):
        content = _with_huge_penalties(content)
    if isinstance(content, Topology):
        files = _network_files(content, targets)
        if is_form:
            _keep_filled_forms(content, targets)
    elif isinstance(content, AnyGameRecord):
        if others := [path for path in targets if _format(path) != "json"]:
            raise InputError(f"{others[0]}: a game is written as .json only")
        files = {path: game_json(content) for path in targets}
    elif hasattr(content, "_files") and set(map(_format, targets)) == {"json"}:
        files = content._files(targets)  # a game of the engine, which this package cannot name
    else:
        raise InputError(f"cannot write a {type(content).__name__}; give a network or game record")
    write_files(files, inputs=map(Path, inputs), excel=excel)


def convert(
    *sources: Any,
    to: Sequence[AnyPath],
    options: ReadOptions | None = None,
    excel: bool = False,
    force: bool = False,
) -> None:
    """Read a network, a topology or a game, and write it to the paths `to`. Nothing is rounded.

    `sources` and `options` are those of `read`, but costs may be missing. The paths, `excel` and
    `force` are as in `write`, and a source is never overwritten.

    >>> convert("docs/examples/firms.csv", "docs/examples/links.csv", to=["dairy.graphml"])
    >>> Path("dairy.graphml").exists()
    True
    """
    paths = _checked([to] if isinstance(to, str | PathLike) else to)
    inputs = [source for source in sources if isinstance(source, str | PathLike)]
    write(
        read_losslessly(sources, options or ReadOptions()),
        *paths,
        inputs=inputs,
        excel=excel,
        force=force,
    )


def _keep_filled_forms(form: Topology, paths: Sequence[Path]) -> None:
    tables = [path for path in paths if _format(path) in _DELIMITERS]
    for group in [tables, *([path] for path in paths if path not in tables)]:
        if not (there := [path for path in group if path.is_file() and path.stat().st_size]):
            continue
        try:
            with quietly():
                lost = _filled(read_topology(*there)) - _filled(form)
        except AgreeableError:
            lost = {"unreadable"}
        if lost:
            held = "may have" if "unreadable" in lost else "has"
            raise InputError(
                f"{listing(there)}: this {held} costs that would be replaced by blanks. Use "
                "another path, or --force (in Python, force=True)"
            )


def _filled(topology: Topology) -> set[object]:
    """The costs that are given, each by its kind and its firm or link."""
    ids = np.array(topology.ids, object)
    links = list(zip(ids[topology.source], ids[topology.target], strict=True))
    owners: dict[str, Any] = {"intrinsic_cost": ids, "penalty": ids, "cost": links}
    return {
        (kind, owner)
        for kind, own in owners.items()
        for owner, amount in zip(own, getattr(topology, kind) or (), strict=False)
        if amount is not None
    }


def _with_huge_penalties(network: Network) -> Topology:
    """Only a huge penalty tells a file's reader that a firm must secure, and ours were lowered."""
    topology = Topology.of(network)
    if not network.must_secure:
        return topology
    penalties = np.array([firm.penalty for firm in network.firms], object)
    for at in network.locate(network.must_secure):
        penalties[at] = min(penalties[at] * 10**18, Fraction(LARGEST))
    return attrs.evolve(topology, penalty=Costs(penalties))


def _format(path: Path) -> str:
    return SUFFIXES[path.suffix.lower()]


def _checked(paths: Sequence[AnyPath]) -> list[Path]:
    targets = [Path(path) for path in paths]
    faults = [] if targets else ["give a path to write to"]
    for at, path in enumerate(targets):
        if path.suffix.lower() not in SUFFIXES:
            hint = suggestion(path.suffix, SUFFIXES)
            faults.append(f"{path}: the suffix{hint} must be one of {', '.join(SUFFIXES)}")
        elif path in targets[:at]:
            faults.append(f"{path}: two outputs have this path")
    if faults:
        raise InputError(*faults)
    return targets


def _network_files(topology: Topology, paths: Sequence[Path]) -> dict[Path, bytes | Iterable[str]]:
    files: dict[Path, bytes | Iterable[str]] = {}
    tables = [path for path in paths if _format(path) in _DELIMITERS]
    if len(tables) > 2:
        raise InputError(f"{tables[2]}: a network is two tables, firms then links, and no more")
    for path in paths:
        held: tuple[str, ...] = ()
        if _format(path) in ("json", "workbook", *_DELIMITERS):
            held = ("links",) if tables == [path] else ("firms", "links")
        if lost := [name for part, name in topology.extra if part not in held]:
            notify(f"{path}: {listing(lost)} left out; JSON, a workbook or two tables keep them")
        if topology.currency and _format(path) not in ("json", "workbook"):
            remark(f"{path}: the currency is left out; JSON and a workbook keep it")
        if path in tables and (broken := next((n for n in topology.ids if "\r" in n), None)):
            notify(f"{path}: the carriage return in {broken!r:.60} will read back as a line feed")
        match _format(path):
            case "json":
                files[path] = network_json(topology)
            case "workbook":
                files[path] = network_workbook(topology)
            case "graphml":
                files[path] = graphml_text(topology, path)
            case "gml":
                files[path] = gml_text(topology)
            case "pajek":
                files[path] = pajek_text(topology, path)
            case table if path == tables[-1]:
                files[path] = links_text(topology, path, _DELIMITERS[table], len(tables) == 1)
            case table:
                files[path] = firms_text(topology, _DELIMITERS[table])
    return files
