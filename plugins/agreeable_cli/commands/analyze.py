from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import agreeable_security
from agreeable import InputError
from agreeable_cli.command import Answer
from agreeable_cli.options import (
    Belief,
    Excel,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
)
from agreeable_cli.screen import Screen
from agreeable_report.money import Money, money_places
from agreeable_report.summary import is_shown_whole, summary_section
from agreeable_security import Analysis, write_tables


def analyze(
    files: NetworkFiles,
    *,
    rule: RuleName = "agreeable",
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write shares.csv and payments.csv here.")
    ] = None,
    decimals: Annotated[
        int | None, Option(metavar="N", help="Round those files to this many decimals.")
    ] = None,
    excel: Excel = False,
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Find the cheapest plan, share its cost, and say who pays whom."""
    if (decimals is not None or excel) and out is None:
        raise InputError(f"{'--excel' if excel else '--decimals'} applies to the files of --out")
    network = reading.read_network(files)
    with ruling.opened() as options:
        analysis = agreeable_security.analyze(
            network, rule, information=information, belief=belief, **options
        )
    written = [] if out is None else write_tables(analysis, out, decimals=decimals, excel=excel)
    return Answer(analysis, partial(_show, analysis, written))


def _show(analysis: Analysis, paths: list[Path], screen: Screen) -> None:
    written = Money(money_places(analysis), exact=screen.exact)
    screen.section(summary_section(analysis, written), written)
    if paths:
        *others, last = map(str, paths)
        screen.say(f"Wrote {', '.join(others)} and {last}." if others else f"Wrote {last}.")
    elif not is_shown_whole(analysis):
        screen.say("Add --out DIR to write every share and payment.")
