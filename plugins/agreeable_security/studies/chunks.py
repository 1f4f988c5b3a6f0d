"""One piece of a study: some draws of one network in one scenario."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import attrs
import numpy as np

import agreeable
from agreeable import BaseGame, GameBuilder, InputError, Registered
from agreeable.toolkit import find, using
from agreeable_security.games.choice import Choice
from agreeable_security.studies.design import Scenario
from agreeable_security.studies.draws import draw_columns, draw_costs, draw_public
from agreeable_security.studies.measures import (
    game_measures,
    plan_measures,
    plugin_measures,
    rule_outcome,
)
from agreeable_security.studies.model_draws import ModelSample, drawn_games
from agreeable_security.studies.populations import Sample
from agreeable_security.studies.tally import Moments, Tally


@attrs.frozen(eq=False)
class Chunk:
    sample: Sample | ModelSample
    scenario: Scenario
    decimals: int
    seed: tuple[int, int]
    draws: range
    plugins: tuple[Registered, ...]
    each_draw: bool = False


def run_chunk(chunk: Chunk) -> Tally:
    with using(chunk.plugins):
        return _tallied(chunk)


def _tallied(chunk: Chunk) -> Tally:
    scenario, unit = chunk.scenario, Fraction(1, 10**chunk.decimals)
    rules = [r for r in scenario.rules if len(chunk.sample.ids) <= r.get("most_firms", np.inf)]
    together, games = _drawn(chunk)
    # For each measure, its value in each draw that decided it.
    measures: dict[str, dict[int, int]] = defaultdict(dict)
    measures |= {name: dict(zip(chunk.draws, own, strict=True)) for name, own in together.items()}
    shares: dict[str, list[list[int]]] = defaultdict(list)
    one_by_one = rules or scenario.measures or not together
    for draw, (game, seen) in zip(chunk.draws if one_by_one else (), games, strict=False):
        seen |= plugin_measures(scenario.measures, game)
        for rule in rules:
            outcome, allocation = rule_outcome(game, rule, chunk.seed[0] + draw)
            seen |= {f"{rule['label']}: {key}": value for key, value in outcome.items()}
            if allocation:
                shares[rule["label"]].append([round(x / unit) for x in allocation.shares.values()])
        for name, value in seen.items():
            measures[name][draw] = value
    return Tally(
        {name: Moments.of([list(values.values())]) for name, values in measures.items()},
        {name: Moments.of(list(zip(*rows, strict=True))) for name, rows in shares.items()},
        [(chunk.draws.start, chunk.draws.stop)],
        [
            (draw, {name: values[draw] for name, values in measures.items() if draw in values})
            for draw in (chunk.draws if chunk.each_draw else ())
        ],
    )


def _drawn(chunk: Chunk) -> tuple[dict[str, list[int]], Iterator[tuple[BaseGame, dict[str, int]]]]:
    """The measures that are taken of all draws at once, and then each game with its own."""
    sample, scenario = chunk.sample, chunk.scenario
    drawing = scenario.costs, chunk.decimals, chunk.seed, chunk.draws
    if isinstance(sample, ModelSample):
        return {}, ((game, {}) for game in drawn_games(sample.model, *drawing))
    choice = Choice(sample.network, find(GameBuilder, scenario.information))
    costs, public = draw_costs(sample, *drawing), draw_public(sample, scenario.public, *drawing[2:])

    def games() -> Iterator[tuple[BaseGame, dict[str, int]]]:
        columns = draw_columns(sample, scenario.columns, *drawing[1:])
        for own, loss, cost, flags, extra in zip(*costs, public, columns, strict=True):
            network = attrs.evolve(
                sample.network,
                intrinsic_cost=own,
                penalty=loss,
                cost=cost,
                public=flags,
                unit=Fraction(1, 10**chunk.decimals),
            )
            network = network.with_columns(**extra) if extra else network
            game = agreeable.as_game(network, information=scenario.information)
            if len(game.players) != len(network.ids):
                raise InputError("a study needs a game whose players are the network's firms")
            yield game, {} if choice.built_in else game_measures(game, network)

    if not choice.built_in:
        return {}, games()
    seen = {"private": False, "public": True}.get(scenario.information, public)
    return plan_measures(sample.network, np.asarray(seen), *costs), games()
