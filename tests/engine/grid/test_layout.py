"""Which grid a request gets, and which requests are refused."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paretod_engine.errors import InputError
from paretod_engine.grid import Visit
from paretod_engine.grid.axes import RealAxis, axes_of, radii
from paretod_engine.grid.points import Grid, new_column, place
from paretod_engine.grid.shards import route_through
from paretod_engine.grid.sizing import Slopes, smallest_grid
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.space import Variable, build_space
from support.grids import PAPER, UNIT_X, UNIT_Y, external_problem, problem_of, search_of


def axis_values(variable, divisions):
    grid = Grid(build_space([variable]), np.array([divisions]))
    values = np.empty((divisions + 1, 1))
    place(grid, np.arange(divisions + 1).reshape(-1, 1), new_column(divisions + 1), values)
    return values.ravel()


def farthest(values, on_grid):
    return np.abs(np.subtract.outer(values, on_grid)).min(axis=1).max()


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300), st.integers(1, 60))
def test_a_real_axis_ends_at_its_bounds_and_leaves_no_gap_wider_than_its_radius(a, b, divisions):
    lower, upper = sorted([a, b])
    values = axis_values(Variable(name="x", lower=lower, upper=upper), divisions)
    assert (values[0], values[-1]) == (lower, upper) == (values.min(), values.max())
    assert np.diff(np.sort(values)).max() / 2 <= RealAxis(lower, upper).radius(divisions)


@given(st.sampled_from([-7, 0, 2**52 - 200]), st.integers(1, 200), st.data())
def test_an_integer_axis_takes_distinct_whole_numbers(lower, width, data):
    variable = Variable(name="n", lower=lower, upper=lower + width, integer=True)
    (axis,), divisions = axes_of(build_space([variable])), data.draw(st.integers(1, width))
    values, legal = axis_values(variable, divisions), np.arange(lower, lower + width + 1.0)
    assert len(set(values) & set(legal)) == divisions + 1
    assert farthest(legal, values) == axis.radius(divisions)

    wanted = data.draw(st.floats(0.1, 20))
    fewest = next(k for k in range(1, width + 1) if axis.radius(k) < wanted)
    assert axis.divisions_for(wanted) == fewest


@given(st.lists(st.floats(-50, 50), min_size=2, max_size=30, unique=True), st.data())
def test_a_listed_axis_takes_its_own_choices(choices, data):
    variable = Variable(name="c", choices=choices)
    (axis,) = axes_of(build_space([variable]))
    divisions = data.draw(st.integers(1, len(choices) - 1))
    values = axis_values(variable, divisions)
    assert len(set(values) & set(choices)) == divisions + 1
    assert farthest(choices, values) == axis.radius(divisions)
    wanted = data.draw(st.floats(0.1, 20))
    assert axis.radius(axis.divisions_for(wanted)) < wanted


@given(st.lists(st.integers(0, 9), min_size=1, max_size=4), st.sampled_from([1, 4, 64]))
def test_a_route_visits_each_point_once(divisions, run):
    space = build_space([Variable(name="x", lower=0, upper=k) for k in divisions])
    route = route_through(Grid(space, np.array(divisions)), run)
    visited = np.empty((route.grid.size, len(divisions)))
    for first in range(0, len(visited), 3 * run):
        route.fill(first, visited[first : first + 3 * run])
    expected = list(itertools.product(*(range(k + 1) for k in divisions)))
    assert sorted(map(tuple, visited.tolist())) == expected


@pytest.mark.parametrize(("name", "fewest"), [("sch", 40081), ("fon", 21), ("pol", 86)])
def test_given_constants_get_the_smallest_grid_of_eq_32(name, fewest):
    assert set(search_of(name, **PAPER[name] | {"divisions": []}).plan().divisions) == {fewest}
    for divisions, warned in ((fewest, False), (fewest - 1, True)):
        assert (
            bool(search_of(name, **PAPER[name] | {"divisions": [divisions]}).warnings()) == warned
        )


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(2, 3), st.integers(2, 3))
def test_bounds_per_variable_get_the_smallest_grid_there_is(seed, variables, objectives):
    rng = np.random.default_rng(seed)
    per_variable = rng.uniform(0, 3, (objectives, variables)) ** 2 * (rng.random(variables) > 0.1)
    slopes = Slopes(per_variable.sum(axis=1) * rng.uniform(0.6, 1), per_variable)
    epsilon = rng.uniform(0.4, 1, objectives)
    axes = [RealAxis(0, 1)] * variables

    with np.errstate(all="ignore"):
        divisions = smallest_grid(axes, slopes, epsilon)

    every = np.indices([50] * variables).reshape(variables, -1).T + 1
    error = np.minimum(0.5 / every @ per_variable.T, np.outer(0.5 / every.min(1), slopes.max_norm))
    assert (slopes.error(radii(axes, divisions)) < epsilon).all()
    assert (divisions + 1).prod() == (every + 1).prod(axis=1)[(error < epsilon).all(axis=1)].min()


@pytest.mark.parametrize(
    ("name", "best_possible", "papers_smallest"),
    [
        ("sch", [2000, 2004], 40082),
        ("fon", [1.4857] * 2, 22**3),
        ("pol", [46.035, 8 + 4 * math.pi], 87**2),
    ],
)
def test_epsilon_alone_is_a_complete_request(name, best_possible, papers_smallest):
    plan = search_of(name, epsilon=PAPER[name]["epsilon"]).plan()
    assert (np.array(best_possible) <= plan.lipschitz).all()
    assert (np.array(plan.lipschitz) <= np.multiply(PAPER[name]["lipschitz"], 1 + 1e-9)).all()
    assert plan.grid_points <= papers_smallest


def test_a_variable_of_little_effect_gets_few_divisions():
    wide = Variable(name="y", lower=0, upper=1000)
    problem = problem_of("x + y / 10000", "-x", variables=[UNIT_X, wide])
    x, y = search_of(problem, epsilon=[0.01]).plan().divisions
    assert 0.5 / x + 0.05 / y < 0.01
    assert (x + 1) * (y + 1) < 1120


def test_divisions_are_cut_to_what_a_variable_has_and_can_be_given_back():
    variables = [
        UNIT_X,
        Variable(name="n", lower=0, upper=3, integer=True),
        Variable(name="c", choices=[1, 2.5, 9]),
        Variable(name="k", lower=0.1, upper=0.1),
    ]
    problem = external_problem(*variables)
    assert search_of(problem, divisions=[10]).plan().divisions == (10, 3, 2, 0)
    assert search_of(problem, divisions=[10, 3, 2, 0]).plan().grid_points == 132
    assert search_of(external_problem(*variables[1:])).plan().divisions == (3, 2, 0)


def test_the_plan_points_out_cheaper_choices():
    plan = search_of("fon", **PAPER["fon"]).plan()
    assert (plan.generations, plan.evaluations, plan.grid_points) == (10878, 10879 * 200, 51**3)
    sweep, coarser, derive = plan.advice
    assert "SEARCH_SWEEP" in sweep and "132,651 evaluations, 16.4 times fewer" in sweep
    assert "10,648 points" in coarser
    assert "leaving out lipschitz" in derive
    assert search_of("fon", epsilon=[0.6], search=Visit.SWEEP).plan().advice == ()


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        *[({"epsilon": [1, v]}, "epsilon[1]", "above 0") for v in (0, -1, math.nan, math.inf)],
        *[({"lipschitz": [v]}, "lipschitz[0]", "0 or more") for v in (-1, math.nan, math.inf)],
        *[({"confidence": v}, "confidence", "below 1") for v in (0, 1, 99, -1, math.nan)],
        *[({"population_size": v}, "population_size", "at least 2") for v in (0, 1, 2**32 - 1)],
        ({"epsilon": [1, 1, 1]}, "epsilon", "2 objectives"),
        ({"lipschitz": [1, 1, 1]}, "lipschitz", "2 objectives"),
        ({"divisions": [5, 5]}, "divisions", "3 variables"),
        ({"divisions": [5, 0, 5]}, "divisions[1]", "x[2]"),
        ({"epsilon": [], "divisions": []}, "epsilon", "is missing"),
        ({"divisions": [2**64 - 1]}, "divisions", "6.28e+57 points"),
        ({"divisions": [2**64 - 1], "bounded": True}, "divisions", "years"),
        ({"divisions": [40_000]}, "divisions", "SEARCH_SWEEP"),
        ({"epsilon": [1e-9], "divisions": []}, "epsilon", "raise epsilon"),
        ({"epsilon": [5e-324], "divisions": []}, "epsilon", "floating-point"),
        ({"epsilon": [5e-324], "divisions": [], "lipschitz": []}, "epsilon", "floating-point"),
        ({"lipschitz": [1e308], "divisions": []}, "epsilon", "floating-point"),
    ],
)
def test_bad_settings_are_refused_by_name(change, field, words):
    with pytest.raises(InputError) as refusal:
        search_of("fon", **PAPER["fon"] | change)
    assert refusal.value.field == f"epsilon_ga.{field}"
    assert words in refusal.value.cause


def test_a_size_beyond_any_double_is_still_told():
    with pytest.raises(InputError, match=r"1e\+1000 points"):
        search_of(Problem(builtin("zdt1", variable_count=1000)), divisions=[9])


def test_a_run_with_a_limit_may_sample_a_grid_that_would_take_years():
    search = search_of("fon", divisions=[100_000], lipschitz=[3], bounded=True)
    search.advance(10**9, max_evaluations=1000)
    assert search.evaluations == 1000
    assert search.guarantee().confidence == 0
    assert "years" in search.warnings()[0]


def test_epsilon_alone_is_refused_where_no_constant_can_be_derived():
    with pytest.raises(InputError, match=r"sqrt\(x\)"):
        search_of(problem_of("x", "y - sqrt(x)", variables=[UNIT_X, UNIT_Y]), epsilon=[0.1])
    with pytest.raises(InputError, match=r"lipschitz: is missing"):
        search_of(external_problem(UNIT_X), epsilon=[0.1])


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_a_constant_of_zero_needs_only_the_ends(zero):
    whole = Variable(name="x", lower=0, upper=5, integer=True)
    search = search_of(problem_of("1", "2", variables=[whole]), epsilon=[0.1], lipschitz=[zero])
    assert search.plan().divisions == (1,)
