"""Results as plain records and as tables in a notebook."""

import html
import json
from abc import ABC, abstractmethod
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from agreeable.results.encoding import Encoder, fraction_text
from agreeable.results.saving import tagged_text, taken_apart
from agreeable_schemas.writers.files import write_files

_ROWS_SHOWN = 50


class Tabular(ABC):
    """The base of results. A subclass gives its `_rows` and `_caption`, and perhaps a `_record`."""

    __slots__ = ()

    @abstractmethod
    def _rows(self) -> list[dict[str, Any]]: ...

    @abstractmethod
    def _caption(self) -> str: ...

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {"rows": self._rows()}

    def to_dict(self, *, exact: bool = False) -> dict[str, Any]:
        """What the command prints with `--json`, or with `--json --exact`."""
        record: dict[str, Any] = json.loads(Encoder(exact).dumps(self))
        return record

    def save(self, path: str | PathLike[str]) -> None:
        """Write a JSON file from which `agreeable.load` gives this result back."""
        write_files({Path(path): tagged_text(*taken_apart(self))})

    def to_records(self, *, exact: bool = False) -> list[dict[str, Any]]:
        """Rows for `pandas.DataFrame`. Amounts are floats, unless `exact` keeps the fractions."""
        return [
            {
                key: float(v) if isinstance(v, Fraction) and not exact else v
                for key, v in row.items()
            }
            for row in self._rows()
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._caption()}>"

    def _repr_html_(self) -> str:
        rows = self._rows()
        more = f" (first {_ROWS_SHOWN} of {len(rows):,} rows)" if len(rows) > _ROWS_SHOWN else ""
        lines = [f"<caption>{html.escape(self._caption())}{more}</caption>"]
        lines += [_row("th", list(row)) for row in rows[:1]]
        lines += [_row("td", list(row.values())) for row in rows[:_ROWS_SHOWN]]
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def _row(tag: str, cells: list[Any]) -> str:
    texts = (fraction_text(cell) if type(cell) is Fraction else str(cell) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"
