"""What a verdict says when a solver's error alone may have decided it."""

from agreeable.amounts.expressions import is_expression
from agreeable.amounts.scaled import Amount
from agreeable.amounts.tolerance import shown
from agreeable.amounts.tracing import peek
from agreeable.games.base import BaseGame
from agreeable.games.function_game import FunctionGame
from agreeable.games.listed_game import ListedGame
from agreeable.games.table_game import TableGame

# A miss is near within one of this many parts of the total, or within a multiple of the tolerance.
# Solvers of integer programs stop within a part in 10,000 by default.
_PARTS, _TIMES = 1000, 10


def near_miss(game: BaseGame, miss: Amount, slack: float) -> str:
    """The sentence to add to a verdict's reason, or nothing if the miss is not small."""
    if is_expression(miss) or not (slack or type(game) in (FunctionGame, ListedGame, TableGame)):
        return ""
    if abs(peek(miss)) > max(abs(peek(game.grand_value())) / _PARTS, _TIMES * slack):
        return ""
    return (
        f". The miss is only {shown(abs(peek(miss)), 2)}: if the values may be off by that much, "
        "give the game a larger `tolerance`"
    )
