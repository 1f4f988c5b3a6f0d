"""The command that shows a saved counterexample again."""

import shlex
from pathlib import Path

import attrs
from typer import Context

from agreeable_cli.options import RuleOptions


def command_for(context: Context, path: Path, check: str, model: str | None) -> str:
    """With the rule, its options, the plugins and the information of the command that saved it."""
    words = ["agreeable", "allocate", str(path), "--check", check]
    kept = {"rule", "plugin", "information", "belief", *attrs.fields_dict(RuleOptions)}
    given = {
        name: x for name, x in context.params.items() if name in kept - {"workers", "scheduler"}
    }
    for name, value in (given | {"model": model}).items():
        for each in value if isinstance(value, list | tuple) else [value]:
            words += [] if each is None else [f"--{name}", str(each)]
    return shlex.join(words)
