"""Reports, statements and comparisons in each of their formats."""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from agreeable.toolkit import csv_text, stage, write_files
from agreeable_report.changes import changes_section, moves
from agreeable_report.contents import Contents, audit_sentence
from agreeable_report.drawing.picture import png_bytes
from agreeable_report.drawing.scene import Scene
from agreeable_report.full_report import CONFIDENTIAL, Outlook, full_report
from agreeable_report.money import Money, money_places
from agreeable_report.pages import render
from agreeable_report.sections import Document
from agreeable_report.statement import statements
from agreeable_report.workbook import plain_sheets, workbook
from agreeable_schemas import InputError, LimitError, Network
from agreeable_security import Analysis, BudgetPlan, Changes

REPORTED_FIRMS, REPORTED_LINKS = 10_000, 100_000
DOCUMENTS = (".html", ".xlsx")
COMPARISONS = (*DOCUMENTS, ".csv", ".json")
_WHOLE_FROM = 10_000  # of a typical cost, a page leaves out the cents
_DEVICES = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")  # no file on Windows has these names


def check_suffixes(paths: Sequence[Path], suffixes: Collection[str], what: str) -> None:
    for path in paths:
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: {what}'s name must end in one of {', '.join(suffixes)}")


def check_report(network: Network, paths: Sequence[Path]) -> None:
    check_suffixes(paths, (*DOCUMENTS, ".svg", ".png"), "a report")
    if len(network.ids) > REPORTED_FIRMS or len(network.cost) > REPORTED_LINKS:
        raise LimitError(
            f"a report is limited to {REPORTED_FIRMS:,} firms and {REPORTED_LINKS:,} links; "
            "`analyze --out` writes the tables of any network"
        )


def write_report(
    analysis: Analysis,
    *paths: str | PathLike[str],
    title: str | None = None,
    inputs: Iterable[Path] = (),
    spread: float | None = None,
    supposed: Sequence[tuple[str, Changes | BudgetPlan]] = (),
) -> None:
    """Write a page (.html), its tables (.xlsx) or its drawing (.svg, .png), never over `inputs`.

    The suffix of each path chooses its form, and all are written or none. `title` heads the report.
    Its uncertainty comes from `spread`, or else from low and high estimates, or else from a spread
    of 0.2; 0 leaves it out. `supposed` adds what-ifs, each with the words that introduce it. The
    limit is 10,000 firms and 100,000 links.

    >>> from agreeable_security import analyze
    >>> write_report(analyze("docs/examples/dairy.json"), "dairy.html", title="The dairy chain")
    >>> "The dairy chain" in Path("dairy.html").read_text(encoding="utf-8")
    True
    """
    targets = list(map(Path, paths))
    check_report(analysis.network, targets)
    cents = money_places(analysis)
    brief = 0 if analysis.standalone_cost >= _WHOLE_FROM * len(analysis.network.ids) else cents
    contents = cache(lambda places: Contents.of(analysis, title, places))
    drawn = cache(lambda: Scene.of(contents(brief)))
    audit = cache(lambda: audit_sentence(analysis))
    ahead = cache(lambda: Outlook.of(analysis, spread, supposed))

    def document(places: int) -> Document:
        return full_report(analysis, contents(places), ahead(), audit())

    makers: dict[str, Any] = {
        ".html": lambda: render(
            "report.html", document=document(brief), contents=contents(brief), scene=drawn()
        ),
        ".svg": lambda: render("drawing.svg", scene=drawn()),
        ".png": lambda: png_bytes(drawn()),
        ".xlsx": lambda: workbook(
            document(cents), plain_sheets(contents(cents), [audit(), CONFIDENTIAL])
        ),
    }
    with stage("making the report"):
        write_files({path: makers[path.suffix.lower()]() for path in targets}, inputs=inputs)


def write_statement(
    analysis: Analysis,
    firm: str,
    *paths: str | PathLike[str],
    title: str | None = None,
    inputs: Iterable[Path] = (),
) -> None:
    """Write one firm's statement as a page (.html) or a workbook (.xlsx), never over `inputs`.

    It has what the firm is asked to do, its own costs, its payments and the terms to sign. It names
    no firm but its partners, and has no other firm's costs and no totals.

    >>> from agreeable_security import analyze
    >>> write_statement(analyze("docs/examples/dairy.json"), "Hill farm", "hill.html")
    >>> "Vale farm" in Path("hill.html").read_text(encoding="utf-8")
    False
    """
    check_suffixes(targets := list(map(Path, paths)), DOCUMENTS, "a statement")
    (document,) = statements(analysis, [firm], title)
    write_files({path: _in_form(document, path) for path in targets}, inputs=inputs)


def write_statements(
    analysis: Analysis,
    folder: str | PathLike[str],
    *,
    title: str | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write every firm's statement into a folder, as a page and a workbook, and return the paths.

    Each file is named after its firm. The limit is 10,000 firms and 100,000 links.

    >>> from agreeable_security import analyze
    >>> write_statements(analyze("docs/examples/dairy.json"), "statements")[0].name
    'Feed-mill.html'
    """
    check_report(analysis.network, [])
    firms, files = analysis.network.ids, {}
    documents = zip(file_stems(firms), statements(analysis, firms, title), strict=True)
    for done, (stem, document) in enumerate(documents):
        with stage(f"making statement {done + 1:,} of {len(firms):,}"):
            for path in (Path(folder, stem + suffix) for suffix in DOCUMENTS):
                files[path] = _in_form(document, path)
    with stage("writing"):
        write_files(files, inputs=inputs)
    return list(files)


def file_stems(firms: Sequence[str]) -> list[str]:
    """Names that any system takes, and tells apart."""
    plain = (unicodedata.normalize("NFKC", firm) for firm in firms)
    stems = [re.sub(r"[\W_]+", "-", name)[:50].strip("-") for name in plain]
    counts = Counter(stem.casefold() for stem in stems)
    return [
        stem
        if stem and counts[stem.casefold()] == 1 and not _DEVICES.fullmatch(stem)
        else f"{stem}_{hashlib.sha256(firm.encode(errors='replace')).hexdigest()[:8]}"
        for firm, stem in zip(firms, stems, strict=True)
    ]


def write_changes(
    changes: Changes,
    paths: Sequence[Path],
    inputs: Iterable[Path],
    supposing: str = "",
    *,
    exact: bool,
) -> None:
    old, new = changes.old.network.currency, changes.new.network.currency
    written = Money(money_places(changes.old), new if new == old else None)
    section = changes_section(changes, written, supposing)
    document = Document(
        title="Comparison", marking=CONFIDENTIAL, written=written, sections=[section]
    )

    def content(path: Path) -> bytes | str:
        if path.suffix.lower() == ".json":
            return json.dumps({"format_version": 1, **changes.to_dict(exact=exact)}, indent=1)
        if path.suffix.lower() != ".csv":
            return _in_form(document, path)
        rows = [["share", firm, None, *amounts] for firm, *amounts in moves(changes.shares)]
        rows += [["payment", *pair, *amounts] for pair, *amounts in moves(changes.payments)]
        return csv_text(["kind", "firm", "payee", "old", "new", "change"], rows)

    write_files({path: content(path) for path in paths}, inputs=inputs)


def _in_form(document: Document, path: Path) -> bytes | str:
    if path.suffix.lower() == ".xlsx":
        return workbook(document)
    return render("document.html", document=document)
