"""Columns of costs, in the units that their headers, titles, rows and cells state."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from typing import Any

import attrs
from numpy.typing import NDArray

from agreeable_schemas.amounts import exact
from agreeable_schemas.errors import doubt, notify, quoted
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.amount_columns import Money, amount_columns, as_array
from agreeable_schemas.readers.cells.numerals import Formatted, Mark, numeral
from agreeable_schemas.readers.cells.titles import is_general, may_hide_a_scale, title_units
from agreeable_schemas.readers.cells.units import (
    Currencies,
    Unit,
    names_a_scale,
    split_unit,
    unit_of,
)
from agreeable_schemas.readers.tables.headers import (
    AMOUNTS,
    COSTS,
    ENDS,
    ESTIMATES,
    column_option,
    header_key,
    holds_numbers,
    is_blank,
    is_number,
    matches,
    sample,
    with_sample,
)
from agreeable_schemas.readers.tables.table import Table

_SCALED = (*COSTS, "impact")
_IN_A_YEAR = dict.fromkeys(("year", "yr", "annum", "annual", "p.a"), 1)
_IN_A_YEAR |= {"quarter": 4, "month": 12, "mo": 12, "week": 52, "wk": 52, "day": 365, "daily": 365}
_IN_A_YEAR |= {"qtr": 4, "mth": 12, "pcm": 12}
_PERIOD = re.compile(rf"(?i)(?<![a-z])({'|'.join(map(re.escape, _IN_A_YEAR))})(?:ly)?(?![a-z])")
_CURRENCY = re.compile(
    r"(currency|währung|valuta|devise|moneda|ccy|^curr?)(code|iso(code|4217)?)?$"
)
_UNIT = re.compile(r"(cost|amount)?units?|einheit|scale")
_NO_UNIT = re.compile(r"(?i)^year$|\b(tier|rank|rating|score|level|code|id)\W*$")
_MEASURE = re.compile(r"(?i)m|mm|b|pounds?")  # also a length, a size or a weight
_PLACEHOLDER = re.compile(r"(?i)[-–—?]*|n/?a|none|tbd|unknown|0")


@attrs.define
class CostReader:
    """Reads one table's amounts, and keeps what it learnt of their units."""

    table: Table
    options: ReadOptions
    currencies: Currencies = attrs.Factory(Currencies)
    rounding: bool = False
    other_mark: Mark | None = None  # the decimal mark of the network's other table
    roles: dict[str, int] = attrs.Factory(dict)  # the columns that were read
    units: dict[int, Unit] = attrs.Factory(dict)
    applied: set[str] = attrs.Factory(set)  # the titles that gave a scale
    scaled_by_row: bool = False

    def read(self, columns: Mapping[str, int], faults: list[str]) -> dict[str, NDArray[Any]]:
        """Nothing is kept of a reading that adds to `faults`."""
        table, decimal, own = self.table, self.options.decimal, list[str]()
        units = {at: self._unit(role, columns, own) for role, at in columns.items()}
        seen = Currencies(dict(self.currencies.witnesses))
        for at, (currency, _) in units.items():
            seen.add(currency, f"{currency} for {table.header[at]!r:.60} in {table.origin}")
        # The costs read before may be what shows the decimal mark.
        every = {role: at for role, at in self.roles.items() if role in AMOUNTS} | dict(columns)
        money = Money(
            {at: u.scale for at, u in (self.units | units).items()}, seen, self.other_mark
        )
        amounts = amount_columns(table, every, decimal, own, rounding=self.rounding, money=money)
        costs = {role: at for role, at in columns.items() if not role.startswith("probability")}
        own += self._by_row.faults if costs else ()
        bare = {
            role: at for role, at in costs.items() if not split_unit(table.header[at])[1].currency
        }
        by_row = dict(zip(("currency", "unit"), self._by_row.units if bare else (), strict=False))
        scaled = self._by_row.apply(bare, units, amounts, seen, own) if by_row else False
        for fault in () if any(self.currencies.faults()) else seen.faults():
            advice = " (--column currency= says that no column gives it)"
            own.append(doubt(fault + advice, "--column currency=") if by_row else fault)
        if not own:
            self.currencies.witnesses = seen.witnesses
            self.roles |= {**columns, **by_row}
            self.units |= units
            self.scaled_by_row |= scaled
        faults += dict.fromkeys(own)
        return {role: amounts[role] for role in columns}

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
        if (stated := self.options.scales.get(cost)) is not None:
            titles = (title_units(title, of_losses=True) for title in self._titles_over(at))
            units = (unit for found in titles for unit, sure in found.items() if sure)
            return Unit(own.currency or next(units, own).currency, own.scale * exact(stated))
        above = self._title_unit(role, columns, faults)
        if own.currency and above.scale != 1 == own.scale:
            faults.append(
                f"{table.origin}: a title says that amounts are times {int(above.scale):,}, and "
                f"{header!r:.60} does not; put the whole unit in each header instead"
            )
        return Unit(own.currency or above.currency, above.scale if own.scale == 1 else own.scale)

    def _all_below_one(self, at: int) -> bool:
        if any("%" in str(c) or getattr(c, "percent", False) for c in self.table.columns[at]):
            return False
        read = amount_columns(self.table, {"": at}, self.options.decimal, [])[""]
        return 0 < max(filter(None, amounts_in(read)), default=0) <= 1

    def _title_unit(self, role: str, columns: Mapping[str, int], faults: list[str]) -> Unit:
        """From the nearest title that gives a unit to this cost."""
        header, of_losses = self.table.header, role.startswith(("penalty", "impact"))
        for title in self._titles_over(columns[role]):
            costs, others = ([header[at] for at in own] for own in (self._costs, self._others))
            units = title_units(title, of_losses=of_losses, costs=costs, others=others)
            scales = {unit.scale for unit in units} - {1}
            named = f"{self.table.origin}: the title {title!r:.80}"
            if any(unit.scale != 1 and not sure for unit, sure in units.items()):
                roles = [own for own in columns if own in _SCALED]
                yes, no = (" ".join(f"--scale {r}={x}" for r in roles) for x in (max(scales), 1))
                fault = f"may or may not be about the costs; use {yes} if it is, and {no} if not"
                faults.append(doubt(f"{named} {fault}", yes, no))
                break
            if len(scales) > 1 or sum(bool(unit.currency) for unit in units) > 1:
                faults.append(
                    f"{named} has several units; put the whole unit in each header instead"
                )
            if units:
                self.applied |= {title} if scales else set()
                return Unit(max(unit.currency for unit in units), max(unit.scale for unit in units))
        return Unit()

    def _titles_over(self, column: int) -> Iterator[str]:
        """The first title in a row covers all columns. Any other reaches up to the next."""
        first = next(at for at, header in enumerate([*self.table.header, "-"]) if header)
        for _, cells in reversed(self.table.top[:-1]):
            titles = {at: str(cell) for at, cell in enumerate(cells) if not is_blank(cell)}
            nearest = max((at for at in titles if at <= column), default=None)
            for at, title in titles.items():
                spans = at <= first or at == column or (at in self._costs and not unit_of(title))
                if (at == nearest and spans) or is_general(title):
                    yield title

    def _claimed(self, roles: Iterable[str]) -> set[int]:
        return {at for role in roles for at in matches(self.table, role, self.options.columns)}

    @cached_property
    def _costs(self) -> set[int]:
        return self._claimed(ESTIMATES)

    @cached_property
    def _others(self) -> set[int]:
        """The columns of numbers that have no role, and that could have a unit."""
        used = self._claimed((*AMOUNTS, "id", "public", "consumer_facing", "sic", *ENDS))
        columns = (at for at, h in enumerate(self.table.header[:200]) if not _NO_UNIT.search(h))
        return {at for at in columns if at not in used and holds_numbers(self.table, at)}

    @cached_property
    def _by_row(self) -> "RowUnits":
        return RowUnits(self.table, self.options.columns, self._claimed(AMOUNTS), self._others)

    def note_unused_scales(self, others: Sequence["CostReader"]) -> None:
        """A scale is named somewhere, and a column of costs was read without one."""
        table = self.table
        bare = [
            table.header[at]
            for role, at in self.roles.items()
            if role in _SCALED and self.units[at].scale == 1 and role not in self.options.scales
            if not any(map(has_scale, table.columns[at][:200]))
        ]
        if not bare or not table.size or self.scaled_by_row:
            return
        texts = [*table.titles, *table.notes, *filter(is_general, table.header)]
        spare = () if self._others else {*range(len(table.header[:200]))} - {*self.roles.values()}
        texts += (f"{table.header[k]}: {sample(table, k)}" for k in spare if _is_scale(table, k))
        scaled = (text for text in texts if names_a_scale(text) or may_hide_a_scale(text))
        applied = (title for other in others for title in other.applied)
        unknown = filter(_has_an_unknown_unit, bare)
        if said := next(chain(scaled, unknown, applied), self._by_row.unused):
            notify(
                f"{table.origin}: the file says {said!r:.80}, but {quoted(bare)} had no scale "
                "applied; if one is meant, give it with --scale ROLE=NUMBER"
            )


def _is_scale(table: Table, at: int) -> bool:
    return (unit_of(sample(table, at)) or Unit()).scale > 1


def _has_an_unknown_unit(header: str) -> bool:
    """Something is left in the brackets that held a currency, or they hold thousands."""
    rest, unit = split_unit(header)
    left = re.search(r"[(\[]([^)\]]*\w[^)\]]*)", rest)
    shared = left and unit.currency and left[0] + ")" not in header
    return bool((shared and not _PERIOD.search(header)) or (left and "000" in left[1]))


def check_periods(readers: Sequence[CostReader], faults: list[str]) -> None:
    """Costs per month cannot be added to costs per year."""
    headers = {r: each.table.header[at] for each in readers for r, at in each.roles.items()}
    periods = {r: _PERIOD.search(header) for r, header in headers.items() if r in _SCALED}
    in_a_year = {role: _IN_A_YEAR[found[1].lower()] for role, found in periods.items() if found}
    shorter = [r for r, n in in_a_year.items() if n != 1 and r not in readers[0].options.scales]
    if shorter and len(set(in_a_year.values())) > 1:
        options = " ".join(f"--scale {role}={in_a_year[role]}" for role in shorter)
        shown = quoted(map(headers.get, in_a_year))
        fault = f"the periods of the costs differ: {shown}; to make them all yearly, use {options}"
        faults.append(doubt(fault, options))


class RowUnits:
    """The columns that give each row's currency or scale. `numbers` are those of other amounts."""

    def __init__(self, table: Table, named: Mapping[str, str], costs: Set[int], numbers: Set[int]):
        self.table, self.costs, self.numbers, self.faults = table, costs, numbers, list[str]()
        self.units: dict[int, dict[str, Unit]] = {}  # by column, then by a cell's text
        self.unused = ""  # a column that may hold scales, and is not applied
        keys, stated = list(map(header_key, table.header)), "currency" in named
        # "Spend currency" belongs to "Annual spend".
        words = re.findall(r"\w{4,}", " ".join(table.header[at] for at in numbers).lower())
        owners = tuple(word for word in words if not re.match("cost|loss|curr", word))
        columns = [
            at
            for at, key in enumerate(keys)
            if (_CURRENCY.search(key) and not key.startswith(owners)) or _UNIT.fullmatch(key)
        ]
        for at in matches(table, "currency", named) if stated else columns:
            texts = (text for text in dict.fromkeys(self._texts(at)) if not is_number(text))
            units = {text: unit_of(text) for text in texts if not _PLACEHOLDER.fullmatch(text)}
            known = {text: unit for text, unit in units.items() if unit and unit.scale >= 1}
            if stated or not _UNIT.fullmatch(keys[at]):
                known = {text: Unit(text) for text in units} | known
            elif len(known) < len(units):  # business units, unless some are clearly not
                known = {text: unit for text, unit in known.items() if unit.currency}
                if any(unit.scale != 1 for unit in known.values()):
                    odd, header = next(t for t in units if t not in known), table.header[at]
                    self.faults.append(
                        f"{table.origin}: {odd!r:.40} under {header!r:.40} is no unit"
                    )
            if known and (stated or keys[at].startswith("cost") or self._of_costs(at, known)):
                self.units[at] = known

    def _of_costs(self, at: int, known: Mapping[str, Unit]) -> bool:
        """A unit belongs to the nearest column of numbers before it, or else after it."""
        table, header = self.table, self.table.header[at]
        order = (*reversed(range(at)), *range(at + 1, len(table.header)))
        owner = next((k for k in order if k in self.numbers or k in self.costs), at)
        others = owner in self.numbers
        measures = all(map(_MEASURE.fullmatch, known))
        if measures and (others or owner != at - 1 or [*known] == ["m"]):
            self.unused = "" if others or [*known] == ["m"] else f"{header}: {min(known)}"
        elif measures or (others and any(unit.scale != 1 for unit in known.values())):
            yes, no = column_option("currency", header), "--column currency="
            fault = (
                f"{table.origin}: {with_sample(table, at)} may be the unit of the costs, or of "
                f"something else; use {yes} if it is theirs, and {no} if not"
            )
            self.faults.append(doubt(fault, yes, no))
        else:
            return True
        return False

    def apply(
        self,
        columns: Mapping[str, int],
        own: Mapping[int, Unit],
        amounts: dict[str, NDArray[Any]],
        seen: Currencies,
        faults: list[str],
    ) -> bool:
        """Multiplies the `amounts` of these columns. Returns whether there was any scale."""
        table, scaled = self.table, False
        for at, units in self.units.items():
            texts = self._texts(at)
            for text, unit in islice(units.items(), 200):
                seen.add(unit.currency, f"{text!r:.40} at {table.where(texts.index(text), at)}")
            if all(unit.scale == 1 for unit in units.values()):
                continue
            for role, column in columns.items():
                if scaled or own[column].scale != 1 or any(map(has_scale, table.columns[column])):
                    faults.append(f"{table.origin}: {role} has its scale in two places; keep one")
                pairs = zip(amounts_in(amounts[role]), texts, strict=True)
                amounts[role] = as_array([x and x * units.get(t, Unit()).scale for x, t in pairs])
            scaled = True
        return scaled

    def _texts(self, column: int) -> list[str]:
        return [str(cell or "").strip() for cell in self.table.columns[column]]


def has_scale(cell: object) -> bool:
    if isinstance(cell, str):
        return numeral(cell[:100]).unit.scale != 1
    return isinstance(cell, Formatted) and cell.unit.scale != 1
