"""Payments between partners, which turn the plan's outlays into shares."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from agreeable import InputError, Payment
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import (
    Encoder,
    Flags,
    Integers,
    Rows,
    Trace,
    finest_places,
    peek,
    shared_unit,
    terms_of,
    tolerance,
    trace_of,
)
from agreeable_schemas import Network
from agreeable_security.algorithms.adjacency import Adjacency, added_at, components
from agreeable_security.algorithms.least_change import least_change
from agreeable_security.algorithms.max_flow import route
from agreeable_security.games.plan import Plan


class LinkPayments(Rows[Payment]):
    """What each link's target pays its source. Links with no payment are left out.

    It is a sequence of `Payment`. `paid` has an amount for every link of the `network`, and `links`
    the positions of those that are not 0. A rule may give one as an allocation's `payments`. In a
    variant of the model an amount in `paid` can be negative, and the source then pays the target.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> network = Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> LinkPayments(network, Scaled.of([3]))
    [Payment(payer='Mill', payee='Farm', amount=Fraction(3, 1))]
    """

    def __init__(self, network: Network, paid: Scaled) -> None:
        self.network, self.paid = network, paid
        # A traced amount counts if it has a formula, even one that is now worth nothing.
        traced = paid.units.dtype == object and trace_of(paid.units)
        self.links = np.flatnonzero(
            [bool(terms_of(x)) for x in paid.units] if traced else paid.units
        )
        super().__init__(len(self.links), self._payment)

    def parties(self, links: Integers) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The payers and the payees on these links."""
        payers, payees = parties(self.network, links, self.paid.units[links])
        return self.network.names(payers), self.network.names(payees)

    @classmethod
    def of(cls, network: Network, payments: Sequence[Payment]) -> Self:
        """From payments that each run along a link."""
        amounts: dict[Any, Any] = defaultdict(int)
        for payment in payments:
            amounts[payment.payee, payment.payer] += payment.amount
        ends = zip(network.names(network.source), network.names(network.target), strict=True)
        links = list(ends)
        forth = [Fraction(amounts.pop(link, 0)) for link in links]
        back = [Fraction(amounts.pop(link[::-1], 0)) for link in links]
        paid = [(one - other) / network.unit for one, other in zip(forth, back, strict=True)]
        if amounts:
            raise InputError(f"there is a payment on {next(iter(amounts))}, which is no link")
        decimals = all(10**18 % amount.denominator == 0 for amount in paid)
        counted = Scaled.of(paid) if decimals else Scaled(np.array(paid, object))
        return cls(network, Scaled(counted.units, counted.unit * network.unit))

    def _record(self, encoder: Encoder) -> list[dict[str, Any]]:
        amounts = encoder.column(Scaled(abs(self.paid.units[self.links]), self.paid.unit))
        rows = zip(*self.parties(self.links), amounts, strict=True)
        return [{"payer": payer, "payee": payee, "amount": amount} for payer, payee, amount in rows]

    def _payment(self, index: int) -> Payment:
        link, network = self.links[index], self.network
        source, target = network.ids[network.source[link]], network.ids[network.target[link]]
        amount = self.paid[link]
        return (
            Payment(source, target, -amount)
            if peek(amount) < 0
            else Payment(target, source, amount)
        )


def parties(network: Network, links: Integers, paid: NDArray[Any]) -> tuple[Integers, Integers]:
    """The positions of the payers and the payees of these amounts on these links."""
    source, target, back = network.source[links], network.target[links], paid < 0
    return np.where(back, source, target), np.where(back, target, source)


def rebalance(
    adjacency: Adjacency, paid: NDArray[Any], low: Any, high: NDArray[Any], excess: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Change payments within their bounds so that firms with an excess bear that much less.

    Firms with a negative excess take it on, up to that amount. Also returns the excess left.
    """
    if not (excess > 0).any():
        return paid, excess
    kind = np.result_type(paid, high, excess)
    room, excess = np.concatenate([high - paid, paid - low], dtype=kind), excess.astype(kind)
    route(adjacency, room, excess)
    return low + room[len(paid) :], excess


def settle(
    plan: Plan, adjacency: Adjacency, shares: Scaled, unpaid: Flags | None = None
) -> LinkPayments | None:
    """Payments that give these shares, if there are any. For shares in the core there are.

    The flow starts from half of each link's cost, and moves only what the shares require. The
    firms flagged `unpaid` receive nothing.
    """
    network = plan.network
    target = shares if shares.exact else on_grid(network, shares)
    unit = shared_unit(target.unit, network.unit / 2)
    half = plan.ceiling(2 * unit) * (1 if unpaid is None else ~unpaid[network.source])
    if trace := Trace.running():
        trace.idle_ties = True  # a tie in the flow seldom changes a share
    excess = plan.shares(Scaled(half, unit)).scaled.units - target.counted_in(unit)
    paid, left = rebalance(adjacency, half, 0, 2 * half, excess)
    allowed = 0 if shares.exact else 2**10 * len(shares)
    return LinkPayments(network, Scaled(paid, unit)) if np.abs(left).sum() <= allowed else None


def settle_variant(plan: Plan, shares: Scaled, open_links: Flags) -> LinkPayments | None:
    """The least money that gives these shares, if it can pass either way along the open links.

    The paper's bounds on a payment need not hold in another game, so there are none.
    """
    network = plan.network
    slack = tolerance(plan.outlay, shares) * len(shares)
    outlay, shares = plan.outlay.whole(), shares.whole()
    unit = shared_unit(outlay.unit, shares.unit)
    excess = outlay.counted_in(unit).astype(object) - shares.counted_in(unit)
    source, target = network.source[open_links], network.target[open_links]
    labels = components(len(excess), source, target)
    unbalanced = added_at(np.zeros(labels.max() + 1, object), labels, excess)
    if np.abs(unbalanced).max() * unit > slack:
        return None
    excess[np.unique(labels, return_index=True)[1]] -= unbalanced  # rounding error
    nothing, ample = (
        np.zeros(len(source), object),
        np.full(len(source), np.abs(excess).sum(), object),
    )
    paid = np.zeros(len(open_links), object)
    paid[open_links] = least_change(source, target, nothing, -ample, ample, excess)
    return LinkPayments(network, Scaled(paid, unit))


def on_grid(network: Network, shares: Scaled) -> Scaled:
    """Shares in floats, rounded to the finest decimal of the network's unit that a cut can take."""
    size = Scaled(np.concatenate([network.penalty, network.intrinsic_cost, network.cost])).total()
    room = size + Fraction(float(np.abs(shares.floats()).sum())) / network.unit
    unit = network.unit / 10 ** max(0, finest_places(room or 1, 2**50))
    return Scaled(Scaled.of(map(round, (shares.floats() / float(unit)).tolist())).units, unit)


def proves_stable(
    plan: Plan, payments: object, shares: object, unpaid: Flags | None = None
) -> bool:
    """The proof in O(links): payments within their bounds give the shares, none above a penalty.

    The firms flagged `unpaid` must receive nothing.
    """
    network = plan.network
    if not isinstance(payments, LinkPayments) or payments.network is not network:
        return False
    if not isinstance(shares, Amounts) or not shares.scaled.exact:
        return False
    unit = shared_unit(payments.paid.unit, shares.scaled.unit, network.unit)
    paid, given = payments.paid.counted_in(unit), shares.scaled.counted_in(unit)
    return bool(
        ((paid >= 0) & (paid <= plan.ceiling(unit))).all()
        and (unpaid is None or not unpaid[network.source[payments.links]].any())
        and (given == plan.shares(Scaled(paid, unit)).scaled.units).all()
        and (given <= Scaled(network.penalty, network.unit).counted_in(unit)).all()
    )
