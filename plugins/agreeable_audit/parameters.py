"""A model's parameters by number, and how far each lies from a player."""

import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable import LimitError, Player
from agreeable.protocols import Scaled
from agreeable.toolkit import BaseModel, as_model, shared_unit
from agreeable_schemas import Parameter

__all__ = ["Parameter", "Parameters"]


class Parameters:
    """Those of a model, or of anything that has one, numbered from 0."""

    def __init__(self, source: Any) -> None:
        self.model: BaseModel = as_model(source)
        if self.model.step < sys.float_info.min:  # the points to test are chosen in floats
            raise LimitError("these amounts are too small to audit; state them in a smaller unit")
        self.all, self.bounds = self.model.variables, self.model.bounds
        self.values: list[Any] = self.model.point.tolist()
        self.players, edges = self.model.graph()
        self._partners: dict[Player, set[Player]] = {player: set() for player in self.players}
        for one, other in edges:
            self._partners[one].add(other)
            self._partners[other].add(one)

    def follow(self, players: Iterable[Player]) -> None:
        """Take the game's own players, as a plugin's game may reorder, drop or add some."""
        self.players = list(players)
        self._partners |= {player: set() for player in self.players if player not in self._partners}

    def __len__(self) -> int:
        return len(self.all)

    @cached_property
    def step(self) -> Fraction:
        return self.model.step

    @cached_property
    def sizes(self) -> NDArray[np.float64]:
        return np.abs(self.model.point.floats())

    @cached_property
    def leeway(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """How many steps each can fall and rise within its domain."""
        step, pairs = self.step, zip(self.values, self.bounds, strict=True)
        rooms = [
            [math.inf if abs(end) == math.inf else abs(end - value) // step for end in ends]
            for value, ends in pairs
        ]
        down, up = np.array(rooms, object).T
        return down, up

    def point(self, steps: NDArray[Any]) -> Scaled:
        """The values after each has moved by so many steps."""
        now = self.model.point
        unit = shared_unit(now.unit, self.step)
        return Scaled(now.counted_in(unit).astype(object) + steps * int(self.step / unit), unit)

    def with_fine_step(self) -> "Parameters":
        """With a step far below even the smallest value, as far as the model can hold one."""
        finer, point = Parameters(self.model), self.model.point
        finer.follow(self.players)
        least = self.sizes[self.sizes > 0].min(initial=math.inf)
        with suppress(LimitError):
            while least < 10**7 * finer.step:
                step = finer.step / 10
                # With room for the values to grow.
                self.model.moved(Scaled(4 * point.counted_in(step).astype(object) + 1, step))
                finer.step = step
        return finer

    def distances(self, player: Player, numbers: Iterable[int]) -> dict[Any, int | None]:
        """To the owners of these parameters, ignoring direction. None where no path leads."""
        wanted = dict.fromkeys(owner for number in numbers for owner in self.all[number].owners)
        # Most shares name only partners, and skipping the search keeps those audits linear.
        if wanted.keys() - {player} <= self._partners[player]:
            return {owner: int(owner != player) for owner in wanted}
        (steps,) = self._graph.distances(self._places[player], [self._places[o] for o in wanted])
        return {o: int(d) if d < math.inf else None for o, d in zip(wanted, steps, strict=True)}

    def reach(self, number: int, distances: dict[Any, int | None]) -> int | None:
        """A link lies one past its nearer end. What everyone knows has reach 0."""
        steps = [distances[owner] for owner in self.all[number].owners]
        known = [step for step in steps if step is not None]
        if len(known) < len(steps):
            return None
        return max([min(known, default=0) + (len(known) == 2), *known])

    def owners(self, number: int, player: Player) -> frozenset[Player]:
        """The others in whose function the parameter may stand. Empty for the player's own."""
        return frozenset(self.all[number].owners) - {player}

    def apart(self, one: int, other: int, player: Player) -> bool:
        """Whether no one player's function could hold both parameters."""
        first, second = self.owners(one, player), self.owners(other, player)
        return bool(first and second and first.isdisjoint(second))

    def triangles(self, numbers: Iterable[int], player: Player) -> Iterator[tuple[int, ...]]:
        """Parameters of three links among three others. Each two share an owner, and all do not."""
        on: dict[frozenset[Player], list[int]] = {}
        for number in numbers:
            if len(ends := self.owners(number, player)) == 2:
                on.setdefault(ends, []).append(number)
        for one, other in combinations(on, 2):
            if on.get(one ^ other, [-1])[0] > on[other][0]:
                yield from product(on[one], on[other], on[one ^ other])

    def reaches(self, number: int) -> NDArray[np.float64]:
        """The `reach` of one parameter from every player, with infinity in place of None."""
        if not (owners := self.all[number].owners):
            return np.zeros(len(self.players))
        found = map(self._steps_from, owners)
        steps = np.array([[own.get(p, math.inf) for p in self.players] for own in found], float)
        return np.asarray(np.maximum(steps.min(axis=0) + (len(owners) == 2), steps.max(axis=0)))

    def components(self) -> list[list[Player]]:
        """The groups of players that links connect."""
        groups, seen, everyone = [], set[Player](), set(self.players)
        for player in self.players:
            if player not in seen:
                connected = self._steps_from(player).keys() & everyone
                groups.append(sorted(connected, key=self._places.__getitem__))
                seen.update(groups[-1])
        return groups

    def _steps_from(self, start: Player) -> dict[Player, int]:
        """By breadth-first search. A few of these take less time than importing igraph."""
        steps, queue = {start: 0}, [start]
        for player in queue:
            for partner in self._partners[player]:
                if partner not in steps:
                    steps[partner] = steps[player] + 1
                    queue.append(partner)
        return steps

    @cached_property
    def _places(self) -> dict[Player, int]:
        return {player: place for place, player in enumerate(self._partners)}

    @cached_property
    def _graph(self) -> Any:
        import igraph

        edges = [(self._places[one], self._places[other]) for one, other in self.model.graph()[1]]
        return igraph.Graph(len(self._places), edges)

    def __getattr__(self, name: str) -> Any:
        """The released class had these, which are now its model's."""
        if name not in ("network", "units", "with_units"):
            raise AttributeError(name)
        return getattr(self.model, name)

    def __reduce__(self) -> tuple[Any, ...]:
        # A result needs the names and values, and the model's function may be a lambda.
        return Parameters, (self.model.running(as_model),)

    def __setstate__(self, released: dict[str, Any]) -> None:
        vars(self).update(vars(Parameters(released["network"])))
