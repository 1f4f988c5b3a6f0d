"""The program in a real process, when things around it go wrong."""

import json
import os
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from agreeable_schemas import write
from samples import EXAMPLES, build, chain

resource = pytest.importorskip("resource", reason="these use POSIX signals and limits")
COMMAND = [sys.executable, "-m", "agreeable_cli"]
DAIRY = EXAMPLES / "dairy.json"


def launch(*words, env=None, limits=(), **options):
    def limit():
        for kind, most in limits:
            resource.setrlimit(kind, (most, most))

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen(
        [*COMMAND, *map(str, words)], env=os.environ | (env or {}), preexec_fn=limit, **options
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert "Traceback" not in err
    return process.returncode, out, err


def test_a_small_network_never_loads_the_compiler(tmp_path):
    write(
        build(
            dict.fromkeys("abcdefghij", (10, 11)),
            dict.fromkeys(zip("abcdefghij", "bcdefghija", strict=True), 3),
        ),
        tmp_path / "ring.json",
    )
    for information in ("private", "public"):
        code, out, err = finish(
            launch(
                "analyze",
                tmp_path / "ring.json",
                "--information",
                information,
                env={"PYTHONPROFILEIMPORTTIME": "1"},
            )
        )
        assert (code, "link-split" in out, "numpy" in err, "numba" in err) == (
            0,
            True,
            True,
            False,
        )


def test_ctrl_c(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import sys, time\nprint('ready', file=sys.stderr, flush=True)\ntime.sleep(100)"
    )
    process = launch("analyze", DAIRY, "--plugin", tmp_path / "slow.py")
    assert process.stderr.readline() == "ready\n"
    process.send_signal(signal.SIGINT)
    assert finish(process) == (130, "", "interrupted\n")


@pytest.mark.parametrize(
    "endless",
    [
        "hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)",
        "while True:\n  try: time.sleep(100)\n  except BaseException: pass",
    ],
    ids=["compiled code", "swallowed"],
)
def test_ctrl_c_that_python_never_acts_on(tmp_path, endless):
    ready = "import hashlib, sys, threading, time\n"
    ready += "threading.Timer(0.2, print, ['ready'], {'file': sys.stderr}).start()\n"
    (tmp_path / "slow.py").write_text(ready + endless)
    process = launch("analyze", DAIRY, "--plugin", tmp_path / "slow.py")
    assert process.stderr.readline() == "ready\n"
    process.send_signal(signal.SIGINT)
    assert finish(process) == (130, "", "interrupted\n")


def test_a_terminal_shows_what_is_going_on(tmp_path):
    (tmp_path / "slow.py").write_text("import sys\nsys.stdin.read()")
    terminal, device = os.openpty()
    words = "analyze", DAIRY, "--json", "--plugin", tmp_path / "slow.py"
    process = launch(*words, stdin=subprocess.PIPE, stderr=device, env={"TERM": "xterm"})
    shown = b""
    while b"loading slow.py" not in shown and select.select([terminal], [], [], 60)[0]:
        shown += os.read(terminal, 4096)
    out, _ = process.communicate("", timeout=120)
    os.close(device), os.close(terminal)
    assert (b"loading slow.py" in shown, json.loads(out)["stable"]) == (True, True)


def test_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    process = launch("analyze", DAIRY, stdout=writer)
    os.close(writer)
    assert finish(process) == (141, None, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_standard_output():
    with Path("/dev/full").open("w") as full:
        code, _, err = finish(launch("analyze", DAIRY, stdout=full))
    assert (code, err.count("\n")) == (2, 1)


def test_a_full_folder_leaves_no_partial_file(tmp_path):
    code, out, err = finish(
        launch(
            "analyze",
            DAIRY,
            "--out",
            tmp_path / "out",
            limits=[(resource.RLIMIT_FSIZE, 100)],
            env={"PYTHONDONTWRITEBYTECODE": "1"},
        )
    )
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert "cannot be written" in err


@pytest.mark.skipif(
    not Path("/proc/self").exists(), reason="needs a folder that even root cannot write"
)
def test_a_read_only_folder():
    code, _, err = finish(launch("report", DAIRY, "--out", "/proc/self/report.html"))
    assert (code, "cannot be written" in err) == (2, True)


def test_a_terminal_that_is_not_utf_8(tmp_path):
    write(build({"Mühle 東京": (1, 2)}), tmp_path / "network.json")
    code, out, _ = finish(
        launch("analyze", tmp_path / "network.json", env={"PYTHONIOENCODING": "ascii"})
    )
    assert (code, r"M\xfchle \u6771\u4eac" in out) == (0, True)


def test_an_unwritable_compiler_cache(tmp_path):
    write(chain(60_000, 1, 2, 5), tmp_path / "firms.csv", tmp_path / "links.csv")
    # Numba may look only in the folder named, and that is under a file.
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "firms.csv" / "cache"),
    }
    code, out, err = finish(
        launch("analyze", tmp_path / "firms.csv", tmp_path / "links.csv", env=nowhere)
    )
    assert (code, err, "Stable, proved" in out) == (0, "", True)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (f"analyze {DAIRY} >&-", 0),
        (f"analyze {DAIRY} --json 2>&-", 0),
        ("analyze missing.json 2>/dev/full", 2),
        ("--help >/dev/full", 2),
        ("analyze --wrong 2>/dev/full", 2),
    ],
)
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_closed_and_full_streams_never_mean_no(words, status):
    line = f"{shlex.join(COMMAND)} {words}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stdout + done.stderr) == (status, False)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_their_parent(tmp_path, number):
    (tmp_path / "slow.py").write_text(
        "import os, time, agreeable\n"
        "@agreeable.rule('slow')\n"
        "def slow(game):\n"
        "    os.write(2, b'working\\n')\n"
        "    time.sleep(1000)\n"
    )
    study = tmp_path / "study.toml"
    lines = ["draws = 4", "rules = ['slow']", "networks = [{ generator = 'star', firms = 3 }]"]
    for cost in ("intrinsic_cost", "link_cost", "penalty"):
        lines.append(f"costs.{cost} = {{ distribution = 'constant', value = 1 }}")
    study.write_text("\n".join(lines))
    process = launch("study", study, "--plugin", tmp_path / "slow.py", "--workers=2", "--chunk=1")
    assert process.stderr.readline() == "working\n"
    process.send_signal(number)
    # The pipes close only when every worker has ended.
    assert finish(process)[0] == (143 if number == signal.SIGTERM else -number)
