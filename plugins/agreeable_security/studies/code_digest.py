"""Tells one version of a user's code from the next, so that a study never mixes two."""

import ast
import hashlib
import inspect
import io
import threading
import tokenize
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib.util import decode_source
from numbers import Number
from pathlib import Path
from types import FunctionType
from typing import Any

from agreeable.toolkit import names_in_code

_PARSING = threading.Lock()  # in Python 3.11, two threads that parse at once can fail


def code_digest(functions: Iterable[Callable[..., Any]]) -> dict[str, str]:
    """Of each function's file, the files beside it that it imports, and the values that it names.

    Comments and blank lines do not count. The digest is empty if some source cannot be found.
    """
    try:
        parts = [part for function in functions for part in _parts(function, None, set())]
    except (OSError, SyntaxError, tokenize.TokenError):
        return {"source": ""}
    return {"source": hashlib.sha256(repr(parts).encode()).hexdigest()} if parts else {}


def _parts(value: Any, home: dict[str, Any] | None, seen: set[int]) -> Iterator[str]:
    """`home` has the global names of the registered function. It is None for that function."""
    if isinstance(value, Number | str):
        yield repr(value)
    elif isinstance(value, tuple | frozenset):
        entries = [list(_parts(entry, home, seen)) for entry in value]
        yield repr(entries if isinstance(value, tuple) else sorted(entries))
    elif isinstance(value, partial):
        yield from _parts((value.func, *value.args, *value.keywords.items()), home, seen)
    elif callable(value) and id(value) not in seen:
        seen.add(id(value))
        for function in _functions_of(value):
            if home is None or function.__globals__ is home:
                yield from _source(function, whole_file=home is None)
                yield from _parts(tuple(_named_values(function)), function.__globals__, seen)


def _functions_of(value: Any) -> list[FunctionType]:
    """A function itself, what a wrapper wraps, or the methods of a class or a callable object."""
    inner = getattr(value, "__func__", None) or inspect.unwrap(value)
    if isinstance(inner, FunctionType):
        return [inner]
    members = vars(inner if isinstance(inner, type) else type(inner)).values()
    functions = (member for member in members if isinstance(member, FunctionType))
    # Methods that attrs or dataclasses wrote have no source.
    return [f for f in functions if f.__name__ == "__call__" or not f.__name__.startswith("__")]


def _named_values(function: FunctionType) -> Iterator[object]:
    """These can differ though the source is the same, as in `make_rule(float(sys.argv[1]))`."""
    yield from (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            yield cell.cell_contents
    names = names_in_code(function.__code__).used - {"__file__", "__name__"}
    yield from map(function.__globals__.get, sorted(names))


def _source(function: FunctionType, *, whole_file: bool) -> Iterator[str]:
    names = function.__globals__
    if not str(names.get("__file__")).endswith(".py"):  # a notebook has cells, and no file
        yield inspect.getsource(function)
    elif whole_file:
        file, loader = Path(names["__file__"]), names.get("__loader__")
        code = loader.get_data(names["__file__"]) if loader else file.read_bytes()
        yield from _with_imports(file.resolve(), code, names.get("__package__") or "", set())


def _with_imports(file: Path, code: bytes, package: str, seen: set[Path]) -> Iterator[str]:
    """The file's text, and that of each module in its own folder or package that it imports."""
    seen.add(file)
    yield _without_comments(decode_source(code))
    root = file.parents[len(package.split(".")) if package else 0]
    for module in _imported(_parsed(code), package.split(".")):
        if package and module[0] != package.partition(".")[0]:
            continue
        place = root.joinpath(*module)
        for other in (place.with_suffix(".py"), place / "__init__.py"):
            if other not in seen and other.is_file():
                inside = ".".join(other.parent.relative_to(root).parts)
                yield from _with_imports(other, other.read_bytes(), inside, seen)


def _imported(tree: ast.AST, package: list[str]) -> Iterator[list[str]]:
    """The parts of each name that may be an imported module's."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = package[: len(package) + 1 - node.level] if node.level else []
            module += node.module.split(".") if node.module else []
            yield from filter(None, [module, *([*module, alias.name] for alias in node.names)])


def _without_comments(text: str) -> str:
    lines = text.split("\n")
    for token in tokenize.generate_tokens(io.StringIO(text).readline):
        if token.type == tokenize.COMMENT:
            line, column = token.start
            lines[line - 1] = lines[line - 1][:column]
    return "\n".join(line.rstrip() for line in lines if line.strip())


def _parsed(source: str | bytes) -> ast.Module:
    with _PARSING:
        return ast.parse(source)
