"""Designs beyond the paper's: dicts, drawn columns and flags, sweeps, measures and rows."""

from statistics import mean

import pytest

import agreeable
from agreeable_audit import compare_rules
from agreeable_security import study
from samples import EXAMPLES


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


BASE = {
    "draws": 12,
    "networks": [{"generator": "path", "firms": 3}],
    "costs": {
        "intrinsic_cost": uniform(1, 9),
        "penalty": uniform(5, 9),
        "link_cost": uniform(1, 6),
    },
}


def run(*, chunk=None, out=None, **design):
    with agreeable.open_executor(workers=1) as executor:
        return study(BASE | design, executor=executor, chunk=chunk, out=out)


def means(result):
    return {(row.scenario, row.measure): row.mean for row in result.pooled}


def test_a_measure_sees_each_draw_with_its_columns_and_flags(tmp_path):
    seen = []

    @agreeable.measure("chance")
    def chance(game):
        seen.append(game)
        return max(game.network.link_column("q").values())

    design = {
        "measures": ["chance"],
        "columns": {"links": {"q": uniform(0, 1)}},
        "public": 0.5,
        "each_draw": True,
    }
    result = run(**design, out=tmp_path)
    chances = [float(max(game.network.link_column("q").values())) for game in seen]
    assert [row["chance"] for row in result.rows] == chances
    assert len(set(chances)) == 12
    assert means(result)["base", "chance"] == pytest.approx(mean(chances))
    assert len({tuple(game.public) for game in seen}) > 2
    savings = [float(sum(g.standalone().values()) - g.grand_value()) for g in seen]
    assert [row["saving"] for row in result.rows] == pytest.approx(savings)
    assert len((tmp_path / "draws.csv").read_text().splitlines()) == 13
    assert run(**design, chunk=5) == result


def test_sizes_and_options_are_swept_and_a_rule_is_listed_twice():
    @agreeable.rule("first-pays")
    def first_pays(game, part=0):
        first, second, *rest = game.players
        whole = game.grand_value()
        return {first: whole * part, second: whole * (1 - part), **dict.fromkeys(rest, 0)}

    @agreeable.measure("first")
    def first(game, allocation):
        return len(game.players) * allocation.shares[game.players[0]] / game.grand_value()

    rule = {"name": "first-pays", "measures": ["first"]}
    result = run(
        rules=[rule | {"label": "swept"}, rule | {"label": "all", "options": {"part": 1}}],
        sweep={"networks.firms": [2, 4], "rules.swept.part": [0, 2]},
    )
    found = means(result)
    for firms, part in [(2, 0), (2, 2), (4, 0), (4, 2)]:
        scenario = f"networks.firms = {firms}, rules.swept.part = {part}"
        assert found[scenario, "swept: first"] == firms * part
        assert found[scenario, "all: first"] == firms


def test_partial_information_with_no_public_firm_draws_a_notice():
    with pytest.warns(agreeable.Notice, match="no firm is public"):
        assert means(run(information="partial")) == means(run())


def test_what_a_design_would_ignore_is_refused_or_noticed():
    with pytest.raises(agreeable.InputError, match="costs are drawn by `costs`"):
        run(columns={"links": {"cost": uniform(0, 1)}})
    with pytest.raises(agreeable.InputError, match="'draws' cannot be swept"):
        run(sweep={"draws": [2, 3]})
    with pytest.warns(agreeable.Notice, match="does not use"):
        run(public=0.5, information="private")


def test_two_members_of_one_family_are_compared():
    orders = [["Bank", "Cloud host", "Card issuer"], ["Card issuer", "Cloud host", "Bank"]]
    rules = [("marginal", {"order": order}) for order in orders]
    found = compare_rules(EXAMPLES / "alliance.json", rules, checks=["core"])
    assert [summary.allocation.shares for summary in found.rules.values()] == [
        agreeable.allocate(EXAMPLES / "alliance.json", "marginal", order=order).shares
        for order in orders
    ]
