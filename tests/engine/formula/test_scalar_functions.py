import math

import mpmath
import numpy as np

from paretod_engine.formula.scalar_functions import cube_root, nearest_whole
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


def test_a_cube_root_is_within_two_units_and_exact_for_whole_cubes():
    values = 10 ** np.random.default_rng(0).uniform(-323, 308, 2000)
    with mpmath.workprec(100):
        for x in values.tolist():
            assert abs(mpmath.cbrt(x) + cube_root(-x)) < 2 * math.ulp(cube_root(x)), x
    assert all(cube_root(float(n**3)) == n for n in range(-3000, 3000))


def test_halves_round_away_from_zero():
    values = [0.5, 2.5, -2.5, 0.49999999999999994, 2.0**52 + 1, 2.0**52 - 0.5, -1.4]
    assert [nearest_whole(x) for x in values] == [1, 3, -3, 0, 2**52 + 1, 2**52, -1]
