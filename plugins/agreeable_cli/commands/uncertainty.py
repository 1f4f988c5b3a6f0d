from functools import partial
from typing import Annotated

from typer import Option

import agreeable_security
from agreeable_cli.command import Answer
from agreeable_cli.options import (
    Belief,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
    Spread,
    spread_of,
)
from agreeable_cli.screen import shown_as
from agreeable_report.whatifs import uncertainty_section


def uncertainty(
    files: NetworkFiles,
    *,
    spread: Spread = None,
    draws: Annotated[int, Option(metavar="N", help="How many times to draw the costs.")] = 1000,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
) -> Answer:
    """How sure the plan and the shares are, from low and high estimates or from --spread."""
    network = reading.read_network(files)
    with ruling.opened() as options:
        options["belief"] = belief
        found = agreeable_security.uncertainty(
            network,
            rule,
            spread=spread_of(spread),
            draws=draws,
            seed=ruling.seed or 0,
            information=information,
            options={name: value for name, value in options.items() if name != "progress"},
        )
    return Answer(found, shown_as(partial(uncertainty_section, found, shown=10), network))
