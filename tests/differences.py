"""The truth about a rule at a point, by exact finite differences."""

from fractions import Fraction
from itertools import combinations, pairwise, product
from random import Random

import sympy

import agreeable
from agreeable_audit import audit
from agreeable_schemas import Firm, Link, Network
from reference import Model

FIRMS = "abcd"
TINY = Fraction(1, 10**7)


def owners(name):
    return name[name.index("[") + 1 : -1].split("->")


def reach(name, firm):
    """On a path."""
    steps = [abs(FIRMS.index(owner) - FIRMS.index(firm)) for owner in owners(name)]
    return min(steps) + len(steps) - 1


def network_of(values):
    firms = [f for f in FIRMS if f"L[{f}]" in values]
    return Network.of(
        [Firm(f, values[f"theta[{f}]"], values[f"L[{f}]"]) for f in firms],
        [Link(*owners(name), cost) for name, cost in values.items() if name.startswith("xi")],
    )


def random_path(draw, cost):
    """Costs by name, for three or four firms. `cost(low, high)` draws one."""
    firms = FIRMS[: draw.choice([3, 4])]
    values = {f"theta[{f}]": cost(1, 10) for f in firms} | {f"L[{f}]": cost(5, 15) for f in firms}
    for one, other in pairwise(firms):
        for ends in draw.choice(
            [[(one, other)], [(other, one)], *[[(one, other), (other, one)]] * 2]
        ):
            values["xi[{}->{}]".format(*ends)] = cost(1, 6)
    return values


def two_decimal_path(seed):
    draw = Random(seed)
    return random_path(draw, lambda low, high: Fraction(draw.randint(100 * low, 100 * high), 100))


def apart(one, other, firm):
    """Whether two parameters belong to different firms, other than this one."""
    first, second = set(owners(one)) - {firm}, set(owners(other)) - {firm}
    return bool(first and second and first.isdisjoint(second))


def verdict(shares_at, values, tiny=TINY):
    """The verdict and the reach, which is None on a boundary."""
    base, draw = shares_at(values), Random(0)

    def change(moves):
        shares = shares_at(values | {k: values[k] + by * tiny for k, by in moves.items()})
        return {firm: shares[firm] - base[firm] for firm in base}

    ups = {name: change({name: 1}) for name in values}
    lines = [{name: -1} for name in values if values[name]]
    lines += [{k: draw.randint(-9 * bool(v), 9) for k, v in values.items()} for _ in range(4)]
    for moves in lines:
        for firm, seen in change(moves).items():
            parts = [by * ups[k][firm] for k, by in moves.items()]
            if abs(seen - sum(parts)) > tiny / 300 + sum(map(abs, parts)) / 10**4:
                return "boundary", None
    # A slope can be 0 at just this point, as that of x * y is where y is.
    values = {name: value + draw.randint(1, 99) * tiny for name, value in values.items()}
    base = shares_at(values)
    ups = {name: change({name: 1}) for name in values}
    inside = {firm: [name for name in values if ups[name][firm]] for firm in base}
    most = max([1, *(reach(name, firm) for firm in base for name in inside[firm])])
    for firm in base:
        for one, other in combinations(inside[firm], 2):
            added = ups[one][firm] + ups[other][firm]
            if apart(one, other, firm) and change({one: 1, other: 1})[firm] != added:
                return "not-separable", most
    return ("bilateral" if most == 1 else "multilateral"), most


def nucleolus(values):
    return agreeable.allocate(network_of(values), "nucleolus").shares


class LinkSplit:
    """The exact link split, by trying which firms and links are at their limits."""

    def __init__(self):
        self._latest = None, None

    def __call__(self, values):
        model = Model(network_of(values))
        plan = sorted(model.secured())
        links = [(j, i) for j, i in model.xi if j in plan and i in plan]
        limits = model.standalone()
        if self._latest[0] == plan and (shares := _optimal(model, links, limits, *self._latest[1])):
            return shares
        every = product(
            (firms for size in range(len(plan) + 1) for firms in combinations(plan, size)),
            product((None, 0, 1), repeat=len(links)),
        )
        for guess in sorted(every, key=lambda guess: sum(end is not None for end in guess[1])):
            if shares := _optimal(model, links, limits, *guess):
                self._latest = plan, guess
                return shares
        raise AssertionError("no guess met the conditions of Karush, Kuhn and Tucker")


def _optimal(model, links, limits, tight, ends):
    def shares_at(prices):
        price = dict.fromkeys(model.firms, 0) | dict(zip(tight, prices, strict=True))
        free = [Fraction(1, 2) + price[j] - price[i] for j, i in links]
        parts = [own if end is None else end for own, end in zip(free, ends, strict=True)]
        paid = {(i, j): part * model.xi[j, i] for (j, i), part in zip(links, parts, strict=True)}
        return model.shares(paid), [min(1, max(0, own)) for own in free] == parts

    # The shares are linear in the prices, so elimination finds those that meet the limits.
    size, zero = len(tight), shares_at([0] * len(tight))[0]
    units = [shares_at([k == other for other in range(size)])[0] for k in range(size)]
    rows = [[*(unit[f] - zero[f] for unit in units), limits[f] - zero[f]] for f in tight]
    for k in range(size):
        if not rows[k][k]:
            return None
        lead = [Fraction(x) / rows[k][k] for x in rows[k]]
        rows = [[x - row[k] * y for x, y in zip(row, lead, strict=True)] for row in rows]
        rows[k] = lead
    shares, consistent = shares_at(prices := [row[-1] for row in rows])
    within = all(shares[f] <= limits[f] for f in shares)
    return shares if consistent and within and min(prices, default=0) >= 0 else None


def value_of(formula, values):
    if formula.coefficients is not None:
        return formula.constant + sum(c * values[p.name] for p, c in formula.coefficients.items())
    number = formula.expression.xreplace(
        {symbol: sympy.Rational(values[name]) for name, symbol in formula.symbols.items()}
    )
    return Fraction(number.p, number.q)


def wrong_verdicts(seed):
    """Which of the nucleolus and the link split the audit misjudges on a random path."""
    values, wrong = two_decimal_path(seed), []
    for rule, shares_at in (("nucleolus", nucleolus), ("link-split", LinkSplit())):
        found = audit(network_of(values), rule)
        said = found.verdict, None if found.verdict == "boundary" else found.reach
        wrong += [rule] * (said != verdict(shares_at, values))
    return wrong
