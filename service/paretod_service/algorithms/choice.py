"""The defaults that depend on the problem. They are written into the spec before it is stored,
so that a run goes on as it began even if a later version would choose otherwise."""

from paretod import v1
from paretod_engine.bayesian import settings as bayesian
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.linearisation import linear_program

_SMALL_BUDGET = 500  # Five generations of NSGA-II, which do little better than chance.


def choose_algorithm(spec: v1.RunSpec, problem: Problem) -> None:
    if problem.has_scaled_tolerances:
        spec.scaled_tolerances = True
    named = spec.WhichOneof("algorithm")
    is_open = named == "nsga2" and not (spec.nsga2.HasField("refine") or spec.nsga2.asynchronous)
    if is_open and not problem.external and problem.has_equalities:
        spec.nsga2.refine = True
    if named is not None:
        return
    budget = spec.limits.max_evaluations
    if problem.external and 0 < budget <= _SMALL_BUDGET and bayesian.takes(problem):
        spec.bayesian.evaluations = budget
    elif problem.external:
        spec.nsga2.SetInParent()
    elif linear_program(problem) is not None:
        spec.linear.SetInParent()
    else:
        spec.nsga2.refine = spec.nsga2.stop_when_settled = True
