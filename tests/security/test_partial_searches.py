"""A search that reaches its limit gives what it has, and says so."""

import attrs
import numpy as np
import pytest

import agreeable
from agreeable.toolkit import metered
from agreeable_report import write_report
from agreeable_security import analyze, find_cliffs, plan_within, rank_firms, uncertainty
from agreeable_security.algorithms.searching import run_search
from agreeable_security.games import departures
from agreeable_security.whatifs import variants
from samples import family

GRID = family("grid", 200)


@pytest.fixture
def short_limit(monkeypatch):
    def shorten():
        for name in ("TRIAL_STEPS", "LIMIT_STEPS"):
            monkeypatch.setattr(departures, name, 1)
        monkeypatch.setattr(departures, "_FIRST_STEPS", 100)

    return shorten


@pytest.mark.parametrize(("each", "done"), [(9, 100), (11, 5)])
def test_a_search_shows_its_count_and_goes_on_only_if_it_can_finish(each, done):
    def search():
        for case in range(100):
            assert meter.stages == [f"trying {case} of 100 firms"]
            agreeable.toolkit.spend(each)
            yield case + 1

    with metered() as meter:
        assert run_search("trying {} firms", 100, search(), 50, to_finish=1000) == done


@pytest.mark.parametrize("public", [False, True])
def test_a_partial_ranking_has_true_amounts(short_limit, tmp_path, public):
    network = attrs.evolve(GRID, public=(np.arange(196) % 3 == 0) & public)
    whole = rank_firms(network)
    short_limit()
    found = rank_firms(network)
    assert (whole.partial, found.partial, found.to_dict()["partial"]) == (False, True, True)
    assert (
        0
        < sum(map(bool, found.refusal_cost.values()))
        < sum(map(bool, whole.refusal_cost.values()))
    )
    assert found.refusal_cost.items() <= whole.refusal_cost.items()
    assert found.least_subsidy.items() <= whole.least_subsidy.items()
    found.save(tmp_path / "ranking.json")
    assert agreeable.load(tmp_path / "ranking.json").partial


def test_a_page_marks_a_partial_ranking(short_limit, tmp_path):
    short_limit()
    write_report(analyze(family("tiers", 40)), tmp_path / "page.html", spread=0)
    assert "This ranking is partial" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_budget_gives_up_a_proof_that_it_cannot_finish(short_limit):
    best = plan_within(GRID, 60_000)
    short_limit()
    found = plan_within(GRID, 60_000)
    assert (best.partial, found.partial, found.to_dict()["partial"]) == (False, True, True)
    assert found.lower_bound <= best.total_cost <= found.total_cost


def halved(work):
    """The whole result, and that with half the steps."""
    with metered() as meter:
        whole = work()
    with metered(meter.spent / 2):
        return whole, work()


def test_cliffs_keep_what_the_callers_budget_allows(monkeypatch):
    monkeypatch.setattr(variants, "_BATCH_COSTS", 5_000)
    analysis = analyze(family("tiers", 40))
    whole, found = halved(lambda: find_cliffs(analysis))
    assert (whole.partial, found.partial, found.to_dict()["partial"]) == (False, True, True)
    assert 0 < found.misstating < whole.misstating
    assert found.found
    assert set(found.found) <= set(whole.found)
    assert set(found.misstatements) <= set(whole.misstatements)


def test_fewer_draws_are_the_first_draws(monkeypatch):
    monkeypatch.setattr(variants, "_BATCH_COSTS", 5_000)
    analysis = analyze(family("tiers", 40))
    whole, found = halved(lambda: uncertainty(analysis, spread=0.2, draws=200))
    assert (whole.partial, found.partial) == (False, True)
    assert attrs.evolve(found, partial=False) == uncertainty(
        analysis, spread=0.2, draws=found.draws
    )
