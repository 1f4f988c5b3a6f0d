"""Seeded random rules, and the faults of their audits against the rules themselves."""

import math
from fractions import Fraction
from itertools import combinations
from random import Random
from typing import NamedTuple

from agreeable_audit import audit
from differences import FIRMS, TINY, apart, network_of, random_path, reach, value_of, verdict
from reference import Model

# Far below the smallest amount that is drawn, even when it is multiplied by the largest.
MINUTE = Fraction(1, 10**40)

PRELUDE = """
import collections, copy, functools, heapq, math, numbers, pickle
from fractions import Fraction

BY_VALUE, ONCE = {}, {}

@functools.lru_cache
def third(x):
    return x / Fraction(3)

def doubled(x):
    if x not in BY_VALUE:
        BY_VALUE[x] = 2 * x
    return BY_VALUE[x]

def once(key, x, kept={}):
    return (ONCE if key % 2 else kept).setdefault(key, x)

class Box:
    held = {}
    def __init__(self, x):
        self.x = x
    def first(self, key):
        return self.held.setdefault(key, self.x)

def rule(game):
    v = {f"xi[{k.source}->{k.target}]": k.cost for k in game.network.links}
    for firm in game.network.firms:
        v |= {f"theta[{firm.id}]": firm.intrinsic_cost, f"L[{firm.id}]": firm.penalty}
    return {firm: finished(share) for firm, share in shares(v).items()}
"""
FORMS = {
    "arithmetic": [
        *["({x} + {y})", "({x} - {y})", "({x} * {n})", "({x} / Fraction({n}))"] * 2,
        *["({x} * {y})", "({x} / Fraction(1) / (1 + abs({y})))", "({x}) ** 2", "({x} + {y} - {y})"],
    ],
    "comparisons": [
        *["min({x}, {y})", "max({x}, {y}, {n})", "abs({x} - {y})", "({x} if {y} > {n} else {z})"],
        *["({x} if {y} == {z} else {n})", "sorted([{x}, {y}, {z}])[1]", "({x} or {y})"],
        "({x} if isinstance({y}, numbers.Rational) else {z})",
        "({x} if {y} > {n} + Fraction(type({y} + Fraction()) is not Fraction, 100) else 0)",
    ],
    "copies": [
        *["copy.copy({x})", "max(copy.deepcopy([{x}, {y}]))", "copy.deepcopy(Box({x})).x"],
        *["min(pickle.loads(pickle.dumps(({x}, {y}))))", "({x} if str({y}) == str({z}) else {n})"],
        *["({x} if f'{{{y}}}' != '{n}' else {z})", "({x} if len(repr(float({y}))) > 3 else {x})"],
    ],
    "containers": [
        *["(len({{{x}, {y}}}) * {z})", "({x} if {y} in {{{n}, 7}} else {z})", "sum({{{x}, {y}}})"],
        *["{{{x}: {y}}}.get({z}, {n})", "({x} / Fraction(collections.Counter([{x}, {y}])[{x}]))"],
        *["heapq.nsmallest(2, [{x}, {y}, {z}])[1]", "min([({x}, {y}), ({z}, {n})])[1]"],
        "({x} if {y} in [{z}, {n}] else {y})",
    ],
    "caches": ["third({x})", "doubled({x})", "once({key}, {x})", "Box({x}).first({key})"],
    "rounding": [
        *["round({x} / Fraction({n}), 2)", "round({x})", "({x} // {n})", "({x} % {n})"],
        *["math.floor({x})", "math.ceil({x} / Fraction({n}))", "round({x}, -1)"],
        *["({x} if round({y}) > {n} else {z})", "({x} if {y} // 2 == {z} // 2 else {n})"],
    ],
    "steps": [
        *["({x} // 2)", "({x} * (({y} * {n}) // 10))", "(math.floor(100 * {x}) / Fraction(100))"],
        *["max(k for k in range(16) if k <= abs({x}))", "sum({x} > k for k in range(0, 16, {n}))"],
    ],
    "switches": [
        *["({x} + {n} * ({far} > {edge}))", "({x} if {far} < {edge} else {y})"],
        *["({x} + max(0, {far} - {edge}))", "({x} * (1 + (4 * {far} < {n})))"],
    ],
}
ROUNDING = {"rounding", "steps"}
# What becomes of each share at the end, and the least change that is then left to see.
ENDINGS = {"x": 0, "float(x)": 0, "round(float(x), 2)": Fraction(1, 100), "round(float(x))": 1}


class Case(NamedTuple):
    source: str
    values: dict
    rounds: bool
    ending: str


def random_costs(draw):
    """In three cases of ten, some are far larger or smaller than the others."""
    scale = draw.choice([1, 2, 100, 100])
    values = random_path(
        draw, lambda low, high: Fraction(draw.randint((low - 1) * scale, high * scale), scale)
    )
    unusual = [("L[", 10**6), ("L[", 10**8), ("[a]", 10**4), ("xi[", Fraction(1, 1000))]
    part, factor = draw.choice(unusual) if draw.random() < 0.3 else ("", 1)
    return {name: value * (factor if part in name else 1) for name, value in values.items()}


def random_rule(seed):
    draw = Random(seed)
    values = random_costs(draw)
    kinds, keys = ["arithmetic", *draw.sample(sorted(FORMS), 2)], iter(range(10**6))
    used = set()

    def expression(names, depth):
        if not depth or draw.random() < 0.2:
            return f'v["{draw.choice(names)}"]'
        parts = {letter: expression(names, depth - 1) for letter in "xyz"}
        used.add(kind := draw.choice(kinds))
        form = draw.choice(FORMS[kind])
        if "f'" in form:  # Python 3.11 cannot nest quotes that deep
            parts["y"] = expression(names, 0)
        parts |= {"far": expression(list(values), 0), "edge": draw.randint(2, 40)}
        return form.format(n=draw.randint(2, 9), key=next(keys), **parts)

    shares = []
    for firm in (firm for firm in FIRMS if f"L[{firm}]" in values):
        most = draw.choice([1] * 7 + [3])
        names = [name for name in values if reach(name, firm) <= most]
        shares.append(f'"{firm}": {expression(names, draw.choice([0, 1, 2, 2]))}')
    (ending,) = draw.choices(list(ENDINGS), [88, 5, 5, 2])
    source = f"{PRELUDE}\ndef finished(x):\n    return {ending}\n"
    source += f"\ndef shares(v):\n    return {{{', '.join(shares)}}}\n"
    return Case(source, values, bool(used & ROUNDING), ending)


def examined(seed):
    """The audit of one random rule, and every way in which it is false."""
    case = random_rule(seed)
    code = compile(case.source, f"rule {seed}", "exec")

    def loaded():
        exec(code, names := {"__name__": "random_rule"})
        return names

    def truth(at):
        """The shares before their ending."""
        return loaded()["shares"](at)

    used = loaded()
    if seed % 3 == 0:  # as in a notebook, where the rule was tried first
        used["shares"](case.values)
    found = audit(network_of(case.values), used["rule"])
    faults = list(false_findings(found, case.values, lambda at: loaded()["rule"](Holder(at))))
    if found.method == "numeric":
        return found, faults + list(false_evidence(found, case, truth))
    faults += false_verdict(found, case, truth)
    return found, faults + list(false_formulas(found, case.values, truth, Random(seed)))


class Holder:
    """All that a random rule asks of a game."""

    def __init__(self, values):
        self.network = network_of(values)


def false_findings(found, values, plain_rule):
    """The witness and the components, against the plain rule."""
    shares = plain_rule(values)
    if witness := found.witness:
        name, firm = witness.parameter.name, witness.player
        if plain_rule(values | {name: witness.value})[firm] == shares[firm]:
            yield f"{witness} changes nothing"
        if not 1 < witness.reach == reach(name, firm):
            yield f"{witness} has the wrong reach"
    model = Model(network_of(values))
    gap = sum(map(Fraction, shares.values())) - model.cost(model.firms)
    if found.component_efficient != (gap == 0) and not 0 < abs(gap) < max(values.values()) / 10**9:
        yield f"the shares miss the total by {gap}"


ORDER = ["bilateral", "multilateral", "not-separable"]


def false_verdict(found, case, truth):
    if found.verdict == "boundary":  # a tie that changes nothing counts too
        return
    real, most = verdict(truth, case.values, MINUTE)
    if real == "boundary":
        # On a step, only the claim to be bilateral is withdrawn.
        excused = case.rounds and found.verdict != "bilateral"
    else:
        # A rounded amount counts, though small moves do not show it.
        stricter = ORDER.index(found.verdict) >= ORDER.index(real) and found.reach >= most
        excused = case.rounds and stricter
    if (found.verdict, found.reach) != (real, most) and not excused:
        yield f"the verdict is {found.verdict} {found.reach}, not {real} {most}"


def false_evidence(found, case, truth):
    """A numeric verdict must claim nothing that is not there, and miss nothing that shows."""
    if found.verdict == "undecided":
        return
    real, most = verdict(truth, case.values, MINUTE)
    rounds = case.rounds or ENDINGS[case.ending]
    if found.verdict == "boundary":
        if real != "boundary" and not is_on_a_step(case, truth):
            yield f"the verdict is boundary, not {real}"
    elif real == "boundary":
        if not rounds or (found.verdict == "bilateral" and shows_a_jump(case, truth)):
            yield f"the verdict is {found.verdict}, not boundary"
    else:
        if not case.rounds and (ORDER.index(found.verdict) > ORDER.index(real)):
            yield f"the verdict is {found.verdict}, not {real}"
        if not case.rounds and found.reach > most:
            yield f"the reach is {found.reach}, not {most}"
        for firm, names in effects_that_show(case, truth):
            if found.reach < reach(names[0], firm) or (names[1:] and found.side != ORDER[2]):
                yield f"{found.verdict} {found.reach} misses {names} in the share of {firm}"


def least_change(case, shares):
    """What the ending and the error of floats could hide."""
    return ENDINGS[case.ending] + max(map(abs, [*shares.values(), *case.values.values()])) / 10**9


def is_on_a_step(case, truth):
    step = ENDINGS[case.ending]
    return step and any(x / step % 1 == Fraction(1, 2) for x in truth(case.values).values())


def shows_a_jump(case, truth):
    here = truth(case.values)
    moves = ({k: v + by} for k, v in case.values.items() for by in (MINUTE, -MINUTE) if v + by >= 0)
    jumps = (abs(x - here[f]) for move in moves for f, x in truth(case.values | move).items())
    return max(jumps) > 4 * least_change(case, here)


def effects_that_show(case, truth):
    """Parameters and pairs whose effect on a share outgrows the ending, within the region."""
    values, here = case.values, truth(case.values)

    def effect(names, part):
        """The difference in one parameter, or the mixed difference in two."""
        total = dict.fromkeys(here, 0)
        for size in range(len(names) + 1):
            for moved in combinations(names, size):
                there = truth(values | {name: values[name] * (1 + part) for name in moved})
                total = {f: total[f] + (-1) ** size * there[f] for f in here}
        return total

    for names in [*combinations(values, 1), *combinations(values, 2)]:
        near = effect(names, MINUTE)
        firms = [f for f in here if near[f] and (len(names) == 1 or apart(*names, f))]
        for part in (Fraction(1, 8), Fraction(1, 2)) if firms else ():
            far = effect(names, part)
            for firm in firms:
                foretold = near[firm] * (part / MINUTE) ** len(names)
                if abs(far[firm]) > 8 * least_change(case, here) and 0.4 < far[firm] / foretold < 2:
                    yield firm, names


def false_formulas(found, values, truth, draw):
    """The formulas at the given costs, along each range, and wherever the conditions hold."""

    def check(at, what):
        shares = truth(at)
        if any(value_of(share.formula, at) != shares[f] for f, share in found.shares.items()):
            yield f"{what}: { ({k: str(v) for k, v in at.items() if v != values[k]}) }"

    yield from check(values, "the formula at the given costs")
    for parameter, span in found.ranges().items():
        low, high = Fraction(span.low), Fraction(min(span.high, 500 + 2 * span.value))
        others = {*values.values(), *range(16), Fraction(draw.randint(0, 1500), 100)}
        # An end that is the root of a polynomial is a float.
        margin = TINY * max(1, high / 10**6)
        inside = [x for x in sorted(others) if low + margin < x < high - margin]
        ends = [low + margin, high - margin] * (high - low > 2 * margin)
        for x in [*ends, *draw.sample(inside, min(3, len(inside)))]:
            at = values | {parameter.name: Fraction(x)}
            yield from check(at, f"the range of {parameter}")
            for firm, share in truth(at).items():
                own = found.shares[firm]
                if parameter not in own.parameters and share != own.value:
                    yield f"{parameter} is missing from the share of {firm}"
    for _ in range(0 if found.unlisted else 10):
        spread = draw.choice([0, 1, 3])
        at = {
            k: Fraction(max(0, math.floor(v) + draw.randint(-spread, 1))) for k, v in values.items()
        }
        if all(condition.holds_at(at) for condition in found.conditions):
            yield from check(at, "the conditions")
