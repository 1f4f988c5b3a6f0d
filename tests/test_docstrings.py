"""Runs the examples in the docstrings, and checks that what is public is explained and sourced."""

import ast
import doctest
import importlib
import inspect
import re
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import agreeable
from samples import EXAMPLES, ROOT

PACKAGES = [
    f"agreeable{end}"
    for end in ("", "_audit", "_cli", "_report", "_rules", "_schemas", "_security")
]
YEAR = r"\((\d{4}[a-z]?)\)"
# A surname and its year, perhaps with a quoted title between them.
CITATION = re.compile(rf"([A-Z][\w'-]+)(?:, \"[^\"]+\")? {YEAR}")


def sources():
    for package in PACKAGES:
        folder = Path(importlib.import_module(package).__file__).parent
        for path in sorted(folder.rglob("*.py")):
            if path.stem != "__main__":
                name = ".".join(path.relative_to(folder.parent).with_suffix("").parts)
                yield name.removesuffix(".__init__"), path.read_text(encoding="utf-8")


SOURCES = dict(sources())


def public(module):
    found = importlib.import_module(module)
    return {name: getattr(found, name) for name in found.__all__ if name != "main"}


def citations(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            yield from CITATION.findall(" ".join((ast.get_docstring(node) or "").split()))


@pytest.mark.parametrize("module", [name for name, source in SOURCES.items() if ">>>" in source])
def test_examples(module, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"agreeable": agreeable, "Fraction": Fraction}
    results = doctest.testmod(importlib.import_module(module), extraglobs=names, verbose=False)
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("package", PACKAGES)
def test_public_functions_have_examples(package):
    functions = {name: f for name, f in public(package).items() if inspect.isfunction(f)}
    assert [name for name, f in functions.items() if ">>>" not in (f.__doc__ or "")] == []


@pytest.mark.parametrize("module", [*PACKAGES, "agreeable.protocols", "agreeable.toolkit"])
def test_public_functions_and_classes_have_docstrings(module):
    bare = [
        name
        for name, value in public(module).items()
        if (inspect.isfunction(value) or inspect.isclass(value))
        and value.__module__ in SOURCES
        and not value.__doc__
    ]
    assert bare == []


def test_rules_state_their_axioms_and_source():
    extensions = [entry.extension for entry in agreeable.plugins() if entry.plugin in PACKAGES]
    rules = [extension for extension in extensions if isinstance(extension, agreeable.Rule)]
    assert rules
    for rule in rules:
        *paragraphs, last = rule.description.split("\n\n")
        assert any(paragraph.startswith("Axioms:") for paragraph in paragraphs), rule.name
        assert last.startswith("Source:"), rule.name
        assert ">>>" not in rule.description, rule.name


def test_citations_are_in_the_bibliography():
    page = " ".join((ROOT / "docs" / "bibliography.md").read_text(encoding="utf-8").split())
    listed = {
        (name, year)
        for authors, year in re.findall(rf" - ([^()]+) {YEAR}", page)
        for name in re.findall(r"[\w'-]+", authors)
    }
    cited = {citation for source in SOURCES.values() for citation in citations(source)}
    assert ("Shapley", "1953") in cited
    assert cited - listed == set()
