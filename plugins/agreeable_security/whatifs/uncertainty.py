"""What the plan and the shares may turn out to be, when the costs are estimates."""

import os
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

import attrs
import numpy as np

from agreeable import InputError, LimitError
from agreeable.toolkit import (
    Encoder,
    Floats,
    Progress,
    RuleLike,
    Tabular,
    metered,
    spend,
    with_new_fields,
)
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import analysis_of, stand_in
from agreeable_security.algorithms.searching import Counting, run_search
from agreeable_security.games.choice import chosen_game
from agreeable_security.whatifs.ranges import Ranges, named
from agreeable_security.whatifs.unravelling import unravelled
from agreeable_security.whatifs.variants import Outcomes, Variants

MOST_SHARES, MOST_COSTS = 25_000_000, 500_000_000  # over all the draws
_REFINED = 10
_ROUGH_FROM, _ROUGH = 2_000_000, 1e-3
_THREADS = 4

T = TypeVar("T")


@attrs.frozen
class Percentiles:
    """One draw in twenty is below `p5`, half are below `p50`, and one in twenty is above `p95`."""

    p5: float
    p50: float
    p95: float


@attrs.frozen(kw_only=True)
class FirmOutlook:
    """One firm over the draws.

    `secured` is the chance that the cheapest plan secures it. Its `share`, and its `saving` against
    going alone, are those of an agreement made anew in each draw. `worse_off` is the chance that
    the agreement as it is signed today costs it more than going alone would. Either is None
    for a plugin's game that does not show it.
    """

    secured: float | None
    share: Percentiles
    saving: Percentiles
    worse_off: float | None


@attrs.frozen(kw_only=True)
class Influence:
    """An estimate. Its `effect` is about what one standard deviation of it moves the saving by.

    `cost` is "intrinsic_cost" or "penalty", of the `firm`, or the "cost" of its link from `source`.
    """

    cost: str
    firm: str
    source: str | None
    low: float
    high: float
    effect: float


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Uncertainty(Tabular):
    """What `draws` independent draws of the costs gave. Every figure is sampled.

    `firms` has each one's outlook, and `total_cost` and `saving` are those of all together.
    `same_plan` is the chance that today's plan is still the cheapest, and `fallback` that the
    `rule` had no answer, so that `stand_in` took its place. `refine` has the estimates that matter
    most in a built-in game. `spread` is None if the ranges came from low and high estimates.

    `saving_kept` is what is still saved under today's terms, after the firms that turn out worse
    off have left, and those that this leaves worse off. It needs payments in the paper's game.
    A `partial` result reached its caller's limit of work, and has fewer `draws` than asked for.
    """

    rule: str
    draws: int
    seed: int
    spread: float | None
    total_cost: Percentiles
    saving: Percentiles
    same_plan: float | None
    fallback: float
    firms: Mapping[str, FirmOutlook]
    refine: tuple[Influence, ...]
    saving_kept: Percentiles | None = None
    stand_in: str = "link-split"
    partial: bool = False

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"method": "sampled", **attrs.asdict(self)}

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"id": name, "secured": firm.secured, "worse_off": firm.worse_off}
            | {f"share_{key}": value for key, value in attrs.asdict(firm.share).items()}
            | {f"saving_{key}": value for key, value in attrs.asdict(firm.saving).items()}
            for name, firm in self.firms.items()
        ]

    def _caption(self) -> str:
        marks = "sampled" + ", partial" * self.partial
        return f"{self.draws:,} draws of the costs of {len(self.firms):,} firms ({marks})"


def uncertainty(
    network: Any,
    rule: RuleLike = "agreeable",
    *,
    spread: float | None = None,
    draws: int = 1000,
    seed: int = 0,
    information: str | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Uncertainty:
    """Draw the costs many times, and find the plan and the shares each time.

    With `spread`, each cost is uniform within that fraction of itself. Without it, each cost that
    has low and high estimates is triangular between them, with its peak at the cost, and the rest
    are certain. The costs are drawn independently. `options` go to the rule, and
    `progress(done, total)` is called with counts of draws. An `Analysis` may stand for the network,
    its rule and its options.

    >>> found = uncertainty("docs/examples/dairy.json", spread=0.2, draws=200)
    >>> found.firms["Creamery"].secured, found.saving.p5 < 165 < found.saving.p95
    (1.0, True)
    """
    if draws < 1 or seed < 0:
        raise InputError("there must be at least one draw, and the seed cannot be negative")
    if isinstance(signed := network, Analysis):
        ranges = Ranges.of(signed.choice.network, spread)
        variants = Variants.of(signed, ranges.unit)
    else:
        choice, game = chosen_game(network, information)
        signed = analysis_of(choice, game, rule, information=information, **(options or {}))
        ranges = Ranges.of(choice.network, spread)
        variants = Variants(signed, choice, rule, options or {}, ranges.unit)
        if not signed.papers_game and rule == "agreeable":
            variants = attrs.evolve(
                variants,
                rule=signed.rule,
                options={**variants.options, "belief": signed.allocation.options["belief"]},
            )
    ids = signed.network.ids
    if draws > (most := min(MOST_SHARES // len(ids), MOST_COSTS // variants.size)):
        raise LimitError(f"a network of this size is limited to {most:,} draws; lower --draws")
    if draws * variants.size > _ROUGH_FROM:  # far below the error of sampling
        typical = np.median(ranges.given[ranges.given > 0]) if ranges.given.any() else 1
        variants = attrs.evolve(variants, goal=_ROUGH * typical)

    shares, savings = np.empty((2, draws, len(ids)))
    step = variants.batch(ranges.costs(ranges.high))
    batches = [range(first, min(first + step, draws)) for first in range(0, draws, step)]
    totals, asked = _Counts(0, 0, 0, 0, 0, []), draws

    def draw(rows: range) -> tuple[Outcomes, _Counts]:
        found = variants.solved(ranges.drawn(seed, rows))
        return found, _Counts.of(signed, found, mattering=variants.choice.built_in)

    def search() -> Counting:
        nonlocal totals
        with closing(_in_turn(draw, batches, threads=variants.by_parts)) as solved:
            for rows, (found, counts) in zip(batches, solved, strict=True):
                spend(10 * len(rows) * variants.size)
                shares[rows], savings[rows] = found.shares, found.alone - found.shares
                pairs = zip(totals, counts, strict=True)
                totals = _Counts._make(None if a is None or b is None else a + b for a, b in pairs)
                if progress:
                    progress(rows.stop, asked)
                yield rows.stop

    if not (draws := run_search("drawing the costs: {} draws", asked, search())):
        raise LimitError("the limit of work does not allow a single draw")
    shares, savings = shares[:draws], savings[:draws]

    def chances(counts: Any) -> list[Any]:
        return [None] * len(ids) if counts is None else list(map(float, counts / draws))

    total_cost, saving = _percentiles(np.column_stack([shares.sum(axis=1), savings.sum(axis=1)]))
    savings[np.abs(savings) <= 3 * variants.goal * float(ranges.unit)] = 0  # at its limit
    columns = chances(totals.secured), *map(_percentiles, (shares, savings)), chances(totals.worse)
    return Uncertainty(
        rule=str(variants.rule) if isinstance(variants.rule, str) else signed.rule,
        draws=draws,
        seed=seed,
        spread=spread,
        total_cost=total_cost,
        saving=saving,
        saving_kept=totals.kept and _percentiles(np.array(totals.kept)[:, None])[0],
        same_plan=None if totals.same_plan is None else totals.same_plan / draws,
        fallback=totals.fell_back / draws,
        stand_in=stand_in(signed.game),
        partial=draws < asked,
        firms={
            name: FirmOutlook(secured=chance, share=share, saving=saved, worse_off=loses)
            for name, chance, share, saved, loses in zip(ids, *columns, strict=True)
        },
        refine=_influences(ranges, totals.mattered / draws * ranges.deviations),
    )


class _Counts(NamedTuple):
    """Over some draws. None stands for what a plugin's game does not show."""

    secured: Any
    same_plan: Any
    worse: Any
    mattered: Any
    fell_back: int
    kept: Any  # a list, with the saving that is kept in each draw

    @classmethod
    def of(cls, signed: Analysis, found: Outcomes, *, mattering: bool) -> "_Counts":
        secured, fared = found.secured if signed.has_plan else None, unravelled(signed, found)
        return cls(
            None if secured is None else secured.sum(axis=0),
            None if secured is None else int((secured == signed.plan.secured).all(axis=1).sum()),
            fared and fared.worse_off.sum(axis=0),
            _mattering(signed, found.secured, found.secured_alone) if mattering else 0,
            int(found.fell_back.sum()),
            None if fared is None or fared.saving_kept is None else fared.saving_kept.tolist(),
        )


def _in_turn(
    work: Callable[[range], T], batches: list[range], *, threads: bool
) -> Generator[T, None, None]:
    """Our own rules leave Python's lock free for most of their time. A user's may not be safe."""
    with metered() as first:
        found = work(batches[0])  # this one compiles
    yield found
    if not threads:
        yield from map(work, batches[1:])
        return
    pool = ThreadPoolExecutor(min(_THREADS, os.cpu_count() or 1))
    try:
        for found in pool.map(work, batches[1:]):
            spend(first.spent)  # a thread has no meter
            yield found
    finally:
        pool.shutdown(cancel_futures=True)


def _percentiles(draws: Floats) -> list[Percentiles]:
    ordered = np.sort(draws.T)  # much quicker than NumPy's selection
    at = np.array([0.05, 0.5, 0.95]) * (len(draws) - 1)
    below, above = (ordered[:, side(at).astype(int)] for side in (np.floor, np.ceil))
    return [Percentiles(*row) for row in (below + (above - below) * (at % 1)).tolist()]


def _mattering(signed: Analysis, together: Any, apart: Any) -> Floats:
    """For each cost, in how many draws it is paid either alone or together, and not both."""
    network, public = signed.network, signed.game.public
    blocked, blocked_alone = (
        secured.take(network.target, 1) & ~safe.take(network.source, 1)
        for secured, safe in ((together, together), (apart, apart & public))
    )
    firms = (together != apart).sum(axis=0)
    return np.concatenate([firms, firms, (blocked != blocked_alone).sum(axis=0)], dtype=float)


def _influences(ranges: Ranges, effects: Floats) -> tuple[Influence, ...]:
    found, unit = [], float(ranges.unit)
    for at in np.argsort(-effects, kind="stable")[: min(_REFINED, (effects > 0).sum())].tolist():
        cost, firm, source = named(ranges.network, at)
        low, high, effect = map(float, (ranges.low[at] * unit, ranges.high[at] * unit, effects[at]))
        found.append(
            Influence(cost=cost, firm=firm, source=source, low=low, high=high, effect=effect)
        )
    return tuple(found)
