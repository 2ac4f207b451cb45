"""Compiles or loads every kernel, by doing a little of each kind of run."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from paretod import v1
from paretod_engine.fronts.distances import neighbours
from paretod_engine.kernels.cache import compile_listeners
from paretod_engine.search import BlackBoxSearch, Search
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.table import ALGORITHMS
from paretod_service.compute.cores import Cores
from paretod_service.convert.problem import to_problem
from paretod_service.kernels import groups

_STEPS = 200
# What a problem of formulas gets when no algorithm is named.
_DEFAULT: dict[str, Any] = {
    "problem": {"builtin": "constr"},
    "nsga2": {"population_size": 8, "generations": 2, "refine": True},
}
# NSGA-II is compiled anew for a problem with a permutation, and no built-in problem has one.
_ORDERING: dict[str, Any] = {
    "problem": {
        "variables": [{"name": "order", "count": 4, "permutation": True}],
        "objectives": [{"formula": "order[1]"}, {"formula": "order[2]"}],
    },
    "nsga2": {"population_size": 8, "generations": 2},
}
# A convex model is proved by outer approximation, which no built-in problem starts with.
_CONVEX: dict[str, Any] = {
    "problem": {
        "variables": [{"name": "x", "count": 4, "lower": 0, "upper": 1}],
        "objectives": [{"formula": "sum(i, 1, 4, x[i]^2)"}, {"formula": "-sum(x)"}],
    },
    "branch_and_bound": {"epsilon": [2]},
}
# A linear model with integers, as no built-in problem is.
_KNAPSACK: dict[str, Any] = {
    "variables": [{"name": "x", "count": 2, "lower": 0, "upper": 1, "integer": True}],
    "objectives": [{"formula": "x[1] + 2 * x[2]"}, {"formula": "-sum(x)"}],
}
# Its worst case is at no corner, so it is searched for.
_TOLERANCES: dict[str, Any] = {
    "problem": {
        "variables": [{"name": "x", "lower": 0, "upper": 3, "plus_minus": 0.1}],
        "objectives": [{"formula": "x"}, {"formula": "sin(x)", "worst_case": True}],
    },
    "nsga2": {"population_size": 8, "generations": 2},
}


class _NotCachedError(Exception):
    pass


def get_ready() -> bool:
    """Compiles only what a default run needs, and returns whether every kernel is loaded."""
    if not (complete := load_all()):
        warm_up_default()
    return complete


def load_all() -> bool:
    """Compiles nothing, and returns whether the cache had every kernel."""
    return _without_compiling(_exercise_all)


def load_for_serving() -> bool:
    """Likewise for the few that a server needs although it has worker processes."""
    return _without_compiling(_exercise_serving)


def _exercise_serving() -> None:
    """It evaluates formulas, and holds the small searches that wait for outside results."""
    spec = v1.RunSpec(problem=_DEFAULT["problem"], nsga2={"population_size": 8, "generations": 1})
    search = to_search(spec, problem := to_problem(spec.problem), WarmStart(), Cores(1))
    assert isinstance(search, BlackBoxSearch)
    while not search.stop_reason:
        ids, variables = search.suggest()
        search.observe(ids, problem.evaluate(variables))
    search.front()


def _without_compiling(exercise: Callable[[], None]) -> bool:
    loader = threading.get_ident()

    def refuse() -> None:
        if threading.get_ident() == loader:
            raise _NotCachedError

    compile_listeners.insert(0, refuse)
    try:
        exercise()
    except _NotCachedError:
        return False
    finally:
        compile_listeners.remove(refuse)
    return True


def warm_up_default() -> None:
    spec = v1.RunSpec(**_DEFAULT)
    _advance(to_search(spec, to_problem(spec.problem), WarmStart(), Cores(1)))


def warm_up() -> None:
    groups.expect(*groups.GROUPS.values())
    _exercise_all()


def _exercise_all() -> None:
    for algorithm in ALGORITHMS:
        for name, settings in algorithm.warm_ups:
            fields: dict[str, Any] = {"problem": {"builtin": name}, algorithm.name: settings}
            _exercise(v1.RunSpec(**fields))
    for fields in (_ORDERING, _CONVEX, _TOLERANCES):
        _exercise(v1.RunSpec(**fields))
    _exercise_linear()
    groups.REPAIR.compile()
    neighbours(np.eye(2), 1)  # For refining a surface.


def _exercise_linear() -> None:
    """On this thread, since a linear search would solve on others."""
    import paretod_engine.linear  # noqa: F401
    from paretod_engine.solvers.linear.branching import least_of_first
    from paretod_engine.solvers.linear.linearisation import linear_program
    from paretod_engine.solvers.linear.subproblems import Runner

    if program := linear_program(to_problem(v1.Problem(**_KNAPSACK))):
        least_of_first(program, Runner())


def _exercise(spec: v1.RunSpec) -> None:
    problem = to_problem(spec.problem)
    told, search = (to_search(spec, problem, WarmStart(), Cores(1)) for _ in range(2))
    if isinstance(told, BlackBoxSearch):
        ids, variables = told.suggest()
        told.observe(ids, problem.evaluate(variables))
    _advance(search)


def _advance(search: Search) -> None:
    for _ in range(_STEPS):  # One call may return before a later phase has begun.
        search.advance(1)
    search.load(search.save())
    search.front()
    search.guarantee()
