"""An analysis in money: rounded so that everything still adds up."""

from fractions import Fraction
from typing import Any

import attrs
from numpy.typing import NDArray

from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import decimal_places
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.decimals import (
    FINEST_PLACES,
    in_steps,
    places_needed,
    rounded_together,
)
from agreeable_security.agreements.payments import LinkPayments, rebalance
from agreeable_security.algorithms.adjacency import Adjacency
from agreeable_security.games.plan import net_payments


@attrs.frozen(kw_only=True, eq=False)
class Ledger:
    """An analysis in money, rounded so that it still adds up. Make one with `Ledger.of`.

    The columns are whole numbers of 10**-places. `standalone`, `outlay` and `shares` have an entry
    for each firm. `paid` has one for each link, and is None if no payments give the shares.
    `outlay` is empty for a game that states no plan.

    Each share is the outlay plus what is paid less what is received, and the shares add up to the
    total. Where the costs have no more decimals than this, each share is its exact value rounded up
    or down, so a stable agreement stays stable.

    >>> from agreeable_security import analyze
    >>> cents = Ledger.of(analyze("docs/examples/dairy.json", "shapley"), places=2)
    >>> int(cents.shares.sum())
    38100
    """

    places: int
    standalone: NDArray[Any]
    outlay: NDArray[Any]
    shares: NDArray[Any]
    paid: NDArray[Any] | None

    @classmethod
    def of(cls, analysis: Analysis, places: int | None = None) -> "Ledger":
        """With no `places`: as many as the amounts need, and FINEST_PLACES if they never end."""
        game, payments = analysis.game, analysis.payments
        settled = isinstance(payments, LinkPayments)
        # Shares follow from the payments, and are rounded themselves only where there are none.
        exact = (
            payments.paid
            if isinstance(payments, LinkPayments)
            else Amounts.of(game.players, analysis.shares).scaled.whole()
        )
        if places is None:
            places = _default_places(analysis.network.unit, exact)
            if not analysis.papers_game:  # its costs need not have the network's decimals
                columns = [analysis.alone, *([analysis.plan.outlay] if analysis.has_plan else [])]
                places = max(places, *(_default_places(Fraction(1), c.whole()) for c in columns))
        step = Fraction(1, 10**places)
        if settled:
            paid, outlay = (
                _round_payments(analysis, exact, step),
                _rounded(analysis.plan.outlay, step),
            )
            shares = outlay + net_payments(analysis.network, paid)
        else:
            paid, shares = None, rounded_together(exact, step)
            outlay = _rounded(analysis.plan.outlay, step) if analysis.has_plan else shares[:0]
        standalone = _rounded(analysis.alone, step)
        return cls(places=places, standalone=standalone, outlay=outlay, shares=shares, paid=paid)

    def scaled(self, column: NDArray[Any]) -> Scaled:
        return Scaled(column, Fraction(1, 10**self.places))


def _rounded(amounts: Scaled, step: Fraction) -> NDArray[Any]:
    return rounded_together(amounts.whole(), step)


def _default_places(cost_unit: Fraction, exact: Scaled) -> int:
    of_costs = decimal_places(cost_unit)
    if of_costs is None:
        return FINEST_PLACES
    # Halving a cost takes one more decimal than the cost has.
    return max(2, of_costs, min(places_needed(exact), max(FINEST_PLACES, of_costs + 1)))


def _round_payments(analysis: Analysis, exact: Scaled, step: Fraction) -> NDArray[Any]:
    """Each payment, and each firm's balance, rounded up or down. A flow makes the two agree."""
    units, ratio = in_steps(exact, step)
    if ratio == 1:
        return units
    network, game = analysis.network, analysis.papers_game
    ends = len(network.ids), network.source, network.target
    adjacency = game.savings.adjacency if game else Adjacency.of(*ends)
    balance = net_payments(network, units)
    low, high, paid = units // ratio, -(-units // ratio), (units + ratio // 2) // ratio
    # The nearest balances are tried first; they may be out of reach, and the bounds never are.
    nearest = rounded_together(Scaled(balance), Fraction(ratio))
    paid, _ = rebalance(adjacency, paid, low, high, net_payments(network, paid) - nearest)
    over = net_payments(network, paid) + (-balance // ratio)
    paid, _ = rebalance(adjacency, paid, low, high, over)
    under = balance // ratio - net_payments(network, paid)
    return -rebalance(adjacency, -paid, -high, -low, under)[0]
