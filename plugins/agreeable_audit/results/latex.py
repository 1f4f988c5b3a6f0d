"""An audit as LaTeX. It needs only amsmath."""

from collections.abc import Sequence

from agreeable.toolkit import latex_text
from agreeable_audit.parameters import Parameter
from agreeable_audit.results.conditions import Condition
from agreeable_audit.results.everywhere import Everywhere, Piece
from agreeable_audit.results.findings import Audit
from agreeable_audit.results.formulas import formula_latex
from agreeable_audit.results.latex_symbols import name_latex

_RELATIONS = {"<=": r"\le", "<": "<", "==": "=", "!=": r"\ne"}
_CONDITIONS_SHOWN, _CASES_TOGETHER = 200, 10


def to_latex(audit: Audit | Everywhere) -> str:
    """An audit's verdict, shares and conditions as a LaTeX fragment, which needs only amsmath.

    Formulas are inline, so that long ones wrap. At most 200 conditions are listed. The result of
    `audit_everywhere` gives each share in closed form, as cases.

    >>> from agreeable_audit import audit
    >>> "agreeable is bilateral" in to_latex(audit("docs/examples/dairy.json", "agreeable"))
    True
    """
    if isinstance(audit, Everywhere):
        return _closed_form(audit)
    named = list({p for share in audit.shares.values() for p in share.parameters if p.named})
    sign = "=" if audit.method == "symbolic" else r"\approx"
    lines = [rf"\paragraph{{Verdict ({audit.method}).}} {latex_text(audit.summary)}."]
    lines += [f"Note: {latex_text(note)}." for note in (*audit.caveats, *audit.notes)]
    lines.append(r"\begin{itemize}")
    for player, share in audit.shares.items():
        formula = formula_latex(share.formula, [*share.parameters, *named])
        lines.append(rf"\item $x_{{{name_latex(player)}}} {sign} {formula}$")
    lines.append(r"\end{itemize}")

    items = [f"${_condition(own, named)}$" for own in audit.conditions[:_CONDITIONS_SHOWN]]
    if (more := len(audit.conditions) - _CONDITIONS_SHOWN) > 0:
        items.append(f"{more} more, which the JSON form lists")
    items += map(latex_text, audit.unlisted)
    if items:
        lines += [
            "These hold while:",
            r"\begin{itemize}",
            *(rf"\item {item}" for item in items),
            r"\end{itemize}",
        ]
    return "\n".join(lines) + "\n"


def _condition(condition: Condition, others: Sequence[Parameter]) -> str:
    (left, relation, right), known = condition.sides, [*condition.parameters, *others]
    return f"{formula_latex(left, known)} {_RELATIONS[relation]} {formula_latex(right, known)}"


def _closed_form(claim: Everywhere) -> str:
    lines = [rf"\paragraph{{Closed form.}} {latex_text(claim.summary)}."]
    lines += [f"Note: {latex_text(note)}." for note in claim.notes]
    if not claim.complete:
        lines.append("These cases may not cover all values, and may lack some conditions.")
    known = list(claim.domain)
    for player, pieces in claim.pieces().items():
        for first in range(0, len(pieces), _CASES_TOGETHER):  # a page cannot break inside cases
            shown = (_case(piece, known) for piece in pieces[first : first + _CASES_TOGETHER])
            lines += [rf"\[ x_{{{name_latex(player)}}} = \begin{{cases}}", " \\\\\n".join(shown)]
            lines.append(r"\end{cases} \]")
    return "\n".join(lines) + "\n"


def _case(piece: Piece, known: Sequence[Parameter]) -> str:
    """With two conditions to a line, so that it fits the page."""
    value = r"\text{undefined}" if piece.formula is None else formula_latex(piece.formula, known)
    conditions = [_condition(condition, known) for condition in piece.conditions]
    pairs = [r",\ ".join(conditions[at : at + 2]) for at in range(0, len(conditions), 2)]
    where = r"\text{if } " + r", \\ & \quad ".join(pairs) if pairs else r"\text{always}"
    return f"{value} & {where}"
