"""Names as text, whatever a spreadsheet did to them."""

import numbers
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from agreeable_schemas.errors import FAULTS_OF_A_KIND
from agreeable_schemas.readers.tables.summaries import says_sum
from agreeable_schemas.readers.tables.table import Table, Unreadable
from agreeable_schemas.writers.cells import DEFUSED

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
_EXCEL_TEXT = re.compile(r'="([^"]*)"')
_WHOLE = re.compile(r"\d+\.0")


def tidy(name: str) -> str:
    """A name without stray spaces, and with each accent stored one way."""
    name = name.replace("\xa0", " ").strip().strip(_INVISIBLE).strip()
    return unicodedata.normalize("NFC", name)


def may_be_misread(names: Sequence[str], *, totalled: bool = False) -> bool:
    """Whether a table of these names needs the column `as_written`, to be read back unchanged.

    `totalled` says that a reader will look for a row of totals at its end.
    """
    if totalled and says_sum(names[-1]):
        return True
    plain = "".join(names).encode(errors="replace").isalnum()
    return not plain and any(tidy(name) != name for name in names)


def name_of(cell: object, *, verbatim: bool = False) -> str:
    """The name in a cell, or "" for a blank. Raises ValueError with the cause."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        if not cell.isascii() and re.search("[\ud800-\udfff]", cell):
            raise ValueError(f"is not valid Unicode: {cell!a:.40}")
        return str(cell) if verbatim else tidy(cell)
    if isinstance(cell, numbers.Integral) and not isinstance(cell, bool):
        if abs(int(cell)) >= 10**100:
            raise ValueError("is a number of over 100 digits")
        return str(cell)
    if isinstance(cell, float | Decimal):
        if not abs(float(cell)) < 1e15:
            raise ValueError(f"is the number {cell!s:.40}, which may have lost digits; use text")
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    shown = cell if isinstance(cell, Unreadable) else f"{cell!s:.40}"
    raise ValueError(f"must be text, not {shown}")


def name_column(table: Table, at: int, role: str, faults: list[str]) -> list[str]:
    """A column of names. A cell that adds to `faults` gets a name that no other has."""
    cells = list(table.columns[at])
    if set(map(type, cells)) <= {str} and _plain("\n".join(cells)):
        return cells
    names, most = [], len(faults) + FAULTS_OF_A_KIND
    for index, cell in enumerate(cells):
        try:
            names.append(name_of(cell, verbatim=table.verbatim))
        except ValueError as error:
            names.append(f"<{table.place(index)}>")
            if len(faults) < most:
                faults.append(f"{table.where(index, at)}: the {role} {error}")
    if not table.delimited:
        return names
    if role not in ("source", "target"):  # those are matched to the firms either way
        names = without_zero_decimals(names)
    return [undefused(name) if name[:1] in "'=" else name for name in names]


def _plain(lines: str) -> bool:
    lines = f"\n{lines}\n"
    suspects = ("\n ", " \n", "\n'", "\n=", ".0\n")
    possible = (text for text in suspects if text.strip("\n")[0] in lines)  # a faster search
    if any(suspect in lines for suspect in possible) or "\n\n" in lines:
        return False
    return lines.replace("\n", "").isprintable() and unicodedata.is_normalized("NFC", lines)


def undefused(name: str) -> str:
    if quoted := _EXCEL_TEXT.fullmatch(name):
        return quoted[1]
    return name[1:] if name.startswith("'") and DEFUSED.match(name) else name


def without_zero_decimals(names: Sequence[str]) -> list[str]:
    """12.0 is the id 12, unless ids such as 12.1 or 12 beside it show that the zero is meant."""
    floated = {name for name in names if name.endswith(".0") and _WHOLE.fullmatch(name)}
    if not floated or any(
        f"{name}.0" in floated or (name not in floated and re.fullmatch(r"\d+\.\d+", name))
        for name in names
    ):
        return list(names)
    return [name[:-2] if name in floated else name for name in names]
