"""Runs every example in the README and the manual. Blocks marked `sh` install or start things."""

import doctest
import importlib
import re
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
    for command, expected in re.findall(
        r"^\$ agreeable (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE
    ):
        done = subprocess.run(
            [sys.executable, "-m", "agreeable_cli", *shlex.split(command)],
            capture_output=True,
            text=True,
        )
        assert done.returncode in (0, 1), done.stderr
        assert not done.stderr
        assert doctest.OutputChecker().check_output(
            expected or "...", done.stdout, doctest.ELLIPSIS
        ), done.stdout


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


@pytest.mark.parametrize("package", ["", "_audit", "_cli", "_rules", "_schemas", "_security"])
def test_the_reference_names_everything_public(package):
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    exported = importlib.import_module(f"agreeable{package}").__all__
    assert [name for name in exported if f"`{name}" not in reference] == []
