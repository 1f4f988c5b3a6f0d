"""Columns of costs, in the units that their headers, titles and cells state."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import attrs
from numpy.typing import NDArray

from agreeable_schemas.amounts import exact
from agreeable_schemas.errors import listing, notify
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import Asked, Money, amount_columns
from agreeable_schemas.readers.cells.currencies import Currencies
from agreeable_schemas.readers.cells.number_formats import Formatted
from agreeable_schemas.readers.cells.numerals import Mark
from agreeable_schemas.readers.cells.titles import (
    is_general,
    may_hide_a_scale,
    statements,
    title_units,
)
from agreeable_schemas.readers.cells.units import Unit, names_a_scale, split_unit, unit_of
from agreeable_schemas.readers.networks.row_units import RowUnits, has_scale
from agreeable_schemas.readers.tables.headers import holds_numbers, is_blank, matches
from agreeable_schemas.readers.tables.roles import AMOUNTS, COSTS, ENDS, ESTIMATES
from agreeable_schemas.readers.tables.table import Table

_IN_A_YEAR = dict.fromkeys(("year", "yr", "annum", "annual", "p.a"), 1)
_IN_A_YEAR |= {"quarter": 4, "month": 12, "mo": 12, "week": 52, "wk": 52, "day": 365, "daily": 365}
_PERIOD = re.compile(rf"(?i)(?<![a-z])({'|'.join(map(re.escape, _IN_A_YEAR))})(?:ly)?(?![a-z])")


@attrs.define
class CostReader:
    """Reads one table's amounts, and keeps what it learnt of their units."""

    table: Table
    options: ReadOptions
    currencies: Currencies = attrs.Factory(Currencies)
    rounding: bool = False
    asked: Asked = attrs.Factory(dict)
    other_mark: Mark | None = None  # the decimal mark of the network's other table
    roles: dict[str, int] = attrs.Factory(dict)  # the columns that were read
    units: dict[int, Unit] = attrs.Factory(dict)
    applied: set[str] = attrs.Factory(set)  # the titles that gave a scale
    scaled_by_row: bool = False
    unused_units: str = ""  # the header of a column that may hold scales

    def read(self, columns: Mapping[str, int], faults: list[str]) -> dict[str, NDArray[Any]]:
        table, found = self.table, len(faults)
        units = {at: self._unit(role, columns, faults) for role, at in columns.items()}
        seen = Currencies(dict(self.currencies.witnesses))
        for at, unit in units.items():
            seen.add(
                unit.currency, f"{unit.currency} for {table.header[at]!r:.60} in {table.origin}"
            )
        # The costs read before may be what shows the decimal mark.
        beside = {role: at for role, at in self.roles.items() if role in AMOUNTS}
        scales = {at: unit.scale for at, unit in (self.units | units).items()}
        amounts = amount_columns(
            table,
            {**beside, **columns},
            self.options.decimal,
            faults,
            rounding=self.rounding,
            money=Money(scales, seen, self.asked, self.other_mark),
        )
        money = {role: at for role, at in columns.items() if not role.startswith("probability")}
        by_row = RowUnits(table, self.asked)
        if money:
            by_row.find(self.options.columns, self._other_numbers(), faults)
        by_row.apply({role: (at, units[at]) for role, at in money.items()}, amounts, seen, faults)
        if not any(self.currencies.faults()):
            for fault in seen.faults():
                faults.append(fault + by_row.advice)
                if by_row.advice:
                    self.asked[faults[-1]] = ["--column currency="]
        if len(faults) == found:
            self.currencies.witnesses = seen.witnesses
            self.roles |= {**columns, **by_row.roles}
            self.scaled_by_row |= by_row.scaled
            self.unused_units = by_row.unused or self.unused_units
            self.units |= units
        return {role: amounts[role] for role in columns}

    def ask(self, fault: str, choices: Sequence[str], faults: list[str]) -> None:
        self.asked[fault] = choices
        if fault not in faults:
            faults.append(fault)

    def _unit(self, role: str, columns: Mapping[str, int], faults: list[str]) -> Unit:
        at, cost = columns[role], role.removesuffix("_low").removesuffix("_high")
        table, header = self.table, self.table.header[at]
        own = split_unit(header)[1]
        middle = self.roles.get(cost)
        if role not in ESTIMATES and middle is not None and own == Unit():
            return self.units[middle]  # an estimate is in its cost's unit, unless it says otherwise
        if role.startswith("probability"):
            if own.scale < 1 and self._all_below_one(at):
                faults.append(
                    f"{table.origin}: under {header!r:.60}, 0.5 could be 50% or half a percent; "
                    "write % in the cells, or take it out of the header"
                )
            return Unit(scale=min(own.scale, Fraction(1)))
        if own.scale < 1:
            faults.append(f"{table.origin}: {header!r:.60} is a percentage, and {role} an amount")
        if cost in self.options.scales:
            units = (u for t in self._titles_over(at) for u in title_units(t, of_losses=True))
            currency = own.currency or next(units, own).currency
            return Unit(currency, own.scale * exact(self.options.scales[cost]))
        above = self._title_unit(role, columns, faults)
        if above and own.currency and above.scale != 1 == own.scale:
            faults.append(
                f"{table.origin}: a title says that amounts are times {int(above.scale):,}, and "
                f"{header!r:.60} does not; put the whole unit in each header instead"
            )
        if own.currency or not above:
            return own
        return Unit(above.currency, above.scale if own.scale == 1 else own.scale)

    def _all_below_one(self, at: int) -> bool:
        cells = [cell for cell in self.table.columns[at] if not is_blank(cell)]
        if any(
            "%" in str(cell) or (isinstance(cell, Formatted) and cell.percent) for cell in cells
        ):
            return False
        read = amount_columns(self.table, {"": at}, self.options.decimal, [])[""]
        return 0 < max(filter(None, amounts_in(read)), default=0) <= 1

    def _title_unit(self, role: str, columns: Mapping[str, int], faults: list[str]) -> Unit | None:
        """From the nearest title that gives a unit to this cost."""
        table = self.table
        meant = ("costs", "losses") if role.startswith(("penalty", "impact")) else ("costs",)
        for title in self._titles_over(columns[role]):
            costs = [header for at, header in enumerate(table.header) if self._is_cost(at)]
            others = [table.header[at] for at in self._other_numbers()]
            units = []
            for statement in statements(title):
                subject, scale = statement.about(costs, others), statement.unit.scale
                if subject == "unknown" and scale != 1:
                    roles = [own for own in columns if own in (*COSTS, "impact")]
                    choices = [" ".join(f"--scale {r}={x}" for r in roles) for x in (scale, 1)]
                    fault = (
                        f"{table.origin}: the title {title!r:.80} may or may not be about the "
                        f"costs; use {choices[0]} if it is, and {choices[1]} if not"
                    )
                    self.ask(fault, choices, faults)
                elif subject in (*meant, "unknown"):
                    units.append(statement.unit)
            scales = {unit.scale for unit in units} - {1}
            if len(scales) > 1 or len({unit for unit in units if unit.currency}) > 1:
                faults.append(
                    f"{table.origin}: the title {title!r:.80} has several units; put the whole "
                    "unit in each header instead"
                )
            if units:
                self.applied |= {title} if scales else set()
                return Unit(max(unit.currency for unit in units), max(unit.scale for unit in units))
        return None

    def _titles_over(self, column: int) -> Iterator[str]:
        """The first title in a row covers all columns. Any other reaches up to the next."""
        first = next(at for at, header in enumerate([*self.table.header, "-"]) if header)
        for _, cells in reversed(self.table.top[:-1]):
            titles = {at: str(cell) for at, cell in enumerate(cells) if not is_blank(cell)}
            nearest = max((at for at in titles if at <= column), default=None)
            for at, title in titles.items():
                spans = at <= first or at == column or (self._is_cost(at) and not unit_of(title))
                if (at == nearest and spans) or is_general(title):
                    yield title

    def _other_numbers(self) -> list[int]:
        """The columns of numbers that have no role."""
        table, roles = self.table, (*AMOUNTS, "id", "public", "consumer_facing", *ENDS)
        used = {at for role in roles for at in matches(table, role, self.options.columns)}
        return [
            at
            for at in range(len(table.header[:200]))
            if at not in used and holds_numbers(table, at)
        ]

    def _is_cost(self, column: int) -> bool:
        return any(column in matches(self.table, role, self.options.columns) for role in ESTIMATES)

    def note_unused_scales(self, others: Sequence["CostReader"]) -> None:
        """A scale is named somewhere, and a column of costs was read without one."""
        table = self.table
        bare = [
            f"{table.header[at]!r:.60}"
            for role, at in self.roles.items()
            if role in (*COSTS, "impact") and self.units[at].scale == 1
            if role not in self.options.scales
            if not any(map(has_scale, table.columns[at][:200]))
        ]
        texts = [*table.titles, *table.notes, *filter(is_general, table.header)]
        headers = (table.header[at] for role, at in self.roles.items() if role in ESTIMATES)
        unread = (header for header in headers if _has_an_unknown_unit(header))
        applied = (title for other in others for title in other.applied)
        scaled = (text for text in texts if names_a_scale(text) or may_hide_a_scale(text))
        said = next(chain(scaled, unread, applied), self.unused_units)
        if said and bare and table.size and not self.scaled_by_row:
            notify(
                f"{table.origin}: the file says {said!r:.80}, but {listing(bare)} had no scale "
                "applied; if one is meant, give it with --scale ROLE=NUMBER"
            )


def _has_an_unknown_unit(header: str) -> bool:
    """Something is left in the brackets that held a currency, or they hold thousands."""
    rest, unit = split_unit(header)
    left = re.search(r"[(\[]([^)\]]*\w[^)\]]*)", rest)
    shared = left and unit.currency and left[0] + ")" not in header
    unknown = (shared and not _PERIOD.search(header)) or (left and "000" in left[1])
    return unit.scale == 1 and bool(unknown)


def check_periods(readers: Sequence[CostReader], faults: list[str]) -> None:
    """Costs per month cannot be added to costs per year."""
    periods = {
        role: (reader.table.header[at], found[1].lower())
        for reader in readers
        for role, at in reader.roles.items()
        if role in (*COSTS, "impact") and (found := _PERIOD.search(reader.table.header[at]))
    }
    in_a_year = {role: _IN_A_YEAR[period] for role, (_, period) in periods.items()}
    shorter = [r for r, n in in_a_year.items() if n != 1 and r not in readers[0].options.scales]
    if shorter and len(set(in_a_year.values())) > 1:
        options = " ".join(f"--scale {role}={in_a_year[role]}" for role in shorter)
        shown = listing([f"{header!r:.60}" for header, _ in periods.values()])
        fault = f"the periods of the costs differ: {shown}; to make them all yearly, use {options}"
        readers[0].ask(fault, [options], faults)
