"""Results as plain records and as tables in a notebook."""

import html
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

_ROWS_SHOWN = 50


class Tabular(ABC):
    __slots__ = ()

    @abstractmethod
    def _rows(self) -> list[dict[str, Any]]: ...

    @abstractmethod
    def _caption(self) -> str: ...

    def to_records(self, *, exact: bool = False) -> list[dict[str, Any]]:
        """Rows for `pandas.DataFrame`. Amounts are floats, unless `exact` keeps the fractions."""
        return [
            {
                key: float(v) if isinstance(v, Fraction) and not exact else v
                for key, v in row.items()
            }
            for row in self._rows()
        ]

    def _repr_html_(self) -> str:
        rows = self._rows()
        more = f" (first {_ROWS_SHOWN} of {len(rows):,} rows)" if len(rows) > _ROWS_SHOWN else ""
        lines = [f"<caption>{html.escape(self._caption())}{more}</caption>"]
        lines += [_row("th", list(row)) for row in rows[:1]]
        lines += [_row("td", list(row.values())) for row in rows[:_ROWS_SHOWN]]
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


def _row(tag: str, cells: list[Any]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
