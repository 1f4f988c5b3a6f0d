"""Columns that give each row's currency or scale."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import attrs
from numpy.typing import NDArray

from agreeable_schemas.amounts import exact
from agreeable_schemas.extra_columns import amounts_in
from agreeable_schemas.readers.cells.amount_columns import Asked, as_array
from agreeable_schemas.readers.cells.currencies import Currencies
from agreeable_schemas.readers.cells.number_formats import Formatted
from agreeable_schemas.readers.cells.numerals import numeral
from agreeable_schemas.readers.cells.units import Unit, split_unit, unit_of
from agreeable_schemas.readers.tables.headers import (
    column_option,
    holds_numbers,
    is_number,
    matches,
    with_sample,
)
from agreeable_schemas.readers.tables.roles import header_key
from agreeable_schemas.readers.tables.table import Table

_CURRENCY = re.compile(
    r"(currency|währung|valuta|devise|moneda|ccy|^curr?)(code|iso(code|4217)?)?$"
)
_UNIT = re.compile(r"(cost|amount)?units?|einheit|scale")
_MEASURE = re.compile(r"(?i)m|mm|b|pounds?")  # also a length, a size or a weight
_PLACEHOLDER = re.compile(r"(?i)[-–—?]*|n/?a|none|tbd|unknown|0")


@attrs.define
class RowUnits:
    table: Table
    asked: Asked
    units: dict[int, dict[str, Unit]] = attrs.Factory(dict)  # by column, then by a cell's text
    roles: dict[str, int] = attrs.Factory(dict)  # the columns that were applied
    scaled: bool = False
    unused: str = ""  # the header of a column that may hold scales, and was not applied

    def find(self, named: Mapping[str, str], numbers: Sequence[int], faults: list[str]) -> None:
        """Finds the columns of the costs' units. `numbers` are the columns of other amounts."""
        table, keys = self.table, list(map(header_key, self.table.header))
        # "Spend currency" belongs to "Annual spend".
        owners = tuple(
            word for at in numbers for word in re.findall(r"\w{4,}", table.header[at].lower())
        )
        owners = tuple(word for word in owners if not re.match("cost|loss|curr", word))
        columns = [
            at
            for at, key in enumerate(keys)
            if (_CURRENCY.search(key) and not key.startswith(owners)) or _UNIT.fullmatch(key)
        ]
        for at in matches(table, "currency", named) if "currency" in named else columns:
            texts = (text for text in dict.fromkeys(self._texts(at)) if not is_number(text))
            units = {text: unit_of(text) for text in texts if not _PLACEHOLDER.fullmatch(text)}
            known = {text: unit for text, unit in units.items() if unit and unit.scale >= 1}
            if not _UNIT.fullmatch(keys[at]) or "currency" in named:
                known = {text: Unit(text) for text in units} | known
            elif len(known) < len(units):  # business units, unless some are clearly not
                known = {text: unit for text, unit in known.items() if unit.currency}
                if any(unit.scale != 1 for unit in known.values()):
                    odd = next(text for text in units if text not in known)
                    faults.append(
                        f"{table.origin}: {odd!r:.40} under {table.header[at]!r:.40} is no unit"
                    )
            stated = "currency" in named or keys[at].startswith("cost")
            if known and (stated or self._is_of_costs(at, known, numbers, faults)):
                self.units[at] = known

    def _is_of_costs(
        self, at: int, known: Mapping[str, Unit], numbers: Sequence[int], faults: list[str]
    ) -> bool:
        table, header = self.table, self.table.header[at]
        after_a_cost = at > 0 and at - 1 not in numbers and holds_numbers(table, at - 1)
        beside_others = at - 1 in numbers or (at + 1 in numbers and not after_a_cost)
        measures = all(map(_MEASURE.fullmatch, known))
        if measures and (not after_a_cost or [*known] == ["m"]):
            self.unused = "" if beside_others or [*known] == ["m"] else f"{header}: {min(known)}"
            return False
        if measures or (beside_others and any(unit.scale != 1 for unit in known.values())):
            choices = [column_option("currency", header), "--column currency="]
            faults.append(
                f"{table.origin}: {with_sample(table, at)} may be the unit of the costs, or of "
                f"something else; use {choices[0]} if it is theirs, and {choices[1]} if not"
            )
            self.asked[faults[-1]] = choices
            return False
        return True

    @property
    def advice(self) -> str:
        return " (--column currency= says that no column gives it)" if self.roles else ""

    def apply(
        self,
        columns: Mapping[str, tuple[int, Unit]],
        amounts: dict[str, NDArray[Any]],
        seen: Currencies,
        faults: list[str],
    ) -> None:
        """To the costs whose headers name no currency."""
        table = self.table
        bare = {r: c for r, c in columns.items() if not split_unit(table.header[c[0]])[1].currency}
        for at, units in self.units.items() if bare else ():
            texts = self._texts(at)
            self.roles["unit" if self.roles else "currency"] = at
            for text, unit in islice(units.items(), 200):
                seen.add(unit.currency, f"{text!r:.40} at {table.where(texts.index(text), at)}")
            if all(unit.scale == 1 for unit in units.values()):
                continue
            scales = [units[text].scale if text in units else Fraction(1) for text in texts]
            for role, (column, own) in bare.items():
                if self.scaled or own.scale != 1 or any(map(has_scale, table.columns[column])):
                    faults.append(f"{table.origin}: {role} has its scale in two places; keep one")
                pairs = zip(amounts_in(amounts[role]), scales, strict=True)
                amounts[role] = as_array([x and exact(x) * scale for x, scale in pairs])
            self.scaled = True

    def _texts(self, column: int) -> list[str]:
        return [str(cell or "").strip() for cell in self.table.columns[column]]


def has_scale(cell: object) -> bool:
    if isinstance(cell, str):
        return numeral(cell[:100]).unit.scale != 1
    return isinstance(cell, Formatted) and cell.unit.scale != 1
