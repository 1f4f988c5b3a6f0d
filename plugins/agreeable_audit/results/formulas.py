"""Formulas as values, and as text."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from agreeable.toolkit import CONSTANT, Exact, Terms, with_new_fields
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.latex_symbols import symbol_latex, term_latex
from agreeable_audit.symbolic.evaluation import is_linear, numbers_in
from agreeable_schemas import Parameter


@with_new_fields
@attrs.frozen(eq=False, repr=False)
class Formula:
    """A linear formula has `coefficients` and a `constant`; any other only its `expression`.

    >>> from agreeable_audit import audit
    >>> formula = audit("docs/examples/dairy.json", "agreeable").shares["Packager"].formula
    >>> formula.expression.diff(formula.symbols["xi[Packager->Creamery]"])
    -1/2
    """

    coefficients: Mapping[Parameter, Exact | float] | None
    constant: Exact | float = 0
    _expression: Any = None
    _parameters: tuple[Parameter, ...] = ()  # of an expression, for their LaTeX

    @classmethod
    def of(cls, terms: Terms, parameters: Parameters) -> "Formula":
        numbers = numbers_in(terms)
        if not is_linear(terms):
            from agreeable_audit.symbolic.algebra import expression_of

            inside = tuple(parameters.all[k] for k in numbers)
            return cls(None, expression=expression_of(terms, parameters), parameters=inside)
        return cls({parameters.all[k]: terms[k] for k in numbers}, terms.get(CONSTANT, 0))

    @property
    def expression(self) -> Any:
        """As SymPy, in symbols that have the parameters' names."""
        from agreeable_audit.symbolic.algebra import linear_expression
        from agreeable_audit.symbolic.by_name import by_name

        if self.coefficients is None:
            return by_name(self._expression)
        exact = {parameter: Fraction(str(c)) for parameter, c in self.coefficients.items()}
        return by_name(linear_expression(exact, Fraction(str(self.constant))))

    @property
    def symbols(self) -> dict[str, Any]:
        """Those of the `expression`, by name."""
        return {symbol.name: symbol for symbol in sorted(self.expression.free_symbols, key=str)}

    def written(self, term: Callable[[Exact | float, Parameter | None], str]) -> str:
        """A linear formula, with `term` writing each positive multiple of a parameter or of 1."""
        terms: list[Any] = [*(self.coefficients or {}).items(), (None, self.constant)]
        text = "".join(f" {'-' if c < 0 else '+'} {term(abs(c), p)}" for p, c in terms if c)
        return text.removeprefix(" + ").replace(" - ", "-", text.startswith(" - ")) or "0"

    def _repr_latex_(self) -> str:
        return f"${formula_latex(self, self._parameters)}$"

    def __str__(self) -> str:
        return str(self._expression) if self.coefficients is None else self.written(_plain_term)

    def __repr__(self) -> str:
        return f"<{self}>"


def _plain_term(size: Exact | float, parameter: Parameter | None) -> str:
    if isinstance(size, float):
        return f"{size:.4g}" + (f"*{parameter}" if parameter else "")
    if parameter is None:
        return str(size)
    text = parameter.name if size.numerator == 1 else f"{size.numerator}*{parameter.name}"
    return text if size.denominator == 1 else f"{text}/{size.denominator}"


def formula_latex(formula: Formula, parameters: Iterable[Parameter]) -> str:
    """`parameters` has those of the formula, and any others that are printed with it."""
    known = [*parameters, *(formula.coefficients or ())]
    named = [parameter for parameter in known if parameter.named]
    if formula.coefficients is not None:
        return formula.written(partial(term_latex, others=named))
    import sympy

    names = {parameter.symbol: symbol_latex(parameter, named) for parameter in known}
    return str(sympy.latex(formula.expression, symbol_names=names))
