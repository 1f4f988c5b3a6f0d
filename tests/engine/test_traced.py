import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from agreeable.amounts import tracing
from agreeable.toolkit import Trace, peek, terms_of
from agreeable_audit.symbolic.evaluation import Evaluation
from agreeable_schemas import LimitError

FUNCTIONS = {
    "arithmetic": lambda a, b: (2 * a - b / 4 + 1) * (3 - a) / (1 + b),
    "powers": lambda a, b: a**2 + b**-1 + 2**a + a**b,
    "floats": lambda a, b: 0.5 * a + b * 0.25 - 1.5,
    "fractions": lambda a, b: Fraction(1, 3) * a + Fraction(2, 7) / b,
    "choices": lambda a, b: abs(a - b) + min(a, b, math.inf) + 2 * max(a, 1),
    "sorting": lambda a, b: sum(k * x for k, x in enumerate(sorted([b, a + b, a]))),
    "rounding": lambda a, b: (
        round(a / 3, 1) + b // 2 + 7 % b + math.ceil(a / b) + math.trunc(-b / 2)
    ),
    "rounded choices": lambda a, b: a if round(b / 2) >= 2 else b if a // 2 == 1 else 0,
    "infinity": lambda a, b: min(a + math.inf, b) + max(a - math.inf, math.isnan(b) + a),
    "numpy": lambda a, b: np.float64(2) * a + np.array([a, b]).sum() * np.int64(3),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_formula_holds_wherever_its_conditions_do(name):
    trace = Trace()
    result = FUNCTIONS[name](trace.parameter(0, 2), trace.parameter(1, 5))
    assert trace.lost is None
    assert peek(result) == pytest.approx(FUNCTIONS[name](Fraction(2), Fraction(5)))
    agreed = 0
    for point in ([Fraction(a), Fraction(b)] for a in range(1, 6) for b in range(1, 6)):
        tests = {">=": operator.ge, ">": operator.gt}
        if all(
            tests[c.relation](Evaluation(c.terms, point).value, 0)
            for c in trace.comparisons.values()
        ):
            assert Evaluation(terms_of(result), point).value == pytest.approx(
                FUNCTIONS[name](*point)
            )
            agreed += 1
    assert agreed >= 6


def test_a_third_written_as_a_float_cancels():
    a = Trace().parameter(0, 2)
    assert terms_of(a * (1 / 3) * 3 - a) == {}


@pytest.mark.parametrize(
    "leave",
    [float, int, math.sqrt, Fraction, lambda x: x.numerator, lambda x: np.array([x], float)],
)
def test_leaving_the_trace_is_noticed(leave):
    trace = Trace()
    leave(trace.parameter(0, 4))
    assert trace.lost


def test_text_is_no_way_out():
    with pytest.raises(ValueError, match="traced"):
        float(str(Trace().parameter(0, 4)))


def test_work_is_limited(monkeypatch):
    monkeypatch.setattr(tracing, "WORK_LIMIT", 100)
    trace = Trace()
    with pytest.raises(LimitError, match="100 traced terms"):
        sum(trace.parameter(k, 1) for k in range(200))
