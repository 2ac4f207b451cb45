"""The sparse derivatives against differences, and the sparse solver against the dense one."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.sparse_models import MODELS
from paretod import v1
from paretod.common.mapping import to_message
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort
from paretod_engine.solvers.formulation import formulate
from paretod_engine.solvers.nonlinear.reformulation import reformulate
from paretod_engine.solvers.nonlinear.solver import NonlinearSolver
from paretod_engine.solvers.sparse.derivatives import SparseDerivatives
from paretod_engine.solvers.sparse.lifting import lift
from paretod_engine.solvers.sparse.solver import SparseSolver
from paretod_engine.solvers.structure import plain_tape
from paretod_service.convert.problem import to_problem
from support.problems import SMOOTH, problem, random_formula
from support.refinement import finished, front_of_run, refined

TOTALS = {
    "variables": [{"name": "x", "count": 40, "lower": -1, "upper": 2}],
    "definitions": [
        {
            "name": "s",
            "for_each": "t in 1..40",
            "formula": "if(t > 1, 0.9 * sin(s[t - 1]), 0) + x[t]",
        }
    ],
    "objectives": [
        {"formula": "sqrt(1 + sum(i, 1, 40, x[i]^2))"},
        {"formula": "(sum(s) - 30)^2 / 100 + abs(x[1] - 0.1)"},
    ],
    "constraints": [{"formula": "sum(i, 1, 40, x[i]^2) <= 1.5"}],
}


def checked(stated):
    return to_problem(to_message(v1.Problem, stated))


def dense(values, rows, columns, shape):
    return sparse.coo_array((values, (rows, columns)), shape).toarray()


def differences(function, point, step=1e-6):
    moves = step * np.eye(len(point))
    return np.transpose([function(point + it) - function(point - it) for it in moves]) / (2 * step)


def assert_derivatives_match(tape, point, rng):
    found, width = SparseDerivatives(tape), len(point)
    weights = rng.normal(size=len(tape.rows))

    def jacobian(at):
        return dense(found.jacobian(at), found.rows, found.columns, (len(weights), width))

    np.testing.assert_allclose(jacobian(point), differences(found.values, point), 1e-4, 1e-5)
    cells = found.hessian_rows, found.hessian_columns
    expected = np.tril(differences(lambda at: weights @ jacobian(at), point))
    lower = dense(found.hessian(point, weights), *cells, (width, width))
    np.testing.assert_allclose(lower, expected, 1e-3, 1e-5)


def test_derivatives_of_random_formulas_match_differences():
    rng, tried = np.random.default_rng(0), 0
    for _ in range(80):
        f, g = (random_formula(rng, list("xyz"), SMOOTH, 2) for _ in range(2))
        stated = problem([f"{f} + x * y", f"{g} * z"], **dict.fromkeys("xyz", (0.2, 0.9)))
        point = rng.uniform(0.2, 0.9, 3)
        if np.abs(stated.evaluate(point[np.newaxis]).objectives).max() < 100:
            assert_derivatives_match(plain_tape(stated.graph, stated.space), point, rng)
            tried += 1
    assert tried > 40


@pytest.mark.parametrize("size", [1e-12, 1.0, 1e12])
def test_curvature_is_right_at_any_size(size):
    stated = problem(["sqrt(x)", "exp(y)"], x=(0, 1e13), y=(-1, 1))
    found = SparseDerivatives(plain_tape(stated.graph, stated.space))
    curvatures = found.hessian(np.array([size, 1e-13]), np.ones(2))
    np.testing.assert_allclose(curvatures, [-0.25 * size**-1.5, 1], 1e-6)


def test_lifted_totals_leave_few_second_derivatives():
    stated, rng = checked(TOTALS), np.random.default_rng(0)
    tape = plain_tape(stated.graph, stated.space)
    lifted = lift(tape).tape
    sizes = [len(SparseDerivatives(it).hessian_rows) for it in (tape, lifted)]
    assert sizes[0] == 40 * 41 // 2 > 2 * sizes[1]
    assert_derivatives_match(lifted, rng.uniform(0.3, 1, len(lifted.scale)), rng)


@pytest.mark.parametrize("name", [*MODELS, "totals"])
def test_it_solves_goals_as_well_as_the_dense_solver(name):
    stated = checked(MODELS[name](12) if name in MODELS else TOTALS)
    formulation = formulate(stated)
    ours = SparseSolver(stated, reformulate(formulation))
    theirs = NonlinearSolver(stated, formulation, reformulate(formulation), 0)
    start = stated.space.from_unit(np.full((1, stated.variable_count), 0.4))
    size = np.abs(stated.evaluate(start).objectives[0])
    ends = [ours.solve(goals.weighted(it, size, size), start[0], Effort.EXACT) for it in np.eye(2)]
    first, last = (end.found.objectives[0] for end in ends)
    for share in (0.2, 0.5):
        goal = goals.towards(first + share * (last - first), np.abs(last - first))
        found = ours.solve(goal, ends[0].found.variables[0], Effort.HOLD).found
        assert stated.evaluate(found.variables).violation == [0]
        polished = theirs.solve(goal, found.variables[0], Effort.AFRESH).found
        scores = [goals.scores(goal, it.objectives)[0] for it in (found, polished)]
        assert scores[0] == pytest.approx(scores[1], abs=1e-5)


def test_a_loose_bound_does_not_move_the_front():
    loose = MODELS["reactor"](70)
    loose["variables"][0] |= {"lower": -1e6, "upper": 1e6}
    tight, wide = (front_of_run(checked(it)).objectives for it in (MODELS["reactor"](70), loose))
    assert len(wide) == 20
    np.testing.assert_allclose(wide[[0, -1]], tight[[0, -1]], 1e-3, 1e-6)


@pytest.mark.slow
def test_saving_changes_nothing():
    stated = checked(MODELS["pipeline"](64))
    whole, sliced = finished(refined(stated)), refined(stated)
    while not sliced.stop_reason:
        sliced.advance(1)
        if sliced.steps % 10 == 0:
            state, sliced = sliced.save(), refined(stated)
            sliced.load(state)
    np.testing.assert_array_equal(sliced.front().variables, whole.front().variables)


@pytest.mark.slow
def test_two_thousand_variables_get_their_front():
    stated = checked(MODELS["train"](1000))
    search = finished(refined(stated, population_size=100, generations=250))
    front = search.front()
    assert (len(front), search.warnings()) == (100, [])
    assert not stated.evaluate(front.variables).violation.any()
    assert front.objectives[:, 0].max() == pytest.approx(20_000 / 5, rel=1e-4)
