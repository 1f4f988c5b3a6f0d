"""The agreement if some firms refuse, must secure or are subsidised, or if only some sign."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from agreeable import InputError
from agreeable.protocols import Scaled
from agreeable.toolkit import (
    CAPACITY,
    RuleLike,
    shared_unit,
    total,
    typed_amount,
)
from agreeable_schemas import Network, Topology
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import analysis_of
from agreeable_security.agreements.comparison import Changes, changes_between
from agreeable_security.agreements.signing import outsiders, requiring
from agreeable_security.algorithms.adjacency import added_at
from agreeable_security.games.choice import Choice, chosen_game, is_papers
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
    if subsidy:
        choice = Choice(_subsidised(choice.network, subsidy), choice.builder)
        game = choice.game(choice.network)
    choice, game = requiring(choice, game, require)
    firms = game.network if is_papers(game) else choice.network  # a plugin may add or drop some
    outside = outsiders(firms, refuses, only, within)
    new = without(choice, game, outside, rule, belief, options)
    changes = attrs.evolve(changes_between(old, new), firms={}, links={})
    if not new.papers_game:
        return changes
    before, after = map(_blocked, (old, new))
    states = {link: (link in before, link in after) for link in before | after}
    return attrs.evolve(changes, blocked={k: pair for k, pair in states.items() if not all(pair)})


def _blocked(analysis: Analysis) -> dict[tuple[str, str], None]:
    network, links = analysis.real_network, analysis.really_blocked
    return dict.fromkeys(
        zip(network.names(network.source[links]), network.names(network.target[links]), strict=True)
    )


def _subsidised(network: Network, subsidy: Mapping[str, Any]) -> Network:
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
