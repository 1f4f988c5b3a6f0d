"""Power indices of simple games, in which every coalition wins 1 or loses 0."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import agreeable
from agreeable import Amount, Game, NoAllocation
from agreeable.protocols import Scaled, own_solution
from agreeable.toolkit import (
    Flags,
    halves,
    listing,
    shown,
    sizes,
    tabulate,
    tolerance_of,
)
from agreeable_rules.values.proportional import is_zero

_Power: TypeAlias = Mapping[Any, Amount]

_AXIOMS = ("symmetry", "null-player")
_SIMPLE = "this index is for simple games, in which a coalition wins 1 or loses 0"


@agreeable.rule("deegan-packel", satisfies=("efficiency", *_AXIOMS))
def deegan_packel(game: Game) -> _Power:
    """Minimal winning coalitions are equally likely, and each splits the prize equally.

    A winning coalition is minimal if it needs every member. Player i gets the sum
    of 1 / |S| over those with i, divided by their number. It has no options, and an
    answer only in a monotone profit game of values 0 and 1 that everyone together
    wins.

    Axioms: efficiency, symmetry and null player. More weight can mean less power.

    Work: a table.

    Source: Deegan and Packel (1978).
    """
    wins = _winning(game)
    critical, members = _critical(wins), sizes(len(game.players))
    return _normalized(game, _split_equally(wins, critical * (critical == members)))


@agreeable.rule("public-good", satisfies=("efficiency", *_AXIOMS))
def public_good(game: Game) -> _Power:
    """Power in proportion to the number of minimal winning coalitions that a player is in.

    A winning coalition is minimal if it needs every member. It has no options, and
    an answer only in a monotone profit game of values 0 and 1 that everyone
    together wins.

    Axioms: efficiency, symmetry and null player. More weight can mean less power.

    Work: a table.

    Source: Holler (1982).
    """
    wins = _winning(game)
    minimal = wins & (_critical(wins) == sizes(len(game.players)))
    counts = (np.count_nonzero(halves(minimal, bit)[1]) for bit in range(len(game.players)))
    return _normalized(game, [Fraction(int(count)) for count in counts])


@agreeable.rule("johnston", satisfies=("efficiency", *_AXIOMS))
def johnston(game: Game) -> _Power:
    """Each winning coalition gives one point, split equally among the members that it needs.

    Power is in proportion to points. It has no options, and an answer only in a
    monotone profit game of values 0 and 1 that everyone together wins.

    Axioms: efficiency, symmetry and null player.

    Work: a table.

    Source: Johnston (1978).
    """
    wins = _winning(game)
    return _normalized(game, _split_equally(wins, _critical(wins)))


@agreeable.rule("coleman-initiate", satisfies=_AXIOMS)
def coleman_initiate(game: Game) -> _Power:
    """The fraction of the losing coalitions that a player makes win by joining.

    It has no options, and an answer only in a monotone profit game of values 0 and
    1 that everyone together wins. Weighted voting needs no table.

    Axioms: symmetry and null player, but not efficiency.

    Work: counting, or a table.

    Source: Coleman (1971).
    """
    return _coleman(game, "coleman-initiate", among_winning=False)


@agreeable.rule("coleman-prevent", satisfies=_AXIOMS)
def coleman_prevent(game: Game) -> _Power:
    """The fraction of the winning coalitions that a player makes lose by leaving.

    It has no options, and an answer only in a monotone profit game of values 0 and
    1 that everyone together wins. Weighted voting needs no table.

    Axioms: symmetry and null player, but not efficiency.

    Work: counting, or a table.

    Source: Coleman (1971).
    """
    return _coleman(game, "coleman-prevent", among_winning=True)


def _winning(game: Game) -> Flags:
    if game.kind != "profit":
        raise NoAllocation(f"{_SIMPLE}, and this is a cost game")
    grand = game.grand_value()
    if not is_zero(grand - 1, tolerance_of(game, Scaled.of([grand]))):
        raise NoAllocation(f"{_SIMPLE}, and here everyone together gets {shown(grand)}")
    table = tabulate(game)
    if slack := tolerance_of(game, table):
        wins, loses = (np.abs(table.floats() - value) <= slack for value in (1, 0))
    else:
        wins, loses = (np.asarray(table.units == value, bool) for value in (table.units[-1], 0))
    if (other := wins == loses).any():
        mask = int(other.argmax())
        raise NoAllocation(
            f"{_SIMPLE}, and {listing(game.members(mask))} gets {shown(table[mask])}"
        )
    for bit, player in enumerate(game.players):
        without, including = halves(wins, bit)
        if (without & ~including).any():
            raise NoAllocation(
                f"this index is for monotone games, and here {player} can make a winning "
                "coalition lose by joining"
            )
    return wins


def _swings(wins: Flags) -> Iterator[Flags]:
    """For each player, which of the coalitions with it win only because of it."""
    for bit in range(len(wins).bit_length() - 1):
        without, including = halves(wins, bit)
        yield including & ~without


def _critical(wins: Flags) -> NDArray[np.uint8]:
    """The table of how many members each coalition cannot win without."""
    counts = np.zeros(len(wins), np.uint8)
    for bit, swings in enumerate(_swings(wins)):
        halves(counts, bit)[1][swings] += 1
    return counts


def _split_equally(wins: Flags, among: NDArray[Any]) -> list[Fraction]:
    """Each player's sum of 1 / `among` over its swings, leaving out those where that is 0."""
    tallies = (np.bincount(halves(among, bit)[1][own]) for bit, own in enumerate(_swings(wins)))
    return [
        sum(
            (Fraction(times, ways) for ways, times in enumerate(tally.tolist()) if ways), Fraction()
        )
        for tally in tallies
    ]


def _coleman(game: Game, rule: str, *, among_winning: bool) -> _Power:
    if known := own_solution(game, rule):
        return known.shares
    wins = _winning(game)
    count = int(np.count_nonzero(wins == among_winning))
    shares = (Fraction(int(np.count_nonzero(swings)), count) for swings in _swings(wins))
    return dict(zip(game.players, shares, strict=True))


def _normalized(game: Game, points: list[Fraction]) -> _Power:
    whole = sum(points)
    return {player: own / whole for player, own in zip(game.players, points, strict=True)}
