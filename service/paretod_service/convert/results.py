"""What a client or a plug-in reports about designs."""

import math
from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.designs import FAILED
from paretod_engine.errors import InputError, quoted
from paretod_engine.problem import Problem
from paretod_engine.warm_start import Known
from paretod_service.limits import MAX_ERROR_LENGTH


def checked_results(results: Sequence[v1.Result], problem: Problem) -> list[v1.Result]:
    """The results as they are stored: with an error exactly when the evaluation failed."""
    names = {
        part: [problem.names_of(part)[row] for row in rows]
        for part, rows in problem.told._asdict().items()
    }
    counts = tuple(map(len, problem.told))
    return [
        result if _is_sound(result, counts) else _checked(result, names, f"results[{row}]")
        for row, result in enumerate(results)
    ]


def _is_sound(result: v1.Result, counts: tuple[int, ...]) -> bool:
    """The usual case, which is stored as it came. Slicing is the quick way to read a field."""
    poll()
    result.DiscardUnknownFields()
    objectives, constraints = result.objectives[:], result.constraints[:]
    return (
        not result.error
        and (len(objectives), len(constraints), len(result.outputs)) == counts
        and math.isfinite(sum(objectives) + sum(constraints))
    )


def _checked(result: v1.Result, told: dict[str, list[str]], field: str) -> v1.Result:
    if result.error:
        return v1.Result(id=result.id, error=result.error[:MAX_ERROR_LENGTH])
    error = ""
    for part, names in told.items():
        values, kind = getattr(result, part), part.removesuffix("s")
        if len(values) != len(names):
            raise InputError(
                f"{field}.{part}",
                f"has {len(values)} values; give {len(names)}, one for each {kind} without a "
                "formula, or set error",
            )
        # An output only fails an evaluation through a formula that uses it.
        for name, value in zip(names, values, strict=True) if part != "outputs" else ():
            if not (error or math.isfinite(value)):
                error = f"{kind} {quoted(name)} is {value}"
    return v1.Result(id=result.id, error=error, **{part: getattr(result, part) for part in told})


def mark_failed_formulas(
    results: Sequence[v1.Result], designs: dict[int, Floats], problem: Problem
) -> None:
    """Sets the error of each result from which an objective or a constraint is not finite."""
    if results := [result for result in results if result.id in designs and not result.error]:
        variables = np.array([designs[result.id] for result in results])
        worked_out = problem.from_told(variables, told_values(results, problem))
        for row in np.flatnonzero(worked_out.violation == FAILED).tolist():
            results[row].error = problem.first_not_finite(worked_out, row)


def told_values(results: Sequence[v1.Result | v1.Evaluation | None], problem: Problem) -> Floats:
    """A row for each stored result, and NaN for a failed or a missing one."""
    told = np.full((len(results), problem.told.width), np.nan)
    for row, result in enumerate(results):
        if result is not None and not result.error:
            told[row] = result.objectives[:] + result.constraints[:] + result.outputs[:]
    return told


def known_from(stored: Sequence[v1.Evaluation], problem: Problem) -> Known:
    """The stored evaluations that succeeded."""
    stored = [evaluation for evaluation in stored if not evaluation.error]
    variables = np.array([evaluation.variables[:] for evaluation in stored], np.float64)
    return Known(variables.reshape(-1, problem.variable_count), told_values(stored, problem))


def complete(stored: Sequence[v1.Evaluation], problem: Problem) -> None:
    """Adds to stored evaluations, which hold what was told, the values that have formulas."""
    if not (stored := [one for one in stored if one.objectives or one.constraints or one.outputs]):
        return
    variables = np.array([one.variables[:] for one in stored], np.float64)
    told = np.array([[*one.objectives, *one.constraints, *one.outputs] for one in stored])
    objectives = problem.from_told(variables, told).objectives * problem.signs
    for one, *values in zip(stored, objectives, *problem.details(variables, told), strict=True):
        one.objectives[:], one.constraints[:], one.outputs[:] = (row.tolist() for row in values)
