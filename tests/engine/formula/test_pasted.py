"""Formulas from spreadsheets, MATLAB, NumPy and papers: one meaning is taken, two are refused."""

import math
import re

import pytest

from paretod_engine.formula.functions import FUNCTIONS
from paretod_engine.space import Variable
from support.formulas import refusal, value

MINUS, TIMES = "\N{MINUS SIGN}", "\N{MULTIPLICATION SIGN}"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=POWER(x,2)*PI()+LN(y)", 4 * math.pi + math.log(3)),
        ("= +SQRT(x) * Exp(-y) + LOG10(100) + Pi - PI", math.sqrt(2) * math.exp(-3) + 2),
        ("=1-x^2+(-x)^2-(x^2)+2^-x", -2.75),
        ('=IF(AND(x=2,OR(y<>3,NOT(x>y)),metal="cast iron"),MAX(x,y,1),0)', 3),
        ("=SUM(x,y,k,1)+AVERAGE(x,y)+PRODUCT(x,y)+SUMPRODUCT(d,v)+SUM(v)", 480.5),
        ("=SUM(i,1,3,v[i])+MOD(-x,y)+ROUND(2.5,0)+CEILING(x/y)+(x>1)*y", 22),
        ("np.sin(np.pi/x) + math.log(math.e) + numpy.abs(-y)**2", 11),
        ("np.where((x > 1) & (y < 2) | (k == 2), np.maximum(x, y), 0)", 3),
        ("np.arctan2(x, y) + np.sum(v**2) + np.max(v) + math.pow(x, y)", math.atan2(2, 3) + 115),
        ("v(1).^2 + v(2).*x./y + 2.^x + sum(v.^2) + m(2,3);", 109 + 8 / 3),
        ("if(x ~= y && ~(x > y) || x > 5, 1, 0)", 1),
        (f"x² {MINUS} 2{TIMES}y³ + x·y·2.5 + 6÷y", -33),
        (f"√x · √(x) + √9/y + x⁻¹ + 10⁻³ + 1e{MINUS}3 + x¹⁰ - π", 1027.502 - math.pi),
        ("-x² + (x + 1)² + 2^x²", 21),
        ("if(1 ≤ x ≤ y and y ≥ 3 and x ≠ y, 1, 0)", 1),
        ("if(metal == \N{LEFT DOUBLE QUOTATION MARK}tin\N{RIGHT DOUBLE QUOTATION MARK}, 1, 0)", 0),
    ],
)
def test_one_meaning_is_accepted(formula, expected):
    assert value(formula) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "spellings"),
    [
        ("LOG(x)", ["log10(a)", "ln(a)"]),
        ("Log(x)", ["log10(a)", "ln(a)"]),
        ("=log(x)", ["log10(a)", "ln(a)"]),
        ("LOG(x, 2)", ["ln(a) / ln(base)"]),
        ("math.log(x, 2)", ["log(a) / log(base)"]),
        ("ATAN2(x, y)", ["atan2(x, y)", "atan2(y, x)"]),
        ("=atan2(x, y)", ["atan2(x, y)", "atan2(y, x)"]),
        ("v[0]", ["v[0] is v[1]"]),
        ("v[-1]", ["v[-1] is v[3]"]),
        ("1/2x", ["1/(2*x)", "(1/2)*x"]),
        ("=-x^2", ["(-x)^2", "-(x^2)"]),
        ("=EXP(-(x-y)^2)", ["(-x)^2", "-(x^2)"]),
        ("=y*-+x^2", ["(-x)^2", "-(x^2)"]),
        ("=2^x^y", ["(a^b)^c", "a^(b^c)"]),
        ("=2^-x^y", ["(a^b)^c", "a^(b^c)"]),
        ("x.^2.^y", ["(a^b)^c", "a^(b^c)"]),
        ("=IF(1<x<3,1,0)", ["AND(a <= x, x <= b)", "without the leading ="]),
        ("√x²", ["sqrt(a^2)", "sqrt(a)^2"]),
        ("sin²(x)", ["sin(a)^2"]),
        ("INT(x)", ["floor(a)", "sign(a) * floor(abs(a))"]),
        ("SUM(x, y, 1, x)", ["a name of its own", "a + b + c + d"]),
        ("np.max(x, 1)", ["wrong number of arguments"]),
        ("sum(x, 2)", ["wrong number of arguments"]),
        ("if(!x < 1, 1, 0)", ["not (a < b)"]),
        ("x % 2", ["mod(a, b)", "0.05"]),
        ("x // 2", ["floor(a / b)"]),
        ("|x|", ["abs(a)"]),
        ("1 000 * x", ["in one piece"]),
        ("0,5 * x", ["decimals with a point"]),
        ("v1 + x", ["v[1] to v[3]"]),
    ],
)
def test_two_meanings_are_refused_with_both_spellings(formula, spellings):
    cause = refusal(formula).cause
    assert all(spelling in cause for spelling in spellings), cause


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("sind", lambda a: math.sin(math.radians(a))),
        ("ACOSD", lambda a: math.degrees(math.acos(a))),
        ("np.arcsinh", math.asinh),
        ("atanh", math.atanh),
        ("trunc", math.trunc),
        ("cot", lambda a: 1 / math.tan(a)),
        ("log1p", math.log1p),
        ("erfc", math.erfc),
    ],
)
def test_a_rewrite_computes_the_function_that_was_asked_for(name, oracle):
    hint = re.search("write (.*)", refusal(f"{name}(x)").cause)[1]
    assert value(hint, definitions=[("a", "-0.3 * x")]) == pytest.approx(oracle(-0.6))


@pytest.mark.parametrize("name", ["sinc", "logit", "cosec", "expm", "modf", "maximize", "log3"])
def test_no_function_is_proposed_for_its_similar_name(name):
    assert refusal(f"{name}(x)").cause.split("\n")[0].endswith(", ".join(sorted(FUNCTIONS)))


@pytest.mark.parametrize("symbol", "∛°∑∞±∫!½'")
def test_no_hint_says_to_remove_a_symbol(symbol):
    assert "remove" not in refusal(f"x{symbol} + y").cause


@pytest.mark.parametrize("name", ["phi", "p", "t_max", "x3", "load_b", "size_2"])
def test_no_name_is_proposed_that_is_another_quantity(name):
    variables = [Variable(name=it, lower=0, upper=1) for it in ("t_min", "x2", "load_a", "size_1")]
    assert "did you mean" not in refusal(name, variables=variables).cause


def test_the_users_own_names_hide_the_new_ones():
    names = ["and", "or", "not", "PI", "round", "np", "a·b", "a", "b", "ln"]
    variables = [Variable(name=name, lower=0, upper=9) for name in names]
    variables.append(Variable(name="mean", lower=0, upper=9, count=2))
    formula = "and + or * not - PI + round(round / 2) * np + a·b + b·a + ln + mean(2)"
    assert value(formula, range(1, 13), variables=variables) == 7 - 4 + 18 + 7 + 72 + 10 + 12
