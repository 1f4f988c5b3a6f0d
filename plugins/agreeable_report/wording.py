"""Results in plain words, for the terminal and the report alike."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from agreeable import Allocation, Amount, Stability
from agreeable.toolkit import decimal_places, listing
from agreeable_report.money import money
from agreeable_security import Analysis, LinkFractions

_NAMES_SHOWN = 4
_ASSUMED = {
    "private": "Firms are assumed not to see each other's security.",
    "public": "Firms are assumed to see each other's security.",
    "partial": "Only the public firms' security is assumed to be seen.",
}
# The rules that split each link's saving. They are quick, and a statement can explain them.
LINK_RULES = {
    "agreeable": "Firms commit in rounds, each as soon as securing pays for it. On a link, the "
    "source is paid all that it saves the target if it commits later, half if they commit "
    "together, and nothing if it commits earlier.",
    "link-split": "Partners halve what each link saves, as nearly as they can with nobody worse "
    "off than alone.",
    "least-subsidy": "Partners halve what each link saves, as nearly as they can, but a firm whose "
    "security all can see is paid only what it needs.",
    "percent-split": "Each link has a fixed percentage of what it saves as its payment.",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def sentence(text: str) -> str:
    """Only for our own words: a firm's name must keep its case."""
    return f"{text[:1].upper()}{text[1:]}."


def describe_method(allocation: Allocation) -> str:
    details = allocation.details
    if allocation.standard_errors:
        exact = len(details.get("exact_players", ()))
        return (
            f"sampled from {_describe_sample(details)}, standard errors up to "
            f"{max(allocation.standard_errors.values()):.3g}; {count(exact, 'share')} exact"
        )
    if details.get("tolerance"):
        return f"numeric, within {details['tolerance']:.0e}"
    if "evaluations" in details:
        return f"{allocation.method}, from {count(details['evaluations'], 'evaluation')}"
    return allocation.method


def _describe_sample(details: Mapping[str, Any]) -> str:
    if "evaluations" in details:
        return count(details["evaluations"], "evaluation")
    return count(details.get("samples", 0), "coalition" if "estimator" in details else "order")


def describe_rule(allocation: Allocation) -> str:
    details = allocation.details
    extras = (
        f"delta {details['delta']}, weighting {details['weighting']}, "
        if "weighting" in details
        else ""
    )
    return f"{allocation.rule} ({extras}{describe_method(allocation)})"


def describe_left_over(allocation: Allocation) -> list[str]:
    if not (firms := allocation.details.get("left_over")):
        return []
    why = "gain nothing by securing together"
    if not allocation.exact:
        why = "were past the rule's limit of work"
    return [f"{listing(firms, _NAMES_SHOWN)} {why}, so the link split sets their percentages."]


@lru_cache(maxsize=4096)  # a million links have only a few
def percent(fraction: Fraction) -> str:
    """With all its decimals, or "about" four if they are many."""
    places = decimal_places(100 * fraction)
    shown = money(100 * fraction, max(places, 1) if places is not None and places < 8 else 4)
    shown = shown.rstrip("0").rstrip(".")
    return f"{'' if Fraction(shown) == 100 * fraction else 'about '}{shown}%"


def describe_term(fractions: LinkFractions, link: int, written: Callable[[Amount], str]) -> str:
    """A link's payment as a contract would put it."""
    ends = fractions.network.links[link]
    part = percent(fractions.of_link(link))
    return f"{ends.target} pays {ends.source} {part} of {written(ends.cost)}"


def describe_stability(stability: Stability) -> str:
    if stability.stable is None:
        return f"Stability is undecided: {stability.reason}."
    if not stability.stable:
        others = [
            f"{{{listing(block, _NAMES_SHOWN)}}}" for block in (stability.partition or ())[1:]
        ]
        expecting = (
            f", counting on the others forming {listing(others, _NAMES_SHOWN)}" if others else ""
        )
        return f"Unstable: {stability.reason}{expecting}."
    lead = "Stable, proved" if stability.method == "exact" else "No coalition blocks (numeric)"
    return f"{lead}: {stability.reason}."


def describe_analysis(analysis: Analysis, written: Callable[[Amount], str]) -> list[str]:
    """The answer: the totals first, then who secures, the rule, and whether anyone would leave."""
    together, apart = analysis.total_cost, analysis.standalone_cost
    part = f" ({float(1 - together / apart):.1%})" if apart else ""
    lines = [
        f"Cooperating costs {written(together)}; going alone costs {written(apart)}. "
        f"The saving is {written(apart - together)}{part}.",
        describe_plan(analysis),
    ]
    if currency := analysis.network.currency:
        lines.append(f"Amounts are in {currency}.")
    if step := analysis.network.rounded_to:
        lines.append(f"The costs were first rounded to the nearest {float(step):g}.")
    if analysis.fallback:
        lines.append(sentence(analysis.fallback))
    seen = f"Game: {analysis.variant}." if analysis.variant else _ASSUMED.get(analysis.information)
    lines.append(f"Rule: {describe_rule(analysis.allocation)}. {seen or ''}".strip())
    if analysis.stable is not True:
        worse = "No firm pays" if analysis.individually_rational else "Some firms pay"
        lines[-1] += f" {worse} more than alone."
    lines += describe_left_over(analysis.allocation)
    return [*lines, describe_stability(analysis.stability)]


def describe_plan(analysis: Analysis) -> str:
    if not analysis.has_plan:
        return "This game does not state its plan, so there are no payments."
    network, secured = analysis.network, analysis.plan.secured
    firms, chosen = len(network.ids), int(secured.sum())
    if not analysis.papers_game:
        blocked = count(len(analysis.protected_links), "link")
        return (
            f"{chosen:,} of {firms:,} firms remove their own risk, and the plan blocks {blocked}."
        )
    if chosen == firms:
        return (
            "The firm secures."
            if firms == 1
            else f"All {firms:,} firms secure, and no link needs blocking."
        )
    if not chosen:
        return "No firm secures: the penalties cost less."
    left = listing(network.names(~secured), _NAMES_SHOWN)
    blocked = count(len(analysis.protected_links), "link")
    return f"{chosen:,} of {firms:,} firms secure, blocking {blocked}. Left unsecured: {left}."


def yes_no(holds: bool | None) -> str:
    return "undecided" if holds is None else "yes" if holds else "no"


def link_name(ends: Sequence[Any]) -> str:
    return f"{ends[0]} -> {ends[1]}"


def figure_name(cost: str, source: str | None = None) -> str:
    if source is not None:
        return f"Cost of blocking {source}"
    return "Expected loss" if cost == "penalty" else "Cost of removing its own risk"
