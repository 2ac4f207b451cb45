import numpy as np
import pytest
from scipy.optimize import linprog

from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.solvers.linear.prices import prices_at
from support.linear import matrix_model, solved
from support.problems import problem


@pytest.mark.parametrize(("seed", "objectives"), [(0, 2), (1, 2), (2, 3)])
def test_prices_are_the_differences_that_more_room_makes(seed, objectives):
    rng = np.random.default_rng(seed)
    costs, rows = rng.random((objectives, 8)), -rng.random((4, 8))
    sides, units = rows.sum(axis=1) / 2, 10.0 ** rng.integers(-9, 9, 4)
    model = matrix_model(costs, rows * units[:, None], sides * units, [(0, 1)] * 8)
    for design in solved(model, points=5).front().variables:
        prices = prices_at(model, linear_program(model), design)
        for objective, row in np.ndindex(objectives, 4):
            others = np.delete(costs, objective, axis=0)
            limits = np.append(sides + 1e-4 * np.eye(4)[row], others @ design + 1e-11)
            best = linprog(costs[objective], np.vstack([rows, others]), limits, bounds=(0, 1)).fun
            change = (best - costs[objective] @ design) / 1e-4
            assert prices.constraints[row, objective] * units[row] == pytest.approx(
                change, rel=2e-3, abs=1e-3
            )


def test_a_constraint_that_another_repeats_has_no_price():
    model = problem(["x", "y"], ["x + y >= 4", "2 * x + 2 * y >= 8"], x=(0, 9), y=(0, 9))
    prices = prices_at(model, linear_program(model), np.array([1.0, 3.0]))
    assert not prices.constraints.any()
    assert prices.rates.tolist() == [-1, 1]


def test_a_rewritten_model_is_priced_with_its_switches_held():
    model = problem(["if(x > 0, 5, 0) + 2 * x", "max(y, 1)"], ["x + y >= 6"], x=(0, 9), y=(0, 9))
    prices = prices_at(model, linear_program(model), np.array([2.0, 4.0]))
    np.testing.assert_allclose([*prices.constraints[0], prices.rates[1]], [-2, -1, 0.5])


def test_a_design_off_the_front_has_no_prices():
    model = problem(["x", "y"], ["x + y >= 4"], x=(0, 9), y=(0, 9))
    assert prices_at(model, linear_program(model), np.array([5.0, 5.0])) is None


@pytest.mark.parametrize("dusk", [1e-12, np.sin(np.pi), 1e-20, np.sin(np.pi) ** 2, 1e-80])
def test_a_coefficient_that_is_only_rounding_changes_neither_front_nor_prices(dusk):
    variables, rules = {"size": (0, 200)}, []
    for hour, sun in enumerate([dusk] + [0.5] * 6):
        variables |= {f"gas{hour}": (0, 100), f"solar{hour}": (0, 1000)}
        rules += [f"gas{hour} + solar{hour} == 50", f"solar{hour} <= {sun} * size"]
    gas = " + ".join(f"gas{hour}" for hour in range(7))
    model = problem([f"600 * size + 70 * ({gas})", gas], rules, **variables)
    front = solved(model, points=3).front()
    cheap, middle, clean = front.objectives[:, 0].argsort()
    np.testing.assert_allclose(front.objectives[[cheap, clean]], [[24500, 350], [63500, 50]])
    prices = prices_at(model, linear_program(model), front.variables[middle])
    np.testing.assert_allclose(prices.constraints[0], [-200, -200 / 130])
