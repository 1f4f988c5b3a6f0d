import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
import tomllib
import warnings
from fractions import Fraction
from statistics import mean, median, stdev

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agreeable
from agreeable_security import study
from agreeable_security.studies.design import read_design
from agreeable_security.studies.draws import draw_costs
from agreeable_security.studies.tally import Moments
from reference import Model
from samples import EXAMPLES, ROOT

COSTS = """
[costs]
intrinsic_cost = { distribution = "uniform", low = 15, high = 25 }
link_cost = { distribution = "uniform", low = 3, high = 5 }
penalty = { distribution = "uniform", low = 17, high = 23, per_incoming_link = 1 }
"""
STAR = '[[networks]]\ngenerator = "star"\nfirms = 5\n'
SMALL = 'seed = 3\ndraws = 60\nrules = ["equal-savings", "delta-agreeable"]\n'
SMALL += f"{STAR}{STAR.replace('star', 'cycle')}{COSTS}"


@pytest.fixture
def written(tmp_path):
    agreeable.load_plugin(EXAMPLES / "equal_savings.py")

    def write(text):
        (tmp_path / "study.toml").write_text(text)
        return tmp_path / "study.toml"

    return write


def serial(path, **options):
    with agreeable.open_executor(workers=1) as executor:
        return study(path, executor=executor, **options)


def interrupt_after(draws):
    def progress(done, _):
        if done >= draws:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("information", ["private", "public"])
def test_every_measure_against_exhaustive_search(written, information):
    # Whole costs, so that there are ties.
    path = written(
        f'draws = 80\ndecimals = 0\ninformation = "{information}"\n'
        f'rules = ["agreeable"]\n{STAR}{COSTS}'
    )
    design, result = read_design(path), serial(path, chunk=7)
    ((sample,),) = design.samples
    seen, shares = [], []
    for costs in zip(
        *draw_costs(sample, design.scenarios[0].costs, 0, (0, 0), range(80)), strict=True
    ):
        network = attrs.evolve(
            sample.network, **dict(zip(("intrinsic_cost", "penalty", "cost"), costs, strict=True))
        )
        model = Model(network, frozenset(network.ids if information == "public" else ()))
        exists, everyone = model.layers() is not None, model.secured() == model.firms
        closed, apart = (
            all(model.secured([i]) for i in model.secured()),
            sum(model.standalone().values()),
        )
        saving = apart - model.cost(model.firms)
        seen.append(
            [
                exists,
                exists and everyone,
                closed,
                closed and everyone,
                everyone,
                saving,
                saving / apart,
                exists,
            ]
        )
        shares += [round(model.shares(model.agreeable_payments())["1"])] if exists else []
    assert [e.mean for e in result.pooled] == pytest.approx(
        [float(mean(map(Fraction, column))) for column in zip(*seen, strict=True)], abs=1e-6
    )
    hub = result.spreads[0]
    assert (hub.draws, hub.least, hub.most) == (len(shares), min(shares), max(shares))
    assert (hub.mean, hub.deviation) == pytest.approx((mean(shares), stdev(shares)))


@pytest.mark.parametrize(
    ("shape", "firms", "rates"),
    [("star", 5, (0.371, 0.182)), ("path", 5, (0.347, 0.170)), ("clique", 6, (0, 0))],
)
def test_rates_agree_with_an_independent_simulation(written, shape, firms, rates):
    result = serial(
        written(f'draws = 20000\n[[networks]]\ngenerator = "{shape}"\nfirms = {firms}\n{COSTS}')
    )
    for estimate, rate in zip(result.pooled, rates, strict=False):
        assert abs(estimate.mean - rate) <= 3 * math.sqrt(2 * rate * (1 - rate) / 20000) + 0.0005
        assert (estimate.high - estimate.low) / 2 == pytest.approx(
            1.96 * math.sqrt(rate * (1 - rate) / 20000), abs=2e-4
        )


def test_the_synthetic_population_has_the_published_statistics():
    samples = read_design(EXAMPLES / "existence.toml").samples[0]
    giant, *rest = [(len(sample.network.ids), len(sample.network.source)) for sample in samples]
    firms, links = zip(*rest, strict=True)
    assert (giant, len(rest), min(firms), median(firms), median(links)) == (
        (1092, 2624),
        49,
        5,
        6,
        12,
    )
    assert (mean(firms), mean(links)) == pytest.approx((6.79, 14.28), abs=0.01)
    assert (sum(m == 2 * (n - 1) for n, m in rest), rest.count((6, 30))) == (28, 2)
    assert all(sample.synthetic for sample in samples)


def test_penalties_decay_from_the_consumer_and_files_split(written, tmp_path):
    (tmp_path / "firms.csv").write_text("id,sic\na,5411\nb,2020\nc,2020\nd,100\ne,100\nf,100\n")
    (tmp_path / "links.csv").write_text("source,target\nc,b\nb,a\nd,e\n")
    costs = (EXAMPLES / "asymmetry.toml").read_text().partition("[costs]")[2]
    design = read_design(
        written(
            f"draws = 500\nsplit = true\nleast_size = 2\n"
            f'[[networks]]\nfile = "firms.csv"\nlinks = "links.csv"\n[costs]{costs}'
        )
    )
    chain, pair = design.samples[0]
    decay, benchmark = (
        draw_costs(chain, s.costs, 1, (0, 0), range(500))[1] for s in design.scenarios
    )
    assert (decay == [4096, 2048, 1024]).all()
    assert (benchmark.min(), benchmark.mean(), benchmark.max()) == pytest.approx(
        np.array([0.85, 1, 1.15]) * decay.mean(), rel=0.01
    )
    assert sorted(draw_costs(pair, design.scenarios[0].costs, 1, (0, 1), range(1))[1][0]) == [
        2048,
        4096,
    ]


@pytest.mark.parametrize(
    ("law", "centre", "spread"),
    [
        ('"constant", value = 7', 7, 0),
        ('"normal", mean = 20, deviation = 2', 20, 2),
        ('"lognormal", median = 10, sigma = 0.1', 10.05, 1.01),
        ('"given", width = 0.5', 46, 46 / 12**0.5),
    ],
)
def test_distributions(written, law, centre, spread):
    costs = COSTS.replace('"uniform", low = 15, high = 25', law)
    design = read_design(
        written(
            f"draws = 9\n[[networks]]\nfile = {json.dumps(str(EXAMPLES / 'dairy.json'))}\n{costs}"
        )
    )
    drawn = (
        draw_costs(design.samples[0][0], design.scenarios[0].costs, 3, (0, 0), range(4000))[0][:, 0]
        / 1000
    )
    assert (drawn.mean(), drawn.std()) == pytest.approx((centre, spread), rel=0.05)


def test_percentiles_are_those_of_the_draws_to_three_digits():
    values = np.random.default_rng(0).normal(9e6, 4e6, 999).astype(int).tolist()
    both = Moments.of([values[:400]]) + Moments.of([values[400:]])
    for percent in (5, 50, 95):
        exact = np.percentile(values, percent, method="inverted_cdf")
        assert both.percentile(0, percent) == float(f"{exact:.3g}")


def test_a_study_gives_the_range_of_its_draws_beside_that_of_their_mean(written):
    (saving,) = (
        e for e in serial(written("draws = 200\n" + STAR + COSTS)).pooled if e.measure == "saving"
    )
    assert saving.least <= saving.p5 < saving.low < saving.high < saving.p95 < saving.most


def test_workers_and_chunks_change_nothing(written):
    path = written(SMALL)
    expected = serial(path)
    assert serial(path, chunk=1) == expected
    with agreeable.open_executor(workers=2) as executor:
        assert study(path, executor=executor, chunk=13) == expected
    assert serial(written(SMALL.replace("seed = 3", "seed = 4"))).estimates != expected.estimates


def test_an_interrupted_study_resumes_unless_it_has_changed(written, tmp_path):
    path, out, steps = written(SMALL), tmp_path / "out", []
    with pytest.raises(KeyboardInterrupt):
        serial(path, out=out, chunk=10, progress=interrupt_after(70))
    with pytest.raises(agreeable.InputError, match="changed"):
        serial(written(SMALL.replace("high = 25", "high = 26")), out=out)
    assert serial(
        written(SMALL), out=out, chunk=25, progress=lambda *step: steps.append(step)
    ) == serial(path)
    assert steps == [(95, 120), (120, 120)]
    assert json.loads((out / "results.json").read_text())["estimates"][0]["draws"] == 120
    assert {file.name for file in out.iterdir()} >= {
        "results.csv",
        "shares.csv",
        "pooled.png",
        "networks.png",
    }


WEIGHTED = """
import agreeable
WEIGHT = 2
def scaled(amount, by=1):
    return amount * WEIGHT * by
@agreeable.rule("weighted")
def weighted(game):
    return {firm: scaled(cost) for firm, cost in game.standalone().items()}
"""


@pytest.mark.parametrize(
    ("old", "new"), [("= 2", "= 3"), ("by=1", "by=2"), ("amount *", "amount +"), ("(cost)", "(1)")]
)
def test_a_study_never_mixes_two_versions_of_a_rule(written, tmp_path, old, new):
    path, plugin = written(SMALL.replace("equal-savings", "weighted")), tmp_path / "weighted.py"

    def run(code, **options):
        plugin.write_text(code)
        agreeable.load_plugin(plugin)
        return serial(path, out=tmp_path / "out", chunk=10, **options)

    with pytest.raises(agreeable.PluginError):  # a rule that gave nothing yet may be mended
        run(WEIGHTED.replace("(cost)", "(costs)"))
    with pytest.raises(KeyboardInterrupt):
        run(WEIGHTED, progress=interrupt_after(30))
    with pytest.raises(agreeable.InputError, match="rules, checkers or model have changed"):
        run(WEIGHTED.replace(old, new))
    assert run(f"# A comment\n\n{WEIGHTED}".replace("= 2", "= 2  # and another")) == serial(path)


PAYERS = """
import agreeable, functools
{helper}
@agreeable.rule("first")
def first(game):
    payers = {payers}
    return {{p: game.grand_value() / len(payers) * (p in payers) for p in game.players}}
"""


@pytest.mark.parametrize(
    ("payers", "helper"),
    [
        ("game.players[:N]", ""),
        ("[p for k, p in enumerate(game.players) if k in {0, N}]", ""),
        ("game.players[: many()]", "@functools.cache\ndef many(): return N"),
        ("game.players[: Terms().many()]", "class Terms:\n    def many(self): return N"),
        ("game.players[: SIZES['many']]", "SIZES = {'many': N}"),
        ("game.players[: beside.many]", "import beside"),
    ],
)
def test_any_edit_of_a_rule_or_its_helpers_is_seen(written, tmp_path, payers, helper):
    path, plugin = written(SMALL.replace("equal-savings", "first")), tmp_path / "first.py"

    def load(many):
        (tmp_path / "beside.py").write_text(f"many = {many}")
        plugin.write_text(PAYERS.format(payers=payers, helper=helper).replace("N", str(many)))
        agreeable.load_plugin(plugin)

    load(1)
    with pytest.raises(KeyboardInterrupt):
        serial(path, out=tmp_path / "out", chunk=1, progress=interrupt_after(1))
    load(2)
    with pytest.raises(agreeable.InputError, match="rules, checkers or model have changed"):
        serial(path, out=tmp_path / "out")


def test_a_study_records_the_code_that_ran_and_not_a_later_edit(written, tmp_path):
    path, plugin = written(SMALL.replace("equal-savings", "weighted")), tmp_path / "weighted.py"
    plugin.write_text(WEIGHTED)
    agreeable.load_plugin(plugin)
    plugin.write_text(WEIGHTED.replace("amount *", "amount +"))
    with pytest.raises(KeyboardInterrupt):
        serial(path, out=tmp_path / "out", chunk=1, progress=interrupt_after(1))
    agreeable.load_plugin(plugin)
    with pytest.raises(agreeable.InputError, match="have changed"):
        serial(path, out=tmp_path / "out")


def test_a_rule_with_no_source_resumes_with_a_notice(written, tmp_path):
    path = written(SMALL.replace("equal-savings", "weighted"))
    exec(WEIGHTED, {})
    with pytest.raises(KeyboardInterrupt):
        serial(path, out=tmp_path / "out", chunk=1, progress=interrupt_after(1))
    with pytest.warns(agreeable.Notice, match="no source code to compare"):
        serial(path, out=tmp_path / "out")


def test_a_checkpoint_of_format_one_still_resumes(tmp_path):
    stored = ROOT / "tests" / "data" / "study_v1"
    (tmp_path / "checkpoint.json").write_bytes((stored / "checkpoint.json").read_bytes())
    steps = []
    resumed = serial(stored / "study.toml", out=tmp_path, progress=lambda *step: steps.append(step))
    fresh = serial(stored / "study.toml")
    # That format kept nothing to take percentiles from.
    assert (resumed.estimates, resumed.spreads) == tuple(
        tuple(attrs.evolve(row, p5=None, p50=None, p95=None) for row in rows)
        for rows in (fresh.estimates, fresh.spreads)
    )
    assert steps == [(20, 20)]
    assert json.loads((stored / "checkpoint.json").read_text())["tallies"][0]["done"] == [[0, 10]]


@pytest.mark.parametrize("content", ["{", "[]", '{"format_version": 2}'])
def test_a_checkpoint_that_cannot_be_read_is_left_alone(written, tmp_path, content):
    (tmp_path / "checkpoint.json").write_text(content)
    with pytest.raises(agreeable.InputError, match=r"checkpoint\.json"):
        serial(written(SMALL), out=tmp_path)
    assert (tmp_path / "checkpoint.json").read_text() == content


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("draws = 60", "draws = 60\nseeds = 1", "unknown key 'seeds' .did you mean 'seed'"),
        ("draws = 60", "draws = 60.0", "draws: 60.0 is not of type 'integer'"),
        ("draws = 60", "draws = ", "line 2"),
        ("draws = 60", "draws = 60\nformat_version = 2", "format version 1, not 2"),
        ("low = 15, ", "", "needs low"),
        ("low = 15", "low = 30", "low is above high"),
        ("low = 15", "low = nan", "not a finite number"),
        ('"cycle"', '"star"', "same name"),
        ("delta-agreeable", "delta", "unknown rule"),
        ("[costs]", '[sweep]\n"costs.penalty.hihg" = [1]\n[costs]', "did you mean 'high'"),
    ],
)
def test_faults_in_the_study_file_are_named(written, old, new, message):
    with pytest.raises(agreeable.InputError, match=f"study.toml: .*{message}"):
        read_design(written(SMALL.replace(old, new)))


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, on loopback."""
    distributed = pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = str(free.getsockname()[1])
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [
        "worker",
        address,
        "--nthreads",
        "1",
        "--no-nanny",
        "--local-directory",
        str(tmp_path),
    ]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *words, *local], stderr=subprocess.DEVNULL)
        for words in (["scheduler", "--port", port], worker, worker)
    ]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_on_a_dask_cluster(cluster, written, tmp_path):
    (address, (scheduler, *workers)), path = cluster, written(SMALL)
    expected, game = serial(path), agreeable.airport(range(30))

    def kill_one(done, _):
        if done >= 10:
            workers[0].kill()

    with agreeable.open_executor(scheduler=address) as executor:
        assert study(path, executor=executor, chunk=9) == expected
        agreeable.load_plugin(EXAMPLES / "stochastic.py")
        variant = tomllib.loads((EXAMPLES / "stochastic.toml").read_text())
        variant |= {"draws": 4, "networks": [{"file": str(EXAMPLES / "stochastic.json")}]}
        assert study(variant, executor=executor, chunk=2) == serial(variant)
        assert agreeable.allocate(
            game, "shapley", samples=300, executor=executor
        ) == agreeable.allocate(game, "shapley", samples=300)
        with pytest.raises(KeyboardInterrupt):
            study(
                path, executor=executor, out=tmp_path / "out", chunk=5, progress=interrupt_after(30)
            )
        assert study(path, executor=executor, out=tmp_path / "out", chunk=8) == expected
        assert study(path, executor=executor, chunk=1, progress=kill_one) == expected
    assert workers[0].wait(10) == -signal.SIGKILL
    with (
        pytest.raises(agreeable.AgreeableError, match="dropped the work"),
        agreeable.open_executor(scheduler=address) as executor,
    ):
        study(path, executor=executor, chunk=1, progress=lambda *_: scheduler.kill())


def refuses_other_releases(address, path, run):
    """One worker is changed, and then put back. It must live through all of this."""
    import distributed

    with distributed.Client(address, set_as_default=False) as client:
        one = [min(client.nthreads())]

        def change(code):
            client.run(exec, f"import sys, agreeable as a; {code}", {}, workers=one)

        change("a.kept, a.__version__ = a.__version__, '0.1.0'")
        with pytest.raises(agreeable.InputError, match=r"has agreeable 0\.1\.0; .* No task"):
            run()
        with pytest.raises(agreeable.InputError, match=r"a worker has agreeable 0\.1\.0"):
            study(path, executor=client.get_executor(pure=False, workers=one))
        change("a.__version__ = a.kept; sys.kept, sys.modules['agreeable'] = a, None")
        with pytest.raises(agreeable.InputError, match="cannot import agreeable"):
            run()
        client.run(exec, "import sys; sys.modules['agreeable'] = sys.kept", {}, workers=one)
    with agreeable.open_executor(scheduler=address) as executor:
        with pytest.raises(ModuleNotFoundError):  # of a module that only we have
            executor.submit(str, Unloadable()).result()
        with pytest.raises(RuntimeError, match="tried to end its worker"):
            executor.submit(sys.exit).result()


class Unloadable:
    def __reduce__(self):
        return __import__, ("a_module_that_no_worker_has",)


def test_a_cluster_that_cannot_do_the_work_is_reported(cluster, written, monkeypatch):
    (address, (_, *workers)), path = cluster, written(SMALL)
    monkeypatch.setattr("agreeable.running.clusters._SECONDS_WITHOUT_WORKERS", 1)

    def run(**options):
        with agreeable.open_executor(scheduler=address) as executor:
            study(path, executor=executor, chunk=1, **options)

    with monkeypatch.context() as patch:
        patch.setattr("agreeable.running.clusters._PYTHON", "3.1")
        with pytest.raises(
            agreeable.InputError, match=r"runs Python 3\.\d+ .* this is Python 3\.1;"
        ):
            run()
    refuses_other_releases(address, path, run)
    assert [worker.poll() for worker in workers] == [None, None]
    with pytest.raises(agreeable.AgreeableError, match="has no workers"):
        run(progress=lambda *_: [worker.kill() for worker in workers])
    with (
        pytest.warns(agreeable.Notice, match="has no workers; waiting"),
        pytest.raises(agreeable.AgreeableError, match="has no workers"),
    ):
        run()


def test_ctrl_c_on_the_command_keeps_the_finished_chunks(written, tmp_path):
    path, checkpoint = (
        written(f"draws = 100000000\n{STAR}{COSTS}"),
        tmp_path / "out" / "checkpoint.json",
    )
    command = [
        sys.executable,
        "-m",
        "agreeable_cli",
        "study",
        path,
        "--out",
        checkpoint.parent,
        "--workers",
        "2",
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        for _ in range(1200):
            if checkpoint.exists() and "saving" in checkpoint.read_text():
                break
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("interrupted\n", 130)
    assert json.loads(checkpoint.read_text())["tallies"][0]["done"]


@settings(max_examples=150)
@given(
    line=st.sampled_from((EXAMPLES / "shapes.toml").read_text().splitlines()[1:]),
    value=st.sampled_from(
        [
            "",
            "-1",
            "0",
            "1e400",
            "2.5",
            "true",
            '"x"',
            "[]",
            "{}",
            "[[1]]",
            "[{}]",
            "1979-05-27",
            "9" * 30,
        ]
    ),
    junk=st.binary(max_size=4),
)
def test_any_study_file_ends_in_a_design_or_a_clear_error(tmp_path, line, value, junk):
    text = (
        (EXAMPLES / "shapes.toml")
        .read_text()
        .replace(line, f"{line.partition('=')[0]}= {value}", 1)
    )
    for content in (text.encode(), junk + text.encode()):
        (tmp_path / "fuzz.toml").write_bytes(content)
        try:
            outcome = len(read_design(tmp_path / "fuzz.toml").samples[0])
        except agreeable.AgreeableError as error:
            outcome = str(error)
        assert outcome


def test_a_network_is_read_with_the_options_for_names(written, tmp_path):
    (tmp_path / "links.csv").write_text("source,target\nAlder,Birch|Cedar\nALDER,Elm\nElm,Fir\n")
    read = 'read = { split = "|", merge_names = true, drop = ["Fir"], keep = ["Elm"] }'
    with warnings.catch_warnings(action="ignore"):
        found = serial(written(f'draws = 2\n[[networks]]\nfile = "links.csv"\n{read}\n{COSTS}'))
    assert found.networks["links"] == {"firms": 4, "links": 3, "synthetic": False}
