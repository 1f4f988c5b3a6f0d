from functools import partial
from itertools import islice
from typing import Any

import attrs

import agreeable
from agreeable import Allocation, NoAllocation, Verdict
from agreeable.toolkit import Encoder, as_model, decimal_places, listing, notify
from agreeable_cli.command import Answer
from agreeable_cli.options import (
    Belief,
    Checks,
    Information,
    ModelFiles,
    ModelName,
    Reading,
    RuleName,
    RuleOptions,
    Tolerance,
    named_model,
)
from agreeable_cli.screen import Screen
from agreeable_report.money import Money
from agreeable_report.wording import (
    count,
    describe_left_over,
    describe_rule,
    describe_term,
    sentence,
    yes_no,
)
from agreeable_security import LinkFractions, LinkPayments, SecurityGame, find_payments

_ROWS_SHOWN = 25


def allocate(
    files: ModelFiles = None,
    *,
    rule: RuleName,
    checks: Checks = None,
    model: ModelName = None,
    information: Information = None,
    tolerance: Tolerance = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """Share a network's cost, or a game's value, by one rule."""
    source = named_model(model, files, tolerance)
    if source is None:
        game = reading.read_game(files or [], information, tolerance)
    else:
        game = agreeable.as_game(as_model(source, information=information))
    try:
        with ruling.opened() as options:
            allocation = agreeable.allocate(game, rule, belief=belief, **options)
    except NoAllocation as error:
        return no_allocation(rule, error)
    if not (efficiency := agreeable.check(game, "efficiency", allocation)):
        notify(efficiency.reason)
    if (
        checks
        and isinstance(game, SecurityGame)
        and not isinstance(allocation.payments, LinkPayments)
    ):
        allocation = attrs.evolve(allocation, payments=find_payments(game, allocation.shares))
    verdicts = {
        name: agreeable.check(game, name, allocation, belief=belief or "gamma")
        for name in checks or ()
    }

    def record(encoder: Encoder) -> dict[str, Any]:
        return {
            **encoder.record(allocation),
            **({"checks": encoder.verdicts(verdicts)} if verdicts else {}),
        }

    return Answer(
        record,
        partial(_show, allocation, verdicts),
        all(v.holds is not False for v in verdicts.values()),
    )


def no_allocation(rule: str, error: NoAllocation, *unknown: str) -> Answer:
    """The keys that are `unknown` for lack of shares are null."""
    record = {
        "rule": rule,
        "exists": False,
        "shares": None,
        "exact": True,
        "reason": str(error),
        "stuck": error.stuck,
    } | dict.fromkeys(unknown)
    return Answer(lambda _: record, lambda screen: screen.say(sentence(str(error))), yes=False)


def _show(allocation: Allocation, verdicts: dict[str, Verdict], screen: Screen) -> None:
    screen.say(f"Shares by {describe_rule(allocation)}.", bold=True)
    for line in describe_left_over(allocation):
        screen.say(line)
    for name, verdict in verdicts.items():
        outcome = f"{name}: {yes_no(verdict.holds)} ({verdict.method})"
        screen.say(f"{outcome}: {verdict.reason}" if verdict.reason else outcome)
    if layers := allocation.layers:
        first = " | ".join(listing(layer, 4) for layer in layers[:4])
        screen.say(f"{count(len(layers), 'layer')}: {first}{' | ...' if len(layers) > 4 else ''}")
    errors = allocation.standard_errors
    screen.table(
        ["Player", "Share", *(["Standard error"] if errors else [])],
        (
            [player, screen.number(share), *([f"{errors[player]:.3g}"] if errors else [])]
            for player, share in islice(allocation.shares.items(), _ROWS_SHOWN)
        ),
    )
    screen.rest(allocation.shares, _ROWS_SHOWN)
    if pairs := _interactions(allocation):
        screen.table(
            ["Player", "With", "Interaction"],
            ([one, other, screen.number(amount)] for one, other, amount in pairs[:_ROWS_SHOWN]),
            names=2,
        )
        screen.rest(pairs, _ROWS_SHOWN)
    if fractions := LinkFractions.of(allocation):
        written = Money(max(2, decimal_places(fractions.network.unit) or 0), exact=screen.exact)
        screen.say()
        for link in fractions.links[:_ROWS_SHOWN].tolist():
            screen.say(f"{describe_term(fractions, link, written)}.")
        screen.rest(fractions, _ROWS_SHOWN)


def _interactions(allocation: Allocation) -> tuple[Any, ...]:
    """A user's own rule may mean something else by this detail."""
    built_in = allocation.rule in ("shapley-interaction", "banzhaf-interaction")
    return allocation.details.get("interactions", ()) if built_in else ()
