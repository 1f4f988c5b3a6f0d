"""What a best set loses without each of its firms, with no cut for each.

The savings are first split so that no firm loses. When a firm leaves, its partners lose their parts
of its links, and make that up from others' slack along paths. What they cannot make up is what they
spare by dropping out, with all the firms that they reached. The split is then put back.
"""

from typing import Any, NamedTuple

import numpy as np

from agreeable.toolkit import BudgetSpent, Flags, Integers, spend
from agreeable_security.agreements.payments import rebalance
from agreeable_security.algorithms.jit import Jit
from agreeable_security.algorithms.searching import Counting, run_search
from agreeable_security.games.savings import Savings

# The search stops after the first, unless at its pace it will finish within the second.
TRIAL_STEPS, LIMIT_STEPS = 400_000_000, 5_000_000_000
_FIRST_STEPS, _MOST_STEPS = 20_000, 20_000_000  # in one call


class Departures(NamedTuple):
    lost: Integers  # of the greatest gain
    exposed: Integers  # the cost of the links into the firm from watched firms that then drop out


def departures(savings: Savings, watched: Flags | None = None, *, safe: bool = False) -> Departures:
    """All the firms together must be a best set. If `safe`, the one that leaves passes no risk.

    Past the limit of work, it has only the first firms.
    """
    count, saving, adjacency = len(savings), savings.saving, savings.adjacency
    paid, excess = rebalance(adjacency, saving // 2, 0, saving, -savings.split(saving // 2))
    held = np.concatenate([paid, saving - paid])
    found = Departures(-savings.dropped().surplus, np.zeros(count, np.int64))
    watched = np.zeros(count, bool) if watched is None else watched
    state = held, held.copy(), -excess, -excess, *np.full((3, count), -1), np.full(len(paid), -1)
    scratch = *np.empty((4, count), np.int64), np.empty(len(paid), np.int64), np.zeros(1, np.int64)

    def search() -> Counting:
        done, steps = 0, _FIRST_STEPS
        while True:
            given = *adjacency, saving, watched, safe, done, steps
            done, taken = _leave(*given, *found, *state, *scratch, work=steps)
            spend(max(0, taken - steps))
            steps = min(4 * steps, _MOST_STEPS)
            yield done

    done = run_search("trying {} firms", count, search(), TRIAL_STEPS, to_finish=LIMIT_STEPS)
    return Departures(found.lost[:done], found.exposed[:done])


def flips(savings: Savings, best: Flags) -> Integers:
    """What the greatest gain falls by if each firm is forced out of the `best` set, or into it."""
    falls = np.zeros(len(savings), np.int64)
    for side, own in ((best, savings.among(best)), (~best, savings.given(~best, best).dropped())):
        if len(lost := departures(own).lost) < len(own):
            raise BudgetSpent("these firms take more than the limit of work")
        falls[side] = lost
    return falls


@Jit
def _leave(
    start: Any,
    other: Any,
    arc: Any,
    saving: Any,
    watched: Any,
    safe: bool,
    firm: int,
    allowed: int,
    lost: Any,
    exposed: Any,
    held: Any,
    held_before: Any,
    slack: Any,
    slack_before: Any,
    gone: Any,
    moved: Any,
    seen: Any,
    changed: Any,
    queue: Any,
    parent: Any,
    via: Any,
    moved_firms: Any,
    changed_links: Any,
    searches: Any,
) -> tuple[int, int]:
    # `gone`, `moved` and `changed` hold the firm at whose departure that last happened.
    links, steps = len(saving), 0
    while firm < len(slack) and steps < allowed:
        gone[firm], firms_moved, links_changed = firm, 0, 0
        for entry in range(start[firm], start[firm + 1]):
            partner = other[entry]
            if moved[partner] != firm:
                moved[partner], moved_firms[firms_moved] = firm, partner
                firms_moved += 1
            slack[partner] -= held[(arc[entry] + links) % (2 * links)]
            if safe and arc[entry] < links:
                slack[partner] += saving[arc[entry]]
                lost[firm] -= saving[arc[entry]]
        partners = firms_moved
        steps += 5 + partners
        for position in range(partners):
            needy = moved_firms[position]
            while slack[needy] < 0 and gone[needy] != firm:
                searches[0] += 1
                seen[needy], queue[0], index, reached, blocked = searches[0], needy, 0, 1, False
                before = slack[needy]
                while index < reached and slack[needy] < 0 and not blocked:
                    here = queue[index]
                    index += 1
                    for entry in range(start[here], start[here + 1]):
                        steps += 1
                        there = other[entry]
                        back = arc[entry] + links if arc[entry] < links else arc[entry] - links
                        if seen[there] == searches[0] or gone[there] == firm or held[back] == 0:
                            continue
                        seen[there], parent[there], via[there] = searches[0], here, back
                        if slack[there] > 0:
                            amount, step = min(slack[there], -slack[needy]), there
                            while step != needy:
                                amount, step = min(amount, held[via[step]]), parent[step]
                            step = there
                            while step != needy:
                                steps += 2
                                link = via[step] % links
                                if changed[link] != firm:
                                    changed[link], changed_links[links_changed] = firm, link
                                    links_changed += 1
                                held[via[step]] -= amount
                                held[(via[step] + links) % (2 * links)] += amount
                                blocked = blocked or (step != there and held[via[step]] == 0)
                                step = parent[step]
                            if moved[there] != firm:
                                moved[there], moved_firms[firms_moved] = firm, there
                                firms_moved += 1
                            slack[there] -= amount
                            slack[needy] += amount
                            if blocked or slack[needy] == 0:
                                break
                        if held[back] > 0:
                            queue[reached] = there
                            reached += 1
                if slack[needy] == before:
                    for index in range(reached):
                        gone[queue[index]] = firm
                        lost[firm] += slack[queue[index]]
        for entry in range(start[firm], start[firm + 1]):
            if arc[entry] >= links and gone[other[entry]] == firm and watched[other[entry]]:
                exposed[firm] += saving[arc[entry] - links]
        for index in range(firms_moved):
            slack[moved_firms[index]] = slack_before[moved_firms[index]]
        for index in range(links_changed):
            link = changed_links[index]
            held[link], held[link + links] = held_before[link], held_before[link + links]
        firm += 1
    return firm, steps
