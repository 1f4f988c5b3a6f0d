"""A game's shortcuts are used only where they speak for its `value`."""

import numpy as np
import pytest

import agreeable
from agreeable.amounts.scaled import Scaled
from agreeable.protocols import Objecting, Separating, Tabulating, offers
from agreeable_security import PrivateGame, PublicGame, analyze
from samples import build, chain

VALUES = {"": 0, "P": 4, "Q": 6, "PQ": 8}
NETWORK = build({"a": (3, 40), "b": (11, 9), "c": (5, 31)}, {"ab": 7, "bc": 13})
RULES = ["shapley", "banzhaf", "nucleolus", "tau", "proportional"]


class Plain(agreeable.Game):
    def __init__(self):
        super().__init__("PQ", kind="cost")
        self.calls = 0

    def value(self, coalition):
        self.calls += 1
        return VALUES["".join(sorted(coalition))]


def doubled(kind):
    class Doubled(kind):
        def value(self, *arguments):
            return 2 * super().value(*arguments)

    return Doubled


def from_values(game):
    return agreeable.FunctionGame(game.players, game.value, kind=game.kind)


@pytest.mark.parametrize(
    "game",
    [
        doubled(agreeable.TableGame)([0, 4, 6, 8], kind="cost"),
        doubled(agreeable.FunctionGame)("abc", lambda s: len(s) ** 2, kind="profit"),
        doubled(PrivateGame)(NETWORK),
        type("Further", (doubled(PrivateGame),), {})(NETWORK),
    ],
    ids=lambda game: type(game).__mro__[1].__name__,
)
def test_an_overridden_value_gets_no_inherited_shortcut(game):
    plain = from_values(game)
    assert (game.grand_value(), game.standalone()) == (plain.grand_value(), plain.standalone())
    for rule in RULES:
        assert agreeable.allocate(game, rule).shares == agreeable.allocate(plain, rule).shares
    order = {"order": game.players[::-1]}
    marginal = agreeable.allocate(game, "marginal", **order)
    assert marginal == agreeable.allocate(plain, "marginal", **order)
    assert agreeable.stability(game).epsilon == agreeable.stability(plain).epsilon
    halved = {player: share / 2 for player, share in marginal.shares.items()}
    assert agreeable.stability(game, halved).stable is False
    for changed in (agreeable.dual(game), game + game, agreeable.subgame(game, game.players)):
        assert changed.grand_value() % game.value(game.players) == 0


def test_a_fee_on_a_table():
    class WithFee(agreeable.TableGame):
        def value(self, coalition):
            members = list(coalition)
            return super().value(members) + (100 if members else 0)

    game = WithFee([0, 4, 6, 8], kind="cost", players="PQ")
    assert agreeable.allocate(game, "shapley").shares == {"P": 53, "Q": 55}


def test_a_value_set_on_one_game_counts_too():
    game = agreeable.TableGame([0, 4, 6, 8], kind="cost")
    game.value = lambda coalition: len(list(coalition))
    assert agreeable.allocate(game, "shapley").shares == {0: 1, 1: 1}


def test_an_overridden_partition_function_is_believed_as_it_is():
    public = np.ones(3, bool)
    games = (kind(NETWORK, "public", public) for kind in (PublicGame, doubled(PublicGame)))
    once, twice = (agreeable.allocate(game, "externality-free").shares for game in games)
    assert twice == {firm: 2 * share for firm, share in once.items()}


@pytest.mark.parametrize("rule", ["equal-profit", "dutta-ray", "tau", "nucleolus"])
def test_the_rules_for_any_game_follow_other_values(rule):
    once, twice = (
        agreeable.allocate(k(NETWORK), rule) for k in (PrivateGame, doubled(PrivateGame))
    )
    assert twice.shares == {firm: 2 * share for firm, share in once.shares.items()}


@pytest.mark.parametrize("rule", ["agreeable", "link-split", "percent-split"])
def test_the_rules_that_read_the_network_refuse_other_values(rule):
    with pytest.raises(agreeable.InputError, match="Doubled overrides `value`"):
        agreeable.allocate(doubled(PrivateGame)(NETWORK), rule)
    if rule == "agreeable":  # the default, for which the Shapley value stands in
        found = analyze(doubled(PrivateGame)(NETWORK))
        assert (found.rule, found.total_cost) == ("shapley", 2 * analyze(NETWORK).total_cost)
    else:
        with pytest.raises(agreeable.InputError, match="Doubled overrides `value`"):
            analyze(doubled(PrivateGame)(chain(20, 1, 9, 2)), rule)


def test_a_value_that_only_watches_is_no_obstacle():
    class Watched(PrivateGame):
        def value(self, coalition):
            return super().value(coalition)

    for rule in ("agreeable", "shapley"):
        assert analyze(Watched(NETWORK), rule).to_records() == analyze(NETWORK, rule).to_records()
        assert analyze(Watched(NETWORK), rule).payments == analyze(NETWORK, rule).payments


def test_a_value_set_later_on_a_network_or_a_class():
    game, plain = PrivateGame(NETWORK), PrivateGame(NETWORK)
    game.value = lambda coalition: 2 * plain.value(coalition)
    assert agreeable.allocate(game, "proportional") == agreeable.allocate(2 * plain, "proportional")
    assert analyze(game).shares == agreeable.allocate(2 * plain, "shapley").shares
    table = type("Later", (agreeable.TableGame,), {})([0, 4, 6, 8], kind="cost")
    assert agreeable.allocate(table, "shapley").shares == {0: 3, 1: 5}
    type(table).value = lambda _, coalition: len(list(coalition))
    assert agreeable.allocate(table, "shapley").shares == {0: 1, 1: 1}


def unrelated(self) -> str:
    raise AssertionError("its annotation shows that this is something else")


@pytest.mark.parametrize("name", ["table", "split", "marginals", "most_dissatisfied"])
@pytest.mark.parametrize("member", [VALUES, lambda self: "text", unrelated, property(lambda _: 1)])
@pytest.mark.parametrize("on_class", [False, True])
def test_a_name_alone_is_no_protocol(name, member, on_class):
    game = type("Mine", (Plain,), {name: member} if on_class else {})()
    vars(game).update({} if on_class else {name: member})
    assert agreeable.allocate(game, "shapley").shares == {"P": 3, "Q": 5}
    assert agreeable.allocate(game, "marginal", order="QP").shares == {"P": 2, "Q": 6}
    assert agreeable.stability(game, {"P": 5, "Q": 3}).blocking == ("P",)


@pytest.mark.parametrize("bases", [(Plain,), (Plain, Tabulating)], ids=["released", "opted in"])
def test_a_game_s_own_table_is_used(bases):
    class Tabled(*bases):
        value = Plain.value

        def table(self):
            return Scaled.of(VALUES.values())

    game = Tabled()
    assert (agreeable.allocate(game, "shapley").shares, game.calls) == ({"P": 3, "Q": 5}, 0)


def test_a_subclass_that_keeps_its_values_keeps_its_speed():
    assert offers(type("Named", (PrivateGame,), {})(NETWORK), Separating)
    assert Objecting is Separating
