"""What was written against a release, or stored with it, still works."""

import importlib.util
import json
import pickle
import shutil
from unittest import mock

import pytest

import agreeable
import agreeable.toolkit
from agreeable_audit import audit, to_latex
from agreeable_schemas import read, read_shares
from agreeable_security import analyze, plan_within, rank_firms, study
from samples import ROOT, family
from surface import surface

FIRST, SECOND = (ROOT / "tests" / "data" / "released" / name for name in ("a72d591", "0e54cb5"))
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)


# In no `__all__` and no page of the manual. Each was a part of a mechanism that is gone.
REPLACED_INTERNALS = {"agreeable.hookspecs.offered_by", "agreeable.results.RuleName"}


def from_json(path):
    return json.loads(path.read_text())


def unpickled(path):
    return pickle.loads(path.read_bytes())


@each_release
def test_every_function_and_class_keeps_its_import_path(release):
    lost = {
        f"{path}.{name}"
        for path, names in from_json(release / "modules.json").items()
        for module in [importlib.import_module(path)]
        for name in names.split()
        if not hasattr(module, name)
    }
    assert lost <= REPLACED_INTERNALS


def test_every_name_argument_flag_and_key_is_kept():
    now = surface()
    assert set(from_json(SECOND / "surface.json")) - now == set()
    # That default is now None, which for networks still means private.
    assert set(from_json(FIRST / "surface.json")) - now == {
        "agreeable_audit.conform( information='private')"
    }


def test_this_release_has_its_own_number():
    assert agreeable.__version__ != "0.1.0"


@each_release
@pytest.mark.parametrize(
    "files", ["firms.csv links.csv", *(f"network.{s}" for s in ("gml", "graphml", "paj", "xlsx"))]
)
def test_stored_networks_open_whole(release, files):
    assert read(*(release / name for name in files.split())) == read(release / "network.json")


@each_release
def test_stored_games_and_shares_open_whole(
    release,
):
    stored = unpickled(release / "results.pickle")
    assert read(release / "network.json") == stored["network"]
    assert (
        agreeable.allocate(release / "game.json", "nucleolus").shares == stored["allocation"].shares
    )
    shares = read_shares(release / "agreement" / "shares.csv")
    assert shares == pytest.approx(dict(analyze(stored["network"]).shares), abs=1e-6)


@each_release
def test_the_stored_checkpoint_resumes(release, tmp_path):
    shutil.copy(release / "study" / "checkpoint.json", tmp_path)
    with agreeable.open_executor(workers=1) as executor:
        found = study(release / "study.toml", out=tmp_path, executor=executor).to_dict()
    stored = from_json(release / "study" / "results.json")
    for part in ("estimates", "spreads"):
        pairs = zip(stored[part], found[part], strict=True)
        assert all(old.items() <= new.items() for old, new in pairs)


@pytest.mark.parametrize("case", from_json(FIRST / "agreements.json"))
def test_the_same_shares_are_paid_in_the_same_way(case):
    """Many payments give these shares, and many samples would do. The first 40 are stored."""
    found = analyze(family(*case["family"]), case["rule"], **case["options"])
    assert found.allocation.details.get("samples") == case["samples"]
    assert [str(payment.amount) for payment in found.payments[:40]] == case["paid"]


def test_a_multiple_of_a_game():
    from agreeable.transforms import multiple

    assert multiple(agreeable.TableGame([0, 1, 2, 4], kind="cost"), 3).value([0, 1]) == 12


def test_an_old_path_has_no_other_names():
    with pytest.raises(ImportError):
        from agreeable_security.gains import Losses  # noqa: F401


@each_release
def test_pickled_results_open_whole(
    release,
):
    stored = unpickled(release / "results.pickle")
    old, new = stored["analysis"], analyze(stored["network"])
    assert (old.total_cost, old.secured, old.outlay) == (new.total_cost, new.secured, new.outlay)
    assert old.shares == pytest.approx(dict(new.shares), abs=1e-6)
    assert [(p.payer, p.payee) for p in old.payments] == [(p.payer, p.payee) for p in new.payments]
    assert old.game.gains is old.game.savings
    assert agreeable.stability(old.game, old.allocation).stable
    assert stored["allocation"].shares == agreeable.allocate(stored["game"], "nucleolus").shares
    assert stored["core"] == agreeable.stability(stored["game"])


def test_pickled_audits_open_whole():
    stored = unpickled(FIRST / "audits.pickle")
    for name, network, rule in (
        ("deferred", "ring", "proportional"),
        ("nonlinear", "two", "proportional"),
    ):
        old, new = stored[name], audit(stored[network], rule)
        assert old.to_dict()["shares"] == new.to_dict()["shares"]
        assert (old.summary, old.ranges()) == (new.summary, new.ranges())
        now = set(map(str, new.conditions))
        # That an amount is not 0 is no longer listed beside the condition that it is positive.
        assert all(c in now or c.replace("!=", "<") in now for c in map(str, old.conditions))
        assert to_latex(old)
    assert stored["numeric"].to_dict()["verdict"] == "bilateral"
    assert stored["conformance"].to_dict()["checks"]["symmetry"]["refuted"]
    assert stored["topology"].extra == stored["two"].subnetwork(~stored["two"].public).extra == {}


@pytest.mark.parametrize("file", sorted((SECOND / "saved").iterdir()), ids=lambda file: file.stem)
def test_a_saved_result_is_its_pickled_twin(file):
    saved, pickled = agreeable.load(file), unpickled(SECOND / "results.pickle")[file.stem]
    assert type(saved) is type(pickled)
    assert saved.to_dict(exact=True) == pickled.to_dict(exact=True)
    assert saved.to_records(exact=True) == pickled.to_records(exact=True)
    assert saved._repr_html_() == pickled._repr_html_()


def test_stored_results_are_those_of_today():
    stored = unpickled(SECOND / "results.pickle")
    network = stored["network"]
    assert stored["terms"].to_dict() == analyze(network, "percent-split").to_dict()
    not_sought = {"witness": None, "component_efficient": None, "caveats": []}
    assert stored["audit"].to_dict() == audit(network, "percent-split").to_dict() | not_sought
    assert stored["ranking"] == rank_firms(network)
    assert stored["budget"] == plan_within(network, stored["budget"].budget)
    votes = agreeable.allocate(SECOND / "voting.json", "shapley").shares
    assert [3 * share for share in votes.values()] == [1, 1, 1]


def test_other_pickled_games_and_results_give_what_they_gave():
    stored = unpickled(SECOND / "more.pickle")
    for game, shares in stored["games"].values():
        assert agreeable.allocate(game, "shapley", belief="gamma").shares == shares
    for result, record in stored["results"].values():
        now = result.to_dict(exact=True)
        assert {key: now[key] for key in record} == record  # a later release may add keys
        assert repr(result)


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("agreeable_security.gains", "Gains"),
        ("agreeable.verbs", "stability"),
        ("agreeable.classics.voting", "weighted_voting"),
        ("agreeable.results", "Allocation"),
        ("agreeable_cli.report.writing", "write_report"),
    ],
)
def test_an_old_path_is_a_whole_module(path, name):
    names = {}
    exec(f"from {path} import *", names)
    assert name in names
    assert importlib.util.find_spec(path).name == path


def test_a_pickled_comparison_of_rules_opens_whole():
    stored = unpickled(FIRST / "tradeoffs.pickle")
    assert repr(stored.rules)
    assert not any(rule["over_budget"] for rule in stored.to_dict()["rules"].values())


def test_a_patch_at_an_old_path_takes_effect_and_is_undone():
    with mock.patch("agreeable.tables.TABLE_PLAYERS", 1), pytest.raises(agreeable.LimitError):
        agreeable.toolkit.check_size(2)
    agreeable.toolkit.check_size(2)
