import numpy as np
import pytest
from scipy.optimize import linprog

from paretod_engine.selection import Preference
from support.linear import codes, front_of_search, matrix_model, same_points, solved, worst_miss
from support.problems import problem

RULES = ["x + 2 * y >= 4", "3 * x + y >= 6", "x + y + z == 7"]
BOX = dict.fromkeys("xyz", (0, 9))


def diet(seed, objectives=2, count=20):
    rng = np.random.default_rng(seed)
    rows = -rng.random((count // 3, count))
    return rng.random((objectives, count)), rows, rows.sum(axis=1) / 3


def least_first(costs, rows, sides, second):
    bounded = np.vstack([rows, costs[1]]), np.append(sides, second + 1e-10)
    return linprog(costs[0], *bounded, bounds=(0, 2)).fun


def spacings(points):
    return np.hypot(*np.diff(points / np.ptp(points, axis=0), axis=0).T)


def test_a_small_front_is_exact_and_even_and_has_its_corners():
    search = solved(problem(["x", "y"], RULES, **BOX), points=20)
    points = front_of_search(search)
    x, y = points.T
    np.testing.assert_allclose(y, np.maximum((4 - x) / 2, 6 - 3 * x), atol=1e-9)
    assert {(0, 6), (1.6, 1.2), (4, 0)} <= set(map(tuple, points))
    assert len(points) == 20
    assert spacings(points).max() < 1.3 * spacings(points).min()
    assert search.guarantee().complete
    assert codes(search) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_complete_front_is_every_corner_and_nothing_else(seed):
    costs, rows, sides = diet(seed)
    points = front_of_search(solved(matrix_model(costs, rows, sides, [(0, 2)] * 20), complete=True))
    for first, second in [*points, *(points[1:] + points[:-1]) / 2]:
        assert first == pytest.approx(least_first(costs, rows, sides, second), rel=1e-6)
    assert np.diff(np.diff(points[:, 1]) / np.diff(points[:, 0])).min() > 1e-6
    ends = [linprog(row, rows, sides, bounds=(0, 2)).fun for row in costs]
    np.testing.assert_allclose(points.min(axis=0), ends, rtol=1e-8)


@pytest.mark.parametrize("is_large", [False, True])
def test_spread_corners_keep_their_guarantee(monkeypatch, is_large):
    model = matrix_model(*diet(5, count=60), [(0, 2)] * 60)
    exact = front_of_search(solved(model, complete=True))
    if is_large:
        monkeypatch.setattr("paretod_engine.linear.search._SMALL", 0)
        monkeypatch.setattr("paretod_engine.linear.search._LARGE", 0)
    search = solved(model, points=15)
    ours, guarantee, spans = front_of_search(search), search.guarantee(), np.ptp(exact, axis=0)
    fine = np.linspace(exact[0, 0], exact[-1, 0], 3000)
    line, blends = (np.column_stack([fine, np.interp(fine, *it.T)]) for it in (exact, ours))
    assert len(ours) == 15 < len(exact)
    np.testing.assert_allclose(ours[:, 1], np.interp(ours[:, 0], *exact.T), rtol=1e-7)
    assert worst_miss(ours, line, spans) <= guarantee.epsilon[0] / spans[0] + 1e-9 < 0.08
    assert worst_miss(blends, exact, spans) <= guarantee.gap + 1e-3 < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_units_offsets_and_loose_bounds_leave_the_corners_alone(seed):
    (costs, rows, sides), rng = diet(seed), np.random.default_rng(seed)
    exact = front_of_search(solved(matrix_model(costs, rows, sides, [(0, 2)] * 20), complete=True))
    rows, sides = np.vstack([rows, np.eye(20), np.ones(20)]), [*sides, *[2] * 20, 1e12]
    columns, factors, units = (10 ** rng.uniform(-10, 10, n) for n in (20, len(rows), 2))
    origin = 1e3 * rng.integers(0, 2, 20)
    restated = matrix_model(
        costs * units[:, None] / columns,
        rows * factors[:, None] / columns,
        (sides + rows @ origin) * factors,
        [(at * unit, 1e12 * unit) for at, unit in zip(origin, columns, strict=True)],
    )
    ours = front_of_search(solved(restated, complete=True)) / units - costs @ origin
    assert same_points(ours, exact, 1e-6)


@pytest.mark.parametrize("big", [1e3, 1e9, 1e12])
def test_a_big_m_constant_does_not_leak(big):
    objectives = ["20 * coal + 50 * gas + 500 * a + 500 * b", "coal + 0.4 * gas"]
    rules = ["coal + gas >= 100", f"coal <= {big} * a", f"gas <= {big} * b"]
    model = problem(objectives, rules, coal=(0, big), gas=(0, big), a=range(2), b=range(2))
    search = solved(model, points=12)
    points = front_of_search(search)
    assert points[[0, -1]].tolist() == [[2500, 100], [5500, 40]]
    np.testing.assert_allclose(points[1:-1, 0], 8000 - 50 * points[1:-1, 1], rtol=1e-7)
    assert (len(points), codes(search)) == (12, [])


@pytest.mark.parametrize("penalty", [1e4, 1e7, 1e11])
@pytest.mark.parametrize("whole", [False, True])
def test_a_penalty_hides_no_part_of_the_front(penalty, whole):
    objectives = [f"made + 2 * bought + {penalty} * short + n", "3 * made + bought"]
    amounts = dict.fromkeys(["made", "bought", "short"], (0, 100))
    model = problem(objectives, ["made + bought + short + n >= 100"], **amounts, n=range(1 + whole))
    cost, waste = front_of_search(solved(model, points=30)).T
    assert [cost[0], waste[0], waste[-1]] == [100, 300 - 3 * whole, 0]
    assert np.count_nonzero(cost <= 200) >= 6


@pytest.mark.parametrize("demand", ["==", ">="])
@pytest.mark.parametrize("upper", [1e9, 1e12])
def test_fixed_charges_do_not_depend_on_a_loose_bound(demand, upper):
    def front(most):
        cost = (
            "if(a > 0, 15, 0) + 0.5 * a + if(b > 0, 25, 0) + 0.9 * b + if(c > 0, 40, 0) + 1.4 * c"
        )
        amounts = dict.fromkeys("abc", (0, most))
        model = problem([cost, "3 * a + 2 * b + 0.5 * c"], [f"a + b + c {demand} 60"], **amounts)
        return front_of_search(solved(model, points=10))

    ours = front(upper)
    assert ours[[0, -1]].tolist() == [[45, 180], [124, 30]]
    assert same_points(ours, front(60), 1e-5)


def test_a_fixed_charge_leaves_its_gap():
    objectives = ["if(x > 0, 10, 0) + x", "max(8 - 2 * x, 0) + y"]
    points = front_of_search(solved(problem(objectives, x=(0, 9), y=(0, 1)), points=20))
    np.testing.assert_allclose(points[[0, -1]], [[0, 8], [14, 0]], atol=1e-7)
    np.testing.assert_allclose(points[1:, 1], 28 - 2 * points[1:, 0], atol=1e-6)


def test_where_no_list_is_complete_it_says_so_and_meets_the_gap():
    costs, rows, sides = diet(1, objectives=3, count=9)
    search = solved(matrix_model(costs, rows, sides, [(0, 2)] * 9), complete=True, gap=0.1)
    ours, weights = front_of_search(search), np.random.default_rng(0).dirichlet([0.5] * 3, 40)
    exact = np.array([costs @ linprog(w @ costs, rows, sides, bounds=(0, 2)).x for w in weights])
    assert codes(search) == ["front_has_no_end_of_points"]
    assert worst_miss(ours, exact, np.ptp(ours, axis=0)) <= search.guarantee().gap <= 0.1001


def test_a_preference_fills_its_region_alone():
    model = problem(["x", "y"], RULES, **BOX)
    points = front_of_search(solved(model, points=20, preference=Preference(weights=[1, 4])))
    assert len(points) == 20
    assert points[0, 0] > 1.6


def test_supplies_that_just_meet_the_demands_are_feasible_in_doubles():
    rules = ["a + b <= 50", "c + d <= 70", "a + c >= 45", "b + d >= 75"]
    model = problem(["3 * a + b + d", "b + 2.3 * c"], rules, **dict.fromkeys("abcd", (0, 99)))
    assert len(front_of_search(solved(model))) == 100


def test_constraints_that_only_rounding_keeps_apart_are_met_with_a_warning():
    rules = ["a >= 0.1", "b >= 0.2", "a + b <= 0.3"]
    search = solved(problem(["a + c", "b - c"], rules, a=(0, 1), b=(0, 1), c=(0, 1)), points=5)
    assert not search.front().none_feasible
    assert codes(search) == ["met_to_rounding"]


def test_equalities_that_agree_only_within_their_tolerance_are_met():
    rules = ["x + y == 0.33333", "3 * x + 3 * y == 1"]
    assert len(front_of_search(solved(problem(["x", "y"], rules, x=(0, 1), y=(0, 1))))) == 100


def test_an_end_is_never_weakly_dominated():
    search = solved(problem(["x", "y + z"], ["x + y >= 1"], **BOX), complete=True)
    assert front_of_search(search).tolist() == [[0, 1], [1, 0]]
    search = solved(problem(["x", "x + y"], **BOX))
    assert (front_of_search(search).tolist(), codes(search)) == ([[0, 0]], ["no_trade_off"])
