"""The model by exhaustive search, from its definitions. It shares no code with the product."""

from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product


def subsets(items):
    items = list(items)
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def all_partitions(items):
    items = list(items)
    labelings = product(*(range(k + 1) for k in range(len(items))))
    return {
        frozenset(
            frozenset(i for i, own in zip(items, labels, strict=True) if own == label)
            for label in set(labels)
        )
        for labels in labelings
    }


def mean_marginals(value, orders):
    orders = list(orders)
    shares = dict.fromkeys(orders[0], Fraction(0))
    for order in orders:
        for k, player in enumerate(order):
            shares[player] += value(frozenset(order[: k + 1])) - value(frozenset(order[:k]))
    return {player: share / len(orders) for player, share in shares.items()}


def shapley(players, value):
    return mean_marginals(cache(value), permutations(players))


class Model:
    def __init__(self, network, public=None):
        self.firms = frozenset(network.ids)
        self.theta = {f.id: f.intrinsic_cost for f in network.firms}
        self.penalty = {f.id: f.penalty for f in network.firms}
        self.xi = {(link.source, link.target): link.cost for link in network.links}
        self.public = (
            frozenset(f.id for f in network.firms if f.public) if public is None else public
        )
        self.reply = cache(self._reply)

    def between(self, sources, targets):
        return sum(cost for (j, i), cost in self.xi.items() if j in sources and i in targets)

    def bill(self, coalition, secured, safe=frozenset()):
        blocking = self.between(self.firms - secured - safe, secured)
        return blocking + sum(self.theta[i] if i in secured else self.penalty[i] for i in coalition)

    def _reply(self, coalition, safe=frozenset()):
        return min(subsets(coalition), key=lambda x: (self.bill(coalition, x, safe), -len(x)))

    def secured(self, coalition=None):
        return self.reply(self.firms if coalition is None else frozenset(coalition))

    def cost(self, coalition):
        return self.bill(coalition, self.secured(coalition))

    def equilibrium(self, partition):
        secured = frozenset()
        while True:
            safe = {block: (secured & self.public) - block for block in map(frozenset, partition)}
            replies = {block: self.reply(block, safe[block]) for block in safe}
            if (now := frozenset().union(*replies.values())) == secured:
                return secured, {b: self.bill(b, replies[b], safe[b]) for b in safe}
            secured = now

    def standalone(self):
        return {i: cost for (i,), cost in self.equilibrium([[i] for i in self.firms])[1].items()}

    def leaving(self, coalition, belief):
        rest = self.firms - coalition
        others = [[i] for i in rest] if belief == "gamma" else [rest]
        return self.equilibrium([coalition, *others])[1][coalition]

    def layers(self):
        """Pairs of (paid, firms), or None if they do not end as the optimal plan."""
        placed, layers = frozenset(), []

        def need(i, safe):
            return self.theta[i] + self.between(self.firms - safe, {i}) - self.penalty[i]

        while True:
            free = frozenset()
            while more := {i for i in self.public - placed - free if need(i, placed | free) <= 0}:
                free |= more
            placed |= free
            paid = frozenset(
                i for i in self.firms - placed if need(i, placed) <= self.between({i}, placed)
            )
            placed |= paid
            layers += [(False, free), (True, paid)]
            if not paid:
                return [layer for layer in layers if layer[1]] if placed == self.secured() else None

    def agreeable_payments(self):
        if (layers := self.layers()) is None:
            return None
        rank = {i: k for k, (_, firms) in enumerate(layers) for i in firms}
        return {
            (i, j): cost if rank[i] < rank[j] else cost / 2
            for (j, i), cost in self.xi.items()
            if cost and i in rank and j in rank and layers[rank[j]][0] and rank[i] <= rank[j]
        }

    def shares(self, payments):
        plan = self.secured()
        shares = {i: self.bill({i}, plan & {i}, plan) for i in self.firms}
        for (payer, payee), amount in payments.items():
            shares[payer] += amount
            shares[payee] -= amount
        return shares

    def largest_gain(self, shares, cost=None):
        return max(sum(shares[i] for i in s) - (cost or self.cost)(s) for s in subsets(self.firms))

    def rounds(self, delta):
        """The groups of each round, or None if the allocation does not exist."""
        placed, rounds, plan = frozenset(), [], self.secured()
        while placed != plan:
            before = self.bill(self.firms, placed)
            groups = [
                v
                for v in subsets(plan - placed)
                if 0 < len(v) <= delta and self.bill(self.firms, placed | v) <= before
            ]
            if not groups:
                return None
            rounds.append([v for v in groups if len(v) == len(groups[0])])
            placed = placed.union(*rounds[-1])
        return rounds

    def delta_agreeable(self, delta, weighting="orders"):
        if (rounds := self.rounds(delta)) is None:
            return None
        shares, placed = {i: self.penalty[i] for i in self.firms - self.secured()}, frozenset()
        for groups in rounds:
            chances = _runs(frozenset(groups), ())
            if weighting == "orders":
                chances = dict.fromkeys(chances, Fraction(1, len(chances)))
            for order, chance in chances.items():
                for i, added in mean_marginals(
                    lambda s, d=placed: self.cost(d | s), [order]
                ).items():
                    shares[i] = shares.get(i, 0) + chance * added
            placed = placed.union(*groups)
        return shares


@cache
def _runs(groups, order):
    """Each order's chance, when the next group and the order within it are drawn uniformly."""
    groups = frozenset(group for group in groups if group - set(order))
    if not groups:
        return {order: Fraction(1)}
    chances = {}
    for group in groups:
        inner = list(permutations(group - set(order)))
        for arrivals in inner:
            for whole, chance in _runs(groups, order + arrivals).items():
                chances[whole] = chances.get(whole, 0) + chance / len(groups) / len(inner)
    return chances
