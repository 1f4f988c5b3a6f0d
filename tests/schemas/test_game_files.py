import pytest

from agreeable_schemas import (
    GameRecord,
    LimitError,
    Notice,
    ReadOptions,
    read,
    read_network,
    read_shares,
    write,
)

HEAD = {"kind": "profit", "players": ["A", "B", "C"]}
GAME = GameRecord(kind="profit", players=("A", "B", "C"), values=(0, 1, 2, 12, 3, 13, 23, -123))
WORTH = {"A": 1, "B": 2, "C": 3, "AB": 12, "AC": 13, "BC": 23, "ABC": -123}
COALITIONS = [{"members": list(members), "value": value} for members, value in WORTH.items()]
EMBEDDED = [
    {"members": ["A"], "partition": [["A"], ["B"]], "value": 1},
    {"members": ["B"], "partition": [["B"], ["A"]], "value": "1/3"},
    {"members": ["B", "A"], "partition": [["A", "B"]], "value": 5},
]
PAIR = {"kind": "cost", "players": ["A", "B"]}


@pytest.mark.parametrize(
    "form",
    [
        {"order": "bitmask", "values": list(GAME.values)},
        {"order": "bitmask", "values": list(GAME.values[1:])},
        {"order": "size", "values": [0, *WORTH.values()]},
        {"order": "size", "values": list(WORTH.values())},
        {"coalitions": COALITIONS[::-1]},
        {"coalitions": [{"members": [], "value": 0}, *COALITIONS]},
    ],
)
def test_every_json_form(form):
    assert read(HEAD | form) == GAME


def test_size_order_is_lexicographic_within_a_size():
    game = read({"kind": "cost", "players": list("ABCD"), "order": "size", "values": [*range(16)]})
    assert [game.values[mask] for mask in (3, 5, 9, 6, 10, 12)] == [5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    "spell", ["+".join, " ".join, "; ".join, "".join, lambda m: "{" + ", ".join(m) + "}", list]
)
def test_a_table_of_coalitions(save, spell):
    rows = "".join(f'"{spell(members)}",{value}\n' for members, value in WORTH.items())
    path = save("game.csv", f"Coalition,Value\n{{}},0\n{rows}")
    assert read(path, options=ReadOptions(kind="profit")) == GAME


def test_names_may_hold_other_separators(save):
    game = read(save("game.csv", "coalition;cost\nAT&T;1,5\nBig Co;2\nAT&T + Big Co;3"))
    assert game == GameRecord(kind="cost", players=("AT&T", "Big Co"), values=(0, 1.5, 2, 3))


@pytest.mark.parametrize(("apart", "together"), [("A|B", "A+B"), ("{{A}, {B}}", "{{A+B}}")])
def test_a_partition_function_as_a_table(save, apart, together):
    rows = f'coalition,partition,cost\nA,"{apart}",1\nB,"{apart}",1/3\nA+B,{together},5'
    game = read(save("game.csv", rows))
    assert game == read(PAIR | {"coalitions": EMBEDDED})
    assert game.values[frozenset("A"), frozenset(map(frozenset, "AB"))] == 1


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (HEAD | {"values": [1] * 7}, '"order" is missing'),
        (HEAD | {"order": "size", "values": [1] * 6}, "6 values, but 3 players need 8, or 7"),
        (HEAD | {"order": "size", "values": [1] * 8}, "empty coalition must have the value 0"),
        (HEAD | {"coalitions": COALITIONS[:4] + COALITIONS[5:]}, "{A, C} is missing"),
        (HEAD | {"coalitions": COALITIONS * 2}, "coalitions[7]: the coalition {A} is repeated"),
        (HEAD | {"coalitions": [{"members": ["D"], "value": 1}]}, "unknown player 'D'"),
        (HEAD | {"coalitions": [{"members": "A", "value": 1}]}, "expected a list of players"),
        (HEAD | {"coalitions": [{"member": ["A"]}]}, "did you mean 'members'"),
        (HEAD | {"players": ["A", "A"]}, "player 'A' is repeated"),
        (PAIR | {"coalitions": EMBEDDED[1:]}, "{A} in the partition {A} {B} is missing"),
        (PAIR | {"coalitions": [EMBEDDED[0] | {"partition": [["A"]]}]}, "no block has 'B'"),
        (PAIR | {"coalitions": [EMBEDDED[2] | {"members": ["A"]}]}, "{A} is not a block"),
        (PAIR | {"values": [1, 2, None]}, "values[2]: value is missing"),
        (PAIR | {"values": [1, 2, 3], "kind": "costs"}, "did you mean 'cost'"),
        (PAIR | {"values": [1, 2, 3], "unions": [["A"], ["A", "B"]]}, "unions: player 'A'"),
        (PAIR | {"values": [1, 2, 3], "edges": [["A"]]}, "edges: each edge must join two"),
    ],
)
def test_a_bad_game_is_refused_with_its_cause(refusal, document, words):
    assert words in refusal(read, document)


def test_a_table_must_say_its_kind_and_be_complete(save, refusal):
    message = refusal(read, save("game.csv", "coalition,value\nA,1\nA+B,2"))
    assert "--kind cost" in message
    assert "the coalition {B} is missing" in message


@pytest.mark.parametrize(
    ("players", "form"), [(42, {"values": []}), (11, {"coalitions": EMBEDDED})]
)
def test_too_many_players_are_refused_with_the_way_to_sample(players, form):
    with pytest.raises(LimitError, match=r"agreeable\.FunctionGame.*sampled `shapley`"):
        read({"kind": "cost", "players": list(range(players)), **form})


def test_a_game_is_not_a_network(refusal):
    assert "this is a game" in refusal(read_network, HEAD | {"coalitions": COALITIONS})


@pytest.mark.parametrize("form", [{"values": [0.1, "1/3", -2]}, {"coalitions": EMBEDDED}])
def test_games_round_trip(tmp_path, refusal, form):
    game = read(PAIR | form | {"unions": [["A"], ["B"]], "edges": [["A", "B"]]})
    assert (game.unions, game.edges) == ((("A",), ("B",)), (("A", "B"),))
    write(game, tmp_path / "game.json")
    assert read(tmp_path / "game.json") == game
    assert ".json only" in refusal(write, game, tmp_path / "game.gml")


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read, "All amounts in € thousands\ncoalition,cost\nA,1\nB,2\nA+B,3\n"),
        (read, "All amounts in € thousands\nA,B,cost\n1,0,1\n0,1,2\n1,1,3\n"),
        (read_shares, "All amounts in € thousands\nid,share\nA,1\nB,2\n"),
    ],
)
def test_a_scale_that_is_not_applied_is_named(reader, text, save):
    with pytest.warns(Notice, match="says 'All amounts in € thousands', but no scale was applied"):
        reader(save("table.csv", text))


def test_too_many_players_are_refused_before_the_partitions_are_parsed(save, monkeypatch):
    monkeypatch.delattr("agreeable_schemas.readers.games.csv_game._blocks")
    rows = "".join(f"p{at},p{at},1\n" for at in range(11))
    with pytest.raises(LimitError, match="11 players are past the limit of 10"):
        read(save("game.csv", "coalition,partition,cost\n" + rows))


@pytest.mark.parametrize("form", ["{}", '"{{{}}}"'])
@pytest.mark.parametrize("name", ["P{}", "Société numéro {}"])
def test_a_long_table_of_coalitions(save, refusal, monkeypatch, name, form):
    monkeypatch.setattr("agreeable_schemas.readers.formats.delimited.PACKED_FROM", 0)
    monkeypatch.setattr("agreeable_schemas.readers.games.csv_game._SAMPLE", 20)
    players = tuple(map(name.format, range(8)))
    members = ([p for at, p in enumerate(players) if mask >> at & 1] for mask in range(256))
    rows = [f"{form.format('+'.join(m[::-1]))},{mask / 4}\n" for mask, m in enumerate(members)]

    def path(rows):
        return save("game.csv", "coalition,cost\n" + "".join(rows))

    for game in (read(path(rows)), read(path(rows[1:]))):
        assert (game.players, game.values) == (players, tuple(mask / 4 for mask in range(256)))
    assert "is repeated (first at" in refusal(read, path([*rows[:-1], rows[3]]))
    twice = f"{form.format('+'.join([*players, players[0]]))},1"
    assert "named twice" in refusal(read, path([*rows[:-1], twice]))
    assert "row 257: the empty coalition must" in refusal(read, path([*rows[1:], ",1"]))
