"""SymPy expressions as amounts. SymPy is not loaded until a caller brings one."""

import sys
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from agreeable.amounts.floats import short_decimal
from agreeable_schemas.errors import InputError

# What SymPy says when an expression is asked for a size that it does not have.
_NO_SIZE = ("truth value of Relational", "convert expression to float", "convert symbols to int")
_ESCAPES = (
    {ord(sign): "\\" + sign for sign in "&%$#_{}"}
    | {
        ord("\\"): r"\textbackslash{}",
        ord("~"): r"\textasciitilde{}",
        ord("^"): r"\textasciicircum{}",
        ord("<"): r"\textless{}",
        ord(">"): r"\textgreater{}",
        ord("|"): r"\textbar{}",
    }
    | dict.fromkeys([*range(32), 127], " ")
)


class MustCompare(InputError):
    """Amounts that are expressions were asked for their size."""

    def __init__(self, who: str = "this") -> None:
        super().__init__(
            f"{who} must compare values, and SymPy expressions have no order. Give them as the "
            "parameters of an agreeable.Model: its audit finds the formulas, and where they hold"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.faults


def asks_for_size(error: BaseException) -> bool:
    unordered = isinstance(error, TypeError) and any(text in str(error) for text in _NO_SIZE)
    return unordered or isinstance(error, MustCompare)


def is_expression(value: object) -> bool:
    """Whether it is one of SymPy's."""
    return isinstance(value, getattr(sys.modules.get("sympy"), "Expr", ()))


def has_float(amount: Any) -> bool:
    if is_expression(amount):
        return bool(amount.has(sys.modules["sympy"].Float))
    return isinstance(amount, float)


def checked_expression(value: Any) -> Any:
    import sympy

    endless = value.has(sympy.nan, sympy.zoo) or value.is_infinite
    if endless or value.is_Matrix or value.is_real is False:
        raise InputError(f"{value!r:.60} is not a finite number")
    decimals = {number: short_decimal(float(number)) for number in value.atoms(sympy.Float)}
    return value.xreplace({n: sympy.Rational(d) for n, d in decimals.items() if d is not None})


def vanishes(amount: Any) -> bool:
    """Whether an amount is 0; for an expression, whatever its symbols are."""
    if not is_expression(amount) or amount == 0:
        return not amount
    import sympy

    simplify = sympy.cancel if amount.is_rational_function() else sympy.simplify
    return bool(simplify(amount) == 0)


def latex_text(text: object) -> str:
    """Any text, so that LaTeX shows it and runs none of it."""
    return str(text).translate(_ESCAPES)


def latex_lines(amounts: Mapping[Any, Any]) -> str | None:
    """For a notebook, if any of the amounts is an expression."""
    if not any(map(is_expression, amounts.values())):
        return None
    import sympy

    lines = (
        rf"x_{{\text{{{latex_text(player)}}}}} &= {sympy.latex(sympy.sympify(amount, strict=True))}"
        for player, amount in amounts.items()
    )
    return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


def as_tree(expression: Any) -> Any:
    """An expression as plain data, because SymPy reads its own text by running it."""
    if expression.is_Rational:
        return Fraction(expression.p, expression.q)
    if expression.is_Symbol:
        return {"name": expression.name, **expression.assumptions0}
    if expression.is_Float:
        return float(expression)
    name = type(expression).__name__
    if name not in _operations():
        raise InputError(f"cannot save an expression with {name} in it")
    return [name, *map(as_tree, expression.args)]


def from_tree(tree: Any) -> Any:
    """The expression that `as_tree` took apart."""
    import sympy

    if isinstance(tree, list):
        kind, sides = _operations()[tree[0]], [from_tree(side) for side in tree[1:]]
        # Powers stay as they are written, as a file could ask for an endless one.
        lazy = {"evaluate": False} if tree[0] not in ("Add", "Mul") else {}
        return kind(*sides, **lazy) if sides else kind
    if isinstance(tree, Mapping):
        return sympy.Symbol(**tree)
    return (
        sympy.Float(tree) if isinstance(tree, float) else sympy.Rational(*tree.as_integer_ratio())
    )


def operation(name: str, *sides: Any) -> Any:
    """A `Product`'s operator, applied to expressions."""
    return _operations()[{"*": "Mul", "**": "Pow", "round": "Round"}.get(name, name)](*sides)


def _operations() -> dict[str, Any]:
    import sympy

    from agreeable.amounts.sympy_round import Round

    names = "Add Mul Pow Abs Max Min floor ceiling exp log sin cos tan sign Mod".split()  # noqa: SIM905
    constants = {"Pi": sympy.pi, "Exp1": sympy.E}
    return {name: getattr(sympy, name) for name in names} | constants | {"Round": Round}
