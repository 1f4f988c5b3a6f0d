"""How much of a difference is only rounding, in a game given in floats."""

import numpy as np

from agreeable.scaled import Scaled

RELATIVE_NOISE = 1e-11


def noise(*amounts: Scaled) -> float:
    """0 if all the amounts are exact."""
    if all(scaled.exact for scaled in amounts):
        return 0
    return RELATIVE_NOISE * max(float(np.abs(scaled.floats()).max()) for scaled in amounts)
