"""What differs between two agreements, in words and tables."""

from collections.abc import Mapping
from typing import Any

from agreeable.toolkit import listing
from agreeable_report.money import Money
from agreeable_report.sections import Column, Section, Table
from agreeable_report.wording import count, link_name
from agreeable_security import Changes

_AMOUNTS = [Column(title, "money", minor=title == "Old") for title in ("Old", "New", "Change")]


def describe_changes(changes: Changes, written: Money) -> list[str]:
    old, new = changes.old, changes.new
    changed = f"Changed: {count(len(changes.shares), 'share')}."
    if old.has_plan or new.has_plan:
        changed = (
            f"{changed[:-1]} and {count(len(changes.payments), 'payment')}. {_standing(changes)}"
        )
    words = [
        f"The total goes from {written(old.total_cost)} to {written(new.total_cost)}. {changed}"
    ]
    if (currency := new.network.currency) == old.network.currency and currency != written.currency:
        words.append(f"Amounts are in {currency}.")
    if old.rule != new.rule:
        lacking = old.rule if new.fallback else new.rule
        words.append(
            f"The rule changes from {old.rule} to {new.rule}, because {lacking} has no answer "
            f"{'after' if new.fallback else 'before'} the change."
        )
    return words


def _standing(changes: Changes) -> str:
    standing = f"Standing: {count(len(changes.standing), 'agreement')}."
    if (changed := changes.percentages) is None:
        return standing
    signed = len(changes.old.terms or ())
    if not changed:
        return f"All {count(signed, 'percentage')} are unchanged, so every agreement stands."
    same = signed - sum(old is not None for old, _ in changed.values())
    return f"Of {count(signed, 'percentage')}, {same:,} are unchanged. {standing}"


def events(changes: Changes) -> dict[str, list[str]]:
    """The firms and links to which each kind of thing happens."""
    lists = {"Renamed": [f"{old} is now {new}" for old, new in changes.renamed.items()]}
    for noun, differences in (("Firms", changes.firms), ("Links", _named(changes.links))):
        for name, (old, new) in differences.items():
            event = (
                "that join" if old is None else "that leave" if new is None else "with new costs"
            )
            lists.setdefault(f"{noun} {event}", []).append(name)
    for noun, states in (("secured", changes.secured), ("blocked", _named(changes.blocked))):
        lists[f"Now {noun}"] = [name for name, (_, after) in states.items() if after]
        lists[f"No longer {noun}"] = [n for n, pair in states.items() if pair == (True, False)]
    lists["Agreements that stand"] = [f"{one} with {other}" for one, other in changes.standing]
    return {title: names for title, names in lists.items() if names}


def _named(links: Mapping[tuple[str, str], Any]) -> dict[str, Any]:
    return {link_name(ends): entry for ends, entry in links.items()}


def moves(amounts: Mapping[Any, tuple[Any, Any]]) -> list[tuple[Any, Any, Any, Any]]:
    """Each key with its old and new amounts and their difference, the largest first."""
    rows = ((key, old, new, (new or 0) - (old or 0)) for key, (old, new) in amounts.items())
    return sorted(rows, key=lambda row: -abs(float(row[3])))


def changes_section(
    changes: Changes, written: Money, supposing: str = "", *, brief: bool = False
) -> Section:
    """With `brief`, each kind of event takes a line, and not a row for each firm or link."""
    words = [*filter(None, [supposing]), *describe_changes(changes, written)]
    parties = [Column("Payer", "firm"), Column("Payee", "firm")]
    payments = [[*pair, *amounts] for pair, *amounts in moves(changes.payments)]
    tables = [
        Table("Shares that change", [Column("Firm", "firm"), *_AMOUNTS], moves(changes.shares)),
        Table("Payments that change", [*parties, *_AMOUNTS], payments),
    ]
    if brief:
        words += [f"{title}: {listing(names)}." for title, names in events(changes).items()]
    else:
        rows = [[title, name] for title, names in events(changes).items() for name in names]
        tables.append(Table("The plan and the network", [Column("What"), Column("Who")], rows))
    return Section("changes", "A scenario" if supposing else "What changes", words, tables)
