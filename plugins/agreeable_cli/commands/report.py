from pathlib import Path
from typing import Annotated, Any

from typer import Option

import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.commands.convert import wrote
from agreeable_cli.commands.whatif import Supposing
from agreeable_cli.options import (
    Belief,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
    Spread,
)
from agreeable_report import writing
from agreeable_report.wording import count
from agreeable_schemas import InputError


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
        str | None,
        Option("--for", metavar="ID", help="Only this firm's statement: .html or .xlsx."),
    ] = None,
    for_each: Annotated[
        bool, Option("--for-each", help="Every firm's statement, into the folder --out.")
    ] = False,
    title: Annotated[str | None, Option(metavar="TEXT", help="The page's heading.")] = None,
    spread: Spread = None,
    supposing: Supposing,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Write the confidential full report, or the statement that a partner may be given."""
    private = for_each or firm is not None
    if private and (supposing != Supposing() or spread is not None):
        raise InputError("what-ifs and --spread belong in the full report, and not in a statement")
    if for_each and (firm is not None or len(out or ()) > 1):
        raise InputError("--for-each takes one folder as --out, and no --for")
    if for_each and not out and len(files) > 1 and not files[-1].suffix and not files[-1].is_file():
        files, out = files[:-1], files[-1:]  # as in --for-each FOLDER
    network = reading.read_network(files)
    if firm is not None:
        paths = out or [Path(f"{writing.file_stems([network.firm(firm).id])[0]}.html")]
        writing.check_suffixes(paths, writing.DOCUMENTS, "a statement")
    else:
        paths = out or [Path("statements" if for_each else "report.html")]
        writing.check_report(network, [] if for_each else paths)

    supposed: list[tuple[str, Any]] = []
    with ruling.opened() as options:
        options |= {"information": information, "belief": belief}
        analysis = agreeable_security.analyze(network, rule, **options)
        if supposing.words:
            supposed.append((supposing.words, supposing.changes(network, rule, **options)))
    if supposing.budget is not None:
        supposed.append(("", agreeable_security.plan_within(network, supposing.budget)))

    if for_each:
        written = writing.write_statements(analysis, paths[0], title=title, inputs=files)
        words = (
            f"Wrote {count(len(network.ids), 'statement')} to {paths[0]}, as pages and workbooks."
        )
        return Answer(wrote(written).record, lambda screen: screen.say(words))
    if firm is not None:
        writing.write_statement(analysis, firm, *paths, title=title, inputs=files)
    else:
        writing.write_report(
            analysis, *paths, title=title, inputs=files, spread=spread, supposed=supposed
        )
    return wrote(paths)
