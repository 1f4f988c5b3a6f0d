"""Whether a tie changes anything: the formulas may be the same on all its sides."""

from agreeable import LimitError
from agreeable.toolkit import BudgetSpent
from agreeable_audit.parameters import Parameters
from agreeable_audit.regions.walk import box, walk
from agreeable_audit.running.subject import Subject
from agreeable_audit.symbolic.confirmation import LostTrace
from agreeable_audit.symbolic.tracing import Proof

# Past these, the tie counts as a boundary.
TIED_PARAMETERS = 40
TIED_WORK = 2_000_000


def ties_are_idle(subject: Subject, parameters: Parameters, proof: Proof) -> bool:
    if len(parameters) > TIED_PARAMETERS:
        return False
    radius, work = parameters.model.point.unit / 1000, 0
    pairs = zip(parameters.values, parameters.bounds, strict=True)
    around = [(max(low, value - radius), min(high, value + radius)) for value, (low, high) in pairs]
    try:
        for visit in walk(subject, parameters, box(around), from_start=False):
            work += visit.proof.trace.work + 5_000
            same = visit.proof.formulas.terms == proof.formulas.terms
            if visit.doubt or not same or work > TIED_WORK:
                return False
    except BudgetSpent:
        raise
    except (LostTrace, LimitError):
        return False
    return True
