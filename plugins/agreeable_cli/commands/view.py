from functools import partial
from pathlib import Path
from typing import Annotated

import attrs
from typer import Option

import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.commands.convert import wrote
from agreeable_cli.options import (
    Belief,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
    Title,
)
from agreeable_cli.screen import Screen
from agreeable_report import write_view
from agreeable_report.files import DOCUMENTS, check_suffixes
from agreeable_report.one_firm import view_money, view_sections
from agreeable_security import View


def view(
    files: NetworkFiles,
    *,
    firm: Annotated[str, Option("--as", metavar="ID", help="The firm whose view this is.")],
    budget: Annotated[
        str | None, Option(metavar="AMOUNT", help="That firm's own cash for security.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A page of two sheets (.html), or .xlsx; repeatable."),
    ] = None,
    title: Title = None,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Show what one firm gains, which suppliers to approach, and what could change its share."""
    check_suffixes(out or [], DOCUMENTS, "a view")
    network = reading.read_topology(files, unlisted=True)
    with ruling.opened() as options:
        found = agreeable_security.view(
            network, firm, rule, budget=budget, information=information, belief=belief, **options
        )
    write_view(found, *(out or ()), title=title)
    return Answer(found, partial(_show, found, out))


def _show(found: View, paths: list[Path] | None, screen: Screen) -> None:
    written = attrs.evolve(view_money(found), exact=screen.exact)
    first, *others = view_sections(found, written)
    screen.section(first, written)
    for section in others:
        screen.say()
        screen.section(attrs.evolve(section, words=[section.title, *section.words]), written)
    if paths:
        wrote(paths).show(screen)
