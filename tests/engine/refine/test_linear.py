import itertools

import numpy as np
import pytest

from paretod_engine.fronts.designs import front_of
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort
from paretod_engine.solvers.choice import choose_solver
from paretod_engine.solvers.formulation import formulate
from paretod_engine.solvers.linear.linearisation import linearise
from paretod_engine.space import Variable
from support.formulas import stated
from support.problems import problem, random_formula
from support.refinement import front_of_run, gaps

PIECEWISE = [
    *("{} + {}", "{} - {}", "2.5 * {}", "-{} / 4", "abs({})", "max({}, {})", "min({}, {}, {})"),
    *("if({} < {}, {}, {})", "if({} >= {}, {}, 1)", "if({} == {}, 3, {})", "floor({} / 2)"),
    *("ceil({} / 4)", "x^2 + {}", "y * {}", "{} / (z + 3)"),
]
LEVELS = {"x": range(-2, 4), "y": range(2), "z": [-1.5, 0, 0.25, 2], "w": [0, 0.5, 1]}


@pytest.mark.parametrize("count", [12, pytest.param(150, marks=pytest.mark.slow)])
def test_piecewise_linear_models_have_the_minima_that_enumeration_finds(count):
    rng = np.random.default_rng(count)
    every = np.array(list(itertools.product(*LEVELS.values())), float)
    for _ in range(count):
        *objectives, rule = (random_formula(rng, list(LEVELS), PIECEWISE, 2) for _ in range(3))
        model = problem(objectives, [f"{rule} <= 1.1"], **LEVELS)
        solver, known = choose_solver(model), model.evaluate(every)
        assert solver.is_global, (objectives, rule)
        goal = goals.towards(rng.normal(size=2), np.ones(2))
        found = solver.solve(goal, every[0], Effort.EXACT).found
        best = goals.scores(goal, known.objectives[known.violation == 0]).min(initial=np.inf)
        ours = goals.scores(goal, found.objectives).min(initial=np.inf)
        assert ours == pytest.approx(best, abs=1e-6), (objectives, rule)


@pytest.mark.parametrize("formula", ["x * y", "x^2", "1 / (x + 20)", "sin(x + y)", "round(x)"])
def test_a_curved_model_is_not_taken_for_linear(formula):
    assert linearise(formulate(problem([formula, "y"], x=(-9, 9), y=(-9, 9)))) is None


def test_convex_kinks_and_a_convex_table_need_no_integers():
    formula = "max(x, y, 2 * v[1]) + 3 * abs(x - y) - min(x, 1) + interp(x, at, cost)"
    variables = [Variable(name=name, lower=0, upper=9) for name in "xy"]
    variables.append(Variable(name="v", lower=0, upper=1, count=2))
    model = stated(formula, variables=variables, data={"at": [0, 4, 9], "cost": [5, 1, 8]})
    assert not choose_solver(model).is_mixed


def test_a_long_recurrence_stays_sparse():
    model = stated(
        "level[400]",
        variables=[Variable(name="x", lower=-1, upper=1, count=400)],
        definitions=[("level", "if(t == 1, 0, level[t - 1]) + x[t]", "t in 1..400")],
        constraints=[("0 <= level[t] <= 9", "t in 1..400")],
    )
    assert sum(len(row.terms) for row in linearise(formulate(model)).rows) < 20 * 400


def test_a_linear_front_is_exact_and_even():
    rules = ["x + 2 * y >= 4", "3 * x + y >= 6", "x + y + z == 7"]
    front = front_of_run(problem(["x", "y"], rules, x=(0, 9), y=(0, 9), z=(0, 9)))
    x, y = front.objectives.T
    np.testing.assert_allclose(y, np.maximum((4 - x) / 2, 6 - 3 * x), atol=1e-7)
    np.testing.assert_allclose(x[[0, -1]], [0, 4], atol=1e-7)
    np.testing.assert_allclose(front.variables.sum(axis=1), 7, atol=1e-9)
    assert len(front) == 20
    assert gaps(front).max() < 1.5 * gaps(front).min()


def test_supplies_that_just_meet_the_demands_are_feasible_in_doubles():
    rules = ["a + b <= 50", "c + d <= 70", "a + c >= 45", "b + d >= 75"]
    flows = dict.fromkeys("abcd", (0, 99))
    front = front_of_run(problem(["3 * a + b + d", "b + 2.3 * c"], rules, **flows))
    assert len(front) == 20


def test_equalities_that_agree_only_within_their_tolerance_are_met():
    rules = ["x + y == 0.33333", "3 * x + 3 * y == 1"]
    assert len(front_of_run(problem(["x", "y"], rules, x=(0, 1), y=(0, 1)))) == 20


def test_a_decimal_tie_is_judged_as_it_is_evaluated():
    model = problem(["max n + m", "m"], ["0.1 * n + 0.1 * m <= 0.3"], n=range(9), m=range(9))
    every = model.evaluate(np.array(list(itertools.product(range(9), repeat=2)), float))
    found = front_of_run(model, population_size=4, generations=0)
    assert set(map(tuple, found.objectives)) == set(map(tuple, front_of(every).objectives))


def test_a_fixed_charge_leaves_its_gap():
    objectives = ["if(x > 0, 10, 0) + x", "max(8 - 2 * x, 0) + y"]
    front = front_of_run(problem(objectives, x=(0, 9), y=(0, 1)))
    cost, shortfall = front.objectives.T
    np.testing.assert_allclose(front.objectives[[0, -1]], [[0, 8], [14, 0]], atol=1e-7)
    np.testing.assert_allclose(shortfall[1:], 28 - 2 * cost[1:], atol=1e-6)
    assert cost[1] < 10.2


def test_weighted_sums_give_a_large_program_the_same_front(monkeypatch):
    monkeypatch.setattr("paretod_engine.solvers.linear.solver._LARGE", 0)
    rules = ["x + 2 * y >= 4", "3 * x + y >= 6", "x + y + z == 7"]
    model = problem(["x", "y"], rules, x=(0, 9), y=(0, 9), z=(0, 9))
    assert choose_solver(model).by_weights
    x, y = front_of_run(model).objectives.T
    np.testing.assert_allclose(y, np.maximum((4 - x) / 2, 6 - 3 * x), atol=2e-3)
    np.testing.assert_allclose([len(x), x[0], x[-1]], [20, 0, 4], atol=1e-7)


def test_a_long_simulation_in_a_few_variables_is_left_to_the_local_solver():
    level = "min(max(if(t == 1, 0, level[t - 1]) + x * sin(t) + 0.1, 0), y + 9)"
    model = stated("level[900]", definitions=[("level", level, "t in 1..900")])
    assert not choose_solver(model).is_global
