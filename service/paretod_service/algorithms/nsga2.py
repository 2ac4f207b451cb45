"""Builds NSGA-II."""

import numpy as np

from paretod_engine.errors import InputError
from paretod_engine.nsga2 import AsynchronousNsga2, Nsga2, Nsga2Settings
from paretod_engine.search import UNLIMITED, Search
from paretod_engine.search.warm_start import best_designs
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_service.algorithms.inputs import Inputs
from paretod_service.convert.front import variables_of
from paretod_service.kernels import groups


def build(inputs: Inputs) -> Search:
    problem, fields = inputs.problem, inputs.settings()
    if solutions := fields.get("initial_solutions"):
        fields["initial_solutions"] = variables_of(solutions, problem, "nsga2.initial_solutions")
    continued = inputs.start.front
    if inputs.spec.known:
        size = fields.get("population_size", Nsga2Settings.population_size)
        continued = best_designs(inputs.known(), size)
        if (front := inputs.start.front) is not None:
            continued = np.concatenate(
                [continued, front[inputs.start.known.settled(problem).find(front) < 0]]
            )
    asynchronous, refine = fields.pop("asynchronous", False), fields.pop("refine", False)
    may_settle = fields.pop("stop_when_settled", False) and "generations" not in fields
    settings = Nsga2Settings(**fields, continued=continued)
    limit = inputs.spec.limits.max_evaluations or UNLIMITED
    if not refine:
        kind = AsynchronousNsga2 if asynchronous else Nsga2
        return kind(problem, settings, inputs.spec.seed, limit)
    if problem.external:
        raise InputError(
            "nsga2.refine",
            "needs formulas to differentiate, and a client or a plug-in evaluates this problem; "
            "write it all as formulas, or leave refine out",
        )
    if asynchronous:
        raise InputError(
            "nsga2.refine",
            "does not go with asynchronous, which gains nothing on formulas; remove one of them",
        )
    if linear_program(problem) is not None:
        from paretod_service.algorithms.linear import in_place_of_refinement

        return in_place_of_refinement(inputs, settings)
    from paretod_engine.refine import RefinedNsga2

    groups.expect(groups.EVOLUTION, groups.REFINEMENT, *[groups.REPAIR] * problem.has_equalities)
    return RefinedNsga2(problem, settings, inputs.spec.seed, limit, stop_when_settled=may_settle)
