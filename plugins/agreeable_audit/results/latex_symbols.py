"""Names and terms as LaTeX."""

import re
from collections.abc import Collection

from agreeable.toolkit import Exact, latex_text
from agreeable_schemas import Parameter

_LETTERS = {"theta": r"\theta", "L": "L", "xi": r"\xi"}


_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)


def symbol_latex(parameter: Parameter, others: Collection[Parameter] = ()) -> str:
    """`others` are the parameters from which it must differ in print."""
    if not parameter.named:
        letter = _LETTERS.get(parameter.letter, name_latex(parameter.kind))
        return f"{letter}_{{{','.join(map(name_latex, parameter.owners))}}}"
    # Not SymPy's way, which writes a1 as it does a_1, and takes the end of tax_local for a font.
    name = parameter.name
    spelt = re.sub(r"^([A-Za-z]+)(?=\d)", r"\1_", name)
    if spelt == name or not any(other.name == spelt for other in others):
        name = spelt
    if not re.fullmatch(r"[A-Za-z]+(_[A-Za-z0-9]+)*", name):
        return name_latex(parameter.name)
    head, *below = name.split("_")
    if len(head) > 1:
        head = f"\\{head}" if re.fullmatch(_GREEK, head) else name_latex(head)
    return f"{{{head}_{{{','.join(below)}}}}}" if below else f"{{{head}}}"


def name_latex(name: object) -> str:
    return rf"\text{{{latex_text(name)}}}"


def term_latex(
    size: Exact | float, parameter: Parameter | None, others: Collection[Parameter] = ()
) -> str:
    if isinstance(size, float):
        number = f"{size:.4g}"
        number = number.replace("e", r" \cdot 10^{") + "}" * ("e" in number)
    else:
        number = (
            str(size)
            if size.denominator == 1
            else rf"\tfrac{{{size.numerator}}}{{{size.denominator}}}"
        )
    return (
        number
        if parameter is None
        else ("" if size == 1 else number) + symbol_latex(parameter, others)
    )
