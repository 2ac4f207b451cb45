"""The warnings about a suspect front: each appears when it should, and not on a sound run."""

import numpy as np
import pytest

from paretod_engine.nsga2 import AsynchronousNsga2, Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED
from paretod_engine.selection import Preference
from support.problems import problem

ZDT1 = Problem(builtin("zdt1"))


def finished(task, limit=UNLIMITED, kind=Nsga2, **settings):
    search = kind(task, Nsga2Settings(**settings), 0, limit)
    search.advance(UNLIMITED, limit)
    return search


@pytest.mark.parametrize("name", ["sch", "pol", "kur", "zdt1", "zdt3", "dtlz2", "tnk", "constr"])
def test_a_converged_run_draws_none(name):
    assert finished(Problem(builtin(name))).warnings() == []


def test_a_guided_run_and_a_small_discrete_front_draw_none():
    assert finished(ZDT1, preference=Preference(dispersion=0.001)).warnings() == []
    assert finished(problem(["n", "-n"], n=range(2))).warnings() == []
    assert finished(problem(["n", "-n"], n=range(20)), generations=1).warnings() == []


@pytest.mark.parametrize("kind", [Nsga2, AsynchronousNsga2])
def test_a_front_that_was_still_moving_asks_for_generations(kind):
    (warning,) = finished(ZDT1, kind=kind, generations=20).warnings()
    assert "still improving" in warning
    assert "nsga2.generations" in warning


def test_a_search_that_has_not_ended_keeps_its_doubts_out_of_its_warnings():
    search = finished(ZDT1, 2_000)
    assert search.warnings() == []
    assert "still improving" in search.doubts()[0]


def test_a_front_of_one_point_is_called_collapsed():
    agreeing = problem(["x^2 + y^2", "2 * x^2 + y^2"], x=(-1, 2), y=(-1, 2))
    (warning,) = finished(agreeing).warnings()
    assert "collapsed to one point" in warning
    assert "nsga2.population_size" in warning


@pytest.mark.parametrize(
    ("constraint", "setting"),
    [
        ("abs(sin(1e6 * (x + y^2))) <= 0.003", "initial_solutions"),
        ("0.03 * sin(9e5 * (x + y^2)) == 0", "refine"),
    ],
)
def test_few_feasible_evaluations_are_counted(constraint, setting):
    search = finished(problem(["x", "1 - x + y"], [constraint], x=(0, 1), y=(0, 1)), generations=9)
    feasible = np.count_nonzero(search.save()["population.violation"] == 0)
    assert 0 < feasible < 50
    assert search.warnings()[0].startswith(f"only {feasible} of 1,000 evaluations were feasible")
    assert f"nsga2.{setting}" in search.warnings()[0]


@pytest.mark.parametrize(("generations", "limit"), [(2, UNLIMITED), (250, 300), (250, 50)])
def test_a_budget_of_a_few_generations_names_bayesian_from_the_start(generations, limit):
    search = Nsga2(ZDT1, Nsga2Settings(generations=generations), 0, limit)
    (warning,) = search.warnings()
    assert f"{min(limit, 300)} evaluations" in warning
    assert "bayesian" in warning
    search.advance(UNLIMITED, limit)
    assert (search.warnings(), search.doubts()) == ([warning], [])


def test_a_short_run_from_earlier_designs_is_no_random_sample():
    front = finished(ZDT1).front().variables
    assert finished(ZDT1, generations=1, continued=front).warnings() == []
