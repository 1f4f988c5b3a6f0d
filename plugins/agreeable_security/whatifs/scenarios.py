"""The agreement if some firms refuse, must secure or are subsidised, or if only some sign."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from agreeable import InputError
from agreeable.protocols import Scaled
from agreeable.toolkit import (
    CAPACITY,
    Flags,
    RuleLike,
    listing,
    shared_unit,
    total,
    typed_amount,
)
from agreeable_schemas import Network, Topology
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import analysis_of
from agreeable_security.agreements.comparison import Changes, changes_between
from agreeable_security.algorithms.adjacency import added_at, distances
from agreeable_security.games.base import SecurityGame
from agreeable_security.games.choice import Choice, chosen_game, papers_game
from agreeable_security.whatifs.refusals import without


def whatif(
    network: Any,
    rule: RuleLike = "agreeable",
    *,
    refuses: Iterable[str] = (),
    require: Iterable[str] = (),
    subsidy: Mapping[str, Any] | None = None,
    only: Iterable[str] = (),
    within: int | None = None,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Changes:
    """What changes in the plan, shares and payments. `old` is the network as it is given.

    Each firm in `refuses` stays out and acts alone, and its links remain. With `only`, just those
    firms sign, together with any that are `within` that many links of them. Each firm in `require`
    must secure. A `subsidy` lowers a firm's intrinsic cost, and the new total is net of it.

    The other arguments are those of `analyze`. In the paper's game, `new.network` has all this
    folded into its costs.

    >>> found = whatif("docs/examples/dairy.json", refuses=["Feed mill"])
    >>> found.new.total_cost - found.old.total_cost, found.secured
    (Fraction(10, 1), {'Feed mill': (True, False)})
    """
    choice, game = chosen_game(network, information)
    old = analysis_of(choice, game, rule, information=information, belief=belief, **options)
    given, required = choice.network, _flags(choice.network, require)
    if (changed := _requiring(_subsidised(given, subsidy or {}), required)) is not given:
        game, choice = choice.game(changed), Choice(changed, choice.builder)
    if required.any():
        _check_required(papers_game(game, "requiring a firm to secure"), given.names(required))
    only = [only] if isinstance(only, str) else list(only)
    outside = _flags(given, refuses) | ~_signers(given, only, within)
    signing, known = set(given.names(~outside)), set(given.ids)
    # A plugin's game may lack some of the network's firms, or add its own, which --only leaves out.
    apart = (f for f in map(str, game.players) if f not in signing and (only or f in known))
    new = without(choice, game, tuple(apart) if outside.any() else (), rule, belief, options)
    changes = attrs.evolve(changes_between(old, new), firms={}, links={})
    if not new.papers_game:
        return changes
    before, after = map(_blocked, (old, new))
    states = {link: (link in before, link in after) for link in before | after}
    return attrs.evolve(changes, blocked={k: pair for k, pair in states.items() if not all(pair)})


def _flags(network: Network, firms: Iterable[str]) -> Flags:
    flags = np.zeros(len(network.ids), bool)
    flags[network.locate([firms] if isinstance(firms, str) else firms)] = True
    return flags


def _signers(network: Network, only: Iterable[str], within: int | None) -> Flags:
    """The firms in `only`, and those within that many links of them; all if it is empty."""
    named = _flags(network, only)
    if within is not None and (within < 0 or not named.any()):
        raise InputError("--within takes a number of links from 0, and needs --only")
    if not named.any():
        return ~named
    steps = distances(len(named), network.source, network.target, named)
    return steps <= min(within or 0, len(named) - 1)


def _check_required(game: SecurityGame, required: tuple[str, ...]) -> None:
    """A plugin may change the penalties, and so undo the requirement."""
    alone, _ = game.outcome(np.arange(len(game.players)))
    if not alone[game.network.locate(required)].all():
        raise InputError(
            f"in this game, a higher penalty does not make {listing(required)} secure, so that "
            "cannot be required"
        )


def _blocked(analysis: Analysis) -> dict[tuple[str, str], None]:
    network, links = analysis.real_network, analysis.really_blocked
    return dict.fromkeys(
        zip(network.names(network.source[links]), network.names(network.target[links]), strict=True)
    )


def _subsidised(network: Network, subsidy: Mapping[str, Any]) -> Network:
    if not subsidy:
        return network
    amounts = Scaled.of(
        [as_money(f"the subsidy for {firm!r}", x, network) for firm, x in subsidy.items()]
    )
    unit = shared_unit(network.unit, amounts.unit)
    intrinsic, penalty, cost = (
        Scaled(column, network.unit).counted_in(unit)
        for column in (network.intrinsic_cost, network.penalty, network.cost)
    )
    paid = amounts.counted_in(unit)
    if sum(map(total, (intrinsic, penalty, cost, paid))) > CAPACITY:
        raise InputError("the subsidies have too many digits beside the costs; round them")
    intrinsic = added_at(intrinsic, network.locate(subsidy), -paid)
    return attrs.evolve(network, intrinsic_cost=intrinsic, penalty=penalty, cost=cost, unit=unit)


def as_money(what: str, given: object, network: Network | Topology) -> Any:
    """An exact amount that is not negative."""
    try:
        amount = typed_amount(given, network.currency)
    except ValueError as error:
        raise InputError(f"{what} {error}") from None
    if amount < 0:
        raise InputError(f"{what} is negative: {given}")
    return amount


def _requiring(network: Network, required: Flags) -> Network:
    """Any penalty above the cost of securing alone gives the same coalition costs."""
    if not required.any():
        return network
    alone = added_at(network.intrinsic_cost, network.target, network.cost)
    penalty = np.where(required, np.maximum(network.penalty, alone + 1), network.penalty)
    must_secure = tuple(dict.fromkeys(network.must_secure + network.names(required)))
    return attrs.evolve(network, penalty=penalty, must_secure=must_secure)
