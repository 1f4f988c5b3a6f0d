"""What changes in an agreement when its network does."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs

from agreeable import Allocation, Amount
from agreeable.protocols import Scaled
from agreeable.toolkit import (
    Encoder,
    RuleLike,
    Tabular,
    listing,
    notify,
    read_if_needed,
    tolerance,
    with_new_fields,
)
from agreeable_schemas import Firm, Network
from agreeable_security.agreements.analysis import Analysis
from agreeable_security.agreements.analyzing import analyze
from agreeable_security.agreements.terms import LinkFractions

K = TypeVar("K")
Pair: TypeAlias = tuple[str, str]


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Changes(Tabular):
    """What differs between the analyses `old` and `new`.

    Each mapping gives (before, after) for what differs, with None for "was not there". `firms`,
    `secured` and `shares` are by id, `links` (their costs) and `blocked` by (source, target), and
    `payments` by (payer, payee). `standing` has the pairs of partners that had a payment between
    them and whose terms are unchanged: the percentages under the percent split, and otherwise the
    amounts. `renamed` gives the new name of each firm whose label changed while its id did not.
    """

    old: Analysis
    new: Analysis
    firms: Mapping[str, tuple[Firm | None, Firm | None]]
    links: Mapping[Pair, tuple[Amount | None, Amount | None]]
    secured: Mapping[str, tuple[bool | None, bool | None]]
    blocked: Mapping[Pair, tuple[bool | None, bool | None]]
    shares: Mapping[str, tuple[Amount | None, Amount | None]]
    payments: Mapping[Pair, tuple[Amount | None, Amount | None]]
    standing: tuple[Pair, ...]
    renamed: Mapping[str, str] = attrs.Factory(dict)

    @property
    def percentages(self) -> Mapping[Pair, tuple[Amount | None, Amount | None]] | None:
        """Those that differ, as fractions by (source, target); None unless both fix percentages."""
        return _changed_fractions(self.old, self.new)

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        def rows(
            differences: Mapping[Any, Any],
            *roles: str,
            encode: Callable[[Any], Any] = encoder.amount,
        ) -> list[Any]:
            return [
                dict(zip(roles, key if len(roles) > 1 else [key], strict=True))
                | {"old": encode(old), "new": encode(new)}
                for key, (old, new) in differences.items()
            ]

        both = {"old": self.old, "new": self.new}
        return {
            "rule": {age: analysis.rule for age, analysis in both.items()},
            "total_cost": {
                age: encoder.amount(analysis.total_cost) for age, analysis in both.items()
            },
            "firms": rows(self.firms, "id", encode=lambda firm: firm and attrs.asdict(firm)),
            "links": rows(self.links, "source", "target"),
            "secured": rows(self.secured, "id", encode=lambda state: state),
            "blocked": rows(self.blocked, "source", "target", encode=lambda state: state),
            "shares": rows(self.shares, "id"),
            "payments": rows(self.payments, "payer", "payee"),
            "standing": self.standing,
        } | ({"renamed": self.renamed} if self.renamed else {})

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"id": firm, "before": old, "after": new} for firm, (old, new) in self.shares.items()
        ]

    def _caption(self) -> str:
        return f"{len(self.shares):,} shares change and {len(self.standing):,} agreements stand"


def compare(old: Any, new: Any, rule: RuleLike = "agreeable", **options: Any) -> Changes:
    """What changes in the plan, shares and payments from the network `old` to `new`.

    Both are analysed by `rule`, and `options` are those of `analyze`. Amounts that differ only
    within a numeric rule's tolerance count as unchanged.

    >>> from agreeable_schemas import Firm, Link, Network
    >>> firms = [Firm("Farm", 9, 7), Firm("Mill", 10, 20)]
    >>> old, new = (Network.of(firms, [Link("Farm", "Mill", cost)]) for cost in (5, 6))
    >>> compare(old, new).payments
    {('Mill', 'Farm'): (Fraction(5, 1), Fraction(6, 1))}
    """
    old, new = read_if_needed(old), read_if_needed(new)
    if renamed := _renamed(old, new):
        ids, required = (tuple(renamed.get(f, f) for f in c) for c in (old.ids, old.must_secure))
        old = attrs.evolve(old, ids=ids, must_secure=required)
    changes = changes_between(analyze(old, rule, **options), analyze(new, rule, **options))
    return attrs.evolve(changes, renamed=renamed)


def _renamed(old: Any, new: Any) -> dict[str, str]:
    """Firms that go by their labels are matched by their ids."""
    if not all(isinstance(n, Network) and ("firms", "id") in n.texts for n in (old, new)):
        return {}
    names = current_names(new, old.texts["firms", "id"], old.ids)
    return {before: after for before, after in zip(old.ids, names, strict=True) if before != after}


def current_names(network: Network, keys: Iterable[str], labels: Iterable[str]) -> list[str]:
    """What the network calls the firms with these ids. One that has left stays distinct."""
    now, taken = dict(zip(network.texts["firms", "id"], network.ids, strict=True)), set(network.ids)
    return [
        now.get(key, f"{label} ({key})" if label in taken else label)
        for key, label in zip(keys, labels, strict=True)
    ]


def _changed_fractions(old: Analysis, new: Analysis) -> dict[Pair, tuple[Any, Any]] | None:
    before, after = (LinkFractions.of(analysis.allocation) for analysis in (old, new))
    if before is None or after is None:
        return None
    one, other = ({(k.source, k.target): k.fraction for k in terms} for terms in (before, after))
    return _differences(one, other, 0)


def changes_between(old: Analysis, new: Analysis) -> Changes:
    both, planned = (old, new), old.has_plan and new.has_plan
    if len(signs := {a.network.currency for a in both} - {None}) > 1:
        notify(f"the networks are in different currencies ({listing(sorted(map(str, signs)))})")
    slack = noise(old.allocation) + noise(new.allocation)
    before, after = map(_payments, both)
    payments = _differences(before, after, slack)
    fractions = _changed_fractions(old, new)
    redrawn = set(map(frozenset, payments if fractions is None else fractions))
    standing = {
        frozenset(pair): pair for pair in reversed(before) if frozenset(pair) not in redrawn
    }

    def changed(view: Any, slack: float = 0) -> Any:
        return _differences(view(both[0]), view(both[1]), slack)

    blocked = (
        changed(lambda a: _by_link(a.network, a.plan.protected_links.tolist())) if planned else {}
    )
    return Changes(
        old=old,
        new=new,
        firms=changed(lambda a: {firm.id: firm for firm in _as_given(a).firms}),
        links=changed(lambda a: _by_link(_as_given(a), (k.cost for k in _as_given(a).links))),
        secured=changed(_secured) if planned else {},
        blocked={pair: states for pair, states in blocked.items() if any(states)},
        shares=changed(lambda a: a.shares, slack),
        payments=payments,
        standing=tuple(reversed(standing.values())),
    )


def noise(allocation: Allocation) -> float:
    """How far shares in floating point may differ where nothing has changed."""
    if allocation.exact:
        return 0
    if (declared := allocation.details.get("tolerance")) is not None:
        return float(declared)
    return tolerance(Scaled.of(list(allocation.shares.values())))


def _as_given(analysis: Analysis) -> Network:
    return analysis._given or analysis.network


def _payments(analysis: Analysis) -> dict[Pair, Amount]:
    paid: dict[Pair, Any] = {}
    for payment in analysis.payments or ():
        pair = str(payment.payer), str(payment.payee)
        paid[pair] = paid.get(pair, 0) + payment.amount
    return paid


def _secured(analysis: Analysis) -> dict[str, bool]:
    return dict(zip(analysis.network.ids, analysis.plan.secured.tolist(), strict=True))


def _by_link(network: Network, entries: Iterable[Any]) -> dict[Pair, Any]:
    pairs = zip(network.names(network.source), network.names(network.target), strict=True)
    return dict(zip(pairs, entries, strict=True))


def _differences(
    old: Mapping[K, Any], new: Mapping[K, Any], slack: float
) -> dict[K, tuple[Any, Any]]:
    pairs = ((key, old.get(key), new.get(key)) for key in dict.fromkeys([*old, *new]))
    return {
        key: (a, b)
        for key, a, b in pairs
        if a != b and (not slack or a is None or b is None or abs(a - b) > slack)
    }
