"""Fronts as tables with named columns, and to and from pandas."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from paretod.arrays import Floats
from paretod.common.front_arrays import FrontArrays, as_built_marks
from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.frames import frame_table
from paretod.common.tables.front import TableFront, table_front
from paretod.common.tables.guessing import marked_columns
from paretod.common.tables.headings import AS_BUILT_HEADING, AS_BUILT_MARKS, VIOLATION_HEADING
from paretod.common.tables.notices import warn, worded
from paretod.common.tables.numerals import exact
from paretod.common.tables.table import Table
from paretod.common.wording import directed, named_value, numbered

# Under this key of DataFrame.attrs, which pandas carries through filtering and sorting.
_DIRECTIONS = "paretod_maximize"
# pandas drops attrs in join, merge and concat, so the latest frames are also known by their values.
_exported: deque[tuple[dict[str, bool], Floats]] = deque(maxlen=16)
# The reader's messages name the flags of `paretod select`, and the lines of a file.
_ARGUMENTS = {
    "--objectives": "objectives=",
    "--maximize": "maximize=",
    "--minimize": "minimize=",
    "--all-rows": "all_rows=True",
    "give --decimal point or comma": "make it a number",
    "line ": "row ",
}

Columns = str | Iterable[str] | None


class Column(NamedTuple):
    kind: str
    heading: str
    values: Floats
    options: Sequence[str] = ()


def columns_of(front: FrontArrays, *, directions: bool) -> list[Column]:
    """Variables, objectives, constraints and outputs. No two have the same heading."""
    objectives: Sequence[str] = numbered(front.objective_names, "f", front.objectives.shape[1])
    if directions:
        objectives = directed(objectives, front.maximize or [False] * len(objectives))
    parts = [
        (
            "variable",
            numbered(front.variable_names, "x", front.variables.shape[1]),
            front.variables,
        ),
        ("objective", objectives, front.objectives),
        (
            "constraint",
            numbered(front.constraint_names, "g", front.constraints.shape[1]),
            front.constraints,
        ),
        ("output", numbered(front.output_names, "y", front.outputs.shape[1]), front.outputs),
    ]
    if front.violation.any():
        parts.append(("violation", [VIOLATION_HEADING], front.violation[:, np.newaxis]))
    if front.sampled_rows:
        parts.append(("check", [AS_BUILT_HEADING], as_built_marks(front)[:, np.newaxis]))
    named = {("variable", name): it for name, it in front.variable_options.items()}
    named["check", AS_BUILT_HEADING] = AS_BUILT_MARKS
    columns: dict[str, Column] = {}
    for kind, names, values in parts:
        for name, column in zip(names, values.T, strict=False):
            heading = name
            while heading in columns or (kind == "constraint" and heading in front.output_names):
                heading += f" ({kind})"
            columns[heading] = Column(kind, heading, column, named.get((kind, name), ()))
    return list(columns.values())


def to_frame(front: FrontArrays, *, directions: bool) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas; run: pip install pandas") from None

    def series(column: Column) -> Any:
        if not column.options:
            return column.values
        names = [named_value(column.options, value) for value in column.values.tolist()]
        return pandas.Categorical(names, list(dict.fromkeys([*column.options, *names])))

    columns = columns_of(front, directions=directions)
    frame = pandas.DataFrame({column.heading: series(column) for column in columns})
    if not directions:
        objectives = [column.heading for column in columns if column.kind == "objective"]
        maximize = front.maximize or [False] * len(objectives)
        frame.attrs[_DIRECTIONS] = dict(zip(objectives, map(bool, maximize), strict=True))
        _exported.appendleft((dict(frame.attrs[_DIRECTIONS]), front.objectives))
    return frame


def frame_front(
    frame: Any, objectives: Columns, maximize: Columns, minimize: Columns, *, all_rows: bool
) -> TableFront:
    """As `paretod select` reads a file, except that `places` are positions in the frame."""
    with worded(_ARGUMENTS):
        table = frame_table(frame, "front")
        if recorded := frame.attrs.get(_DIRECTIONS) or _recognised(table):
            table = _with_recorded(table, recorded, listed=objectives is not None)
        listed = (_listed(it) for it in (objectives, maximize, minimize))
        read = table_front(table, *listed, all_rows=all_rows)
    return dataclasses.replace(read, places=[row.line for row in read.table.rows])


def _listed(names: Columns) -> str | None:
    if names is None or isinstance(names, str):
        return names
    return ",".join(map(str, names)) or None


def _recognised(table: Table) -> dict[str, bool]:
    """The directions of a frame from `to_pandas` with these headings and some of these rows."""
    for recorded, values in list(_exported):
        if not recorded.keys() <= set(table.names):
            continue
        columns = [table.names.index(name) for name in recorded]
        known = {tuple(map(exact, row)) for row in values.tolist()}
        if any(tuple(row.cells[column] for column in columns) in known for row in table.rows):
            restored = ", ".join(directed(list(recorded), list(recorded.values())))
            warn(
                "directions_restored",
                f"{table.source}: has lost the directions from to_pandas, as frames do in join, "
                f"merge and concat, so the objectives are taken to be {restored}; "
                "to_pandas(directions=True) keeps them in the headings",
            )
            return recorded
    return {}


def _with_recorded(table: Table, recorded: Mapping[str, bool], *, listed: bool) -> Table:
    """The table with the objectives from `to_pandas`. A renamed one needs a mark such as (max)."""
    kept = {column: recorded[name] for column, name in enumerate(table.names) if name in recorded}
    names, lost = list(table.names), [name for name in recorded if name not in table.names]
    marked = [column for column in marked_columns(table) if column not in kept] if lost else []
    for column in marked:
        names[column], kept[column] = table.headings[column].name, bool(table.headings[column][1])
    left = [c for c in table.numeric if c not in kept and names[c] != VIOLATION_HEADING]
    if len(kept) < len(recorded) and len(marked) < 2 and left and not listed:
        raise FileError(
            table.source,
            f"the objective {quoted(lost[0])} was renamed or dropped; end the heading of each "
            "objective in (min) or (max), or list them with --objectives",
        )
    return dataclasses.replace(table, names=names, objectives=dict(sorted(kept.items())))
