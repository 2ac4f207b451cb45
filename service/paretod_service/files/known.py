"""Designs that were already measured, from a table with a column for each variable and result."""

from typing import TYPE_CHECKING

from paretod import v1
from paretod.common.tables.columns import table_designs
from paretod.common.tables.reading import read_table
from paretod.common.tables.table import Table
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_service.files.experiments import Reading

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


def known_evaluations(
    data: bytes, source: str, problem: "Problem", reading: Reading
) -> list[v1.Evaluation]:
    """The rows of a table, but for those that it excludes. The server judges the rest."""
    # Imported here, since they load the engine and every command loads this module.
    from paretod_service.convert.experiments import Columns
    from paretod_service.convert.known import from_known
    from paretod_service.files.experiments.layout import Layout, find_layout, matched
    from paretod_service.files.experiments.reading import read_experiments

    columns = Columns(problem)
    layout = find_layout(data, source, columns, reading)
    if len(layout.columns) < len(columns.names.names):  # Another tool's names, or none at all.
        table = read_table(data, source, **vars(reading))
        if not problem.external:
            designs = table_designs(table, problem.variable_names, None, problem.variable_options)
            return [v1.Evaluation(variables=design) for design in designs.tolist()]
        if not table.has_header:
            cause = "has no header; add a first line that names each variable and result"
            raise InputError(source, cause)
        layout = Layout(table, matched(table.names, columns, source))
        layout.require(columns.names.names)
    rows = [it for it in read_experiments(layout, columns).values() if not it.excluded]
    if not rows:
        raise InputError(source, "has no row with results; give a file that has some")
    return from_known(columns.known(rows)[0], problem)
