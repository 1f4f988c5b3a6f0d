import os

import pytest

import agreeable


@pytest.mark.parametrize("options", [{"samples": 64}, {"evaluations": 200}])
def test_a_dead_worker_is_not_blamed_on_the_rule(options):
    def value(members, parent=os.getpid()):  # noqa: B008
        return len(members) ** 2 if os.getpid() == parent else os._exit(1)

    game = agreeable.FunctionGame(30, value, kind="cost")
    with (
        pytest.raises(agreeable.AgreeableError, match=r"^a worker process died") as raised,
        agreeable.open_executor(workers=2) as executor,
    ):
        agreeable.allocate(game, "shapley", executor=executor, **options)
    assert not isinstance(raised.value, agreeable.PluginError)
