"""Which columns of a table are objectives, and which are a problem's variables."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod import ParetoFront
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_service.files.export import VIOLATION_HEADING, unguarded
from paretod_service.files.table import Table, folded

log = logging.getLogger("paretod.files")

_DIRECTED = re.compile(r"(?is)(?P<name>.*\S)[ _]*\((?P<direction>min|max)\)")


@dataclass(frozen=True)
class TableFront:
    """`front` holds the objectives. `others` maps the name of each other column to its place."""

    front: ParetoFront
    others: dict[str, int]


def heading(text: str) -> tuple[str, bool | None]:
    """A column's name and, where it ends in (min) or (max), whether it is maximised."""
    if marked := _DIRECTED.fullmatch(text):
        return unguarded(marked["name"]), marked["direction"].lower() == "max"
    return unguarded(text), None


def table_front(table: Table, objectives: str | None, maximize: str | None) -> TableFront:
    """The flags list columns by name or by number, between commas."""
    names, directions = zip(*map(heading, table.names), strict=True)
    violation = [
        c for c, name in enumerate(table.names) if folded(name) == folded(VIOLATION_HEADING)
    ]
    marked = [column for column, direction in enumerate(directions) if direction is not None]
    if objectives is not None:
        columns = _listed(table, objectives, "--objectives", marked)
    elif len(marked) >= 2:
        columns = marked
    else:
        columns = [column for column in table.numeric if column not in violation]
        _warn_of_counters(table, columns)
    if len(columns) < 2:
        raise InputError(
            table.source if objectives is None else "--objectives",
            f"gives {len(columns)} column(s) of numbers, and a trade-off needs at least two; "
            f"the columns are {_shown(table.names)}",
        )
    maximised = [] if maximize is None else _listed(table, maximize, "--maximize", columns)
    for column in set(maximised) - set(columns):
        cause = f"{quoted(names[column])} is not an objective; add it to --objectives"
        raise InputError("--maximize", cause)
    violations = table.numbers(violation).sum(axis=1)
    front = ParetoFront(
        variables=np.empty((len(table.rows), 0)),
        objectives=table.numbers(columns),
        violation=violations,
        objective_names=tuple(names[column] for column in columns),
        maximize=tuple(bool(directions[column]) or column in maximised for column in columns),
    )
    others: dict[str, int] = {}
    for column, name in enumerate(names):
        if column not in columns:
            others[f"{name} (column {column + 1})" if name in others else name] = column
    return TableFront(front, others)


def table_designs(table: Table, variable_names: Sequence[str], listed: str | None) -> Floats:
    """The values of a problem's variables, a row for each design."""
    if listed is not None:
        columns = _listed(table, listed, "--variables", table.numeric)
    elif table.has_header:
        columns = _variable_columns(table, variable_names)
    else:
        columns = table.numeric
    if len(columns) != len(variable_names):
        raise InputError(
            table.source if listed is None else "--variables",
            f"gives {len(columns)} column(s) for {len(variable_names)} variable(s); name them in "
            f"the problem's order with --variables, such as --variables 1-{len(variable_names)}",
        )
    return table.numbers(columns)


def _variable_columns(table: Table, wanted: Sequence[str]) -> list[int]:
    """By exact name if possible. Otherwise x[1] may be X1 or x_1, or x0 if the file counts so."""
    plain = [(c, *heading(text)) for c, text in enumerate(table.names)]
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for column, name, direction in plain:
        if direction is None:
            exact.setdefault(name, []).append(column)
            loose.setdefault(_bare(name), []).append(column)
    known = {_bare(name) for name in wanted}
    columns = []
    for name in wanted:
        key = _bare(name)
        element = re.fullmatch(r"(.+)\[(\d+)\]", name)
        if element and _bare(element[1] + "0") in loose.keys() - known:
            found = loose.get(_bare(f"{element[1]}{int(element[2]) - 1}"), [])
        else:
            found = exact.get(name) or loose.get(key, [])
        if len(found) != 1:
            fault = "more than one column" if found else "no column"
            raise InputError(
                table.source,
                f"has {fault} for the variable {quoted(name)}; rename one, or list the columns "
                f"with --variables. The columns are {_shown(table.names)}",
            )
        columns += found
    return columns


def _bare(name: str) -> str:
    return re.sub(r"[\[\]().]", "", folded(name))


def _listed(table: Table, listed: str, flag: str, preferred: Sequence[int]) -> list[int]:
    """A name may hold commas itself, so the longest run of parts that names a column is taken."""
    parts, columns = listed.split(","), list[int]()
    while parts:
        for count in range(min(len(parts), 4), 0, -1):
            if found := _find(table, ",".join(parts[:count]).strip(), flag, preferred):
                columns, parts = columns + found, parts[count:]
                break
        else:
            mend = suggestion(parts[0], table.names) or f"; the columns are {_shown(table.names)}"
            raise InputError(flag, f"{table.source} has no column {quoted(parts[0].strip())}{mend}")
    if len(set(columns)) < len(columns):
        raise InputError(flag, "names a column twice; name each once")
    return columns


def _find(table: Table, name: str, flag: str, preferred: Sequence[int]) -> list[int]:
    for form in (str, folded):
        found = [
            column
            for column, text in enumerate(table.names)
            if form(name) in (form(text), form(heading(text)[0]))
        ]
        if len(found) > 1:  # A variable and an objective may share a name.
            found = [column for column in found if column in preferred] or found
        if len(found) > 1:
            places = " and ".join(str(column + 1) for column in found)
            raise InputError(flag, f"{quoted(name)} names columns {places}; give one by its number")
        if found:
            return found
    if span := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", name):
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(table.names):
            return list(range(first - 1, last))
    return []


def _warn_of_counters(table: Table, columns: Sequence[int]) -> None:
    cells = [row.cells[columns[0]] for row in table.rows] if len(columns) > 2 else []
    if len(cells) > 2 and any(cells == [str(i + s) for i in range(len(cells))] for s in (0, 1)):
        log.warning(
            "%s: %s counts the rows and is taken as an objective; --objectives leaves it out",
            table.source,
            quoted(table.names[columns[0]]),
        )


def _shown(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:20])) + (", ..." if len(names) > 20 else "")
