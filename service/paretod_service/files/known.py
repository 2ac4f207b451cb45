"""Designs that were already measured, from a table with a column for each variable and result."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from paretod import v1
from paretod.common.tables.columns import table_designs
from paretod.common.tables.headings import heading
from paretod.common.tables.numerals import is_missing
from paretod.common.tables.status import FAILED, status_columns
from paretod.common.tables.table import Table, folded
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from paretod_engine.problem import Problem


def checked_designs(table: Table, problem: "Problem", listed: str | None = None) -> Floats:
    """The table's designs, or an error with the line of the first that the problem cannot take."""
    values = table_designs(table, problem.variable_names, listed, problem.variable_options)
    values = problem.space.without_rounding(values)
    try:
        problem.check_designs(values, "")
    except InputError as error:
        row = table.rows[int(error.field[1 : error.field.index("]")])]
        raise InputError(table.source, f"line {row.line}: {error.cause}") from None
    return values


def known_evaluations(table: Table, problem: "Problem") -> list[v1.Evaluation]:
    """Leaves out rows that failed or hold no results, so that those designs may be tried again."""
    columns = _told_columns(table, problem)
    every = [column for part in columns.values() for column in part]
    states = [it for it in status_columns(table, conventional=False) if it.column not in every]
    rows = [
        row
        for row in table.rows
        if not any(state.reason(row.cells[state.column]) == FAILED for state in states)
        and not (every and all(is_missing(row.cells[column]) for column in every))
    ]
    if not rows:
        raise InputError(table.source, "has no row with results; give a file that has some")
    table = dataclasses.replace(table, rows=rows)
    parts = {"variables": checked_designs(table, problem)}
    parts |= {part: table.numbers(some) for part, some in columns.items() if some}
    return [
        v1.Evaluation(**dict(zip(parts, map(np.ndarray.tolist, values), strict=True)))
        for values in zip(*parts.values(), strict=True)
    ]


def _told_columns(table: Table, problem: "Problem") -> dict[str, list[int]]:
    if problem.external and not table.has_header:
        raise InputError(
            table.source, "has no header; add a first line that names each variable and result"
        )
    return {
        part: [_column(table, part, problem.names_of(part)[row]) for row in rows]
        for part, rows in problem.measured._asdict().items()
    }


def _column(table: Table, part: str, name: str) -> int:
    """By exact name if possible. Only an objective's heading may end in (min) or (max)."""
    headings = [heading(text) for text in table.names]
    marked = [(c, text) for c, (text, direction) in enumerate(headings) if direction is not None]
    plain = [(c, text) for c, (text, direction) in enumerate(headings) if direction is None]
    whole = list(enumerate(table.names))
    for candidates in (marked, plain, whole) if part == "objectives" else (plain, whole):
        for form in (str, folded):
            found = [column for column, text in candidates if form(text) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    table.source, f"has more than one column {quoted(name)}; rename one"
                )
    hint = suggestion(name, table.names) or "; add one with that heading"
    raise InputError(table.source, f"has no column for the {part[:-1]} {quoted(name)}{hint}")
