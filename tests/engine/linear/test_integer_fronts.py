import numpy as np
import pytest

from paretod_engine.linear import LinearSearch, LinearSettings
from paretod_engine.selection import Preference
from support.linear import (
    codes,
    enumerated,
    front_of_search,
    matrix_model,
    same_points,
    solved,
    worst_miss,
)
from support.problems import problem, random_formula

PIECEWISE = [
    *("{} + {}", "{} - {}", "2.5 * {}", "-{} / 4", "abs({})", "max({}, {})", "min({}, {}, {})"),
    *("if({} < {}, {}, {})", "if({} >= {}, {}, 1)", "if({} == {}, 3, {})", "floor({} / 2)"),
    *("ceil({} / 4)", "x^2 + {}", "y * {}", "{} / (z + 3)"),
]
LEVELS = {"x": range(-2, 4), "y": range(2), "z": [-1.5, 0, 0.25, 2], "w": [0, 0.5, 1]}


def random_integers(rng, objectives, *, units=False):
    count = int(rng.integers(4, 9))
    costs = rng.integers(-9, 10, (objectives, count)) * rng.choice([1, 0.1, 0.25], (objectives, 1))
    if rng.random() < 0.25:
        costs = costs + rng.random(costs.shape)
    rows = rng.integers(-3, 10, (rng.integers(0, 4), count)).astype(float)
    sides = np.floor(rows.clip(0).sum(axis=1) * 0.6)
    if units:
        costs = costs * 10.0 ** rng.uniform(-10, 10, (objectives, 1))
        factors = 10.0 ** rng.uniform(-10, 10, len(rows))
        rows, sides = rows * factors[:, None], sides * factors
    return matrix_model(costs, rows, sides, [range(rng.integers(2, 4)) for _ in range(count)])


def knapsack(count, objectives, seed=0):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 100, (1, count))
    costs = -rng.integers(1, 100, (objectives, count))
    return matrix_model(costs, weights, weights.sum(axis=1) // 2, [range(2)] * count)


@pytest.mark.parametrize("count", [9, pytest.param(90, marks=pytest.mark.slow)])
def test_a_complete_front_is_the_one_that_enumeration_finds(count):
    for seed in range(count):
        model = random_integers(np.random.default_rng(seed), 2 + seed % 3, units=seed % 2)
        search = solved(model, complete=True)
        assert same_points(front_of_search(search), enumerated(model)), seed
        assert search.guarantee().complete, seed


@pytest.mark.parametrize("count", [12, pytest.param(150, marks=pytest.mark.slow)])
def test_rewritten_formulas_have_the_front_that_enumeration_finds(count):
    rng = np.random.default_rng(count)
    for _ in range(count):
        *objectives, rule = (random_formula(rng, list(LEVELS), PIECEWISE, 2) for _ in range(3))
        model = problem(objectives, [f"{rule} <= 1.1"], **LEVELS)
        search, exact = solved(model, complete=True), enumerated(model)
        if len(exact):
            assert same_points(front_of_search(search), exact), (objectives, rule)
        else:
            assert search.conflict() == ["g1"], rule


@pytest.mark.parametrize("objectives", [2, 3])
def test_every_snapshot_is_on_the_front_and_within_its_guarantee(objectives):
    model = knapsack(14, objectives)
    exact, search = enumerated(model), LinearSearch(model, LinearSettings(complete=True))
    while not search.stop_reason:
        search.advance(2)
        ours, epsilon = front_of_search(search), search.guarantee().epsilon
        assert set(map(tuple, ours)) <= set(map(tuple, exact))
        if epsilon:
            assert worst_miss(ours - epsilon, exact, 1) <= 1e-9
        assert search.stop_reason or [it.code for it in search.doubts()] == ["front_unfinished"]
    assert len(ours) == len(exact)


@pytest.mark.parametrize("objectives", [2, 3])
def test_spread_designs_say_whether_they_are_the_whole_front(objectives):
    model = knapsack(13, objectives, seed=2)
    exact = enumerated(model)
    for points in (len(exact) - 1, len(exact), 100):
        search = solved(model, points=points)
        ours, guarantee = front_of_search(search), search.guarantee()
        assert len(ours) == min(points, len(exact))
        assert guarantee.complete == (points >= len(exact))
        assert worst_miss(ours - guarantee.epsilon, exact, 1) <= 1e-9


def test_a_gap_is_met_with_fewer_designs():
    model = matrix_model([2.0 ** np.arange(9), -(2.0 ** np.arange(9))], [], [], [range(2)] * 9)
    search = solved(model, gap=0.05)
    ours = front_of_search(search)
    assert worst_miss(ours, enumerated(model), 511) <= search.guarantee().gap <= 0.05
    assert len(ours) < 40


def test_a_preference_gathers_the_designs():
    model = matrix_model([2.0 ** np.arange(9), -(2.0 ** np.arange(9))], [], [], [range(2)] * 9)
    search = solved(model, points=12, preference=Preference(weights=[3, 1]))
    first = front_of_search(search)[:, 0]
    assert len(first) == 12
    assert first.max() < 255
    assert np.ptp(first) < 150


def test_a_row_that_is_tightened_down_to_its_rounding_loses_no_design():
    model = problem(["-y", "y * if(x < z, z, 0.5)"], ["if(y * w == z, 3, y) <= 1.1"], **LEVELS)
    assert same_points(front_of_search(solved(model)), enumerated(model))


def test_a_decimal_tie_is_judged_as_it_is_evaluated():
    model = problem(["max n + m", "m"], ["0.1 * n + 0.1 * m <= 0.3"], n=range(9), m=range(9))
    assert same_points(front_of_search(solved(model)), enumerated(model))


def test_an_objective_that_an_equality_defines_moves_in_steps():
    rules = ["cost == 3 * n + 5 * m", "waste == 40 - 2 * n - 3 * m"]
    model = problem(["cost", "waste"], rules, n=range(4), m=range(4), cost=(0, 99), waste=(0, 99))
    search = solved(model, complete=True)
    direct = problem(["3 * n + 5 * m", "40 - 2 * n - 3 * m"], n=range(4), m=range(4))
    assert same_points(front_of_search(search), enumerated(direct))
    assert codes(search) == []


def test_a_limit_on_branching_is_reported_with_what_may_be_missing(monkeypatch):
    monkeypatch.setattr("paretod_engine.linear.boxes.NODES", 10)
    monkeypatch.setattr("paretod_engine.linear.boxes._FEW_NODES", 10)
    rng = np.random.default_rng(1)
    rows = rng.integers(1, 1000, (5, 30))
    costs = -(rows.sum(axis=0) // 5 + rng.integers(0, 300, (2, 30)))
    search = solved(matrix_model(costs, rows, rows.sum(axis=1) // 2, [range(2)] * 30), points=4)
    assert codes(search) == ["branching_unfinished"]
    assert search.guarantee().gap > 0


@pytest.mark.parametrize(
    ("objectives", "rules", "lower", "levels"),
    [
        (
            ["min(x, x) - 0.5 * x", "2.13 * y - 0.37 * x", "max 1.75 * y + x"],
            ["x >= 1", "x <= 2", "x - y <= 1"],
            -(10**9),
            {"x": range(1, 3), "y": range(2)},
        ),
        (
            ["-0.74 * y - 2.96 * x", "y - 6 * x + if(x < y, x, x)"],
            ["0.5 * x <= -47.8"],
            -100,
            {"x": range(-100, -95), "y": range(-1, 3)},
        ),
    ],
)
def test_loose_bounds_inside_a_rewritten_formula_lose_no_point(objectives, rules, lower, levels):
    loose = problem(objectives, rules, **levels | {"x": range(lower, 10**9 + 1)})
    search = solved(loose, complete=True)
    assert same_points(front_of_search(search), enumerated(problem(objectives, rules, **levels)))
    assert search.guarantee().complete


def test_a_point_that_rounding_puts_above_a_ceiling_is_found():
    objectives = ["-x", "0.8 * x + max(y, x - 9) + 1000.5"]
    model = problem(objectives, x=range(1, 4), y=range(4))
    assert same_points(front_of_search(solved(model, complete=True)), enumerated(model))


def test_an_equality_that_pins_a_costly_choice_loses_no_point():
    objectives = ["0.3 * y - 4 * x + 6 * z + 8 * on", "2.25 * x - 0.75 * y + 125000 * z - 3 * on"]
    rules = ["0.4 * x + 0.4 * y + 0.6 * z == 5", "x <= 1e6 * on", "9 * y + 5 * z <= 87"]
    model = problem(objectives, rules, x=range(2), y=range(5, 10), z=[0, 2, 3], on=range(2))
    search = solved(model, complete=True)
    assert same_points(front_of_search(search), enumerated(model))
    assert search.guarantee().complete


@pytest.mark.parametrize("points", [6, 8, 12])
def test_few_points_leave_no_wide_stretch_of_a_bent_front_empty(points):
    model = problem(["x", "2^(-x / 12)"], x=range(120))
    ours = front_of_search(solved(model, points=points))
    edges = np.hypot(*(np.diff(ours[np.argsort(ours[:, 0])], axis=0) / np.ptp(ours, axis=0)).T)
    assert edges.max() < 2 * edges.mean()
