"""Next year's agreement, from the percentages that were signed."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable import Allocation, Amount
from agreeable.protocols import Scaled
from agreeable.toolkit import Encoder, Integers, Rows, Tabular, notify, stage, total
from agreeable_schemas import Network
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import Sharing, completed
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.signed_terms import Signed, signed_terms
from agreeable_security.agreements.signing import folded, outsiders, requiring
from agreeable_security.agreements.terms import LinkFractions
from agreeable_security.algorithms.least_change import nearest_within
from agreeable_security.games.choice import chosen_game, papers_game
from agreeable_security.games.plan import Plan

Status = Literal["keep", "amend", "end", "new"]
_STATUSES: tuple[Status, ...] = ("keep", "amend", "new")
_FINEST = 10**9


@attrs.frozen
class Contract:
    """The fraction of a link's cost that its `target` pays its `source`; None for no contract."""

    source: str
    target: str
    status: Status
    before: Fraction | None
    after: Fraction | None


@attrs.frozen(kw_only=True, repr=False)
class Renewal(Tabular):
    """The renewed agreement. Its `analysis` has the plan, the payments and the new `terms`.

    `contracts` lists each link that had or has a contract. `moved` is the money by which the
    payments differ from the signed fractions of this year's costs, and from one half on a new link.
    """

    analysis: Analysis
    contracts: Sequence[Contract]
    moved: Amount

    @property
    def shares(self) -> Any:
        return self.analysis.shares

    @property
    def stable(self) -> bool | None:
        return self.analysis.stable

    @cached_property
    def changed(self) -> list[Contract]:
        """The contracts that are not kept."""
        return [contract for contract in self.contracts if contract.status != "keep"]

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {
            "method": "exact",
            "contracts": self._rows(),
            "moved": encoder.amount(self.moved),
            "total_cost": encoder.amount(self.analysis.total_cost),
            "shares": encoder.amounts(self.shares),
            "stable": self.stable,
        }

    def _rows(self) -> list[dict[str, Any]]:
        names = [field.name for field in attrs.fields(Contract)]
        return [{name: getattr(row, name) for name in names} for row in self.contracts]

    def _caption(self) -> str:
        return f"{len(self.contracts):,} contracts, with {float(self.moved):,.2f} moved"


def renew(
    network: Any,
    terms: Any,
    *,
    refuses: Iterable[str] = (),
    require: Iterable[str] = (),
    only: Iterable[str] = (),
    within: int | None = None,
    information: str | None = None,
) -> Renewal:
    """Keep every signed percentage if they are still stable, and otherwise move the least money.

    `terms` is a `terms.csv`, an earlier `Analysis`, or a mapping from (source, target) to the
    fraction. A link between firms that secure starts at its signed fraction, or at one half if it
    has no contract. A contract on any other link ends. The result is exact, and does not depend
    on the order of the rows.

    All firms sign, unless `refuses`, `only` and `within` say otherwise. Those and `require` are as
    in `whatif`.

    The payments are chosen as if no firm were public. `stable` is judged in the game itself.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> network = Network.of([Firm("Farm", 9, 7), Firm("Mill", 10, 20)], [Link("Farm", "Mill", 5)])
    >>> found = renew(network, {("Farm", "Mill"): 0.2})
    >>> found.contracts[0].status, found.contracts[0].after, found.moved
    ('amend', Fraction(2, 5), Fraction(1, 1))
    """
    choice, chosen = chosen_game(network, information)
    given, whole = choice.network, papers_game(chosen, "a renewal")
    choice, whole = requiring(choice, whole, require)
    outside = outsiders(whole.network, refuses, only, within)
    game = folded(whole, outside) if outside else whole
    if game.public.any():
        notify("a renewal treats all firms as private; only its test of stability does not")
    with stage("reading the terms"):
        signed = signed_terms(terms, game.network, given)
    plan, network = game.plan, game.network
    ranks, links = _by_name(network, np.flatnonzero(plan.shared_links))
    size = sum(map(total, (network.intrinsic_cost, network.penalty, network.cost)))
    each = _FINEST
    while each * size >= 2**60:
        each //= 10
    start, cost = _starting(signed, links, network.cost[links] * each), network.cost[links] * each
    room = np.empty(len(ranks), np.int64)
    room[ranks] = (network.penalty - plan.outlay.units) * each
    with stage("moving the least money"):
        ends = ranks[network.source[links]], ranks[network.target[links]]
        paid = nearest_within(*ends, start, cost, room)

    units = np.zeros(len(network.cost), paid.dtype)
    units[links] = paid
    payments = Scaled(units, network.unit / each)
    fractions = _fractions(plan, payments, signed)
    allocation = Allocation(
        shares=plan.shares(payments),
        rule="renewal",
        payments=LinkPayments(network, payments),
        details={"fractions": fractions},
    )
    changed = paid != start
    analysis = completed(choice, game, Sharing(allocation), None, None, outside)
    return Renewal(
        analysis=attrs.evolve(analysis, unfolded=whole.network if outside else None),
        contracts=_Contracts(signed, fractions, links, changed, signed.ending(plan.shared_links)),
        moved=sum(np.abs(paid[changed] - start[changed]).tolist()) * payments.unit,
    )


def _by_name(network: Network, links: Integers) -> tuple[Integers, Integers]:
    """Each firm's rank by name, and these links in that order, so that the rows' order is moot."""
    ranks = np.argsort(sorted(range(len(network.ids)), key=network.ids.__getitem__))
    keys = ranks[network.source[links]] * len(ranks) + ranks[network.target[links]]
    return ranks, links[np.argsort(keys)]


def _starting(signed: Signed, links: Integers, cost: Integers) -> NDArray[Any]:
    """Whole numbers if they all are, and otherwise objects, with fractions where they are not."""
    parts = [fraction.as_integer_ratio() for fraction in signed.fractions]
    short = [(top, bottom) if bottom < 2**62 else (0, 2**62) for top, bottom in parts]
    top, bottom = np.array(short).T[:, signed.of_link[links]]
    start: NDArray[Any] = cost // bottom * top
    if len(uneven := np.flatnonzero(cost % bottom)):
        start = start.astype(object)
        start[uneven] = [int(cost[k]) * signed.fractions[signed.of_link[links[k]]] for k in uneven]
    return start


def _fractions(plan: Plan, payments: Scaled, signed: Signed) -> LinkFractions:
    free = np.flatnonzero(plan.shared_links & (plan.network.cost == 0))
    kept = np.zeros(len(plan.shared_links), object if len(free) else np.int64)
    kept[free] = [signed.fractions[at] for at in signed.of_link[free].tolist()]
    return LinkFractions(plan, payments, kept, 1)


class _Contracts(Rows[Contract]):
    """Those on the links between secured firms, and then those that end."""

    def __init__(
        self,
        signed: Signed,
        after: LinkFractions,
        links: Integers,
        changed: NDArray[Any],
        ended: list[tuple[str, str, Fraction]],
    ) -> None:
        network, before = after.network, signed.of_link[links]
        self._ends = [network.names(end[links]) for end in (network.source, network.target)]
        self._status = np.where(before == 0, 2, changed).tolist()
        self._before, self._fractions = before.tolist(), signed.fractions
        self._after, self._links, self._ended = after, links, ended
        super().__init__(len(links) + len(ended), self._row)

    def _row(self, index: int) -> Contract:
        if index >= len(self._links):
            source, target, fraction = self._ended[index - len(self._links)]
            return Contract(source, target, "end", fraction, None)
        status, before = _STATUSES[self._status[index]], self._fractions[self._before[index]]
        after = before if status == "keep" else self._after.of_link(int(self._links[index]))
        source, target = self._ends[0][index], self._ends[1][index]
        return Contract(source, target, status, None if status == "new" else before, after)
