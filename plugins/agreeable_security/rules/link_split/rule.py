"""The link split and the least subsidy: the payments nearest an aim that every firm can bear."""

import attrs
import numpy as np

import agreeable
from agreeable import Allocation
from agreeable.protocols import Scaled
from agreeable.toolkit import Floats, Integers
from agreeable_security.agreements.payments import LinkPayments
from agreeable_security.games.base import SecurityGame
from agreeable_security.rules.link_split.payments import nearest_payments, payment_unit, reported

_AXIOMS = ("efficiency", "individual-rationality", "core", "like-firms", "null-player")


@agreeable.rule(
    "link-split",
    accepts=SecurityGame,
    satisfies=_AXIOMS,
    only_under={"core": "private", "null-player": "private"},
)
def link_split(game: SecurityGame) -> Allocation:
    """Partners halve each link's saving, as nearly as they can with nobody worse off than alone.

    On each link between secured firms, the target pays the source a fraction a,
    between 0 and 1, of the link's cost. The fractions minimise

        the sum over those links of  cost * (a - 1/2)^2,

    with no share above the firm's stand-alone cost. It always exists and has no
    options. It is solved in floats and then made exactly feasible; the result's
    `tolerance` bounds the error in the shares.

    Axioms: efficiency, individual rationality, like firms and, under private
    information, null player and core. It need not be bilateral.

    Work: a cut, and some Newton steps.

    Source: this project; see docs/model.md.
    """
    return _nearest(game, np.full(len(game.players), 0.5), game.alone.units)


@agreeable.rule("least-subsidy", accepts=SecurityGame, satisfies=_AXIOMS)
def least_subsidy(game: SecurityGame) -> Allocation:
    """The link split, but a public firm is paid only what it needs. Always stable.

    On each link between secured firms, the target pays the source a fraction a,
    between 0 and 1, of the link's cost. The fractions minimise

        the sum over those links of  cost * (a - t)^2,

    with no share above the firm's penalty, where t is 0 for a public source and 1/2
    for a private one. So a public firm is paid only if it ends at its penalty. With
    no public firm it is `link-split`. It always exists and has no options. It is
    solved in floats and then made exactly feasible; the result's `tolerance` bounds
    the error in the shares.

    Axioms: efficiency, individual rationality, like firms, null player and core.
    The last holds under any information, if the others split up when a group leaves
    (the gamma belief). It need not be bilateral.

    Work: a cut, and some Newton steps.

    Source: this project; see docs/model.md.
    """
    return _nearest(game, np.where(game.public, 0, 0.5), game.network.penalty)


def _nearest(game: SecurityGame, aims: Floats, limits: Integers) -> Allocation:
    """`aims` has, for each firm, the fraction to come near on the links from it."""
    game.require_own_values()
    if game.traced:
        raise TypeError("it is solved in floats")
    network, plan, unit = game.network, game.plan, payment_unit(game.network)
    surplus = game.savings.surplus - (network.penalty - limits)
    savings = attrs.evolve(game.savings, surplus=surplus).among(plan.secured)
    units, error = nearest_payments(savings, aims[plan.secured][savings.source], network.unit, unit)
    paid = Scaled(plan.on_all_links(units), unit)
    return Allocation(
        shares=plan.shares(paid),
        method="numeric",
        payments=LinkPayments(network, paid),
        details=reported(error),
    )
