import pytest

import agreeable
from agreeable import PluginError, allocate
from samples import EXAMPLES, build

GAME = agreeable.airport({"a": 1, "b": 3})


def load(tmp_path, source, name="mine.py"):
    (tmp_path / name).write_text("import agreeable\n" + source)
    agreeable.load_plugin(tmp_path / name)


def test_the_built_ins_come_by_entry_point():
    origins = {
        (entry.extension.noun, entry.extension.name): entry.plugin for entry in agreeable.plugins()
    }
    assert origins["rule", "shapley"] == "agreeable_rules"
    assert {origins["game", name] for name in ("private", "public", "partial")} == {
        "agreeable_security"
    }
    assert origins["checker", "bilateral"] == "agreeable_audit"


def test_a_file_is_a_plugin_and_loading_it_twice_is_harmless():
    for _ in range(2):
        agreeable.load_plugin(EXAMPLES / "equal_savings.py")
    allocation = allocate(GAME, "equal-savings")
    assert (allocation.shares, allocation.exact) == ({"a": 0.5, "b": 2.5}, True)


def test_the_pluggy_hook_itself(tmp_path):
    load(
        tmp_path,
        "@agreeable.hookimpl\ndef agreeable_rules():\n"
        "    return [agreeable.Rule('ones', lambda g: dict.fromkeys(g.players, 1))]",
    )
    assert allocate(GAME, "ones").shares == {"a": 1, "b": 1}


def test_a_notebook_cell_can_be_run_again():
    for amount in (1, 2):

        @agreeable.rule("flat")
        def flat(game, amount=amount):
            return dict.fromkeys(game.players, amount)

    assert allocate(GAME, "flat").shares == {"a": 2, "b": 2}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "@agreeable.rule('shapley')\ndef f(game): ...",
            "'shapley' is already taken by agreeable_rules",
        ),
        ("@agreeable.rule('fine')\ndef f(game): ...", "'fine' is already taken"),
        (
            "@agreeable.rule('two')\ndef f(game, more): ...",
            r"'two' has the signature \(game, more\); expected \(game\)",
        ),
        ("@agreeable.rule\ndef f(game): ...", "needs a name"),
        ("@agreeable.checker('none')\ndef f(): ...", r"expected \(game\) or \(game, allocation\)"),
        ("1 / 0", "ZeroDivisionError at line 4"),
        ("raise SystemExit(3)", "SystemExit"),
        ("@agreeable.hookimpl\ndef agreeable_rule(): ...", "unknown hook 'agreeable_rule'"),
        ("@agreeable.hookimpl\ndef agreeable_rules(game): ...", "not be found in the hookspec"),
        ("@agreeable.hookimpl\ndef agreeable_rules(): return [print]", "expected a Rule"),
    ],
)
def test_a_bad_plugin_is_refused_whole_and_by_name(source, message, tmp_path):
    before = agreeable.plugins()
    with pytest.raises(PluginError, match=message) as caught:
        load(tmp_path, "@agreeable.rule('fine')\ndef fine(game): ...\n" + source)
    assert "mine.py" in str(caught.value)
    assert agreeable.plugins() == before


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("{}['x']", "raised KeyError at line 3"),
        ("None", "expected a mapping"),
        ("{'a': 1}", "no share for b"),
        ("{'a': 1, 'b': 1, 'c': 1}", "unknown player 'c'"),
        ("{'a': 1, 'b': '2'}", "share of 'b'.* not a finite number"),
        ("{'a': 1, 'b': float('nan')}", "not a finite number"),
    ],
)
def test_a_rule_that_misbehaves_is_named(body, message, tmp_path):
    load(tmp_path, f"@agreeable.rule('odd')\ndef odd(game): return {body}")
    with pytest.raises(PluginError, match=f"rule 'odd' of plugin .*mine.py .*{message}"):
        allocate(GAME, "odd")


def test_games_and_checkers_are_plugins_too():
    agreeable.game("ones")(lambda network: agreeable.airport(dict.fromkeys(network.ids, 1)))
    agreeable.game("nothing")(lambda network: None)
    agreeable.checker("positive")(lambda game, allocation: min(allocation.shares.values()) > 0)
    network = build({"a": (1, 2), "b": (1, 2)})
    allocation = allocate(network, "shapley", information="ones")
    assert allocation.shares == {"a": 0.5, "b": 0.5}
    assert agreeable.check(network, "positive", allocation).holds
    with pytest.raises(agreeable.InputError, match="needs shares"):
        agreeable.check(network, "positive")
    with pytest.raises(PluginError, match="expected a Game"):
        agreeable.as_game(network, information="nothing")
