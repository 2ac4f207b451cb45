"""A spec's known evaluations, checked against its problem."""

from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_KNOWN, check_limit
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.convert.front import variables_of


def to_known(evaluations: Sequence[v1.Evaluation], problem: Problem) -> Known:
    """Of a problem of formulas, only the variables are read."""
    if not evaluations:
        return Known()
    check_limit("known", len(evaluations), MAX_KNOWN, "evaluations")
    variables = variables_of(evaluations, problem, "known")
    problem.check_designs(variables, "known")
    told = np.full((len(evaluations), problem.measured.width), np.nan)
    for row, evaluation in enumerate(evaluations if problem.external else ()):
        poll()
        if not evaluation.error:
            told[row] = _told_values(evaluation, problem, f"known[{row}]")
    return Known.join(Known(variables, told))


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
