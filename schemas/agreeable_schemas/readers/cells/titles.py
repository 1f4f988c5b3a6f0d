"""The unit in a title such as "Register, in € thousands", and what the title says it of."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from agreeable_schemas.readers.cells.units import Unit, unit_of

_CLAUSES = re.compile(r"[()\[\];:–—]|, | - |\. | and (?=\w+ in )")
_GENERAL = re.compile(r"(?i)\b(all|amounts|figures|values|numbers)\b")
_LEAD = re.compile(r"(?i)^|\b(?:in|en|are|all|amounts|figures|values|costs|loss(?:es)?) ")
_LONGEST_UNIT = 5  # words


def _words(text: str) -> set[str]:
    """In lower case, and without the s of a plural."""
    return {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text.casefold())}


_OF_ALL = _words(
    "all amounts figures values numbers data money monetary financial currency are is in en the of "
    "stated shown given expressed reported presented below here this note nb annual estimated "
    "expected total alle angaben beträge werte tous les montants chiffres cifras importes 単位"
)
_OF_LOSSES = _words("loss losses penalty penalties impacts")
_OF_THE_TABLE = _words("register assessment")
_OF_OTHER_THINGS = _words("revenue turnover sales spend volume assets units output distance umsatz")

Subject = Literal["costs", "losses", "other", "unknown"]


class Statement(NamedTuple):
    subject: str  # the words before the unit
    unit: Unit
    apart: bool  # the unit is a clause of its own, and the subject is the clause before

    def about(self, costs: Sequence[str], others: Sequence[str]) -> Subject:
        """`costs` and `others` are the headers of the table's costs and of its other numbers."""
        parts = re.split(r"(?i) and | & ", self.subject)
        found = [self._about(_words(part), costs, others) for part in parts]
        order: tuple[Subject, ...] = ("costs", "losses", "unknown", "other")
        return min(found, key=order.index)

    def _about(self, words: set[str], costs: Sequence[str], others: Sequence[str]) -> Subject:
        rest = words - _OF_ALL - _OF_LOSSES - _words(" ".join(["cost", *costs]))
        if not rest:
            return "losses" if words & _OF_LOSSES and "cost" not in words else "costs"
        if rest & _OF_OTHER_THINGS:
            return "other"
        if rest & _OF_THE_TABLE:
            return "costs"
        if rest & _words(" ".join(others)):
            return "other"
        return "costs" if self.apart and not others else "unknown"


def is_general(title: str) -> bool:
    return bool(_GENERAL.search(title))


def title_units(title: str, *, of_losses: bool) -> list[Unit]:
    """Those that the title itself gives to a column of losses, or else of costs."""
    meant = ("costs", "losses") if of_losses else ("costs",)
    return [found.unit for found in statements(title) if found.about((), ()) in meant]


def statements(title: str) -> Iterator[Statement]:
    """One for each clause that is a unit, or has one after a word such as "in"."""
    before = ""
    for clause in _CLAUSES.split(unicodedata.normalize("NFKC", title[:300])):
        if found := next(_units(clause.strip(". ")), None):
            subject, unit = found
            yield Statement(subject or before, unit, apart=not subject)
            before = subject or before
        else:
            before = clause


def _units(clause: str) -> Iterator[tuple[str, Unit]]:
    """The longest units first, each with the words before it."""
    for lead in _LEAD.finditer(clause):
        words = clause[lead.end() :].split()
        sizes = range(_LONGEST_UNIT, 0, -1) if lead[0] else [len(words)]
        for text in (" ".join(words[:size]) for size in sizes):
            unit = unit_of(text)
            if unit and unit.scale >= 1 and (unit.currency or len(text) > 3):
                yield re.sub(r"(?i)^(in|en) $", "", clause[: lead.end()]), unit


def may_hide_a_scale(title: str) -> bool:
    """A currency has a short word beside it that we do not know, as in "All amounts in $ mil"."""
    found = re.search(r"(?i)(?:\bin |\()(\S+) (\S+?)\W*$", title[:300])
    if not found or unit_of(f"{found[1]} {found[2]}"):
        return False
    return any(unit and unit.currency for unit in map(unit_of, found.groups()))
