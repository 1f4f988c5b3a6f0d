"""The cheapest plan that spends no more than a budget."""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable import Amount, InputError
from agreeable.toolkit import Encoder, Tabular, listing, stage, total, with_new_fields
from agreeable_security.games.choice import chosen_game, papers_game
from agreeable_security.games.plan import Plan
from agreeable_security.whatifs.integer_program import propose, within_reach
from agreeable_security.whatifs.knapsack import Knapsack, Search
from agreeable_security.whatifs.scenarios import as_money

FIRST_STEPS, PROOF_STEPS = 3_000_000_000, 3_000_000_000


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class BudgetPlan(Tabular):
    """The firms that are `secured` for `spending`, which is within the `budget`.

    `total_cost` adds the others' penalties, and `unlimited_cost` is the total with no budget. No
    plan within the budget costs less than `lower_bound`. With no agreement and no budget, the firms
    would bear `standalone_cost`, of which they would spend `standalone_spending`. All are exact.
    """

    budget: Amount
    secured: tuple[str, ...]
    spending: Amount
    total_cost: Amount
    unlimited_cost: Amount
    lower_bound: Amount
    # Plans that were stored by 0.1.0 have neither.
    standalone_cost: Amount | None = attrs.field(default=None, eq=False)
    standalone_spending: Amount | None = attrs.field(default=None, eq=False)

    @property
    def gap(self) -> Amount:
        """The most that another plan could save."""
        return self.total_cost - self.lower_bound

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no plan is cheaper."""
        return self.gap == 0

    @property
    def partial(self) -> bool:
        """Whether the search stopped at its limit of work."""
        return not self.optimal

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        bound = {"gap": self.gap, "optimal": self.optimal, "partial": self.partial}
        return attrs.asdict(self) | bound | {"method": "exact"}

    def _rows(self) -> list[dict[str, Any]]:
        return [{"secured": firm} for firm in self.secured]

    def _caption(self) -> str:
        cost, gap = float(self.total_cost), float(self.gap)
        return (
            f"{len(self.secured):,} firms secure; {cost:,.2f} in all, within {gap:,.2f} of the best"
        )


def plan_within(network: Any, budget: Any, *, information: str | None = None) -> BudgetPlan:
    """The plan with the least total cost, of those that spend at most `budget` on security.

    Spending is the secured firms' intrinsic costs and the links that they block. This contains the
    knapsack problem. HiGHS proposes a plan, and a search by exact cuts checks it and bounds all
    others. Both stop at a limit of work, so the result says how far from the best it may be.
    Between plans that cost the same, the firms' names decide, and not their order in the file.
    Firms that must secure, by a huge penalty, come first; a budget too small for them is refused.
    `information` may name a plugin that makes the paper's game of a changed network.

    >>> found = plan_within("docs/examples/dairy.json", 200)
    >>> found.spending, found.total_cost, found.optimal
    (Fraction(187, 1), Fraction(584, 1), True)
    """
    game = papers_game(chosen_game(network, information)[1], "a plan within a budget")
    budget = as_money("the budget", budget, game.network)
    network, unit = game.network, game.network.unit
    # Dropping the firms that no unlimited plan secures raises neither the total nor the spending.
    useful = game.plan.secured
    # In the order of the names, so that the order of the rows cannot decide a tie.
    names = network.names(useful)
    by_name = np.array(sorted(range(len(names)), key=names.__getitem__), np.int64)
    firms = np.flatnonzero(useful)[by_name]
    savings, penalty = (
        game.savings.among(useful).reordered(by_name).merged(),
        network.penalty[firms],
    )
    thrift = attrs.evolve(savings, surplus=savings.surplus - penalty)
    whole, everyone = Knapsack(thrift, penalty, int(budget / unit), firms), useful[useful]
    secured, bound = useful, whole.gain(everyone)
    if whole.spending(everyone) > whole.budget:
        rest = whole.fixing(game.flags(network.must_secure)[firms], ~everyone)
        if (short := rest.spending(rest.cheapest) - rest.budget) > 0:
            raise InputError(
                f"{listing(network.must_secure)} must secure, which takes a budget of "
                f"{float((whole.budget + short) * unit):,.12g}"
            )
        search = _searched(rest)
        secured, bound = np.isin(np.arange(len(useful)), search.best), search.bound
    outlay = Plan(network, secured).outlay
    secured_alone, alone = game.outcome(np.arange(len(useful)))
    return BudgetPlan(
        standalone_cost=alone.total(),
        standalone_spending=total(alone.units[secured_alone]) * unit,
        budget=budget,
        secured=network.names(secured),
        spending=total(outlay.units[secured]) * unit,
        total_cost=outlay.total(),
        unlimited_cost=game.grand_value(),
        lower_bound=Fraction(total(network.penalty) - bound) * unit,
    )


def _searched(whole: Knapsack) -> Search:
    search = Search(whole)
    with stage("bounding the plans"):
        search.run(FIRST_STEPS, branching=False)
    for part in search.parts:
        near = within_reach(part, np.isin(part.firms, search.best))
        with stage("solving the integer program"):
            if (proposed := propose(near)) is not None:
                search.offer(near, proposed)
    with stage("proving the bound"):
        search.run(PROOF_STEPS)
    return search
