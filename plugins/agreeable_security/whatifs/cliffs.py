"""Firms whose share would jump if they stated a slightly different loss."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from agreeable import Amount, PluginError
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import Encoder, Floats, Integers, Tabular, with_new_fields
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.algorithms.searching import Counting, run_search
from agreeable_security.games.choice import papers_game
from agreeable_security.whatifs.misstatements import TRIALS, Misstatement, misstatements
from agreeable_security.whatifs.variants import Costs, Variants

NEAR = Fraction(1, 20)  # of the stated loss
_SCREENED_COSTS, _MOST_LOCATED = 5_000_000, 24
_SMALL = 60  # costs, for a rule that has to be run on each version
_SMOOTH_RULES = ("link-split", "least-subsidy", "equal-profit")


@attrs.frozen(kw_only=True)
class Cliff:
    """If the `firm` stated a loss that is `change` higher, its share would rise by `jump`.

    Either may be negative. Under the rule `smooth` the share does not jump there; None if no rule
    that was tried is so.
    """

    firm: str
    change: Amount
    jump: float
    smooth: str | None


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Cliffs(Tabular):
    """The jumps that were `found`, largest first, among the `tried` firms of the `secured` ones.

    `more` says that further firms' shares moved, and were not looked into. `misstatements` has
    what firms gain by a false cost, largest first, among the `misstating` firms that were tried.
    """

    found: tuple[Cliff, ...]
    tried: int
    secured: int
    more: bool
    misstatements: tuple[Misstatement, ...] = ()
    misstating: int = 0

    @property
    def partial(self) -> bool:
        """Whether a limit of work left some firms out."""
        return self.more or min(self.tried, self.misstating) < self.secured

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"method": "numeric", **attrs.asdict(self), "partial": self.partial}

    def _rows(self) -> list[dict[str, Any]]:
        return list(map(attrs.asdict, self.found))

    def _caption(self) -> str:
        marks = "numeric" + ", partial" * self.partial
        return f"{len(self.found):,} jumps among {self.tried:,} firms ({marks})"


def find_cliffs(analysis: Analysis) -> Cliffs:
    """The firms whose share moves by more than their stated loss does, within 5% of that loss.

    Each secured firm's penalty is moved down and up, and a jump is then located by halving. Of a
    large network, only the firms nearest a threshold are tried. Rules other than the four that are
    made for networks are tried up to 60 costs, and sampled shares not at all.

    It also finds what each firm gains if it understates its loss, or overstates its intrinsic
    cost, by 1%, 2% and so on up to 10%.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> from agreeable_security import analyze
    >>> firms = [Firm("Forge", 100, 100), Firm("Plant", 50, 900)]
    >>> find_cliffs(analyze(Network.of(firms, [Link("Forge", "Plant", 400)]))).found
    (Cliff(firm='Forge', change=Fraction(-1, 1), jump=-200.0, smooth='link-split'),)
    """
    game, allocation = papers_game(analysis.game, "the search for cliffs"), analysis.allocation
    if (network := analysis.choice.network).ids != game.network.ids:
        raise PluginError("the search for cliffs needs the network's own firms, in their order")
    # A finer unit leaves room for a change in a small whole amount.
    finer = 100 if np.median(network.penalty) < 100 and network.penalty.max() < 10**9 else 1
    variants = Variants.of(analysis, network.unit / finer)
    given = Costs(*(c * finer for c in (network.intrinsic_cost, network.penalty, network.cost)))
    room = _SCREENED_COSTS // variants.size
    if not variants.by_parts and (variants.size > _SMALL or allocation.method == "sampled"):
        room = 0
    probe = _Probe(variants, given, Amounts.of(network.ids, analysis.shares).scaled.floats())
    nearest = _nearest(analysis)
    firms, far, moves = probe.screened(nearest[: room // 2])
    moved = np.flatnonzero(np.abs(moves) > 2 * float(variants.unit))
    order = moved[np.argsort(-np.abs(moves[moved] / far[moved]), kind="stable")]
    chosen, found = order[: min(_MOST_LOCATED, max(2, room // 24))], list[Cliff]()

    def locating() -> Counting:
        for first in range(0, len(chosen), probe.batch):
            some = chosen[first : first + probe.batch]
            found.extend(list(probe.located(firms[some], far[some], moves[some])))
            yield first + len(some)

    rest = order[run_search("locating {} jumps", len(chosen), locating()) :]
    gains, misstating = misstatements(variants, given, probe.shares, nearest[: room // TRIALS])
    steep = np.abs(moves[rest]) > (np.abs(far[rest]) + 2) * probe.unit
    return Cliffs(
        found=tuple(sorted(found, key=lambda cliff: -abs(cliff.jump))),
        tried=len(firms) // 2,
        secured=int(game.plan.secured.sum()),
        more=bool(steep.any()),
        misstatements=gains,
        misstating=misstating,
    )


def _nearest(analysis: Analysis) -> Integers:
    """The secured firms, by how little their losses would have to change for a tie."""
    game, network = analysis.game, analysis.network
    savings, penalty = game.savings, network.penalty
    layer = np.where(game.layers < 0, len(penalty) * 2 + 2, game.layers)
    shares = Amounts.of(network.ids, analysis.shares).scaled.floats() / float(network.unit)
    margins = [savings.surplus, penalty - shares]
    for back in (0, 2):  # with the partners of earlier layers, and with one round less
        at_source, at_target = layer[savings.source], layer[savings.target]
        margins.append(savings.credited(at_target < at_source - back, at_source < at_target - back))
    nearness = np.abs(np.array(margins, float)).min(axis=0) / np.maximum(penalty, 1)
    order: Integers = np.argsort(nearness, kind="stable")
    return order[np.flatnonzero(game.plan.secured[order])]


@attrs.frozen(eq=False)
class _Probe:
    variants: Variants
    given: Costs
    shares: Floats

    @property
    def unit(self) -> float:
        return float(self.variants.unit)

    @property
    def batch(self) -> int:
        return self.variants.batch(self.given._replace(penalty=2 * self.given.penalty))

    def moves(self, firms: Integers, changes: Integers) -> Floats:
        """What each firm's share moves by, when its penalty alone is changed. For one batch."""
        if not len(firms):
            return np.zeros(0)
        return self.variants.changing(self.given, firms, penalty=changes)[0] - self.shares[firms]

    def screened(self, tried: Integers) -> tuple[Integers, Integers, Floats]:
        """Each firm that is reached, twice: with a lower and a higher loss, and the moves."""
        penalty = self.given.penalty[tried]
        reach = np.maximum(penalty // NEAR.denominator, 1)
        firms, far = (
            np.repeat(tried, 2),
            np.column_stack([-np.minimum(reach, penalty), reach]).ravel(),
        )
        moves = np.zeros(len(firms))

        def search() -> Counting:
            for first in range(0, len(firms), self.batch):
                some = slice(first, first + self.batch)
                moves[some] = self.moves(firms[some], far[some])
                yield min(some.stop, len(firms)) // 2

        reached = 2 * run_search("looking for jumps in {} shares", len(tried), search())
        lower_first = np.r_[0:reached:2, 1:reached:2]
        return firms[lower_first], far[lower_first], moves[lower_first]

    def located(self, firms: Integers, far: Integers, at_far: Floats) -> Iterator[Cliff]:
        near, at_near = np.zeros_like(far), np.zeros(len(far))
        while (wide := np.abs(far - near) > 1).any():
            middle, at_middle = np.where(wide, (near + far) // 2, far), at_far.copy()
            at_middle[wide] = self.moves(firms[wide], middle[wide])
            first, second = np.abs(at_middle - at_near), np.abs(at_far - at_middle)
            # Without a jump, a share moves no faster than the loss.
            inner = (first > (np.abs(middle - near) + 2) * self.unit) | (first >= second)
            far, at_far = np.where(inner, middle, far), np.where(inner, at_middle, at_far)
            near, at_near = np.where(inner, near, middle), np.where(inner, at_near, at_middle)
        real = np.abs(at_far - at_near) > (np.abs(far) + 2) * self.unit
        firms, near, far, jumps = firms[real], near[real], far[real], at_far[real]
        smooth: list[str | None] = [None] * len(firms)
        for rule in _SMOOTH_RULES[: 2 if self.variants.analysis.game.public.any() else 3]:
            other = attrs.evolve(self, variants=attrs.evolve(self.variants, rule=rule, options={}))
            left = np.flatnonzero([name is None for name in smooth])
            steps = other.moves(firms[left], far[left]) - other.moves(firms[left], near[left])
            for at in left[np.abs(steps) <= 2 * self.unit + 1e-4].tolist():
                smooth[at] = rule
        ids, changes = self.variants.analysis.game.players, Scaled(far, self.variants.unit).tolist()
        for firm, change, jump, name in zip(firms, changes, jumps.tolist(), smooth, strict=True):
            yield Cliff(firm=ids[firm], change=change, jump=jump, smooth=name)
