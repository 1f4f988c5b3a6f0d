"""One firm's share under other rules, other signers and other stated losses."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

import agreeable
from agreeable import Amount, Rule, Verdict
from agreeable.toolkit import (
    CAPACITY,
    BudgetSpent,
    Integers,
    RuleLike,
    metered,
    spend,
    stage,
    total,
)
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import Sharing, shared
from agreeable_security.agreements.comparison import noise
from agreeable_security.algorithms.adjacency import distances, sums_at
from agreeable_security.algorithms.searching import first_answers
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import Choice
from agreeable_security.whatifs.refusals import shared_without

# For each rule, and for each of the three searches. A search always gets its first answer.
RULE_STEPS, SEARCH_STEPS = 100_000_000, 200_000_000
AUDIT_STEPS = 20_000_000
AUDITED_COSTS = 3_000
_STEPS_FOR_A_COST = 20  # of changing the network, which the rule's own steps leave out
_FOR_ANY_GAME = ("shapley", "equal-profit", "nucleolus")

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class RuleShare:
    """The firm's `share` under a rule, or None with the `reason`.

    `stable` and `bilateral` are True only when proved, and None when that is not decided. `tied`
    says that bilateral is undecided only because some costs tie exactly: under today's terms no
    share needs more than its partners' costs, but the least change could change the terms.
    """

    share: Amount | None = None
    method: str | None = None
    stable: bool | None = None
    bilateral: bool | None = None
    tied: bool = False
    reason: str | None = None


@attrs.frozen
class Rollout:
    """The firm's `share` if only the `signers` sign: those `within` this many links of it."""

    within: int
    signers: tuple[str, ...]
    share: Amount


@attrs.frozen
class Sensitivity:
    """What the firm's share rises by if the `partner`'s loss is 10% `lower`, or 10% `higher`."""

    partner: str
    lower: Amount
    higher: Amount


@attrs.frozen(eq=False)
class Prospects:
    """`methods`, `stopped` and `by_other_rule` collect what the `View` says of the searches."""

    analysis: Analysis
    choice: Choice
    firm: str
    rule: RuleLike
    belief: str | None
    options: Mapping[str, Any]
    methods: set[str] = attrs.Factory(set)
    stopped: list[str] = attrs.Factory(list)
    by_other_rule: dict[str, dict[str, str]] = attrs.Factory(dict)

    @cached_property
    def _steps(self) -> Integers:
        """The links from the firm to each of the others."""
        network = self.analysis.network
        seed = np.arange(len(network.ids)) == network.locate([self.firm])
        return distances(len(seed), network.source, network.target, seed)

    @cached_property
    def _nearest_first(self) -> tuple[str, ...]:
        """The other firms. At one distance, those with the most at stake on their links lead."""
        network = self.analysis.network
        ends = np.append(network.source, network.target)
        stakes = sums_at(ends, np.tile(network.cost, 2), len(network.ids))
        return network.names(np.lexsort((np.array(network.ids), -stakes, self._steps))[1:])

    def by_rule(self) -> dict[str, RuleShare]:
        game, names = self.analysis.game, list[str]()
        if self.analysis.papers_game:
            rules = (entry.extension for entry in agreeable.plugins())
            names = [
                r.name for r in rules if isinstance(r, Rule) and issubclass(r.accepts, SecurityGame)
            ]
        others = (name for name in (*names, *_FOR_ANY_GAME) if name != self.analysis.rule)
        found = {self.analysis.rule: self._judged(self.analysis.allocation)}
        for name in others:
            try:
                with stage(f"sharing by {name}"), metered(RULE_STEPS):
                    allocation = agreeable.allocate(game, name, belief=self.belief or "gamma")
            except BudgetSpent:
                found[name] = RuleShare(reason="it is past the limit of work")
            except agreeable.AgreeableError as error:
                found[name] = RuleShare(reason=str(error))
            else:
                found[name] = self._judged(allocation)
        return found

    def _judged(self, allocation: agreeable.Allocation) -> RuleShare:
        small = self.analysis.network.cost_count <= AUDITED_COSTS
        audited = small and allocation.exact and self.analysis.papers_game
        core = self._verdict("core", allocation, RULE_STEPS)
        audit = self._verdict("bilateral", allocation, AUDIT_STEPS) if audited else None
        return RuleShare(
            share=allocation.shares[self.firm],
            method=allocation.method,
            stable=None if core is None else core.holds,
            bilateral=None if audit is None else audit.holds,
            tied=audit is not None
            and (audit.method, audit.witness.get("verdict"), audit.witness.get("reach"))
            == ("exact", "boundary", 1),
        )

    def _verdict(self, check: str, allocation: agreeable.Allocation, steps: int) -> Verdict | None:
        """None if the check cannot be made, or holds without a proof."""
        game, belief = self.analysis.game, self.belief or "gamma"
        try:
            with stage(f"checking {allocation.rule}"), metered(steps):
                verdict = agreeable.check(game, check, allocation, belief=belief)
        except agreeable.AgreeableError:
            return None
        return None if verdict.holds and verdict.method != "exact" else verdict

    def refusals(self) -> dict[str, Amount]:
        def rise(other: str) -> tuple[str, Amount]:
            return other, self._rise(self._without([other]), "refusals", other)

        return dict(self._search("refusals", self._nearest_first, rise))

    def rollout(self) -> tuple[Rollout, ...]:
        network, steps = self.analysis.network, self._steps

        def spread(within: int) -> Rollout:
            signing = steps <= min(within, len(steps) - 1)
            share = self._share(self._without(network.names(~signing)), "rollout", str(within))
            return Rollout(within, network.names(signing), share)

        farthest = int(steps[steps < len(steps)].max())
        return tuple(self._search("steps of the roll-out", range(1, max(farthest, 1) + 1), spread))

    def sensitivity(self) -> tuple[Sensitivity, ...]:
        """The largest moves first."""
        network = self.choice.network
        size = sum(map(total, (network.intrinsic_cost, network.penalty, network.cost)))
        finer = 10 if 11 * size <= CAPACITY else 1
        columns = {c: getattr(network, c) * finer for c in ("intrinsic_cost", "penalty", "cost")}

        def rise(partner: str, sign: int) -> Amount:
            penalty, at = columns["penalty"].copy(), network.locate([partner])
            penalty[at] += sign * (penalty[at] // 10)
            game = self.choice.game(
                attrs.evolve(network, unit=network.unit / finer, **columns | {"penalty": penalty})
            )
            sharing = shared(game, self.rule, self.belief, self.options)
            return self._rise(sharing, "sensitivity", partner)

        def moved(partner: str) -> Sensitivity:
            return Sensitivity(partner, rise(partner, -1), rise(partner, 1))

        linked = self._nearest_first[: int((self._steps == 1).sum()) * (len(self._steps) > 1)]
        stating = set(network.ids)  # a firm that a plugin added states no loss
        found = self._search("partners' stated losses", [f for f in linked if f in stating], moved)
        return tuple(
            sorted(found, key=lambda row: -max(abs(float(row.lower)), abs(float(row.higher))))
        )

    def _without(self, outside: Iterable[str]) -> Sharing:
        game, firms = self.analysis.game, tuple(outside)
        return shared_without(game, firms, self.rule, self.belief, self.options)[1]

    def _share(self, sharing: Sharing, search: str, case: str) -> Amount:
        spend(_STEPS_FOR_A_COST * self.analysis.network.cost_count)
        self.methods.add(sharing.allocation.method)
        if (rule := str(sharing.allocation.rule)) != self.analysis.rule:
            self.by_other_rule.setdefault(search, {})[case] = rule
        return sharing.allocation.shares[self.firm]

    def _rise(self, sharing: Sharing, search: str, case: str) -> Amount:
        rise = self._share(sharing, search, case) - self.analysis.shares[self.firm]
        slack = noise(sharing.allocation) + noise(self.analysis.allocation)
        return Fraction() if slack and abs(float(rise)) <= slack else rise

    def _search(self, what: str, cases: Sequence[Any], answer: Callable[[Any], T]) -> list[T]:
        found = first_answers(f"trying {{}} {what}", answer, cases, SEARCH_STEPS)
        if left := len(cases) - len(found):
            self.stopped.append(f"{left:,} of the {len(cases):,} {what}")
        return found
