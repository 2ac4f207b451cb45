"""A rough price for visiting a grid, from the problem alone and so the same on every machine."""

import math

import numpy as np

from paretod_engine.errors import InputError
from paretod_engine.formula import ops
from paretod_engine.grid.settings import EpsilonGaSettings, Visit
from paretod_engine.grid.stopping import log_draws_needed
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED

_LOG_YEAR = math.log(365.25 * 24 * 3600)
_EXTERNAL_SECONDS = 1e-4  # About the best that a round trip to a client allows.


def seconds_per_evaluation(problem: Problem) -> float:
    if problem.external:
        return _EXTERNAL_SECONDS
    library_calls = np.isin(problem.evaluator.compact.op, ops.having(ops.LIBRARY))
    nanoseconds = 10 + problem.variable_count + problem.cost + 10 * np.count_nonzero(library_calls)
    return float(nanoseconds) * 1e-9


def check_length(
    problem: Problem, settings: EpsilonGaSettings, log_points: float, *, bounded: bool
) -> list[Notice]:
    """Refuses a grid that needs more than a year of one core.

    A run with a limit of its own gets a warning instead, if its counts fit in 64 bits.
    """
    field = "epsilon_ga.divisions" if len(settings.divisions) else "epsilon_ga.epsilon"
    if log_points == math.inf:
        raise InputError(field, "needs a grid finer than floating-point numbers; raise epsilon")
    log_price = math.log(seconds_per_evaluation(problem)) - _LOG_YEAR
    log_draws = log_draws_needed(log_points, settings.search, settings.confidence)
    if log_draws + log_price <= 0:
        return []
    fixes = ["use fewer divisions" if len(settings.divisions) else "raise epsilon"]
    fixes.append("narrow the bounds or fix some variables")
    if log_points + log_price <= 0 and settings.search is not Visit.SWEEP:
        fixes.append("set search: SEARCH_SWEEP, which visits each point once")
    others = "nsga2" if problem.external else "branch_and_bound (with a proof) or nsga2"
    cause = (
        f"the grid has {_from_log(log_points)} points and needs {_from_log(log_draws)} "
        f"evaluations, which would take {_from_log(log_draws + log_price)} years or so; "
        f"{', '.join(fixes)}, or use {others}"
    )
    if bounded and log_draws < math.log(UNLIMITED):
        return [
            Notice(
                "grid_too_large",
                f"the run will reach its limit before it can guarantee anything: {cause}",
            )
        ]
    raise InputError(field, cause)


def _from_log(log_value: float) -> str:
    if log_value < 700:
        return f"{math.exp(log_value):.3g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    return f"{10**fraction:.3g}e+{exponent:.0f}"
