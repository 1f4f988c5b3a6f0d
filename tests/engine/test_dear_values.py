"""A slow function is asked once for each coalition, where the caller says, and nothing is lost."""

import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context

import numpy as np
import pytest

import agreeable
from agreeable import FunctionGame
from agreeable.games import evaluator

CALLS = [
    lambda game, **means: agreeable.allocate(game, "shapley", **means).shares,
    lambda game, **means: agreeable.allocate(game, "nucleolus", **means).shares,
    lambda game, **means: agreeable.allocate(game, "gately", **means).shares,
    lambda game, **means: agreeable.allocate(game, "shapley", samples=300, **means).shares,
    lambda game, **means: agreeable.allocate(game, "banzhaf", samples=40, **means).shares,
    lambda game, **means: agreeable.allocate(game, "shapley", evaluations=40, **means).shares,
    lambda game, **means: agreeable.allocate(agreeable.dual(game), "shapley", **means).shares,
    lambda game, **means: agreeable.allocate(game + game, "shapley", **means).shares,
    lambda game, **means: agreeable.stability(game, **means).epsilon,
]


def cost(members):
    return sum(p + 1 for p in members) ** 0.5


class Recorder:
    def __init__(self, batched=False, failing=None):
        self.asked, self.threads, self.batched, self.failing = [], set(), batched, failing

    def __call__(self, given):
        groups = [np.flatnonzero(row).tolist() for row in given] if self.batched else [given]
        if any({*members} == self.failing for members in groups):
            raise self.error
        self.asked += [tuple(sorted(members)) for members in groups]
        self.threads.add(threading.current_thread())
        return list(map(cost, groups)) if self.batched else cost(given)

    def game(self, players=6, **options):
        return FunctionGame(
            players, self, kind="cost", batched=self.batched, baseline="share", **options
        )


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("call", CALLS)
def test_each_coalition_is_asked_for_once_on_the_executor(call, batched):
    function, ticks, cache = Recorder(batched), [], {}
    with ThreadPoolExecutor(2) as pool:
        found = call(function.game(cache=cache), executor=pool, progress=lambda *t: ticks.append(t))
    assert found == call(Recorder(batched).game())
    assert threading.current_thread() not in function.threads
    assert sorted(function.asked) == sorted(cache)
    assert ticks == sorted(ticks)
    assert all(done <= total for done, total in ticks)
    assert ticks[-1][0] == ticks[-1][1]

    again = Recorder(batched)
    assert call(again.game(cache=cache)) == found
    assert again.asked == []


@pytest.mark.parametrize("cache", [None, {}])
def test_a_large_batched_table_and_its_samples_share_their_values(monkeypatch, cache):
    monkeypatch.setattr(evaluator, "_BATCH", 16)
    function = Recorder(batched=True)
    game, plain = function.game(7, cache=cache), Recorder().game(7)
    for call in (lambda own: own.value([0, 5]), CALLS[0], CALLS[3]):
        assert call(game) == pytest.approx(call(plain))
    assert len(function.asked) == len({*function.asked}) == 127


@pytest.mark.parametrize(
    "error", [ZeroDivisionError("no plan"), SystemExit("no plan"), KeyboardInterrupt()]
)
@pytest.mark.parametrize("workers", [0, 2])
def test_a_failure_names_the_coalition_and_loses_nothing(workers, error):
    function, cache = Recorder(failing={1, 4}), {}
    function.error = error
    interrupted = isinstance(error, KeyboardInterrupt)
    expected = KeyboardInterrupt if interrupted else agreeable.PluginError
    executor = ThreadPoolExecutor(workers) if workers else nullcontext()
    with executor as pool, pytest.raises(expected) as caught:
        agreeable.allocate(function.game(cache=cache), "nucleolus", executor=pool)
    if not interrupted:
        assert f"[1, 4], the game's function raised {type(error).__name__}: no plan" in str(
            caught.value
        )
        assert caught.value.__cause__ is error
    assert len(cache) >= (1 if workers else 17)
    if not interrupted or not workers:
        assert sorted(cache) == sorted(function.asked)
    resumed, before = Recorder(), len(cache)
    assert CALLS[1](resumed.game(cache=cache)) == CALLS[1](Recorder().game())
    assert len(resumed.asked) == 63 - before


def test_an_interruption_keeps_the_calls_that_were_under_way():
    def interrupt(done, _):
        if done >= 5:
            raise KeyboardInterrupt

    function, cache = Recorder(), {}
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        agreeable.allocate(function.game(cache=cache), "shapley", executor=pool, progress=interrupt)
    assert sorted(cache) == sorted(function.asked)


def test_a_cache_keeps_the_coalitions_that_cannot_form():
    cache, sizes = {}, {1: 10, 3: 24}
    game = FunctionGame("CAB", lambda members: sizes.get(len(members)), kind="cost", cache=cache)
    assert agreeable.stability(game).epsilon == -2
    assert (cache["C", "A"], cache["C", "A", "B"]) == (None, 24)
    assert (
        agreeable.stability(FunctionGame("CAB", pytest.fail, kind="cost", cache=cache)).epsilon
        == -2
    )


def test_progress_keeps_its_total_when_a_coalition_cannot_form():
    ticks = []
    game = FunctionGame(4, lambda s: None if s == {0, 1} else cost(s), kind="cost")
    agreeable.allocate(game, "nucleolus", progress=lambda *tick: ticks.append(tick))
    assert ({total for _, total in ticks}, ticks[-1]) == ({15}, (15, 15))


def test_other_processes_take_any_function():
    class Awkward(Exception):
        def __init__(self, code, text):
            super().__init__(f"{code}: {text}")

    def infeasible(members):
        raise Awkward(7, "infeasible")

    def solved(function):
        game = FunctionGame(3, function, kind="cost", baseline="share")
        return agreeable.allocate(game, "shapley", executor=pool).shares

    lock = threading.Lock()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sum(solved(lambda members: os.getpid()).values()) != os.getpid()
        with pytest.raises(agreeable.PluginError, match=r"coalition \[\d.*Awkward: 7: infeasible"):
            solved(infeasible)
        with pytest.warns(agreeable.Notice, match="cannot be sent"):
            assert sum(solved(lambda members: lock and os.getpid()).values()) == os.getpid()
