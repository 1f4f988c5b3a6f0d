"""The whole answer for one firm."""

from collections.abc import Mapping
from typing import Any

import attrs

from agreeable import Amount, GameBuilder, InputError, Rule
from agreeable.toolkit import Encoder, RuleLike, Tabular, find, read_if_needed, suggestion
from agreeable_schemas import Network, Topology, read_topology
from agreeable_security.agreements.analyzing import analysis_of
from agreeable_security.games.choice import BUILT_IN, chosen_game
from agreeable_security.one_firm.deals import (
    Deal,
    Figure,
    buyer_and_suppliers,
    cost_of_securing,
    direct_deals,
)
from agreeable_security.one_firm.prospects import Prospects, Rollout, RuleShare, Sensitivity
from agreeable_security.whatifs.scenarios import as_money

_METHODS = ("exact", "numeric", "sampled")


@attrs.frozen(kw_only=True, repr=False)
class View(Tabular):
    """What an agreement means for one `firm`. A figure that cannot be known is None.

    Its cost is `standalone` with no agreement, and `share` under the `rule`. `by_rule` has its
    share under the other rules too, and `rules` has those shares alone.

    With its direct `deals` and no wider agreement, it spends `securing` to be secure. Its cost is
    then `with_deals`, which is its penalty if that is less. `missing` is what its own `budget`
    lacks for that.

    `refusals` has what its share rises by if one other firm refuses, the nearest first. `rollout`
    has its share as the agreement spreads, and `sensitivity` how a partner's stated loss moves it.
    `ask` lists the figures that were missing or assumed, and `notes` say what was left out.

    The view is `partial` if a limit of work stopped one of those three searches. `by_other_rule`
    gives, for each of them, the cases that another rule had to share, with that rule.
    """

    firm: str
    currency: str | None = None
    rule: str | None = None
    method: str = "exact"
    standalone: Amount | None = None
    share: Amount | None = None
    by_rule: Mapping[str, RuleShare] = attrs.Factory(dict)
    deals: tuple[Deal, ...] = ()
    securing: Amount | None = None
    with_deals: Amount | None = None
    budget: Amount | None = None
    refusals: Mapping[str, Amount] = attrs.Factory(dict)
    rollout: tuple[Rollout, ...] = ()
    sensitivity: tuple[Sensitivity, ...] = ()
    ask: tuple[Figure, ...] = ()
    notes: tuple[str, ...] = ()
    partial: bool = False
    by_other_rule: Mapping[str, Mapping[str, str]] = attrs.Factory(dict)

    @property
    def rules(self) -> Mapping[str, Amount | None]:
        return {name: found.share for name, found in self.by_rule.items()}

    @property
    def missing(self) -> Amount | None:
        if self.budget is None or self.securing is None:
            return None
        return self.securing - min(self.budget, self.securing)

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return attrs.asdict(self) | {"rules": self.rules, "missing": self.missing}

    def _rows(self) -> list[dict[str, Any]]:
        return list(map(attrs.asdict, self.deals))

    def _caption(self) -> str:
        return f"the {len(self.deals):,} direct deals of {self.firm}"


def view(
    network: Any,
    firm: str,
    rule: RuleLike = "agreeable",
    *,
    budget: Any = None,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> View:
    """One firm's cost alone, its shares, its direct deals, and what could change its share.

    `budget` is the firm's own cash. The other arguments are those of `analyze`. If the network
    lacks some costs, the result has what can be known of the deals, and the figures to ask for.

    >>> found = view("docs/examples/dairy.json", "Creamery")
    >>> found.standalone, found.share, found.deals[0].supplier
    (Fraction(164, 1), Fraction(261, 2), 'Vale farm')
    """
    asked = find(Rule, rule).name
    if isinstance(network := _read(network), Topology):
        if information not in (None, *BUILT_IN):
            name = find(GameBuilder, str(information)).name
            raise InputError(f"the game {name!r} needs every cost, and some are missing")
        note = "Shares, refusals and the roll-out need a network with all its costs."
        found = _direct(network, firm, budget)
        return attrs.evolve(found, notes=(note, *found.notes))
    choice, game = chosen_game(network, information)
    choice.network.firm(firm)
    analysis = analysis_of(choice, game, rule, information=information, belief=belief, **options)
    if papers := analysis.papers_game:
        found = _direct(
            attrs.evolve(Topology.of(papers.network), public=papers.public), firm, budget
        )
    elif budget is None:
        note = "Direct deals rely on the paper's costs, and this game has other values."
        found = View(firm=firm, notes=(note,))
    else:
        raise InputError("a budget relies on the paper's costs, and this game has other values")
    prospects = Prospects(analysis, choice, firm, rule, belief, options)
    found = attrs.evolve(
        found,
        currency=choice.network.currency,
        rule=analysis.rule,
        standalone=analysis.standalone[firm],
        share=analysis.shares[firm],
        by_rule=prospects.by_rule(),
        refusals=prospects.refusals(),
        rollout=prospects.rollout(),
        sensitivity=prospects.sensitivity() if choice.builder else (),
        ask=_assumed(choice.network, {firm, *(deal.supplier for deal in found.deals)}),
    )
    notes = list(found.notes)
    if analysis.fallback:
        notes.insert(0, f"The rule {asked} has no answer here, so {analysis.rule} is used.")
    if prospects.stopped:
        notes.append(
            f"This view is partial. The limit of work left out {' and '.join(prospects.stopped)}; "
            "the nearest were tried first."
        )
    if not choice.builder:
        notes.append("Other stated losses were not tried, as the game was given ready-made.")
    if any(flags.any() for flags in choice.network.assumed.values()):
        notes.append(
            "Some costs are defaults, so the shares and the deals rest on assumed figures."
        )
    method = max({analysis.allocation.method, *prospects.methods}, key=_METHODS.index)
    return attrs.evolve(
        found,
        method=method,
        notes=tuple(notes),
        partial=bool(prospects.stopped),
        by_other_rule=prospects.by_other_rule,
    )


def _read(source: Any) -> Any:
    """A network or a game, or a topology if costs are missing."""
    if isinstance(source, Topology):
        return source
    try:
        return read_if_needed(source)
    except InputError:
        topology = read_topology(
            *(source if isinstance(source, tuple) else [source]), unlisted=True
        )
        if topology.costed:
            raise
        return topology


def _direct(topology: Topology, firm: str, budget: Any) -> View:
    if firm not in topology.ids:
        raise InputError(f"unknown firm {firm!r}{suggestion(firm, topology.ids[:5000])}")
    buyer, *suppliers = buyer_and_suppliers(topology, topology.ids.index(firm))
    deals = direct_deals(buyer, suppliers)
    securing = cost_of_securing(buyer, deals)
    by_name = {costs.firm: costs for costs in suppliers}
    asked = [buyer, *(by_name[deal.supplier] for deal in deals)]
    private = "The direct deals treat all firms as private, though some are public."
    return View(
        firm=firm,
        currency=topology.currency,
        standalone=buyer.alone,
        deals=deals,
        securing=securing,
        with_deals=None
        if securing is None or buyer.penalty is None
        else min(securing, buyer.penalty),
        budget=None if budget is None else as_money("the budget", budget, topology),
        ask=tuple(figure for costs in asked for figure in costs.missing()),
        notes=(private,) if topology.public.any() else (),
    )


def _assumed(network: Network, firms: set[str]) -> tuple[Figure, ...]:
    """These firms' figures that a default filled in."""
    figures = []
    for (part, cost), flags in network.assumed.items():
        if part == "firms":
            figures += [Figure(cost, firm) for firm in network.names(flags)]
        else:
            ends = (network.names(end[flags]) for end in (network.target, network.source))
            figures += [Figure(cost, *link) for link in zip(*ends, strict=True)]
    return tuple(sorted((f for f in figures if f.firm in firms), key=lambda figure: figure.firm))
