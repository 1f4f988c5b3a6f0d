"""The nucleolus and its kin: make the most dissatisfied coalition least so, then the next."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Allocation, CannotForm, Game
from agreeable.protocols import Scaled, own_solution
from agreeable.toolkit import Integers, Trace, listing, near_miss, peek, tabulate, tolerance_of
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.linear_programs.listed import Listed, ListedExcesses, rests_on
from agreeable_rules.linear_programs.span import Span
from agreeable_rules.linear_programs.traced_basis import traced_solution
from agreeable_rules.nucleolus.convex import convex_nucleolus
from agreeable_rules.nucleolus.kohlberg import Stage, kohlberg_fault, solve_in_stages
from agreeable_rules.nucleolus.small import small_nucleolus

_AXIOMS = ("efficiency", "symmetry")


@agreeable.rule("nucleolus", satisfies=(*_AXIOMS, "individual-rationality", "null-player"))
def nucleolus(game: Game) -> Allocation:
    """The individually rational allocation with the lexicographically least excesses.

    A coalition's excess is what it gains by leaving: v(S) - x(S) for profits, and
    x(S) - c(S) for costs. Among the shares that add up and leave nobody worse off
    than alone, it makes the largest excess least, then the next largest, and so on.
    The result is verified by Kohlberg's criterion in exact arithmetic. A convex
    game with a separation oracle, such as a private network, needs no table: there
    it is verified as the one point of the prekernel.

    It has no options, and no answer if the players do better alone than all
    together; `prenucleolus` then has one. If some coalitions cannot form, only the
    others count.

    Axioms: efficiency, symmetry, null player and individual rationality. It is in
    the core whenever that is not empty.

    Work: a table, and up to n linear programs; or a list, or a convex game's oracle.

    Source: Schmeidler (1969); Kohlberg (1971) for the criterion.
    """
    return own_solution(game, "nucleolus") or _least_excesses(game, rational=True)


@agreeable.rule("prenucleolus", satisfies=(*_AXIOMS, "null-player"))
def prenucleolus(game: Game) -> Allocation:
    """The nucleolus without the demand for individual rationality.

    Among all shares that add up, it makes the largest gain of any coalition from
    leaving least, then the next largest, and so on. It always exists and has no
    options.

    Axioms: efficiency, symmetry and null player. Whenever the core is not empty, it
    is in the core and equals the nucleolus.

    Work: that of `nucleolus`.

    Source: Sobolev (1975).
    """
    return own_solution(game, "prenucleolus") or _least_excesses(game, rational=False)


@agreeable.rule("per-capita-nucleolus", satisfies=(*_AXIOMS, "individual-rationality"))
def per_capita_nucleolus(game: Game) -> Allocation:
    """The nucleolus with each coalition's excess divided by its size.

    The excess is (v(S) - x(S)) / |S| for profits, and (x(S) - c(S)) / |S| for
    costs: what each member gains if S leaves. It has no options, and no answer if
    the players do better alone than all together.

    Axioms: efficiency, symmetry and individual rationality. It is in the core
    whenever that is not empty.

    Work: a table, and up to n linear programs.

    Source: Grotte (1970).
    """
    return _least_excesses(game, rational=True, per_capita=True)


def _least_excesses(game: Game, *, rational: bool, per_capita: bool = False) -> Allocation:
    if not per_capita and (found := convex_nucleolus(game)):
        return found
    if trace := Trace.running():
        trace.idle_ties = True
    options = {"rational": rational, "per_capita": per_capita}
    try:
        table = tabulate(game)
    except CannotForm:
        return _of_a_list(game, options)
    plain = table.untraced()
    whole = plain.whole()
    profits, singles = game.sign * whole.units, 1 << np.arange(len(game.players))
    if rational and plain is not table:
        check_imputations(game, table, 0)
    elif rational and sum(profits[singles].tolist()) > profits[-1]:
        check_imputations(game, whole, tolerance_of(game, table))
        make_room(profits, singles)

    if plain is table and (quick := small_nucleolus(profits, **options)):
        units, levels, scale = quick
        return _allocation(game, units, levels, whole.unit / scale, exact=table.exact)
    shares, stages = _proved(lambda: Excesses(profits, **options))
    if plain is table:
        steps = [stage.level for stage in stages]
        return _allocation(game, shares, steps, whole.unit, exact=table.exact)
    tight = [[row for row, _ in stage.support] for stage in stages]
    formulas = traced_solution(game.sign * table.units, tight, **options)
    return _allocation(game, *formulas, table.unit, exact=table.exact)


def _of_a_list(game: Game, options: dict[str, bool]) -> Allocation:
    """Only the coalitions that can form have an excess."""
    listed = Listed(game)
    profits, singles = listed.profits, np.flatnonzero(listed.single)
    over = profits[singles].sum() - profits[-1]
    if options["rational"] and not listed.missing.any() and over > 0:
        _refuse_if_over(game, over * listed.unit, tolerance_of(game, listed.values))
        make_room(profits, singles)
    for members, values in listed.completions():
        shares, stages = _proved(partial(ListedExcesses, members, values, **options))
        if not rests_on((row for stage in stages for row, _ in stage.support), listed.missing):
            levels = [stage.level for stage in stages]
            return _allocation(game, shares, levels, listed.unit, exact=listed.values.exact)
    raise agreeable.NoAllocation(
        "the coalitions that can form do not single out one allocation: money can be moved "
        "without end, and none of them loses by it. They would if these players had a value alone: "
        + listing(list(compress(game.players, listed.missing)))
    )


def check_imputations(game: Game, table: Scaled, slack: float) -> None:
    """Raise NoAllocation unless some shares add up and leave nobody worse off than alone."""
    *alone, grand = table.units[[*(1 << i for i in range(len(game.players))), -1]].tolist()
    _refuse_if_over(game, game.sign * (sum(alone) - grand) * table.unit, slack)


def _refuse_if_over(game: Game, over: Any, slack: float) -> None:
    if over > slack * len(game.players):
        raise agreeable.NoAllocation(
            "the imputation set is empty: the players do better alone than all together"
            f"{near_miss(game, over / len(game.players), slack)}. The prenucleolus exists"
        )


def make_room(profits: NDArray[Any], singles: Integers) -> None:
    """Where the single players claim a little more than the total, lower their claims equally."""
    profits[singles] += min(0, (int(profits[-1]) - sum(profits[singles].tolist())) // len(singles))


def _allocation(
    game: Game, profits: Sequence[Any], levels: Sequence[Any], unit: Fraction, *, exact: bool
) -> Allocation:
    """The result, from each player's profit and each stage's level in this unit."""
    top, bottom, sign = unit.numerator, unit.denominator, game.sign

    def amount(units: Any) -> Any:
        return units * unit if exact else float(units * top / bottom)

    return Allocation(
        shares={p: amount(sign * x) for p, x in zip(game.players, profits, strict=True)},
        details={"levels": tuple({peek(level): level for level in map(amount, levels)}.values())},
    )


def _proved(fresh: Callable[[], Excesses]) -> tuple[list[Fraction], list[Stage]]:
    """The proof gets rows of its own, so that it shares no state with the search."""
    excesses = fresh()
    program = excesses.start()

    def minimise(span: Span) -> None:
        excesses.close(span)
        excesses.minimise(program)

    shares, stages = solve_in_stages(program, minimise, floor=excesses.floor)
    if fault := kohlberg_fault(fresh(), shares, stages):
        raise ArithmeticError(f"the result failed Kohlberg's criterion: {fault}")
    return shares, stages
