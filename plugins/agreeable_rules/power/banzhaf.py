"""The Banzhaf value."""

import math
from concurrent.futures import Executor

import attrs

import agreeable
from agreeable import Allocation, Amount, Game, LimitError
from agreeable.protocols import Amounts, own_solution
from agreeable.toolkit import MOST_ORDERS, Progress, add_up, peek, sampled, tolerance_of
from agreeable_rules.estimators.strata import Stratum
from agreeable_rules.values.proportional import in_proportion
from agreeable_rules.values.sampling import random_swings
from agreeable_rules.values.semivalues import Effort, Semivalue, Solution, solve
from agreeable_rules.values.table_shapley import table_banzhaf

_NOUN = "Banzhaf values"


@agreeable.rule("banzhaf", satisfies=("symmetry", "null-player", "marginality"))
def banzhaf(
    game: Game,
    *,
    samples: int | None = None,
    precision: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Allocation:
    """What each player adds to a coalition, averaged over all coalitions. It need not add up.

    With n players, i gets the sum of v(S + i) - v(S) over the coalitions S without
    i, divided by 2^(n - 1). In a voting game this is the chance that i decides the
    vote when the others toss coins. It always exists.

    It is exact where a table of all coalitions fits, and a network is split into
    clusters first. A larger game is sampled only if asked, by the options of
    `shapley`. Here a sample is a random coalition, paired with its complement, and
    takes n + 1 values.

    Axioms: symmetry, null player, additivity and marginality, but not efficiency.

    Work: that of `shapley`.

    Source: Banzhaf (1965) for voting; Owen (1975) for any game.
    """
    effort = Effort(samples, precision, evaluations, seed, progress, executor)
    if not effort.asked and (known := own_solution(game, "banzhaf")):
        return known
    return solve(game, _BANZHAF, effort).allocation()


@agreeable.rule("normalized-banzhaf", satisfies=("efficiency", "symmetry", "null-player"))
def normalized_banzhaf(
    game: Game,
    *,
    samples: int | None = None,
    precision: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Allocation:
    """The Banzhaf value, scaled to add up to the total.

    Player i gets v(N) * b(i) / (the sum of all b(j)), where b is `banzhaf`. It has
    no answer if that sum is 0 and the total is not 0. The options are those of
    `banzhaf`.

    Axioms: efficiency, symmetry and null player. Scaling loses additivity and
    marginality.

    Work: that of `shapley`.

    Source: Banzhaf (1965) for voting; van den Brink and van der Laan (1998) for any
    game.
    """
    effort = Effort(samples, precision, evaluations, seed, progress, executor)
    if not effort.asked and (known := own_solution(game, "banzhaf")):
        return Allocation(shares=in_proportion(known.shares, game.grand_value(), _NOUN))
    found = solve(game, _BANZHAF, effort)
    while found.variances:
        scaled = _scaled(found, game.grand_value())
        error = max((scaled.standard_errors or {}).values())
        if (
            samples
            or not precision
            or error <= precision
            or found.details["samples"] >= MOST_ORDERS
        ):
            return scaled
        # Scaling has widened the errors, by a factor that was not known beforehand.
        unscaled = math.sqrt(max(found.variances.values()))
        finer = attrs.evolve(effort, precision=0.9 * unscaled * precision / error)
        found = solve(game, _BANZHAF, finer)
    exact = found.allocation()
    slack = 2 * tolerance_of(game, Amounts.of(game.players, exact.shares).scaled)
    return attrs.evolve(exact, shares=in_proportion(exact.shares, game.grand_value(), _NOUN, slack))


def _scaled(found: Solution, grand: Amount) -> Allocation:
    """With errors by the delta method. The sum is sampled, so only a share of 0 stays exact."""
    swings = found.allocation().shares
    if not (whole := float(peek(add_up(list(swings.values()))))):
        raise LimitError(f"the sampled {_NOUN} add up to 0, so they cannot be scaled: sample more")
    shares = in_proportion(swings, grand, _NOUN)
    of_sum, ratio = sum(found.covariances.values()), float(peek(grand)) / whole
    variances = {}
    for player, swing in swings.items():
        if (part := float(peek(swing)) / whole) or player in found.variances:
            own, shared = found.variances.get(player, 0), found.covariances.get(player, 0)
            variances[player] = ratio**2 * max(0, own - 2 * part * shared + part**2 * of_sum)
    return sampled(found.game, shares, variances, found.details)


def _stratum(count: int, size: int) -> Stratum:
    ways = math.lgamma(count + 1) - math.lgamma(size + 1) - math.lgamma(count - size + 1)
    return Stratum.of(count, size, 4 * math.exp(ways - count * math.log(2)), size / count - 0.5)


_BANZHAF = Semivalue(
    of_table=table_banzhaf,
    draw=random_swings,
    stratum=_stratum,
    of_grand=lambda count: 0.5 ** (count - 1),
    by_orders=False,
)
