"""What a program can rely on: public names with their arguments, flags, and JSON keys.

With a release installed, `python tests/surface.py FOLDER` writes its surface.json and modules.json.
"""

import ast
import importlib.util
import inspect
import json
import sys
import tempfile
from contextlib import chdir, suppress
from pathlib import Path

import typer
from typer.testing import CliRunner

from agreeable_cli.app import app

INPUTS = Path(__file__).resolve().parent / "data" / "released" / "0e54cb5"
PACKAGES = [
    name
    for ending in ("", "_audit", "_cli", "_report", "_rules", "_schemas", "_security")
    if importlib.util.find_spec(name := f"agreeable{ending}")
]
PUBLIC_MODULES = [*PACKAGES, "agreeable.protocols", "agreeable.toolkit"]
CALLS = [
    "analyze network.json",
    "allocate network.json --rule link-split --check core",
    "allocate game.json --rule nucleolus",
    "allocate game.json --rule shapley --samples 8",
    "stability network.json --rule agreeable",
    "stability game.json",
    "audit network.json --rule proportional",
    "tradeoffs game.json",
    "conform agreeable --networks 2 --check efficiency",
    "compare network.json network.json",
    "structure network.json",
    "report network.json --out report.svg",
    "convert network.json --out copy.json",
    "plugins",
    "analyze network.json --rule percent-split --information partial",
    "allocate network.json --rule agreeable",
    "allocate network.json --rule shapley --information private",
    "allocate network.json --rule delta-agreeable --information private",
    "allocate voting.json --rule shapley --evaluations 40",
    "stability network.json --rule link-split",
    "stability voting.json",
    "audit network.json --rule percent-split",
    "audit network.json --rule agreeable --everywhere --limit 2",
    "whatif network.json",
    "whatif network.json --refuses 1 --require 2 --subsidy 3=1",
    "whatif network.json --budget 20",
    "uncertainty network.json --spread 0.2 --draws 20",
    "convert firms.csv links.csv --explain",
    "convert game.json --explain",
    "study study.toml --workers 1",
]


def arguments(name, function):
    """A positional argument keeps its place, and a plain default its value."""
    with suppress(TypeError, ValueError):
        for at, given in enumerate(inspect.signature(function).parameters.values()):
            place = at if given.kind < given.VAR_POSITIONAL else ""
            plain = isinstance(given.default, str | int | float)
            yield f"{name}({place} {given.name}{f'={given.default!r}' * plain})"


def names():
    for package in map(importlib.import_module, PUBLIC_MODULES):
        for own in package.__all__:
            yield (name := f"{package.__name__}.{own}")
            yield from arguments(name, thing := getattr(package, own))
            if inspect.isclass(thing) and thing.__module__.startswith("agreeable"):
                for member in {m for m in dir(thing) if m[0] != "_"} - {*dir(Warning)}:
                    yield f"{name}.{member}"
                    yield from arguments(f"{name}.{member}", getattr(thing, member))


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"{name} {flag}" for p in command.params for flag in p.opts if flag[0] == "-")


def keys(place, record):
    if isinstance(record, list):
        for entry in record:
            yield from keys(f"{place}[]", entry)
    elif isinstance(record, dict):
        for key, entry in record.items():
            yield f"{place}.{key}"
            yield from keys(f"{place}.{key}", entry)


def printed_keys():
    for call in CALLS:
        words = [str(INPUTS / w) if (INPUTS / w).is_file() else w for w in call.split()]
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            yield from keys(call, json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout))


def surface():
    return {*names(), *flags(), *printed_keys()}


def modules():
    """The functions and classes that each module defines, which an import or a pickle may name."""
    found = {}
    for package in PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        for path in sorted(set(folder.rglob("*.py")) - {folder / "__main__.py"}):
            name = ".".join(path.relative_to(folder.parent).with_suffix("").parts)
            body = ast.parse(path.read_text(encoding="utf-8")).body
            defined = (n.name for n in body if isinstance(n, ast.FunctionDef | ast.ClassDef))
            public = dict.fromkeys(own for own in defined if own[0] != "_")
            found[name.removesuffix(".__init__")] = " ".join(public)
    return found


if __name__ == "__main__":
    for file, content in (("surface.json", sorted(surface())), ("modules.json", modules())):
        Path(sys.argv[1], file).write_text(json.dumps(content, indent=0) + "\n")
