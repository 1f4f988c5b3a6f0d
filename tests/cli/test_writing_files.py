"""Every command writes a whole set of files or none, and never over an input."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import typer

from agreeable_cli import paths
from agreeable_cli.app import app
from agreeable_schemas import read, write
from agreeable_schemas.writers import files
from agreeable_schemas.writers.files import write_files
from samples import EXAMPLES, chain

STUDY = """draws = 2
networks = [{ file = "pair.json" }]
costs.intrinsic_cost = { distribution = "uniform", low = 1, high = 2 }
costs.link_cost = { distribution = "constant", value = 1 }
costs.penalty = { distribution = "constant", value = 9 }
"""
WRITING = [
    "analyze pair.json --rule percent-split --out new",
    "view pair.json --as f0 --out new/a.html --out new/a.xlsx",
    "report pair.json --out new/a.html --out new/a.svg",
    "report pair.json --for-each --out new",
    "report pair.json --contracts --out new --terms new/terms.csv",
    "renew pair.json --terms signed.csv --out new",
    "whatif pair.json --refuses f0 --out new/a.csv --out new/a.json",
    "compare pair.json pair.json --out new/a.csv --out new/a.html",
    "audit pair.json --rule agreeable --latex new/a.tex",
    "audit pair.json --rule cis --everywhere --check core --limit 500 --latex new/a.tex --out new",
    "conform banzhaf --check efficiency --check core --networks 12 --out new",
    "convert pair.json --out new/a.gml --out new/a.xlsx --save-answers new/answers.json",
    "study study.toml --workers 1 --out new",
]
READING = {"allocate", "plugins", "stability", "structure", "tradeoffs", "uncertainty"}


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def inputs(run, monkeypatch):
    write(chain(2, 3, 9, 2), "pair.json")
    Path("study.toml").write_text(STUDY)
    Path("signed.csv").write_text("payer,payee,percent\n")
    Path("plugin.py").write_text("import helper_of_plugin\n")
    Path("helper_of_plugin.py").write_text("")
    monkeypatch.setattr("agreeable_security.studies.outputs.in_own_process", lambda *_: (b"", b""))


def test_every_command_and_output_is_listed_here():
    commands = typer.main.get_command(app).commands
    assert {line.split()[0] for line in WRITING} | READING == commands.keys()
    for name, command in commands.items():
        outputs = {p.opts[0] for p in command.params if p.name in paths._OUTPUTS}
        tried = {word for line in WRITING if line.startswith(name) for word in line.split()}
        assert outputs <= tried


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("line", WRITING)
def test_a_command_writes_one_set_and_spares_its_inputs(run, line, monkeypatch):
    words, sets, plain_write = [*line.split(), "--plugin", "plugin.py"], [], files._write
    before = contents()

    def recorded(request):
        sets.append({path for path, *_ in request.files} - {Path("new/checkpoint.json")})
        assert {path.resolve() for path in request.inputs} >= {
            Path(word).resolve() for word in [*words, "helper_of_plugin.py"] if Path(word) in before
        }
        plain_write(request)

    monkeypatch.setattr(files, "_write", recorded)
    assert run(*words).code < 2
    written = contents("new").keys() - {Path("new/checkpoint.json")}
    assert [own for own in sets if own] == [written]

    # The last of those files is now the plugin, under another name.
    shutil.rmtree("new")
    Path("new").mkdir()
    os.link("plugin.py", max(written))
    refused = run(*words)
    assert (refused.code, "this is an input" in refused.err) == (2, True), refused.err
    assert contents("new").keys() - {Path("new/checkpoint.json")} == {max(written)}
    assert contents().items() >= before.items()


def test_a_counterexample_is_not_replaced_by_its_own_search(run):
    first = ["conform", "banzhaf", "--check", "efficiency", "--networks", 12, "--out", "found"]
    run(*first)
    (saved,) = before = contents("found")
    for again in (run(*first, "--model", saved), run(*first, "--graph", saved)):
        assert (again.code, "this is an input" in again.err) == (2, True)
    assert contents("found") == before


@pytest.mark.parametrize("out", [["form.xlsx"], ["form.json"], ["firms.csv", "links.csv"]])
def test_a_blank_form_does_not_replace_a_filled_one(run, out):
    Path("bare.csv").write_text("source,target\nf0,f1\n")
    words = ["convert", "bare.csv", *(word for path in out for word in ("--out", path))]
    assert run(*words).code == run(*words).code == 0
    write(network := chain(2, 3, 9, 2), *out)
    refused = run(*words)
    assert (refused.code, "--force" in refused.err, read(*out)) == (2, True, network)
    assert run(*words, "--force").code == 0
    assert run("analyze", *out).code == 2


def test_a_form_that_cannot_be_read_may_have_costs(run):
    Path("bare.csv").write_text("source,target\n0,1\n")
    Path("form.json").write_text('{"firms": [{"id": "0", "penalty": "about 9"')
    assert "may have costs" in run("convert", "bare.csv", "--out", "form.json").err


def test_files_of_another_agreement_are_named(run):
    run("analyze", EXAMPLES / "dairy.json", "--rule", "percent-split", "--out", "t")
    assert "terms.csv" in run("analyze", EXAMPLES / "alliance.json", "--out", "t").err


SIGNALLED = """
import os, sys
from pathlib import Path
{start}
plain, calls = getattr(Path, {step!r}), []
def step(path, *arguments, **options):
    if path.name.startswith(".") and calls.append(path) is None and len(calls) >= 2:
        os.kill(os.getpid(), {number})
    return plain(path, *arguments, **options)
setattr(Path, {step!r}, step)
{action}
"""
CALLERS = {
    "library": (
        "from agreeable_schemas.writers.files import write_files",
        "write_files({Path(n): 'new' for n in ('shares.csv', 'payments.csv', 'terms.csv')})",
    ),
    "command": (
        "from agreeable_cli import main",
        f"sys.argv[1:] = 'analyze', {str(EXAMPLES / 'dairy.json')!r}, '--rule=percent-split', "
        "'--out=.'; main()",
    ),
}


@pytest.mark.skipif(sys.platform == "win32", reason="these are POSIX signals")
@pytest.mark.parametrize(
    ("caller", "step", "number"),
    [
        *(("library", step, n) for step in ("open", "replace", "unlink") for n in (2, 15)),
        ("command", "replace", 15),
    ],
)
def test_a_signal_leaves_one_whole_set(tmp_path, caller, step, number):
    names, (start, action) = ["payments.csv", "shares.csv", "terms.csv"], CALLERS[caller]
    write_files({tmp_path / name: "old" for name in names})
    code = SIGNALLED.format(start=start, action=action, step=step, number=number)
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert done.returncode == (-number if caller == "library" else 128 + number)
    expected = b"new" if step == "unlink" else b"old"
    assert contents(tmp_path) == {tmp_path / name: expected for name in names}


@pytest.mark.skipif(sys.platform == "win32", reason="folders cannot be locked there")
def test_a_second_run_waits_for_the_first(tmp_path, monkeypatch):
    names, plain = [tmp_path / name for name in "abc"], Path.replace
    second = threading.Thread(target=write_files, args=[dict.fromkeys(names, "second")])

    def replace(path, target):
        if target.name == "b" and second.ident is None:
            second.start()
            second.join(0.3)
        return plain(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    write_files(dict.fromkeys(names, "first"))
    second.join()
    assert contents(tmp_path) == dict.fromkeys(names, b"second")


def test_a_full_disk_in_a_later_call_writes_none_of_the_set(tmp_path):
    def full():
        raise OSError(errno.ENOSPC, "No space left")
        yield

    def both():
        with files.written_together():
            write_files({tmp_path / "a": "text"})
            write_files({tmp_path / "b": full()})

    with pytest.raises(ValueError, match="No space left"):
        both()
    assert contents(tmp_path) == {}


def test_windows_expands_only_paths_that_do_not_exist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paths, "sys", type("Windows", (), {"platform": "win32"}))
    for name in ("costs[1].csv", "costs1.csv", "abc"):
        Path(name).touch()
    assert paths.as_a_shell_would([Path("costs[1].csv")]) == [Path("costs[1].csv")]
    assert paths.as_a_shell_would([Path("*.csv")]) == [Path("costs1.csv"), Path("costs[1].csv")]
    assert paths.as_a_shell_would(["???"]) == ["???"]
    assert paths.as_a_shell_would(Path("a?c")) == Path("abc")
