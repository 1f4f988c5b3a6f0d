"""Reports, statements and comparisons in each of their formats."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from agreeable.toolkit import csv_text, stage, write_files
from agreeable_report.changes import changes_section, moves
from agreeable_report.contents import Contents, audit_sentence
from agreeable_report.drawing.picture import png_bytes
from agreeable_report.drawing.scene import Scene
from agreeable_report.files import DOCUMENTS, check_suffixes, in_form
from agreeable_report.full_report import CONFIDENTIAL, Outlook, full_report
from agreeable_report.money import Money, money_places
from agreeable_report.pages import render
from agreeable_report.sections import Document
from agreeable_report.workbook import plain_sheets, workbook
from agreeable_schemas import LimitError, Network
from agreeable_security import Analysis, BudgetPlan, Changes

REPORTED_FIRMS, REPORTED_LINKS = 10_000, 100_000
COMPARISONS = (*DOCUMENTS, ".csv", ".json")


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
    if any(path.suffix.lower() not in DOCUMENTS for path in targets):
        _ = analysis.plan  # a drawing needs one
    cents, brief = money_places(analysis), money_places(analysis, cents=False)
    contents = cache(lambda places: Contents.of(analysis, title, places))
    drawn = cache(lambda: Scene.of(contents(brief)) if analysis.has_plan else None)
    audit = cache(lambda: audit_sentence(analysis))
    ahead = cache(lambda: Outlook.of(analysis, spread, supposed))

    def document(places: int) -> Document:
        return full_report(analysis, contents(places), ahead(), audit()).with_distinct_names()

    makers: dict[str, Any] = {
        ".html": lambda: render(
            "report.html", document=document(brief), contents=contents(brief), scene=drawn()
        ),
        ".svg": lambda: render("drawing.svg", scene=drawn()),
        ".png": lambda: png_bytes(Scene.of(contents(brief))),
        ".xlsx": lambda: workbook(
            document(cents), plain_sheets(contents(cents), [audit(), CONFIDENTIAL])
        ),
    }
    with stage("making the report"):
        write_files({path: makers[path.suffix.lower()]() for path in targets}, inputs=inputs)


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
            return in_form(document, path)
        rows = [["share", firm, None, *amounts] for firm, *amounts in moves(changes.shares)]
        rows += [["payment", *pair, *amounts] for pair, *amounts in moves(changes.payments)]
        return csv_text(["kind", "firm", "payee", "old", "new", "change"], rows)

    write_files({path: content(path) for path in paths}, inputs=inputs)
