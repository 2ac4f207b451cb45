import math

import mpmath
import numpy as np

from support.problems import problem


def exp(values):
    return problem(["exp(x)", "x"], x=(0, 1)).evaluate(np.c_[values]).objectives[:, 0]


def test_it_is_within_one_unit_in_the_last_place():
    rng = np.random.default_rng(0)
    halfway = (rng.integers(-1000, 1000, 5000) + 0.5) * math.log(2)
    values = np.r_[rng.uniform(-746, 709.78, 10_000), rng.normal(size=5000) ** 5 / 100, halfway]
    with mpmath.workprec(100):
        for x, y in zip(values.tolist(), exp(values).tolist(), strict=True):
            assert abs(mpmath.exp(x) - y) < math.ulp(y), x


def test_its_edges_are_those_of_the_c_library():
    values = [0, -0.0, 1e-300, -745.1, -745.2, -1e300, -np.inf, 709.79, 1e300, np.inf, np.nan]
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal(exp(values), np.exp(values))
