"""What is paid on one link, as both of its firms are told, and what the sender should know."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from agreeable.toolkit import listing, notify
from agreeable_report.money import places_for
from agreeable_report.wording import describe_stability, percent
from agreeable_schemas import InputError
from agreeable_security import Analysis, LinkFractions, LinkPayments

HALF = Fraction(1, 2)


class LinkTerm(NamedTuple):
    """`amount` is rounded by itself. Rounding all together would let other firms' costs show.

    In the paper's game it is the `part` of the link's `cost` that `shown` puts in words.
    """

    payer: str
    payee: str
    amount: Fraction
    cost: Fraction | None = None
    part: Fraction | None = None
    shown: str | None = None
    assumed: bool = False  # the cost is a default


def link_terms(analysis: Analysis) -> dict[int, LinkTerm]:
    """By the position of each link that has a payment, or could have one."""
    network, plan, payments = analysis.network, analysis.plan, analysis.payments
    if not isinstance(payments, LinkPayments):
        raise InputError(
            f"payments between partners cannot give the shares of {analysis.rule}, so there are "
            "no terms to sign; choose a stable rule, such as "
            + ("percent-split" if analysis.papers_game else "nucleolus")
        )
    if not analysis.papers_game:
        return {
            link: LinkTerm(
                str(p.payer), str(p.payee), round(Fraction(p.amount), places_for(p.amount))
            )
            for link, p in zip(payments.links.tolist(), payments, strict=True)
        }
    terms, fractions = {}, LinkFractions.of(analysis.allocation)
    assumed = network.assumed.get(("links", "cost"), np.zeros(len(network.cost), bool))
    for at in np.flatnonzero(plan.shared_links).tolist():
        link = network.links[at]
        places = places_for(link.cost)
        amount = round(Fraction(payments.paid[at]), places)
        if fractions:
            part, about = fractions.of_link(at), False
        elif link.cost and abs(2 * amount - link.cost) > Fraction(1, 10**places):
            part = round(amount / link.cost, 3)
            about = part * link.cost != amount
        else:
            part, about = HALF, False
        shown, cost = "about " * about + percent(part), round(link.cost, places)
        terms[at] = LinkTerm(link.target, link.source, amount, cost, part, shown, bool(assumed[at]))
    return terms


def warn_sender(analysis: Analysis, terms: Collection[LinkTerm], readers: Collection[str]) -> None:
    """Of what the pages do not say, before they go to these firms."""
    if analysis.fallback:
        notify(f"these terms are by {analysis.rule}, not the rule asked for: {analysis.fallback}")
    if analysis.stable is not True or analysis.stability.method != "exact":
        verdict = "not stable" if analysis.stable is False else "not proved stable"
        notify(f"these terms are {verdict}. {describe_stability(analysis.stability)[:-1]}")
    if shown := [
        f"{firm} (to {reader})" for firm, reader in _revealed(analysis, terms) if reader in readers
    ]:
        notify(
            "a payment equals a firm's cost of securing less its cost without the agreement, so "
            f"its partner can learn that difference: {listing(shown, 20)}. The rule percent-split "
            "pays round percentages instead"
        )


def _revealed(analysis: Analysis, terms: Collection[LinkTerm]) -> Iterator[tuple[str, str]]:
    """Firms that one uneven payment takes exactly to their limit, each with that partner."""
    left_over = analysis.allocation.details.get("left_over", ())
    for term in terms:
        ranked = analysis.rule == "percent-split" and term.payee not in left_over
        if ranked or term.part in (None, 0, HALF, 1):
            continue
        for firm, other, sign in ((term.payee, term.payer, 1), (term.payer, term.payee, -1)):
            limits = analysis.standalone[firm], analysis.network.firm(firm).penalty
            gaps = (abs(Fraction(analysis.outlay[firm] - x) - sign * term.amount) for x in limits)
            if min(gaps) <= Fraction(1, 10 ** places_for(term.cost or 0)):
                yield firm, other
