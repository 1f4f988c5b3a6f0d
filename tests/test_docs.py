"""Runs every example in the README and the manual. Blocks marked `sh` install or start things."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

import agreeable
from agreeable_schemas import read
from samples import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def run_console(text):
    """A command must exit with 0, unless `echo $?` follows and shows another status."""
    pattern = r"^\$ agreeable (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+))?"
    examples = re.findall(pattern, text, re.MULTILINE)
    assert examples
    for command, expected, status in examples:
        done = subprocess.run(
            [sys.executable, "-m", "agreeable_cli", *shlex.split(command)],
            capture_output=True,
            text=True,
        )
        shown, other = (done.stderr, done.stdout) if status == "2" else (done.stdout, done.stderr)
        assert (done.returncode, other) == (int(status or 0), ""), command
        assert doctest.OutputChecker().check_output(expected or "...", shown, doctest.ELLIPSIS), (
            shown
        )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            run_console(text)
        elif language == "json":
            (tmp_path / "example.json").write_text(text)
            assert agreeable.as_game(read("example.json")).players
        elif language == "toml":
            assert any(text in path.read_text() for path in EXAMPLES.rglob("*.toml"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    "package",
    ["", ".protocols", ".toolkit", "_audit", "_cli", "_report", "_rules", "_schemas", "_security"],
)
def test_the_reference_names_everything_public(package):
    page = ROOT / "docs" / ("toolkit.md" if package.startswith(".") else "api.md")
    named = set(re.findall(r"`(\w+)[`(]", page.read_text(encoding="utf-8")))
    assert set(importlib.import_module(f"agreeable{package}").__all__) - named == set()


def test_the_examples_pass_a_strict_type_check(tmp_path):
    for page in PAGES:
        code = [
            "".join(e.source for e in doctest.DocTestParser().get_examples(text))
            if language == "pycon"
            else text
            for language, text in blocks(page)
            if language in ("python", "pycon")
        ]
        (tmp_path / f"page_{page.stem}.py").write_text("\n".join(code), encoding="utf-8")
    shutil.copy(ROOT / "tests" / "data" / "typed_script.py", tmp_path)
    cache = ["--cache-dir", ROOT / ".mypy_cache"]
    command = [sys.executable, "-m", "mypy", "--strict", *cache, *tmp_path.glob("*.py")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_variant_in_the_manual_is_the_example_file():
    shown = [
        text for language, text in blocks(ROOT / "docs" / "variants.md") if language == "python"
    ]
    assert shown == [(EXAMPLES / "stochastic.py").read_text(encoding="utf-8")]


def test_the_catalogue_is_current():
    page = runpy.run_path(ROOT / "docs" / "make_catalogue.py")["page"]()
    assert (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8") == page
