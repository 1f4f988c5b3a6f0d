from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Option

import agreeable
from agreeable import Allocation, Amount, Core, InputError
from agreeable.toolkit import checked_allocation, decimal_places, listing
from agreeable_cli.command import Answer
from agreeable_cli.commands.allocate import no_allocation
from agreeable_cli.options import Belief, Information, Reading, RuleOptions, SourceFiles, Tolerance
from agreeable_cli.screen import Screen
from agreeable_report.wording import describe_stability, sentence
from agreeable_schemas import ReadOptions, read_shares

_ROWS_SHOWN = 12


def stability(
    files: SourceFiles,
    *,
    rule: Annotated[
        str | None, Option("--rule", metavar="RULE", help="Check this rule's shares.")
    ] = None,
    shares: Annotated[
        Path | None, Option(metavar="FILE", help="Check these: JSON {id: amount}, or a table.")
    ] = None,
    information: Information = None,
    tolerance: Tolerance = None,
    belief: Belief = "gamma",
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Say who gains by leaving some shares; with none, whether any shares are stable."""
    if rule is not None and shares is not None:
        raise InputError("give --rule or --shares, not both")
    game, belief = reading.read_game(files, information, tolerance), belief or "gamma"
    if shares is not None:
        given = _read(shares, reading.options)
        try:
            allocation = checked_allocation(game, Allocation(shares=given))
        except InputError as error:
            raise InputError(f"{shares}: {error}") from None
    elif rule is not None:
        try:
            with ruling.opened() as options:
                allocation = agreeable.allocate(game, rule, belief=belief, **options)
        except agreeable.NoAllocation as error:
            return no_allocation(rule, error, "stable", "blocking", "gain")
    else:
        core = agreeable.stability(game, belief=belief)
        return Answer(core, partial(_show_core, core), core.empty is not True)

    verdict = agreeable.stability(game, allocation, belief=belief)
    return Answer(
        verdict,
        lambda screen: screen.say(describe_stability(verdict)),
        verdict.stable is not False,
    )


def _read(path: Path, options: ReadOptions) -> Mapping[str, Amount]:
    """Shares with a double's worth of digits, as in our own JSON, were rounded: keep floats."""
    columns = {role: header for role, header in options.columns.items() if role == "share"}
    shares = read_shares(
        path, ReadOptions(encoding=options.encoding, decimal=options.decimal, columns=columns)
    )

    def rounded(share: Fraction) -> bool:
        places = decimal_places(share) or 0
        return (
            places > 9
            and abs(share) * 10**places >= 10**14
            and Fraction(repr(float(share))) == share
        )

    return {name: float(share) if rounded(share) else share for name, share in shares.items()}


def _show_core(core: Core, screen: Screen) -> None:
    if core.empty is None:
        screen.say(f"Undecided: {core.reason}.")
        return
    screen.say(sentence(f"{core.reason} ({core.method})"), bold=True)
    if core.epsilon is not None:
        outcome = (
            "no coalition gains more than"
            if core.epsilon >= 0
            else "every proper coalition loses at least"
        )
        screen.say(
            f"Under the shares below, {outcome} "
            f"{screen.number(max(core.epsilon, -core.epsilon))} by leaving; none do better."
        )
    if core.balanced:
        screen.say("With these weights each player counts once, and the coalitions beat the whole:")
        screen.table(
            ["Coalition", "Weight"],
            ([listing(c), screen.number(w)] for c, w in core.balanced.items()),
        )
    shares = core.shares or {}
    screen.table(
        ["Player", "Share"], ([p, screen.number(x)] for p, x in islice(shares.items(), _ROWS_SHOWN))
    )
    screen.rest(shares, _ROWS_SHOWN)
