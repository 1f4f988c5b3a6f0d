from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import agreeable_security
from agreeable import InputError
from agreeable_cli.command import Answer
from agreeable_cli.options import (
    ContractOptions,
    Information,
    NetworkFiles,
    Reading,
    Signing,
    Title,
)
from agreeable_cli.screen import Screen, shown_as
from agreeable_report import write_renewal
from agreeable_report.renewal import renewal_section
from agreeable_report.wording import count
from agreeable_security import Renewal


def renew(
    files: NetworkFiles,
    *,
    terms: Annotated[Path, Option(metavar="FILE", help="The terms.csv that was signed.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the new terms and the pages to sign here.")
    ] = None,
    signing: Signing,
    added: ContractOptions,
    title: Title = None,
    information: Information = None,
    reading: Reading,
) -> Answer:
    """Keep the signed percentages if they are still stable, and otherwise move the least money."""
    if out is None and (title or added != ContractOptions()):
        raise InputError(
            "--title, --show-column, --text and --text-file apply to the pages of --out"
        )
    network, text = reading.read_network(files, added.show_column), added.own_text()
    renewal = agreeable_security.renew(network, terms, information=information, **signing.keywords)
    written = [] if out is None else write_renewal(renewal, out, title=title, text=text)
    return Answer(
        lambda encoder: encoder.record(renewal) | {"written": written},
        partial(_show, renewal, written),
    )


def _show(renewal: Renewal, written: list[Path], screen: Screen) -> None:
    shown_as(partial(renewal_section, renewal), renewal.analysis.network)(screen)
    if written:
        screen.say(f"Wrote {written[0]}, and {count(len(written) - 1, 'page')} to sign beside it.")
    else:
        screen.say("Add --out DIR to write the new terms and the pages to sign.")
