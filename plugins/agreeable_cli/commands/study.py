from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import agreeable
import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.options import Excel, Scheduler, Workers
from agreeable_cli.progress import status
from agreeable_cli.screen import Screen
from agreeable_report.wording import count
from agreeable_security import Estimate, StudyResult

_HEADS = ("Mean", "95% interval of the mean", "Draws", "5th percentile", "Median", "95th")


def study(
    file: Annotated[Path, Argument(metavar="STUDY.toml", help="A study file.")],
    *,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="For results and plots; an interrupted study resumes from here."
        ),
    ] = None,
    excel: Excel = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    chunk: Annotated[
        int | None, Option(metavar="N", help="Draws in one task. The results do not depend on it.")
    ] = None,
) -> Answer:
    """Draw the costs many times, and count how often each rule exists and is bilateral."""
    with agreeable.open_executor(workers=workers, scheduler=scheduler) as executor:
        result = agreeable_security.study(
            file,
            out=out,
            executor=executor,
            chunk=chunk,
            progress=status.counter("draws"),
            excel=excel,
        )
    return Answer(result, partial(_show, result, out))


def _show(result: StudyResult, out: Path | None, screen: Screen) -> None:
    synthetic = sum(network["synthetic"] for network in result.networks.values())
    screen.say(
        f"{count(result.draws, 'draw')} on each of {count(len(result.networks), 'network')}"
        f"{f' ({synthetic} synthetic)' if synthetic else ''}, seed {result.seed}. "
        "Sampled, and pooled over the networks.",
        bold=True,
    )
    for scenario in dict.fromkeys(estimate.scenario for estimate in result.pooled):
        screen.table(
            ["Measure" if scenario == "base" else scenario, *_HEADS],
            (_row(estimate) for estimate in result.pooled if estimate.scenario == scenario),
        )
    screen.say()
    screen.say(
        f"Results by network, share spreads and plots are in {out}."
        if out
        else "Add --out DIR for results by network, share spreads and plots."
    )


def _row(estimate: Estimate) -> list[str]:
    form = ".1%" if estimate.rate or estimate.measure == "saving_fraction" else ",.4g"
    form = ",.0f" if estimate.most >= 10_000 else form
    return [
        estimate.measure,
        f"{estimate.mean:{form}}",
        f"{estimate.low:{form}} to {estimate.high:{form}}",
        f"{estimate.draws:,}",
        *("" if x is None else f"{x:{form}}" for x in (estimate.p5, estimate.p50, estimate.p95)),
    ]
