from agreeable_security import compare
from samples import build

FIRMS = dict.fromkeys("abcd", (1, 20))
LINKS = {"ab": 2, "bc": 4, "cd": 6}


def test_a_firm_joins_and_a_link_changes_cost():
    changes = compare(build(FIRMS, LINKS), build(FIRMS | {"e": (9, 1)}, LINKS | {"cd": 8, "ea": 1}))
    assert [(firm, old) for firm, (old, _) in changes.firms.items()] == [("e", None)]
    assert changes.links == {("c", "d"): (6, 8), ("e", "a"): (None, 1)}
    assert changes.secured == {"e": (None, False)}
    assert changes.blocked == {("e", "a"): (None, True)}
    assert changes.shares == {"a": (0, 1), "c": (0, -1), "d": (4, 5), "e": (None, 1)}
    assert changes.payments == {("d", "c"): (3, 4)}
    assert changes.standing == (("b", "a"), ("c", "b"))


def test_the_order_of_rows_is_no_change():
    firms, links = (
        {"a": (10, 9), "b": (10, 12), "c": (10, 11)},
        {"ab": 7, "ba": 5, "bc": 3, "cb": 4, "ac": 1},
    )
    changes = compare(
        build(firms, links), build(dict(reversed(firms.items())), dict(reversed(links.items())))
    )
    assert changes.new.rule == "link-split"
    assert changes.firms == changes.links == changes.shares == changes.payments == {}
    assert len(changes.standing) == 3
