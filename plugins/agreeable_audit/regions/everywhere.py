"""A claim for all values of the parameters: a proof, a counterexample, or neither."""

from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from agreeable import AgreeableError, Checker, InputError, LimitError, Rule
from agreeable.toolkit import (
    BaseModel,
    BudgetSpent,
    CheckerLike,
    Rows,
    RuleLike,
    as_model,
    find,
    stage,
)
from agreeable_audit.axioms.conformance import saved
from agreeable_audit.implementability import audited
from agreeable_audit.parameters import Parameters
from agreeable_audit.regions.round_point import round_points
from agreeable_audit.regions.walk import Visit, box, walk
from agreeable_audit.results.everywhere import Everywhere, Region
from agreeable_audit.running.subject import Subject
from agreeable_audit.symbolic.confirmation import LostTrace
from agreeable_audit.symbolic.evaluation import has_rounding
from agreeable_audit.symbolic.shares import share_formula
from agreeable_audit.symbolic.tracing import ROUNDED, condition_at, traced_audit

REGIONS = 5_000
WALKED_PARAMETERS = 120
_PASSING = {"bilateral": {"bilateral"}, "separable": {"bilateral", "multilateral"}}
_ABSENT = "no allocation"
_LOCAL = (
    "this holds within each region: which region applies may depend on anyone's {}s, and shares "
    "may jump between regions, as a power index does"
)


def audit_everywhere(
    network: Any,
    rule: RuleLike,
    *,
    check: CheckerLike = "bilateral",
    limit: int = REGIONS,
    out: str | PathLike[str] | None = None,
    information: str | None = None,
    belief: str | None = None,
    complete: bool = False,
    **options: Any,
) -> Everywhere:
    """Whether a rule is bilateral, or passes another `check` such as "core", whatever the costs.

    `network` gives the graph, and need have no costs. It may be an `agreeable.Model`, whose domain
    is then covered. Each run of the rule on traced numbers settles a region, and exact linear
    programs find a point in each part that is left. The answer is undecided after `limit` runs, or
    if a condition is not linear. Ties are boundaries, on which no rule is bilateral or otherwise;
    a check such as "core" covers them too.

    A counterexample has small round costs, and is saved in the folder `out` if that is given. The
    walk stops there, unless it is to be `complete`, as a closed form needs. The other arguments
    are those of `agreeable.allocate`.

    >>> path = {"links": [{"source": "A", "target": "B"}, {"source": "B", "target": "C"}]}
    >>> audit_everywhere(path, "agreeable").everywhere
    True
    >>> audit_everywhere(path, "shapley").counterexample
    <Network of 3 firms and 2 links>
    """
    model = as_model(network, information=information, blank=True)
    if (count := len(model.point)) > WALKED_PARAMETERS:
        raise LimitError(
            f"a claim for all {model.words[0]}s is limited to {WALKED_PARAMETERS} of them; "
            f"this has {count:,}"
        )
    if limit < 1:
        raise InputError(f"the limit must be at least one region, not {limit}")
    claim = _Claim(find(Rule, rule), find(Checker, check), model, {"belief": belief, **options})
    doubt = claim.walked(limit, complete=complete)
    found = claim.result(doubt)
    if claim.counterexample is None or out is None:
        return found
    return attrs.evolve(found, path=saved(claim.counterexample, Path(out), found.rule, found.check))


def _region(visit: Visit, verdict: str) -> Region:
    proof, parameters = visit.proof, visit.parameters
    # A round point of the cell may lie outside the region, if some conditions are not the cell's.
    point: list[Any] = (
        parameters.values if visit.doubt else next(round_points(visit.cell, passes=0)).tolist()
    )
    return Region(
        Rows(len(proof.comparisons), partial(condition_at, proof.comparisons, parameters)),
        verdict,
        {player: share_formula(own, parameters) for player, own in proof.formulas.terms.items()},
        {parameter.name: value for parameter, value in zip(parameters.all, point, strict=True)},
    )


class _Claim:
    def __init__(
        self, rule: Rule, checker: Checker, model: BaseModel, options: dict[str, Any]
    ) -> None:
        self._rule, self._check, self._model, self._options = rule, checker.name, model, options
        self._passing = _PASSING.get(checker.name)
        self._subject = Subject(rule, model, options, None if self._passing else checker)
        self._regions: dict[object, Region] = {}
        self._fault, self._unconfirmed, self._rounds = "", 0, False
        self._complete = False
        self.counterexample: BaseModel | None = None

    def walked(self, limit: int, *, complete: bool) -> str | None:
        """Why the walk proves nothing, if it does not."""
        start, doubt, covered = Parameters(self._model), None, True
        visits = walk(self._subject, start, box(start.bounds), from_start=True)
        try:
            for number in range(limit + 1):
                with stage(f"walking the regions ({number:,} seen)"):
                    visit = next(visits, None)
                if visit is None:
                    self._complete = covered
                    return doubt
                if number == limit:
                    break
                doubt = self._judged(visit) or doubt
                covered = covered and not visit.doubt
                if self.counterexample and not complete:
                    return None
        except BudgetSpent:
            raise
        except (LostTrace, LimitError) as lost:
            return f"it does not run on traced numbers there ({lost})"
        return doubt or f"the limit is {limit:,} runs of the rule"

    def _judged(self, visit: Visit) -> str | None:
        outcome, proof = visit.outcome, visit.proof
        if outcome.error and not outcome.absent and not visit.cell.flat:
            raise outcome.error
        if outcome.error:
            verdict = _ABSENT
        elif outcome.verdict is not None:
            verdict = {True: "holds", False: "fails", None: "undecided"}[outcome.verdict.holds]
            if verdict == "holds" and outcome.verdict.method == "sampled":
                verdict = "undecided"
        else:
            tied = visit.cell.flat
            verdict = "boundary" if tied else traced_audit(proof, outcome, visit.parameters).side
        key = frozenset((frozenset(c.terms.items()), c.relation) for c in proof.comparisons)
        if key not in self._regions or verdict != "boundary":
            self._regions[key] = _region(visit, verdict)
        self._unconfirmed += not proof.confirmed and not visit.cell.flat
        self._rounds |= any(map(has_rounding, proof.formulas.terms.values()))
        if self.counterexample or verdict in (_ABSENT, "boundary", "holds", *(self._passing or ())):
            return visit.doubt
        points = [*round_points(visit.cell), visit.parameters.model.point]
        if verdict != "undecided" and any(self._refutes(self._model.moved(p)) for p in points):
            return None
        return visit.doubt or f"{self._check} could not be decided in some region"

    def _refutes(self, model: BaseModel) -> bool:
        """Checked afresh, as its user would."""
        try:
            if self._passing:
                found = audited(model, self._rule, self._options, ends=True)
                fails = found.verdict not in ("boundary", "undecided", *self._passing)
                self._fault = found.summary
            else:
                verdict = self._subject.run(model).verdict
                fails = verdict is not None and verdict.holds is False
                self._fault = verdict.reason if verdict is not None else ""
        except BudgetSpent:
            raise
        except AgreeableError:
            return False
        self.counterexample = model if fails else None
        return fails

    def result(self, doubt: str | None) -> Everywhere:
        name, listed, what = self._rule.name, list(self._regions.values()), self._model.words[0]
        count = sum(region.verdict not in (_ABSENT, "boundary") for region in listed)
        regions = f"{count:,} region{'s' * (count != 1)}"
        claim = {"core": "stable"}.get(self._check, self._check)
        claim = f"is {claim}" if self._passing or claim == "stable" else f"passes {claim}"
        if not (doubt or count):
            tied = any(region.verdict == "boundary" for region in listed)
            doubt = "the whole domain is a boundary" if tied else "the rule has no answer anywhere"
        if self.counterexample:
            holds, summary = False, f"not for all {what}s: in the counterexample, {self._fault}"
        elif doubt:
            holds, summary = None, f"undecided after {regions}: {doubt}"
        else:
            holds, summary = True, f"{name} {claim} in all {regions} where the rule exists"
        unconfirmed = f"{self._unconfirmed:,} regions were too thin to confirm at a second point"
        notes = {
            unconfirmed: self._unconfirmed,
            ROUNDED: self._passing and self._rounds,
            _LOCAL.format(what): self._passing and holds and count > 1,
        }
        return Everywhere(
            rule=name,
            check=self._check,
            everywhere=holds,
            summary=summary,
            regions=count,
            listed=listed,
            complete=self._complete,
            domain=dict(zip(self._model.variables, self._model.bounds, strict=True)),
            counterexample=self.counterexample and self.counterexample.example,
            file=self.counterexample.to_dict() if self.counterexample else None,
            notes=(*self._subject.notes, *(note for note, applies in notes.items() if applies)),
        )
