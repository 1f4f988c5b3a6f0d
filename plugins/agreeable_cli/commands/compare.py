from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument

import agreeable_security
from agreeable.toolkit import listing
from agreeable_cli.command import Answer, Common
from agreeable_cli.options import Belief, ChangeFiles, Information, Reading, RuleName, RuleOptions
from agreeable_cli.screen import Screen
from agreeable_report.changes import changes_section
from agreeable_report.files import check_suffixes
from agreeable_report.money import Money, money_places
from agreeable_report.writing import COMPARISONS, write_changes
from agreeable_schemas import InputError
from agreeable_security import Changes


def compare(
    files: Annotated[
        list[Path], Argument(metavar="OLD NEW", help="Two networks, or two pairs of tables.")
    ],
    *,
    rule: RuleName = "agreeable",
    out: ChangeFiles = None,
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
    common: Common,
) -> Answer:
    """Show which plans, shares and payments change with the network, and which agreements stand."""
    if len(files) not in (2, 4):
        raise InputError("give the old and the new network: two files, or two pairs of tables")
    check_suffixes(out or [], COMPARISONS, "a comparison")
    old, new = (
        reading.read_network(part) for part in (files[: len(files) // 2], files[len(files) // 2 :])
    )
    with ruling.opened() as options:
        changes = agreeable_security.compare(
            old, new, rule, information=information, belief=belief, **options
        )
    write_changes(changes, out or [], files, exact=common.exact)
    return Answer(changes, partial(show_changes, changes, out or []))


def show_changes(changes: Changes, paths: list[Path], screen: Screen, supposing: str = "") -> None:
    written = Money(money_places(changes.new), exact=screen.exact)
    screen.section(changes_section(changes, written, supposing, brief=True), written)
    if paths:
        screen.say(f"Wrote {listing(list(map(str, paths)))}.")
