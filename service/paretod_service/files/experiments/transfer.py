"""Tables that callers send and fetch, read and written as `paretod suggest` would."""

from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod.common.tables.notices import collecting, warn, worded
from paretod_engine.errors import quoted
from paretod_engine.limits import check_limit
from paretod_service.convert.experiments import Columns, ids_of, measured_problem
from paretod_service.convert.notices import add_notices
from paretod_service.files.experiments import Reading
from paretod_service.files.experiments.layout import Layout, find_layout
from paretod_service.files.experiments.reading import read_experiments
from paretod_service.files.experiments.writing import new_table
from paretod_service.files.uploads import decimal_mark
from paretod_service.limits import MAX_EXPERIMENTS, MAX_UPLOAD_BYTES


def export_table(request: v1.ExportExperimentsRequest) -> v1.ExportExperimentsResponse:
    columns = Columns(measured_problem(request.problem))
    ids_of(request.experiments)
    columns.rows(request.experiments, "experiments")
    content = new_table(columns, request.experiments, workbook=request.workbook)
    return v1.ExportExperimentsResponse(content=content)


def import_table(request: v1.ImportExperimentsRequest) -> v1.ImportExperimentsResponse:
    check_limit("content", len(request.content), MAX_UPLOAD_BYTES, "bytes")
    columns = Columns(measured_problem(request.problem))
    ids_of(request.experiments)
    reading = Reading(decimal=decimal_mark(request.decimal), sheet=request.sheet or None)
    with collecting() as notices, worded({"--decimal": "decimal", "--sheet": "sheet"}):
        layout = find_layout(request.content, request.name[:200] or "content", columns, reading)
        check_limit("content", len(layout.table.rows), MAX_EXPERIMENTS, "rows")
        # Results alone will do for the rows that their ids name.
        if not (layout.columns and request.experiments and "id" in layout.extras):
            layout.require(columns.problem.variable_names)
        rows = list(read_experiments(layout, columns).values())
        _warn_of_misspelt(layout, columns)
    response = v1.ImportExperimentsResponse(experiments=request.experiments)
    _take_in(response, rows, columns)
    places = layout.columns | ({"": layout.extras["id"]} if "id" in layout.extras else {})
    response.headings.update({name: layout.table.names[it] for name, it in places.items()})
    add_notices(response, notices)
    return response


def _warn_of_misspelt(layout: Layout, columns: Columns) -> None:
    taken = {*layout.columns.values(), *layout.extras.values()}
    others = [it for column, it in enumerate(layout.table.names) if it and column not in taken]
    if others and (missing := [it for it in columns.names.names if it not in layout.columns]):
        text = f"the column {quoted(others[0])} is not read, and none is {quoted(missing[0])}"
        warn("names_not_used", f"{layout.table.source}: {text}")


def _take_in(
    response: v1.ImportExperimentsResponse, rows: Sequence[v1.Experiment], columns: Columns
) -> None:
    """An empty cell of the file erases nothing."""
    table, count = response.experiments, columns.problem.variable_count
    old, new = columns.rows(table, "experiments")[0], columns.rows(rows, "content")[0]
    by_id = {it.id: place for place, it in enumerate(table) if it.id}
    waiting = np.isnan(old[:, count:]).all(axis=1) & ~np.array([it.failed for it in table], bool)
    for row, cells in zip(rows, new, strict=True):
        if (place := by_id.get(row.id)) is not None:
            differs = ~np.isnan(cells) & ~np.isnan(old[place]) & (cells != old[place])
            if differs[:count].any() and differs[count:].any():  # It is from another table.
                row.id, place = "", None
        if (
            place is None
            and (same := waiting & (old[:, :count] == cells[:count]).all(axis=1)).any()
        ):
            place = int(same.argmax())
        if place is None:
            table.append(row)
            response.added += 1
            continue
        before, row.id, waiting[place] = v1.Experiment(), "", False
        before.CopyFrom(table[place])
        table[place].MergeFrom(row)
        table[place].failed = row.failed or (before.failed and bool(np.isnan(cells[count:]).all()))
        response.changed += table[place] != before
