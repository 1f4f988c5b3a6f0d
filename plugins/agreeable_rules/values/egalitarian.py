"""Equal profit and the Dutta-Ray solution: shares in proportion to weights, as far as is stable.

In a convex game both are Fujishige's lexicographically optimal base. In any other, equal profit is
a sequence of linear programs.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Allocation, Game, LimitError, NoAllocation, TableGame
from agreeable.protocols import Amounts, Scaled, Separating, offers, own_solution
from agreeable.toolkit import (
    PYTHON_STEP,
    Flags,
    listing,
    membership,
    near_miss,
    spend,
    subset_sums,
    tabulate,
    tolerance_of,
    trace_of,
    with_headroom,
)
from agreeable_rules.nucleolus.convex import is_convex
from agreeable_rules.nucleolus.differences import least_differences
from agreeable_rules.values.proportional import is_zero

# Each of up to n programs scans the table some dozens of times.
PROGRAMMED_PLAYERS = 20

_AXIOMS = ("efficiency", "individual-rationality", "core", "symmetry", "like-firms", "null-player")

# The coalition that gains most at a ratio of share to weight, from an inner to an outer one.
_Search: TypeAlias = Callable[[Fraction, Flags, Flags], Flags]


@agreeable.rule("equal-profit", satisfies=_AXIOMS)
def equal_profit(game: Game) -> Allocation:
    """All save the same percentage of their stand-alone costs, as far as stability allows.

    Within the core, it makes the largest difference between two players' ratios
    x(i) / v(i) least, then the next largest, and so on. In a profit game, all gain
    the same percentage. A player whose stand-alone value is 0 gets 0.

    In a convex game this is the lexicographically optimal base with those values
    as weights. A private network finds it by cuts, with payments. A game that is not
    convex is limited to 20 players.

    It has no options. It has no answer if a stand-alone value is negative, or if
    the core is empty or has no point that gives those players 0.

    Axioms: efficiency, individual rationality, core, symmetry, like firms and null
    player. It need not be bilateral.

    Work: cuts or an oracle if the game is convex; else a table and linear programs.

    Source: Frisk, Göthe-Lundgren, Jörnsten and Rönnqvist (2010) for the largest
    difference; Fujishige (1980) for the base.
    """
    if known := own_solution(game, "equal-profit"):
        return known
    alone = _plain(Scaled.of([game.value([player]) for player in game.players]))
    noise = tolerance_of(game, alone)
    weights = Scaled.of(0 if is_zero(own, noise) else Fraction(own) for own in alone.tolist()).units
    if negative := list(compress(game.players, weights < 0)):
        raise NoAllocation(
            f"equal-profit needs stand-alone values that are not negative: see {listing(negative)}"
        )
    game, fault = _with_convexity(game)
    if not fault:
        return _optimal_base(game, weights, exact=alone.exact)
    if (count := len(weights)) > PROGRAMMED_PLAYERS:
        raise LimitError(
            f"equal-profit is limited to {PROGRAMMED_PLAYERS} players in a game that is not "
            f"convex, and this has {count}"
        )
    table = _plain(tabulate(game))
    whole = table.whole()
    # Rounding alone can empty a core in floats. The shares use all the room that they are given.
    allowed = int(Fraction(tolerance_of(game, table)) / whole.unit)
    for slack in sorted({0, allowed // 1000, allowed // 2, allowed}):
        profits = game.sign * whole.units
        profits[1:-1] -= slack
        if (point := least_differences(profits, weights.astype(object))) is not None:
            return _allocation(game, point * (game.sign * whole.unit), exact=table.exact)
    if (core := agreeable.stability(game)).empty or weights.all():
        miss = near_miss(game, core.epsilon or 0, tolerance_of(game, table))
        raise NoAllocation(f"the core is empty, and equal-profit chooses within it{miss}")
    raise _no_percentage(game, weights)


@agreeable.rule("dutta-ray", satisfies=_AXIOMS)
def dutta_ray(game: Game) -> Allocation:
    """All get the same share, as far as stability allows.

    With D the players charged so far, take the largest set S of others with the least

        (c(D + S) - c(D)) / |S|,

    charge each member that amount, add S to D, and repeat. For profits, take the
    greatest. The result Lorenz-dominates every other point of the core. A private
    network finds it by cuts, with payments. It has no options, and no answer unless
    the game is convex: in another, these steps can miss the core.

    Axioms: efficiency, individual rationality, core, symmetry, like firms and null
    player. It need not be bilateral.

    Work: cuts or an oracle, or else a table.

    Source: Dutta and Ray (1989); Fujishige (1980).
    """
    if known := own_solution(game, "dutta-ray"):
        return known
    game, fault = _with_convexity(game)
    if fault:
        raise NoAllocation(f"dutta-ray needs a convex game, and this is not: {fault}")
    return _optimal_base(game, np.ones(len(game.players), np.int64), exact=True)


def _plain(amounts: Scaled) -> Scaled:
    if trace_of(amounts.units.flat if amounts.units.dtype == object else ()):
        raise TypeError("its search needs plain numbers")
    amounts.whole()  # refuses expressions
    return amounts


def _no_percentage(game: Game, weights: NDArray[Any]) -> NoAllocation:
    return NoAllocation(
        "any percentage of a stand-alone value of 0 is 0, and no stable shares give that to "
        + listing(list(compress(game.players, weights == 0)))
    )


def _allocation(game: Game, shares: Iterable[Fraction], *, exact: bool) -> Allocation:
    return Allocation(
        shares=dict(zip(game.players, shares if exact else map(float, shares), strict=True))
    )


def _with_convexity(game: Game) -> tuple[Game, str]:
    """The game, as a table unless it needs none, and why it is not convex if it is not."""
    vouched = is_convex(game)
    if vouched and offers(game, Separating) is not None:
        return game, ""
    table = _plain(tabulate(game))
    slack = tolerance_of(game, table)
    tabled = TableGame(table, kind=game.kind, players=game.players, tolerance=slack or None)
    if vouched or (verdict := agreeable.check(tabled, "convex")):
        return tabled, ""
    return tabled, verdict.reason


def _optimal_base(game: Game, weights: NDArray[Any], *, exact: bool) -> Allocation:
    """Those between two tight coalitions try one ratio. One that objects is tight too."""
    count, weightless, everyone = len(weights), weights == 0, np.ones(len(weights), bool)
    search: _Search
    if oracle := offers(game, Separating):
        search = partial(_ask_oracle, game, oracle, weights.astype(object))
    else:
        table = tabulate(game)
        search = partial(_scan_table, game.sign, table.whole(), weights)
        exact = exact and table.exact

    def values(*coalitions: Flags) -> Scaled:
        groups = (tuple(compress(game.players, flags)) for flags in coalitions)
        return _plain(Scaled.of([game.value(group) if group else 0 for group in groups]))

    ends = values(weightless, everyone)
    if not -tolerance_of(game, ends) <= ends[0] <= tolerance_of(game, ends):
        raise _no_percentage(game, weights)
    shares, pending = np.zeros(count, object), [(weightless, everyone)] if weights.any() else []
    while pending:
        spend(10 * PYTHON_STEP * count)
        inner, outer = pending.pop()
        ends, between = values(inner, outer), outer & ~inner
        exact = exact and ends.exact
        ratio = (Fraction(ends[1]) - Fraction(ends[0])) / sum(weights[between].tolist())
        best = search(ratio, inner, outer) if between.sum() > 1 else inner
        if inner.sum() < best.sum() < outer.sum():
            pending += [(inner, best), (best, outer)]
        else:
            shares[between] = weights[between].astype(object) * ratio
    return _allocation(game, shares, exact=exact)


def _ask_oracle(
    game: Game,
    oracle: Separating,
    weights: NDArray[Any],
    ratio: Fraction,
    inner: Flags,
    outer: Flags,
) -> Flags:
    found = oracle.most_dissatisfied(
        Amounts(game.players, Scaled.of(weights * ratio)),
        inside=tuple(compress(game.players, inner)),
        outside=tuple(compress(game.players, ~outer)),
    )
    return np.isin(np.arange(len(weights)), game.positions(found.coalition))


def _scan_table(
    sign: int, table: Scaled, weights: NDArray[Any], ratio: Fraction, inner: Flags, outer: Flags
) -> Flags:
    bits, between, rate = 1 << np.arange(len(weights)), outer & ~inner, ratio / table.unit
    masks = subset_sums(bits[between], bits[inner].sum())
    values = with_headroom(table.units[masks], 2 * rate.denominator)
    parts = weights[between].astype(object) * rate.numerator
    small = values.dtype == np.int64 and max(abs(parts.sum()), rate.denominator) < 2**62
    kind = np.int64 if small else object
    values, shares = values.astype(kind, copy=False), subset_sums(parts.astype(kind))
    return membership(masks[np.argmax(sign * (values * rate.denominator - shares))], len(bits))
