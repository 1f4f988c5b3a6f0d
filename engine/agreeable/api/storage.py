"""Saves games and results, and loads them again."""

import json
import re
from os import PathLike
from pathlib import Path
from typing import Any

from agreeable.api.sources import as_game
from agreeable.extensions.registry import plugins
from agreeable.games.base import BaseGame
from agreeable.results.saving import FORMAT_VERSION, decoded
from agreeable.results.tabular import Tabular
from agreeable_schemas.errors import InputError

_START = re.compile(r'^\s*\{\s*("format_version"[^,]*,\s*)?"stored"\s*:')


def save(content: BaseGame | Tabular, path: str | PathLike[str]) -> None:
    """Write a game or a result to a JSON file, whole or not at all. `load` gives it back.

    A game is written as all its values, as its network, or as a textbook game's own terms. With
    exact values and players that are text, that is an ordinary game file, which commands read too.

    >>> agreeable.save(agreeable.airport({"A": 6, "B": 12}), "runway.json")
    >>> agreeable.load("runway.json").value("AB")
    Fraction(12, 1)
    """
    if not isinstance(content, BaseGame | Tabular):
        raise InputError(f"cannot save a {type(content).__name__}; give a game or a result")
    # Not `content.save`, which a subclass may have given another meaning.
    if isinstance(content, BaseGame):
        BaseGame.save(content, path)
    else:
        Tabular.save(content, path)


def load(path: str | PathLike[str]) -> Any:
    """The game or the result that `save` wrote, or the game of any other game or network file.

    A result comes back as it was stored: its claims are not checked again.

    >>> agreeable.allocate(agreeable.airport([6, 12]), "shapley").save("shares.json")
    >>> agreeable.load("shares.json").shares
    {0: Fraction(3, 1), 1: Fraction(9, 1)}
    """
    try:
        with Path(path).open("rb") as file:
            start = file.read(1_000)
            ours = _START.search(start.decode(json.detect_encoding(start), "replace"))
            text = start + file.read() if ours else None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if text is None:
        return as_game(path)
    plugins()  # imports the packages whose classes the file may name
    try:
        content = json.loads(text)
        if (version := content["format_version"]) != FORMAT_VERSION:
            raise InputError(f"it has the format version {version!r:.20}, which this release lacks")
        loaded = decoded(content["stored"])
        if not isinstance(loaded, BaseGame | Tabular):
            raise InputError("it holds no game and no result")
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as e:
        raise InputError(f"{path}: it is damaged ({type(e).__name__}: {e!s:.200})") from None
    return loaded
