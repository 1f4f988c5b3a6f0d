"""How wide a name is, and where it breaks. Widths allow for the widest of the usual fonts."""

import re
import unicodedata

SIZE, LINE = 12, 15
_MOST_LINES = 4


def _wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def width(text: str) -> float:
    def ems(letter: str) -> float:
        if _wide(letter) or letter in "MWmw@%&Œ":
            return 1.0
        return 0.4 if letter in " ijlfrtI.,:;'’()-/" else 0.76 if letter.isupper() else 0.64

    return SIZE * sum(map(ems, text))


def wrapped(text: str, room: float) -> list[str]:
    """At spaces and hyphens, and inside a word only if it is too long for a line."""
    lines = [""]
    for word in re.findall(r"[^\s-]+-?\s*|-\s*", " ".join(text[:200].split())):
        for piece in word if width(word.strip()) > room else [word]:
            if lines[-1] and width((lines[-1] + piece).strip()) > room:
                lines.append("")
            lines[-1] += piece
    lines = [line.strip() for line in lines]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [lines[_MOST_LINES - 1][:-2] + "…"]
    return lines
