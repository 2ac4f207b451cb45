"""A table's columns by name: those that a user lists, and those of a problem's variables."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from paretod.arrays import Floats
from paretod.common.tables.errors import FileError, quoted, suggestion
from paretod.common.tables.guessing import (
    shown,
)
from paretod.common.tables.options import option_positions
from paretod.common.tables.table import Table, folded

_UNIT = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\))$")


def table_designs(
    table: Table,
    variable_names: Sequence[str],
    listed: str | None,
    options: Mapping[int, Sequence[str]] | None = None,
) -> Floats:
    """The values of a problem's variables, a row for each design.

    `listed` is the value of --variables, and `options` is `Problem.variable_options`.
    """
    if listed is not None:
        columns = listed_columns(table, listed, "--variables", table.numeric)
    elif table.has_header:
        columns = _variable_columns(table, variable_names)
    else:
        columns = list(range(len(table.names))) if options else table.numeric
    if len(columns) != len(variable_names):
        raise FileError(
            table.source if listed is None else "--variables",
            f"gives {len(columns)} column(s) for {len(variable_names)} variable(s); name them in "
            f"the problem's order with --variables, such as --variables 1-{len(variable_names)}",
        )
    values, options = np.empty((len(table.rows), len(columns))), options or {}
    numeric = [place for place in range(len(columns)) if place not in options]
    values[:, numeric] = table.numbers([columns[place] for place in numeric])
    for place, names in options.items():
        values[:, place] = option_positions(table, columns[place], names)
    return values


def _variable_columns(table: Table, wanted: Sequence[str]) -> list[int]:
    """By exact name if possible. Otherwise x[1] may be X1 or x_1, or x0 if the file counts so."""
    plain = [(column, *heading) for column, heading in enumerate(table.headings)]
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
            raise FileError(
                table.source,
                f"has {fault} for the variable {quoted(name)}; rename one, or list the columns "
                f"with --variables. The columns are {all_shown(table)}",
            )
        columns += found
    return columns


def _bare(name: str) -> str:
    return re.sub(r"[\[\]().]", "", folded(name))


def listed_columns(table: Table, listed: str, flag: str, preferred: Sequence[int]) -> list[int]:
    """A name may hold commas itself, so the longest run of parts that names a column is taken."""
    parts, columns = listed.split(","), list[int]()
    while parts:
        for count in range(min(len(parts), 4), 0, -1):
            if found := _find(table, ",".join(parts[:count]).strip(), flag, preferred):
                columns, parts = columns + found, parts[count:]
                break
        else:
            fix = suggestion(parts[0], table.names) or f"; the columns are {all_shown(table)}"
            raise FileError(flag, f"{table.source} has no column {quoted(parts[0].strip())}{fix}")
    if len(set(columns)) < len(columns):
        raise FileError(flag, "names a column twice; name each once")
    return columns


def _find(table: Table, name: str, flag: str, preferred: Sequence[int]) -> list[int]:
    """By the whole name if possible, or else in any case, or else without its unit."""
    spellings = [
        (text, table.headings[column].name, *table.aliases[column : column + 1])
        for column, text in enumerate(table.names)
    ]
    for form in (str, folded, _without_unit):
        wanted = name if form is str else folded(name)
        found = [column for column, each in enumerate(spellings) if wanted in map(form, each)]
        if len(found) > 1:  # A variable and an objective may share a name.
            found = [column for column in found if column in preferred] or found
        if len(found) > 1:
            places = " and ".join(str(column + 1) for column in found)
            raise FileError(flag, f"{quoted(name)} names columns {places}; give one by its number")
        if found:
            return found
    if span := re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", name):
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= len(table.names):
            return list(range(first - 1, last))
    return []


def _without_unit(name: str) -> str:
    return folded(_UNIT.sub("", name))


def all_shown(table: Table) -> str:
    return shown(table, range(len(table.names)))
