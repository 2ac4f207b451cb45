"""Which columns of a table are objectives, and which are a problem's variables."""

import collections
import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paretod import ParetoFront
from paretod.common.tables.notices import warn
from paretod.common.tables.table import Table, folded
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, NoSolutionError, quoted, suggestion
from paretod_service.files.guessing import (
    conventional_columns,
    guess_objectives,
    heading,
    marked_columns,
    shown,
)
from paretod_service.files.options import option_positions
from paretod_service.files.status import Status, status_columns

_UNIT = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\))$")


@dataclass(frozen=True)
class TableFront:
    """The designs that may be picked.

    Attributes:
        front: Their objectives.
        table: The file's table, with only their rows.
        places: Each design's place among all the file's rows, from 0.
        columns: The place of each objective's column.
        others: The place of each column that is no objective, by its name.
    """

    front: ParetoFront
    table: Table
    places: list[int]
    columns: list[int]
    others: dict[str, int]


def table_front(
    table: Table,
    objectives: str | None,
    maximize: str | None,
    minimize: str | None = None,
    *,
    all_rows: bool = False,
) -> TableFront:
    """Reads a table as a front. Columns are listed by name or by number, between commas.

    Args:
        table: The file.
        objectives: The objectives' columns. None guesses them, and warns when that is doubtful.
        maximize: Those in which larger is better.
        minimize: Those in which smaller is better, whatever their names say.
        all_rows: Keep the rows that the file marks as failed or infeasible.
    """
    names, directions = zip(*map(heading, table.names), strict=True)
    likely = marked_columns(table)
    columns = None if objectives is None else _listed(table, objectives, "--objectives", likely)
    larger, smaller = (
        [] if listed is None else _listed(table, listed, flag, columns or likely)
        for flag, listed in (("--maximize", maximize), ("--minimize", minimize))
    )
    status = status_columns(table, conventional=bool(conventional_columns(table)))
    status = [each for each in status if each.column not in (columns or likely)]
    if columns is None:
        columns = guess_objectives(table, [each.column for each in status], larger + smaller)
    if len(columns) < 2:
        raise InputError(
            table.source if objectives is None else "--objectives",
            f"gives {len(columns)} column(s) of numbers, and a trade-off needs at least two; "
            f"the columns are {_shown(table)}",
        )
    _check_directions(names, columns, larger, smaller)
    places = _usable_rows(table, [] if all_rows else status)
    table = dataclasses.replace(table, rows=[table.rows[place] for place in places])
    front = ParetoFront(
        variables=np.empty((len(places), 0)),
        objectives=table.numbers(columns),
        violation=np.zeros(len(places)),
        objective_names=tuple(names[column] for column in columns),
        maximize=tuple(c in larger or (bool(directions[c]) and c not in smaller) for c in columns),
    )
    others: dict[str, int] = {}
    for column, name in enumerate(names):
        if column not in columns:
            others[f"{name} (column {column + 1})" if name in others else name] = column
    return TableFront(front, table, places, columns, others)


def _check_directions(
    names: Sequence[str], columns: list[int], larger: list[int], smaller: list[int]
) -> None:
    for flag, listed in (("--maximize", larger), ("--minimize", smaller)):
        for column in set(listed) - set(columns):
            cause = f"{quoted(names[column])} is not an objective; add it to --objectives"
            raise InputError(flag, cause)
    for column in set(larger) & set(smaller):
        raise InputError("--minimize", f"{quoted(names[column])} is in --maximize too; keep one")


def _usable_rows(table: Table, status: Sequence[Status]) -> list[int]:
    """The rows that no status column rules out. The others are counted in a warning."""
    places, skipped = [], collections.Counter[tuple[str, int]]()
    for place, row in enumerate(table.rows):
        reasons = ((each.reason(row.cells[each.column]), each.column) for each in status)
        if ruled_out := next(((why, column) for why, column in reasons if why), None):
            skipped[ruled_out] += 1
        else:
            places.append(place)
    counts = " and ".join(
        f"{count:,} {reason} (by {quoted(table.names[column])})"
        for (reason, column), count in skipped.items()
    )
    if not places:
        cause = f"no design is feasible and finished: the rows are {counts}"
        raise NoSolutionError(table.source, f"{cause}; --all-rows picks from them even so")
    if skipped:
        total = f"{skipped.total():,} of {len(table.rows):,} rows"
        warn("rows_skipped", f"{table.source}: skipped {total}: {counts}; --all-rows keeps them")
    return places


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
        columns = _listed(table, listed, "--variables", table.numeric)
    elif table.has_header:
        columns = _variable_columns(table, variable_names)
    else:
        columns = list(range(len(table.names))) if options else table.numeric
    if len(columns) != len(variable_names):
        raise InputError(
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
                f"with --variables. The columns are {_shown(table)}",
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
            fix = suggestion(parts[0], table.names) or f"; the columns are {_shown(table)}"
            raise InputError(flag, f"{table.source} has no column {quoted(parts[0].strip())}{fix}")
    if len(set(columns)) < len(columns):
        raise InputError(flag, "names a column twice; name each once")
    return columns


def _find(table: Table, name: str, flag: str, preferred: Sequence[int]) -> list[int]:
    """By the whole name if possible, or else in any case, or else without its unit."""
    spellings = [
        (text, heading(text)[0], *table.aliases[column : column + 1])
        for column, text in enumerate(table.names)
    ]
    for form in (str, folded, _without_unit):
        wanted = name if form is str else folded(name)
        found = [column for column, each in enumerate(spellings) if wanted in map(form, each)]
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


def _without_unit(name: str) -> str:
    return folded(_UNIT.sub("", name))


def _shown(table: Table) -> str:
    return shown(table, range(len(table.names)))
