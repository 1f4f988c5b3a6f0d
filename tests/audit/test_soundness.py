"""Whatever a rule does with its amounts, a symbolic claim is true or is not made."""

import collections
import copy
import functools
import logging
import math
import pickle
from fractions import Fraction
from textwrap import dedent

import networkx as nx
import numpy as np
import pytest

import agreeable
from agreeable_audit import audit, conform
from agreeable_security import analyze
from differences import value_of, wrong_verdicts
from random_rules import examined
from samples import EXAMPLES, ROOT, build

FIRMS = {"a": (10, 30), "b": (7, 31), "c": (5, 40), "d": (4, 37)}
PATH = build(FIRMS, {"ab": 6, "bc": 3, "cd": 5})
TIE = build(FIRMS, {"ab": 3, "bc": 6, "cd": 6})


def costs(game):
    return {firm.id: firm.intrinsic_cost for firm in game.network.firms}


def each(share):
    return lambda game: {firm: share(costs(game), firm) for firm in game.players}


def spans(found):
    return {str(p): (span.low, span.high) for p, span in found.ranges().items()}


def formulas(found):
    return {firm: str(share.formula) for firm, share in found.shares.items()}


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_random_rules_against_exact_differences(first):
    audits, faults = zip(*map(examined, range(first, first + 20)), strict=True)
    assert faults == ([],) * 20
    assert sum(found.method == "symbolic" for found in audits) >= 15


@pytest.mark.parametrize(
    ("seed", "verdict"),
    [
        pytest.param(290, "not-separable", id="small costs interact"),
        pytest.param(3255, "boundary", id="steps finer than a small move"),
        pytest.param(5539, "undecided", id="a kink that looks like an interaction"),
        pytest.param(23414, "undecided", id="a kink within a few cents"),
        pytest.param(24263, "bilateral", id="a kink beside a large cost"),
    ],
)
def test_random_rules_that_are_hard_to_probe(seed, verdict):
    found, faults = examined(seed)
    assert (found.method, found.verdict, faults) == ("numeric", verdict, [])


@pytest.mark.parametrize("seed", [0, 1, 36, 57, 84, 195])
def test_the_nucleolus_and_the_link_split_against_exact_differences(seed):
    assert wrong_verdicts(seed) == []


def through_networkx(links):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(links)
    return graph.to_undirected().edges(data="weight")


@pytest.mark.parametrize(
    "copied", [list, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x)), through_networkx]
)
def test_copies_keep_their_trace(copied):
    def dearest(game):
        links = copied([(link.source, link.target, link.cost) for link in game.network.links])
        *ends, cost = max(links, key=lambda link: link[2])
        return {firm: own + cost / 2 * (firm in ends) for firm, own in costs(game).items()}

    tied, clear = audit(TIE, dearest), audit(PATH, dearest)
    assert (tied.verdict, clear.verdict, clear.method) == ("boundary", "bilateral", "symbolic")
    assert spans(tied)["xi[c->d]"] == spans(clear)["xi[c->d]"] == (0, 6)


def test_a_pickle_that_is_never_read_back_withdraws_the_claim():
    found = audit(PATH, each(lambda t, i: t[i] * (len(pickle.dumps(t["d"])) > 0)))
    assert found.method == "numeric"
    assert "pickling" in found.notes[0]


@pytest.mark.parametrize(
    "is_exact", [lambda x: isinstance(x, Fraction), lambda x: type(x) is Fraction]
)
def test_type_tests_go_as_they_do_on_plain_amounts(is_exact):
    found = audit(PATH, each(lambda t, i: t[i] / 2 if t[i] > 5.5 - is_exact(t[i]) else t[i]))
    assert found.method == "symbolic"
    assert spans(found)["theta[d]"] == (0, Fraction(9, 2))


@pytest.mark.parametrize("slack", [0.01, 1e-6])
def test_a_false_range_is_caught_at_its_end(slack):
    def share(t, i):
        return t[i] / 2 if t[i] > 4.5 + (t[i].__class__ is not Fraction) * slack else t[i]

    found = audit(PATH, each(share))
    assert found.method == "numeric"
    assert "does not give the rule's own answer" in found.notes[0]


@pytest.mark.parametrize(
    ("label", "way"), [(lambda x: x, "a key"), (str, "text"), (lambda x: f"{float(x):.9f}", "text")]
)
def test_keys_and_text_withhold_the_ranges_that_they_could_spoil(label, way):
    def share(t, i):
        return t[i] * (2 if label(t["d"]) in {label(Fraction(9))} else 1)

    found = audit(PATH, each(share))
    assert (found.method, found.verdict) == ("symbolic", "bilateral")
    assert f"made {way} of theta[d]" in found.notes[0]
    assert set(spans(audit(PATH, costs))) - set(spans(found)) == {"theta[d]"}


@pytest.mark.parametrize("label", [lambda x: x, str])
def test_a_tie_between_keys_is_a_boundary(label):
    def share(t, i):
        return t[i] / collections.Counter(map(label, t.values()))[label(t[i])]

    assert audit(build({"a": (3, 9), "b": (3, 8)}), each(share)).verdict == "boundary"


def test_printing_and_logging_cost_nothing(capsys, caplog):
    def chatty(game):
        for firm, cost in costs(game).items():
            print(firm, cost, f"{cost} is about {float(cost):.2f}")
            logging.warning("%s pays %s", firm, cost)
        return costs(game)

    found = audit(PATH, chatty)
    assert (found.method, found.notes, spans(found)) == ("symbolic", (), spans(audit(PATH, costs)))
    assert capsys.readouterr().out.startswith("a 10 10 is about 10.00\n")
    assert caplog.messages[0] == "a pays 10"


MEMOS = {
    "a global dict": "SEEN = {}\ntotal = lambda g: SEEN.setdefault(g.players, g.grand_value())",
    "a default": "total = lambda g, seen={}: seen.setdefault(0, g.grand_value())",
    "a list": "SEEN = []\ntotal = lambda g: SEEN.append(g.grand_value()) or SEEN[0]",
    "a closure": "total = (lambda seen: lambda g: seen.setdefault(0, g.grand_value()))({})",
    "a global": """
        T = None
        def total(g):
            global T
            return (T := g.grand_value() if T is None else T)""",
    "a class": """
        class Totals:
            seen = {}
            def of(self, g):
                return self.seen.setdefault(0, g.grand_value())
        total = Totals().of""",
    "a method's helper": """
        SEEN = {}
        helper = lambda g: SEEN.setdefault(0, g.grand_value())
        class Totals:
            def of(self, g):
                return helper(g)
        total = lambda g: Totals().of(g)""",
    **{
        f"an attribute, with slots={slots}": f"""
        import attrs
        @attrs.define(slots={slots})
        class Totals:
            seen: object = None
            def __call__(self, g):
                self.seen = self.seen or g.grand_value()
                return self.seen
        total = Totals()"""
        for slots in (False, True)
    },
    "lru_cache": """
        import functools
        NOW = {}
        by_players = functools.cache(lambda players: NOW["game"].grand_value())
        total = lambda g: NOW.update(game=g) or by_players(g.players)""",
}


def equal_parts(memo):
    names = {"__name__": "notebook"}
    exec(f"{dedent(memo)}\ndef rule(g): return dict.fromkeys(g.players, total(g) / 4)", names)
    return names["rule"]


@pytest.mark.parametrize("tried_before", [False, True])
@pytest.mark.parametrize("memo", MEMOS)
def test_a_memo_does_not_turn_a_formula_into_a_constant(memo, tried_before):
    rule = equal_parts(MEMOS[memo])
    if tried_before:
        agreeable.allocate(PATH, rule)
    found = audit(PATH, rule)
    assert (found.verdict, found.method, found.reach) == ("multilateral", "symbolic", 3)
    assert type(agreeable.allocate(PATH, rule).shares["a"]) is Fraction


@pytest.mark.parametrize("memo", MEMOS)
def test_a_stale_memo_is_refused(memo):
    rule = equal_parts(MEMOS[memo])
    agreeable.allocate(build(dict.fromkeys("abcd", (1, 9))), rule)
    with pytest.raises(agreeable.PluginError, match="depends on earlier calls"):
        audit(PATH, rule)


def test_a_memo_that_no_copy_reaches_is_refused(monkeypatch):
    monkeypatch.setattr(math, "totals", {}, raising=False)
    rule = equal_parts(
        "import math\ndef total(g): return math.totals.setdefault(0, g.grand_value())"
    )
    with pytest.raises(agreeable.PluginError, match="depends on earlier calls"):
        audit(PATH, rule)
    assert type(agreeable.allocate(PATH, rule).shares["a"]) is Fraction


def test_a_memo_in_a_rule_that_is_called_by_name():
    agreeable.rule("inner")(equal_parts(MEMOS["a global dict"]))
    agreeable.allocate(PATH, "inner")
    assert audit(PATH, lambda game: agreeable.allocate(game, "inner").shares).reach == 3


def test_data_beside_a_rule_is_no_memo_and_is_left_alone():
    weights, order = collections.defaultdict(lambda: 1, a=3), ["b"]
    found = audit(PATH, each(lambda t, i: t[i] * weights[i] * (1 + order.count(i))))
    assert (formulas(found)["a"], formulas(found)["b"]) == ("3*theta[a]", "2*theta[b]")
    assert (weights["a"], order) == (3, ["b"])


def test_a_cache_by_value_makes_no_boundary():
    half = functools.lru_cache(lambda x: x / 2)

    def halves(game):
        shares = costs(game)
        for link in game.network.links:
            shares[link.target] += half(link.cost)
            shares[link.source] -= half(link.cost)
        return shares

    assert [(f.verdict, f.notes) for f in (audit(TIE, halves), audit(TIE, halves))] == [
        ("bilateral", ())
    ] * 2
    assert conform(halves, checks=["bilateral"], networks=10).findings["bilateral"].held == 10


@pytest.mark.parametrize("cost", [5, 16 / 3])
@pytest.mark.filterwarnings("ignore:amounts were rounded")
def test_a_wrong_symbolic_form_is_refused_however_many_digits_the_costs_have(cost):
    network = build({"a": (3, 40), "b": (11, 29), "c": (cost, 31)}, {"ab": 7, "bc": 13})
    stale = network.firm("c").intrinsic_cost
    agreeable.rule("far", symbolic=each(lambda t, i: t[i] + stale))(
        each(lambda t, i: t[i] + t["c"])
    )
    with pytest.raises(agreeable.PluginError, match="symbolic form that fails"):
        audit(network, "far")


def test_a_check_that_is_not_made_is_reported(monkeypatch):
    assert audit(PATH, "agreeable").confirmed > 2 * 11
    monkeypatch.setattr("agreeable_audit.symbolic.confirmation.BUDGET", 0)
    assert "20 of the 22 ends of the ranges" in audit(PATH, "agreeable").notes[0]
    pinned = audit(
        build({"a": (0, 0)}), lambda g: {"a": g.network.firm("a").penalty > 0 or costs(g)["a"] > 0}
    )
    assert "could not be confirmed" in pinned.notes[0]


def test_a_rounded_amount_depends_on_what_was_rounded():
    def rebate(game, cents=lambda x: round(x, 2)):
        alone = game.standalone()
        back = cents((sum(alone.values()) - game.grand_value()) / len(alone))
        return {firm: cost - back for firm, cost in alone.items()}

    found, unrounded = (
        audit(EXAMPLES / "dairy.json", rebate, **o) for o in ({}, {"cents": lambda x: x})
    )
    assert (found.verdict, found.method, found.reach) == (
        "multilateral",
        "symbolic",
        unrounded.reach,
    )
    for firm, share in found.shares.items():
        assert share.parameters == unrounded.shares[firm].parameters
        assert (
            value_of(share.formula, {p.name: r.value for p, r in found.ranges().items()})
            == share.value
        )


@pytest.mark.parametrize(
    ("share", "verdict"),
    [
        (lambda t, i: t["d"] % 1, "multilateral"),
        (lambda t, i: t["d"] // 1000, "multilateral"),
        (lambda t, i: t[i] + t["d"] - t["d"] // 3 * 3 - t["d"] % 3, "bilateral"),
        (lambda t, i: math.ceil(t[i] / 3), "bilateral"),
        (lambda t, i: t["a"] * t["c"] % 7 if i == "b" else 0, "not-separable"),
        (lambda t, i: t[i] if round(t["a"] / 3, 2) > 1 else 0, "bilateral"),
        (lambda t, i: t[i] if t["a"] // 5 >= 2 else 0, "boundary"),
        (lambda t, i: t[i] if t["a"] // 5 * t["b"] > 9 else 0, "boundary"),
        (lambda t, i: t[i] if round(t["a"] / 4) * t["b"] < 15 else 0, "boundary"),
        (lambda t, i: t[i] if t["a"] // 4 * t["b"] > 9 else 0, "bilateral"),
    ],
)
def test_rounding_stays_symbolic(share, verdict):
    found = audit(PATH, each(share))
    assert (found.method, found.verdict) == ("symbolic", verdict)


@pytest.mark.parametrize(
    "length",
    [
        lambda g: nx.minimum_spanning_tree(g).size("weight"),
        lambda g: sum(
            w for *_, w in nx.minimum_spanning_tree(g, algorithm="prim").edges(data="weight")
        ),
        lambda g: nx.dijkstra_path_length(g, "a", "d"),
        lambda g: nx.bellman_ford_path_length(g, "a", "d"),
        lambda g: nx.floyd_warshall(g)["a"]["d"],
        lambda g: nx.maximum_flow_value(g, "a", "d", capacity="weight"),
        lambda g: nx.stoer_wagner(g)[0],
        lambda g: sum(g.edges[pair]["weight"] for pair in nx.max_weight_matching(g)),
    ],
)
def test_networkx_stays_symbolic(length):
    def rule(game):
        graph = nx.Graph()
        graph.add_weighted_edges_from((k.source, k.target, k.cost) for k in game.network.links)
        return dict.fromkeys(game.players, length(graph))

    found = audit(build(FIRMS, {"ab": 6.1, "bc": 3.4, "cd": 5.7, "ac": 13.3, "bd": 7.9}), rule)
    assert (found.method, found.side) == ("symbolic", "multilateral")


@pytest.mark.parametrize(
    "rule",
    [
        lambda g: analyze(getattr(g, "game", g)).shares,
        lambda g: analyze(g.network, "shapley").shares,
        lambda g: analyze(g.network, "percent-split").shares,
        lambda g: dict.fromkeys(g.players, sum(p.amount for p in analyze(g.network).payments)),
        lambda g: (
            agreeable.allocate(g, "marginal" if agreeable.stability(g, costs(g)) else "tau").shares
        ),
        lambda g: dict.fromkeys(g.players, agreeable.stability(g, g.standalone()).gain),
        lambda g: dict.fromkeys(g.players, agreeable.stability(g).epsilon),
    ],
)
@pytest.mark.parametrize("information", ["private", "public"])
def test_the_product_s_own_calls_stay_symbolic(rule, information):
    network = build(
        {"a": (9.1, 7.3), "b": (7, 31), "c": (5, 40), "d": (4, 37)}, {"ab": 6, "bc": 3.7, "cd": 5.2}
    )
    found = audit(network, rule, information=information, belief="gamma")
    assert (found.method, found.unlisted) == ("symbolic", ())


def test_the_nucleolus_from_its_bases():
    found = audit(ROOT / "tests" / "data" / "audit" / "nucleolus.json", "nucleolus")
    assert (found.verdict, found.method) == ("bilateral", "symbolic")
    assert formulas(found)["Dogwood"] == "theta[Dogwood] - xi[Dogwood->Cedar]/2"


@pytest.mark.parametrize("rule", ["prenucleolus", "per-capita-nucleolus"])
def test_the_nucleolus_s_kin(rule):
    found = audit(ROOT / "tests" / "data" / "audit" / "link-split.json", rule)
    assert found.method == "symbolic"
    assert found.confirmed > 20


def test_a_tie_in_the_nucleolus_that_decides_nothing_is_no_boundary():
    found = audit(build(FIRMS, {"ab": 4, "cd": 4}), "nucleolus")
    assert (found.verdict, found.method) == ("bilateral", "symbolic")
    assert "the same on all their sides" in found.notes[0]


def test_a_nucleolus_too_large_to_trace_is_probed(monkeypatch):
    monkeypatch.setattr("agreeable_security.games.traced_savings.TRACED_PLAYERS", 2)
    assert audit(PATH, "nucleolus").method == "numeric"


@pytest.mark.parametrize(
    "tied",
    [
        lambda a, b, c: a**0.5 + b**0.5 < c**0.5,
        lambda a, b, c: (a**0.5 + b**0.5 - c**0.5) * a > 0,
        lambda a, b, c: a**0.5 * a**0.5 * 4 > b,
    ],
)
def test_a_tie_between_roots_is_a_boundary(tied):
    rule = each(lambda t, i: t[i] * (1 + tied(*t.values())))
    on, off = (build({"a": (2, 50), "b": (b, 50), "c": (18, 50)}) for b in (8, 8.000001))
    assert (audit(on, rule).verdict, audit(off, rule).verdict) == ("boundary", "bilateral")


def test_a_comparison_with_an_array_is_a_condition():
    found = audit(PATH, each(lambda t, i: t[i] * (1 + np.sum(t["d"] == np.array([3, 6])))))
    assert (found.method, spans(found)["theta[d]"]) == ("symbolic", (3, 6))


def test_a_range_ends_exactly_at_a_rational_root():
    found = audit(PATH, each(lambda t, i: t[i] * (t["a"] * t["b"] > 1)))
    assert spans(found)["theta[a]"] == (Fraction(1, 7), math.inf)
