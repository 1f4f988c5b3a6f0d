"""An audit as LaTeX. It needs only amsmath."""

from agreeable.toolkit import latex_text
from agreeable_audit.results.findings import Audit
from agreeable_audit.results.formulas import formula_latex
from agreeable_audit.results.latex_symbols import name_latex

_RELATIONS = {"<=": r"\le", "<": "<", "==": "=", "!=": r"\ne"}
_CONDITIONS_SHOWN = 200


def to_latex(audit: Audit) -> str:
    """An audit's verdict, shares and conditions as a LaTeX fragment, which needs only amsmath.

    Formulas are inline, so that long ones wrap. At most 200 conditions are listed.

    >>> from agreeable_audit import audit
    >>> "agreeable is bilateral" in to_latex(audit("docs/examples/dairy.json", "agreeable"))
    True
    """
    sign = "=" if audit.method == "symbolic" else r"\approx"
    lines = [rf"\paragraph{{Verdict ({audit.method}).}} {latex_text(audit.summary)}."]
    lines += [f"Note: {latex_text(note)}." for note in audit.notes]
    lines.append(r"\begin{itemize}")
    for player, share in audit.shares.items():
        formula = formula_latex(share.formula, list(share.parameters))
        lines.append(rf"\item $x_{{{name_latex(player)}}} {sign} {formula}$")
    lines.append(r"\end{itemize}")

    items = []
    for condition in audit.conditions[:_CONDITIONS_SHOWN]:
        left, relation, right = condition.sides
        known = list(condition.parameters)
        items.append(
            f"${formula_latex(left, known)} {_RELATIONS[relation]} {formula_latex(right, known)}$"
        )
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
