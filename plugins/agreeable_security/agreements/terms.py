"""An agreement's terms as fractions of the links' costs."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from agreeable import Allocation
from agreeable.protocols import Scaled
from agreeable.toolkit import Encoder, Floats, Integers, Rows, decimal_places, times
from agreeable_security.agreements.csv_rows import Texts, csv_rows
from agreeable_security.agreements.decimals import places_needed, rounded_together
from agreeable_security.games.plan import Plan

MILLION = 10**6


@attrs.frozen
class LinkFraction:
    """The link's `target` pays its `source` this `fraction` of the link's cost."""

    source: str
    target: str
    fraction: Fraction

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return attrs.asdict(self)


class LinkFractions(Rows[LinkFraction]):
    """A `LinkFraction` for each link between secured firms, in the network's order.

    The percent split gives these as `details["fractions"]`. `links` has their positions in the
    `network`.
    """

    _whole = MILLION  # in results that were pickled by 0.1.0

    def __init__(
        self, plan: Plan, paid: Scaled, millionths: NDArray[Any], whole: int = MILLION
    ) -> None:
        """A link that costs nothing has the fraction `millionths` over `whole`."""
        self.network, self.links = plan.network, np.flatnonzero(plan.shared_links)
        self._paid, self._millionths, self._whole = paid, millionths, whole
        super().__init__(len(self.links), self._row)

    @classmethod
    def of(cls, allocation: Allocation) -> "LinkFractions | None":
        """If the allocation's terms are fractions of the links' costs."""
        fractions = allocation.details.get("fractions")
        return fractions if isinstance(fractions, cls) else None

    def of_link(self, link: int) -> Fraction:
        """By its position in the network."""
        cost = times(self.network.cost[link], self.network.unit)
        if not cost:
            return Fraction(self._millionths[[link]].tolist()[0]) / self._whole
        return Fraction(self._paid[link]) / Fraction(cost)

    def percentages(self) -> Scaled:
        """All at once, to seven decimals."""
        return Scaled(np.rint(self.floats() * 10**9).astype(np.int64), Fraction(1, 10**7))

    def floats(self) -> Floats:
        costs = Scaled(self.network.cost[self.links], self.network.unit).floats()
        paid = Scaled(self._paid.units[self.links], self._paid.unit).floats()
        stated = (self._millionths[self.links] / self._whole).astype(float)
        fractions: Floats = np.divide(paid, costs, stated, where=costs > 0)
        return fractions

    def csv(self) -> Iterator[str]:
        """The text of `terms.csv`. A percentage whose decimals never end is written as 100/3."""
        network, links = self.network, self.links
        distinct, which = self._distinct()
        shown = [decimal_places(100 * fraction) for fraction in distinct]
        percents = [
            str(100 * fraction) if places is None else _decimal(100 * fraction, max(places, 2))
            for fraction, places in zip(distinct, shown, strict=True)
        ]
        ends, names = (network.target[links], network.source[links]), Texts(network.ids)
        header = "payer,payee,percent,link_cost"
        texts = [(names, ends[0]), (names, ends[1]), (Texts(percents or [""]), which)]
        if (keys := network.texts.get(("firms", "id"))) is not None:
            header += ",payer_id,payee_id"
            texts += [(Texts(keys.tolist()), end) for end in ends]
        costs = Scaled(network.cost[links], network.unit)
        places = max(2, places_needed(costs))
        amounts = [rounded_together(costs, Fraction(1, 10**places))]
        return csv_rows(header, texts, amounts, places, amounts_at=3)

    def _distinct(self) -> tuple[list[Fraction], Integers]:
        """The different fractions, and which each link has. A million links have only a few."""
        costs = self.network.cost[self.links]
        top = np.where(costs > 0, self._paid.units[self.links], self._millionths[self.links])
        if top.dtype == np.int64:
            common = np.where(costs > 0, np.gcd(top, costs), 1)
            top, costs = top // common, costs // common
        keys = zip(top.tolist(), costs.tolist(), strict=True)
        first: dict[Any, int] = {}
        rows = [first.setdefault(key, row) for row, key in enumerate(keys)]
        distinct = [self.of_link(int(self.links[row])) for row in first.values()]
        return distinct, np.searchsorted(list(first.values()), rows)

    def _row(self, index: int) -> LinkFraction:
        link, network = int(self.links[index]), self.network
        ends = network.ids[network.source[link]], network.ids[network.target[link]]
        return LinkFraction(*ends, self.of_link(link))


def _decimal(amount: Fraction, places: int) -> str:
    whole, part = divmod(int(amount * 10**places), 10**places)
    return f"{whole}.{part:0{places}d}"
