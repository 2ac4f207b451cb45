"""What a client or a plug-in reports about designs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paretod import v1
from paretod.common.packing import unpack
from paretod.common.values import Counts
from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError, quoted
from paretod_engine.fronts.designs import FAILED
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.limits import MAX_ERROR_LENGTH

_LISTED = 5  # Ids that a notice names.


class Checked(NamedTuple):
    """Results as they are stored."""

    ids: list[int]
    told: Floats  # A row for each id, which is NaN where the evaluation failed.
    failures: dict[int, v1.Result]  # By row. Each has an error, and any values that were told.
    listed: int  # How many of the rows came as Results. The rest came packed.

    def id_field(self, row: int) -> str:
        return f"results[{row}].id" if row < self.listed else f"packed.ids[{row - self.listed}]"


def checked_results(request: v1.TellRequest, problem: Problem) -> Checked:
    listed, packed, width = request.results, request.packed, problem.measured.width
    values, count = packed.values, len(packed.ids)
    if len(values) != 8 * width * count:
        raise InputError(
            "packed.values",
            f"has {len(values)} bytes; give {8 * width * count}, which is {width} doubles for each "
            "id, one for each objective, constraint and output without a formula",
        )
    ids = [result.id for result in listed] + packed.ids[:]
    checked = Checked(ids, np.zeros((len(ids), width)), {}, len(listed))
    checked.told[len(listed) :] = np.frombuffer(values, "<f8").reshape(count, width)
    counts = tuple(map(len, problem.measured))
    for row, result in enumerate(listed):
        poll()
        if result.error:
            checked.failures[row] = v1.Result(id=result.id, error=result.error[:MAX_ERROR_LENGTH])
            continue
        f, g, outputs = result.objectives[:], result.constraints[:], result.outputs[:]
        if (len(f), len(g), len(outputs)) != counts:
            _refuse_counts(result, problem, f"results[{row}]")
        checked.told[row] = f + g + outputs
    # An output only fails an evaluation through a formula that uses it.
    finite = np.isfinite(checked.told[:, : width - counts[2]])
    if not finite.all():
        columns = list(problem.measured.columns())
        for row in np.flatnonzero(~finite.all(axis=1)).tolist():
            poll()
            part, place = columns[column := int(finite[row].argmin())]
            name, value = quoted(problem.names_of(part)[place]), float(checked.told[row, column])
            _fail(checked, row, f"{part.removesuffix('s')} {name} is {value}", problem)
    if checked.failures:
        checked.told[list(checked.failures)] = np.nan
    return checked


def contradictions(checked: Checked, kept: Mapping[int, bytes]) -> list[Notice]:
    """Names the results that were ignored, since their designs already had other results."""
    rows = [row for row, design_id in enumerate(checked.ids) if design_id in kept]
    first, told = (
        unpack([kept[checked.ids[row]] for row in rows], checked.told.shape[1]),
        checked.told[rows],
    )
    differs = ((first != told) & ~(np.isnan(first) & np.isnan(told))).any(axis=1)
    if not (ids := [str(checked.ids[rows[place]]) for place in np.flatnonzero(differs).tolist()]):
        return []
    more = f" and {len(ids) - _LISTED:,} more" if len(ids) > _LISTED else ""
    text = (
        f"Ignored the result for design {', '.join(ids[:_LISTED])}{more}: another was told before, "
        "and the first counts. To correct one, export the results, edit them, and give them to a "
        "new run as known."
    )
    return [Notice("result_ignored", text)]


def _refuse_counts(result: v1.Result, problem: Problem, field: str) -> None:
    for part, rows in problem.measured._asdict().items():
        if (count := len(getattr(result, part))) != len(rows):
            raise InputError(
                f"{field}.{part}",
                f"has {count} values; give {len(rows)}, one for each {part.removesuffix('s')} "
                "without a formula, or set error",
            )


def _fail(checked: Checked, row: int, error: str, problem: Problem) -> None:
    """The values that were told are kept with the error, for exports."""
    f, g, outputs = Counts(*map(len, problem.measured)).split(checked.told[row].tolist())
    checked.told[row] = np.nan
    checked.failures[row] = v1.Result(
        id=checked.ids[row], objectives=f, constraints=g, outputs=outputs, error=error
    )


def mark_failed_formulas(checked: Checked, designs: dict[int, bytes], problem: Problem) -> None:
    """Fails each result from which an objective or a constraint is not finite."""
    rows = [
        row for row, i in enumerate(checked.ids) if i in designs and row not in checked.failures
    ]
    if rows:
        variables = unpack([designs[checked.ids[row]] for row in rows], problem.variable_count)
        worked_out = problem.from_told(variables, checked.told[rows])
        for place in np.flatnonzero(worked_out.violation == FAILED).tolist():
            _fail(checked, rows[place], problem.first_not_finite(worked_out, place), problem)


def known_from(stored: Sequence[v1.Evaluation], problem: Problem) -> Known:
    variables = np.array([evaluation.variables[:] for evaluation in stored], np.float64)
    failed = [np.nan] * problem.measured.width
    told = np.array(
        [failed if it.error else [*it.objectives, *it.constraints, *it.outputs] for it in stored]
    )
    return Known(
        variables.reshape(len(stored), problem.variable_count),
        told.reshape(len(stored), problem.measured.width),
    )


def complete(stored: Sequence[v1.Evaluation], problem: Problem) -> None:
    """Adds to stored evaluations, which hold what was told, the values that have formulas."""
    if not (stored := [one for one in stored if one.objectives or one.constraints or one.outputs]):
        return
    variables = np.array([one.variables[:] for one in stored], np.float64)
    told = np.array([[*one.objectives, *one.constraints, *one.outputs] for one in stored])
    objectives = problem.from_told(variables, told).objectives * problem.signs
    for one, *values in zip(stored, objectives, *problem.details(variables, told), strict=True):
        one.objectives[:], one.constraints[:], one.outputs[:] = (row.tolist() for row in values)
