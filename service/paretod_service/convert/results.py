"""What a client or a plug-in reports about designs."""

import math
from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.designs import Designs
from paretod_engine.errors import InputError, quoted
from paretod_engine.problem import Problem
from paretod_service.limits import MAX_ERROR_LENGTH


def checked_result(result: v1.Result, problem: Problem, field: str) -> v1.Result:
    """The result as it is stored: with an error exactly when the evaluation failed."""
    if result.error:
        return v1.Result(id=result.id, error=result.error[:MAX_ERROR_LENGTH])
    error = ""
    for part, values, names in (
        ("objective", result.objectives, problem.objective_names),
        ("constraint", result.constraints, problem.constraint_names),
    ):
        if len(values) != len(names):
            raise InputError(
                f"{field}.{part}s",
                f"has {len(values)} values; give {len(names)}, one for each {part}, or set error",
            )
        for name, value in zip(names, values, strict=True):
            if not (error or math.isfinite(value)):
                error = f"{part} {quoted(name)} is {value}"
    return v1.Result(
        id=result.id, objectives=result.objectives, constraints=result.constraints, error=error
    )


def to_designs(variables: Floats, results: Sequence[v1.Result], problem: Problem) -> Designs:
    objectives = np.full((len(results), problem.objective_count), np.nan)
    constraints = np.zeros((len(results), len(problem.constraint_names)))
    for row, result in enumerate(results):
        if not result.error:
            objectives[row], constraints[row] = result.objectives[:], result.constraints[:]
    return problem.from_results(variables, objectives, constraints)
