"""The agreement among some firms, when the others act alone."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from agreeable import Amount, BaseGame, FunctionGame, Game, PartitionFunctionGame, Rule
from agreeable.toolkit import RuleLike, checked_allocation, find
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import Sharing, completed, shared
from agreeable_security.agreements.signing import folded
from agreeable_security.games.choice import Choice, is_papers, same_information
from agreeable_security.games.planning import stated_plan

# A firm with no links changes no other share under these, so they can run on the whole network.
# That keeps their layers and terms, and any option that names all the firms.
_IGNORING_LONE_FIRMS = (
    *("agreeable", "delta-agreeable", "least-subsidy", "link-split", "percent-split"),
    *("aumann-dreze", "banzhaf-owen", "marginal", "myerson", "owen", "shapley", "weighted-shapley"),
)


def without(
    choice: Choice,
    game: BaseGame,
    outside: tuple[str, ...],
    rule: RuleLike,
    belief: str | None,
    options: Mapping[str, Any],
) -> Analysis:
    """The rule shares the signers' cost among them, and each firm `outside` pays its own."""
    whole, sharing = shared_without(game, outside, rule, belief, options)
    if is_papers(game):
        found = completed(choice, whole, sharing, None, belief, outside)
        return attrs.evolve(found, unfolded=game.network if outside else None)
    signers, alone = _parted(game, outside)
    # With externalities, a firm's plan alone is not its plan beside the others' coalition.
    known = isinstance(game, Game) or not alone
    stated = stated_plan(game, [signers, *([firm] for firm in alone)]) if known else None
    return completed(choice, whole, sharing, stated, belief, outside)


def shared_without(
    game: BaseGame,
    outside: Sequence[str],
    rule: RuleLike,
    belief: str | None,
    options: Mapping[str, Any],
) -> tuple[BaseGame, Sharing]:
    """The game in which the firms `outside` act alone, and everyone's shares in it."""
    if not outside:
        return game, shared(game, rule, belief, options)
    signers, alone = _parted(game, outside)
    if is_papers(game):
        parted = folded(game, outside)
        if find(Rule, rule).name in _IGNORING_LONE_FIRMS:
            return parted, shared(parted, rule, belief, options)
        among = same_information(parted, parted.network.subnetwork(parted.flags(signers)))
        return parted, _extended(parted, shared(among, rule, belief, options), parted.standalone())
    whole = _apart(game, set(outside), game.players)
    own = {firm: _value(game, [firm], [signers]) for firm in alone}
    sharing = shared(_apart(game, set(), signers), rule, belief, options)
    return whole, _extended(whole, sharing, own)


def _parted(game: BaseGame, outside: Sequence[str]) -> tuple[list[str], Sequence[str]]:
    """The signers and the others. One firm that signs with nobody is the same as none."""
    excluded = set(outside)
    signers = [firm for firm in map(str, game.players) if firm not in excluded]
    return (signers, outside) if signers else ([outside[0]], outside[1:])


def _apart(game: BaseGame, outside: set[str], players: Iterable[Any]) -> BaseGame:
    """The game of these players, in which those `outside` act alone in any coalition."""

    def value(members: frozenset[Any], blocks: Iterable[frozenset[Any]] = ()) -> Amount:
        signed = [block - outside for block in blocks if block - outside]
        parts = [members - outside, *(frozenset([firm]) for firm in members & outside)]
        return sum(_value(game, part, signed) for part in parts if part)

    kind = FunctionGame if isinstance(game, Game) else PartitionFunctionGame
    return kind(players, value, kind="cost")


def _value(game: Any, members: Iterable[str], blocks: Iterable[Iterable[str]]) -> Amount:
    value: Amount = game.value(members) if isinstance(game, Game) else game.value(members, blocks)
    return value


def _extended(whole: BaseGame, sharing: Sharing, own: Mapping[str, Amount]) -> Sharing:
    among = sharing.allocation
    errors = among.standard_errors and dict.fromkeys(own, 0.0) | dict(among.standard_errors)
    allocation = attrs.evolve(
        among, shares={**own, **among.shares}, standard_errors=errors, payments=None
    )
    return sharing._replace(allocation=checked_allocation(whole, allocation))
