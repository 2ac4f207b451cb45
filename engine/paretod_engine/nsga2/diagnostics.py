"""Signs that a front of NSGA-II should not be trusted, each with the setting that would help."""

from functools import reduce

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.notices import Notice
from paretod_engine.nsga2.history import History
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import normalised, ranges

# With fewer generations than this, a search is little better than a random sample.
_FEW_GENERATIONS = 5
# The most evaluations that `bayesian` takes.
_BAYESIAN_BUDGET = 1_000
# The thresholds below were set so that converged runs of benchmarks/fronts draw no warning.
# A front has collapsed if no variable spans this share of its range and no objective this share of
# its size, or if it has so few designs.
_LEAST_SPAN, _MOST_COLLAPSED = 1e-5, 2
# The share of the objectives' ranges by which a front may still move at the end.
_MOST_MOVEMENT = 0.01
_LEAST_FEASIBLE_SHARE = 0.05
_MOST_COMPARED = 1_000


def budget_warnings(problem: Problem, budget: int, size: int) -> list[Notice]:
    """For a run from random designs, with `budget` evaluations and a population of `size`."""
    generations = max(budget // size - 1, 0)
    if generations >= _FEW_GENERATIONS or budget >= problem.space.size:
        return []
    made = {0: "no generation", 1: "one generation"}.get(generations, f"{generations} generations")
    fix = "use bayesian, which is made for small budgets, or give NSGA-II more evaluations"
    if budget > _BAYESIAN_BUDGET:
        fix = (
            "lower nsga2.population_size, give more evaluations, or use bayesian, which needs "
            f"no more than {_BAYESIAN_BUDGET:,}"
        )
    return [
        Notice(
            "small_budget",
            f"{budget:,} evaluations allow {made} after a first population of {size:,}, so this "
            f"front is little better than a random sample; {fix}",
        )
    ]


def front_warnings(
    problem: Problem, population: Designs, history: History, age: float, *, guided: bool
) -> list[Notice]:
    """For the front of `population`, after `age` times its size in evaluations."""
    front, found = front_of(population), []
    if len(front) == 0 or front.none_feasible:
        return []
    feasible, counted = history.tally.astype(int).tolist()
    if feasible < _LEAST_FEASIBLE_SHARE * counted:
        fix = "raise nsga2.generations, or give feasible designs as nsga2.initial_solutions"
        if problem.has_equalities:
            solve = "remove variables by" if problem.external else "set nsga2.refine, which solves"
            fix = f"{solve} the equalities, or widen their tolerance"
        found.append(
            Notice(
                "few_feasible",
                f"only {feasible:,} of {counted:,} evaluations were feasible, so this front may "
                f"be far from the true one; {fix}",
            )
        )
    if age < _FEW_GENERATIONS or counted >= problem.space.size:
        return found
    if (moved := _movement(history.samples[0], front.objectives)) > _MOST_MOVEMENT:
        amount = "more than its whole range" if moved >= 1 else f"{moved:.0%} of its range"
        found.append(
            Notice(
                "still_improving",
                f"the front was still improving at the end, by {amount} in the last "
                f"{age - history.ages[0]:.0f} generations; raise nsga2.generations or the limit "
                "that ended the run, or go on with nsga2.continue_from",
            )
        )
    elif not guided:
        found += collapse_warnings(problem, front, len(population))
    return found


def collapse_warnings(problem: Problem, front: Designs, size: int) -> list[Notice]:
    """For a feasible front. A small population or a discrete problem may rightly have few."""
    is_few = len(front) <= _MOST_COLLAPSED < size // 4 and problem.space.size == np.inf
    spans = ranges(problem.tight_space.to_unit(front.variables), 0.0)
    sizes = np.abs(front.objectives).max(axis=0)
    varying = ranges(front.objectives, 0.0)
    is_point = spans.max() < _LEAST_SPAN and (varying <= _LEAST_SPAN * sizes).all()
    if is_point or (is_few and varying.any()):
        state = f"the front has collapsed to {'one point' if is_point else 'two designs'}"
    elif not varying.any() and problem.space.size == np.inf:
        state = "all designs of the front have the same objective values"
    else:
        return []
    return [
        Notice(
            "collapsed_front",
            f"{state}; either the objectives hardly conflict, or the search is stuck, which "
            "another seed, tighter bounds or a larger nsga2.population_size would show",
        )
    ]


def _movement(earlier: Floats, front: Floats) -> float:
    """The mean amount, in all objectives at once, by which a front beats the earlier one.

    Designs that only trade places along a front count for nothing. 0 if there was no earlier one.
    """
    earlier = earlier[np.isfinite(earlier).all(axis=1)]
    if len(earlier) == 0:
        return 0.0
    if not (varies := ranges(front, 0.0) > 0).any():
        return 0.0
    some = front[:: len(front) // _MOST_COMPARED + 1]
    before, after = (normalised(it, front)[:, varies] for it in (earlier, some))
    # A column at a time, since NumPy is slow along a short axis.
    gains = reduce(np.minimum, map(np.subtract.outer, before.T, after.T))
    is_beaten = reduce(np.logical_and, map(np.greater.outer, earlier.T, earlier.T)).any(axis=1)
    return float(gains.max(axis=1).clip(0, 1)[~is_beaten].mean())
