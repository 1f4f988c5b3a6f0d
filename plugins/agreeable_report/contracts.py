"""A page for a pair of partners to sign. It has only what both may see."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs

from agreeable.toolkit import listing, notify
from agreeable_report.link_terms import LinkTerm, link_terms, warn_sender
from agreeable_report.money import Money, places_for
from agreeable_report.sections import Column, Document, Section, Table
from agreeable_report.wording import percent
from agreeable_schemas import InputError
from agreeable_security import Analysis, Contract

Pair: TypeAlias = tuple[str, str]
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff"  # Thai, Lao, Japanese and Chinese
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W{_UNSPACED}]+")
_SIGNING = [Column("For"), *(Column(title, "blank") for title in ("Name", "Signature", "Date"))]
_PERIOD = [Column(title, "blank") for title in ("In force from", "Until")]


def contracts(
    analysis: Analysis,
    title: str | None,
    text: str | None,
    renewed: Iterable[Contract] | None = None,
) -> Iterator[tuple[Pair, Document]]:
    """For each pair of partners that both sign, or only for those with a `renewed` contract."""
    changes: dict[Pair, list[Contract]] = defaultdict(list)
    for change in renewed or ():
        changes[min(change.source, change.target), max(change.source, change.target)].append(change)
    pairs = {pair for pair, own in changes.items() if any(c.status != "end" for c in own)}
    network, terms, outside = analysis.network, link_terms(analysis), set(analysis.outside)
    links: dict[Pair, list[int]] = defaultdict(list)
    ends = zip(network.names(network.source), network.names(network.target), strict=True)
    for at, link in enumerate(ends):
        if outside.isdisjoint(link) and (renewed is None or (min(link), max(link)) in pairs):
            links[min(link), max(link)].append(at)
    warn_sender(analysis, terms.values(), {firm for pair in links for firm in pair})
    names = _Names.of(analysis.real_network.ids)
    if named := sorted(names.found_in(f"{title or ''}\n{text or ''}")):
        notify(f"your title or text names {listing(named)}, and every pair will see that")
    pages = _Pages(analysis, analysis.plan.protected_links, terms, names, title, text)
    return (
        (pair, pages.page(pair, own, changes.get(pair, []))) for pair, own in sorted(links.items())
    )


@attrs.frozen
class _Names:
    """The firms' names as runs of words. Those with under three letters could be any text."""

    by_words: Mapping[tuple[str, ...], str]
    longest: int

    @classmethod
    def of(cls, ids: Iterable[str]) -> "_Names":
        by_words = {_words(name): name for name in ids if sum(map(str.isalpha, name)) >= 3}
        return cls(by_words, max(map(len, by_words), default=0))

    def found_in(self, text: str) -> Iterator[str]:
        words, at = _words(text), 0
        while at < len(words):
            runs = (words[at : at + size] for size in range(self.longest, 0, -1))
            if run := next((run for run in runs if run in self.by_words), ()):
                yield self.by_words[run]
            at += len(run) or 1


def _words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text))


@attrs.frozen(eq=False)
class _Pages:
    analysis: Analysis
    blocked: Any
    terms: Mapping[int, LinkTerm]
    names: _Names
    title: str | None
    text: str | None

    def page(self, pair: Pair, links: list[int], changes: list[Contract]) -> Document:
        network = self.analysis.network
        links = sorted(links, key=lambda link: network.ids[network.source[link]])
        terms = [self.terms[link] for link in links if link in self.terms]
        places = max((places_for(term.cost or term.amount) for term in terms), default=2)
        written = Money(places, network.currency)
        sections = [self._firms(pair), self._links(pair, links), _payments(terms, changes)]
        if self.text:
            sections.append(
                Section("text", "Further terms", re.split(r"\n\s*\n", self.text.strip()))
            )
        signatures = Table("Signatures", _SIGNING, [[firm, None, None, None] for firm in pair])
        period = Table("Period", _PERIOD, [[None, None]])
        return Document(
            title=f"{self.title or 'Security agreement'}: {pair[0]} and {pair[1]}",
            marking="For the two firms named below only.",
            written=written,
            sections=[
                *sections,
                Section("terms", "Dates and signatures", [], [period, signatures]),
            ],
            kind="contract",
        )

    def _firms(self, pair: Pair) -> Section:
        analysis, positions = self.analysis, self.analysis.network.locate(pair).tolist()
        tasks = "Is not asked to remove its own risk.", "Removes its own risk."
        if analysis.papers_game:
            tasks = (
                "Is not asked to secure.",
                "Secures: it removes its own risk, and blocks each link from a firm that it "
                "cannot rely on to be secure.",
            )
        cells: dict[Column, Any] = {
            Column("Firm"): pair,
            Column("What it does"): [tasks[int(analysis.plan.secured[at])] for at in positions],
        }
        table = Table.by_column("Firms", cells | self._from_register("firms", positions, pair))
        return Section("firms", "The two firms", [], [table])

    def _links(self, pair: Pair, links: list[int]) -> Section:
        network, actions = self.analysis.network, []
        sources, targets = (network.names(end[links]) for end in (network.source, network.target))
        for link, source, target in zip(links, sources, targets, strict=True):
            if self.blocked[link]:
                actions.append(f"{target} blocks it.")
            elif link in self.terms and self.analysis.papers_game:
                actions.append(f"{source} secures, so {target} need not block it.")
            else:
                actions.append("It is not blocked.")
        cells: dict[Column, Any] = {
            Column("Risk passes from"): sources,
            Column("To"): targets,
            Column("What is done"): actions,
        }
        table = Table.by_column("Links", cells | self._from_register("links", links, pair))
        return Section("links", "Their links", [], [table])

    def _from_register(self, part: str, rows: list[int], pair: Pair) -> dict[Column, list[str]]:
        cells = {}
        for (table, header), texts in self.analysis.network.texts.items():
            if table == part:
                cells[Column("Id" if header == "id" else header)] = own = texts[rows].tolist()
                if third := {name for text in own for name in self.names.found_in(text)} - {*pair}:
                    raise InputError(
                        f"the column {header!r} would show the name of {min(third)} to {pair[0]} "
                        f"and {pair[1]}; reword that cell, or leave the column out"
                    )
        return cells


def _payments(terms: list[LinkTerm], changes: list[Contract]) -> Section:
    words = ["Neither firm pays the other."]
    if any(term.amount for term in terms):
        words = ["These amounts are for the period that the costs cover."]
    words += [
        f"This replaces the {percent(c.before)} that {c.target} has paid {c.source} until now."
        for c in changes
        if c.before is not None
    ]
    if any(term.assumed for term in terms):
        words.append("A cost of blocking here is an assumed figure, so please check it.")
    cells: dict[Column, list[Any]] = {
        Column("Payer"): [term.payer for term in terms],
        Column("Payee"): [term.payee for term in terms],
        Column("Cost of blocking", "money"): [term.cost for term in terms],
        Column("Percentage", "count"): [term.shown for term in terms],
        Column("Payment", "money"): [term.amount for term in terms],
    }
    return Section("payments", "Payment", [" ".join(words)], [Table.by_column("Payments", cells)])
