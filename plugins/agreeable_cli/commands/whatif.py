from functools import partial
from typing import Annotated, Any

import attrs
from typer import Option

import agreeable_security
from agreeable import Rule
from agreeable.toolkit import find, listing, notify
from agreeable_cli.command import Answer, Common
from agreeable_cli.commands.compare import show_changes
from agreeable_cli.options import (
    Belief,
    ChangeFiles,
    Information,
    NetworkFiles,
    Reading,
    RuleName,
    RuleOptions,
    Signing,
)
from agreeable_cli.screen import shown_as
from agreeable_report.files import check_suffixes
from agreeable_report.whatifs import budget_section, ranking_section
from agreeable_report.wording import count
from agreeable_report.writing import COMPARISONS, write_changes
from agreeable_schemas import InputError, Network
from agreeable_security import Changes


@attrs.frozen
class Supposing(Signing):
    """What a what-if supposes."""

    subsidy: Annotated[
        list[str] | None,
        Option(metavar="ID=AMOUNT", help="Paid from outside if this firm secures; repeatable."),
    ] = None
    budget: Annotated[
        str | None, Option(metavar="AMOUNT", help="The most that all may spend on security.")
    ] = None

    @property
    def subsidies(self) -> dict[str, str]:
        pairs = [item.rpartition("=") for item in self.subsidy or ()]  # a name may have a =
        if wrong := [amount for _, sign, amount in pairs if not sign]:
            raise InputError(f"--subsidy takes ID=AMOUNT, not {wrong[0]!r}")
        if len({name for name, _, _ in pairs}) < len(pairs):
            raise InputError("a firm has two subsidies; give their sum")
        return {name: amount.strip() for name, _, amount in pairs}

    @property
    def words(self) -> str:
        """Empty if nothing is supposed of any firm."""
        if self.within is not None and not self.only:
            raise InputError("--within needs --only ID, for the firms to count the links from")
        near = f", with all within {count(self.within, 'link')} of them" if self.within else ""
        kinds = {
            f"Signing{near}": self.only,
            "Refusing": self.refuses,
            "Required to secure": self.require,
            "Subsidised, with the total net of it": [
                f"{name} ({amount})" for name, amount in self.subsidies.items()
            ],
        }
        return " ".join(f"{kind}: {listing(names, 20)}." for kind, names in kinds.items() if names)

    def changes(self, network: Network, rule: str, **options: Any) -> Changes:
        options |= self.keywords
        return agreeable_security.whatif(network, rule, subsidy=self.subsidies, **options)


def whatif(
    files: NetworkFiles,
    *,
    supposing: Supposing,
    out: ChangeFiles = None,
    rule: RuleName = "agreeable",
    information: Information = None,
    belief: Belief = None,
    ruling: RuleOptions,
    reading: Reading,
    common: Common,
) -> Answer:
    """What if a firm refuses, must secure or is subsidised, only some sign, or there is a budget.

    With no option, rank the firms by what their refusal would cost, and give the least subsidy
    that would bring in each unsecured one.
    """
    if supposing.words and supposing.budget is not None:
        raise InputError(
            "--budget cannot be combined with --refuses, --only, --require or --subsidy"
        )
    if out and not supposing.words:
        raise InputError(
            "--out needs --refuses, --only, --require or --subsidy; `report` has the others"
        )
    check_suffixes(out or [], COMPARISONS, "a comparison")
    if not supposing.words and (rule != "agreeable" or ruling != RuleOptions() or belief):
        find(Rule, rule)
        notify("a budget's plan and the ranking have no shares, so the rule's options are not used")
    network = reading.read_network(files)
    if supposing.budget is not None:
        plan = agreeable_security.plan_within(network, supposing.budget, information=information)
        return Answer(plan, shown_as(partial(budget_section, plan), network))
    if not supposing.words:
        ranking = agreeable_security.rank_firms(network, information=information)
        return Answer(ranking, shown_as(partial(ranking_section, ranking), network))
    with ruling.opened() as options:
        changes = supposing.changes(
            network, rule, information=information, belief=belief, **options
        )
    write_changes(changes, out or [], files, supposing.words, exact=common.exact)
    return Answer(changes, partial(show_changes, changes, out or [], supposing=supposing.words))
