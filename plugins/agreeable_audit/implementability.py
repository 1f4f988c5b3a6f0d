"""The audit, and the checkers that report on it."""

from typing import Any

import attrs

import agreeable
from agreeable import Allocation, BaseGame, InputError, LimitError, Rule, Verdict
from agreeable.toolkit import BaseModel, BudgetSpent, RuleLike, as_model, fault, find, stage
from agreeable_audit.components import is_component_efficient
from agreeable_audit.numeric.interactions import too_many_pairs
from agreeable_audit.numeric.probing import probed_audit
from agreeable_audit.parameters import Parameters
from agreeable_audit.regions.ties import ties_are_idle
from agreeable_audit.results.findings import Audit
from agreeable_audit.running.subject import Subject
from agreeable_audit.symbolic.confirmation import LostTrace
from agreeable_audit.symbolic.tracing import Proof, prove, run_both, traced_audit
from agreeable_audit.witness import find_witness

AUDITED_COSTS = 300_000


def audit(
    network: Any,
    rule: RuleLike,
    *,
    information: str | None = None,
    belief: str | None = None,
    **options: Any,
) -> Audit:
    """Whose parameters appear in each share under a rule, and so whether it is bilateral.

    A rule is bilateral, in the sense of Gopalakrishnan and Sankaranarayanan (2023), if near the
    given values each share is a sum of one function for each partner. The rule runs on numbers that
    carry their formulas, and the plain rule must then bear those out all over their region. Failing
    that, each parameter is moved instead, and the result says "numeric". docs/audit.md says what
    each proves. The result also says if a distant cost changes a share when it moves far enough.

    `network` is a network, a file or an `agreeable.Model`, and the other arguments are those of
    `agreeable.allocate`. Raises NoAllocation where the rule has no answer.

    >>> found = audit("docs/examples/dairy.json", "agreeable")
    >>> found.verdict, found.method
    ('bilateral', 'symbolic')
    >>> print(found.shares["Packager"].formula)
    theta[Packager] - xi[Packager->Creamery]/2
    """
    model = as_model(network, information=information)
    return audited(model, find(Rule, rule), {"belief": belief, **options}, ends=True, caveats=True)


def audited(
    model: BaseModel, rule: Rule, options: dict[str, Any], *, ends: bool, caveats: bool = False
) -> Audit:
    """Without `ends`, the ranges are not confirmed, and the caller must not state them.

    With `caveats`, it also looks for a witness, and checks the components.
    """
    if (count := len(model.point)) > AUDITED_COSTS:
        what = model.words[0]
        raise LimitError(f"an audit is limited to {AUDITED_COSTS:,} {what}s; this has {count:,}")
    subject, parameters = Subject(rule, model, options), Parameters(model)
    plain, traced = run_both(subject, parameters)
    if plain.allocation:
        parameters.follow(plain.allocation.shares)
    proof: Proof | None
    try:
        proof = prove(subject, parameters, plain, traced, ends=ends)
        with stage("reading the formulas"):
            found = traced_audit(proof, plain, parameters)
        if found.tight and proof.trace.idle_ties and ties_are_idle(subject, parameters, proof):
            note = "some conditions are ties, but the formulas are the same on all their sides"
            found = attrs.evolve(found, tight=(), notes=(*found.notes, note))
    except (LostTrace, LimitError) as lost:
        # Probing a built-in rule that is too large to trace would take even longer.
        probed = traced.trace.idle_ties or subject.own_code
        if isinstance(lost, BudgetSpent) or (isinstance(lost, LimitError) and not probed):
            raise
        if traced.trace.kept:
            raise subject.remembers() from lost
        if rule.symbolic and isinstance(lost, LostTrace):
            raise fault(rule, f"has a symbolic form that fails: {lost}") from lost
        why = f"{rule.name} does not run on traced numbers ({lost})"
        proof, found = None, probed_audit(parameters, plain.required(), subject, why)
    found = attrs.evolve(found, notes=(*subject.notes, *found.notes))
    if not caveats:
        return found
    return attrs.evolve(
        found,
        witness=find_witness(subject, parameters, plain.required(), found, proof),
        component_efficient=is_component_efficient(parameters, plain.required()),
    )


@agreeable.checker("bilateral", accepts=BaseGame)
def bilateral(game: BaseGame, allocation: Allocation) -> Verdict:
    """Each share is a sum of one function for each partner."""
    found = _audit_of(game, allocation)
    # A distant parameter refutes it, even if there were too many pairs to try.
    refuted = found.doubt == too_many_pairs(found.words[0]) and found.reach != 1
    found = attrs.evolve(found, doubt=None) if refuted else found
    return _verdict(found, found.verdict == "bilateral")


@agreeable.checker("separable", accepts=BaseGame)
def separable(game: BaseGame, allocation: Allocation) -> Verdict:
    """Each share is a sum of one function for each player, however distant."""
    found = _audit_of(game, allocation)
    return _verdict(found, found.verdict != "not-separable")


def _audit_of(game: BaseGame, allocation: Allocation) -> Audit:
    if allocation.rule is None:
        raise InputError("implementability is a property of a rule, and these are bare shares")
    options = {name: value for name, value in allocation.options.items() if name != "information"}
    return audited(as_model(game), find(Rule, allocation.rule), options, ends=False)


def _verdict(found: Audit, holds: bool) -> Verdict:
    return Verdict(
        None if found.verdict in ("boundary", "undecided") else holds,
        found.summary,
        witness={"verdict": found.verdict, "reach": found.reach},
        method="exact" if found.method == "symbolic" else "numeric",
    )
