from functools import partial
from typing import Annotated, Any

from typer import Argument

import agreeable
from agreeable.toolkit import suggestion
from agreeable_cli.catalogue import families
from agreeable_cli.command import Answer
from agreeable_cli.screen import Screen


def plugins(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Show this one's definition and source.")
    ] = None,
) -> Answer:
    """List the registered rules, games, checkers, models and measures, or describe one."""
    record: dict[str, list[dict[str, Any]]] = {
        "rules": [],
        "games": [],
        "checkers": [],
        "models": [],
        "measures": [],
    }
    family_of = {rule.name: family for family, rules in families().items() for rule in rules}
    entries = sorted(agreeable.plugins(), key=lambda entry: entry.extension.name)
    if name is not None and name not in (names := [entry.extension.name for entry in entries]):
        raise agreeable.InputError(
            f"nothing is named {name!r}{suggestion(name, names)}; if it is in a file of yours, "
            "add --plugin FILE"
        )
    for entry in (entry for entry in entries if name in (None, entry.extension.name)):
        extension = entry.extension
        described: dict[str, Any] = {"name": extension.name, "plugin": entry.plugin}
        described |= {"summary": extension.summary, "description": extension.description}
        if isinstance(extension, agreeable.Rule):
            described |= {"satisfies": extension.satisfies, "options": extension.options}
            described["only_under"] = dict(extension.only_under)
            described["family"] = family_of[extension.name]
        record[f"{extension.noun}s"].append(described)
    return Answer(lambda _: record, partial(_list if name is None else _describe, record))


def _list(record: dict[str, list[dict[str, Any]]], screen: Screen) -> None:
    for family, rules in families().items():
        screen.table([family, ""], ([rule.name, rule.summary] for rule in rules), names=2)
    for title, entries in list(record.items())[1:]:
        rows = ([entry["name"], entry["plugin"], entry["summary"]] for entry in entries)
        if entries:
            screen.table([title.capitalize(), "Plugin", ""], rows, names=3)


def _describe(record: dict[str, list[dict[str, Any]]], screen: Screen) -> None:
    for nouns, entries in record.items():
        for entry in entries:
            screen.say(f"{entry['name']}, a {nouns[:-1]} of {entry['plugin']}", bold=True)
            for line in ("", *entry["description"].splitlines(), ""):
                screen.say(line)
            for title, key in (("Options", "options"), ("Declared for `conform`", "satisfies")):
                if entry.get(key):
                    screen.say(f"{title}: {', '.join(entry[key])}")
            for claim, information in entry.get("only_under", {}).items():
                screen.say(f"  {claim}: only under {' or '.join(information)} information")
