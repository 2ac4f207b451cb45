"""A table as a front: its objectives, their directions, and the rows that may be picked."""

import collections
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod.common.front_arrays import FrontArrays
from paretod.common.tables import directions
from paretod.common.tables.columns import all_shown, listed_columns
from paretod.common.tables.errors import FileError, NoRowsError, quoted
from paretod.common.tables.guessing import (
    conventional_columns,
    guess_objectives,
    marked_columns,
    shown,
)
from paretod.common.tables.notices import warn
from paretod.common.tables.status import Status, status_columns, without_result
from paretod.common.tables.table import Table
from paretod.common.tables.values import RECALCULATE, UNCALCULATED


@dataclass(frozen=True)
class TableFront:
    """The designs that may be picked.

    Attributes:
        front: Their objectives.
        table: The file's table, with only their rows.
        places: Each design's place among all the file's rows, from 0.
        columns: The place of each objective's column.
        others: The place of each column that is no objective, by its name.
        assumed: The columns that are minimised only because nobody gave them a direction.
        doubted: The columns that are minimised, though there are signs that larger is better.
    """

    front: FrontArrays
    table: Table
    places: list[int]
    columns: list[int]
    others: dict[str, int]
    assumed: list[int]
    doubted: list[int]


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
    names, marks = zip(*table.headings, strict=True)
    likely = marked_columns(table)
    columns = (
        None if objectives is None else listed_columns(table, objectives, "--objectives", likely)
    )
    larger, smaller = (
        [] if listed is None else listed_columns(table, listed, flag, columns or likely)
        for flag, listed in (("--maximize", maximize), ("--minimize", minimize))
    )
    status = status_columns(table, conventional=bool(conventional_columns(table)))
    status = [each for each in status if each.column not in (columns or likely)]
    if columns is None:
        columns = guess_objectives(table, [each.column for each in status], larger + smaller)
    if len(columns) < 2:
        raise FileError(
            table.source if objectives is None else "--objectives",
            f"gives {len(columns)} column(s) of numbers, and a trade-off needs at least two; "
            f"the columns are {all_shown(table)}",
        )
    _check_directions(names, columns, larger, smaller)
    places = _usable_rows(table, [] if all_rows else status, columns)
    table = dataclasses.replace(table, rows=[table.rows[place] for place in places])
    front = FrontArrays(
        variables=np.empty((len(places), 0)),
        objectives=table.numbers(columns),
        violation=np.zeros(len(places)),
        objective_names=tuple(names[column] for column in columns),
        maximize=tuple(c in larger or (bool(marks[c]) and c not in smaller) for c in columns),
    )
    others: dict[str, int] = {}
    for column, name in enumerate(names):
        if column not in columns:
            others[f"{name} (column {column + 1})" if name in others else name] = column
    if unknown := [
        c for c in others.values() if any(r.cells[c] == UNCALCULATED for r in table.rows)
    ]:
        warn("not_calculated", f"{table.source}: {shown(table, unknown)} holds {RECALCULATE}")
    free = [column for column in columns if column not in larger + smaller]
    assumed = [column for column in free if marks[column] is None]
    doubted = [column for column in assumed if directions.sounds_larger_is_better(names[column])]
    if not table.objectives:
        marked = (column for column in free if marks[column] is False)
        doubted += [c for c in marked if directions.sounds_like_a_lifetime(names[c])]
    doubted = _warn_of_directions(table, front, columns, assumed, doubted)
    return TableFront(front, table, places, columns, others, assumed, doubted)


def _warn_of_directions(
    table: Table, front: FrontArrays, columns: list[int], assumed: list[int], by_name: list[int]
) -> list[int]:
    """Returns the columns that should probably be maximised, by their names or their values."""
    costs = np.where(front.maximize, -front.objectives, front.objectives)
    signs, suspects = [], by_name
    if by_name:
        signs.append(f"the name of {shown(table, by_name)} suggests that larger is better")
    if assumed and directions.has_one_winner(costs):
        signs.append("one design beats all the others in every objective")
    elif assumed and (
        places := directions.front_if_reversed(costs, [*map(columns.index, assumed)])
    ):
        signs.append("most designs are beaten, though with one direction reversed they are a front")
        suspects = by_name or ([columns[places[0]]] if len(places) == 1 else [])
    if signs:
        minimised = suspects or assumed
        warn(
            "direction_doubted",
            f"{table.source}: a direction may be wrong, since {', and '.join(signs)}; "
            f"{shown(table, minimised)} {'is' if len(minimised) == 1 else 'are'} minimised, so "
            "say which way is better with --maximize or --minimize",
        )
    return suspects


def _check_directions(
    names: Sequence[str], columns: list[int], larger: list[int], smaller: list[int]
) -> None:
    for flag, listed in (("--maximize", larger), ("--minimize", smaller)):
        for column in set(listed) - set(columns):
            cause = f"{quoted(names[column])} is not an objective; add it to --objectives"
            raise FileError(flag, cause)
    for column in set(larger) & set(smaller):
        raise FileError("--minimize", f"{quoted(names[column])} is in --maximize too; keep one")


def _usable_rows(table: Table, status: Sequence[Status], objectives: list[int]) -> list[int]:
    """The rows that have results, and that no status column rules out. Others are counted."""
    status = [*status, *map(without_result, objectives)]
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
    marked = any(column not in objectives for _, column in skipped)
    if not places:
        cause = f"no design is feasible and finished: the rows are {counts}"
        raise NoRowsError(table.source, cause + "; --all-rows picks from them even so" * marked)
    if skipped:
        total = f"{skipped.total():,} of {len(table.rows):,} rows"
        hint = "; --all-rows keeps them" * marked
        warn("rows_skipped", f"{table.source}: skipped {total}: {counts}{hint}")
    return places
