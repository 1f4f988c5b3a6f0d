import json
from fractions import Fraction

import attrs
import pytest
from jsonschema import Draft202012Validator

from agreeable_schemas import (
    AgreeableError,
    Firm,
    GameRecord,
    LimitError,
    Link,
    json_schema,
    read,
    read_shares,
    read_topology,
    write,
)
from agreeable_schemas.formats import FORMAT_VERSION
from agreeable_schemas.game_record import TABLE_PLAYERS
from agreeable_schemas.readers.tables.headers import FIRM_ROLES

FIRM = {"id": "a", "intrinsic_cost": 1, "penalty": "13/2"}
GAME = {"kind": "cost", "players": ["a", "b"]}


def one_firm(penalty):
    return f'{{"firms": [{{"id": 7, "intrinsic_cost": 1, "penalty": {penalty}}}]}}'


def test_decimals_are_exact_and_integer_ids_are_digits(save):
    topology = read_topology(save("network", one_firm("0.1000000000000000000001"), "utf-16"))
    assert topology.ids == ("7",)
    assert topology.penalty[0] == Fraction("0.1000000000000000000001")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (one_firm("NaN"), "firms[0]: penalty is not finite"),
        (one_firm("-Infinity"), "penalty is not finite"),
        (one_firm("true"), "penalty is not a number"),
        (one_firm("null"), "firms[0]: penalty is missing"),
        (one_firm('"1,200"'), "ambiguous"),
        (one_firm("1e999999999"), "out of range"),
        (one_firm("1e-999999999"), "out of range"),
        (one_firm("1e" + "9" * 30), "too many digits"),
        (one_firm("9" * 5000), "too many digits"),
        (one_firm("0." + "9" * 5000), "longer than"),
        (one_firm('1, "penalty": 2'), "firms[0]: the key 'penalty' is repeated"),
        (one_firm('1, "pubic": true'), "firms[0]: unknown key 'pubic' (did you mean 'public'?)"),
        (one_firm("1,;"), "line 1, column 56: this is not valid JSON"),
        (one_firm(1).replace("7", r'"\ud800"'), "not valid Unicode"),
        (one_firm(1).replace("7", "[7]"), "the id must be text"),
        ('{"frims": []}', "did you mean 'firms'"),
        ('{"firms": {}}', "firms must be a list, not an object"),
        ('{"firms": [3]}', "firms[0]: expected an object"),
        ('{"firms": []}', "no firms"),
        ('{"format_version": 2, "nodes": []}', "format version 2"),
        ("[]", "expected a JSON object"),
    ],
    ids=lambda text: text[-30:],
)
def test_bad_json_names_the_place_and_the_cause(save, refusal, text, words):
    assert words in refusal(read, save("network.json", text))


def test_deep_nesting_is_refused_but_brackets_in_names_are_not(save):
    with pytest.raises(LimitError, match="nested deeper"):
        read(save("deep.json", "[" * 100_000))
    name = '\\"' + "[" * 100
    assert read(save("a.json", json.dumps({"firms": [FIRM | {"id": name}]}))).ids == (name,)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"a": -1.5, "shares": "13/2"}'),
        ("a.json", '{"rule": "shapley", "exists": true, "shares": {"a": -1.5, "shares": 6.5}}'),
        ("a.csv", "id,secured,standalone,outlay,share\na,true,1,2,-1.50\nshares,false,1,2,13/2"),
        ("a.txt", "Player;Payoff\na;-1,5\nshares;6,5"),
    ],
)
def test_shares(save, name, text):
    assert read_shares(save(name, text)) == {"a": Fraction(-3, 2), "shares": Fraction(13, 2)}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", '{"exists": false, "shares": null}', "does not exist"),
        ("a.json", '{"a": "x"}', "key 'a': share is not a number"),
        ("a.json", "{}", "no shares"),
        ("a.json", one_firm(1), "this is a network or a game"),
        ("a.csv", "id,share\na,1\na,2", "row 3: firm 'a' is repeated"),
        ("a.csv", "id,shaer\na,1", "did you mean 'share'"),
    ],
)
def test_bad_shares(save, refusal, name, text, words):
    assert words in refusal(read_shares, save(name, text))


def test_the_schemas_match_the_classes():
    network, game = json_schema("network"), json_schema("game")
    firm, link = (network["$defs"][part]["properties"] for part in ("firm", "link"))
    assert set(attrs.fields_dict(Firm)) <= set(firm) == set(FIRM_ROLES)
    assert set(attrs.fields_dict(Link)) == set(link)
    assert set(attrs.fields_dict(GameRecord)) <= set(game["properties"])
    tables = game["oneOf"][:2]
    assert [form["properties"]["players"]["maxItems"] for form in tables] == [TABLE_PLAYERS] * 2
    assert network["properties"]["format_version"]["const"] == FORMAT_VERSION


@pytest.mark.parametrize(
    ("name", "document", "valid"),
    [
        ("network", {"firms": [FIRM]}, True),
        ("network", {"firms": [{"id": 1, "sic": 5411}], "links": [], "name": "x"}, True),
        ("network", {"firms": []}, False),
        ("network", {"firms": [FIRM | {"penalty": -1}]}, False),
        ("network", {"firms": [FIRM | {"penalty": "1/0"}]}, False),
        ("network", {"firms": [FIRM | {"id": ""}]}, False),
        ("network", {"firms": [FIRM | {"size": "large"}]}, False),
        ("network", {"firms": [FIRM], "links": [{"source": "a"}]}, False),
        ("network", {"firms": [FIRM], "format_version": 2}, False),
        ("game", GAME | {"values": [1, -2, "1/3"], "edges": [["a", "b"]]}, True),
        ("game", GAME | {"players": ["a"], "coalitions": [{"members": ["a"], "value": 1}]}, True),
        ("game", GAME | {"players": ["a", "b", "c"], "values": [1] * 7}, False),
        ("game", GAME | {"values": [1, 2, 3], "kind": "gain"}, False),
        ("game", GAME, False),
        ("shares", {"a": "-13/2"}, True),
        ("shares", {"rule": "tau", "shares": {"a": 1}}, True),
        ("shares", {"a": None}, False),
    ],
)
def test_the_schemas_agree_with_the_readers(name, document, valid):
    schema = json_schema(name)
    Draft202012Validator.check_schema(schema)
    assert Draft202012Validator(schema).is_valid(document) == valid
    try:
        accepted = bool(
            {"network": read_topology, "game": read, "shares": read_shares}[name](document)
        )
    except AgreeableError:
        accepted = False
    assert accepted == valid


def test_written_files_follow_the_schemas(mill, tmp_path):
    for name, content in (("network", mill), ("game", read(GAME | {"values": [1, 2, "1/3"]}))):
        write(content, tmp_path / "out.json")
        document = json.loads((tmp_path / "out.json").read_bytes())
        assert Draft202012Validator(json_schema(name)).is_valid(document)
        assert document["format_version"] == 1
