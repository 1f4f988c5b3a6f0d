import re
import shlex
from pathlib import Path

import pytest

from agreeable_audit import audit_everywhere
from samples import EXAMPLES

RIVER = "--model", "river", "--plugin", EXAMPLES / "river.py"
PATH = {"links": [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]}


def test_everywhere_without_costs(run):
    proved = run("audit", PATH, "--rule", "agreeable", "--everywhere", "--json")
    assert (proved.code, proved.json) == (0, audit_everywhere(PATH, "agreeable").to_dict())
    assert (proved.json["everywhere"], proved.json["counterexample"]) == (True, None)
    listed = run(
        "audit", PATH, "--rule", "agreeable", "--everywhere", "--check", "core", "--all"
    ).out
    assert "is stable in all" in listed
    assert "Region 2: " in listed


def test_a_counterexample_is_a_network_file(run):
    refuted = run("audit", PATH, "--rule", "shapley", "--everywhere", "--json")
    assert (refuted.code, refuted.json["everywhere"]) == (1, False)
    for network in (refuted.json["counterexample"], Path("counterexamples/shapley-bilateral.json")):
        assert (
            run("audit", network, "--rule", "shapley", "--json").json["verdict"] == "multilateral"
        )


def test_past_the_limit_is_undecided(run):
    done = run("audit", PATH, "--rule", "agreeable", "--everywhere", "--limit", 3, "--json")
    assert (done.code, done.json["everywhere"]) == (1, None)
    assert done.json["summary"].endswith("the limit is 3 runs of the rule")


def test_each_command_takes_a_plugin_s_model(run):
    assert run("audit", *RIVER, "--rule", "downstream", "--json").json["verdict"] == "not-separable"
    assert "v_Mouth" in run("audit", *RIVER, "--rule", "shapley", "--everywhere").out
    assert run("conform", "downstream", *RIVER, "--networks", 10).code == 0
    assert (
        "REFUTED with e_Source = " in run("conform", "proportional", "--check", "core", *RIVER).out
    )
    table = run("tradeoffs", *RIVER, "--rule", "downstream", "--json").json["rules"]["downstream"]
    assert (table["checks"]["core"]["holds"], table["checks"]["bilateral"]["holds"]) == (
        True,
        False,
    )
    assert [m["name"] for m in run("plugins", *RIVER[2:], "--json").json["models"]] == [
        "network",
        "river",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "give a network, or --model"),
        ((PATH, *RIVER), "but not both"),
        (("--model", "rivre", *RIVER[2:]), "did you mean 'river'"),
        ((*RIVER, "--information", "public"), "applies to a network"),
        ((*RIVER, "--check", "core"), "--check goes with --everywhere"),
        ((*RIVER, "--everywhere", "--check", "cor"), "did you mean 'core'"),
        ((PATH,), "costs are missing"),
    ],
)
def test_wrong_arguments(run, words, message):
    done = run("audit", *words, "--rule", "shapley")
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    "words",
    [
        ("conform", "proportional", "--check", "core", "--networks", 40),
        ("conform", "link-split", "--check", "core", "--information", "partial", "--graph", "star"),
        ("conform", "marginal", "--check", "symmetry", "--order", "2,1", "--firms", 2),
        ("conform", "proportional", "--check", "core", *RIVER, "--range", "v_Mouth=1:50"),
        ("audit", PATH, "--everywhere", "--rule", "shapley"),
        ("audit", *RIVER, "--everywhere", "--rule", "proportional", "--check", "core"),
    ],
)
def test_the_printed_command_shows_the_counterexample_again(run, words):
    found = run(*words, "--out", "a folder", "--json").json
    ((check, own),) = found.get("checks", {found.get("check"): found}).items()
    (command,) = re.findall("To see it again: (.*)", run(*words, "--out", "a folder").out)
    again = run(*shlex.split(command)[1:], "--json")
    assert (again.code, again.json["checks"][check]["holds"]) == (1, False)
    assert again.json["checks"][check]["reason"] in own.get("reason", own.get("summary"))


def test_a_saved_network_is_read_with_the_information_that_was_tested(run):
    run("conform", "proportional", "--check", "core", "--networks", 40, "--out", "saved")
    done = run("stability", "saved/proportional-core.json", "--rule", "proportional", "--json")
    assert (done.code, done.json["stable"]) == (1, False)


def test_a_closed_form_is_written_though_the_claim_fails(run):
    done = run("audit", *RIVER, "--everywhere", "--rule", "marginal", "--latex", "x.tex", "--json")
    assert (done.code, done.json["complete"]) == (1, True)
    assert done.json["pieces"]["Source"][0]["formula"] == "e_Source*v_Source"
    assert Path("x.tex").read_text().count(r"\begin{cases}") == 3
