"""What an audit finds."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias

import attrs

from agreeable import Amount, LimitError, Player
from agreeable.toolkit import Encoder, Tabular, notify, shown, stage, with_new_fields
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.conditions import Condition, Range
from agreeable_audit.results.formulas import Formula
from agreeable_schemas import Parameter

Implementability: TypeAlias = Literal[
    "bilateral", "multilateral", "not-separable", "boundary", "undecided"
]


def far(reach: int | None) -> float:
    return math.inf if reach is None else reach


@attrs.frozen
class Witness:
    """Proof that a distant parameter matters: at this `value`, the share of `player` differs.

    `reach` is the parameter's, seen from that player, and None if no path joins them.
    """

    player: Any
    parameter: Parameter
    value: Amount
    reach: int | None

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {
            "player": str(self.player),
            "parameter": self.parameter.name,
            "value": encoder.amount(self.value),
            "reach": self.reach,
        }


@with_new_fields
@attrs.frozen(kw_only=True)
class ShareAudit:
    """One player's share: its `value` today, and its `formula` in the parameters.

    `parameters` gives the reach of each one in it, farthest first, and `firms` the distances of
    their owners; None means that no path leads there. `coupled` is two parameters of different
    players that interact, or two sides of a triangle of links that interact with its `third` side.
    For a bilateral share, `functions` has the player's own part and each partner's, unless two
    partners' amounts are rounded together.
    """

    value: Amount
    formula: Formula
    parameters: Mapping[Parameter, int | None]
    firms: Mapping[Any, int | None]
    coupled: tuple[Parameter, Parameter] | None = None
    functions: Mapping[Any, Formula] | None = None
    third: Parameter | None = None

    @cached_property
    def reach(self) -> int | None:
        return max([1, *self.parameters.values()], key=far)

    @property
    def offending(self) -> tuple[Parameter, ...]:
        """The costs that are neither the player's own nor a partner's."""
        return tuple(parameter for parameter, reach in self.parameters.items() if far(reach) > 1)


def share_audit(
    player: Player,
    value: Amount,
    formula: Formula,
    numbers: Sequence[int],
    parameters: Parameters,
    coupled: tuple[int, ...] | None = None,
) -> ShareAudit:
    distances = parameters.distances(player, numbers)
    reaches = {parameters.all[number]: parameters.reach(number, distances) for number in numbers}
    # A stable sort: offending terms come first, and the rest keep the network's order.
    reaches = dict(sorted(reaches.items(), key=lambda item: -max(1, far(item[1]))))
    functions = None
    if (weights := formula.coefficients) is not None:
        formula = attrs.evolve(formula, coefficients={p: weights[p] for p in reaches})
        if coupled is None and all(far(reach) <= 1 for reach in reaches.values()):
            parts: dict[Player, dict[Parameter, Any]] = {player: {}}
            for parameter in reaches:
                owner = next((other for other in parameter.owners if other != player), player)
                parts.setdefault(owner, {})[parameter] = weights[parameter]
            functions = {j: Formula(p, formula.constant * (j == player)) for j, p in parts.items()}
    return ShareAudit(
        value=value,
        formula=formula,
        parameters=reaches,
        firms=distances,
        coupled=(parameters.all[coupled[0]], parameters.all[coupled[1]]) if coupled else None,
        third=parameters.all[coupled[2]] if coupled and coupled[2:] else None,
        functions=functions,
    )


@with_new_fields
@attrs.frozen(kw_only=True, repr=False)
class Audit(Tabular):
    """Whose costs appear in each share.

    A `symbolic` audit is a proof for the costs that meet `conditions` and `unlisted`, the families
    of conditions too large to list. A `numeric` one is evidence from moving each cost a little,
    and its formulas are slopes. On a boundary, `tight` says why, and the formulas, the reach and
    `side` are those of the side to which the tie was broken.

    `verdict` is "bilateral", "multilateral", "not-separable" or "boundary". A numeric audit may
    also be "undecided", and `doubt` says why. `shares` is by player, and `notes` has any remarks,
    such as that the `rule` was sampled. `confirmed` is the number of other points at which the
    plain rule gave the formulas' values.

    The verdict is about small changes. A `witness` shows that a larger change of a distant cost
    alters a share; None means only that none was found. `component_efficient` says whether the
    shares of each connected group add up to its own value, and is None if that is not known.
    """

    rule: str
    method: Literal["symbolic", "numeric"]
    shares: Mapping[Any, ShareAudit]
    conditions: Sequence[Condition] = ()
    unlisted: tuple[str, ...] = ()
    tight: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    confirmed: int = 0
    words: tuple[str, str, str] = ("cost", "firm", "network")
    _ranges: Callable[[], Mapping[Parameter, Range]] = dict
    witness: Witness | None = None
    component_efficient: bool | None = None
    doubt: str | None = None

    @cached_property
    def reach(self) -> int | None:
        """The rule is (reach + 1)-lateral. None if a share depends on an unconnected player."""
        return max((share.reach for share in self.shares.values()), key=far)

    @property
    def side(self) -> Implementability:
        if any(share.coupled for share in self.shares.values()):
            return "not-separable"
        return "bilateral" if self.reach == 1 else "multilateral"

    @property
    def verdict(self) -> Implementability:
        if self.tight:
            return "boundary"
        return "undecided" if self.doubt else self.side

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the witness and the components add to the verdict, a sentence each."""
        who, found = self.words[1], []
        if (witness := self.witness) is not None:
            where = f"{witness.reach} links away" if witness.reach else "not connected to it"
            found.append(
                f"the share of {witness.player} changes if {witness.parameter} becomes "
                f"{shown(witness.value, 15)}, though that is {where}"
            )
        if self.component_efficient is False:
            found.append(
                f"the shares of a connected group of {who}s do not add up to the group's own "
                "value, so money must pass between it and someone who is not connected to it"
            )
        return tuple(found)

    @property
    def summary(self) -> str:
        """The verdict in a sentence."""
        what, who, _ = self.words
        player, worst = max(
            self.shares.items(), key=lambda s: (bool(s[1].coupled), far(s[1].reach))
        )
        if worst.coupled:
            one, other = worst.coupled
            names = f"{one}, {other} and {worst.third}" if worst.third else f"{one} and {other}"
            found = f"not separable: in the share of {player}, {names} interact"
        elif worst.reach == 1:
            found = f"bilateral: each share needs only the {who}'s own and its partners' {what}s"
        else:
            where = f"{worst.reach} links away" if worst.reach else "with no path to it"
            lateral = f"{worst.reach + 1}-lateral" if worst.reach else "multilateral"
            found = f"{lateral}: the share of {player} depends on {worst.offending[0]}, {where}"
        claim = f"{'is' if self.method == 'symbolic' else 'appears'} {found}"
        if self.tight:
            return (
                f"the {what}s lie on a boundary ({self.tight[0]}); on its side {self.rule} {claim}"
            )
        if self.doubt:
            return f"probing cannot tell ({self.doubt}); as far as it shows, {self.rule} {claim}"
        return f"{self.rule} {claim}"

    def ranges(self, *, required: bool = True) -> Mapping[Parameter, Range]:
        """How far each cost can move alone with these formulas intact. Empty if numeric.

        One is left out if a note says why, or if a condition on it is not a ratio of polynomials.
        Past their limit they raise LimitError, or unless `required` are empty, with a notice.
        """
        try:
            return self._known_ranges
        except LimitError as error:
            if required:
                raise
            notify(f"no ranges are given: {error}")
            return {}

    @cached_property
    def _known_ranges(self) -> Mapping[Parameter, Range]:
        with stage("finding the ranges"):
            return self._ranges()

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        return {
            "rule": self.rule,
            "verdict": self.verdict,
            "reach": self.reach,
            "method": self.method,
            "side": self.side,
            "summary": self.summary,
            "witness": self.witness and self.witness._record(encoder),
            "component_efficient": self.component_efficient,
            "caveats": self.caveats,
            "tight": self.tight,
            "notes": self.notes,
            "confirmed": self.confirmed,
            "shares": {
                str(player): _share_record(share, encoder) for player, share in self.shares.items()
            },
            "conditions": [*map(str, self.conditions), *self.unlisted],
            "ranges": [
                parameter.to_dict()
                | {key: encoder.amount(end) for key, end in attrs.asdict(span).items()}
                for parameter, span in self.ranges(required=False).items()
            ],
        }

    def _stored(self) -> dict[str, Any]:
        fields = {str(field.alias): getattr(self, field.name) for field in attrs.fields(Audit)}
        return fields | {"ranges": self.ranges(required=False)}

    @classmethod
    def _restored(cls, ranges: Mapping[Parameter, Range], **fields: Any) -> "Audit":
        return cls(ranges=partial(dict, ranges), **fields)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                self.words[1]: player,
                "share": share.value,
                "reach": share.reach,
                "formula": str(share.formula),
            }
            for player, share in self.shares.items()
        ]

    def _caption(self) -> str:
        return "; ".join([f"{self.summary} ({self.method})", *self.caveats])

    def __repr__(self) -> str:
        return f"<Audit: {self._caption()}>"


def _share_record(share: ShareAudit, encoder: Encoder) -> dict[str, Any]:
    record: dict[str, Any] = {
        "value": encoder.amount(share.value),
        "formula": str(share.formula),
        "reach": share.reach,
        "firms": {str(owner): distance for owner, distance in share.firms.items()},
    }
    if (coefficients := share.formula.coefficients) is not None:
        record["terms"] = [
            parameter.to_dict()
            | {"coefficient": encoder.amount(weight), "reach": share.parameters[parameter]}
            for parameter, weight in coefficients.items()
        ]
        record["constant"] = encoder.amount(share.formula.constant)
    if share.coupled:
        record["coupled"] = [parameter.to_dict() for parameter in share.coupled]
    if share.third:
        record["third"] = share.third.to_dict()
    if share.functions:
        record["functions"] = {str(player): str(part) for player, part in share.functions.items()}
    return record
