import mpmath
import numpy as np
import pytest

from paretod_engine.formula import ops
from paretod_engine.solvers.derivatives import KEEP_ALL, Sweep, differentiate, evaluate
from paretod_engine.solvers.structure import plain_tape
from paretod_engine.space import Variable
from support.operations import CASES
from support.problems import ROUGH, SMOOTH, problem, problem_over, random_problem, sample


def values_and_slopes(stated, point):
    tape = plain_tape(stated.graph, stated.space)
    sweep, slopes = Sweep.allocate(tape), np.empty((len(tape.rows), len(point)))
    evaluate(tape, sweep, np.array(point, float), KEEP_ALL)
    differentiate(tape, sweep, slopes)
    return sweep.values[tape.rows], slopes


@pytest.mark.parametrize("op", CASES, ids=lambda op: ops.OPERATIONS[op].name)
def test_each_operation_has_the_slopes_that_mpmath_finds(op):
    formula, oracle = CASES[op]
    stated = problem([formula, "0"], x=(-9, 9), y=(-9, 9))
    compared = 0
    for point in [(0.3, 0.8), (0.7, -0.4), (-0.6, 1.7), (2.3, 1.2)]:
        values, slopes = values_and_slopes(stated, point)
        if np.isfinite(values[0]):
            exact = [float(mpmath.diff(oracle, point, by)) for by in ((1, 0), (0, 1))]
            np.testing.assert_allclose(slopes[0], exact, rtol=1e-12, atol=1e-15)
            compared += 1
    assert compared


def test_values_are_the_very_doubles_of_the_interpreter():
    rng = np.random.default_rng(1)
    for _ in range(60):
        stated = random_problem(rng, SMOOTH + ROUGH)
        designs = sample(rng, stated.space, 4)
        ours = [values_and_slopes(stated, design)[0] for design in designs]
        np.testing.assert_array_equal(ours, stated.evaluate(designs).objectives)


def test_rows_that_share_parts_match_finite_differences():
    rng = np.random.default_rng(2)
    for _ in range(40):
        stated = random_problem(rng, SMOOTH, constraints=2)
        point = rng.uniform(stated.space.lower, stated.space.upper)
        slopes = values_and_slopes(stated, point)[1]
        for column, step in enumerate(1e-6 * np.eye(len(point))):
            ahead, behind = (values_and_slopes(stated, point + s)[0] for s in (step, -step))
            np.testing.assert_allclose(slopes[:, column], (ahead - behind) / 2e-6, 1e-4, 1e-5)


def test_a_log_variable_is_differentiated_by_its_logarithm():
    stated = problem_over([Variable(name="x", lower=1e-9, upper=1, log=True)], ["x^2", "log(x)"])
    np.testing.assert_allclose(values_and_slopes(stated, [np.log(1e-3)])[1], [[2e-6], [1]])


def test_an_infinite_slope_and_an_undefined_branch_leave_finite_slopes():
    stated = problem(["sqrt(x) + hypot(x, y)", "if(y < 1, x, log(y - 1))"], x=(0, 1), y=(0, 2))
    slopes = values_and_slopes(stated, [0, 0])[1]
    assert 1e3 < slopes[0, 0] < np.inf
    assert slopes[:, 1].tolist() == [0, 0]
    assert slopes[1, 0] == 1
