from functools import partial
from typing import Any

import agreeable
from agreeable_cli.command import Answer
from agreeable_cli.screen import Screen


def plugins() -> Answer:
    """List the registered rules, games and checkers."""
    record: dict[str, list[dict[str, Any]]] = {"rules": [], "games": [], "checkers": []}
    for entry in sorted(agreeable.plugins(), key=lambda entry: entry.extension.name):
        extension = entry.extension
        claims = {"satisfies": extension.satisfies} if isinstance(extension, agreeable.Rule) else {}
        described = {"name": extension.name, "plugin": entry.plugin, "summary": extension.summary}
        record[f"{extension.noun}s"].append(described | claims)
    return Answer(lambda _: record, partial(_show, record))


def _show(record: dict[str, list[dict[str, Any]]], screen: Screen) -> None:
    for title, entries in record.items():
        rows = ([entry["name"], entry["plugin"], entry["summary"]] for entry in entries)
        screen.table([title.capitalize(), "Plugin", ""], rows, names=3)
