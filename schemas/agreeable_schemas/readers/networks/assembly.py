"""From raw tables to a network or a topology: the one path that every format takes."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Integers, exact
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, listing, notify, refusal, remark
from agreeable_schemas.extra_columns import Extra, amounts_in
from agreeable_schemas.network import Network
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import shown_mark
from agreeable_schemas.readers.cells.names import undefused, without_zero_decimals
from agreeable_schemas.readers.cells.units import Currencies
from agreeable_schemas.readers.networks.costs import CostReader, check_periods
from agreeable_schemas.readers.networks.firm_table import Firms, parse_firms
from agreeable_schemas.readers.networks.link_table import (
    Links,
    find_ends,
    merged,
    names_directions,
    undirected_rows,
)
from agreeable_schemas.readers.networks.odd_names import (
    note_odd_names,
    renamed,
    unknown_name_advice,
)
from agreeable_schemas.readers.networks.other_columns import (
    extra_numbers,
    note_unused_columns,
    text_columns,
)
from agreeable_schemas.readers.networks.penalties import estimates
from agreeable_schemas.readers.networks.register import Register, missing_costs
from agreeable_schemas.readers.networks.spare_rows import (
    up_to_the_end,
    without_spare_firms,
    without_spare_links,
)
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.headers import COSTS, ENDS, cost_columns
from agreeable_schemas.readers.tables.table import NetworkTables
from agreeable_schemas.topology import Costs, Topology, blanks
from agreeable_schemas.validation import Part, id_faults, link_faults


def as_network(tables: NetworkTables, options: ReadOptions) -> Network:
    return cast(Network, _assembled(tables, options, topology=False))


def as_topology(tables: NetworkTables, options: ReadOptions, unlisted: bool = False) -> Topology:
    return cast(Topology, _assembled(tables, options, topology=True, unlisted=unlisted))


def _assembled(
    tables: NetworkTables, options: ReadOptions, topology: bool, unlisted: bool = False
) -> Network | Topology:
    register = up_to_the_end(Register.of(tables, options.columns), options)
    register = without_spare_links(register, options)
    register, keys, ends, faults = _connected(renamed(register, options), options)
    if unlisted and faults:
        register = _with_unlisted_suppliers(register, keys)
        register, keys, ends, faults = _connected(register, options, spared=True)
    currencies = Currencies()
    currencies.add(tables.currency, f"{tables.currency!r:.40} in {register.origin}")
    parts, readers = register.parts(), dict[Part, CostReader]()
    for part, (table, _) in parts.items():
        others = (
            shown_mark(t, cost_columns(c).values()) for t, c in parts.values() if t is not table
        )
        readers[part] = CostReader(table, options, currencies, not topology, next(others, None))

    none = np.zeros(len(keys), bool)
    firms = Firms(ids=keys, public=none, consumer_facing=none)
    if "firms" in parts:
        firms = parse_firms(readers["firms"], register.of_firms, keys, faults, topology=topology)
    _note_names(register, firms.ids, options)
    given = readers["links"].read(cost_columns(register.of_links), faults)
    ranges = {} if faults else estimates(readers["links"], given, faults)
    check_periods([*readers.values()], faults)
    note_unused_columns(register, keys, options.columns)
    cost = given.get("cost", np.full(register.links.size, np.nan))
    table, links = register.links, Links(*ends, cost, np.arange(len(cost)))
    if "direction" in register.of_links:
        both_ways = undirected_rows(table, register.of_links["direction"], faults)
        links = links.with_reverses(both_ways & (links.source != links.target))
    if topology or blanks(cost).all():
        links = merged(links, table, firms.ids)
    if table.undirected:
        remark(f"{table.origin}: its comment says that it is undirected, so links run both ways")
    if options.two_way or table.undirected:
        links = links.two_way()

    extra: dict[tuple[Part, str], NDArray[Any]] = {}
    for part, reader in readers.items():
        reader.note_unused_scales([*readers.values()])
        parts[part] = reader.table, {**parts[part][1], **reader.roles}
        further = {
            **(ranges if part == "links" else firms.estimates),
            **_further(reader, parts[part][1]),
        }
        extra |= {(part, name): column for name, column in further.items()}
    texts = text_columns(options.texts, parts)
    for columns in (extra, texts):
        columns |= {key: cells[links.row] for key, cells in columns.items() if key[0] == "links"}
    if firms.ids is not keys and "label" in options.columns:
        texts["firms", "id"] = np.array(keys, object)
    given = dict.fromkeys(COSTS, np.full(len(keys), np.nan)) | {**firms.amounts, "cost": links.cost}
    amounts = {role: _filled(given[role], options.defaults.get(role)) for role in COSTS}

    def locate(part: Part, index: int) -> str:
        if part == "links":
            return register.links.where(int(links.row[index]))
        return register.origin if register.firms is None else register.firms.where(index)

    faults += () if topology else missing_costs(register, amounts, locate)
    if faults or topology:  # otherwise the network checks these itself
        faults += islice(id_faults(firms.ids, locate), FAULTS_OF_A_KIND)
        linked = link_faults(firms.ids, links.source, links.target, locate)
        faults += dict.fromkeys(islice(linked, FAULTS_OF_A_KIND))
    if faults:
        raise refusal(faults)
    fields: dict[str, Any] = {
        "source": links.source,
        "target": links.target,
        "public": firms.public,
    }
    currency = currencies.name()
    if not topology:
        network = Network.from_columns(ids=firms.ids, locate=locate, **fields, **amounts)
        assumed: Extra = {
            ("links" if role == "cost" else "firms", role): blanks(given[role])
            for role in options.defaults
        }
        return attrs.evolve(network, extra=extra, currency=currency, texts=texts, assumed=assumed)
    fields["consumer_facing"] = firms.consumer_facing
    for column in fields.values():
        column.flags.writeable = False
    fields |= {role: Costs(own) for role, own in amounts.items() if not blanks(own).all()}
    return Topology(ids=tuple(firms.ids), sic=firms.sic, extra=extra, currency=currency, **fields)


def _connected(
    register: Register, options: ReadOptions, *, spared: bool = False
) -> tuple[Register, Sequence[str], tuple[Integers, Integers], list[str]]:
    """The register without its spare firms, the firms' keys, the links' ends, and any faults."""
    faults: list[str] = []
    table = register.firms
    keys = _firms_in_links(register) if table is None else register.keys(faults)
    if not keys:
        raise InputError(f"{register.origin}: the network has no firms")
    cells = () if table is None else table.columns[register.of_firms["id"]]
    ends = find_ends(register.links, register.of_links, keys, cells, faults)
    linked = np.zeros(len(keys) + 1, bool)  # the last is for -1, an unknown firm
    linked[ends[0]] = linked[ends[1]] = True
    rest = register if spared else without_spare_firms(register, keys, linked[:-1], options)
    if rest is not register:
        return _connected(rest, options, spared=True)
    if linked[-1] and (advice := unknown_name_advice(chain(*register.ends()), keys)):
        faults.insert(0, f"{register.links.origin}: {advice}")
    return register, keys, ends, faults


def _with_unlisted_suppliers(register: Register, keys: Sequence[str]) -> Register:
    """With a blank row for each supplier that has none, unless its name seems to be a mistake."""
    table, sources = register.firms, set(register.ends()[0]).difference(keys)
    names = [name for name in _firms_in_links(register) if name in sources]
    if table is None or not names or unknown_name_advice(names, keys):
        return register
    notify(f"{table.origin}: these suppliers have no row, so no costs: {listing(names, 20)}")
    columns = [
        [*cells, *(names if at == register.of_firms["id"] else [None] * len(names))]
        for at, cells in enumerate(table.columns)
    ]
    longer = attrs.evolve(
        table,
        columns=columns,
        place=lambda index: table.place(index) if index < table.size else "a missing row",
        rows=None if table.rows is None else [*table.rows, *[0] * len(names)],
    )
    return attrs.evolve(register, firms=longer)


def _further(reader: CostReader, columns: Mapping[str, int]) -> dict[str, NDArray[Any]]:
    """The numbers that have no role. With those, the account of the table is complete."""
    table, roles = reader.table, dict(columns)
    numbers = extra_numbers(table, roles, reader.options.decimal)
    kept = [at for at, name in enumerate(table.header) if {name, undefused(name)} & {*numbers}]
    if "direction" in roles and not names_directions(table, roles["direction"]):
        del roles["direction"]
    account_for(table, roles.items(), reader.units, kept)
    return numbers


def _note_names(register: Register, ids: Sequence[str], options: ReadOptions) -> None:
    firms, links = register.firms, register.links
    if not (links if firms is None else firms).verbatim:
        note_odd_names(register.origin, ids, options.keep, listed=firms is not None)
    named = (links.header[register.of_links[role]] for role in ENDS if role in options.columns)
    if firm := next((header for header in named if header in ids and not links.derived), None):
        notify(
            f"{links.origin}: the header {firm!r:.60} is also a firm; if that row is a link, use "
            "--format edgelist in place of --column"
        )


def _firms_in_links(register: Register) -> list[str]:
    ends = chain.from_iterable(zip(*register.ends(), strict=True))
    ids = [name for name in dict.fromkeys(chain(ends, register.lone)) if name]
    first = next((name for name in ids if name.endswith(".0")), None)
    cells = (register.links.columns[register.of_links[role]] for role in ENDS)
    # We write such a name with an apostrophe, so that it stays whole.
    if first and register.links.delimited and f"'{first}" not in chain(*cells):
        floated = {f"{name}.0" for name in ids if name.isdigit()}
        ids = without_zero_decimals([name for name in ids if name not in floated])
    return ids


def _filled(amounts: NDArray[Any], default: object) -> NDArray[Any]:
    if default is None:
        return amounts
    amount = exact(default)
    if amounts.dtype != object and exact(float(amount)) == amount:
        return np.where(blanks(amounts), float(amount), amounts)
    return np.array([amount if own is None else own for own in amounts_in(amounts)], object)
