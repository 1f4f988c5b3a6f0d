"""A question at the command line, its answer, and the same answer next year."""

import shlex
from pathlib import Path


def test_the_printed_command_answers_the_question(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my firms.csv").write_text("Vendor,Fix,Loss\nA,5,9\nB,1,20\n")
    Path("links.csv").write_text("Supplier,Goes to,cost\nA,B,3\n")
    files = ("my firms.csv", "links.csv")

    explained = run("convert", *files, "--explain")
    assert explained.code == 0
    assert "cannot be read yet" in explained.out

    asked = run("analyze", *files, "--json")
    command = asked.err.splitlines()[-1].replace("cost=HEADER", "cost=Fix")
    _, *words = shlex.split(command.replace("HEADER", "'Goes to'"))
    answered = run(*words)
    assert (asked.code, answered.code) == (2, 0)

    assert run("convert", *files, *words[4:], "--save-answers", "answers.json").code == 0
    assert run("analyze", *files, "--answers", "answers.json", "--json").json == answered.json
    assert run("convert", *files, *words[4:], "--save-answers", "links.csv").code == 2
