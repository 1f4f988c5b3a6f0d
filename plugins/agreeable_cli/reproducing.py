"""The command that shows a saved counterexample again."""

import shlex
from pathlib import Path

import attrs
from typer import Context

from agreeable_cli.options import RuleOptions

# The options that decide the shares or the verdict.
_REPEATED = [
    "rule",
    *(name for name in attrs.fields_dict(RuleOptions) if name not in ("workers", "scheduler")),
    "information",
    "belief",
    "plugin",
]


def command_for(context: Context, path: Path, check: str, model: str | None) -> str:
    """With the options of the command that saved it. `model` is the name of a plugin's model."""
    options = {name: context.params.get(name) for name in _REPEATED}
    words = ["agreeable", "allocate", str(path)]
    for name, given in (options | {"model": model, "check": check}).items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None:
                words += [f"--{name}", str(value)]
    return shlex.join(words)
