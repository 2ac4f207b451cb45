"""The paper's three grids, and a slow, obvious way to find a grid's front."""

import itertools
from fractions import Fraction

import moocore
import numpy as np

from benchmarks.papers.expected import GRIDS
from paretod_engine.grid import EpsilonGaSettings, grid_search
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.space import Variable
from paretod_engine.statement import Objective, Statement
from support.problems import problem_over

PAPER = {name: grid.settings for name, grid in GRIDS.items()}
UNIT_X = Variable(name="x", lower=0, upper=1)
UNIT_Y = Variable(name="y", lower=0, upper=1)


def problem_of(*formulas, variables=(UNIT_X,), constraints=()):
    return problem_over(variables, formulas, constraints)


def external_problem(*variables):
    return Problem(Statement(variables=variables, objectives=[Objective()] * 2, external=True))


def search_of(problem, seed=1, workers=None, bounded=False, **settings):
    problem = Problem(builtin(problem)) if isinstance(problem, str) else problem
    return grid_search(problem, EpsilonGaSettings(**settings), seed, workers, bounded=bounded)


def finished(problem, **options):
    search = search_of(problem, **options)
    search.advance(10**9)
    return search


def grid_points(problem, divisions):
    """Eq. 30 in exact arithmetic, for continuous variables."""
    space = problem.space
    axes = [
        [float(Fraction(a) + Fraction(t, k) * (Fraction(b) - Fraction(a))) for t in range(k + 1)]
        for a, b, k in zip(space.lower, space.upper, divisions, strict=True)
    ]
    return np.array(list(itertools.product(*axes)))


def brute_force_front(problem, divisions):
    """The variables of the grid's front, with objectives compared to 12 decimal digits."""
    designs = problem.evaluate(grid_points(problem, divisions))
    designs = designs[designs.violation == designs.violation.min()]
    rounded = [[float(f"{value:.11e}") for value in row] for row in designs.objectives.tolist()]
    return designs.variables[moocore.is_nondominated(rounded, keep_weakly=True)]


def assert_same_designs(found, expected):
    np.testing.assert_allclose(sorted(found.tolist()), sorted(expected.tolist()), 0, 1e-14)
