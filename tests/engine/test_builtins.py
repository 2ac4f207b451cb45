import numpy as np
import pytest
from numpy import cos, exp, pi, sin, sqrt

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import BUILTIN_NAMES, builtin


def zdt(x, shape):
    g = 1 + 9 * x[1:].mean()
    return [x[0], g * shape(x[0] / g)], []


def zdt4(x):
    g = 91 + (x[1:] ** 2 - 10 * cos(4 * pi * x[1:])).sum()
    return [x[0], g - sqrt(x[0] * g)], []


def zdt6(x):
    f, g = 1 - exp(-4 * x[0]) * sin(6 * pi * x[0]) ** 6, 1 + 9 * x[1:].mean() ** 0.25
    return [f, g - f * f / g], []


def pol(x):
    def pair(a, b):
        weights = np.array([[0.5, -2, 1, -1.5], [1.5, -1, 2, -0.5]])
        return weights @ [sin(a), cos(a), sin(b), cos(b)]

    return [1 + ((pair(1, 2) - pair(*x)) ** 2).sum(), ((x + np.array([3, 1])) ** 2).sum()], []


def dtlz1(x):
    scale = 0.5 + 50 * (5 + ((x[2:] - 0.5) ** 2 - cos(20 * pi * (x[2:] - 0.5))).sum())
    return scale * np.array([x[0] * x[1], x[0] * (1 - x[1]), 1 - x[0]]), []


def dtlz2(x):
    a, b = x[:2] * pi / 2
    radius = 1 + ((x[2:] - 0.5) ** 2).sum()
    return radius * np.array([cos(a) * cos(b), cos(a) * sin(b), sin(a)]), []


PLAIN = {
    "sch": lambda x: ([x[0] ** 2, (x[0] - 2) ** 2], []),
    "fon": lambda x: ([1 - exp(-((x + sign / sqrt(3)) ** 2).sum()) for sign in (-1, 1)], []),
    "pol": pol,
    "kur": lambda x: (
        [(-10 * exp(-0.2 * np.hypot(x[:-1], x[1:]))).sum(), (abs(x) ** 0.8 + 5 * sin(x**3)).sum()],
        [],
    ),
    "zdt1": lambda x: zdt(x, lambda r: 1 - sqrt(r)),
    "zdt2": lambda x: zdt(x, lambda r: 1 - r * r),
    "zdt3": lambda x: zdt(x, lambda r: 1 - sqrt(r) - r * sin(10 * pi * x[0])),
    "zdt4": zdt4,
    "zdt6": zdt6,
    "dtlz1": dtlz1,
    "dtlz2": dtlz2,
    "constr": lambda x: ([x[0], (1 + x[1]) / x[0]], [6 - x[1] - 9 * x[0], 1 + x[1] - 9 * x[0]]),
    "srn": lambda x: (
        [(x[0] - 2) ** 2 + (x[1] - 1) ** 2 + 2, 9 * x[0] - (x[1] - 1) ** 2],
        [x @ x - 225, x[0] - 3 * x[1] + 10],
    ),
    "tnk": lambda x: (
        x,
        [1 + 0.1 * cos(16 * np.atan(x[0] / x[1])) - x @ x, (x - 0.5) @ (x - 0.5) - 0.5],
    ),
}


@pytest.mark.parametrize("name", BUILTIN_NAMES)
def test_a_builtin_matches_its_plain_numpy_form(name):
    problem = Problem(builtin(name.upper()))
    shape = (20, problem.variable_count)
    points = np.random.default_rng(0).uniform(problem.space.lower, problem.space.upper, shape)
    found = problem.evaluate(points)
    for row, point in enumerate(points):
        objectives, constraints = PLAIN[name](point)
        assert found.objectives[row] == pytest.approx(objectives, rel=1e-11)
        assert found.violation[row] == pytest.approx(sum(max(g, 0) for g in constraints))


def test_dtlz2_scales_and_its_front_stays_a_sphere():
    problem = Problem(builtin("dtlz2", objective_count=5))
    points = np.full((10, 14), 0.5)
    points[:, :4] = np.random.default_rng(0).random((10, 4))
    assert (problem.evaluate(points).objectives ** 2).sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "sizes", "message"),
    [
        ("ztd1", {}, "did you mean 'zdt1'"),
        ("sch", {"variable_count": 2}, "variable_count: is fixed at 1"),
        ("zdt1", {"objective_count": 3}, "objective_count: is fixed at 2"),
        ("zdt1", {"variable_count": 1}, "variable_count: is 1; give at least 2"),
        ("dtlz2", {"objective_count": 10**9}, "objective_count: .* past the limit"),
    ],
)
def test_a_wrong_name_or_size_is_refused(name, sizes, message):
    with pytest.raises(InputError, match=message):
        builtin(name, **sizes)
