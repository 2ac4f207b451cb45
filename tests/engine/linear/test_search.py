import gc
import threading

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.linear import LinearSearch, LinearSettings
from paretod_engine.selection import Preference
from paretod_engine.solvers.linear.highs import Highs, Status
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.space import Variable
from support.formulas import stated
from support.linear import codes, finished, front_of_search, matrix_model, solved
from support.problems import problem


def covering(objectives, bounds):
    rng = np.random.default_rng(3)
    rows = -rng.integers(1, 9, (3, len(bounds)))
    return matrix_model(
        rng.integers(1, 30, (objectives, len(bounds))), rows, rows.sum(axis=1) / 2, bounds
    )


@pytest.mark.parametrize(
    ("objectives", "bounds"),
    [(2, [(0, 1)] * 20), (3, [(0, 1)] * 9), (2, [range(2)] * 20), (2, [range(2), (0, 1)] * 4)],
)
def test_saving_slicing_and_threads_change_nothing(objectives, bounds):
    model, settings = covering(objectives, bounds), LinearSettings(points=8)
    straight, search = LinearSearch(model, settings, threads=3), LinearSearch(model, settings)
    for each in (straight, search):
        while each.evaluations < 4:
            each.advance(1, 4)
        each.steer(Preference(dispersion=0.3))
    while not search.stop_reason:
        search.advance(5)
        state, search = search.save(), LinearSearch(model, settings)
        search.load(state)
    np.testing.assert_array_equal(finished(straight).front().variables, search.front().variables)
    assert straight.evaluations == search.evaluations


def test_a_limit_on_evaluations_stops_it():
    search = LinearSearch(covering(2, [(0, 1)] * 20), LinearSettings())
    search.advance(100, 5)
    steps = search.steps
    search.advance(100, 5)
    assert (search.evaluations, search.steps, search.stop_reason) == (5, steps, None)
    assert "% of each objective's range" in search.doubts()[0]


def test_a_long_solve_holds_up_no_step_and_ends_with_its_search(monkeypatch):
    monkeypatch.setattr("paretod_engine.linear.search._FIRST_WAIT_SECONDS", 0.05)
    rng = np.random.default_rng(0)
    rows = rng.integers(0, 100, (6, 50))  # A market split, which takes hours.
    halves = rows.sum(axis=1) // 2
    model = matrix_model(np.eye(2, 50), [*rows, *-rows], [*halves, *-halves], [range(2)] * 50)
    before, search = set(threading.enumerate()), LinearSearch(model, LinearSettings())
    for _ in range(4):
        search.advance(1)
    assert (search.steps, len(search.front())) == (4, 0)
    del search
    gc.collect()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


def test_a_failed_solve_is_reported(monkeypatch):
    search = LinearSearch(covering(2, [(0, 1)] * 20), LinearSettings())
    search.advance(3)
    monkeypatch.setattr(Highs, "run", lambda *_: Status.FAILED)
    assert codes(finished(search)) == ["solves_failed"]
    assert not search.guarantee().complete


def test_a_front_that_lacks_an_end_is_not_called_whole(monkeypatch):
    search = LinearSearch(covering(2, [(0, 1)] * 20), LinearSettings())
    search.advance(1, 1)
    monkeypatch.setattr(Highs, "run", lambda *_: Status.FAILED)
    assert codes(finished(search)) == ["solves_failed"]
    assert search.guarantee().epsilon == ()


def test_known_designs_stand_in_until_the_first_solve():
    model = problem(["x", "1 - x"], ["x >= 0.2"], x=(0, 1))
    search = LinearSearch(model, LinearSettings(), known=np.array([[0.1], [0.5], [7.0]]))
    assert search.front().variables.tolist() == [[0.5]]
    assert len(front_of_search(finished(search))) == 100


@pytest.mark.parametrize(
    ("settings", "field"),
    [({"points": 1}, "points"), ({"points": 9, "complete": True}, "points"), ({"gap": 5}, "gap")],
)
def test_bad_settings_are_named(settings, field):
    with pytest.raises(InputError, match=f"linear.{field}"):
        LinearSearch(problem(["x", "-x"], x=(0, 1)), LinearSettings(**settings))


@pytest.mark.parametrize("formula", ["x * y", "x^2", "1 / (x + 20)", "sin(x + y)", "round(x)"])
def test_a_curved_model_is_not_taken_for_linear(formula):
    with pytest.raises(InputError, match="exactly linear"):
        solved(problem([formula, "y"], x=(-9, 9), y=(-9, 9)))


def test_convex_kinks_and_a_convex_table_need_no_integers():
    formula = "max(x, y, 2 * v[1]) + 3 * abs(x - y) - min(x, 1) + interp(x, at, cost)"
    variables = [Variable(name=name, lower=0, upper=9) for name in "xy"]
    variables.append(Variable(name="v", lower=0, upper=1, count=2))
    model = stated(formula, variables=variables, data={"at": [0, 4, 9], "cost": [5, 1, 8]})
    assert not linear_program(model).is_mixed


def test_a_long_recurrence_stays_sparse():
    model = stated(
        "level[400]",
        variables=[Variable(name="x", lower=-1, upper=1, count=400)],
        definitions=[("level", "if(t == 1, 0, level[t - 1]) + x[t]", "t in 1..400")],
        constraints=[("0 <= level[t] <= 9", "t in 1..400")],
    )
    assert len(linear_program(model).entries) < 20 * 400


def test_a_long_simulation_in_a_few_variables_is_not_rewritten():
    level = "min(max(if(t == 1, 0, level[t - 1]) + x * sin(t) + 0.1, 0), y + 9)"
    assert (
        linear_program(stated("level[900]", definitions=[("level", level, "t in 1..900")])) is None
    )
