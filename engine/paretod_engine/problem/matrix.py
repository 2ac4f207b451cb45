"""Checks a model that is given as arrays, and writes the graph that its formulas would have."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.cancellation import poll
from paretod_engine.errors import InputError, quoted
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_ORIGIN, GraphBuilder, Value
from paretod_engine.formula.graph import EXACT
from paretod_engine.formula.lowering import Compared, Formulas
from paretod_engine.formula.measured import Measured
from paretod_engine.scale.allowances import default_allowances
from paretod_engine.space import Space
from paretod_engine.statement import Matrix, Statement

_FIELD = "problem.matrix"


def checked_matrix(statement: Statement, matrix: Matrix) -> tuple[Space, Formulas]:
    """A row without a finite side is no constraint, and is left out. Raises InputError."""
    count, rows = len(matrix.lower), len(matrix.constraint_lower)
    limits.check_limit(f"{_FIELD}.lower", count, limits.MAX_LINEAR_VARIABLES, "variables")
    limits.check_limit(f"{_FIELD}.constraint_lower", rows, limits.MAX_LINEAR_CONSTRAINTS, "rows")
    if count == 0:
        raise InputError(f"{_FIELD}.lower", "is empty; give a bound, or -Infinity, for each column")
    _check_names(matrix.variable_names, count, "variable_names")
    _check_names(matrix.constraint_names, rows, "constraint_names")
    names = list(matrix.constraint_names) or [f"g{row + 1}" for row in range(rows)]
    _check_range(matrix.constraint_lower, matrix.constraint_upper, names, "constraint_")
    _check_range(matrix.lower, matrix.upper, statement.variable_names(), "")
    _check_terms(matrix.columns, matrix.values, count, _FIELD)
    _check_columns(matrix.integers, count, f"{_FIELD}.integers")
    for place, objective in enumerate(matrix.objectives):
        field = f"{_FIELD}.objectives[{place}]"
        _check_terms(objective.columns, objective.values, count, field)
        if not math.isfinite(objective.offset):
            raise InputError(f"{field}.offset", f"is {objective.offset}; give a finite number")
    starts = matrix.row_starts if len(matrix.row_starts) else np.zeros(1, np.int64)
    is_whole = len(starts) == rows + 1 and [starts[0], starts[-1]] == [0, len(matrix.values)]
    if not is_whole or (np.diff(starts) < 0).any():
        raise InputError(
            f"{_FIELD}.row_starts",
            f"must have {rows + 1:,} entries that never fall, from 0 to {len(matrix.values):,}",
        )
    space = _space(statement, matrix)
    return space, _formulas(statement, matrix, space, names)


def _check_names(names: Sequence[str], count: int, part: str) -> None:
    field = f"{_FIELD}.{part}"
    if len(names) not in (0, count):
        raise InputError(field, f"has {len(names):,} names for {count:,}; give one each, or none")
    longest = max(map(len, names), default=0)
    limits.check_limit(field, longest, limits.MAX_MATRIX_NAME_LENGTH, "characters")
    if "" in names:
        raise InputError(f"{field}[{names.index('')}]", "is empty; give a name")
    if len(set(names)) < len(names):
        raise InputError(
            field, f"has {quoted(Counter(names).most_common(1)[0][0])} twice; rename one"
        )


def _check_range(lower: Floats, upper: Floats, names: Sequence[str], prefix: str) -> None:
    if len(upper) != len(lower):
        cause = f"has {len(upper):,} values, and {prefix}lower has {len(lower):,}; give as many"
        raise InputError(f"{_FIELD}.{prefix}upper", cause)
    _refuse_empty(
        ~((lower <= upper) & (lower < np.inf) & (upper > -np.inf)), lower, upper, names, prefix
    )


def _refuse_empty(
    empty: Bools, lower: Floats, upper: Floats, names: Sequence[str], prefix: str
) -> None:
    if empty.any():
        place = int(empty.argmax())
        raise InputError(
            f"{_FIELD}.{prefix}lower[{place}]",
            f"{quoted(names[place])} has no value from {lower[place]} to {upper[place]}; "
            "widen its bounds",
        )


def _check_columns(columns: Ints, count: int, field: str) -> None:
    if len(wrong := np.flatnonzero((columns < 0) | (columns >= count))):
        cause = f"is {columns[wrong[0]]}; columns count from 0, and the last is {count - 1}"
        raise InputError(f"{field}[{wrong[0]}]", cause)


def _check_terms(columns: Ints, values: Floats, count: int, field: str) -> None:
    if len(columns) != len(values):
        cause = f"has {len(values):,} entries, and columns has {len(columns):,}; give as many"
        raise InputError(f"{field}.values", cause)
    _check_columns(columns, count, f"{field}.columns")
    if len(wrong := np.flatnonzero(~np.isfinite(values))):
        raise InputError(
            f"{field}.values[{wrong[0]}]", f"is {values[wrong[0]]}; give a finite number"
        )


def _space(statement: Statement, matrix: Matrix) -> Space:
    count = len(matrix.lower)
    integer, none = np.zeros((2, count), np.bool_)
    integer[matrix.integers] = True
    lower = np.where(integer, np.ceil(matrix.lower), matrix.lower) + 0.0
    upper = np.where(integer, np.floor(matrix.upper), matrix.upper) + 0.0
    _refuse_empty(lower > upper, matrix.lower, matrix.upper, statement.variable_names(), "")
    unlisted = np.zeros(count + 1, np.int64), np.empty(0)
    return Space(lower, upper, integer, *unlisted, none, none, np.empty((0, 2), np.int64))


def _formulas(statement: Statement, matrix: Matrix, space: Space, names: list[str]) -> Formulas:
    builder = GraphBuilder()
    for column in range(len(space.lower)):  # So that a variable's node is its column.
        builder.variable(column)

    def total(columns: Ints, values: Floats) -> Value:
        return builder.linear(values, columns, NO_ORIGIN) if len(values) else 0.0

    def apply(op: int, *arguments: Value) -> Value:
        return builder.apply(NO_ORIGIN, op, *arguments)

    objectives = []
    for stated, it in zip(statement.objectives, matrix.objectives, strict=True):
        value = total(it.columns, it.values)
        value = apply(ops.ADD, value, float(it.offset)) if it.offset else value
        objectives.append(builder.node(apply(ops.NEG, value) if stated.maximize else value))
    kept, excesses, compared = [], [], []
    sides = matrix.constraint_lower.tolist(), matrix.constraint_upper.tolist()
    spans = itertools.pairwise(matrix.row_starts.tolist())
    for name, low, high, (start, stop) in zip(names, *sides, spans, strict=True):
        poll()
        if (low, high) == (-math.inf, math.inf):
            continue
        value = total(matrix.columns[start:stop], matrix.values[start:stop])
        parts = [apply(ops.SUB, value, high)] if high < math.inf else []
        parts += [apply(ops.SUB, low, value)] if -math.inf < low < high else []
        excess = (
            apply(ops.ABS, *parts)
            if low == high
            else apply(ops.MAX, *parts)
            if parts[1:]
            else parts[0]
        )
        kept.append(name)
        excesses.append(builder.node(excess))
        compared.append(Compared(builder.node(parts[0]), low == high))

    graph = replace(builder.finish(), constraints=np.array(excesses, np.int64))
    with np.errstate(all="ignore"):
        tolerances = default_allowances(graph, space, compared)
    roots = [
        builder.node(apply(ops.SUB, excess, tolerance)) if tolerance else excess
        for excess, tolerance in zip(excesses, tolerances, strict=True)
    ]
    graph = builder.finish()
    graph.value[graph.op == ops.ABS] = EXACT
    return Formulas(
        graph=graph.pruned(objectives, roots),
        reported=graph.pruned(excesses, []) if excesses else None,
        constraint_names=kept,
        output_names=[],
        equalities=[it.is_equality for it in compared],
        tolerances=tolerances,
        measured=Measured(),
    )
