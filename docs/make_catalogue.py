"""Writes catalogue.md from the rules' declarations and docstrings. A test keeps it current."""

import re
from pathlib import Path

from agreeable import Rule
from agreeable_cli.catalogue import families

AXIOMS = {
    "efficiency": "Adds up",
    "symmetry": "Symmetry",
    "null-player": "Null player",
    "marginality": "Marginality",
    "individual-rationality": "Rational",
    "core": "Core",
    "like-firms": "Like firms",
    "bilateral": "Bilateral",
}
OPENING = """# The rules

`python docs/make_catalogue.py` writes this page from the rules themselves. A tick is an axiom that
the rule declares, and that the tests hold it to. "Private" marks one that holds only under private
information. `agreeable plugins NAME` gives the definition, the options and any conditions. The work
is for n players and m links, and "a table" is all 2ⁿ coalitions. See also the [limits](limits.md)
and the [bibliography](bibliography.md).
"""


def paragraph(description: str, title: str) -> str:
    (found,) = re.findall(rf"(?ms)^{title}: (.*?)\.?(?:\n\n|\Z)", description)
    return (
        " ".join(found.split())
        .replace("|", r"\|")
        .replace("docs/model.md", "[the model](model.md)")
    )


def tick(rule: Rule, axiom: str) -> str:
    information = " or ".join(rule.only_under.get(axiom, ())).capitalize()
    return information or "✓" * (axiom in rule.satisfies)


def page() -> str:
    lines = [OPENING]
    for family, rules in families().items():
        if family.startswith("Rules of "):
            continue
        axioms = [name for name in AXIOMS if any(name in rule.satisfies for rule in rules)]
        head = ["Rule", "In short", *map(AXIOMS.get, axioms), "Work", "Source"]
        rows = [head, ["---"] * len(head)]
        for rule in rules:
            ticks = (tick(rule, name) for name in axioms)
            words = (paragraph(rule.description, title) for title in ("Work", "Source"))
            rows.append([f"`{rule.name}`", rule.summary.rstrip("."), *ticks, *words])
        lines += [f"## {family}\n", *(f"| {' | '.join(map(str, row))} |" for row in rows), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("catalogue.md").write_text(page(), encoding="utf-8")
