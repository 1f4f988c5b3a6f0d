from pathlib import Path
from typing import Annotated, Any

from typer import Option

import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.commands.convert import wrote
from agreeable_cli.commands.whatif import Supposing
from agreeable_cli.options import (
    Belief,
    ContractOptions,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
    Spread,
    Title,
    spread_of,
)
from agreeable_report import write_contracts, write_report, write_statements
from agreeable_report.files import DOCUMENTS, check_suffixes, file_stems
from agreeable_report.handover import write_chosen_statements
from agreeable_report.wording import count
from agreeable_report.writing import check_report
from agreeable_schemas import InputError, Network


def report(
    files: NetworkFiles,
    *,
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help=".html, .xlsx, .svg or .png; repeatable. By default report.html."
        ),
    ] = None,
    firm: Annotated[
        list[str] | None,
        Option("--for", metavar="ID", help="Only this firm's statement; repeatable."),
    ] = None,
    for_each: Annotated[
        bool, Option("--for-each", help="Every firm's statement, into the folder --out.")
    ] = False,
    contracts: Annotated[
        bool, Option("--contracts", help="A page for each pair to sign, into the folder --out.")
    ] = False,
    terms_out: Annotated[
        Path | None,
        Option("--terms", metavar="FILE", help="With --contracts: write the terms for `renew`."),
    ] = None,
    added: ContractOptions,
    title: Title = None,
    spread: Spread = None,
    supposing: Supposing,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Write the confidential full report, or the statements or contracts that partners get."""
    into_folder = for_each or contracts
    if sum(map(bool, (firm, for_each, contracts))) > 1 or (into_folder and len(out or ()) > 1):
        raise InputError("--for-each and --contracts each take one folder as --out, and no --for")
    if (firm or into_folder) and (supposing.subsidy or supposing.budget or spread):
        raise InputError("--subsidy, --budget and --spread belong only in the full report")
    if not contracts and (terms_out or added != ContractOptions()):
        raise InputError("--terms, --show-column, --text and --text-file need --contracts")
    if into_folder and not out and files[1:] and not files[-1].suffix and not files[-1].is_file():
        files, out = files[:-1], files[-1:]  # as in --for-each FOLDER
    network, text = reading.read_network(files, added.show_column), added.own_text()
    chosen = _statement_paths(network, firm, out) if firm else {}
    paths = out or [Path("statements" if for_each else "contracts" if contracts else "report.html")]
    if not firm and not contracts:
        check_report(network, [] if for_each else paths)

    with ruling.opened() as options:
        options |= {"information": information, "belief": belief}
        changes = supposing.changes(network, rule, **options) if supposing.words else None
        analysis = changes.old if changes else agreeable_security.analyze(network, rule, **options)
    signed = changes.new if changes else analysis
    if firm:
        return wrote(write_chosen_statements(signed, chosen, title, files))
    if for_each:
        written = write_statements(signed, paths[0], title=title)
        statements = count(len(signed.network.ids), "statement")
        return wrote(written, f"Wrote {statements} to {paths[0]}, as pages and workbooks.")
    if contracts:
        written = write_contracts(signed, paths[0], title=title, text=text, terms=terms_out)
        pages, also = len(written) - bool(terms_out), f", and {terms_out}" if terms_out else ""
        return wrote(written, f"Wrote {count(pages, 'contract')} to {paths[0]}{also}.")

    supposed: list[tuple[str, Any]] = [(supposing.words, changes)] if changes else []
    if supposing.budget is not None:
        plan = agreeable_security.plan_within(network, supposing.budget, information=information)
        supposed.append(("", plan))
    write_report(analysis, *paths, title=title, spread=spread_of(spread), supposed=supposed)
    return wrote(paths)


def _statement_paths(
    network: Network, firms: list[str], out: list[Path] | None
) -> dict[str, list[Path]]:
    """One firm's statement goes to the files of --out, and those of several to its folder."""
    firms = [network.firm(firm).id for firm in dict.fromkeys(firms)]
    if out and len(firms) == 1:
        check_suffixes(out, DOCUMENTS, "a statement")
        return {firms[0]: out}
    if out and (len(out) > 1 or out[0].suffix.lower() in DOCUMENTS):
        raise InputError("each --for gets its own file, so give one folder as --out, or none")
    stems, folder = file_stems(firms), out[0] if out else Path()
    return {firm: [folder / f"{stem}.html"] for firm, stem in zip(firms, stems, strict=True)}
