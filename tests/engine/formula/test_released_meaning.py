"""Formulas of the first release's grammar mean what they meant, whatever their names are."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretod_engine.space import Variable
from support.formulas import stated

# Each of these has since become a keyword, a function, a module or a product.
NAMES = [
    "x",
    "and",
    "or",
    "not",
    "in",
    "PI",
    "E",
    "round",
    "mod",
    "ln",
    "np",
    "sum",
    "a·b",
    "a",
    "b",
]
INDICES = ["i", "not", "i·j"]
VARIABLES = [Variable(name=name, lower=-4, upper=4) for name in NAMES]
VARIABLES.append(Variable(name="mean", lower=-4, upper=4, count=3))
DESIGNS = np.random.default_rng(0).integers(-8, 9, (8, len(NAMES) + 3)) / 2

SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)
OPERATORS = {"+": (SUM, np.add), "-": (SUM, np.subtract), "*": (PRODUCT, np.multiply)}
OPERATORS |= {"/": (PRODUCT, np.divide), "^": (POWER, np.power), "**": (POWER, np.power)}
COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
COMPARISONS |= {"==": np.equal, "!=": np.not_equal}
UNARY = ["sin", "atan", "tanh", "log", "log10", "sqrt", "abs", "floor", "ceil"]

leaves = st.sampled_from(
    [("name", name) for name in NAMES]
    + [("number", text) for text in ("2", "2.", ".5", "0.25", "1e0", "3.E0", "25e-2")]
    + [("element", index) for index in (1, 2, 3)]
)
trees = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(list(OPERATORS)), inner, inner, st.sampled_from(["", " "])),
        st.tuples(st.sampled_from(list(OPERATORS)), inner, inner, st.just("")),
        st.tuples(st.sampled_from(["minus", "plus", *UNARY]), inner),
        st.tuples(st.sampled_from(["min", "max"]), st.lists(inner, min_size=2, max_size=4)),
        st.tuples(st.just("if"), st.sampled_from(list(COMPARISONS)), inner, inner, inner, inner),
        st.tuples(
            st.sampled_from(["sum", "prod"]), st.sampled_from(INDICES), st.integers(0, 3), inner
        ),
    ),
    max_leaves=12,
)


def written(tree, least=SUM):
    """With only the parentheses that the documented precedence needs."""
    kind, *parts = tree
    level = ATOM
    if kind in OPERATORS:
        level, gap = OPERATORS[kind][0], parts[2]
        left, right = (ATOM, SIGNED) if level == POWER else (level, level + 1)
        text = f"{written(parts[0], left)}{gap}{kind}{gap}{written(parts[1], right)}"
    elif kind in ("minus", "plus"):
        level, text = SIGNED, "-+"[kind == "plus"] + written(parts[0], SIGNED)
    elif kind == "if":
        a, b, then, otherwise = map(written, parts[1:])
        text = f"if({a}{parts[0]}{b}, {then}, {otherwise})"
    elif kind in ("sum", "prod"):
        text = f"{kind}({parts[0]}, 1, {parts[1]}, {parts[0]} - {written(parts[2], PRODUCT)})"
    elif kind in ("name", "number", "element"):
        text = f"mean[{parts[0]}]" if kind == "element" else parts[0]
    else:
        text = f"{kind}({','.join(map(written, parts if kind in UNARY else parts[0]))})"
    return f"({text})" if level < least else text


def meaning(tree, scope):
    kind, *parts = tree
    if kind in ("name", "element"):
        return scope[parts[0]]
    if kind == "number":
        return np.float64(parts[0])
    if kind in OPERATORS:
        return OPERATORS[kind][1](meaning(parts[0], scope), meaning(parts[1], scope))
    if kind == "if":
        holds = COMPARISONS[parts[0]](meaning(parts[1], scope), meaning(parts[2], scope))
        return meaning(parts[3 if holds else 4], scope)
    if kind in ("sum", "prod"):
        indices = np.arange(1.0, parts[1] + 1)
        return getattr(np, kind)([i - meaning(parts[2], scope | {parts[0]: i}) for i in indices])
    if kind in ("min", "max"):
        return getattr(np, kind)([meaning(part, scope) for part in parts[0]])
    function = {"minus": "negative", "plus": "positive"}.get(kind, kind)
    return getattr(np, function)(meaning(parts[0], scope))


@settings(max_examples=150)
@given(trees)
def test_a_released_formula_keeps_its_value(tree):
    found = stated(written(tree), variables=VARIABLES, data={}).evaluate(DESIGNS).objectives[:, 0]
    for design, value in zip(DESIGNS, found, strict=True):
        try:
            with np.errstate(all="raise"):
                expected = meaning(tree, dict(zip([*NAMES, 1, 2, 3], design, strict=True)))
        except FloatingPointError:
            continue
        assert value == pytest.approx(expected, rel=1e-9, abs=1e-12), written(tree)


def test_the_deepest_released_formula_still_fits_the_stack():
    formula = "if(1 + 2 * " * 98 + "x" + "^2 < 3, 1, 0)" * 98
    assert stated(formula, variables=VARIABLES).evaluate(DESIGNS).violation.tolist() == [0] * 8


def test_a_guarded_branch_may_still_hold_anything():
    formula = "if(1 < 2, x, LOG(nothing) + mean[0]) + sum(i, 1, 0, (x < 1) + what(i))"
    found = stated(formula, variables=VARIABLES, data={}).evaluate(DESIGNS)
    assert np.array_equal(found.objectives[:, 0], DESIGNS[:, 0])
