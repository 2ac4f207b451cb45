import numpy as np
import pytest

from paretod_engine.fronts.designs import Designs
from paretod_engine.problem import Problem
from paretod_engine.refine import refine_front
from paretod_engine.refine.repair import Repair
from paretod_engine.solvers.choice import choose_solver
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement
from support.formulas import stated
from support.problems import problem, problem_over
from support.refinement import finished, front_of_run, gaps, refined

BOX = {"x": (-2, 2), "y": (-2, 2)}


@pytest.mark.parametrize(
    "rules",
    [
        ["x^2 + y^2 == 1"],
        ["x^2 + y^2 <= 1"],
        ["1e9 * (x^2 + y^2) <= 1e9", "1e-9 * x <= 1e-9"],
        ["1e-8 * (x^2 + y^2) <= 1e-8", "1e9 * x <= 1e9"],
        ["x^2 + y^2 == 1", "2 * x^2 + 2 * y^2 == 2", "hypot(x, y) == 1"],
        ["-3 <= x^2 + y^2 <= 1"],
    ],
)
def test_a_circle_is_found_evenly_however_it_is_written(rules):
    front = front_of_run(problem(["x", "y"], rules, **BOX))
    np.testing.assert_allclose(np.hypot(*front.objectives.T), 1, atol=1e-4)
    np.testing.assert_allclose(front.objectives.min(axis=0), -1, atol=1e-4)
    assert len(front) == 20
    assert np.median(gaps(front)) == pytest.approx(np.pi / 2 / 19, rel=0.2)


def test_a_wide_tolerance_and_a_small_bound_on_a_size_are_room_to_use():
    objectives = [Objective(formula="x"), Objective(formula="y")]
    variables = [Variable(name=name, lower=-2, upper=2) for name in "xy"]
    for rule in (
        Constraint(formula="x^2 + y^2 == 0.5", tolerance=0.5),
        Constraint(formula="abs(1e-5 * (x^2 + y^2)) <= 1e-5"),
    ):
        model = Problem(Statement(variables=variables, objectives=objectives, constraints=[rule]))
        np.testing.assert_allclose(np.hypot(*front_of_run(model).objectives.T), 1, atol=1e-5)


def test_bounds_that_are_there_for_forms_sake_do_no_harm():
    model = problem(["x", "y"], ["x^2 + y^2 == 1"], x=(-1e6, 1e6), y=(-1e6, 1e6))
    np.testing.assert_allclose(front_of_run(model).objectives.min(axis=0), -1, atol=1e-4)


def test_a_front_that_rests_on_kinks_is_exact():
    objectives = ["max(x^2, y^2, z^2)", "abs(x - 1) + abs(y - 1) + abs(z - 1)"]
    first, second = front_of_run(problem(objectives, z=(-2, 2), **BOX)).objectives.T
    np.testing.assert_allclose(first, (1 - second / 3) ** 2, atol=1e-6)
    assert second.min() < 1e-7


def test_a_front_that_rests_on_a_jump_is_exact():
    objectives = ["x^2 + (y - z)^2 + if(z < 0.5, 0, 1) - z", "(x - 1)^2 + (y - z)^2"]
    front = front_of_run(problem(objectives, z=(0, 1), **BOX))
    np.testing.assert_allclose(front.variables[:, [0, 2]], 0.5, atol=1e-3)


def test_a_front_that_rests_on_the_bend_of_a_table_is_exact():
    model = stated(
        "interp(x, at, cost) + (x - y)^2 + (z - y)^2",
        variables=[Variable(name=name, lower=0, upper=9) for name in "xyz"],
        data={"at": [0, 2, 4, 6, 9], "cost": [9, 4, 1, 2, 8]},
    )
    np.testing.assert_allclose(front_of_run(model, generations=0).variables[0], 4, atol=1e-3)


def test_gaps_are_respected_and_their_edges_found():
    g = "(1 + 9 * y)"
    objectives = ["x", f"{g} * (1 - sqrt(x / {g}) - x / {g} * sin(10 * pi * x))"]  # ZDT3.
    model = problem(objectives, x=(0, 1), y=(0, 1))
    front = front_of_run(model, population_size=60, generations=3, keep_archive=True)
    x = front.variables[:, 0]
    ends = x[np.append(np.diff(x) > 0.05, True)]
    np.testing.assert_allclose(ends, [0.0830, 0.2578, 0.4539, 0.6525, 0.8518], atol=2e-4)
    assert front_of_run(model).variables[:, 1].max() < 1e-6


def test_three_objectives_cover_an_eighth_of_a_sphere():
    model = problem(["x", "y", "z"], ["x^2 + y^2 + z^2 == 1"], x=(0, 1), y=(0, 1), z=(0, 1))
    points = front_of_run(model, population_size=40).objectives
    np.testing.assert_allclose((points**2).sum(axis=1), 1, atol=1.1e-4)
    sphere = np.abs(np.random.default_rng(0).normal(size=(300, 1, 3)))
    sphere /= np.linalg.norm(sphere, axis=2, keepdims=True)
    assert len(points) == 40
    assert (points - sphere).max(axis=2).min(axis=1).max() < 0.17
    assert points.min(axis=0).max() < 1e-6


def test_integers_are_searched_together_with_the_rest():
    rules = ["x <= 2 * a", "y <= 2 * b", "z <= 2 * c", "x + y + z == 2"]
    units = dict.fromkeys("abc", range(2)) | dict.fromkeys("xyz", (0, 2))
    model = problem(["x^2 + 2 * y^2 + 4 * z^2", "a + b + c"], rules, **units)
    found = front_of_run(model, population_size=4, generations=0).objectives
    np.testing.assert_allclose(found, [[16 / 7, 3], [8 / 3, 2], [4, 1]], atol=1e-5)


def test_options_steps_and_log_scales_are_refined_and_permutations_held():
    variables = [
        Variable(name="rate", lower=1e-9, upper=1, log=True),
        Variable(name="b", lower=0, upper=1, step=0.01),
        Variable(name="kind", options=["a", "b", "c"]),
        Variable(name="order", count=3, permutation=True),
        Variable(name="x", lower=0, upper=1),
    ]
    waste = "(log10(rate) + 6)^2 + 9 * (b - 0.372)^2 + if(kind == 2, 0, 1) + 1e-9 * order[1]"
    front = front_of_run(problem_over(variables, [f"{waste} + (1 - x)^2", f"{waste} + x^2"]))
    np.testing.assert_allclose(front.variables[:, :3] / [1e-6, 0.37, 2], 1, rtol=0.02)


def test_objectives_that_do_not_conflict_give_one_point():
    front = front_of_run(problem(["x^2 + y^2", "2 * x^2 + y^2"], ["x + y^2 >= 1", "y == 0"], **BOX))
    np.testing.assert_allclose(front.objectives - [1, 2], 0, atol=1e-6)


def test_with_nothing_feasible_the_least_violating_design_is_reported():
    front = finished(refined(problem(["x", "y"], ["x^2 + y^2 == 9"], **BOX))).front()
    assert front.none_feasible
    assert front.violation[0] < 1.1


def test_a_model_without_useful_slopes_has_no_solver():
    orders = [Variable(name="p", count=4, permutation=True)]
    assert choose_solver(problem_over(orders, ["p[1]^2 + p[2]", "p[3]"])) is None
    assert choose_solver(problem(["round(sin(n * m))", "n"], n=range(900), m=range(900))) is None


def test_repair_moves_designs_onto_the_equalities_and_holds_integers():
    model = problem(["x", "y"], ["x^2 + y^2 == n", "x >= 0.2"], n=range(1, 4), **BOX)
    designs = model.space.from_unit(np.random.default_rng(0).random((50, 3)))
    repaired, evaluations, _ = Repair.of(model)(designs, 10**9)
    assert np.mean(model.evaluate(repaired).violation == 0) > 0.9
    np.testing.assert_array_equal(repaired[:, 0], designs[:, 0])
    assert 150 < evaluations <= 50 * 16


def test_one_call_refines_from_nothing():
    front = refine_front(problem(["x", "y"], ["x^2 + y^2 == 1"], **BOX), Designs.empty(2, 2), 12)
    assert len(front) == 12
    np.testing.assert_allclose(front.objectives.min(axis=0), -1, atol=1e-6)
