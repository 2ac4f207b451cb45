"""The epsilon GA's promise on log scales, steps and options, checked against sampled designs."""

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.grid import Visit
from paretod_engine.grid.axes import LogAxis
from paretod_engine.grid.lipschitz import slope_bounds
from paretod_engine.grid.points import Grid, new_column, place
from paretod_engine.space import Variable, build_space
from support.grids import UNIT_X, external_problem, finished, problem_of, search_of

RATE = Variable(name="r", lower=1e-9, upper=1, log=True)
METAL = Variable(name="m", options=["steel", "tin", "lead", "zinc", "gold"])
INDEX = Variable(name="m", lower=1, upper=5, integer=True)
WIDTH = Variable(name="m", lower=0.5, upper=5, step=0.25)
BATCH = Variable(name="m", lower=1, upper=60, integer=True, log=True)
# The best value of m is far from its neighbours, so a grid that skips it breaks the promise.
NEEDLE = "if(m == 4, 0, 3 + m)"


def points_along(variable, divisions):
    values, grid = (
        np.empty((divisions + 1, 1)),
        Grid(build_space([variable]), np.array([divisions])),
    )
    place(grid, np.arange(divisions + 1).reshape(-1, 1), new_column(divisions + 1), values)
    return values[:, 0]


def test_a_log_axis_has_a_point_on_each_decade():
    assert points_along(RATE, 9).tolist() == [float(f"1e{power}") for power in range(-9, 1)]


@pytest.mark.parametrize(("lower", "upper"), [(1e-300, 1e300), (1, 1 + 1e-13), (3e7, 3.0001e7)])
@pytest.mark.parametrize("divisions", [1, 7, 5000])
def test_no_value_is_further_from_a_log_axis_than_its_radius(lower, upper, divisions):
    points = points_along(Variable(name="x", lower=lower, upper=upper, log=True), divisions)
    assert (points[0], points[-1]) == (lower, upper)
    gaps = np.diff(np.log(points.astype(np.longdouble)))
    assert gaps.max() / 2 <= LogAxis(lower, upper).radius(divisions)


@pytest.mark.parametrize("search", [Visit.SWEEP, Visit.GENETIC])
@pytest.mark.parametrize(
    ("variables", "formulas"),
    [
        ([RATE, UNIT_X], ["(1 - x)^2 + 0.1 * (log10(r) + 6)^2", "x"]),
        ([RATE, METAL], [f"sin(log(r)) * if(m <= 2, 1, 2) + {NEEDLE}", "sqrt(r)"]),
        ([METAL, UNIT_X], [f"{NEEDLE} + x^2", "if(m == 4, 5 * (1 - x), 2 - x)"]),
        ([INDEX, UNIT_X], [f"{NEEDLE} + x^2", "1 - x"]),
        ([WIDTH, UNIT_X], [f"{NEEDLE} + x^2", "1 - x"]),
        ([WIDTH, UNIT_X], ["0.1 * m + x^2", "1 - x - 0.05 * m"]),
        ([BATCH, UNIT_X], ["log(m) + x", "1 / m - x"]),
    ],
)
def test_every_design_is_within_epsilon_of_the_front(variables, formulas, search):
    problem = problem_of(*formulas, variables=variables)
    done = finished(problem, epsilon=[0.1], search=search)
    assert done.guarantee().epsilon == (0.1, 0.1)
    assert done.plan().grid_points < 5000
    front = done.front()
    assert not problem.space.illegal(front.variables).any()
    sample = problem.evaluate(problem.space.from_unit(np.random.default_rng(1).random((5000, 2))))
    gaps = (front.objectives - sample.objectives[:, np.newaxis]).max(axis=2).min(axis=1)
    assert gaps.max() <= 0.1


def test_slopes_hold_between_designs_with_the_same_options():
    formulas = f"r^0.2 * x * {NEEDLE}", "if(m < 3, log(r), 4 * x)"
    problem = problem_of(*formulas, variables=[RATE, METAL, UNIT_X])
    bounds, rng = slope_bounds(problem), np.random.default_rng(1)
    unit = rng.random((20_000, 3))
    near = unit + rng.normal(0, 0.01, unit.shape) * [1, 0, 1]
    one, other = problem.space.from_unit(unit), problem.space.from_unit(near)
    change = np.abs(problem.evaluate(one).objectives - problem.evaluate(other).objectives)
    one[:, 0], other[:, 0] = np.log(one[:, 0]), np.log(other[:, 0])
    assert (change <= np.abs(one - other) @ bounds.per_variable.T + 1e-12).all()
    assert bounds.per_variable == pytest.approx(np.array([[1.6, 0, 8], [1, 0, 4]]), rel=0.25)


def test_a_jump_along_a_real_variable_is_still_refused():
    problem = problem_of("if(x < m / 10, 0, 1)", "x", variables=[METAL, UNIT_X])
    with pytest.raises(InputError, match=r"may jump near m = '\w+'"):
        search_of(problem, epsilon=[0.1])


def test_a_grid_that_skips_values_of_an_index_promises_no_epsilon():
    problem = problem_of(f"{NEEDLE} + x", "1 - x", variables=[INDEX, UNIT_X])
    skipping, whole = (finished(problem, divisions=[k, 10], search=Visit.SWEEP) for k in (2, 4))
    assert skipping.guarantee().epsilon == ()
    assert whole.guarantee().epsilon == pytest.approx((0.05, 0.05))


def test_every_option_is_on_the_grid_whatever_the_divisions():
    assert search_of(external_problem(METAL, UNIT_X), divisions=[2]).plan().grid_points == 5 * 3


@pytest.mark.parametrize(("constant", "holds"), [(1.01, True), (0.9, False)])
def test_given_constants_are_per_natural_logarithm_and_for_each_option(constant, holds):
    problem = problem_of(f"log(r) + 99 * {NEEDLE}", "-log(r)", variables=[RATE, METAL])
    done = finished(problem, epsilon=[0.1], lipschitz=[constant], search=Visit.SWEEP)
    assert (done.guarantee().kind == GuaranteeKind.EXHAUSTIVE) == holds
    assert ("natural logarithm" in done.guarantee().statement) == holds


def test_a_permutation_is_refused_by_name():
    with pytest.raises(InputError, match="epsilon_ga: cannot search the permutation 'tour'"):
        search_of(external_problem(Variable(name="tour", count=3, permutation=True)))
