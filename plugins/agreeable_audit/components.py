"""Component efficiency (Myerson, 1977), which lets money move only along links."""

from collections.abc import Iterator
from typing import Any

from agreeable import AgreeableError, Allocation, Game, LimitError, PartitionGame
from agreeable.toolkit import BudgetSpent, Margins
from agreeable_audit.parameters import Parameters

# Each takes a call of the game, unless it is a single player.
COMPONENTS = 2_000


def is_component_efficient(parameters: Parameters, allocation: Allocation) -> bool | None:
    """Whether each connected group's shares add up to its own value. None if that is not known."""
    game, groups = parameters.model.game(), parameters.components()
    assert isinstance(game, Game | PartitionGame)
    margins, doubt = Margins(game, allocation), False
    try:
        for group, value in zip(groups, _values(game, groups), strict=True):
            differs = margins.differ(sum(allocation.shares[p] for p in group) - value, group)
            if differs:
                return False
            doubt = doubt or differs is None
    except BudgetSpent:
        raise
    except AgreeableError:  # too many groups, or one that has no value
        return None
    return None if doubt else True


def _values(game: Game | PartitionGame, groups: list[list[Any]]) -> Iterator[Any]:
    if len(groups) == 1:
        yield game.grand_value()
        return
    alone, calls = game.standalone() if isinstance(game, Game) else {}, 0
    for group in groups:
        if len(group) == 1 and alone:
            yield alone[group[0]]
        elif (calls := calls + 1) > COMPONENTS:
            raise LimitError(f"there are more than {COMPONENTS:,} connected groups")
        else:
            yield game.value(group) if isinstance(game, Game) else game.value(group, groups)
