"""Problems, and the catalogue of built-in ones."""

import dataclasses
from typing import Any

import numpy as np
from google.protobuf.message import Message

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_DATA_VALUES, MAX_MATRIX_ENTRIES, check_limit
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import BUILTIN_NAMES, builtin
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.space import Variable
from paretod_engine.statement import (
    Constraint,
    Data,
    Definition,
    Matrix,
    Objective,
    Output,
    Statement,
    WeightedSum,
)
from paretod_service.convert.fields import set_fields
from paretod_service.limits import MAX_LINEAR_NAMES_BYTES, MAX_NAMES_BYTES


def to_problem(
    message: v1.Problem, *, scaled_tolerances: bool = True, linear_limits: bool = True
) -> Problem:
    """With `linear_limits`, a linear model may be larger than others, and leave bounds out."""
    read = _builtin if message.builtin else _matrix if message.HasField("matrix") else _written_out
    statement = read(message)
    linear_limits &= not statement.external
    problem = Problem(
        dataclasses.replace(
            statement, scaled_tolerances=scaled_tolerances, linear_limits=linear_limits
        )
    )
    names = (*problem.variable_names, *problem.objective_names, *problem.constraint_names)
    size = len("   ".join(("", *names)).encode())
    for column, options in problem.variable_options.items():
        size += sum(len(name.encode()) + 3 for name in (problem.variable_names[column], *options))
    is_special = problem.only_linear is not None or size > MAX_NAMES_BYTES
    is_linear = is_special and linear_limits and linear_program(problem) is not None
    if problem.only_linear and not is_linear:
        raise problem.only_linear
    most = MAX_LINEAR_NAMES_BYTES if is_linear else MAX_NAMES_BYTES
    check_limit("problem.variables", size, most, "bytes of names")
    return problem


def _matrix(message: v1.Problem) -> Statement:
    if extra := list(set_fields(message, skip=("name", "matrix"))):
        cause = "cannot be combined with matrix, which holds the whole model; keep one of them"
        raise InputError(f"problem.{extra[0]}", cause)
    matrix = message.matrix
    check_limit("problem.matrix.values", len(matrix.values), MAX_MATRIX_ENTRIES, "entries")

    def arrays(source: Message, kind: type, *names: str) -> dict[str, Any]:
        return {name: np.array(getattr(source, name)[:], kind) for name in names}

    sums = [
        WeightedSum(offset=it.offset, **arrays(it, int, "columns"), **arrays(it, float, "values"))
        for it in matrix.objectives
    ]
    return Statement(
        name=message.name,
        variables=(),
        objectives=[Objective(name=it.name, maximize=it.maximize) for it in matrix.objectives],
        matrix=Matrix(
            variable_names=matrix.variable_names[:],
            constraint_names=matrix.constraint_names[:],
            objectives=sums,
            **arrays(matrix, int, "integers", "row_starts", "columns"),
            **arrays(matrix, float, "lower", "upper", "constraint_lower", "constraint_upper"),
            **arrays(matrix, float, "values"),
        ),
    )


def _builtin(message: v1.Problem) -> Statement:
    given = set_fields(message, skip=("name", "builtin"))
    if extra := [name for name in given if not name.endswith("_count")]:
        raise InputError(
            f"problem.{extra[0]}",
            "cannot be combined with builtin; to change a built-in, start from its full form, "
            "which ListProblems and `paretod problems` give",
        )
    statement = builtin(message.builtin, **given)
    return dataclasses.replace(statement, name=message.name or statement.name)


def _written_out(message: v1.Problem) -> Statement:
    for count in ("variable_count", "objective_count"):
        if count in set_fields(message):
            raise InputError(f"problem.{count}", "only scales a builtin; remove it")
    check_limit(
        "problem.data", sum(len(it.values) for it in message.data), MAX_DATA_VALUES, "values"
    )
    if not (message.variables or message.objectives):
        raise InputError("problem", "is empty; name a builtin, or give variables and objectives")
    if message.client_evaluated and message.plugin:
        raise InputError("problem.plugin", "cannot be combined with client_evaluated; keep one")
    return Statement(
        name=message.name,
        variables=[
            Variable(name=v.name, **set_fields(v, skip=("name",))) for v in message.variables
        ],
        definitions=[
            Definition(name=d.name, formula=d.formula, **set_fields(d, skip=("name", "formula")))
            for d in message.definitions
        ],
        data=[_data(entry) for entry in message.data],
        objectives=[Objective(**set_fields(objective)) for objective in message.objectives],
        constraints=[Constraint(**set_fields(constraint)) for constraint in message.constraints],
        outputs=[Output(**set_fields(output)) for output in message.outputs],
        external=message.client_evaluated or bool(message.plugin),
    )


def _data(entry: v1.Data) -> Data:
    values = np.fromiter(entry.values, np.float64, len(entry.values))
    return Data(name=entry.name, values=values, **set_fields(entry, skip=("name", "values")))


def builtin_problems() -> list[v1.Problem]:
    stated = [dataclasses.asdict(builtin(name)) for name in BUILTIN_NAMES]
    for fields in stated:
        del fields["scaled_tolerances"], fields["linear_limits"]  # These belong to a run.
    return [v1.Problem(client_evaluated=fields.pop("external"), **fields) for fields in stated]
