"""The numeric audit, on rules that leave the trace at once."""

import math
from fractions import Fraction
from statistics import median

import pytest

import agreeable
from agreeable_audit import audit
from differences import LinkSplit, network_of, two_decimal_path
from samples import ROOT, both_ways, build


def probed(share, scale=1, costs=(3, 4.25, 5, 6.5)):
    def rule(game):
        theta = {firm.id: float(firm.intrinsic_cost) for firm in game.network.firms}
        return {firm: share(theta, firm) for firm in game.players}

    firms = {firm: (cost * scale, 40 * scale) for firm, cost in zip("abcd", costs, strict=True)}
    found = audit(build(firms, both_ways({"ab": 2, "bc": 5, "cd": 4})), rule)
    assert found.method == "numeric"
    return found


@pytest.mark.parametrize(
    ("share", "tight"),
    [
        (lambda t, i: max(t[i], 3), "turn a corner in theta[a]"),
        (lambda t, i: t[i] + (t["a"] > 3), "jump in theta[a]"),
        (lambda t, i: t[i] + (t["a"] > 3) - (t["a"] < 3), "jump in several costs together"),
        (
            lambda t, i: median([t["a"], t["b"] - 1.25, t["c"] - 2]),
            "turn a corner in several costs together",
        ),
        (lambda t, i: round(t[i], 2) + (t["a"] > 3), "jump in theta[a]"),
        (lambda t, i: round(t[i] / 2), "jump in theta[a]"),
        (lambda t, i: t[i] * 10**5 // 1, "jump in theta[a]"),
        (lambda t, i: math.sqrt(t["a"] - 3), "cease to exist in theta[a]"),
    ],
)
def test_a_boundary_is_named_for_what_it_is(share, tight):
    found = probed(share)
    assert (found.verdict, found.tight[0]) == ("boundary", f"the shares {tight}")


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize(
    "hidden",
    [
        lambda x: round(x / 9, 2),
        lambda x: round(x / 9, 6),
        round,
        lambda x: math.floor(x * 2),
        lambda x: round(x / 100),
        lambda x: math.log(1 + round(x)),
        lambda x: x * 1e-11,
        lambda x: float(f"{x / 7:.1f}"),
    ],
)
def test_no_dependence_is_too_small_or_too_rounded_to_show(hidden, scale):
    found = probed(lambda t, i: t[i] + hidden(t["d"]) * (i != "d"), scale)
    assert (found.verdict, found.reach) == ("multilateral", 3)


@pytest.mark.parametrize(
    "share",
    [
        lambda t, i: t[i] + max(0, t["d"] - 6.501),
        lambda t, i: t[i] + 5 * (t["d"] > 7),
        lambda t, i: t[i] * (1 + (t["d"] > 7) + (t["d"] > 70)),
        lambda t, i: round(t[i] / 3 + max(0, t["d"] - 8), 2),
        lambda t, i: round(t[i] / 3 + (t["d"] > 7) + (t["d"] < 5), 2),
        lambda t, i: round(t[i] / 2.1),
        lambda t, i: (t[i] + t["d"]) - t["d"],
        lambda t, i: Fraction((t[i] + t["d"]) - t["d"]),
        lambda t, i: t["a"] ** 3 + math.log(t["c"]) if i == "b" else t[i],
    ],
)
def test_what_happens_in_other_regions_does_not_count(share):
    assert probed(share).verdict == "bilateral"


@pytest.mark.parametrize(
    "both",
    [
        lambda a, c: a * c,
        lambda a, c: a + c + 1e-6 * a * c,
        lambda a, c: (a - 3) * (c - 5),
        lambda a, c: round(a * c, 2),
        lambda a, c: math.hypot(a, c),
    ],
)
def test_interactions(both):
    found = probed(lambda t, i: both(t["a"], t["c"]) if i == "b" else t[i])
    assert found.verdict == "not-separable"
    assert set(map(str, found.shares["b"].coupled)) == {"theta[a]", "theta[c]"}


@pytest.mark.parametrize(
    ("both", "verdict"),
    [
        (lambda a, c: math.floor(a * c), "not-separable"),
        (lambda a, c: math.floor(a) * math.floor(c), "not-separable"),
        (lambda a, c: math.floor(a + c) / 10, "bilateral"),
    ],
)
def test_an_amount_may_be_rounded_before_the_share_is(both, verdict):
    def share(t, i):
        return round(t[i] + both(t["a"], t["c"]) * (i == "b"), 2)

    assert probed(share, costs=(3.3, 4.254, 5.4, 6.5)).verdict == verdict


def test_a_cost_of_nothing_can_only_rise():
    assert probed(lambda t, i: t[i] ** 2, costs=(0, 0, 1, 2)).verdict == "bilateral"
    assert probed(lambda t, i: t[i] + (t[i] > 0), costs=(0, 1, 1, 2)).verdict == "boundary"


@pytest.mark.parametrize("rule", ["agreeable", "percent-split", "shapley"])
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_symbolic_audit(rule, seed):
    def in_floats(game):
        return {firm: float(x) for firm, x in agreeable.allocate(game, rule).shares.items()}

    network = network_of(two_decimal_path(seed))
    found, proved = audit(network, in_floats), audit(network, rule)
    assert (found.verdict, found.reach) == (proved.verdict, proved.reach)
    for firm, share in proved.shares.items():
        assert found.shares[firm].formula.coefficients == pytest.approx(
            share.formula.coefficients, abs=1e-3
        )


def test_the_link_split_s_slopes_are_the_exact_ones():
    found = audit(ROOT / "tests" / "data" / "audit" / "link-split.json", "link-split")
    short = {"Ash": "a", "Birch": "b", "Cedar": "c", "Dogwood": "d"}

    def name(parameter):
        return f"{parameter.letter}[{'->'.join(map(short.get, parameter.firms))}]"

    spans = audit(ROOT / "tests" / "data" / "audit" / "link-split.json", "marginal").ranges()
    values, exact = {name(p): span.value for p, span in spans.items()}, LinkSplit()
    for parameter in spans:
        moved = exact(values | {name(parameter): values[name(parameter)] + Fraction(1, 10**7)})
        for firm, share in found.shares.items():
            slope = float(moved[short[firm]] - exact(values)[short[firm]]) * 10**7
            assert share.formula.coefficients.get(parameter, 0) == pytest.approx(slope, abs=1e-3)


def test_exact_shares_show_any_slope():
    def rule(game):
        far = Fraction(game.network.firm("c").penalty) / 10**30
        return {firm.id: firm.intrinsic_cost + far for firm in game.network.firms}

    found = audit(build(dict.fromkeys("abc", (1, 9)), {"ab": 1, "bc": 1}), rule)
    assert (found.method, found.reach) == ("numeric", 2)
