"""A table's front with all its columns, so that requirements and reports can use any of them."""

import math
from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod.arrays import add_solutions
from paretod.common.tables.errors import FileError
from paretod.common.tables.front import TableFront
from paretod.common.tables.numerals import is_missing, is_number, readings
from paretod.common.tables.table import Table, folded

_TRUTHS = {"true": 1.0, "false": 0.0, "": math.nan}


def front_message(
    read: TableFront, requirements: Sequence[v1.Requirement] = (), *, keep_places: bool = False
) -> v1.Front:
    """The other columns become variables. A column of text becomes one with named options.

    Args:
        read: The table.
        requirements: Where one compares a column of true and false with a number, they are 1 and 0.
        keep_places: An infeasible design stands in for each skipped row, so that a pick's indices
            are the table's. Otherwise a variable says which row each design came from.
    """
    counted = {folded(it.name.removeprefix("variable:")) for it in requirements if _is_numeric(it)}
    table, front = read.table, read.front
    message = v1.Front(objective_names=front.objective_names, maximize=front.maximize)
    columns: list[Sequence[float]] = []
    if not keep_places and read.places[-1] >= len(read.places):
        message.variable_names.append("row in the file")
        columns.append([place + 1 for place in read.places])
    for name, column in read.others.items():
        cells = [row.cells[column] for row in table.rows]
        if not any(cells):
            continue
        message.variable_names.append(name)
        if column in table.numeric:
            columns.append(_numbers(table, column))
            continue
        if folded(name) in counted and {cell.lower() for cell in cells} <= _TRUTHS.keys():
            columns.append([_TRUTHS[cell.lower()] for cell in cells])
            continue
        positions = {text: place for place, text in enumerate(dict.fromkeys(cells), 1)}
        message.variable_options.add(variable=name, options=list(positions))
        columns.append([positions[cell] for cell in cells])
    variables = np.array(columns, np.float64).reshape(len(columns), len(front)).T
    rows, violation = np.arange(len(front)), front.violation
    if keep_places:
        every = np.arange(read.places[-1] + 1)
        rows = np.searchsorted(read.places, every)
        violation = np.where(np.isin(every, read.places), 0.0, 1.0)
    add_solutions(message, variables[rows], front.objectives[rows], violation)
    return message


def _is_numeric(requirement: v1.Requirement) -> bool:
    return all(map(is_number, [*requirement.one_of, *requirement.none_of]))


def _numbers(table: Table, column: int) -> list[float]:
    """A cell that is not a number becomes NaN, which meets no requirement."""
    try:
        return list(table.numbers([column])[:, 0])
    except FileError:
        read = (
            set() if is_missing(cell := row.cells[column]) else set(readings(cell).values())
            for row in table.rows
        )
        return [values.pop() if len(values) == 1 else math.nan for values in read]
