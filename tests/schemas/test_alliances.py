import pytest

from agreeable_schemas import LimitError, Notice, ReadOptions, read_topology

BOTH_WAYS = {("A", "B"), ("B", "A"), ("B", "C, Inc"), ("C, Inc", "B")}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('Participants\n"A\nB"\n"B\nC, Inc"\n', {}),
        ('deal,partners\n1,A; B\n2,"B; C, Inc"\n', {}),
        ('Deal Number,Participant\n1,A\n2,B\n1,B\n2,"C, Inc"\n', {}),
        ("alliance;company\n1;A\n1;B\n2;B\n2;C, Inc\n", {}),
        ("Partner 1;Partner 2;Partner 3\nA;B;\nB;;C, Inc\n", {}),
        ("No;Who\n1;A\n1;B\n2;B\n2;C, Inc\n", {"deal": "No", "participants": "Who"}),
    ],
)
def test_a_deal_links_its_participants_both_ways(save, arcs, text, columns):
    topology = read_topology(save("deals.csv", text), options=ReadOptions(columns=columns))
    assert set(arcs(topology)) == BOTH_WAYS


def test_a_second_deal_between_partners_is_merged(save):
    with pytest.warns(Notice, match="1 repeated link was merged.*row 3"):
        assert len(read_topology(save("deals.csv", "participants\nA|B\nB|A\n")).source) == 2


def test_codes_stay_with_their_participants(save):
    text = 'participants,sic\n"A\nB","\n5411"\n"C\nD",5411\n'
    with pytest.warns(Notice, match="1 SIC codes for 2 participants were left out"):
        assert read_topology(save("deals.csv", text)).sic == ("", "5411", "", "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("deal,participant\n1,A\n,B\n", "row 3 (cell A3): the deal is missing"),
        ('participants\n"A, B"\n', "no deal has two participants"),
        ("a,b\n1,2\n", "--column participants=HEADER"),
    ],
)
def test_an_unclear_list_is_refused(save, refusal, text, words):
    options = ReadOptions(format="alliances")
    assert words in refusal(read_topology, save("deals.csv", text), options=options)


def test_a_deal_with_too_many_links_is_refused(save):
    with pytest.raises(LimitError, match="8,997,000 links"):
        read_topology(save("deals.csv", "participants\n" + "|".join(map(str, range(3000)))))
