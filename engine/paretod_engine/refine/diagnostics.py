"""Signs that a refined front should not be trusted, each with what would help."""

import numpy as np

from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.notices import Notice
from paretod_engine.nsga2 import Nsga2
from paretod_engine.nsga2.diagnostics import collapse_warnings
from paretod_engine.problem import Problem
from paretod_engine.refine.choice import fair_front, plain
from paretod_engine.refine.coverage import lags
from paretod_engine.refine.refiner import BY_ALLOWANCE, Refiner
from paretod_engine.scale.objectives import normalised
from paretod_engine.solvers.choice import MOST_NODES
from paretod_engine.solvers.nonlinear.program import MOST_COLUMNS

# Shares of the front's ranges. Once refinement has gained the first, doubts about evolution's front
# are stale. They are too if it has gained less than the second since the pass before the last.
_LEFT_BEHIND, _SETTLED = 0.02, 0.005
# Aims past the border of a front may well fail. This share of failures is the solver's own.
_MOST_FAILURES = 0.25
_MOST_COMPARED = 200


def diagnose(
    evolution: Nsga2, evolved: Designs, refiner: Refiner | None, *, guided: bool
) -> list[Notice]:
    """For a run that has ended. `evolved` is evolution's front. `refiner` is None if none ran."""
    problem, doubts = evolution.problem, evolution.doubts()
    # With equalities, evolution's cure for few feasible designs is the refinement that has run.
    cured = ("few_feasible",) if problem.has_equalities else ()
    theirs = [doubt for doubt in doubts if doubt.code not in cured]
    if refiner is None or len(refiner.designs) == 0:
        is_short = len(theirs) < len(doubts) or evolved.none_feasible
        if is_short and problem.constraint_names:
            theirs.append(_why_unrefined(problem, refiner))
        return theirs
    found = _solver_warnings(refiner)
    if guided:
        return found
    front = fair_front(Designs.join(refiner.designs, plain(evolved)), problem)
    if collapsed := collapse_warnings(problem, front, evolution.size):
        return found + collapsed
    if _gain(problem, refiner.designs, refiner.earlier) < _SETTLED:
        return found
    if _gain(problem, refiner.designs, evolved) > _LEFT_BEHIND:
        return found
    return found + [doubt for doubt in theirs if doubt.code != "collapsed_front"]


def _solver_warnings(refiner: Refiner) -> list[Notice]:
    found = []
    if refiner.cut_short or refiner.is_busy:
        found.append(
            Notice(
                "refinement_unfinished",
                f"{_limit_reached(refiner)} before it had finished, so the front may have gaps or "
                f"fall short of the true one; {_way_on(refiner)}",
            )
        )
    failures, solves = refiner.tasks.failures, refiner.tasks.solves
    if failures > max(_MOST_FAILURES * solves, 2):
        found.append(
            Notice(
                "solves_failed",
                f"{failures:,} of refinement's {solves:,} solves did not "
                "converge, so the front may have gaps or fall short of the true one; compare it "
                "with that of another seed, or check it with certify",
            )
        )
    return found


def _limit_reached(refiner: Refiner) -> str:
    if refiner.cut_short == BY_ALLOWANCE:
        return "refinement used up the work that one run allows it"
    return "refinement reached a limit of the run"


def _way_on(refiner: Refiner) -> str:
    higher = "" if refiner.cut_short == BY_ALLOWANCE else "raise that limit, or "
    return f"{higher}go on with nsga2.continue_from"


def _why_unrefined(problem: Problem, refiner: Refiner | None) -> Notice:
    start = "give feasible designs as nsga2.initial_solutions"
    if refiner is None and (
        problem.graph_size > MOST_NODES or problem.variable_count >= MOST_COLUMNS
    ):
        return Notice(
            "too_large_to_refine",
            "the model is too large to refine, and evolution alone seldom meets its constraints, "
            f"so this result may be far from the true front; make the model smaller, or {start}",
        )
    if refiner is not None and (refiner.cut_short or refiner.is_busy):
        return Notice(
            "refinement_unfinished",
            f"{_limit_reached(refiner)} before it found a feasible design, so one may yet exist; "
            f"{_way_on(refiner)}, or {start}",
        )
    return Notice(
        "nothing_feasible",
        "refinement found no design that meets the constraints; check that they can all hold, "
        f"widen the tolerance of any equality, or {start}",
    )


def _gain(problem: Problem, refined: Designs, other: Designs) -> float:
    """How far another front is from covering the refined one, on average, in its ranges."""
    if len(other) == 0 or other.none_feasible:
        return np.inf
    log = problem.log_axes(refined) & (other.objectives * problem.signs > 0).all(axis=0)
    ours, theirs = (on_axes(it.objectives, log) for it in (refined, other))
    ours, theirs = ours[thin(ours, _MOST_COMPARED)], theirs[thin(theirs, _MOST_COMPARED)]
    return float(lags(normalised(theirs, ours), normalised(ours)).mean())
