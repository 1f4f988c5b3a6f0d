"""What a firm gains by stating a false cost."""

from fractions import Fraction

import attrs
import numpy as np

from agreeable.toolkit import Floats, Integers
from agreeable_security.algorithms.searching import Counting, run_search
from agreeable_security.whatifs.variants import Costs, Variants

# A loss that is stated lower, and then an intrinsic cost that is stated higher.
_PERCENTS = np.array([*range(-1, -11, -1), *range(1, 11)])
TRIALS = len(_PERCENTS)


@attrs.frozen(kw_only=True)
class Misstatement:
    """If the `firm` stated its `cost` falsely, by this `part` of it, it would `gain` this much.

    `cost` is "penalty", with a negative `part`, or "intrinsic_cost". The gain is against the firm's
    true costs, and the others state theirs truly.
    """

    firm: str
    cost: str
    part: Fraction
    gain: float


def misstatements(
    variants: Variants, given: Costs, shares: Floats, firms: Integers
) -> tuple[tuple[Misstatement, ...], int]:
    """A firm's best false statement of each cost, and how many of the firms were tried.

    Of several statements that are as good, it takes the smallest.
    """
    who, percents = np.repeat(firms, TRIALS), np.tile(_PERCENTS, len(firms))
    added = given.intrinsic_cost[who] * np.maximum(percents, 0) // 100
    hidden = given.penalty[who] * np.maximum(-percents, 0) // 100
    gains, unit = np.zeros(len(who)), float(variants.unit)
    # A plugin may change intrinsic costs, so there only a false loss can be judged.
    spared = added * unit if variants.choice.built_in else np.where(added, -np.inf, 0)
    step = variants.batch(given._replace(intrinsic_cost=2 * given.intrinsic_cost))

    def search() -> Counting:
        for first in range(0, len(who), step):
            some = slice(first, first + step)
            stated, secured = variants.changing(
                given, who[some], penalty=-hidden[some], intrinsic_cost=added[some]
            )
            # A firm that is left out of the plan acts alone, which a stable share already beats.
            gains[some] = np.where(secured, shares[who[some]] - stated + spared[some], 0)
            yield (first + len(stated)) // TRIALS

    reached = run_search("trying the misstated costs of {} firms", len(firms), search())
    noise, best = 1e-3 * unit + 1e-12 * np.abs(shares).max(), []
    for tried, row in enumerate(gains[: reached * TRIALS].reshape(-1, TRIALS // 2)):
        if row.max() > noise:
            at = int(np.argmax(row >= row.max() - noise))
            percent = int(_PERCENTS.reshape(2, -1)[tried % 2, at])
            best.append(
                Misstatement(
                    firm=variants.choice.network.ids[firms[tried // 2]],
                    cost="penalty" if percent < 0 else "intrinsic_cost",
                    part=Fraction(percent, 100),
                    gain=float(row[at]),
                )
            )
    return tuple(sorted(best, key=lambda found: -round(found.gain / noise))), reached
