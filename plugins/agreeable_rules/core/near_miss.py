"""What a verdict says when a solver's error alone may have decided it."""

from agreeable import Amount, FunctionGame, Game, ListedGame, TableGame
from agreeable.toolkit import is_expression, peek, shown

# A miss is near within one of this many parts of the total, or within a multiple of the tolerance.
# Solvers of integer programs stop within a part in 10,000 by default.
_PARTS, _TIMES = 1000, 10


def near_miss(game: Game, miss: Amount, slack: float) -> str:
    """The sentence to add to a verdict's reason, or nothing if the miss is not small."""
    if is_expression(miss) or not (slack or type(game) in (FunctionGame, ListedGame, TableGame)):
        return ""
    if abs(peek(miss)) > max(abs(peek(game.grand_value())) / _PARTS, _TIMES * slack):
        return ""
    return (
        f". The miss is only {shown(abs(peek(miss)), 2)}: if the values may be off by that much, "
        "give the game a larger `tolerance`"
    )
