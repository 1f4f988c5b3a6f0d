"""The percent split: stable and bilateral on every network."""

from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Allocation
from agreeable.protocols import Scaled
from agreeable.toolkit import BudgetSpent, Flags, Integers, listing, require, shared_unit, stage
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.terms import MILLION, LinkFractions
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.equilibrium import least_equilibrium
from agreeable_security.games.savings import Savings
from agreeable_security.games.traced_savings import TracedSavings
from agreeable_security.rules.link_split.payments import nearest_payments, payment_unit, reported
from agreeable_security.rules.percent_split.conditions import record_least_ranks
from agreeable_security.rules.percent_split.leads import INFINITE
from agreeable_security.rules.percent_split.ranks import Ranks, least_ranks

# Into how many parts each stage cuts a link's cost. A network has under 10**16 units in all, so
# the last stage leaves no firms that gain by securing together.
PARTS = (2, *(10**power for power in range(1, 17)))
_WHOLE = PARTS[-1]


@attrs.frozen(eq=False)
class _Unsettled:
    """Firms and links by their positions in the network, and what the firms have to share."""

    savings: Savings
    firms: Integers
    links: Integers

    def among(self, kept: Flags, open_links: Flags | None = None) -> "_Unsettled":
        inside = kept[self.savings.source] & kept[self.savings.target]
        links = self.links[inside if open_links is None else inside & open_links]
        return _Unsettled(self.savings.among(kept, open_links), self.firms[kept], links)

    def credited(self, at_source: Flags, at_target: Flags) -> "_Unsettled":
        surplus = self.savings.credited(at_source, at_target)
        return attrs.evolve(self, savings=attrs.evolve(self.savings, surplus=surplus))

    def without(self, settled: Flags) -> "_Unsettled":
        """The others get the whole saving of their links with these firms."""
        at_source, at_target = settled[self.savings.source], settled[self.savings.target]
        return self.credited(~at_source & at_target, at_source & ~at_target).among(~settled)


@agreeable.rule(
    "percent-split",
    accepts=SecurityGame,
    satisfies=(
        "efficiency",
        "individual-rationality",
        "core",
        "like-firms",
        "null-player",
        "bilateral",
    ),
    only_under={"core": "private", "null-player": "private"},
)
def percent_split(game: SecurityGame) -> Allocation:
    """Each link has a fixed percentage of its cost as its payment. Stable, and bilateral.

    Public firms that secure without any agreement are paid nothing. On any other
    link between secured firms, the target pays the source the fraction

        1/2 + h * (rank of the source - rank of the target),  clipped to [0, 1].

    The ranks are the least in 0, 1, ..., infinity that leave no firm of finite rank
    above its penalty. The step h is 1/2 at first, and firms of infinite rank try
    again with 1/10, 1/100 and so on. Any that remain gain nothing by securing
    together, or were past the limit of work: `link-split` settles them, and the
    result's `left_over` names them. It always exists and has no options.

    Axioms: efficiency, individual rationality, like firms and, under private
    information, null player and core. It is bilateral, ties and left-over firms
    apart: the fractions are set once from the whole network, and stay fixed under
    small changes in the costs.

    Work: a cut, and a climb of the ranks.

    Source: this project; see docs/model.md.
    """
    game.require_own_values()
    network, plan = game.network, game.plan
    parts, left = _settled(game)
    common = int(np.gcd.reduce(parts, initial=_WHOLE // (MILLION if len(left.firms) else 2)))
    unit = network.unit * Fraction(common, _WHOLE)
    if len(left.firms) and not game.traced:
        unit = shared_unit(unit, payment_unit(network))
    each = int(network.unit / unit)
    cost = network.cost.astype(Scaled(network.cost).counted_in(Fraction(1, each)).dtype)
    units = cost * (parts // common * (each * common // _WHOLE))
    details: dict[str, Any] = {"left_over": network.names(left.firms)}
    if len(left.firms):
        units[left.links], details = _split_left_over(game, left, unit, details)
    paid = Scaled(units, unit)
    return Allocation(
        shares=plan.shares(paid),
        method="numeric" if "tolerance" in details else "exact",
        payments=LinkPayments(network, paid),
        details=details | {"fractions": LinkFractions(plan, paid, parts, _WHOLE)},
    )


def _settled(game: SecurityGame) -> tuple[Integers, _Unsettled]:
    """Each link's fraction, in parts of `_WHOLE`, and who is left after the last stage."""
    savings, public = game.savings, game.public
    settled = np.zeros(len(savings.saving), np.int64)
    left = _Unsettled(savings, np.arange(len(savings)), np.arange(len(savings.saving)))
    unpaid = None
    if public.any():
        # Only public firms help others to secure alone, so the rest need not be asked.
        free, count = np.zeros(len(public), bool), int(public.sum())
        free[public], _ = least_equilibrium(savings.among(public), np.arange(count), public[public])
        unpaid = free[savings.source]
        left = left.credited(np.zeros_like(unpaid), unpaid)
    left = left.among(game.plan.secured, None if unpaid is None else ~unpaid)

    stage_of, rank = _stages_and_ranks(left.savings)
    source, target = left.savings.source, left.savings.target
    # A firm of a later stage had an infinite rank in each earlier one.
    later, halves = stage_of[source] - stage_of[target], np.array([*PARTS, _WHOLE]) // 2
    half = halves[np.minimum(stage_of[source], stage_of[target])]
    lead = np.where(later, np.sign(later) * half, (rank[source] - rank[target]).clip(-half, half))
    settled[left.links] = (half + lead) * (_WHOLE // 2 // half)
    return settled, left.without(stage_of < len(PARTS))


def _stages_and_ranks(savings: Savings) -> tuple[Integers, Integers]:
    """Each firm's stage and its rank there. A firm that is left over has the stage after all."""
    stage_of, rank = np.full(len(savings), len(PARTS)), np.zeros(len(savings), np.int64)
    # Ranks depend only on what each pair of partners saves, but an audit follows each link.
    pairs = savings if isinstance(savings, TracedSavings) else savings.merged()
    left = _Unsettled(pairs, np.arange(len(pairs)), np.arange(len(pairs.saving)))
    for number, parts in enumerate(PARTS):
        if not len(left.firms) or (parts > MILLION and _gain_nothing(left.savings)):
            break
        try:
            ranks = _ranks(left.savings, parts // 2)
        except agreeable.LimitError as error:
            if parts <= MILLION or isinstance(error, BudgetSpent):
                raise
            break
        firms = left.firms[ranks.finite]
        stage_of[firms], rank[firms] = number, ranks.rank[ranks.finite]
        left = left.without(ranks.finite)
    return stage_of, rank


def _ranks(savings: Savings, half: int) -> Ranks:
    if len(savings) * half >= INFINITE // 4:
        raise agreeable.LimitError("the ranks would not fit in machine integers")
    with stage(f"ranking {len(savings):,} firms, in steps of 1/{2 * half:,}"):
        if not isinstance(savings, TracedSavings):
            return least_ranks(savings, half)
        ranks = least_ranks(savings.plain(), half, by_climbing_alone=True)
        record_least_ranks(savings, half, ranks)
        return ranks


def _gain_nothing(savings: Savings) -> bool:
    return bool(savings.plain().of(np.ones(len(savings), bool)) == 0)


def _split_left_over(
    game: SecurityGame, left: _Unsettled, unit: Fraction, details: dict[str, Any]
) -> tuple[NDArray[Any], dict[str, Any]]:
    """The link split among the firms that no stage settled.

    If they gain nothing, each pays exactly its penalty, and so the shares are still exact.
    """
    savings, network = left.savings, game.network
    plain, tied = savings.plain(), _gain_nothing(savings)
    if game.traced and not tied:
        raise TypeError(f"the link split settles {listing(details['left_over'])}, in floats")
    paid, error = nearest_payments(plain, np.full(len(left.links), 0.5), network.unit, unit)
    if not tied:
        return paid, details | reported(error)
    if game.traced:
        each, pairs = network.unit / unit, zip(paid.tolist(), plain.saving.tolist(), strict=True)
        fractions = [amount / (each * cost) if cost else Fraction(1, 2) for amount, cost in pairs]
        paid = savings.saving * np.array(fractions, object)
        require(all(saved == 0 for saved in savings.split(paid)))
        paid = paid * each
    return paid, details
