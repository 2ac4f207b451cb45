"""A formula that other tools, or people, read in another way draws a warning."""

import pytest

from paretod_engine.problem.ambiguities import ambiguities


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("max(0, x - 1,000)", "'1,000'"),
        ("max(0,x-1,000)", "'1,000'"),
        ("min(x, 13,600)", "'13,600'"),
        ("min(x,13,600.5)", "'13,600.5'"),
        ("MIN(2,500,000 * x, y)", "'2,500,000'"),
        ("max(x, 0,5)", "'0,5'"),
        ("if(x > 1,000, 5)", "'1,000'"),
        ("1 + 2^b^a", "'2^b^a'"),
        ("2^-(b + 1)^2 * x", "'2^-(b + 1)^2'"),
    ],
)
def test_it_is_quoted(formula, words):
    (found,) = ambiguities(formula)
    assert words in found


@pytest.mark.parametrize(
    "formula",
    [
        *("max(0, x - 1, 100)", "min(x+1,100)", "max(0, min(x+1,100))", "if(x>1,100,200)"),
        *("sum(i,1,100, x[i])", "a[1,100]", "clip(x, 0,100)", "min(i,1,100, x[i])"),
        *("min(x1,200, 3)", "2**b**a", "2^(b^a)", "(2^b)^a", "x^2 + y^2", "2^x²"),
    ],
)
def test_what_has_one_meaning_draws_none(formula):
    assert not ambiguities(formula)
