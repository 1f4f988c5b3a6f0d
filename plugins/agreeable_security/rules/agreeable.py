"""The agreeable allocation, for any set of public firms."""

from functools import partial

import numpy as np

import agreeable
from agreeable import Allocation
from agreeable.protocols import Scaled
from agreeable.toolkit import Integers, Rows, listing
from agreeable_schemas import Network
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.layers import UNPLACED
from agreeable_security.games.plan import Plan


@agreeable.rule(
    "agreeable",
    accepts=SecurityGame,
    satisfies=(
        "efficiency",
        "individual-rationality",
        "core",
        "like-firms",
        "null-player",
        "bilateral",
    ),
    only_under={"core": "private"},
)
def agreeable_allocation(game: SecurityGame) -> Allocation:
    """Firms join in layers, and each is paid what it saves its partners in earlier layers.

    Two steps alternate until the second places nobody. First, a free layer takes
    the public firms that secure unaided, given those placed and each other. Then a
    paid layer takes at once every firm i for which

        intrinsic cost + links into i from unplaced firms
                       - links from i to placed firms  <=  penalty.

    On a link, a source in a paid layer receives the whole cost from a target in an
    earlier layer, half from one in its own, and nothing from a later one. Firms
    that the plan leaves unsecured pay their penalties.

    It has no options. It has no answer if the layers miss a firm that the plan
    secures; `percent-split` and `delta-agreeable` go further.

    Axioms: under private information, efficiency, individual rationality, core,
    like firms and null player, and it is bilateral, ties apart. Symmetry and
    marginality fail, though the paper claims them, and with public firms it can
    miss the core; see docs/model.md.

    Work: n + m steps, and a cut.

    Source: Gopalakrishnan and Sankaranarayanan (2023).
    """
    game.require_own_values()
    network, layers = game.network, game.layers
    if game.stuck.any():
        stuck = network.names(game.stuck)
        raise agreeable.NoAllocation(
            f"the agreeable allocation does not exist: {listing(stuck, 4)} gain by securing only "
            "together, and none of them gains by going first",
            stuck=stuck,
        )
    plan = Plan(network, layers != UNPLACED)
    payee, payer = layers[network.source], layers[network.target]
    halves = np.where(plan.shared_links & (payee % 2 == 1), 1 + np.sign(payee - payer), 0)
    paid = Scaled(halves * network.cost, network.unit / 2)
    numbers = np.flatnonzero(np.bincount(layers[plan.secured]))
    return Allocation(
        shares=plan.shares(paid),
        payments=LinkPayments(network, paid),
        layers=named_layers(network, layers),
        details={"free_layers": tuple(np.flatnonzero(numbers % 2 == 0).tolist())},
    )


def named_layers(network: Network, layers: Integers) -> Rows[tuple[str, ...]]:
    """The firms of each layer that has any, in order."""
    order = np.argsort(layers, kind="stable")
    starts = np.flatnonzero(np.diff(layers[order], prepend=UNPLACED))
    ends = np.append(starts[1:], len(order))
    return Rows(len(starts), partial(_layer, network, order, starts, ends))


def _layer(
    network: Network, order: Integers, starts: Integers, ends: Integers, index: int
) -> tuple[str, ...]:
    return network.names(order[starts[index] : ends[index]])
