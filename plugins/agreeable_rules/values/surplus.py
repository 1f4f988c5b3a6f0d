"""Rules that need 2n + 1 values: of each player alone, of all but each player, and of all."""

from collections.abc import Iterator
from typing import Any

import agreeable
from agreeable import Amount, Game, LimitError, Player
from agreeable.protocols import Scaled
from agreeable.toolkit import PYTHON_STEP, add_up, prefetch, spend, tolerance_of
from agreeable_rules.values.proportional import is_zero

# Each of n values takes n steps, or a cut.
MOST_PLAYERS = 15_000


@agreeable.rule("cis", satisfies=("efficiency", "symmetry"))
def cis(game: Game) -> dict[Any, Amount]:
    """Each player's stand-alone value, and an equal part of what is left.

        x(i) = v(i) + (v(N) - the sum of all v(j)) / n

    This is the centre of the imputation set, if that is not empty. It always
    exists, has no options, and needs no table.

    Axioms: efficiency, symmetry and additivity. A null player gets its part too.

    Work: n + 1 values.

    Source: Driessen and Funaki (1991).
    """
    alone = game.standalone()
    grand, *own = Scaled.of([game.grand_value(), *(alone[p] for p in game.players)]).tolist()
    return _with_equal_parts(game, own, grand)


@agreeable.rule("ensc", satisfies=("efficiency", "symmetry"))
def ensc(game: Game) -> dict[Any, Amount]:
    """What each player adds by joining last, and an equal part of what is left.

    With the separable cost or contribution s(i) = v(N) - v(N - i),

        x(i) = s(i) + (v(N) - the sum of all s(j)) / n.

    The name is short for the egalitarian non-separable contribution. It always
    exists, has no options, and needs no table.

    Axioms: efficiency, symmetry and additivity. A null player gets its part too.

    Work: 2n + 1 values.

    Source: Driessen and Funaki (1991).
    """
    _, separable, grand, _ = first_and_last(game)
    return _with_equal_parts(game, separable, grand)


@agreeable.rule("aca", satisfies=("efficiency", "symmetry", "null-player"))
def aca(game: Game) -> dict[Any, Amount]:
    """Separable costs, and the rest in proportion to the alternate costs avoided.

    With the separable cost s(i) = c(N) - c(N - i), and r(i) = c(i) - s(i) avoided,

        x(i) = s(i) + (c(N) - the sum of all s(j)) * r(i) / (the sum of all r(j)).

    Profits have the same formula. It has no options and needs no table. It has no
    answer if the r(j) add up to 0 and something is left to share.

    Axioms: efficiency, symmetry and null player. It can miss the core.

    Work: 2n + 1 values.

    Source: Ransmeier (1942); Straffin and Heaney (1981).
    """
    alone, separable, grand, slack = first_and_last(game)
    avoided = [own - last for own, last in zip(alone, separable, strict=True)]
    left, whole = grand - add_up(separable), add_up(avoided)
    if not is_zero(whole, slack * len(alone)):
        ratio = left / whole
        return {p: s + r * ratio for p, s, r in zip(game.players, separable, avoided, strict=True)}
    if not is_zero(left, slack * len(alone)):
        raise agreeable.NoAllocation(
            "the alternate costs avoided add up to 0, so they cannot be scaled"
        )
    if slack:
        return _with_equal_parts(game, separable, grand)
    return dict(zip(game.players, separable, strict=True))


def first_and_last(game: Game) -> tuple[list[Amount], list[Amount], Amount, float]:
    """What each player adds by joining first, and last; the total; and the rounding allowed."""
    if (count := len(game.players)) > MOST_PLAYERS:
        raise LimitError(
            f"this rule needs the value of all but each player, and is limited to "
            f"{MOST_PLAYERS:,} players; this game has {count:,}"
        )
    players, alone = tuple(game.players), game.standalone()
    spend(PYTHON_STEP * count**2)

    def all_but_one() -> Iterator[tuple[Player, ...]]:
        return (players[:k] + players[k + 1 :] for k in range(count))

    prefetch(game, all_but_one())
    without = [game.value(rest) if rest else 0 for rest in all_but_one()]
    values = Scaled.of([game.grand_value(), *(alone[p] for p in players), *without])
    grand, *amounts = values.tolist()
    return (
        amounts[:count],
        [grand - rest for rest in amounts[count:]],
        grand,
        tolerance_of(game, values),
    )


def _with_equal_parts(game: Game, bases: list[Amount], grand: Amount) -> dict[Any, Amount]:
    part = (grand - add_up(bases)) / len(bases)
    return {player: base + part for player, base in zip(game.players, bases, strict=True)}
