"""Counts the winning coalitions of a few voters, however many digits their weights have.

The voters are split in two. For each group from one half, a search in the sorted other half counts
the groups that complete it. That takes about 2**(n/2) steps.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable.games.classics.counting import Absences, Counted, banzhaf_mean, shapley_mean
from agreeable.games.tables import membership, sizes, subset_sums
from agreeable.work import spend
from agreeable_schemas.amounts import Floats, Integers

HALVED_VOTERS = 44
_SEARCH_STEPS = 6


def steps_by_halves(game: Absences, *, shapley: bool) -> float:
    half = -(-len(game.weights) // 2)
    if len(game.weights) > HALVED_VOTERS:
        return math.inf
    classes = half + 1 if shapley or game.most is not None else 1
    # Each further quota repeats the search for about a third of the bits of a position.
    return float(_SEARCH_STEPS * 2 * 2**half * classes * max(1, half / 3) ** (len(game.room) - 1))


def count_by_halves(game: Absences, *, shapley: bool) -> Counted:
    spend(steps_by_halves(game, shapley=shapley))
    count, middle = len(game.weights), len(game.weights) // 2
    first, second = game.weights[:middle], game.weights[middle:]
    sized = shapley or game.most is not None
    everyone, of_first = _winning(game, first, second, sized)
    _, of_second = _winning(game, second, first, sized)
    mean = shapley_mean(count, count + 1) if shapley else banzhaf_mean(count)
    return Counted([mean(everyone, own) for own in (*of_first, *of_second)], everyone.sum())


def _winning(
    game: Absences, own: Sequence[tuple[int, ...]], others: Sequence[tuple[int, ...]], sized: bool
) -> tuple[NDArray[Any], NDArray[Any]]:
    """By size, the absent sets that fit: all of them, and those with each of the `own` voters."""
    points, limits = [], []
    for quota, room in enumerate(game.room):
        distinct, ranks = np.unique(_sums(others, quota, room), return_inverse=True)
        points.append(ranks)
        limits.append(np.searchsorted(distinct, room - _sums(own, quota, room), "right") - 1)
    order = np.argsort(limits[0], kind="stable")  # sorted searches stay in the processor's cache
    ranked, bounds = np.array(points), np.array(limits)[:, order]
    own_sizes, their_sizes = sizes(len(own))[order], sizes(len(others)) * sized
    most = len(game.weights) if game.most is None else game.most

    by_size = np.zeros((len(own) + 1, len(game.weights) + 1))
    for size in range(min(int(their_sizes.max()), most) + 1):
        theirs = ranked[:, their_sizes == size]
        hopeful = (own_sizes <= most - size) & (bounds >= theirs.min(axis=1)[:, None]).all(axis=0)
        asked, counts = bounds[:, hopeful], np.zeros(len(order))
        one_group = (np.zeros(rows.shape[1], np.int64) for rows in (theirs, asked))
        counts[order[hopeful]] = _below(theirs, asked, *one_group)
        by_size[:, size : size + len(own) + 1] += _by_player_and_size(counts, len(own))
    whole = by_size.astype(np.int64).astype(object)  # the floats were whole, and below 2**53
    return whole[-1], whole[:-1]


def _sums(weights: Sequence[tuple[int, ...]], quota: int, room: int) -> NDArray[Any]:
    column = [weight[quota] for weight in weights]
    return subset_sums(np.array(column, np.int64 if sum(column) + room < 2**62 else object))


def _below(points: Integers, limits: Integers, groups: Integers, asked: Integers) -> Integers:
    """For each column of `limits`, how many columns of `points` are nowhere above it.

    Only those count whose group is the one `asked` for. Sorted by the first row, the candidates
    are a run. That splits into blocks whose lengths are powers of two, as in a Fenwick tree, and
    the blocks are the groups for the remaining rows.
    """
    keys = groups << 32 | points[0]
    order = np.argsort(keys)
    members = np.bincount(groups, minlength=asked.max(initial=0) + 1)
    starts = np.cumsum(members) - members
    lengths = np.searchsorted(keys[order], asked << 32 | limits[0], "right") - starts[asked]
    if len(points) == 1:
        return np.asarray(lengths)
    places, counts = np.arange(len(order)), np.zeros(len(lengths), np.int64)
    within, rest, start = places - starts[groups[order]], points[1:, order], starts[asked]
    for level in range(int(lengths.max(initial=0)).bit_length()):
        used, asking = within >> level & 1 == 0, np.flatnonzero(lengths >> level & 1)
        blocks = (places - within % (1 << level))[used]
        wanted = start[asking] + (lengths[asking] >> level + 1 << level + 1)
        counts[asking] += _below(rest[:, used], limits[1:, asking], blocks, wanted)
    return counts


def _by_player_and_size(table: Floats, players: int) -> Floats:
    """A table's sums by size: over the coalitions with each player, and in a last row over all."""
    low = players // 2
    matrix, rows = table.reshape(-1, 1 << low), []
    for lines, own in ((matrix.T, low), (matrix, players - low)):
        others = players - own
        by_others = lines @ (sizes(others)[:, None] == np.arange(others + 1)).astype(float)
        shifted = np.zeros((1 << own, players + 1))
        columns = sizes(own)[:, None] + np.arange(others + 1)
        np.put_along_axis(shifted, columns, by_others, axis=1)
        rows += [shifted[flags].sum(axis=0) for flags in membership(np.arange(1 << own), own).T]
    return np.array([*rows, shifted.sum(axis=0)])
