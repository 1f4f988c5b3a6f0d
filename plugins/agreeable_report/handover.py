"""Writes what goes to one firm or to a pair: statements, contracts, views and renewals."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from agreeable import open_executor
from agreeable.toolkit import stage, write_files
from agreeable_report.contracts import contracts
from agreeable_report.files import DOCUMENTS, check_suffixes, file_stems, in_form
from agreeable_report.one_firm import view_document
from agreeable_report.sections import Document
from agreeable_report.statement import statements
from agreeable_report.writing import check_report
from agreeable_schemas import InputError, LimitError
from agreeable_security import Analysis, Contract, Renewal, View

MOST_CONTRACTS = 100_000
_BATCH, _PARALLEL_FROM = 100, 1000  # statements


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
    write_chosen_statements(analysis, {firm: list(map(Path, paths))}, title, inputs)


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
    firms = analysis.network.ids
    paths = {
        firm: [Path(folder, stem + suffix) for suffix in DOCUMENTS]
        for firm, stem in zip(firms, file_stems(firms), strict=True)
    }
    return write_chosen_statements(analysis, paths, title, inputs, replacing=_earlier(folder))


def write_chosen_statements(
    analysis: Analysis,
    paths: Mapping[str, Sequence[Path]],
    title: str | None,
    inputs: Iterable[Path],
    replacing: Iterable[Path] = (),
) -> list[Path]:
    check_suffixes([path for own in paths.values() for path in own], DOCUMENTS, "a statement")
    files: dict[Path, Any] = {}
    pairs = zip(paths.values(), statements(analysis, list(paths), title), strict=True)
    with open_executor(workers=None if len(paths) >= _PARALLEL_FROM else 1) as executor:
        batches = iter(lambda: list(islice(pairs, _BATCH)), [])
        made = [executor.submit(_in_forms, batch) for batch in batches]
        for future in made:
            with stage(f"making statements: {len(files):,} files are ready"):
                files |= future.result()
    with stage("writing"):
        write_files(files, inputs=inputs, replacing=replacing)
    return list(files)


def _in_forms(batch: Sequence[tuple[Sequence[Path], Document]]) -> dict[Path, bytes | str]:
    return {path: in_form(document, path) for own, document in batch for path in own}


def write_contracts(
    analysis: Analysis,
    folder: str | PathLike[str],
    *,
    title: str | None = None,
    text: str | None = None,
    terms: str | PathLike[str] | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write a page for each pair of partners to sign, and return the paths.

    A page has the pair's links, who secures or blocks, the percentage and the amount, and no third
    firm. It also has your `text`, and the columns that `ReadOptions.texts` kept. `terms` is a path
    for the table that `renew` takes; that names every pair, so keep it apart from the pages.

    >>> from agreeable_security import analyze
    >>> write_contracts(analyze("docs/examples/dairy.json"), "contracts")[0].name
    'Cold-haulier--Creamery.html'
    """
    files: dict[Path, Any] = _contract_pages(analysis, Path(folder), title, text)
    if terms is not None:
        if analysis.terms is None:
            raise InputError("only the paper's game has percentages, which are the terms to renew")
        check_suffixes([Path(terms)], [".csv"], "the terms' file")
        files[Path(terms)] = analysis.terms.csv()
    with stage("writing"):
        write_files(files, inputs=inputs, replacing=_earlier(folder))
    return list(files)


def write_renewal(
    renewal: Renewal,
    folder: str | PathLike[str],
    *,
    title: str | None = None,
    text: str | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write the new `terms.csv`, and a page to sign for each contract that is amended or new.

    `title` and `text` are as in `write_contracts`. Returns the paths.

    >>> from agreeable_security import analyze, renew
    >>> renewal = renew("docs/examples/dairy.json", analyze("docs/examples/dairy.json"))
    >>> [path.name for path in write_renewal(renewal, "renewal")]
    ['terms.csv']
    """
    analysis = renewal.analysis
    files: dict[Path, Any] = {
        Path(folder, "terms.csv"): analysis.terms.csv() if analysis.terms is not None else ""
    }
    if any(contract.status != "end" for contract in renewal.changed):
        files |= _contract_pages(analysis, Path(folder), title, text, renewal.changed)
    with stage("writing"):
        write_files(files, inputs=inputs, replacing=_earlier(folder))
    return list(files)


def _earlier(folder: str | PathLike[str]) -> list[Path]:
    pages = (f"*{suffix}" for suffix in DOCUMENTS)
    return [Path(folder, name) for name in (*pages, "shares.csv", "payments.csv", "terms.csv")]


def _contract_pages(
    analysis: Analysis,
    folder: Path,
    title: str | None,
    text: str | None,
    renewed: Sequence[Contract] | None = None,
) -> dict[Path, Any]:
    ids = analysis.network.ids
    if (most := len(analysis.network.cost if renewed is None else renewed)) > MOST_CONTRACTS:
        raise LimitError(f"pages to sign are limited to {MOST_CONTRACTS:,} links, and not {most:,}")
    # Two names must fit the 255 bytes that most systems allow.
    stems = dict(zip(ids, file_stems(ids, longest=26), strict=True))
    files: dict[Path, Any] = {}
    for (one, other), document in contracts(analysis, title, text, renewed):
        with stage(f"making contract {len(files) + 1:,}"):
            path = folder / f"{stems[one]}--{stems[other]}.html"
            files[path] = in_form(document, path)
    return files


def write_view(
    view: View, *paths: str | PathLike[str], title: str | None = None, inputs: Iterable[Path] = ()
) -> None:
    """Write one firm's view as a page that prints on two sheets (.html), or whole (.xlsx).

    >>> from agreeable_security import view
    >>> write_view(view("docs/examples/dairy.json", "Creamery"), "creamery.html")
    >>> "Direct deals" in Path("creamery.html").read_text(encoding="utf-8")
    True
    """
    check_suffixes(targets := list(map(Path, paths)), DOCUMENTS, "a view")
    documents = {p: view_document(view, title, whole=p.suffix.lower() == ".xlsx") for p in targets}
    write_files({path: in_form(own, path) for path, own in documents.items()}, inputs=inputs)
