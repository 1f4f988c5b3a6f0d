"""The symbolic audit: run the rule on traced numbers, and read the formulas off its shares."""

import sys
import traceback
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from agreeable import LimitError
from agreeable.toolkit import (
    Comparison,
    Rows,
    Trace,
    listing,
    stage,
    terms_of,
)
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.conditions import (
    Condition,
    as_condition,
    cost_ranges,
    deciding,
    unseen_numbers,
)
from agreeable_audit.results.findings import Audit
from agreeable_audit.running.subject import Outcome, Subject
from agreeable_audit.symbolic.confirmation import Formulas, LostTrace, confirm
from agreeable_audit.symbolic.evaluation import has_rounding, jumps, on_a_step, products_in
from agreeable_audit.symbolic.shares import read_share

__all__ = ["LostTrace", "Proof", "TracedRun", "condition_at", "prove", "run_both", "traced_audit"]

# Over all shares, inside products too. SymPy builds and prints this many in about half a minute.
FORMULA_TERMS = 500_000
ROUNDED = "a rounded amount counts as depending on what was rounded, and as separable if that is"


@attrs.frozen
class TracedRun:
    trace: Trace
    outcome: Outcome
    shares: Mapping[Any, Any]

    @classmethod
    def of(cls, subject: Subject, parameters: Parameters) -> "TracedRun":
        had_sympy = "sympy" in sys.modules
        run = cls._once(subject, parameters)
        # SymPy learns of traced numbers when a run starts, which is too early if the rule loads it.
        again = run.trace.lost and not had_sympy and "sympy" in sys.modules
        return cls._once(subject, parameters) if again else run

    @classmethod
    def _once(cls, subject: Subject, parameters: Parameters) -> "TracedRun":
        with (trace := Trace()).recording(), stage("tracing"):
            outcome = subject.run(parameters.model.traced(trace), traced=True)
            return cls(
                trace, outcome, dict(outcome.allocation.shares) if outcome.allocation else {}
            )


@attrs.frozen
class Proof:
    """Formulas and conditions that the plain rule has borne out."""

    trace: Trace
    formulas: Formulas
    comparisons: list[Comparison]
    unlisted: tuple[str, ...]
    confirmed: int
    notes: list[str]


def run_both(
    subject: Subject, parameters: Parameters, *, if_absent: bool = False
) -> tuple[Outcome, TracedRun]:
    """On plain and on traced numbers. Raises the plain run's error, unless `if_absent`."""
    # Traced first: a memo that no copy reaches then keeps numbers that give it away.
    traced = TracedRun.of(subject, parameters) if subject.own_code else None
    plain, changed = subject.settle(parameters.model)
    if not if_absent:
        plain.required()
    return plain, TracedRun.of(subject, parameters) if changed or not traced else traced


def prove(
    subject: Subject, parameters: Parameters, plain: Outcome, run: TracedRun, *, ends: bool
) -> Proof:
    """Raises LostTrace if the traced run cannot be trusted."""
    trace, traced = run.trace, run.outcome
    if isinstance(error := traced.error, LimitError) and not trace.lost:
        raise error
    if trace.lost:
        raise LostTrace(f"it left them by {trace.lost}{subject.place_of(trace.lost_at)}")
    if traced.kind != plain.kind:
        # The rule has just run on plain numbers, so it is the traced ones that it cannot take.
        if error is None:
            raise LostTrace("it ends in another way")
        cause = error.__cause__ or error
        calls = Trace.calls(reversed(list(traceback.walk_tb(cause.__traceback__))))
        raise LostTrace(f"{cause}{subject.place_of(calls)}")
    terms = {player: terms_of(share) for player, share in run.shares.items()}
    size = sum(len(p.left) + len(p.right) for own in terms.values() for p in products_in(own))
    if (size := size + sum(map(len, terms.values()))) > FORMULA_TERMS:
        raise LimitError(f"the formulas have {size:,} terms; the limit is {FORMULA_TERMS:,}")
    formulas, here = Formulas(terms, parameters), np.zeros(len(parameters), object)
    if plain.allocation and (missed := formulas.mismatch(plain.allocation.shares, here)):
        raise LostTrace(f"the formula for {missed[0]} does not give the rule's own answer")
    comparisons = deciding(trace.comparisons.values(), parameters)
    unlisted = tuple(dict.fromkeys(family.text for family in trace.deferred))
    confirmed, notes = confirm(subject, plain, formulas, trace, comparisons, parameters, ends=ends)
    return Proof(trace, formulas, comparisons, unlisted, confirmed, notes)


def traced_audit(proof: Proof, plain: Outcome, parameters: Parameters) -> Audit:
    allocation, comparisons = plain.required(), proof.comparisons
    unseen = {
        way: listing([parameters.all[k] for k in numbers])
        for way, numbers in unseen_numbers(proof.trace).items()
    }
    notes = [
        *(
            f"the rule made {way} of {names}, which hides comparisons, so they get no range"
            for way, names in unseen.items()
        ),
        *[ROUNDED] * any(map(has_rounding, proof.formulas.terms.values())),
        *proof.notes,
    ]
    ties = (
        f"{as_condition(c, parameters)} holds {'at a step' if c.value else 'with equality'}"
        for c in comparisons
        if not c.value or on_a_step(c.terms, parameters.values)
    )
    steps = (
        f"the share of {player} is on a step of its rounding"
        for player, terms in proof.formulas.terms.items()
        if jumps(terms, parameters.values, parameters.bounds)
    )
    found = Audit(
        rule=str(allocation.rule),
        method="symbolic",
        shares={
            player: read_share(player, terms, allocation.shares[player], parameters)
            for player, terms in proof.formulas.terms.items()
        },
        conditions=Rows(len(comparisons), partial(condition_at, comparisons, parameters)),
        unlisted=(
            *proof.unlisted,
            *(f"{names} as {way} decides no differently" for way, names in unseen.items()),
        ),
        tight=tuple(ties),
        notes=tuple(notes),
        confirmed=proof.confirmed,
        words=parameters.model.words,
        ranges=partial(cost_ranges, proof.trace, parameters),
    )
    # Any other verdict is the same on both sides of a step.
    return attrs.evolve(found, tight=tuple(steps)) if found.verdict == "bilateral" else found


def condition_at(comparisons: list[Comparison], parameters: Parameters, index: int) -> Condition:
    return as_condition(comparisons[index], parameters)
