"""Runs an algorithm on a problem that has tolerances."""

from collections.abc import Callable
from dataclasses import replace

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED, Search
from paretod_service.algorithms.inputs import Inputs
from paretod_service.algorithms.table import algorithm_of, those_with


def with_tolerances(build: Callable[[Inputs], Search], inputs: Inputs) -> Search:
    """Beside a simulator each result is checked as it comes, so any search will do as it is."""
    problem, algorithm, limits = inputs.problem, algorithm_of(inputs.spec), inputs.spec.limits
    if problem.as_built is not None and not algorithm.tolerances:
        raise InputError(
            algorithm.name,
            "cannot bound how far a front with tolerances is from the best one; use "
            f"{those_with('tolerances')}, where each design is still proved to hold as built, or "
            "remove the tolerances",
        )
    if problem.as_built is None or problem.external:
        return build(inputs)
    from paretod_engine.robust import RobustSearch

    def build_round(problem: Problem, designs: Floats | None, budget: int) -> Search:
        spec = v1.RunSpec()
        spec.CopyFrom(inputs.spec)
        if limits.max_evaluations:
            spec.limits.max_evaluations = budget
        start = inputs.start if designs is None else inputs.start._replace(front=designs)
        return build(replace(inputs, spec=spec, problem=problem, start=start))

    budget = min(limits.max_evaluations or UNLIMITED, UNLIMITED)
    return RobustSearch(problem, build_round, budget, limits.stall_generations)
