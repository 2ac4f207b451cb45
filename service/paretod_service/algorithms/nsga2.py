"""Builds NSGA-II."""

import numpy as np

from paretod_engine.nsga2 import AsynchronousNsga2, Nsga2, Nsga2Settings
from paretod_engine.search import UNLIMITED, Search
from paretod_engine.warm_start import best_designs
from paretod_service.algorithms.inputs import Inputs
from paretod_service.convert.front import variables_of


def build(inputs: Inputs) -> Search:
    problem, fields = inputs.problem, inputs.settings()
    if solutions := fields.get("initial_solutions"):
        fields["initial_solutions"] = variables_of(solutions, problem, "nsga2.initial_solutions")
    continued = inputs.start.front
    if inputs.spec.known:
        size = fields.get("population_size", Nsga2Settings.population_size)
        continued = best_designs(inputs.known(), size)
        if inputs.start.front is not None and not problem.external:
            continued = np.concatenate([continued, inputs.start.front])
    kind = AsynchronousNsga2 if fields.pop("asynchronous", False) else Nsga2
    settings = Nsga2Settings(**fields, continued=continued)
    limit = inputs.spec.limits.max_evaluations or UNLIMITED
    return kind(problem, settings, inputs.spec.seed, limit)
