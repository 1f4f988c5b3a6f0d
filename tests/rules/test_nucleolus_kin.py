"""The weighted nucleoli, the modiclus and the small-game solver, against their definitions."""

from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import agreeable
from agreeable import NoAllocation, TableGame, allocate
from agreeable.toolkit import membership, sizes, subset_sums
from agreeable_audit import audit
from agreeable_rules.linear_programs.excesses import Excesses
from agreeable_rules.nucleolus import rules, small

KIN = ["proportional-nucleolus", "disruption-nucleolus", "modiclus"]


def drawn(seed, count):
    """Profits with many ties and zeros, whose core is often thin or empty."""
    random = np.random.default_rng(seed)
    values = random.integers(0, (2, 4, 30)[seed % 3], 2**count) * (sizes(count) > seed % 2)
    alone = values[1 << np.arange(count)].sum()
    values[-1] = max(values.max(), alone) + random.integers(0, 1 + values.max() * count)
    return values


def shares_of(values, rule, kind="profit"):
    found = allocate(TableGame(values, kind=kind), rule)
    assert found.exact
    assert sum(found.shares.values()) == values[-1]
    return np.array(list(found.shares.values()))


def is_least(complaints, bounds=()):
    """No transfer within the bounds lowers a complaint and raises none that is as large.

    A complaint is its size and the direction that lowers it, and a bound is such a direction.
    """
    for level in sorted({size for size, _ in complaints}, reverse=True):
        above = sorted({tuple(row) for size, row in complaints if size >= level})
        rows = -np.array([*above, *bounds], float)
        count = rows.shape[1]
        best = linprog(rows[: len(above)].sum(0), rows, 0 * rows[:, 0], [[1] * count], [0], (-1, 1))
        if best.fun < -1e-9:
            return False
        if np.linalg.matrix_rank([*above, [1] * count]) == count:
            break
    return True


def coalitions(values, shares):
    """Each coalition's members, value and total."""
    members = membership(np.arange(len(values)), len(shares)).astype(int)
    return list(zip(members, values.tolist(), subset_sums(shares), strict=True))


@pytest.mark.parametrize("seed", range(36))
def test_the_proportional_nucleolus(seed):
    values = drawn(seed, 2 + seed // 9)
    shares = shares_of(values, "proportional-nucleolus")
    proper = coalitions(values, shares)[1:-1]
    singles = [(row, total - value) for row, value, total in proper if row.sum() == 1]
    assert min(gain for _, gain in singles) >= 0
    ratios = [((1, -x / v) if v else (0, -x), row) for row, v, x in proper]
    assert is_least(ratios, [row for row, gain in singles if not gain])

    alone = np.arange(len(shares)) + 100
    savings = values * (sizes(len(shares)) > 1)
    paid = shares_of(subset_sums(alone) - savings, "proportional-nucleolus", "cost")
    assert list(alone - paid) == list(shares_of(savings, "proportional-nucleolus"))


@pytest.mark.parametrize("seed", range(48))
def test_the_disruption_nucleolus(seed):
    values = drawn(seed, 2 + seed // 12)
    if agreeable.stability(TableGame(values, kind="profit")).empty:
        with pytest.raises(NoAllocation, match="core is empty"):
            shares_of(values, "disruption-nucleolus")
        return
    shares = shares_of(values, "disruption-nucleolus")
    proper = coalitions(values, shares)[1:-1]
    losses = [total - value for _, value, total in proper]
    assert min(losses) >= 0
    propensities, bounds = [], []
    for (row, _, _), own, others in zip(proper, losses, losses[::-1], strict=True):
        if own or others:
            propensities.append((others / own if own else np.inf, row))
        else:
            bounds.append(row)
    assert is_least(propensities, bounds)
    assert list(shares_of(-values, "disruption-nucleolus", "cost")) == list(-shares)


@pytest.mark.parametrize("seed", range(36))
def test_the_modiclus(seed):
    values = drawn(seed, 2 + seed // 9)
    values[-1] -= seed % 5
    shares = shares_of(values, "modiclus")
    excesses = [(value - total, row) for row, value, total in coalitions(values, shares)]
    assert is_least([(e - f, s - t) for (e, s), (f, t) in product(excesses, repeat=2)])
    assert list(shares_of(values[-1] - values[::-1], "modiclus")) == list(shares)
    assert list(shares_of(-values, "modiclus", "cost")) == list(-shares)


def test_the_reference_rejects_another_rule():
    values = np.array([0, 0, 0, 1, 0, 1, 0, 1])
    shares = shares_of(values, "nucleolus")
    excesses = [(value - total, row) for row, value, total in coalitions(values, shares)]
    assert not is_least([(e - f, s - t) for (e, s), (f, t) in product(excesses, repeat=2)])


@pytest.mark.parametrize("rule", KIN)
@pytest.mark.parametrize("seed", range(6))
def test_any_scale(rule, seed):
    values = drawn(seed, 5)
    values[-1] *= 5
    shares = shares_of(values, rule)
    for factor in (10**15 + 1, Fraction(10**400, 7)):
        assert list(shares_of(values.astype(object) * factor, rule)) == list(shares * factor)
    rounded = allocate(TableGame(values * np.pi, kind="profit"), rule)
    assert rounded.method == "numeric"
    assert list(rounded.shares.values()) == pytest.approx(list(shares * np.pi), abs=1e-9)


@pytest.mark.parametrize("rule", KIN)
@pytest.mark.parametrize("kind", ["cost", "profit"])
def test_additive_games_in_floats_and_one_player(rule, kind):
    alone = np.random.default_rng(0).random(6)
    found = allocate(TableGame(subset_sums(alone), kind=kind), rule)
    assert list(found.shares.values()) == pytest.approx(alone)
    assert list(shares_of([0, 4], rule, kind)) == [4]


@pytest.mark.parametrize(
    ("values", "kind", "reason"),
    [
        ([0, -1, 2, 5], "profit", "negative value"),
        ([0, 1, 1, 3, 1, 2, 2, 2], "cost", "cost more together"),
        ([0, 2, 2, 3], "profit", "imputation set is empty"),
    ],
)
def test_where_proportions_have_no_meaning(values, kind, reason):
    with pytest.raises(NoAllocation, match=reason):
        shares_of(values, "proportional-nucleolus", kind)


@pytest.mark.parametrize("rule", KIN)
def test_the_limit_comes_before_any_value(rule):
    with pytest.raises(agreeable.LimitError, match="limited to 20 players"):
        allocate(agreeable.FunctionGame(21, lambda s: 1 / 0, kind="cost"), rule)


@pytest.mark.parametrize("rule", [*KIN, "kernel-point"])
def test_an_audit_sees_what_a_share_depends_on(rule):
    model = agreeable.Model(
        lambda p: TableGame([0, p["a"], p["b"], p["b"]], kind="cost", players="AB"),
        parameters={"a": 6, "b": 13},
        owners={"a": ["A"], "b": ["B"]},
    )
    assert audit(model, rule).verdict == audit(model, "shapley").verdict


@pytest.mark.parametrize("options", [(False, False), (False, True), (True, True)])
def test_small_games_get_the_exact_solver_s_answer(options):
    options = dict(zip(("per_capita", "rational"), options, strict=True))
    for seed in range(120):
        values = drawn(seed, 2 + seed % 7)
        shares, _, scale = small.small_nucleolus(values, **options)
        expected, _ = rules._proved(partial(Excesses, values, **options))
        assert [Fraction(share, scale) for share in shares] == expected


@pytest.mark.parametrize("rational", [False, True])
def test_the_small_proof_accepts_no_other_point(rational):
    """The tight rows of a nearby game are a plausible but often wrong proposal."""
    rows, refused = small._rows(4, False, rational), 0
    for seed in range(300):
        values = drawn(seed, 4)
        nearby = 2 * values + drawn(seed + 1000, 4) % 3 * (sizes(4) > 1)
        proof = small._proved(rows, values.tolist(), small._tight_rows(rows, nearby))
        refused += proof is None
        if proof:
            expected, _ = rules._proved(partial(Excesses, values, rational=rational))
            assert [Fraction(share, proof[2]) for share in proof[0]] == expected
    assert 30 < refused < 270
