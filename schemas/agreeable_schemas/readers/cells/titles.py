"""The unit in a title such as "Register, in € thousands", and what the title says it of."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from agreeable_schemas.readers.cells.units import Unit, unit_of

_CLAUSES = re.compile(r"[()\[\];:–—]|, | - |\. | and (?=\w+ in )")
_GENERAL = re.compile(r"(?i)\b(all|amounts|figures|values|numbers)\b")
_LEAD = re.compile(r"(?i)^|\b(?:in|en|are|all|amounts|figures|values|costs|loss(?:es)?) ")
_AMOUNTS_IN = re.compile(r"(?i)(all )?(amounts|figures|values|costs) (are )?in ")
_LONGEST_UNIT = 5  # words


def _words(text: str) -> set[str]:
    """In lower case, and without the s of a plural."""
    return {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text.casefold())}


_OF_ALL = _words(
    "all amounts figures values numbers data money monetary financial currency are is in en the of "
    "estimates stated shown given expressed reported presented below here this note nb annual "
    "estimated expected total alle angaben beträge werte tous les montants chiffres cifras "
    "importes 単位"
)
_OF_LOSSES = _words("loss losses penalty penalties impacts")
_OF_OUR_COSTS = _words("fy supplier vendor firm company security cyber risk mitigation remediation")
_OF_THE_TABLE = _words("register assessment")
_OF_OTHER_THINGS = _words("revenue turnover sales spend volume assets units output distance umsatz")


def is_general(title: str) -> bool:
    return bool(_GENERAL.search(title))


def title_units(
    title: str, *, of_losses: bool, costs: Sequence[str] = (), others: Sequence[str] = ()
) -> dict[Unit, bool]:
    """Those that a title may give to a column of losses or of costs, and whether it surely does.

    `costs` and `others` are the headers of the table's costs and of its other numbers.
    """
    found: dict[Unit, bool] = {}
    subject = ""  # the words before the unit, or else the clause before
    for clause in _CLAUSES.split(unicodedata.normalize("NFKC", title[:300])):
        lead, unit = next(_units(clause.strip(". ")), (clause, None))
        subject = lead or subject if unit else clause
        for words in map(_words, re.split(r"(?i) and | & ", subject)):
            rest = words - _OF_ALL - _OF_LOSSES - _words(" ".join(["cost", *costs]))
            rest -= _OF_OUR_COSTS if words & {"cost", "amount", *_OF_LOSSES} else set()
            only_losses = not rest and words & _OF_LOSSES and "cost" not in words
            if not unit or rest & _OF_OTHER_THINGS or (only_losses and not of_losses):
                continue
            if not rest or rest & _OF_THE_TABLE:
                # "Register of contract values" may be about the column Contract value.
                named = (own for own in map(_words, others) if len(own) > 1 and own <= words)
                found[unit] = not any(own & rest for own in named)
            elif not rest & _words(" ".join(others)):
                found.setdefault(unit, not lead and not others)
    return found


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
    """It ends in a unit that we do not know, as in "$ mil" or "All amounts in grand"."""
    found = re.search(r"(?i)(?:\b(?:in|en|em|w|units?:) |\()((?:\S+ ){0,2}\S+?)\W*$", title[:300])
    if not found or unit_of(found[1]):
        return False
    units = (unit_of(word.removesuffix("'s")) for word in found[1].split())
    of_amounts = _AMOUNTS_IN.fullmatch(title[: found.start(1)])
    return bool(of_amounts) or any(unit and unit.currency for unit in units)
