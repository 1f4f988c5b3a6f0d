"""Carries traced numbers through SymPy, so that its roots and logarithms keep their formulas.

SymPy gets a symbol for each traced number. What it returns is then worked out on those numbers.
A `number` here is a `Traced` and a `trace` is its `Trace`, whose module imports this one.
"""

import math
from fractions import Fraction
from typing import Any


def to_sympy(number: Any) -> Any:
    """The symbol that stands for a number, or its value if it has no formula."""
    import sympy

    trace = number._trace
    if trace.closed or number._is_constant():
        return sympy.Rational(number._numerator, number._denominator)
    same = (symbol for symbol, own in trace.symbols.items() if own._terms == number._terms)
    symbol = next(same, sympy.Dummy(real=True))
    trace.symbols[symbol] = number
    return symbol


def from_sympy(expression: Any, trace: Any) -> Any:
    """An expression in the trace's symbols, as a traced number. An unknown function loses it."""
    if expression in trace.symbols:
        return trace.symbols[expression]
    if expression.is_Rational:
        return trace.constant(Fraction(expression.p, expression.q))
    if expression.is_Float:
        return trace.constant(float(expression))
    sides = [from_sympy(side, trace) for side in expression.args]
    match type(expression).__name__:
        case "Add":
            return sum(sides)
        case "Mul":
            return math.prod(sides)
        case "Max":
            return max(sides)
        case "Min":
            return min(sides)
        case "Abs":
            return abs(sides[0])
        case "floor":
            return trace.constant(0) + math.floor(sides[0])
        case "ceiling":
            return trace.constant(0) + math.ceil(sides[0])
        case "Pow" if expression.free_symbols:
            return sides[0] ** sides[1]
        case "Pow":  # `**` would write the root of a constant as a decimal
            return trace.product("**", *sides)
        case "exp":
            return trace.product("exp", sides[0])
        case "log" if sides[0] > 0:
            return trace.product("log", sides[0])
    trace.lose(f"SymPy's {type(expression).__name__}")
    values = {symbol: number._peek() for symbol, number in trace.symbols.items()}
    return trace.constant(float(expression.subs(values)))
