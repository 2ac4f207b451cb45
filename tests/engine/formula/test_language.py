import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Definition, Objective, Statement

VARIABLES = [
    Variable(name="x", lower=-9, upper=9),
    Variable(name="y", lower=-9, upper=9),
    Variable(name="v", lower=-9, upper=9, count=3),
]
POINT = np.array([[2.0, 3.0, 1.0, 4.0, 9.0]])


def problem(formula, variables=VARIABLES, **parts):
    objectives = [Objective(name="first", formula=formula), Objective(name="second", formula="0")]
    return Problem(Statement(variables=variables, objectives=objectives, **parts))


def value(formula, **parts):
    return problem(formula, **parts).evaluate(POINT).objectives[0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", -4),
        ("-x^2", -4),
        ("2^3^2", 512),
        ("x**y**x", 512),
        ("8/4*2", 4),
        ("8/x/x", 2),
        ("2^-1", 0.5),
        ("x^-2", 0.25),
        ("(-x)^3", -8),
        ("1 - x - y", -4),
        ("--x + +y", 5),
        ("1e1 + .5 + 2. + 1E-1", 12.6),
        ("pi", math.pi),
        ("min(y, x, 7) + max(x, y)", 5),
        ("atan2(x, -y)", math.atan2(2, -3)),
        ("floor(-x / y) + ceil(x / y)", 0),
        ("if(x < y, 1, 2) + if(x >= y, 10, 20) + if(x == 2, 100, 0) + if(x != 2, 0, 1000)", 1121),
        ("if(x > 0, 1, sqrt(-x))", 1),
        ("sum(i, 1, 2, v[i+1] - v[i])", 8),
        ("prod(i, 1, 3, v[i])", 36),
        ("sum(i, 1, 3, sum(j, i, 3, i * j))", 25),
        ("sum(i, 2, 1, x) + prod(i, 2, 1, x)", 1),
        ("sum(i, 1, 3, if(i < 3, v[i+1], 0))", 13),
        ("sum(x, 1, 3, x) + x", 8),
        (" x +\n\ty ", 5),
    ],
)
def test_meaning(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    "name",
    [
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "exp",
        "log",
        "log10",
        "sqrt",
    ],
)
def test_functions_match_the_math_module_folded_or_not(name):
    assert value(f"{name}(x / 4)") == pytest.approx(getattr(math, name)(0.5), rel=1e-15)
    assert value(f"{name}(0.5)") == pytest.approx(getattr(math, name)(0.5), rel=1e-15)


@pytest.mark.parametrize(
    "formula",
    [
        "sqrt(-x)",
        "1 / (x - 2)",
        "min(1, log(-x))",
        "sqrt(-x)^0",
        "if(sqrt(-x) < 1, 1, 2)",
        "10^400",
        "(-x)^0.3",
    ],
)
def test_a_value_that_is_not_finite_fails_the_evaluation(formula):
    assert problem(formula).evaluate(POINT).violation[0] == np.inf


def test_any_identifier_is_a_name_and_hides_what_is_built_in():
    names = ["pi", "σ_max", "lambda", "長さ", "sin", "e\u0301"]
    variables = [Variable(name=name, lower=0, upper=9) for name in names]
    made = problem("pi + σ_max * lambda - 長さ + sin(0) + sin * \u00e9", variables)
    assert made.evaluate(np.array([[1.0, 2, 3, 4, 5, 6]])).objectives[0, 0] == 33


def test_constraints_sum_what_they_miss_by_and_may_name_an_objective():
    constraints = [
        Constraint(formula="x >= 2.5"),
        Constraint(formula="first <= 1", tolerance=0.25),
        Constraint(formula="y == 3.00005"),
        Constraint(formula="(y == 4)", tolerance=0),
    ]
    assert problem("x", constraints=constraints).evaluate(POINT).violation[0] == 2.25


def test_constants_are_folded_and_common_parts_shared():
    shared = problem(
        "sin(x * y) + sin(y * x) * (2 + 3)",
        definitions=[Definition(name="unused", formula="exp(x)")],
    )
    assert len(shared.graph) == 8  # x, y, x*y, sin, 5, *, + and the second objective's 0


@pytest.mark.parametrize(
    ("formula", "position", "fix"),
    [
        ("x + lenght", 5, "did you mean 'length'"),
        ("sqr(x)", 1, "did you mean 'sqrt'"),
        ("X", 1, "did you mean 'x'"),
        ("2 x", 3, "write * to multiply"),
        ("2(x + 1)", 2, "write * to multiply"),
        ("x(y)", 1, "write * to multiply"),
        ("(x + 1", 7, "')' to close the '(' at position 1"),
        ("x +", 4, "the formula ends"),
        ("f = x", 3, "no 'name ='"),
        ("v[0]", 3, "within 1 to 3"),
        ("v[1.5]", 3, "whole number"),
        ("v[x]", 3, "cannot depend on a variable"),
        ("v", 1, "v[1] to v[3]"),
        ("x[1]", 1, "not a vector"),
        ("atan2(x)", 1, "atan2(y, x)"),
        ("if(x, 1, 2)", 4, "must compare"),
        ("x < 1", 1, "not a number"),
        ("e^x", 1, "exp(1)"),
        ("1e999", 1, "too large"),
        ("__import__('os')", 12, "no meaning"),
        ("x.real", 2, "no meaning"),
        ("(" * 5000 + "x" + ")" * 5000, 101, "nesting"),
        ("-" * 5000 + "x", 101, "nesting"),
        ("sum(i, 1, 1e15, x)", 1, "limit"),
        ("sum(i, 1, 9999, sum(j, 1, 9999, x))", 1, "limit"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_an_error_gives_the_position_and_the_fix(formula, position, fix):
    with pytest.raises(InputError) as caught:
        problem(formula, definitions=[Definition(name="length", formula="1")])
    assert caught.value.field == "problem.objectives[0].formula"
    assert caught.value.cause.startswith(f"at position {position},")
    assert fix in caught.value.cause


def test_the_deepest_formula_allowed_does_not_exhaust_the_stack():
    assert value("sum(i, 1, 1, 1 + 2 * " * 98 + "0" + ")" * 98) == 2.0**98 - 1


def test_a_long_polynomial_and_a_thousand_variables_are_ordinary():
    polynomial = " + ".join(f"{k} * (x / 4)^{k}" for k in range(1, 2001))
    assert value(polynomial) == pytest.approx(2)
    wide = problem(
        "sum(i, 1, 1000, i * z[i]^2)", [Variable(name="z", lower=0, upper=1, count=1000)]
    )
    points = np.random.default_rng(0).random((300, 1000))
    assert wide.evaluate(points).objectives[:, 0] == pytest.approx(points**2 @ np.arange(1, 1001))


# Python has the same precedence, so it is an oracle for text written without parentheses.
expressions = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.0"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "abs", "atan", "tanh"]), inner)
        | st.builds("-{}".format, inner)
    ),
    max_leaves=10,
)


@settings(max_examples=300)
@given(expressions)
def test_formulas_agree_with_python(text):
    scope = {"x": np.float64(1.25), "y": np.float64(0.75), "atan": np.atan, "tanh": np.tanh}
    for number in ("2.0", "0.5", "3.0"):
        scope["n" + number.replace(".", "")] = np.float64(number)
    with np.errstate(all="raise"):
        try:
            expected = eval(
                text.replace("2.0", "n20").replace("0.5", "n05").replace("3.0", "n30"), scope
            )
        except FloatingPointError:
            expected = None
    found = problem(text).evaluate(np.array([[1.25, 0.75, 0, 0, 0]])).objectives[0, 0]
    assert expected is None or found == pytest.approx(expected, rel=1e-9, abs=1e-12)


@settings(max_examples=300)
@given(st.text("xyv[]()+-*/^<=>!,. 012eifsum\u00b2\n", max_size=20) | st.text(max_size=8))
def test_any_text_is_a_formula_or_a_clear_error(text):
    try:
        assert len(problem(text).evaluate(POINT)) == 1
    except InputError as error:
        assert error.field == "problem.objectives[0].formula"


def test_a_design_has_the_same_values_in_any_block():
    made = problem("exp(x) * sin(y) / (1 + v[1]^6) + abs(v[2])^0.8")
    points = np.random.default_rng(1).uniform(-9, 9, (301, 5))
    singly = [made.evaluate(point[np.newaxis]).objectives[0] for point in points]
    assert np.array_equal(made.evaluate(points).objectives, singly)
