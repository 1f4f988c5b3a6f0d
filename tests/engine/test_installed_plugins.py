"""Plugins found by entry point, in a fresh process."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from samples import EXAMPLES

DAIRY = EXAMPLES / "dairy.json"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The sample plugin's wheel, unpacked as an installer would, beside two that are broken."""
    folder = tmp_path_factory.mktemp("site")
    (wheel,) = WheelBuilder(str(EXAMPLES / "sample_plugin")).build(
        directory=str(folder), versions=["standard"]
    )
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    rule = "import agreeable\n@agreeable.rule({!r})\ndef f(game): ...\n"
    for name, source in (
        ("a_crash", rule.format("half") + "1 / 0"),
        ("a_thief", rule.format("shapley")),
    ):
        (folder / f"{name}.py").write_text(source)
        (info := folder / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[agreeable]\n{name} = {name}\n")
    return folder


def python(site, *words):
    environment = os.environ | {"PYTHONPATH": str(site)}
    return subprocess.run(
        [sys.executable, *map(str, words)], env=environment, capture_output=True, text=True
    )


def test_broken_plugins_are_named_and_do_not_stop_the_others(site):
    done = python(site, "-m", "agreeable_cli", "plugins", "--json")
    rules = {rule["name"]: rule["plugin"] for rule in json.loads(done.stdout)["rules"]}
    assert (rules["serial"], rules["shapley"], "half" in rules) == (
        "agreeable_sample",
        "agreeable_rules",
        False,
    )
    assert "plugin a_crash failed to load: ZeroDivisionError" in done.stderr
    assert "plugin a_thief was refused: the rule name 'shapley' is already taken" in done.stderr


def test_the_sample_s_rule_game_and_checker(site):
    words = [
        "-m",
        "agreeable_cli",
        "allocate",
        DAIRY,
        "--rule",
        "serial",
        "--information",
        "shared-inspector",
        "--check",
        "no-profit",
        "--json",
    ]
    answer = json.loads(python(site, *words).stdout)
    assert (answer["shares"]["Packager"], answer["shares"]["Fruit importer"]) == (22, 15)
    assert answer["checks"]["no-profit"]["holds"]


def test_a_plugin_that_is_imported_first_registers_once(site):
    script = (
        "import agreeable_sample, agreeable_audit as a; a.assert_conforms('serial', networks=10);"
        f"print(a.audit({str(DAIRY)!r}, 'serial', information='shared-inspector').method)"
    )
    done = python(site, "-c", script)
    assert (done.stdout, "agreeable_sample" in done.stderr) == ("symbolic\n", False)
