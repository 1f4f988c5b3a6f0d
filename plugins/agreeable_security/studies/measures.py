"""What a study measures in a draw. Each is a whole number, so that sums do not depend on order."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

import agreeable
from agreeable import BaseGame, Measure
from agreeable.protocols import Scaled
from agreeable.toolkit import Flags, Integers, fault, find
from agreeable_schemas import Network
from agreeable_security.algorithms.adjacency import repeated
from agreeable_security.games.choice import is_papers
from agreeable_security.games.equilibrium import least_equilibrium
from agreeable_security.games.layers import UNPLACED, layer_numbers
from agreeable_security.games.planning import stated_plan
from agreeable_security.games.savings import Savings

MILLIONTHS = 10**6
PLUGIN_UNIT = Fraction(1, 10**15)  # of a plugin's measure
PLAN_MEASURES = (
    "agreeable_exists",
    "agreeable_exists_all_secured",
    "shapley_closed_form",
    "shapley_closed_form_all_secured",
    "all_secured",
    "saving",
    "saving_fraction",
)


def plan_measures(
    network: Network, public: Flags, intrinsic_cost: Integers, penalty: Integers, cost: Integers
) -> dict[str, list[int]]:
    """Of the paper's game in all draws at once, as disjoint copies of the network."""
    draws, firms = penalty.shape
    source, target = (repeated(end, firms, draws) for end in (network.source, network.target))
    savings = Savings.of_costs(
        intrinsic_cost.ravel(), penalty.ravel(), source, target, cost.ravel()
    )
    public = np.broadcast_to(public, penalty.shape).ravel()

    placed = layer_numbers(savings, public) != UNPLACED
    secured = placed | savings.joining(placed)
    saved_together = np.where(
        secured, savings.credited(np.zeros(len(source), bool), secured[source]), 0
    )
    saved_alone = least_equilibrium(savings, np.arange(len(savings)), public)[1]
    saving = (saved_together - saved_alone).reshape(draws, firms).sum(axis=1)
    apart = (penalty - saved_alone.reshape(draws, firms)).sum(axis=1)

    def everywhere(flags: Any) -> list[int]:
        return list(map(int, flags.reshape(draws, firms).all(axis=1)))

    alone = savings.surplus >= 0
    rates = map(everywhere, (placed == secured, placed, alone == secured, alone, secured))
    fraction = np.rint(saving / np.maximum(apart, 1) * MILLIONTHS).astype(int)
    return dict(zip(PLAN_MEASURES, [*rates, saving.tolist(), fraction.tolist()], strict=True))


def game_measures(game: BaseGame, network: Network) -> dict[str, int]:
    """Those of the `PLAN_MEASURES` that a plugin's game of this network has."""
    seen = {}
    if is_papers(game):
        own = game.network
        costs = (column[None] for column in (own.intrinsic_cost, own.penalty, own.cost))
        seen = {name: draws[0] for name, draws in plan_measures(own, game.public, *costs).items()}
    elif tuple(game.players) == network.ids and (stated := stated_plan(game, [network.ids])):
        seen["all_secured"] = int(set(stated.secured) == set(network.ids))
    apart = sum(Fraction(cost) for cost in game.standalone().values())
    saving = game.sign * (Fraction(game.grand_value()) - apart)
    seen["saving"] = round(saving / network.unit)
    seen["saving_fraction"] = round(saving / abs(apart) * MILLIONTHS) if apart else 0
    return seen


def plugin_measures(names: Iterable[str], *arguments: Any) -> Iterator[tuple[str, int]]:
    for name in names:
        measure = find(Measure, name)
        try:
            if (value := measure.function(*arguments)) is not None:
                yield name, round(Fraction(Scaled.of([value])[0]) / PLUGIN_UNIT)
        except agreeable.LimitError:
            continue
        except Exception as error:
            raise fault(measure, f"failed: {type(error).__name__}: {error}") from error


def rule_outcome(
    game: agreeable.BaseGame, rule: Mapping[str, Any], seed: int
) -> tuple[dict[str, int], agreeable.Allocation | None]:
    """A draw on which a question is past a limit, or undecided, does not count for it."""
    options: dict[str, Any] = {"seed": seed} | dict(rule.get("options", {}))
    try:
        allocation = agreeable.allocate(game, rule["name"], **options)
    except agreeable.NoAllocation:
        return {"exists": 0}, None
    except agreeable.LimitError:
        return {}, None
    seen = {"exists": 1}
    if "least_delta" in allocation.details:
        seen["least_delta"] = allocation.details["least_delta"]
    for name in rule.get("checks", ()):
        try:
            holds = agreeable.check(
                game, name, allocation, belief=options.get("belief", "gamma")
            ).holds
        except agreeable.LimitError:
            continue
        seen |= {} if holds is None else {name: int(holds)}
    return seen | dict(plugin_measures(rule.get("measures", ()), game, allocation)), allocation
