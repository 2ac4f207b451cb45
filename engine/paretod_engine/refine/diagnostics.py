"""Signs that a refined front should not be trusted, each with what would help."""

import numpy as np

from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.notices import Notice
from paretod_engine.nsga2 import Nsga2
from paretod_engine.problem import Problem
from paretod_engine.refine.refiner import Refiner
from paretod_engine.solvers.choice import MOST_NODES
from paretod_engine.solvers.nonlinear.program import MOST_COLUMNS

# Once refinement has gained this share of the range, doubts about evolution's front are stale.
_LEFT_BEHIND = 0.02
# They are too if the refined front has gained less than this since the pass before the last.
_SETTLED = 0.005
_MOST_COMPARED = 200


def diagnose(
    problem: Problem, evolution: Nsga2, refiner: Refiner | None, *, guided: bool
) -> list[Notice]:
    """For a run that has ended. `refiner` is None if there was no refinement."""
    # With equalities, evolution's cure for few feasible designs is the refinement that has run.
    cured = ("few_feasible",) if problem.equalities.any() else ()
    theirs = [doubt for doubt in evolution.doubts() if doubt.code not in cured]
    if refiner is None or len(refiner.designs) == 0:
        is_short = len(theirs) < len(evolution.doubts()) or evolution.front().none_feasible
        if is_short and problem.constraint_names:
            theirs.append(_why_unrefined(problem, refiner))
        return theirs
    found = []
    if refiner.cut_short or refiner.is_busy:
        found.append(
            Notice(
                "refinement_unfinished",
                "refinement reached a limit before it had finished, so the front may have gaps or "
                "fall short of the true one; raise any limit that the run has, or go on with "
                "nsga2.continue_from",
            )
        )
    if unfinished := refiner.solver.unfinished:
        found.append(
            Notice(
                "branching_unfinished",
                f"branching on the integers stopped before it was sure of {unfinished:,} of its "
                "designs, so better ones may exist; tighter bounds on the variables would help",
            )
        )
    if refiner.solver.is_global or guided or _gain(refiner.designs, refiner.earlier) < _SETTLED:
        return found
    is_stale = _gain(refiner.designs, evolution.front()) > _LEFT_BEHIND
    return found if is_stale else found + theirs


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
            "refinement reached a limit before it found a feasible design, so one may yet exist; "
            f"raise any limit that the run has, make the model smaller, or {start}",
        )
    return Notice(
        "nothing_feasible",
        "refinement found no design that meets the constraints; check that they can all hold, "
        f"widen the tolerance of any equality, or {start}",
    )


def _gain(refined: Designs, evolved: Designs) -> float:
    """How far another front is from covering the refined one, on average, in its ranges."""
    if len(evolved) == 0 or evolved.none_feasible:
        return np.inf
    ours, theirs = (
        it.objectives[thin(it.objectives, _MOST_COMPARED)] / 2 for it in (refined, evolved)
    )
    span = np.ptp(ours, axis=0)
    if not span.all():
        return _SETTLED  # Neither settled nor left behind, so that a collapse is reported.
    with np.errstate(over="ignore"):
        return float(((theirs - ours[:, np.newaxis]) / span).max(axis=2).min(axis=1).mean())
