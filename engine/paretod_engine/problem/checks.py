"""Checks a statement. Its independent errors are reported together, so one try finds them all."""

import math
from collections.abc import Sequence

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, collected, quoted, together
from paretod_engine.formula.lowering import Formulas, lower_problem
from paretod_engine.formula.measured import Measured
from paretod_engine.formula.tokens import canonical, is_name
from paretod_engine.problem.data import data_array
from paretod_engine.problem.matrix import checked_matrix
from paretod_engine.scale.allowances import default_allowances
from paretod_engine.space import Space, build_space
from paretod_engine.statement import Constraint, Objective, Output, Statement
from paretod_engine.tolerances.checks import field_errors


def checked(statement: Statement) -> tuple[Space, Formulas]:
    """The statement's design space and its formulas. Raises InputError."""
    _check_sizes(statement)
    if statement.matrix is not None:
        if errors := _objective_errors(statement):
            raise together(errors)
        return checked_matrix(statement, statement.matrix)
    errors = _name_errors(statement)
    names_are_sound = not errors
    data: dict[str, Floats | None] = {}
    for row, entry in enumerate(statement.data):
        data[entry.name] = None
        with collected(errors):
            data[entry.name] = data_array(entry, f"problem.data[{row}]")
    space = _space(statement, data, errors)
    errors += _other_errors(statement) + field_errors(statement)
    formulas = None
    if names_are_sound and statement.variables:  # Or else every formula would add errors.
        with collected(errors):
            allowances = default_allowances if statement.scaled_tolerances else None
            formulas = lower_problem(statement, space, data, allowances)
    if errors or space is None or formulas is None:
        raise together(errors)
    return space, formulas


def only_linear(statement: Statement, space: Space, constraints: int) -> InputError | None:
    """Why no search but the linear one can take a sound statement, if that is so."""
    errors: list[InputError] = []
    with collected(errors):
        limits.check_limit("problem.variables", len(space.lower), limits.MAX_VARIABLES, "variables")
        most = limits.MAX_CONSTRAINT_MEMBERS
        limits.check_limit("problem.constraints", constraints, most, "constraints")
    starts = np.cumsum([0, *(variable.width for variable in statement.variables)])
    for side in ("lower", "upper"):
        is_open = np.isinf(getattr(space, side))
        if statement.matrix is not None and is_open.any():
            column = int(is_open.argmax())
            cause = f"is infinite for {quoted(statement.variable_names()[column])}; give a bound"
            errors.append(InputError(f"problem.matrix.{side}[{column}]", cause))
        for row in np.flatnonzero(is_open[starts[:-1]]).tolist():
            cause = "is missing; give both lower and upper, or a list of choices"
            errors.append(InputError(f"problem.variables[{row}].{side}", cause))
    return together(errors) if errors else None


def labels(items: Sequence[Objective | Constraint | Output], part: str, letter: str) -> list[str]:
    rows: dict[str, int] = {}
    for row, item in enumerate(items):
        field = f"problem.{part}[{row}].name"
        limits.check_limit(field, len(item.name), limits.MAX_NAME_LENGTH, "characters")
        label = item.name or f"{letter}{row + 1}"
        if rows.setdefault(label, row) != row:
            raise InputError(field, f"{quoted(label)} also names {part}[{rows[label]}]; rename one")
    return list(rows)


def _check_sizes(statement: Statement) -> None:
    """These stop all other checks, whose work they bound."""
    for part, limit in (
        ("objectives", limits.MAX_OBJECTIVES),
        ("constraints", limits.MAX_CONSTRAINTS),
        ("definitions", limits.MAX_DEFINITIONS),
        ("outputs", limits.MAX_OUTPUTS),
    ):
        limits.check_limit(f"problem.{part}", len(getattr(statement, part)), limit, part)
    limits.check_limit("problem.data", len(statement.data), limits.MAX_DATA_ENTRIES, "entries")
    values = sum(np.size(entry.values) for entry in statement.data)
    limits.check_limit("problem.data", values, limits.MAX_DATA_VALUES, "values")
    variables = sum(variable.width for variable in statement.variables)
    most = limits.MAX_LINEAR_VARIABLES if statement.linear_limits else limits.MAX_VARIABLES
    limits.check_limit("problem.variables", variables, most, "variables")
    limits.check_limit("problem.name", len(statement.name), limits.MAX_NAME_LENGTH, "characters")


def _name_errors(statement: Statement) -> list[InputError]:
    errors: list[InputError] = []
    taken: dict[str, str] = {}
    for part in ("variables", "data", "definitions"):
        for row, item in enumerate(getattr(statement, part)):
            with collected(errors):
                _check_name(item.name, f"problem.{part}[{row}].name", taken)
    return errors


def _check_name(name: str, field: str, taken: dict[str, str]) -> None:
    limits.check_limit(field, len(name), limits.MAX_NAME_LENGTH, "characters")
    if not is_name(name):
        raise InputError(
            field,
            f"{quoted(name)} is not a name; use letters, digits and underscores, "
            "and do not start with a digit",
        )
    if (other := taken.setdefault(canonical(name), field)) != field:
        raise InputError(field, f"{quoted(name)} is also {other}; rename one")


def _space(
    statement: Statement, data: dict[str, Floats | None], errors: list[InputError]
) -> Space | None:
    sound = {name: values for name, values in data.items() if values is not None}
    bounds = {name for it in statement.variables for name in (it.lower_data, it.upper_data)}
    if not bounds & (data.keys() - sound.keys()):
        with collected(errors):
            return build_space(statement.variables, sound, linear_limits=statement.linear_limits)
    return None


def _objective_errors(statement: Statement) -> list[InputError]:
    errors: list[InputError] = []
    if len(statement.objectives) < 2:
        cause = (
            f"there is {'only one' if statement.objectives else 'none'}, and a trade-off needs at "
            "least two objectives; add another, or use a single-objective optimiser"
        )
        errors.append(InputError("problem.objectives", cause))
    elif statement.external and not Measured.of(statement).width:
        cause = (
            "everything has a formula, so a client or a plug-in has nothing to tell; remove "
            "client_evaluated and plugin, or list what it computes under outputs"
        )
        errors.append(InputError("problem.objectives[0].formula", cause))
    return errors


def _other_errors(statement: Statement) -> list[InputError]:
    errors, taken = _objective_errors(statement), set(statement.variable_names())
    with collected(errors):
        taken.update(labels(statement.objectives, "objectives", "f"))
    with collected(errors):
        labels(statement.constraints, "constraints", "g")
    for row, constraint in enumerate(statement.constraints):
        if not 0 <= (constraint.tolerance or 0.0) < math.inf:
            cause = f"is {constraint.tolerance}; give a finite number, 0 or more"
            errors.append(InputError(f"problem.constraints[{row}].tolerance", cause))
    with collected(errors):
        _check_outputs(statement, taken)
    return errors


def _check_outputs(statement: Statement, taken: set[str]) -> None:
    for row, output in enumerate(statement.outputs):
        if not output.name or output.name in taken:
            cause = "also names a variable or an objective" if output.name else "is empty"
            raise InputError(f"problem.outputs[{row}].name", f"{cause}; give it a name of its own")
    labels(statement.outputs, "outputs", "")
