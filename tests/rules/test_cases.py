"""Published games with known answers. Each case names its source."""

import pytest

import agreeable
from samples import cases


@pytest.mark.parametrize("case", cases("games"))
def test_published_answer(case):
    game, concept = agreeable.as_game(case["game"]), case["concept"]
    if concept == "core_nonempty":
        assert agreeable.stability(game).empty is not case["expected"]
    elif concept == "least_core_epsilon":
        assert float(agreeable.stability(game).epsilon) == pytest.approx(case["expected"])
    else:
        allocation = agreeable.allocate(game, concept)
        assert allocation.exact
        assert list(map(float, allocation.shares.values())) == pytest.approx(
            case["expected"], abs=case["tolerance"]
        )
