import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Context, Option

import agreeable
import agreeable_audit
from agreeable.toolkit import listing, write_files, written_together
from agreeable_audit import Audit, Range, to_latex
from agreeable_cli.command import Answer
from agreeable_cli.commands.allocate import no_allocation
from agreeable_cli.commands.everywhere import claim_answer
from agreeable_cli.options import (
    Belief,
    Information,
    ModelFiles,
    ModelName,
    Reading,
    RuleName,
    RuleOptions,
    named_model,
)
from agreeable_cli.reproducing import command_for
from agreeable_cli.screen import Screen
from agreeable_report.wording import count

_SHOWN, _FORMULA_LENGTH = 8, 400


def audit(
    files: ModelFiles = None,
    *,
    rule: RuleName,
    latex: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write LaTeX; with --everywhere, a closed form."),
    ] = None,
    everything: Annotated[
        bool, Option("--all", help="Show every firm, condition and range.")
    ] = False,
    everywhere: Annotated[
        bool, Option("--everywhere", help="Decide it for all costs on this graph, given or not.")
    ] = False,
    check: Annotated[
        str | None, Option(metavar="NAME", help="With --everywhere: core, or another checker.")
    ] = None,
    limit: Annotated[
        int | None, Option(metavar="N", min=1, help="With --everywhere: the most regions to visit.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="With --everywhere: where to save a counterexample."),
    ] = None,
    model: ModelName = None,
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
    context: Context,
) -> Answer:
    """Show whose costs appear in each share, and so whether a rule is bilateral."""
    source, files = named_model(model, files), files or []
    walking: dict[str, Any] = {"check": check, "limit": limit, "out": out}
    walking = {name: value for name, value in walking.items() if value is not None}
    if everywhere:
        walking.setdefault("out", Path("counterexamples"))
        with written_together(), ruling.opened() as options:
            claim = agreeable_audit.audit_everywhere(
                source or reading.read_topology(files),
                rule,
                information=information,
                belief=belief,
                complete=latex is not None,
                **walking | options,
            )
            if latex is not None:
                write_files({latex: to_latex(claim)})
        command = command_for(context, claim.path, claim.check, model) if claim.path else None
        return claim_answer(claim, command, regions=everything, closed_form=latex is not None)
    for name in walking:
        raise agreeable.InputError(f"--{name} goes with --everywhere")
    network = source or reading.read_network(files)
    try:
        with ruling.opened() as options:
            found = agreeable_audit.audit(
                network, rule, information=information, belief=belief, **options
            )
    except agreeable.NoAllocation as error:
        return no_allocation(rule, error, "verdict", "reach")
    if latex is not None:
        write_files({latex: to_latex(found)})
    return Answer(
        found,
        partial(_show, found, None if everything else _SHOWN),
        found.verdict == "bilateral",
    )


def _show(found: Audit, most: int | None, screen: Screen) -> None:
    evidence = "" if found.method == "symbolic" else ": evidence, not proof"
    screen.say(f"Verdict: {found.verdict} ({found.method}{evidence})", bold=True)
    for line in (found.summary, *found.caveats, *found.notes):
        screen.say(f"{line}.")
    what, who, _ = found.words

    worst_first = sorted(
        found.shares.items(), key=lambda s: (not s[1].coupled, -(s[1].reach or math.inf))
    )
    sign, width = "=" if found.method == "symbolic" else "~", most and _FORMULA_LENGTH
    for firm, share in worst_first[:most]:
        formula = str(share.formula)
        screen.say()
        screen.say(
            f"{firm}: {screen.number(share.value)}, reach {share.reach or 'unbounded'}", bold=True
        )
        screen.say(f"  {sign} {formula[:width]}{' ...' if formula[:width] != formula else ''}")
        others = sorted(
            ((f, d) for f, d in share.firms.items() if f != firm), key=lambda o: -(o[1] or math.inf)
        )
        if share.offending:
            screen.say(
                f"  beyond its partners: {listing(share.offending, most or len(share.offending))}"
            )
        if others:
            named = [f"{other} ({distance or 'no path'})" for other, distance in others]
            screen.say(f"  {who}s (distance): {listing(named, most or len(named))}")
        if found.side == "bilateral":
            for partner, part in [
                item for item in (share.functions or {}).items() if item[0] != firm
            ][:most]:
                screen.say(f"  with {partner}: {part}")

    if found.conditions or found.unlisted:
        screen.say()
        conditions = count(len(found.conditions) + len(found.unlisted), "condition")
        screen.say(f"The formulas hold while ({conditions}, tightest first):", bold=True)
        for condition in [
            *sorted(found.conditions, key=lambda c: abs(float(c.slack))),
            *found.unlisted,
        ][:most]:
            screen.say(f"  {str(condition)[:width]}")
    ranges = found.ranges(required=False)
    if spans := sorted(ranges.items(), key=lambda item: _room(item[1]))[:most]:
        screen.table(
            [f"One {what} can move", "from", "now", "to"],
            (
                [
                    p,
                    *(
                        screen.number(end) if abs(end) != math.inf else "any"
                        for end in attrs.astuple(span)
                    ),
                ]
                for p, span in spans
            ),
        )
    if most and max(len(found.shares), len(found.conditions), len(ranges)) > most:
        screen.say(f"Add --all or --json for every {who}, condition and range.")


def _room(span: Range) -> float:
    return float(min(span.high - span.value, span.value - span.low if span.low else math.inf))
