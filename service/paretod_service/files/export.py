"""Fronts and evaluations as CSV that spreadsheets, pandas and `paretod select` all read."""

import csv
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TextIO

import numpy as np

from paretod import ParetoFront, v1
from paretod.common.front_arrays import as_built_marks
from paretod.common.tables.headings import AS_BUILT_HEADING, AS_BUILT_MARKS, guarded
from paretod.common.tables.headings import VIOLATION_HEADING as VIOLATION_HEADING
from paretod.common.tables.numerals import exact
from paretod.common.wording import directed as directed

if TYPE_CHECKING:
    from paretod_engine.problem import Problem


def write_front(
    file: TextIO, front: ParetoFront, delimiter: str = ",", *, details: bool = False
) -> None:
    """`details` adds a column for each constraint and output, after all the others."""
    header = [*front.variable_names, *directed(front.objective_names, front.maximize)]
    parts = [front.variables, front.objectives]
    columns = enumerate(map(front.variable_options.get, front.variable_names))
    options = {column: names for column, names in columns if names}
    if front.sampled_rows:
        options[len(header)] = AS_BUILT_MARKS
        header.append(AS_BUILT_HEADING)
        parts.append(as_built_marks(front)[:, None])
    if front.none_feasible:
        header.append(VIOLATION_HEADING)
        parts.append(front.violation[:, None])
    if details:
        # A reader that looks for a variable by its name must not find two.
        taken = {*front.variable_names, *front.output_names}
        header += [f"{n} (constraint)" if n in taken else n for n in front.constraint_names]
        header += front.output_names
        parts += [front.constraints, front.outputs]
    rows = ([exact(v) for part in row for v in part.tolist()] for row in zip(*parts, strict=True))
    _write(file, header, rows, delimiter, options)


def write_evaluations(
    file: TextIO, evaluations: Iterable[v1.Evaluation], problem: "Problem", delimiter: str = ","
) -> None:
    """The total violation is there so that `paretod select` never picks an infeasible row."""
    result_names = directed(problem.objective_names, problem.maximize)
    if problem.constraint_names:
        result_names += [*problem.constraint_names, VIOLATION_HEADING]
    result_names += problem.output_names

    def cells(told: v1.Evaluation) -> list[str]:
        results = [*told.objectives, *told.constraints]
        if told.constraints:
            violation, _ = problem.judge(np.array([told.objectives]), np.array([told.constraints]))
            results += violation.tolist()
        results += told.outputs
        return [
            str(told.id),
            *map(exact, told.variables),
            *(map(exact, results) if results else [""] * len(result_names)),
            guarded(" ".join(told.error.split())),
        ]

    header = ["id", *problem.variable_names, *result_names, "error"]
    options = {1 + column: names for column, names in problem.variable_options.items()}
    _write(file, header, map(cells, evaluations), delimiter, options)


def _write(
    file: TextIO,
    header: list[str],
    rows: Iterable[list[str]],
    delimiter: str,
    options: Mapping[int, Sequence[str]],
) -> None:
    """A column in `options` comes as positions, and is written as their names."""
    # Excel takes a file without the mark for the local code page.
    if not "".join(itertools.chain(header, *options.values())).isascii() and file.seekable():
        file.write("\ufeff")
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(guarded(" ".join(name.splitlines())) for name in header)
    for row in rows:
        for column, names in options.items():
            row[column] = guarded(names[int(row[column]) - 1])
        writer.writerow(row)
