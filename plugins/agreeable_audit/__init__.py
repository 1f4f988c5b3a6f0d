"""Audits of allocation rules: implementability and axioms. SymPy loads only when it is needed."""

# Importing a module registers its checkers.
from agreeable_audit import axioms, like_firms, marginality  # noqa: F401
from agreeable_audit.conformance import assert_conforms, conform
from agreeable_audit.findings import Audit
from agreeable_audit.implementability import audit
from agreeable_audit.latex import to_latex
from agreeable_audit.parameters import Parameter
from agreeable_audit.tradeoffs import compare_rules

__all__ = ["Audit", "Parameter", "assert_conforms", "audit", "compare_rules", "conform", "to_latex"]
