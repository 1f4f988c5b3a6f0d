from fractions import Fraction
from itertools import product
from math import inf

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agreeable
from agreeable_audit import Parameter, audit
from agreeable_schemas import Network
from agreeable_security import LinkFraction, PrivateGame, analyze, security_game
from agreeable_security.rules.percent_split import ranks
from agreeable_security.rules.percent_split.leads import raise_to_needed_leads
from reference import Model, fraction
from samples import both_ways, build, chain, family, networks, random_network
from shapes import SHAPES

ANY_INFORMATION = st.one_of(networks(), networks(public=True))


def tight(seed, firms, scale=1):
    """Firms that only just gain by securing together, and so need the finer steps."""
    draw, network = np.random.default_rng(seed), random_network(seed, firms, public=seed % 3 / 4)
    cost = (network.cost + draw.integers(0, 3, len(network.cost))) * scale
    paid = draw.integers(0, cost + 1)
    net = np.bincount(network.target, paid, firms) - np.bincount(network.source, paid, firms)
    intrinsic_cost = np.full(firms, cost.sum())
    penalty = intrinsic_cost + net.astype(int) + draw.integers(0, 2, firms) * (seed % 4 > 0)
    return attrs.evolve(network, cost=cost, intrinsic_cost=intrinsic_cost, penalty=penalty)


TIGHT = st.builds(tight, st.integers(0, 2**32), st.integers(2, 5), st.sampled_from([1, 7, 300]))


def fractions_of(allocation):
    return {(row.source, row.target): row.fraction for row in allocation.details["fractions"]}


@pytest.mark.usefixtures("python_and_compiled")
@given(network=st.one_of(ANY_INFORMATION, TIGHT))
def test_against_the_definition(network):
    model, allocation = Model(network), agreeable.allocate(network, "percent-split")
    found, (expected, left) = fractions_of(allocation), model.percent_fractions()
    assert set(allocation.details["left_over"]) <= left
    assert {link: a for link, a in found.items() if link in expected} == expected
    assert set(found) == {link for link in model.xi if set(link) <= model.secured()}
    assert all(0 <= a <= 1 for a in found.values())
    payments = {(i, j): a * model.xi[j, i] for (j, i), a in found.items() if a * model.xi[j, i]}
    assert {(p.payer, p.payee): p.amount for p in allocation.payments} == payments
    assert allocation.shares == model.shares(payments)
    assert allocation.exact
    assert model.largest_gain(allocation.shares) == 0
    assert all(allocation.shares[i] <= alone for i, alone in model.standalone().items())


@pytest.mark.usefixtures("python_and_compiled")
@given(
    network=st.one_of(networks(4), TIGHT.filter(lambda n: len(n.ids) < 5)), half=st.integers(1, 2)
)
def test_no_smaller_ranks_are_bearable(network, half):
    savings, step = PrivateGame(network).savings, Fraction(1, 2 * half)

    def bearable(rank):
        pairs = zip(savings.source, savings.target, strict=True)
        parts = [int(2 * half * fraction(rank[j], rank[i], step)) for j, i in pairs]
        doubled = attrs.evolve(
            savings, surplus=2 * half * savings.surplus, saving=2 * half * savings.saving
        )
        return (doubled.split(savings.saving * np.array(parts, int))[np.isfinite(rank)] >= 0).all()

    every = product([*range(half * (len(savings) - 1) + 2), inf], repeat=len(savings))
    least = np.min(list(filter(bearable, every)), axis=0)
    found = ranks.least_ranks(savings, half)
    assert np.where(found.finite, found.rank, inf).tolist() == least.tolist()


@given(seed=st.integers(0, 2**32), half=st.sampled_from([5_000, 50_000, 500_000]))
def test_the_finest_steps_give_a_payee_the_least_that_it_needs(seed, half):
    cost, short = sorted(np.random.default_rng(seed).integers(1, 10**7, 2).tolist(), reverse=True)
    savings = PrivateGame(build({"a": (short, 0), "b": (0, cost)}, {"ab": cost})).savings
    needed = -(-2 * half * short // cost) - half
    assert ranks.least_ranks(savings, half).rank.tolist() == [max(0, needed), 0]


@pytest.mark.usefixtures("python_and_compiled")
@given(
    network=TIGHT | st.builds(tight, st.integers(0, 99), st.just(25)),
    half=st.sampled_from([1, 5, 50]),
)
def test_the_head_start_changes_no_rank(network, half):
    savings = PrivateGame(network).savings
    expected = ranks.least_ranks(savings, half, by_climbing_alone=True).rank
    pairs = attrs.evolve(savings, surplus=np.append(savings.surplus, 0)).merged()
    pairs = pairs.among(np.ones(len(pairs), bool), pairs.saving > 0)
    start, weight = np.zeros(len(pairs), np.int64), np.tile(pairs.saving, 2)[pairs.adjacency.arc]
    raise_to_needed_leads(pairs.adjacency, weight, pairs.surplus, half, start)
    assert (start[:-1] <= expected).all()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranks, "_STEPS_A_CALL", 3)
        assert (ranks.least_ranks(savings, half).rank == expected).all()


@given(ANY_INFORMATION)
def test_the_first_step_is_enough_where_the_agreeable_allocation_exists(network):
    if not security_game(network).stuck.any():
        allocation = agreeable.allocate(network, "percent-split")
        assert set(fractions_of(allocation).values()) <= {0, Fraction(1, 2), 1}
        assert not allocation.details["left_over"]


@given(networks())
def test_it_is_the_shapley_value_when_every_firm_secures_alone(network):
    network = attrs.evolve(network, penalty=network.penalty + 10_000)
    shapley = agreeable.allocate(network, "shapley").shares
    assert agreeable.allocate(network, "percent-split").shares == shapley


@settings(max_examples=120)
@given(st.one_of(networks(scale=10), networks(public=True, scale=10), TIGHT))
def test_the_audit_proves_reach_one_and_its_ranges_keep_the_fractions(network):
    found = audit(network, "percent-split")
    assert (found.method, found.reach, found.side) == ("symbolic", 1, "bilateral")
    if found.verdict == "boundary":
        return
    before, firms = agreeable.allocate(network, "percent-split"), len(network.ids)
    costs = [*(f.intrinsic_cost for f in network.firms), *(f.penalty for f in network.firms)]
    costs += [link.cost for link in network.links]
    for number, span in enumerate(found.ranges().values()):
        for end in (span.low, min(span.high, 3 * span.value + 50)):
            moved = [*costs[:number], end + (span.value - end) / 100, *costs[number + 1 :]]
            other = Network.from_columns(
                ids=network.ids,
                intrinsic_cost=moved[:firms],
                penalty=moved[firms : 2 * firms],
                cost=moved[2 * firms :],
                source=network.source,
                target=network.target,
                public=network.public,
            )
            assert fractions_of(agreeable.allocate(other, "percent-split")) == fractions_of(before)


def test_a_pair_that_the_paper_cannot_settle():
    network = build({"Farm": (20, 13), "Mill": (10, 19)}, {("Farm", "Mill"): 10})
    allocation = agreeable.allocate(network, "percent-split")
    assert allocation.details["fractions"] == [LinkFraction("Farm", "Mill", Fraction(7, 10))]
    found = audit(network, "percent-split")
    assert str(found.shares["Mill"].formula) == "theta[Mill] + 7*xi[Farm->Mill]/10"
    assert found.verdict == "boundary"  # the farm is exactly at its penalty
    network = build({"Farm": (20, "13.4"), "Mill": (10, 19)}, {("Farm", "Mill"): 10})
    span = audit(network, "percent-split").ranges()[Parameter("penalty", ("Farm",))]
    assert (span.low, span.high) == (13, 14)


def test_firms_that_gain_nothing_together_pay_their_penalties_exactly():
    network = build({"a": (5, 4), "b": (5, 6), "c": (1, 9)}, {"ab": 3})
    allocation = agreeable.allocate(network, "percent-split")
    assert (allocation.details["left_over"], allocation.exact) == (("a", "b"), True)
    assert allocation.shares == {"a": 4, "b": 6, "c": 1}
    assert fractions_of(allocation) == {("a", "b"): Fraction(1, 3)}
    assert audit(network, "percent-split").verdict == "boundary"


def test_a_small_gain_beside_dear_links_is_still_exact_and_bilateral():
    third = 10**7
    network = build({"a": (2 * third, third), "b": (1, third + 2)}, {"ab": 3 * third})
    analysis = analyze(network, "percent-split")
    assert (analysis.allocation.details["left_over"], analysis.allocation.method) == ((), "exact")
    assert (analysis.stable, analysis.stability.method) == (True, "exact")
    assert Model(network).largest_gain(analysis.shares) == 0
    found = audit(network, "percent-split")
    assert (found.verdict, found.method) == ("bilateral", "symbolic")


def test_links_that_cannot_be_blocked_get_tiny_exact_fractions():
    firms = {"a": (40, 30), "b": (25, 21), "c": (13, 17), "d": (10, 53)}
    analysis = analyze(build(firms, dict.fromkeys(["ab", "bc", "cd"], 99_999_999)), "percent-split")
    assert [term.fraction * 10**7 for term in analysis.terms] == [3, 4, 4]
    assert analysis.allocation.exact


def test_amounts_too_large_for_machine_integers():
    small = next(n for n in (tight(seed, 5, 300) for seed in range(99)) if _finest(n) >= 10**4)
    factor = 2**50 // int(small.penalty.sum() + small.intrinsic_cost.sum() + small.cost.sum())
    costs = {name: getattr(small, name) * factor for name in ("intrinsic_cost", "penalty", "cost")}
    found = [agreeable.allocate(n, "percent-split") for n in (small, attrs.evolve(small, **costs))]
    assert fractions_of(found[0]) == fractions_of(found[1])
    assert found[1].shares == {firm: x * factor for firm, x in found[0].shares.items()}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_amounts_near_the_limit_are_exact():
    size = 10**13
    network = build({"a": (size, 2 * size + 2), "b": (size + 2, 1)}, {"ba": 4 * size + 1})
    analysis = analyze(network, "percent-split")
    assert (analysis.stable, analysis.shares["a"] + analysis.shares["b"]) == (True, 2 * size + 2)
    assert analysis.allocation.exact
    assert Model(network).largest_gain(analysis.shares) == 0


def _finest(network):
    allocation = agreeable.allocate(network, "percent-split")
    denominators = [a.denominator for a in fractions_of(allocation).values()]
    return 0 if allocation.details["left_over"] else max(denominators, default=0)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_family_is_proved_stable(shape):
    analysis = analyze(family(shape, 3_000, 2), "percent-split")
    assert (analysis.allocation.method, analysis.stable) == ("exact", True)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_long_chain_takes_linear_work(backwards, monkeypatch):
    monkeypatch.setattr(ranks, "CLIMB_STEPS", 0)
    monkeypatch.setattr(ranks, "STEPS_EACH", 30)
    network = chain(20_000, 1, 2, 5)
    if backwards:
        network = attrs.evolve(network, source=network.target, target=network.source)
    allocation = agreeable.allocate(network, "percent-split")
    assert (set(allocation.shares.values()), len(allocation.payments)) == ({1}, 0)


def test_past_its_limit_it_names_the_rules_that_have_none(monkeypatch):
    monkeypatch.setattr(ranks, "CLIMB_STEPS", 0)
    monkeypatch.setattr(ranks, "STEPS_EACH", 10)
    ring = build(
        {str(k): (900, 900 + (k < 15) * 5 - 2) for k in range(30)},
        both_ways({(str(k), str((k + 1) % 30)): 700 for k in range(30)}),
    )
    with pytest.raises(agreeable.LimitError, match=r"cluster of 30 firms.*link-split"):
        agreeable.allocate(ring, "percent-split")
