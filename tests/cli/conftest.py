import json
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from agreeable_cli.app import app
from agreeable_schemas import Network, write


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in an empty folder. A network or dictionary among its words becomes a file."""
    monkeypatch.chdir(tmp_path)

    def as_word(index, word):
        path = tmp_path / f"input{index}.json"
        if isinstance(word, Network):
            write(word, path)
        elif isinstance(word, dict):
            path.write_text(json.dumps(word))
        else:
            return str(word)
        return path.name

    def invoke(*words):
        result = CliRunner().invoke(
            app, [as_word(*item) for item in enumerate(words)], catch_exceptions=False
        )
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return invoke
