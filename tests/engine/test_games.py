import subprocess
import sys
from fractions import Fraction
from itertools import combinations

import networkx
import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agreeable
from agreeable import FunctionGame, TableGame, allocate
from reference import subsets
from samples import games, random_game


def values(game):
    return {s: game.value(s) for s in subsets(game.players)}


def test_a_table_from_an_array():
    array = np.array([0, 0, 0, 4, 0, 0, 0, 6.5])
    game = TableGame(array, kind="profit")
    array[3] = 99
    assert allocate(game, "nucleolus").shares == {
        0: Fraction(21, 8),
        1: Fraction(21, 8),
        2: Fraction(5, 4),
    }
    assert values(TableGame([0, 0, 4, 0, 0, 0, Fraction(13, 2)], kind="profit")) == values(game)


@pytest.mark.parametrize(
    ("value", "method"),
    [
        (0.1, "exact"),
        (Fraction(1, 3), "exact"),
        (10**40, "exact"),
        (1 / 3, "numeric"),
        (0.1 + 0.2, "numeric"),
    ],
)
def test_answers_are_labelled(value, method):
    allocation = allocate(TableGame([0, value, 1, 2], kind="cost"), "shapley")
    assert allocation.method == method
    assert isinstance(allocation.shares[0], Fraction if method == "exact" else float)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TableGame(np.zeros(6), kind="cost"), "6 values, but 2 players need 4"),
        (lambda: TableGame([0, 1, 2, 3], kind="cost", players="abc"), "3 players need 8"),
        (lambda: TableGame([5, 1, 2, 3], kind="cost"), "empty coalition"),
        (lambda: TableGame(np.array([0, 1, np.nan, 3]), kind="cost"), "value 2 is not a finite"),
        (lambda: TableGame([0, "x"], kind="cost"), "'x' is not a finite"),
        (lambda: TableGame([0, 1], kind="costs"), "'cost' or 'profit'"),
        (lambda: TableGame([0, 1, 2, 3], kind="cost", players="aa"), "'a' is repeated"),
        (lambda: TableGame([], kind="cost"), "no players"),
        (
            lambda: TableGame.from_coalitions({"a": 1, ("a", "b"): 3}, kind="cost"),
            r"\['b'\] has no value",
        ),
        (lambda: TableGame([0, 1], kind="cost").value([7]), "unknown player 7"),
        (lambda: FunctionGame(2, lambda s: "", kind="cost").value([1]), r"value of \[1\]"),
        (lambda: FunctionGame(2, lambda s: None, kind="cost").value([1]), r"\[1\], which cannot"),
        (lambda: FunctionGame(2, lambda s: 1, kind="cost", batched=True).value([1]), "each row"),
        (lambda: agreeable.as_game(42), "cannot make a game"),
    ],
)
def test_bad_games_are_named(make, message):
    with pytest.raises(agreeable.InputError, match=message):
        make()


def test_size_is_checked_before_memory_is_taken():
    with pytest.raises(agreeable.LimitError, match="samples a larger game"):
        TableGame(np.broadcast_to(0.0, 2**42), kind="profit")
    with pytest.raises(agreeable.LimitError, match="42 players"):
        allocate(FunctionGame(42, lambda s: 1 / 0, kind="cost"), "nucleolus")


def test_a_callable_is_cached():
    calls = []
    game = FunctionGame("abc", lambda s: calls.append(s) or len(s) ** 2, kind="profit")
    assert (
        allocate(game, "shapley").shares
        == allocate(game, "nucleolus").shares
        == dict.fromkeys("abc", 3)
    )
    assert game.value("ba") == 4
    assert sorted(map(sorted, calls)) == sorted(map(sorted, subsets("abc")))  # each one once


@pytest.mark.parametrize("called", [False, True])
@given(game=games(4, least=2))
def test_transforms(game, called):
    v, everyone = values(game), frozenset(game.players)
    other = random_game(1, len(everyone), game.kind)
    game = FunctionGame(game.players, game.value, kind=game.kind) if called else game
    assert values(agreeable.dual(game)) == {s: v[everyone] - v[everyone - s] for s in v}
    assert agreeable.stability(agreeable.dual(game)).epsilon == agreeable.stability(game).epsilon
    kept = game.players[:0:-1]
    assert values(agreeable.subgame(game, kept)) == {s: v[s] for s in subsets(kept)}
    for addend in (agreeable.subgame(other, other.players[::-1]), agreeable.subgame(other, kept)):
        assert values(agreeable.game_sum(game, addend)) == {
            s: v[s] + addend.value(s & set(addend.players)) for s in v
        }
    dividends = agreeable.dividends(game)
    assert {s: sum(d for t, d in dividends.items() if s >= set(t)) for s in v} == v


@given(st.lists(st.fractions(0, 5, max_denominator=4), min_size=1, max_size=5), st.randoms())
def test_classic_games(amounts, draw):
    half, count = sum(amounts) / 2, len(amounts)
    distances = np.zeros((count + 1, count + 1), int)
    for pair in combinations(range(count + 1), 2):
        distances[pair] = distances[pair[::-1]] = draw.randint(0, 5)

    def tree(s):
        graph = networkx.Graph(
            (a, b, {"weight": distances[a + 1, b + 1]}) for a, b in combinations([-1, *s], 2)
        )
        return networkx.minimum_spanning_tree(graph).size("weight")

    for game, value in (
        (
            agreeable.weighted_voting(amounts, half + 1),
            lambda s: sum(amounts[i] for i in s) >= half + 1,
        ),
        (agreeable.airport(amounts), lambda s: max(amounts[i] for i in s)),
        (agreeable.bankruptcy(half, amounts), lambda s: max(0, sum(amounts[i] for i in s) - half)),
        (agreeable.spanning_tree(distances), tree),
    ):
        table = game.table()
        assert all(
            game.value(s) == table[game.mask(s)] == value(s) for s in subsets(game.players)[1:]
        )


def test_results_become_records_and_tables():
    game = agreeable.airport({"<b>": 1, "$x$": 2})
    allocation = allocate(game, "shapley")
    frame = pandas.DataFrame(allocation.to_records())
    assert frame.to_dict("list") == {"player": ["<b>", "$x$"], "share": [0.5, 1.5]}
    assert "<td>&lt;b&gt;</td><td>1/2</td>" in allocation._repr_html_()
    assert agreeable.stability(game, allocation).to_records()[0]["stable"] is True
    assert "not empty" in agreeable.stability(game)._repr_html_()


def test_importing_and_solving_loads_no_heavy_library():
    script = "import agreeable, sys; "
    script += "agreeable.allocate(agreeable.airport([1, 2]), 'nucleolus'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "agreeable_rules" in loaded
    assert not {"matplotlib", "sympy", "typer", "rich", "numba", "igraph", "scipy"} & set(loaded)


def test_the_dual_of_a_batched_game_has_its_limit():
    vote = agreeable.dual(agreeable.weighted_voting([1] * 21, 11))
    assert allocate(vote, "banzhaf").shares[0] == Fraction(184_756, 2**20)
