"""What a walk over all the regions of a rule finds."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs

from agreeable import Amount
from agreeable.toolkit import Encoder, Tabular, with_new_fields
from agreeable_audit.parameters import Parameter
from agreeable_audit.results.conditions import Condition
from agreeable_audit.results.formulas import Formula


@with_new_fields
@attrs.frozen
class Region:
    """The values that meet these `conditions`, and the `verdict` on all of them.

    That is an audit's verdict, a checker's "holds", "fails" or "undecided", or "no allocation".
    `formulas` has each player's share there, and `point` has values that lie in it, by name.
    """

    conditions: Sequence[Condition]
    verdict: str
    formulas: Mapping[Any, Formula] = attrs.field(factory=dict, repr=False, hash=False)
    point: Mapping[str, Amount] = attrs.field(factory=dict, repr=False, hash=False)

    def __contains__(self, values: Mapping[str, Any]) -> bool:
        """`values` has an amount for the name of each parameter."""
        return all(condition.holds_at(values) for condition in self.conditions)

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        record = {"verdict": self.verdict, "conditions": list(map(str, self.conditions))}
        if not self.point:  # it was stored before regions had points and formulas
            return record
        return record | {
            "formulas": {str(player): str(formula) for player, formula in self.formulas.items()},
            "point": {name: encoder.amount(value) for name, value in self.point.items()},
        }


@attrs.frozen
class Piece:
    """A player's share wherever the `conditions` hold. `formula` is None if the rule has none."""

    conditions: Sequence[Condition]
    formula: Formula | None

    def __str__(self) -> str:
        where = f"if {' and '.join(map(str, self.conditions))}" if self.conditions else "always"
        return f"{self.formula or 'undefined'}  {where}"


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Everywhere(Tabular):
    """Whether a `rule` passes a `check` for all values of the parameters, on one graph.

    `everywhere` is None if that is undecided, and `summary` says why. `regions` counts those in
    which the rule has an answer, and `listed` has the others too. A `counterexample` is a network,
    or a model's values by name, and `path` is where it was saved. `complete` says whether the
    listed regions cover the whole `domain`, which has the limits of each parameter.
    """

    rule: str
    check: str
    everywhere: bool | None
    summary: str
    regions: int
    listed: Sequence[Region]
    counterexample: Any = None
    path: Path | None = None
    notes: tuple[str, ...] = ()
    _file: Mapping[str, Any] | None = None
    complete: bool = False
    domain: Mapping[Parameter, tuple[Any, Any]] = attrs.Factory(dict)

    def pieces(self) -> dict[Any, list[Piece]]:
        """Each player's share in closed form. Where pieces overlap, their formulas agree.

        Regions with the same formula are merged, if they are `complete` and not too many.

        >>> from agreeable_audit import audit_everywhere
        >>> pair = {"links": [{"source": "A", "target": "B"}]}
        >>> print(*audit_everywhere(pair, "marginal").pieces()["A"], sep="\\n")
        theta[A]  if theta[A] <= L[A]
        L[A]  if L[A] <= theta[A]
        """
        return {player: list(own) for player, own in self._pieces.items()}

    @cached_property
    def _pieces(self) -> dict[Any, list[Piece]]:
        from agreeable_audit.regions.merging import merged

        players = dict.fromkeys(player for region in self.listed for player in region.formulas)
        pieces = {
            player: [
                Piece(region.conditions, region.formulas.get(player)) for region in self.listed
            ]
            for player in players
        }
        return merged(pieces, self.domain) if self.complete else pieces

    def __bool__(self) -> bool:
        return self.everywhere is True

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        keys = ("rule", "check", "everywhere", "summary", "regions", "notes", "path")
        return {key: getattr(self, key) for key in keys} | {
            "counterexample": self._file,
            "complete": self.complete,
            "listed": [region._record(encoder) for region in self.listed],
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"verdict": region.verdict, "conditions": "; ".join(map(str, region.conditions))}
            for region in self.listed
        ]

    def _caption(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        return f"<Everywhere: {self.summary}>"
