"""From raw tables to a network or a topology: the one path that every format takes."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.amounts import Integers, exact
from agreeable_schemas.errors import FAULTS_OF_A_KIND, InputError, Question, notify, remark
from agreeable_schemas.extra_columns import Extra, amounts_in
from agreeable_schemas.network import Network
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import Asked, shown_mark
from agreeable_schemas.readers.cells.currencies import Currencies
from agreeable_schemas.readers.cells.names import undefused, without_zero_decimals
from agreeable_schemas.readers.cells.numerals import Mark
from agreeable_schemas.readers.networks.costs import CostReader, check_periods
from agreeable_schemas.readers.networks.estimates import estimates
from agreeable_schemas.readers.networks.extra_numbers import extra_numbers
from agreeable_schemas.readers.networks.firm_table import Firms, parse_firms
from agreeable_schemas.readers.networks.link_table import (
    Links,
    find_ends,
    merged,
    names_directions,
    undirected_rows,
)
from agreeable_schemas.readers.networks.missing_costs import missing_costs
from agreeable_schemas.readers.networks.odd_names import note_odd_names, unknown_name_advice
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.networks.renaming import renamed
from agreeable_schemas.readers.networks.spare_rows import without_spare_firms, without_spare_links
from agreeable_schemas.readers.networks.table_end import up_to_the_end
from agreeable_schemas.readers.networks.text_columns import text_columns
from agreeable_schemas.readers.networks.unused import note_unused_columns
from agreeable_schemas.readers.tables.account import account_for
from agreeable_schemas.readers.tables.roles import COSTS, ENDS
from agreeable_schemas.readers.tables.table import NetworkTables
from agreeable_schemas.topology import Costs, Topology, blanks
from agreeable_schemas.validation import Part, id_faults, link_faults


@attrs.frozen
class _Draft:
    """Parsed, with defaults filled in, but not yet checked as a whole."""

    register: Register
    firms: Firms
    links: Links
    amounts: dict[str, NDArray[Any]]
    faults: list[str]
    extra: Extra
    currency: str | None
    texts: Extra
    assumed: Extra
    asked: Asked

    def refusal(self, faults: list[str]) -> InputError:
        """A question, if options can answer one of the faults."""
        choices = next((self.asked[fault] for fault in faults if fault in self.asked), None)
        return InputError(*faults) if choices is None else Question(*faults, choices=choices)

    def locate(self, part: Part, index: int) -> str:
        if part == "links":
            return self.register.links.where(int(self.links.row[index]))
        firms = self.register.firms
        return self.register.origin if firms is None else firms.where(index)

    def structure_faults(self) -> list[str]:
        firms, links = self.firms, self.links
        repeats = list(islice(id_faults(firms.ids, self.locate), FAULTS_OF_A_KIND))
        linked = link_faults(firms.ids, links.source, links.target, self.locate)
        return repeats + list(dict.fromkeys(islice(linked, FAULTS_OF_A_KIND)))


def as_network(tables: NetworkTables, options: ReadOptions) -> Network:
    draft = _draft(tables, options, topology=False)
    firms, links = draft.firms, draft.links
    missing = missing_costs(draft.register, draft.amounts, draft.locate, draft.asked)
    if faults := draft.faults + list(missing):
        raise draft.refusal(faults + draft.structure_faults())
    network = Network.from_columns(
        ids=firms.ids,
        public=firms.public,
        source=links.source,
        target=links.target,
        locate=draft.locate,
        **draft.amounts,
    )
    return attrs.evolve(
        network,
        extra=draft.extra,
        currency=draft.currency,
        texts=draft.texts,
        assumed=draft.assumed,
    )


def as_topology(tables: NetworkTables, options: ReadOptions) -> Topology:
    draft = _draft(tables, options, topology=True)
    firms, links = draft.firms, draft.links
    if faults := draft.faults + draft.structure_faults():
        raise draft.refusal(faults)
    for column in (links.source, links.target, firms.public, firms.consumer_facing):
        column.flags.writeable = False
    return Topology(
        ids=tuple(firms.ids),
        source=links.source,
        target=links.target,
        public=firms.public,
        consumer_facing=firms.consumer_facing,
        sic=firms.sic,
        extra=draft.extra,
        currency=draft.currency,
        **{role: Costs(a) for role, a in draft.amounts.items() if not blanks(a).all()},
    )


def _draft(tables: NetworkTables, options: ReadOptions, *, topology: bool) -> _Draft:
    register = up_to_the_end(Register.of(tables, options.columns), options)
    register = without_spare_links(register, options)
    register, keys, (source, target), faults = _connected(renamed(register, options), options)
    currencies = Currencies()
    currencies.add(tables.currency, f"{tables.currency!r:.40} in {register.origin}")
    extra: dict[tuple[Part, str], NDArray[Any]] = {}

    none = np.zeros(len(keys), bool)
    firms = Firms(ids=keys, public=none, consumer_facing=none)
    asked: Asked = {}
    readers, (mark_of_firms, mark_of_links) = [], _decimal_marks(register)
    shared = options, currencies, not topology, asked
    if register.firms is not None:
        readers.append(reader := CostReader(register.firms, *shared, mark_of_links))
        firms = parse_firms(reader, register.of_firms, keys, faults, topology=topology)
        further = dict(firms.estimates) | _further(reader, register.of_firms)
        extra |= {("firms", name): column for name, column in further.items()}
    _note_names(register, firms.ids, options)

    table, columns = register.links, register.of_links
    readers.append(reader := CostReader(table, *shared, mark_of_firms))
    priced = reader.read({"cost": columns["cost"]}, faults) if "cost" in columns else {}
    further = (estimates(reader, priced, faults) if not faults else {}) | _further(reader, columns)
    check_periods(readers, faults)
    for each in readers:
        each.note_unused_scales(readers)
    note_unused_columns(register, keys, options.columns)
    cost = priced.get("cost", np.full(table.size, np.nan))
    links = Links(source, target, cost, np.arange(table.size))
    if "direction" in columns:
        both_ways = undirected_rows(table, columns["direction"], faults)
        links = links.with_reverses(both_ways & (source != target))
    if topology or blanks(cost).all():
        links = merged(links, table, firms.ids)
    if table.undirected:
        remark(
            f"{table.origin}: its comment says that it is undirected, so each link runs both ways"
        )
    if options.two_way or table.undirected:
        links = links.two_way()
    extra |= {("links", name): column[links.row] for name, column in further.items()}

    given, unknown = {**firms.amounts, "cost": links.cost}, np.full(len(keys), np.nan)
    amounts = {
        role: _filled(given.get(role, unknown), options.defaults.get(role)) for role in COSTS
    }
    assumed: dict[tuple[Part, str], NDArray[Any]] = {
        ("links" if role == "cost" else "firms", role): blanks(given.get(role, unknown))
        for role in options.defaults
    }
    texts = _texts(register, readers, links, options)
    if firms.ids is not keys and "label" in options.columns:
        texts["firms", "id"] = np.array(keys, object)
    name = currencies.name()
    return _Draft(register, firms, links, amounts, faults, extra, name, texts, assumed, asked)


def _decimal_marks(register: Register) -> list[Mark | None]:
    """Those that the costs show, in the table of firms and in that of links."""
    tables = (register.firms, register.of_firms), (register.links, register.of_links)
    return [
        shown_mark(table, [at for role, at in columns.items() if role in COSTS]) if table else None
        for table, columns in tables
    ]


def _texts(
    register: Register, readers: Sequence[CostReader], links: Links, options: ReadOptions
) -> dict[tuple[Part, str], NDArray[Any]]:
    tables: dict[Part, Any] = {
        "links": (register.links, {**register.of_links, **readers[-1].roles})
    }
    if register.firms is not None:
        tables["firms"] = register.firms, {**register.of_firms, **readers[0].roles}
    found = text_columns(options.texts, tables)
    return {key: texts[links.row] if key[0] == "links" else texts for key, texts in found.items()}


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


def _further(reader: CostReader, columns: Mapping[str, int]) -> dict[str, NDArray[Any]]:
    """The numbers that have no role. With those, the account of the table is complete."""
    table, roles = reader.table, {**columns, **reader.roles}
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
    if register.links.delimited:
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
