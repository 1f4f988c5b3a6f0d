"""Audits of allocation rules: implementability and axioms. SymPy loads only when it is needed."""

# Importing a module registers its checkers.
from agreeable.toolkit import keep_old_paths
from agreeable_audit.axioms import classical, comparisons, marginality  # noqa: F401
from agreeable_audit.axioms.conformance import Conformance, Finding, assert_conforms, conform
from agreeable_audit.axioms.tradeoffs import RuleSummary, Tradeoffs, compare_rules
from agreeable_audit.implementability import audit
from agreeable_audit.regions.everywhere import audit_everywhere
from agreeable_audit.results.conditions import Condition, Range
from agreeable_audit.results.everywhere import Everywhere, Piece, Region
from agreeable_audit.results.findings import Audit, ShareAudit, Witness
from agreeable_audit.results.formulas import Formula
from agreeable_audit.results.latex import to_latex
from agreeable_schemas import Parameter

__all__ = [
    "Audit",
    "Condition",
    "Conformance",
    "Everywhere",
    "Finding",
    "Formula",
    "Parameter",
    "Piece",
    "Range",
    "Region",
    "RuleSummary",
    "ShareAudit",
    "Tradeoffs",
    "Witness",
    "assert_conforms",
    "audit",
    "audit_everywhere",
    "compare_rules",
    "conform",
    "to_latex",
]

keep_old_paths(__name__)
