import signal
import sys

import attrs
import pytest
from hypothesis import HealthCheck, settings

import agreeable
from agreeable.extensions import registry

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """What a test registers is gone after it."""
    agreeable.plugins()
    state = registry._state
    copy = attrs.evolve(state, queued=[], waiting={}, entries=dict(state.entries))
    monkeypatch.setattr(registry, "_state", copy)
    monkeypatch.setattr("agreeable.extensions.plugin_files._loaded", files := {})
    yield
    for name in (name for file in files.values() for name in file.helpers):
        sys.modules.pop(name, None)


@pytest.fixture(params=["python", "compiled"])
def python_and_compiled(request, monkeypatch):
    limit = float("inf") if request.param == "python" else 0
    monkeypatch.setattr("agreeable_security.algorithms.jit.COMPILE_AFTER", limit)
