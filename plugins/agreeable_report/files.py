"""The names of the files that we write, and a document in the form that its name asks for."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from agreeable_report.pages import render
from agreeable_report.sections import Document
from agreeable_report.workbook import workbook
from agreeable_schemas import InputError

DOCUMENTS = (".html", ".xlsx")
_DEVICES = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")  # no file on Windows has these names


def in_form(document: Document, path: Path) -> bytes | str:
    if path.suffix.lower() == ".xlsx":
        return workbook(document)
    return render("document.html", document=document)


def check_suffixes(paths: Sequence[Path], suffixes: Collection[str], what: str) -> None:
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: {what}'s name must end in one of {', '.join(suffixes)}")


def file_stems(firms: Sequence[str], longest: int = 50) -> list[str]:
    """Names that any system takes, and tells apart."""
    stems = [re.sub("-+", "-", _letters(firm))[:longest].strip("-") for firm in firms]
    counts = Counter(stem.casefold() for stem in stems)
    return [
        stem
        if stem and counts[stem.casefold()] == 1 and not _DEVICES.fullmatch(stem)
        else f"{stem}_{hashlib.sha256(firm.encode(errors='replace')).hexdigest()[:8]}"
        for firm, stem in zip(firms, stems, strict=True)
    ]


def _letters(name: str) -> str:
    """With a hyphen for all but letters, digits, and the marks that many scripts use as vowels."""
    # Normalising takes one vowel of Thai, and one of Lao, apart.
    plain = unicodedata.normalize("NFKC", name).replace("\u0e4d\u0e32", "\u0e33")
    plain = plain.replace("\u0ecd\u0eb2", "\u0eb3")
    return "".join(sign if unicodedata.category(sign)[0] in "LMN" else "-" for sign in plain)
