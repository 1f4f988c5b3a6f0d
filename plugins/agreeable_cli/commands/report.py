from pathlib import Path
from typing import Annotated

from typer import Option

import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.commands.convert import wrote
from agreeable_cli.options import Belief, Information, NetworkFiles, Reading, RuleName, RuleOptions
from agreeable_cli.report.writing import check_report, write_report


def report(
    files: NetworkFiles,
    *,
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help=".html, .xlsx, .svg or .png; repeatable. By default report.html."
        ),
    ] = None,
    title: Annotated[str | None, Option(metavar="TEXT", help="The page's heading.")] = None,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Write the plan and the agreement as one page to hand to a partner."""
    network, paths = reading.read_network(files), out or [Path("report.html")]
    check_report(network, paths)
    with ruling.opened() as options:
        analysis = agreeable_security.analyze(
            network, rule, information=information, belief=belief, **options
        )
    write_report(analysis, *paths, title=title, inputs=files)
    return wrote(paths)
