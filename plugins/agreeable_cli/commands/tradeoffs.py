from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from rich.cells import cell_len
from typer import Argument, Option

import agreeable
from agreeable import Verdict
from agreeable_audit import RuleSummary, Tradeoffs, compare_rules
from agreeable_cli.catalogue import suited
from agreeable_cli.command import Answer
from agreeable_cli.options import (
    Belief,
    Checks,
    Information,
    ModelName,
    Reading,
    Tolerance,
    named_model,
)
from agreeable_cli.printable import printable
from agreeable_cli.screen import Screen

BUDGET = 400
_TITLES = {"core": "stable", "individual-rationality": "rational", "null-player": "null"}
_WIDEST = {"bilateral": "no (not-separable)", "separable": "no (not-separable)"}


def tradeoffs(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[NETWORK-or-GAME]", help="A network, or a game file; or use --model."),
    ] = None,
    *,
    rules: Annotated[
        list[str] | None, Option("--rule", metavar="RULE", help="Only this rule; repeatable.")
    ] = None,
    every: Annotated[
        bool, Option("--all", help="Every rule, as --json has, in place of those that suit.")
    ] = False,
    checks: Checks = None,
    budget: Annotated[
        int,
        Option(
            metavar="N",
            min=0,
            help="Millions of steps for each rule; 100 take about a second. 0 means no limit.",
        ),
    ] = BUDGET,
    model: ModelName = None,
    information: Information = None,
    tolerance: Tolerance = None,
    belief: Belief = "gamma",
    reading: Reading,
) -> Answer:
    """Put rules side by side: stability, fairness and implementability."""
    if source := named_model(model, files, tolerance):
        game = agreeable.as_game(source, information=information)
    else:
        game = reading.read_game(files or [], information, tolerance)
    names = tuple(dict.fromkeys(checks or Tradeoffs.CHECKS))
    steps = budget * 10**6 or None
    compare = partial(compare_rules, game, checks=names, belief=belief or "gamma", budget=steps)

    def show(screen: Screen) -> None:
        shown = rules or (None if every else suited(game))
        _show(partial(compare, shown), shown, names, screen)
        if shown and not rules:
            screen.say("These suit this input; --all shows every rule, and --rule any one.")

    return Answer(lambda encoder: encoder.record(compare(rules)), show)


def _show(
    compare: Callable[..., Tradeoffs],
    rules: list[str] | None,
    checks: tuple[str, ...],
    screen: Screen,
) -> None:
    """Each row is printed as it comes, so the widths are those of the longest possible cells."""
    known = (e.extension.name for e in agreeable.plugins() if e.extension.noun == "rule")
    header = ["Rule", *(_TITLES.get(check, check) for check in checks)]
    longest = [max(rules or known, key=len), *(_WIDEST.get(check, "~yes") for check in checks)]
    widths = [max(cell_len(a), cell_len(b)) for a, b in zip(header, longest, strict=True)]

    def line(cells: list[str]) -> str:
        pairs = zip(map(printable, cells), widths, strict=True)
        return "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in pairs)

    def show_row(name: str, summary: RuleSummary) -> None:
        if summary.allocation:
            screen.say(line([name, *map(_cell, summary.verdicts.values())]))
        screen.flush()

    screen.say(
        "Each rule on this input (~ numeric or sampled, ? undecided or past a limit):", bold=True
    )
    screen.say()
    screen.say(line(header), bold=True)
    table = compare(on_rule=show_row)
    for name, summary in table.rules.items():
        if not summary.allocation:
            screen.say(f"{name}: {summary.reason}")
    if spent := [name for name, summary in table.rules.items() if summary.over_budget]:
        screen.say(f"The budget of work ran out for {', '.join(spent)}; --budget raises it.")


def _cell(verdict: Verdict) -> str:
    found, reach = verdict.witness.get("verdict"), verdict.witness.get("reach")
    if verdict.holds is None:
        return str(found or "?")
    detail = (
        f" (reach {reach})" if found == "multilateral" and reach else f" ({found})" if found else ""
    )
    return ("" if verdict.method == "exact" else "~") + ("yes" if verdict.holds else f"no{detail}")
