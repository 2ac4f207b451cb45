"""Refined runs for the tests, and their distance from a known front."""

import numpy as np

from paretod_engine.nsga2 import Nsga2Settings
from paretod_engine.refine import RefinedNsga2
from paretod_engine.search import UNLIMITED


def refined(problem, seed=1, budget=UNLIMITED, **settings):
    settings = {"population_size": 20, "generations": 25} | settings
    return RefinedNsga2(problem, Nsga2Settings(**settings), seed, budget)


def finished(search, stride=50, budget=UNLIMITED):
    while not search.stop_reason:
        before = search.steps
        search.advance(stride, budget)
        if search.steps == before:
            break
    return search


def front_of_run(problem, **settings):
    """Sorted by the first objective, and checked to be feasible by a fresh evaluation."""
    front = finished(refined(problem, **settings)).front()
    again = problem.evaluate(front.variables)
    np.testing.assert_array_equal(again.objectives, front.objectives)
    assert not again.violation.any()
    assert not problem.space.illegal(front.variables).any()
    return front[np.argsort(front.objectives[:, 0])]


def gaps(front):
    """Between neighbours, in shares of the ranges."""
    return np.hypot(*np.diff(front.objectives / np.ptp(front.objectives, axis=0), axis=0).T)
