"""The main job on many versions of a network's costs, as disjoint copies of it where it can."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

import agreeable
from agreeable import BaseGame, LimitError, PluginError
from agreeable.protocols import Amounts, Scaled
from agreeable.toolkit import CAPACITY, Flags, Floats, Integers, RuleLike, total
from agreeable_schemas import Network
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import shared
from agreeable_security.algorithms.adjacency import Adjacency, repeated
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import Choice, is_papers, papers_game
from agreeable_security.games.planning import VariantPlan, stated_plan
from agreeable_security.rules.link_split.dual import rough_excess

# Under these, each part of a network is shared as if the others were not there.
BY_PARTS = ("agreeable", "link-split", "least-subsidy", "percent-split")
_FINEST = 1e-307
_BATCH_COSTS = 190_000  # few enough to stay in the processor's cache


class Costs(NamedTuple):
    """A row for each version."""

    intrinsic_cost: Integers
    penalty: Integers
    cost: Integers


class Outcomes(NamedTuple):
    """A row for each version, and a column for each firm. Amounts are in money.

    A plugin's game may state no plan. Its `costs`, as the game saw them, and who secures alone are
    known only if each version is the paper's game with the same links.
    """

    secured: Flags | None
    secured_alone: Flags | None
    alone: Floats
    shares: Floats
    fell_back: Flags  # one for each version: another rule stood in
    costs: Costs | None
    unit: float  # of the costs


@attrs.frozen(eq=False)
class Variants:
    analysis: Analysis
    choice: Choice
    rule: RuleLike
    options: Mapping[str, Any]
    unit: Fraction
    goal: float = 1e-4  # how near, in that unit, the link split comes to its conditions
    _copies: dict[int, tuple[Network, Adjacency]] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        if float(self.unit) < _FINEST:
            raise LimitError(
                "these costs are too small for floating point; state them in a smaller unit"
            )

    @classmethod
    def of(cls, analysis: Analysis, unit: Fraction) -> "Variants":
        """By the rule and options of an analysis. The default rule may exist at other costs."""
        given = analysis.allocation
        by_default = analysis.stuck and analysis._asked in (None, "agreeable")
        rule = "agreeable" if by_default else given.rule
        options = {name: value for name, value in given.options.items() if name != "information"}
        return cls(analysis, analysis.choice, rule or "", options, unit)

    @property
    def size(self) -> int:
        return self.choice.network.cost_count

    @property
    def by_parts(self) -> bool:
        return self.choice.built_in and type(self.rule) is str and self.rule in BY_PARTS

    def batch(self, largest: Costs) -> int:
        """How many versions to solve at once, if none has greater costs than these."""
        fitting = CAPACITY // (sum(map(total, largest)) + 1)
        return max(1, min(_BATCH_COSTS // self.size, fitting, 20_000 if self.by_parts else 20))

    def solved(self, costs: Costs) -> Outcomes:
        return self._as_copies(costs) if self.choice.built_in else self._one_by_one(costs)

    def changing(
        self,
        given: Costs,
        firms: Integers,
        *,
        penalty: Integers,
        intrinsic_cost: Integers | int = 0,
    ) -> tuple[Floats, Flags]:
        """Each of these firms' share, and whether it secures, if its own costs alone rise so."""
        own = np.arange(len(firms)), firms
        costs = Costs(*(np.tile(column, (len(firms), 1)) for column in given))
        costs.penalty[own] += penalty
        costs.intrinsic_cost[own] += intrinsic_cost
        found = self.solved(costs)
        return found.shares[own], cast(Flags, found.secured)[own]

    def _one_by_one(self, costs: Costs) -> Outcomes:
        """Nothing is known of a plugin's game until it is built, so each version builds its own."""
        signed, rows = self.analysis, list[list[Any]]()
        for own, loss, cost in zip(*costs, strict=True):
            network = attrs.evolve(
                self.choice.network, intrinsic_cost=own, penalty=loss, cost=cost, unit=self.unit
            )
            game = self.choice.game(network)
            if tuple(game.players) != tuple(signed.game.players):
                raise PluginError("the game has other players at other costs")
            options = dict(self.options)
            sharing = shared(game, self.rule, options.pop("belief", None), options)
            alone, shares = (
                Amounts.of(game.players, amounts).scaled.floats()
                for amounts in (game.standalone(), sharing.allocation.shares)
            )
            secured_alone, *seen = _seen(game, signed)
            fell_back = sharing.fallback is not None
            rows.append([_secured(game, network), secured_alone, alone, shares, fell_back, *seen])
        columns = [
            None if any(entry is None for entry in column) else np.array(column)
            for column in zip(*rows, strict=True)
        ]
        known = None if columns[1] is None else Costs._make(columns[5:])
        return Outcomes._make([*columns[:5], known, 1.0])

    def _as_copies(self, costs: Costs) -> Outcomes:
        game, shape = self._game(costs), costs.penalty.shape
        if game.public.any():
            secured_alone, alone = game.outcome(np.arange(len(game.players)))
            saved_alone = game.network.penalty - alone.units
        else:
            secured_alone, saved_alone = game.savings.surplus >= 0, game.savings.surplus.clip(0)
        shares, stuck = np.empty(shape), np.full(shape[0], self.rule == "link-split")
        if self.rule == "agreeable":
            stuck[:] = game.stuck.reshape(shape).any(axis=1)
        if not self.by_parts:
            for version in range(shape[0]):
                try:
                    shares[version] = self._shares(
                        self._game(Costs(*(c[[version]] for c in costs)))
                    )
                except agreeable.NoAllocation:
                    stuck[version] = True
        elif not stuck.all():
            part = self._game(Costs(*(c[~stuck] for c in costs))) if stuck.any() else game
            shares[~stuck] = self._shares(part).reshape(-1, shape[1])
        alone_costs = Scaled(game.network.penalty - saved_alone, self.unit).floats().reshape(shape)
        if stuck.any():
            splitting = game.plan.secured & np.repeat(stuck, shape[1])
            excess = self._split(game, splitting, saved_alone) * float(self.unit)
            shares[stuck] = (alone_costs + excess.reshape(shape))[stuck]
        secured, fell_back = game.plan.secured.reshape(shape), stuck & (self.rule != "link-split")
        secured_alone = secured_alone.reshape(shape)
        return Outcomes(
            secured, secured_alone, alone_costs, shares, fell_back, costs, float(self.unit)
        )

    def _split(self, game: SecurityGame, firms: Flags, saved_alone: Integers) -> Floats:
        """The link split's shares of these firms, less their stand-alone costs."""
        savings = game.savings
        weights = (savings.saving * (firms[savings.source] & firms[savings.target])).astype(float)
        surplus = np.where(firms, savings.surplus - saved_alone, 0)
        return rough_excess(surplus, savings.adjacency, weights, self.goal)

    def _game(self, costs: Costs) -> SecurityGame:
        network, (versions, firms) = self.choice.network, costs.penalty.shape
        if (known := self._copies.get(versions)) is None:
            source, target = (
                repeated(end, firms, versions) for end in (network.source, network.target)
            )
            copies = attrs.evolve(
                network,
                ids=network.ids * versions,
                public=np.tile(network.public, versions),
                source=source,
                target=target,
                unit=self.unit,
                extra=network.extra if versions == 1 else {},
            )
            known = copies, Adjacency.of(firms * versions, source, target)
            if not self._copies:  # the first batch is of the usual size
                self._copies[versions] = known
        own, loss, cost = (column.ravel() for column in costs)
        copies = attrs.evolve(known[0], intrinsic_cost=own, penalty=loss, cost=cost)
        game = papers_game(self.choice.game(copies), "solving many versions at once")
        # All batches have the same links, which are sorted once.
        object.__setattr__(game.savings, "adjacency", known[1])
        return game

    def _shares(self, game: SecurityGame) -> Floats:
        found = agreeable.allocate(game, self.rule, **self.options)
        return Amounts.of(game.players, found.shares).scaled.floats()


def _secured(game: BaseGame, network: Network) -> Flags | None:
    if is_papers(game):
        return game.plan.secured
    stated = stated_plan(game, [network.ids])
    return VariantPlan.of(network, stated).secured if stated else None


def _seen(game: BaseGame, signed: Analysis) -> list[Any]:
    """Who secures alone, and the three columns of costs in money."""
    if not is_papers(game) or not signed.papers_game:
        return [None] * 4
    network, before = game.network, signed.network
    pairs = (network.source, before.source), (network.target, before.target)
    if not all(np.array_equal(*pair) for pair in (*pairs, (game.public, signed.game.public))):
        return [None] * 4
    columns = network.intrinsic_cost, network.penalty, network.cost
    secured_alone, _ = game.outcome(np.arange(len(network.ids)))
    return [secured_alone, *(Scaled(column, network.unit).floats() for column in columns)]
