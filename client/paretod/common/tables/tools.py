"""The files of particular tools, which describe their columns in comments."""

import dataclasses
import re

from paretod.common.tables.errors import FileError
from paretod.common.tables.notices import warn
from paretod.common.tables.splitting import Row
from paretod.common.tables.table import Table

_ANSYS_PARAMETER = re.compile(r"#?\s*(P\d+) - (.+)")
_MOEA_COUNT = re.compile(r"#\s*(?:NumberOf)?(Variables|Objectives|Constraints)\s*=\s*(\d{1,5})")
_MOEA_MAXIMISED = re.compile(r"#\s*Objective\.(\d+)\.Definition\s*=.*Maximize")


def as_its_tool_meant(table: Table) -> Table:
    """The table with the names, and only the rows, that its comments call for."""
    comments = [" ".join(row.cells) for row in table.comments]
    counts = {m[1]: int(m[2]) for line in comments if (m := _MOEA_COUNT.fullmatch(line))}
    if "Objectives" in counts:
        return _moea_framework(_last_set(table), counts, comments)
    if any(line.startswith("//NFE=") for line in comments):
        names = [f"column {column + 1}" for column in range(len(table.names))]
        return dataclasses.replace(_last_set(table), names=names, has_header=False, tool="Borg")
    if table.names[0] == "eval_id":
        return dataclasses.replace(table, tool="Dakota")
    cells = (cell for row in table.comments for cell in row.cells)
    parameters = {m[1]: m[2] for cell in cells if (m := _ANSYS_PARAMETER.fullmatch(cell))}
    if parameters.keys() & table.names:
        names = [parameters.get(name, name) for name in table.names]
        return dataclasses.replace(table, names=names, aliases=table.names, tool="Ansys")
    return table


def _moea_framework(table: Table, counts: dict[str, int], comments: list[str]) -> Table:
    """A row holds the variables, unless they were left out, the objectives and any constraints."""
    parts = ("Variables", "Objectives", "Constraints")
    variables, objectives, constraints = (counts.get(part, 0) for part in parts)
    shapes = [(v, c) for v in (variables, 0) for c in (constraints, 0)]
    shape = next((s for s in shapes if sum(s) + objectives == len(table.names)), None)
    if shape is None:
        raise FileError(
            table.source,
            f"has {len(table.names)} columns, and its comments say {variables} variables and "
            f"{objectives} objectives; correct or remove those comments",
        )
    larger = {int(m[1]) for line in comments if (m := _MOEA_MAXIMISED.match(line))}
    names = [f"x{i}" for i in range(1, shape[0] + 1)]
    names += [f"f{i}{' (max)' * (i in larger)}" for i in range(1, objectives + 1)]
    names += [f"violation {i}" for i in range(1, shape[1] + 1)]
    return dataclasses.replace(table, names=names, has_header=True, tool="MOEA Framework")


def _last_set(table: Table) -> Table:
    """A line with only # ends each set. What follows the last such line is unfinished."""
    first = table.rows[0].line
    ends = [row.line for row in table.comments if row.cells == ["#"] and row.line > first]
    sets: list[list[Row]] = [[] for _ in range(len(ends) + 1)]
    place = 0
    for row in table.rows:
        while place < len(ends) and row.line > ends[place]:
            place += 1
        sets[place].append(row)
    rows = next((rows for rows in reversed(sets[:-1]) if rows), sets[-1])
    if len(rows) < len(table.rows):
        warn(
            "last_set_read",
            f"{table.source}: holds {sum(map(bool, sets))} sets of designs, and only the last "
            f"finished one, from line {rows[0].line}, is read",
        )
    return dataclasses.replace(table, rows=rows)
