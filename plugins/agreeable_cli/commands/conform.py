from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import agreeable
import agreeable_audit
from agreeable.toolkit import as_model, find
from agreeable_audit import Conformance
from agreeable_cli.command import Answer
from agreeable_cli.options import Belief, Checks, Information, RuleOptions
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
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
) -> Answer:
    """Test what a rule declares on generated networks, and save the smallest counterexample."""
    with ruling.opened() as options:
        if model is not None:
            known = model if Path(model).exists() else find(agreeable.ModelBuilder, model).name
            options["model"] = as_model(known, blank=True)
        result = agreeable_audit.conform(
            rule,
            checks=checks,
            networks=networks,
            information=information,
            belief=belief,
            out=out,
            **options,
        )
    return Answer(result, partial(_show, result), result.passed)


def _show(result: Conformance, screen: Screen) -> None:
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
        elif not finding.held:
            screen.say(f"{name}: never decided")
        else:
            rest = result.networks - finding.held
            why = f"; on the other {rest}, the rule had no answer or the check was undecided"
            screen.say(f"{name}: held on {finding.held}{why if rest else ''}")
