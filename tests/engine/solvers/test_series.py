"""The compiled loop of solves, against the same solves one at a time."""

import numpy as np
import pytest

from paretod_engine.solvers import goals
from paretod_engine.solvers.base import LEAST_EVALUATIONS, Effort, Task
from paretod_engine.solvers.choice import local_solver
from support.problems import SMOOTH, problem, random_formula

NAMES = ["x", "y"]


def model_and_tasks(seed):
    rng = np.random.default_rng(seed)
    objectives = [
        f"{random_formula(rng, NAMES, SMOOTH, 2)} + {it}" for it in ("x^2 + y", "1 / y - x")
    ]
    constraints = [["x * y <= 1"], ["x + y^2 == 1"], []][seed % 3]
    model = problem(objectives, constraints, x=(0, 2), y=(1e-6, 3))
    starts = model.space.from_unit(rng.random((12, 2)))
    aims = goals.towards(rng.normal(size=(12, 2)), np.ones(2))
    return model, list(map(Task, aims, starts, map(Effort, rng.integers(4, size=12))))


@pytest.mark.parametrize("seed", range(12))
def test_a_series_finds_what_single_solves_do(seed):
    model, tasks = model_and_tasks(seed)
    single, together = local_solver(model), local_solver(model).solve_some(tasks, 10**12)
    found, converged = [], []
    for task in tasks:
        found.append(single.solve(*task).found.variables)
        converged.append(single.has_converged)
    assert together.converged.tolist() == converged
    assert together.rows.tolist() == [row for row, it in enumerate(found) if len(it)]
    assert together.found.variables == pytest.approx(np.vstack(found), rel=1e-9)


@pytest.mark.parametrize("limit", [LEAST_EVALUATIONS, 75, 130, 200])
def test_a_series_keeps_within_its_evaluations_and_its_work(limit):
    for seed in range(6):
        model, tasks = model_and_tasks(seed)
        solver = local_solver(model)
        solver.limit = limit
        assert 1 <= len(solver.solve_some(tasks * 5, 10**12).converged) < 60
        assert solver.evaluations <= limit
        assert len(local_solver(model).solve_some(tasks, 0).converged) == 1
