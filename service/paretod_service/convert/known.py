"""Results that a run starts from: those of its spec, and those of the run that it continues."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_KNOWN, check_limit
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.convert.experiments import Columns
from paretod_service.convert.front import variables_of


@dataclass(frozen=True)
class KnownResults:
    """The `MeasuredSource` of results that are all at hand."""

    known: Known

    def told(self, problem: Problem, variables: Floats) -> Floats:
        told, merged = np.full((len(variables), problem.measured.width), np.nan), self.known.merged
        merged.fill(told, merged.find(variables))
        return told

    def first(self, problem: Problem, count: int) -> Known:
        settled = self.known[:count].settled(problem)
        return settled[~settled.failed]


def to_known(evaluations: Sequence[v1.Evaluation], problem: Problem) -> Known:
    """Of a problem of formulas, only the variables are read."""
    if not evaluations:
        return Known()
    check_limit("known", len(evaluations), MAX_KNOWN, "evaluations")
    variables = variables_of(evaluations, problem, "known") + 0.0
    told = np.full((len(evaluations), problem.measured.width), np.nan)
    pending = np.zeros(len(evaluations), np.bool_)
    for row, it in enumerate(evaluations if problem.external else ()):
        poll()
        pending[row] = not (it.error or it.objectives or it.constraints or it.outputs)
        if not (it.error or pending[row]):
            told[row] = _told_values(it, problem, f"known[{row}]")
    needed = problem.measured.width - len(problem.measured.outputs)
    told[np.isinf(told[:, :needed]).any(axis=1)] = np.nan  # As in a Tell, it failed.
    return Known(variables, told, pending)


def from_known(known: Known, problem: Problem) -> list[v1.Evaluation]:
    """Undoes `to_known`."""
    evaluations = [v1.Evaluation(variables=design) for design in known.variables.tolist()]
    ends = np.cumsum([len(rows) for rows in problem.measured])[:-1]
    for it, told, failed, pending in zip(
        evaluations, known.told, known.failed, known.pending, strict=True
    ):
        if failed:
            it.error = "failed"
        elif not pending:
            it.objectives[:], it.constraints[:], it.outputs[:] = map(list, np.split(told, ends))
    return evaluations


def _told_values(evaluation: v1.Evaluation, problem: Problem, field: str) -> list[float]:
    values: list[float] = []
    for part, rows in problem.measured._asdict().items():
        given, everything = getattr(evaluation, part), problem.names_of(part)
        if len(given) == len(everything):
            values += [given[row] for row in rows]
        elif len(given) == len(rows):
            values += given
        else:
            others = f", or {len(everything)} for them all" * (len(everything) != len(rows))
            raise InputError(
                f"{field}.{part}",
                f"has {len(given)} values; give {len(rows)}, one for each that is told{others}",
            )
    return values


def carried_over(known: Known, earlier: Problem, problem: Problem) -> Known:
    """An earlier problem's rows in this one's columns, matched by name.

    A row that does not apply loses its design. None applies if a variable that varied is gone.
    """
    known, columns = known.shaped(earlier), Columns(problem)
    old = np.hstack([known.variables, known.told])
    rows = np.full((len(known), len(columns.names.names)), np.nan)
    applies = True
    for place, name in enumerate(Columns(earlier).names.names):
        column, values = columns.names.find(name), old[:, place]
        is_variable, options = place < earlier.variable_count, earlier.variable_options.get(place)
        if column is None or is_variable != (column < problem.variable_count):
            applies &= not (is_variable and len(np.unique(values)) > 1)
        elif options and column in problem.variable_options:
            for number, option in enumerate(options, 1):
                rows[values == number, column] = columns.option_number(column, option)
        elif not options and column not in problem.variable_options:
            rows[:, column] = values
    variables, told = np.hsplit(rows, [problem.variable_count])
    emptied = np.isnan(told).all(axis=1) & ~np.isnan(known.told).all(axis=1)
    variables[emptied | (not applies)] = np.nan
    return Known(problem.space.without_rounding(variables).copy(), told.copy(), known.pending)
