import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import agreeable
import agreeable_audit
from agreeable.toolkit import as_model, find, written_together
from agreeable_audit import Conformance
from agreeable_cli.command import Answer
from agreeable_cli.options import Belief, Checks, Information, RuleOptions
from agreeable_cli.reproducing import command_for
from agreeable_cli.screen import Screen
from agreeable_report.wording import count


def conform(
    rule: Annotated[str, Argument(metavar="RULE", help="A registered rule.")],
    *,
    checks: Checks = None,
    networks: Annotated[
        int, Option(metavar="N", min=1, help="How many networks to generate.")
    ] = 100,
    out: Annotated[Path, Option(metavar="DIR", help="Where to save counterexamples.")] = Path(
        "counterexamples"
    ),
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="NAME",
            help="A plugin's model to draw from, or a network file whose extra columns to copy.",
        ),
    ] = None,
    firms: Annotated[
        str | None, Option(metavar="N", help="How many firms, such as 4 or 3:6; by default 2:5.")
    ] = None,
    graph: Annotated[
        str | None,
        Option(metavar="NAME", help="path, ring, star, complete, or a file whose links to keep."),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="COLUMN=LOW:HIGH", help="What to draw from; repeatable."),
    ] = None,
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    context: Context,
) -> Answer:
    """Test what a rule declares on generated networks, and save the smallest counterexample."""
    with written_together(), ruling.opened() as options:
        if model is not None:
            known = model if Path(model).exists() else find(agreeable.ModelBuilder, model).name
            options["model"] = as_model(known, blank=True)
        search = {"firms": firms and _sizes(firms), "graph": graph, "ranges": _ranges(ranges or [])}
        options |= {name: value for name, value in search.items() if value}
        result = agreeable_audit.conform(
            rule,
            checks=checks,
            networks=networks,
            information=information,
            belief=belief,
            out=out,
            **options,
        )
    named = None if model is None or Path(model).exists() else model
    commands = {
        name: command_for(context, finding.path, name, named)
        for name, finding in result.findings.items()
        if finding.path
    }
    return Answer(result, partial(_show, result, commands), result.passed)


def _sizes(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,9})(?::(\d{1,9}))?", text)):
        raise agreeable.InputError(f"--firms must be a number such as 4, or 3:6, not {text!r}")
    return int(found[1]), int(found[2] or found[1])


def _ranges(texts: list[str]) -> dict[str, tuple[str, str]]:
    ranges = {}
    for text in texts:
        if not (found := re.fullmatch(r"(.+)=([^:]+):([^:]+)", text)):
            raise agreeable.InputError(
                f"--range must be COLUMN=LOW:HIGH, as in p=0:1, not {text!r}"
            )
        ranges[found[1]] = found[2], found[3]
    return ranges


def _show(result: Conformance, commands: dict[str, str], screen: Screen) -> None:
    outcome = (
        "nothing was refuted (evidence, not proof)" if result.passed else "it does not conform"
    )
    screen.say(
        f"{result.rule} on {result.networks} generated {result.noun}s: {outcome}.", bold=True
    )
    for name, finding in result.findings.items():
        if (case := finding.counterexample) is not None:
            size = (
                ", ".join(f"{name} = {value}" for name, value in case.items())
                if isinstance(case, Mapping)
                else count(len(case.ids), "firm")
            )
            screen.say(f"{name}: REFUTED with {size}: {finding.reason}. Saved as {finding.path}")
            if finding.needs_tie:
                screen.say("  It has a tie or a zero, and none of this size was found without.")
            screen.say(f"  To see it again: {commands[name]}")
        elif not finding.held:
            screen.say(f"{name}: never decided")
        else:
            rest = result.networks - finding.held
            why = f"; on the other {rest}, the rule had no answer or the check was undecided"
            screen.say(f"{name}: held on {finding.held}{why if rest else ''}")
    screen.say(f"Searched: {result.searched}.")
