"""What the Shapley and Banzhaf values share: a game is solved or sampled part by part."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

from agreeable import Allocation, Amount, Game, InputError, LimitError, ListedGame, Player
from agreeable.protocols import Amounts, Marginal, Scaled, Split, Splitting, offers
from agreeable.toolkit import (
    Floats,
    Progress,
    TableLimit,
    add_parts,
    add_up,
    check_sampling,
    notify,
    sampled,
    sampling_executor,
    tabulate,
)
from agreeable_rules.estimators.budget import MOST_FLAGS, estimate_within, least_budget
from agreeable_rules.estimators.strata import Stratum
from agreeable_rules.values.sampling import Draw, sample_means


@attrs.frozen(kw_only=True)
class Semivalue:
    """A mean of what players add: from a table, from random vectors, and from strata.

    `of_grand` is each player's part of v(N), by the number of players. If `by_orders`, the vectors
    are marginal vectors, so that the shares add up and a `Marginal` game is sampled unasked.
    """

    of_table: Callable[[Scaled], list[Amount]]
    draw: Draw
    stratum: Callable[[int, int], Stratum]
    of_grand: Callable[[int], float]
    by_orders: bool


@attrs.frozen
class Effort:
    """The options that say how far to sample."""

    samples: int | None
    precision: float | None
    evaluations: int | None
    seed: int
    progress: Progress | None
    executor: Executor | None

    def __attrs_post_init__(self) -> None:
        check_sampling(self.samples, self.seed, self.precision, self.evaluations)

    @property
    def asked(self) -> bool:
        return bool(self.samples or self.precision or self.evaluations)


@attrs.define
class Solution:
    """The parts' shares so far. `covariances` are of each share with the sum of them all."""

    game: Game
    split: Split
    parts: list[tuple[Game, list[Amount]]] = attrs.Factory(list)
    variances: dict[Player, float] = attrs.Factory(dict)
    covariances: dict[Player, float] = attrs.Factory(dict)
    details: dict[str, Any] = attrs.Factory(dict)

    def add(self, part: Game, means: list[Amount], variances: Floats, covariances: Floats) -> None:
        self.parts.append((part, means))
        for sums, more in ((self.variances, variances), (self.covariances, covariances)):
            for player, amount in zip(part.players, more.tolist(), strict=True):
                sums[player] = sums.get(player, 0.0) + amount

    def allocation(self) -> Allocation:
        shares = add_parts(self.split.base, self.parts)
        if self.variances:
            return sampled(self.game, shares, self.variances, self.details)
        return Allocation(shares=shares, details=self.details)


def split_of(game: Game) -> Split:
    if (fast := offers(game, Splitting)) and isinstance(split := fast.split(), Split):
        return split
    return Split(Amounts(game.players, Scaled(np.zeros(len(game.players), np.int64))), [game])


def solve(game: Game, value: Semivalue, effort: Effort) -> Solution:
    if isinstance(game, ListedGame):
        tabulate(game)  # a sample might miss the coalitions that cannot form
    found = Solution(game, split_of(game))
    if effort.evaluations:
        with sampling_executor(game, effort.executor) as executor:
            budget = int(effort.evaluations)
            _within_budget(found, value, budget, attrs.evolve(effort, executor=executor))
    elif large := _too_large(found, value, asked=effort.asked):
        with sampling_executor(game, effort.executor) as executor:
            estimates, drawn = sample_means(
                large,
                value.draw,
                samples=effort.samples,
                precision=effort.precision,
                seed=effort.seed,
                progress=effort.progress,
                executor=executor,
            )
        for part, estimate in zip(large, estimates, strict=True):
            found.add(part, estimate.means, estimate.variances, estimate.covariances)
        found.details = {"samples": drawn, "seed": effort.seed}
        found.details |= {} if value.by_orders else {"estimator": "paired swings"}
    return found


def _too_large(found: Solution, value: Semivalue, *, asked: bool) -> list[Game]:
    """Solves the parts that fit in a table, and returns the others."""
    parts: Sequence[Game] = found.split.parts
    if not value.by_orders:
        # Largest first, so that a part past the limit is refused before any work.
        parts = sorted(parts, key=lambda part: -len(part.players))
    large = []
    for part in parts:
        if asked and part is found.game:
            large.append(part)
            continue
        try:
            found.parts.append((part, value.of_table(tabulate(part))))
        except TableLimit as error:
            quick = offers(part, Marginal) if value.by_orders else None
            if not asked and not quick:
                advice = "To sample this game, give --samples or --evaluations"
                raise LimitError(f"{error}. {advice}") from None
            large.append(part)
    return large


def _within_budget(found: Solution, value: Semivalue, budget: int, effort: Effort) -> None:
    """Parts share the budget by their players, smallest first, and pass on what they leave."""
    parts = sorted(found.split.parts, key=lambda part: len(part.players))
    counts = [len(part.players) for part in parts]
    reserved, waiting = sum(map(least_budget, counts)), sum(counts)
    if budget < reserved:
        raise InputError(f"this game needs at least {reserved:,} evaluations, not {budget:,}")
    random, used = np.random.default_rng(effort.seed), 0

    def report(more: int) -> None:
        nonlocal used
        used += more
        if effort.progress:
            effort.progress(used, budget)

    for part, count in zip(parts, counts, strict=True):
        allowed = least_budget(count) + (budget - used - reserved) * count // max(1, waiting)
        reserved, waiting = reserved - least_budget(count), waiting - count
        if (table := _table_within(part, allowed)) is not None:
            found.parts.append((part, value.of_table(table)))
            report(len(table))
            continue
        pairs = _within_memory(count, allowed) // 2 - 1
        strata = [value.stratum(count, size) for size in range(1, count // 2 + 1)]
        grand = part.grand_value()
        report(2)
        fit = estimate_within(part, strata, pairs, random, effort.executor, report)
        means = Scaled(fit.means + float(grand) * value.of_grand(count)).whole().tolist()
        rounding = (grand - add_up(means)) / count if value.by_orders else 0
        found.add(part, [mean + rounding for mean in means], fit.variances, fit.covariances)
    found.details = {"evaluations": used, "estimator": "enumeration"}
    if found.variances:
        found.details |= {"estimator": "stratified regression", "seed": effort.seed}


def _table_within(game: Game, allowed: int) -> Scaled | None:
    try:
        return tabulate(game) if allowed >= 1 << len(game.players) else None
    except TableLimit:
        return None


def _within_memory(players: int, allowed: int) -> int:
    most = min(MOST_FLAGS // players, (1 << players) - 1)
    if most < least_budget(players):
        raise LimitError(f"{players:,} players are too many for evaluations: give --samples")
    if allowed > most:
        notify(f"for {players:,} players, memory limits the evaluations to {most:,}")
    return min(allowed, most)
