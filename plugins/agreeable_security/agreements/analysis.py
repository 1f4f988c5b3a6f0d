"""The answer to the main job: a plan, shares, payments and a verdict on stability."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np

from agreeable import Allocation, Amount, GameBuilder, InputError, Payment, Stability
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import (
    Encoder,
    Flags,
    Rows,
    Tabular,
    find,
    keep_old_paths,
    with_new_fields,
)
from agreeable_schemas import Link, Network
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.agreements.terms import MILLION, LinkFractions
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import Choice, built_in_choice, is_papers
from agreeable_security.games.plan import Plan, risky_links
from agreeable_security.games.planning import StatedPlan, VariantPlan


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Analysis(Tabular):
    """A plan and an agreement.

    The plan is `secured`, `protected_links` and each firm's `outlay`. It costs `total_cost`,
    against `standalone_cost` without cooperation. The agreement is the `allocation`, whose
    `payments` turn outlays into `shares`. `stability` says whether a coalition gains by leaving the
    `game`, and `individually_rational` that no share is above the firm's `standalone` cost.

    If the rule asked for has no answer, `allocation` is the link split, `fallback` says why, and
    `stuck` names the firms that the rule could not place.

    `game` is a `SecurityGame`, unless a plugin's game was chosen. Then the Shapley value stands in,
    and there is a plan only if that game is `Planning`; `has_plan` tells. After a what-if,
    `outside` names the firms that do not sign.
    """

    game: Any
    allocation: Allocation
    stability: Stability
    individually_rational: bool
    fallback: str | None = None
    stuck: tuple[Any, ...] = ()
    outside: tuple[str, ...] = ()
    # The rule that had no answer. Results that were stored by 0.1.0 do not name it.
    _asked: str | None = attrs.field(default=None, eq=False)
    # For a plugin's game: its name, the network that it was given, and the plan that it stated.
    _builder: str | None = None
    _given: Network | None = None
    _stated: StatedPlan | None = None
    # The network before the links of the firms `outside` were folded into the costs.
    _unfolded: Network | None = None

    @cached_property
    def papers_game(self) -> SecurityGame | None:
        """The game, if the paper's structure and proofs hold for it."""
        return self.game if is_papers(self.game) else None

    @property
    def network(self) -> Network:
        """As the game sees it, if a plugin made the paper's game of a changed network."""
        return self.papers_game.network if self.papers_game else cast(Network, self._given)

    @property
    def variant(self) -> str | None:
        """The name of the game, unless it is a built-in one."""
        return self._builder or (None if self.papers_game else type(self.game).__name__)

    @property
    def information(self) -> str:
        if self.papers_game:
            return self.papers_game.information
        return self._builder or type(self.game).__name__

    @property
    def has_plan(self) -> bool:
        return bool(self.papers_game or self._stated)

    @cached_property
    def plan(self) -> Plan:
        if self.papers_game:
            return self.papers_game.plan
        if self._stated is None:
            raise InputError(
                f"the game {self.information!r} does not state its plan, so there are no outlays, "
                "payments, drawing or statements; see agreeable_security.Planning"
            )
        return VariantPlan.of(self.network, self._stated)

    @property
    def real_network(self) -> Network:
        """With the links of the firms `outside`, which `network` may have folded into its costs."""
        return self._unfolded or self.network

    @cached_property
    def really_blocked(self) -> Flags:
        """The links of the `real_network` that their targets block."""
        if (network := self._unfolded) is None:
            return self.plan.protected_links
        outside = self.game.flags(self.outside)
        risky = risky_links(network, self.plan.secured, outside, self.game.public)
        return risky & self.plan.secured[network.target]

    @cached_property
    def alone(self) -> Scaled:
        """The stand-alone costs, in the network's order."""
        return Amounts.of(self.game.players, self.game.standalone()).scaled

    @property
    def choice(self) -> Choice:
        """How to build this game again on other costs."""
        if self._given is None:
            return built_in_choice(self.game)
        repeatable = self._builder and not self.outside
        return Choice(self._given, find(GameBuilder, str(self._builder)) if repeatable else None)

    @property
    def rule(self) -> str:
        return str(self.allocation.rule)

    @cached_property
    def total_cost(self) -> Amount:
        return Scaled.of([self.game.grand_value()])[0]

    @property
    def standalone_cost(self) -> Amount:
        """The total without cooperation."""
        return self.alone.total()

    @cached_property
    def secured(self) -> tuple[str, ...]:
        return self.network.names(self.plan.secured)

    @property
    def protected_links(self) -> Sequence[Link]:
        """The links that their targets still block."""
        links, positions = self.network.links, np.flatnonzero(self.plan.protected_links)
        return Rows(len(positions), lambda index: links[positions[index]])

    @property
    def standalone(self) -> Mapping[str, Amount]:
        return (
            self.papers_game.standalone()
            if self.papers_game
            else Amounts(self.game.players, self.alone)
        )

    @cached_property
    def outlay(self) -> Mapping[str, Amount]:
        """What each firm spends under the plan, before payments."""
        return Amounts(self.game.players, self.plan.outlay)

    @property
    def shares(self) -> Mapping[str, Amount]:
        return self.allocation.shares

    @property
    def payments(self) -> Sequence[Payment] | None:
        """None if payments between partners cannot give these shares; then they are not stable."""
        return self.allocation.payments

    @cached_property
    def terms(self) -> LinkFractions | None:
        """The payments as fractions of the links' costs, if the paper's game has payments."""
        if not self.papers_game or not isinstance(self.payments, LinkPayments):
            return None
        if (stated := LinkFractions.of(self.allocation)) is not None:
            return stated
        halves = np.full(len(self.network.cost), MILLION // 2)  # for links that cost nothing
        return LinkFractions(self.plan, self.payments.paid, halves)

    @property
    def stable(self) -> bool | None:
        return self.stability.stable

    @property
    def advice(self) -> str | None:
        """Which rule has what this answer lacks: a proof of stability, or bilateral shares."""
        if not self.papers_game:
            unstable = self.stable is False and self.rule != "nucleolus"
            return "the rule nucleolus is stable whenever any shares are" if unstable else None
        clauses = []
        if self.stuck:
            clauses.append("percent-split always exists and is bilateral")
        if self.stable is not True and self.rule != "least-subsidy":
            clauses.append(
                "least-subsidy is stable under any information, if the others split up when a "
                "group leaves"
                if self.game.public.any()
                else "percent-split is always stable"
            )
        return f"the rule {', and the rule '.join(clauses)}" if clauses else None

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        network, shares = self.network, encoder.record(self.allocation)
        del shares["exists"]
        return dict(
            {"payments": None}
            | shares
            | {
                "information": self.information,
                "total_cost": encoder.amount(self.total_cost),
                "standalone_cost": encoder.amount(self.standalone_cost),
                "standalone": encoder.amounts(self.standalone),
                **self._plan_record(encoder),
                "individually_rational": self.individually_rational,
                "stable": self.stable,
                "stability": self.stability,
                "fallback": self.fallback,
                "rounded_to": network.rounded_to,
                "stuck": self.stuck,
                "advice": self.advice,
            }
            | ({"game": self._builder} if self._builder else {})
            | ({"currency": network.currency} if network.currency else {})
        )

    def _plan_record(self, encoder: Encoder) -> dict[str, Any]:
        if not self.has_plan:
            return dict.fromkeys(["secured", "protected_links", "outlay"])
        network, blocked = self.network, self.plan.protected_links
        ends = (network.names(end[blocked]) for end in (network.source, network.target))
        return {
            "secured": self.secured,
            "protected_links": [{"source": s, "target": t} for s, t in zip(*ends, strict=True)],
            "outlay": encoder.amounts(self.outlay),
        }

    @classmethod
    def _restored(cls, game: Any, allocation: Allocation, **fields: Any) -> "Analysis":
        """The tables and the report need the payments and the fractions by link."""
        if allocation.payments is not None:
            network = game.network if is_papers(game) else fields["given"]
            payments, details = LinkPayments.of(network, allocation.payments), allocation.details
            if allocation.rule in ("percent-split", "renewal"):
                parts = np.array([row.fraction * MILLION for row in details["fractions"]], object)
                fractions = LinkFractions(game.plan, payments.paid, game.plan.on_all_links(parts))
                details = {**details, "fractions": fractions}
            allocation = attrs.evolve(allocation, payments=payments, details=details)
        return cls(game=game, allocation=allocation, **fields)

    def _rows(self) -> list[dict[str, Any]]:
        columns = {
            "id": self.network.ids,
            "secured": self.plan.secured.tolist() if self.has_plan else None,
            "standalone": self.standalone.values(),
            "outlay": self.outlay.values() if self.has_plan else None,
            "share": self.shares.values(),
        }
        known = {name: column for name, column in columns.items() if column is not None}
        return [dict(zip(known, row, strict=True)) for row in zip(*known.values(), strict=True)]

    def _caption(self) -> str:
        together, apart = float(self.total_cost), float(self.standalone_cost)
        return (
            f"{self.rule} ({self.allocation.method}): {together:,.2f} together, {apart:,.2f} alone"
        )

    def __repr__(self) -> str:
        return f"<Analysis by {self._caption()}>"


keep_old_paths(__name__)
