"""Python's `round` for SymPy, which has none. Importing this loads SymPy."""

from fractions import Fraction
from typing import Any

import sympy


class Round(sympy.Function):  # type: ignore[misc]
    """The nearest whole number, and of two the even one."""

    is_integer = True

    @classmethod
    def eval(cls, amount: Any) -> Any:
        if amount.is_Rational:
            return sympy.Integer(round(Fraction(amount.p, amount.q)))
        return sympy.floor(amount + sympy.S.Half) if amount.is_number else None

    def _sympystr(self, printer: Any) -> str:
        return f"round({printer.doprint(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\left\lfloor {{{printer._print(self.args[0])}}}\right\rceil"
        return text if exp is None else f"{text}^{{{exp}}}"
