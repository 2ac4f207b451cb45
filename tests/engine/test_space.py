import itertools
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.space import Variable, build_space
from paretod_engine.statement import Objective, Statement

EVERY_KIND = [
    Variable(name="real", lower=-1, upper=3),
    Variable(name="rate", lower=1e-9, upper=1, log=True),
    Variable(name="batch", lower=1, upper=999, integer=True, log=True),
    Variable(name="n", lower=0, upper=3, integer=True),
    Variable(name="size", choices=[10, 1, 2]),
    Variable(name="b", lower=0.02, upper=0.04, step=0.005),
    Variable(name="metal", options=["steel", "carbon fibre", "tin"]),
    Variable(name="fixed", lower=0.3, upper=0.3, log=True),
    Variable(name="order", count=3, permutation=True),
]
LEGAL = [0, 1e-3, 7, 2, 10, 0.035, 2, 0.3, 3, 1, 2]


def told(variables):
    return Problem(Statement(variables=variables, objectives=[Objective()] * 2, external=True))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"lower": 0, "upper": 1, "log": True}, "lower"),
        ({"lower": 1, "upper": 2, "log": True, "step": 0.5}, "step"),
        ({"lower": 0, "upper": 1, "step": 0}, "step"),
        ({"lower": 0, "upper": 1, "step": math.nan}, "step"),
        ({"lower": 0, "upper": 1e300, "step": 5e-324}, "step"),
        ({"lower": 0, "upper": 1, "step": 1e-3, "count": 10_000}, "step"),
        ({"lower": 0, "upper": 9, "step": 1.5, "integer": True}, "step"),
        ({"lower": 0.5, "upper": 9, "step": 2, "integer": True}, "lower"),
        ({"choices": [1, 2], "log": True}, "choices"),
        ({"options": ["a"], "lower": 0}, "options"),
        ({"options": ["a"], "choices": [1]}, "options"),
        ({"options": ["a", "b", "a"]}, "options[2]"),
        ({"options": ["a", ""]}, "options[1]"),
        ({"options": ["a\nb"]}, "options[0]"),
        ({"permutation": True}, "count"),
        ({"permutation": True, "count": 3, "upper": 3}, "permutation"),
        ({"lower": 0, "upper_data": "caps"}, "upper_data"),
        ({"lower": 0, "upper_data": "cap", "count": 3}, "upper_data"),
        ({"lower": 0, "upper": 1, "upper_data": "cap", "count": 2}, "upper_data"),
        ({"lower": 0.7, "upper_data": "cap", "count": 2}, "lower"),
    ],
)
def test_a_fault_is_refused_by_its_field(fields, field):
    with pytest.raises(InputError) as caught:
        build_space([Variable(name="x", **fields)], {"cap": np.array([1, 0.5])})
    assert caught.value.field == f"problem.variables[0].{field}"


def test_each_element_may_have_its_own_bounds_and_steps():
    variable = Variable(name="w", count=2, lower_data="least", upper=1, step=0.4)
    space = build_space([variable], {"least": np.array([0, 0.3])})
    assert [space.choices_of(j).tolist() for j in (0, 1)] == [[0, 0.4, 0.8], [0.3, 0.7]]
    assert space.upper.tolist() == [0.8, 0.7]


@given(st.integers(-9999, 9999), st.integers(1, 999), st.integers(0, 40), st.integers(-9, 3))
def test_steps_are_the_decimals_that_a_person_would_write(first, stride, count, power):
    expected = [float(Decimal(first + k * stride).scaleb(power)) for k in range(count + 1)]
    step = float(Decimal(stride).scaleb(power))
    space = build_space([Variable(name="x", lower=expected[0], upper=expected[-1], step=step)])
    assert space.choices.tolist() == expected


@pytest.mark.parametrize(("upper", "parts"), [(1, 3), (math.pi, 8), (1, 7), (2e-30, 6)])
def test_a_rounded_step_still_reaches_the_upper_bound(upper, parts):
    space = build_space([Variable(name="x", lower=0, upper=upper, step=upper / parts)])
    assert (len(space.choices), space.upper[0]) == (parts + 1, upper)


def test_uniform_points_give_uniform_legal_designs_and_back():
    space = build_space(EVERY_KIND)
    designs = space.from_unit(np.random.default_rng(0).random((6000, len(LEGAL))))
    assert not space.illegal(designs).any()
    assert np.histogram(np.log10(designs[:, 1]), 9, (-9, 0))[0] == pytest.approx(667, rel=0.15)
    assert np.median(designs[:, 2]) == pytest.approx(math.sqrt(0.5 * 999.5), rel=0.1)
    for columns, count in (([3], 4), ([4], 3), ([5], 5), ([6], 3), ([8, 9, 10], 6)):
        counts = np.unique(designs[:, columns], axis=0, return_counts=True)[1]
        assert counts == pytest.approx([6000 / count] * count, rel=0.1)
    back = space.from_unit(space.to_unit(designs))
    assert back == pytest.approx(designs, rel=1e-11)
    assert (back[:, 2:] == designs[:, 2:]).all()


def test_the_corners_of_the_cube_are_the_bounds():
    space = build_space(EVERY_KIND[:-1])
    assert (space.from_unit(np.repeat([[0.0], [1.0]], 8, 1)) == [space.lower, space.upper]).all()


def test_the_nearest_design():
    points = np.array([[9, 0, 6.6, -0.2, 6.1, 0.0349, 2.2, 1, 9, -4, 3.5]])
    nearest = build_space(EVERY_KIND).nearest(points)
    assert nearest.tolist() == [[3, 1e-9, 7, 0, 10, 0.035, 2, 0.3, 3, 1, 2]]


def test_the_size_counts_the_legal_designs():
    space = build_space(EVERY_KIND[6:])
    rows = itertools.product(range(5), [0.3], *[range(5)] * 3)
    assert space.size == (~space.illegal(np.array(list(rows))).any(axis=1)).sum() == 18
    assert build_space(EVERY_KIND).size == math.inf
    assert build_space([Variable(name="p", count=500, permutation=True)]).size == math.inf


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [(5, 0.036, "such as 0.035"), (6, 0, "options, 1 to 3"), (10, 3, "each of 1 to 3 once")],
)
def test_a_refused_design_is_told_what_would_do(column, value, words):
    designs = np.array([LEGAL, LEGAL], float)
    designs[1, column] = value
    with pytest.raises(InputError, match=rf"^start\[1\]\.variables\[{column}\]: .*{words}"):
        told(EVERY_KIND).check_designs(designs, "start")


def test_a_design_is_described_with_option_names():
    text = told(EVERY_KIND[5:7]).describe_design(np.array([0.035, 2]))
    assert text == "b = 0.035, metal = 'carbon fibre'"


def test_only_rounding_is_forgiven_in_a_listed_value():
    space = build_space([Variable(name="x", lower=-0.3, upper=0.5, step=0.1)])
    given = np.array([[3 * 0.1], [3 * 0.1 - 0.3], [0.3000001], [math.inf]])
    assert space.without_rounding(given)[:, 0].tolist() == [0.3, 0, 0.3000001, math.inf]
