"""Games whose values come from a solver: priced out, missing, noisy, or behind an oracle."""

import itertools
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import agreeable
from agreeable import FunctionGame, ListedGame, TableGame
from agreeable.protocols import BlockingCoalition, Convex, Separating
from agreeable.toolkit import subset_sums
from agreeable_rules.core import separation
from reference import subsets


def listed_values(seed, *, singles=True):
    """Small whole values with ties, for some of the coalitions and for all players together."""
    draw = random.Random(seed)
    players, chance = range(draw.randint(2, 6)), draw.choice([0.2, 0.5, 0.9])
    values = {
        tuple(sorted(members)): draw.randint(0, 4 * len(members))
        for members in subsets(players)[1:]
        if (singles and len(members) == 1) or draw.random() < chance
    }
    kind = draw.choice(["cost", "profit"])
    grand = draw.randint(0, 2 * len(players)) + 2 * len(players) * (kind == "profit")
    return players, values | {tuple(players): grand}, kind


def least_level(players, values, kind, fixed=(), bounds=None):
    """The program by HiGHS. `fixed` has the coalitions whose excess is settled."""
    sign, fixed = 1 if kind == "profit" else -1, dict(fixed)

    def row(members, level):
        return [-float(p in members) for p in players] + [-level]

    free = [members for members in values if len(members) < len(players) and members not in fixed]
    held = {tuple(players): 0} | fixed
    return linprog(
        [0] * len(players) + [1],
        A_ub=[row(members, 1) for members in free] or None,
        b_ub=[-sign * values[members] for members in free] or None,
        A_eq=[row(members, 0) for members in held],
        b_eq=[excess - sign * values[members] for members, excess in held.items()],
        bounds=[*(bounds or [(None, None)] * len(players)), (None, None)],
    ), free


def nucleolus_by_programs(players, values, kind, *, rational):
    """None if there is no single one. A coalition is settled where its multiplier is not 0."""
    sign, fixed = 1 if kind == "profit" else -1, {}
    bounds = [(sign * values[p,] if rational and (p,) in values else None, None) for p in players]
    while True:
        solved, free = least_level(players, values, kind, fixed, bounds)
        if solved.status:
            return None
        duals = zip(free, solved.ineqlin.marginals, strict=True)
        fixed |= {members: solved.fun for members, dual in duals if dual < -1e-9}
        rows = [[p in members for p in players] for members in (players, *fixed)]
        if np.linalg.matrix_rank(np.array(rows, float)) == len(players):
            return [sign * share for share in solved.x[:-1]]


def oracle_of(values, kind, players):
    sign = 1 if kind == "profit" else -1
    proper = [members for members in values if len(members) < len(players)]
    return lambda x: max(proper, key=lambda s: sign * (values[s] - sum(x[p] for p in s)))


def forms_of(players, values, kind):
    """One game, with each way of saying that a coalition cannot form."""
    worst = math.inf if kind == "cost" else -math.inf

    def lookup(otherwise):
        return lambda members: values.get(tuple(sorted(members)), otherwise)

    def batch(rows):
        return np.array([lookup(worst)(np.flatnonzero(row).tolist()) for row in rows], float)

    options = {"kind": kind, "baseline": "share"}
    return [
        ListedGame(values, kind=kind, players=players),
        FunctionGame(players, lookup(None), **options),
        FunctionGame(players, batch, batched=True, **options),
    ]


@pytest.mark.parametrize("singles", [True, False])
def test_least_cores_with_missing_coalitions_equal_a_linear_program(singles):
    unbounded = 0
    for seed in range(60):
        players, values, kind = listed_values(seed, singles=singles)
        solved, free = least_level(players, values, kind)
        games = forms_of(players, values, kind)
        if free:
            oracle = oracle_of(values, kind, players)
            games.append(FunctionGame(players, games[1]._function, kind=kind, oracle=oracle))
        unbounded += solved.status == 3
        for game in games:
            core = agreeable.stability(game)
            if solved.status == 3:
                assert (core.empty, core.epsilon) == (False, None)
            else:
                assert core.epsilon == pytest.approx(solved.fun, abs=1e-7)
                assert core.empty == (solved.fun > 1e-7)
            verdict = agreeable.stability(game, core.shares)
            assert verdict.stable == (not core.empty)
            assert not core.empty or verdict.gain == pytest.approx(core.epsilon)
    assert bool(unbounded) != singles


@pytest.mark.parametrize("singles", [True, False])
@pytest.mark.parametrize("rule", ["nucleolus", "prenucleolus"])
def test_nucleoli_with_missing_coalitions_equal_a_sequence_of_programs(singles, rule):
    answered = 0
    for seed in range(50):
        players, values, kind = listed_values(seed, singles=singles)
        expected = nucleolus_by_programs(players, values, kind, rational=rule == "nucleolus")
        for game in forms_of(players, values, kind):
            if expected is None:
                with pytest.raises(agreeable.NoAllocation):
                    agreeable.allocate(game, rule)
            else:
                found = agreeable.allocate(game, rule)
                assert found.exact
                assert list(found.shares.values()) == pytest.approx(expected, abs=1e-6)
                answered += 1
    assert answered > 45


@pytest.mark.parametrize("huge", [1e6, 1e12, 1e18, 1e200])
def test_a_prohibitive_value_is_as_good_as_a_missing_one(huge):
    for seed in range(25):
        players, values, kind = listed_values(seed)
        values = {members: value / 3 for members, value in values.items()}
        out = huge if kind == "cost" else -huge
        table = [
            values.get(tuple(p for p in players if m >> p & 1), out)
            for m in range(1, 2 ** len(players))
        ]
        game = TableGame(table, kind=kind, order="bitmask")
        solved, _ = least_level(players, values, kind)
        core = agreeable.stability(game)
        assert (core.epsilon, core.empty) == (
            pytest.approx(solved.fun, abs=1e-7),
            solved.fun > 1e-7,
        )
        expected = nucleolus_by_programs(players, values, kind, rational=False)
        shares = agreeable.allocate(game, "prenucleolus").shares
        assert list(shares.values()) == pytest.approx(expected, abs=1e-6)
        short = {player: share - 0.001 for player, share in shares.items()}
        assert agreeable.stability(game, short).stable is False


@pytest.mark.parametrize("huge", [1e6, 1e12, 1e18])
def test_seven_riders_in_cars_for_two(huge):
    game = FunctionGame(
        7, lambda s: {1: 10.0, 2: 40 / 3, 7: 50.0}.get(len(s), huge), kind="cost", baseline="share"
    )
    core = agreeable.stability(game)
    assert (core.empty, core.epsilon) == (True, pytest.approx(20 / 21))
    assert agreeable.stability(game, dict.fromkeys(range(7), 0)).stable is False
    for rule in ("nucleolus", "shapley"):
        assert list(agreeable.allocate(game, rule).shares.values()) == pytest.approx([50 / 7] * 7)


@pytest.mark.parametrize(("huge", "tolerance"), [(1e9, None), (1e18, 1e-6), (1e3, 0)])
def test_an_oracle_among_prohibitive_values_gives_the_same_least_core(huge, tolerance):
    decided = 0
    for seed in range(80):
        players, values, kind = listed_values(seed, singles=False)
        if (solved := least_level(players, values, kind)[0]).status:
            continue
        out = huge if kind == "cost" else -huge
        table = {tuple(sorted(members)): out for members in subsets(players)[1:]} | values
        options = {"kind": kind, "baseline": "share", "tolerance": tolerance}
        for oracle in (oracle_of(table, kind, players), None):
            game = FunctionGame(players, lambda s, v=table: v[*sorted(s)], oracle=oracle, **options)
            core = agreeable.stability(game)
            assert core.epsilon == pytest.approx(solved.fun, abs=1e-7)
            assert core.empty == (solved.fun > 1e-7)
            assert max(map(abs, core.shares.values())) < 1e5
            decided += 1
    assert decided > 80


def test_huge_shares_do_not_widen_the_tolerance():
    game = TableGame([1e12, 1e12, 5, 10 / 3, 1e12, 1e12, 15], kind="cost", order="bitmask")
    for shares in ({0: 9e11, 1: -9e11, 2: 1 / 3}, {0: 9e11, 1: 12 - 9e11, 2: 10 / 3}):
        assert agreeable.stability(game, shares).stable is False
        assert agreeable.check(game, "efficiency", shares).holds is False


def test_rules_that_look_for_a_zero_or_a_one_take_the_tolerance():
    def game(values, kind):
        return TableGame(values, kind=kind, order="bitmask", tolerance=1e-6)

    def shares(values, kind, rule):
        return pytest.approx(
            list(agreeable.allocate(game(values, kind), rule).shares.values()), abs=2e-6
        )

    assert shares([1, 1, 2.0000015], "cost", "core-centre") == [1, 1]
    assert shares([-1e-9, 4, 4], "cost", "equal-profit") == [0, 4]
    assert shares([1e-8, 1.00000002, 0.99999995], "profit", "johnston") == [0, 1]
    assert agreeable.check(game([1 + 9e-7, 2 + 9e-7, 3 - 9e-7], "profit"), "convex")
    assert "`tolerance`" in agreeable.check(game([1, 2, 3 - 1e-5], "profit"), "convex").reason
    with pytest.raises(agreeable.NoAllocation, match="add up to 0"):
        agreeable.allocate(game([1e-8, -3e-8, 5], "profit"), "proportional")


def test_a_player_who_cannot_stand_alone_has_no_claim():
    game = ListedGame({0: 3, (0, 1): 4}, kind="cost")
    assert agreeable.check(game, "individual-rationality", {0: -5, 1: 9})
    assert not agreeable.check(game, "individual-rationality", {0: 4, 1: 0})


def test_bills_that_cancel_keep_their_core():
    bills = [1e6 / 3, -1e6 / 7, 1e6 / 7 - 1e6 / 3, 0.1 / 3]
    game = FunctionGame(4, lambda s: sum(bills[p] for p in sorted(s)), kind="cost")
    assert agreeable.stability(game).empty is False
    assert agreeable.stability(game, dict(enumerate(bills))).stable


def noisy_additive(seed, tolerance, digits=17):
    draw = random.Random(seed)
    bills = [draw.uniform(10, 90) for _ in range(5)]
    table = [sum(b for p, b in enumerate(bills) if m >> p & 1) for m in range(1, 32)]
    noisy = [round(value + draw.uniform(-1e-7, 1e-7), digits) for value in table]
    return bills, TableGame(noisy, kind="cost", order="bitmask", tolerance=tolerance)


@pytest.mark.parametrize("digits", [17, 9])
def test_every_rule_and_checker_takes_the_stated_tolerance(digits):
    rules = (
        "shapley nucleolus prenucleolus per-capita-nucleolus proportional-nucleolus tau gately aca "
        "disruption-nucleolus equal-profit dutta-ray core-centre"
    )
    for seed in range(4):
        bills, game = noisy_additive(seed, 1e-5, digits)
        core = agreeable.stability(game)
        assert (core.empty, core.method) == (False, "numeric")
        for checker in ("convex", "superadditive", "subadditive"):
            assert agreeable.check(game, checker)
        for rule in rules.split():
            found = agreeable.allocate(game, rule)
            assert found.method == "numeric"
            assert list(found.shares.values()) == pytest.approx(bills, abs=1e-5), rule
            assert sum(found.shares.values()) == pytest.approx(game.grand_value(), abs=1e-10), rule
            assert agreeable.stability(game, found).stable, rule
        moved = dict(enumerate(bills)) | {0: bills[0] + 2e-5}
        assert agreeable.stability(game, moved).stable is False
        assert agreeable.check(game, "efficiency", moved).holds is False


@pytest.mark.parametrize("digits", [17, 9])
def test_a_near_miss_says_how_near_and_names_the_option(digits):
    bills, game = noisy_additive(0, None, digits)
    values = {game.members(mask): game.table()[mask] for mask in range(1, 32)}
    errors = {s: 1e7 * (float(v) - sum(bills[p] for p in s)) for s, v in values.items()}
    core = agreeable.stability(game)
    assert core.epsilon == pytest.approx(
        1e-7 * least_level(range(5), errors, "cost")[0].fun, rel=1e-4
    )
    assert f"only {float(core.epsilon):.2g}" in core.reason
    assert "`tolerance`" in core.reason
    assert "`tolerance`" in agreeable.stability(game, dict(enumerate(bills))).reason
    assert "tolerance" not in agreeable.stability(game, dict.fromkeys(range(5), 0)).reason


@pytest.mark.parametrize("rule", ["core-centre", "equal-profit", "disruption-nucleolus"])
def test_a_rule_that_needs_the_core_names_the_option_too(rule):
    with pytest.raises(agreeable.NoAllocation, match=r"core is empty.*only 1e-07.*`tolerance`"):
        agreeable.allocate(TableGame([1, 1, 2.0000002], kind="cost"), rule)


def test_a_core_within_the_tolerance_has_a_centre():
    bills = np.array([8, 9, 7, 5, 6])
    for seed in (2, 4, 13):
        noise = np.random.default_rng(seed).uniform(-3e-7, 3e-7, 32)
        values = (subset_sums(bills) + noise)[1:]
        game = TableGame(values, kind="cost", order="bitmask", tolerance=1e-6)
        centre = agreeable.allocate(game, "core-centre").shares
        assert list(centre.values()) == pytest.approx(bills, abs=1e-5)


@pytest.mark.parametrize("missing", [None, math.inf])
def test_a_table_with_a_gap_names_the_listed_game(missing):
    with pytest.raises(agreeable.InputError, match="use a ListedGame"):
        TableGame([1, missing, 2], kind="cost")
    with pytest.raises(agreeable.InputError, match="use a ListedGame"):
        TableGame.from_coalitions({"A": 1, "B": missing, ("A", "B"): 2}, kind="cost")


def test_a_decimal_infinity_cannot_form_either():
    game = FunctionGame(3, lambda s: Decimal("inf" if len(s) == 2 else len(s)), kind="cost")
    assert agreeable.stability(game).epsilon == 0


def test_a_tolerance_goes_with_its_game(tmp_path):
    _, game = noisy_additive(0, 1e-5)
    game.save(tmp_path / "game.json")
    function = FunctionGame(5, game.value, kind="cost", tolerance=1e-5)
    copies = [agreeable.load(tmp_path / "game.json"), pickle.loads(pickle.dumps(game))]
    for own in (game, function):
        copies += [agreeable.dual(own), agreeable.subgame(own, range(4)), 1000 * own, own + own]
    assert [agreeable.stability(copy).empty for copy in copies] == [False] * 10


@pytest.mark.parametrize("wrong", [-1, math.nan, math.inf, "1e-6"])
def test_a_tolerance_is_a_number_from_zero_up(wrong):
    with pytest.raises(agreeable.InputError, match="tolerance"):
        TableGame([1, 1, 2], kind="cost", tolerance=wrong)


RIDES = {"A": 10, "B": 10, "C": 10, ("A", "B"): 13, ("A", "B", "C"): 23}


@pytest.mark.parametrize(
    "options", [{"rule": "shapley"}, {"rule": "shapley", "samples": 4}, {"rule": "tau"}]
)
def test_a_rule_that_needs_every_coalition_refuses(options):
    with pytest.raises(agreeable.CannotForm, match=r"\['A', 'C'\], which cannot form"):
        agreeable.allocate(ListedGame(RIDES, kind="cost"), **options)


def test_a_long_list_of_many_players_needs_no_table(tmp_path):
    pairs = {(p, p + 1): 13 for p in range(0, 70, 2)}
    game = ListedGame(dict.fromkeys(range(70), 10) | pairs | {tuple(range(70)): 455}, kind="cost")
    game.save(tmp_path / "rides.json")
    for own in (game, agreeable.load(tmp_path / "rides.json"), agreeable.subgame(game, [2, 3])):
        found = agreeable.allocate(own, "nucleolus")
        assert set(found.shares.values()) == {Fraction(13, 2)}
        assert agreeable.stability(own, found).stable


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ({"A": 1, "B": 2}, "all players has no value"),
        ({("A", "B"): 1, ("B", "A"): 2}, "given twice"),
        ({"A": math.nan, ("A", "B"): 2}, r"the value of \['A'\]"),
        ({"A": -math.inf, ("A", "B"): 2}, "give None or inf"),
        ({(): 1, "A": 1}, "must be 0"),
        ([1, 2], "a mapping"),
    ],
)
def test_a_wrong_list_is_refused(values, fault):
    with pytest.raises(agreeable.InputError, match=fault):
        ListedGame(values, kind="cost")


class Bills(agreeable.Game, Separating):
    def __init__(self, bills):
        super().__init__(range(len(bills)), kind="cost")
        self.bills = bills

    def value(self, coalition):
        return sum(self.bills[p] for p in sorted(coalition))

    def most_dissatisfied(self, shares, *, inside=(), outside=()):
        groups = [s for s in subsets(self.players) if {*inside} <= s and s.isdisjoint(outside)]
        gains = {s: sum(float(shares[p]) for p in s) - self.value(s) for s in groups}
        return BlockingCoalition(tuple(best := max(gains, key=gains.get)), gains[best])


@pytest.mark.parametrize(
    "bills", [[1 / 3, 1 / 7, 1 / 11], [0.1, 0.2, 0.3], [1.1, 2.2, 4.5], [12.5, 7.3, 9.1]]
)
def test_a_search_in_floats_finds_a_core_of_one_point(bills):
    core = agreeable.stability(Bills(bills))
    assert (core.empty, core.method) == (False, "numeric")
    assert list(core.shares.values()) == pytest.approx(bills)


def concave(count):
    """A coalition pays the root of its demand, so the best of each size is found by sorting."""

    def oracle(shares):
        ranked = sorted(shares, key=shares.get, reverse=True)
        sums = enumerate(itertools.accumulate(shares[p] for p in ranked[:-1]), 1)
        return ranked[: max(sums, key=lambda pair: pair[1] - pair[0] ** 0.5)[0]]

    return FunctionGame(count, lambda members: len(members) ** 0.5, kind="cost", oracle=oracle)


def test_an_oracle_needs_no_table():
    core = agreeable.stability(game := concave(30))
    assert core.epsilon == pytest.approx(29 / 30**0.5 - 29**0.5)
    assert agreeable.stability(game, core.shares).stable
    assert agreeable.stability(game, dict.fromkeys(range(30), 0) | {7: 30**0.5}).blocking == (7,)


def test_a_search_that_reaches_its_limit_claims_nothing(monkeypatch):
    monkeypatch.setattr(separation, "ORACLE_ROUNDS", 0)
    core = agreeable.stability(concave(6))
    assert (core.empty, core.epsilon) == (None, None)
    assert "limited to" in core.reason


@pytest.mark.parametrize("answer", [[], "ABC", "AZ", None, 3, "AC"])
def test_a_wrong_answer_of_the_oracle_is_named(answer):
    values = ListedGame(RIDES, kind="cost").value
    game = FunctionGame("ABC", values, kind="cost", oracle=lambda shares: answer)
    with pytest.raises(agreeable.InputError, match="oracle"):
        agreeable.stability(game)


def test_a_convex_game_of_plain_integers_needs_no_table():
    class Strip(agreeable.Game, Separating, Convex):
        def known_convex(self):
            return True

        def value(self, coalition):
            return max(coalition, default=0)

        def most_dissatisfied(self, x, *, inside=(), outside=()):
            wanted = [p for p in self.players if p not in {*inside, *outside} and x[p] > 0]
            groups = [(*inside, *(p for p in wanted if p <= top)) for top in range(23)]
            gains = {s: sum(x[p] for p in s) - self.value(s) for s in groups}
            return BlockingCoalition(best := max(gains, key=gains.get), gains[best])

    found = agreeable.allocate(Strip(range(1, 23), kind="cost"), "nucleolus")
    assert (
        found.shares
        == agreeable.allocate(agreeable.airport({p: p for p in range(1, 23)}), "nucleolus").shares
    )


@pytest.mark.parametrize("checker", ["efficiency", "individual-rationality"])
def test_a_checker_names_the_tolerance_after_a_near_miss(checker):
    def checked(miss, **options):
        game = agreeable.TableGame([0, 4, 6, 10], kind="cost", **options)
        return agreeable.check(game, checker, {0: 4 + miss, 1: 6})

    assert "The miss is only 1e-07" in checked(1e-7).reason
    assert "tolerance" not in checked(1).reason
    assert checked(1e-7, tolerance=1e-6).holds
