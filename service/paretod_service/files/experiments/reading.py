"""The rows of a lab's table as experiments. No cell that can be left out refuses the whole."""

import dataclasses
import re
from collections.abc import Sequence

from paretod import v1
from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.header import is_comment, ragged
from paretod.common.tables.headings import unguarded
from paretod.common.tables.layout import SUMMARY
from paretod.common.tables.notices import warn
from paretod.common.tables.numerals import is_missing, is_number
from paretod.common.tables.options import option_positions
from paretod.common.tables.splitting import Row
from paretod.common.tables.status import FAILED, says_failed, status_columns
from paretod.common.tables.table import Table
from paretod.common.tables.units import is_unit, quantity
from paretod.common.tables.values import UNCALCULATED
from paretod_engine.cancellation import poll
from paretod_service.convert.experiments import Columns, ids_of
from paretod_service.files.experiments.layout import Layout

_INFINITE = re.compile(r"(?i)[-+]?inf(inity)?")
_WAITING = re.compile(
    r"(?i)(trialstate\.)?(pending|running|waiting|queued|candidate|planned|in progress"
    r"|to ?do|tb[dc]|n\.?[dm]\.?|not measured)"
)
_NO = re.compile(r"(?i)false|no?|0(\.0)?|f|nein|non|falsch|faux")
_LISTED = 3


def read_experiments(layout: Layout, columns: Columns) -> dict[int, v1.Experiment]:
    """By their lines. Their ids are empty unless a column has a different one for each."""
    table = dataclasses.replace(
        layout.table, rows=_data_rows(layout, columns), numeric=list(layout.columns.values())
    )
    found = {row.line: v1.Experiment() for row in table.rows}
    unread: list[tuple[Row, int]] = []
    for place, name in enumerate(columns.names.names):
        poll()
        if (column := layout.columns.get(name)) is None:
            continue
        if options := columns.problem.variable_options.get(place):
            for line, option in _options(table, column, options).items():
                found[line].options[name] = option
            continue
        for line, value in (numbers := _numbers(table, column)).items():
            found[line].values[name] = value
        for row in table.rows:
            cell = row.cells[column]
            if place >= columns.problem.variable_count and (
                says_failed(cell) or _INFINITE.fullmatch(cell)
            ):
                found[row.line].failed = True
            elif not (row.line in numbers or is_missing(cell) or _WAITING.fullmatch(cell)):
                unread.append((row, column))
    _read_extras(layout, table, found)
    if unread:
        # Other messages name rows, and a line's number alone would be taken for one.
        ids = dict(zip(found, ids_of(list(found.values())), strict=True))
        cells = [
            f"{quoted(row.cells[c])} (row {ids[row.line]}, on line {row.line})"
            for row, c in sorted(unread)[:_LISTED]
        ]
        more = f" and {len(unread) - _LISTED:,} more" * (len(unread) > _LISTED)
        cause = "where a number belongs is taken as not measured; type the number, or failed"
        warn("cells_not_read", f"{table.source}: {', '.join(cells)}{more} {cause}")
    return found


def _data_rows(layout: Layout, columns: Columns) -> list[Row]:
    """Without remarks, a row of units, repeated headings, sums, and rows that are only numbered."""
    table, rows = layout.table, []
    for row in table.rows:
        cells = [row.cells[column] for column in layout.columns.values()]
        if not _has_design(row, layout, columns):
            filled = [cell for cell in row.cells if cell]
            words = not any(map(is_number, filled))
            units = row is table.rows[0] and all(map(is_unit, filled))
            if (
                is_comment(row)
                or row.cells == table.names
                or (words and (len(filled) == 1 or units))
            ):
                continue
            if SUMMARY.fullmatch(filled[0]):
                warn("footer_skipped", f"{table.source}: line {row.line} is taken as a footer")
                continue
            if all(is_missing(cell) or cell == UNCALCULATED for cell in cells):
                continue
        # In a workbook, cells beside the table shift nothing.
        if any(row.cells[len(table.names) :]) and layout.sheet is None:
            raise FileError(table.source, ragged(row, len(table.names), "the headings"))
        rows.append(row)
    return rows


def _has_design(row: Row, layout: Layout, columns: Columns) -> bool:
    for place, name in enumerate(columns.problem.variable_names):
        cell = row.cells[layout.columns[name]] if name in layout.columns else ""
        options = columns.problem.variable_options.get(place)
        if not (columns.option_number(place, cell) <= len(options) if options else is_number(cell)):
            return False
    return not SUMMARY.fullmatch(row.cells[0]) or 0 in layout.columns.values()


def _options(table: Table, column: int, options: Sequence[str]) -> dict[int, str]:
    """A text that is no option is kept as it is, and judged with its row."""
    rows = [row for row in table.rows if row.cells[column]]
    texts = [unguarded(row.cells[column]) for row in rows]
    if all(map(is_number, texts)):
        try:
            places = option_positions(dataclasses.replace(table, rows=rows), column, options)
            texts = [options[place - 1] for place in places]
        except FileError:
            pass
    return {row.line: text for row, text in zip(rows, texts, strict=True)}


def _numbers(table: Table, column: int) -> dict[int, float]:
    """By line. A unit after the numbers must be the same throughout, and as in the heading."""
    rows, units = [], dict.fromkeys(re.findall(r"[(\[](.+?)[)\]]", table.names[column])[:1])
    units = {unit: None for unit in units if unit != "max"}
    for row in table.rows:
        if parts := quantity(cell := row.cells[column]):
            if parts[1] not in units and units:
                table.refuse(row, column, f"give it in {next(iter(units))}, as the others are")
            units[parts[1]], cell = None, parts[0]
        if is_number(cell) or cell == UNCALCULATED:
            rows.append(Row(row.line, [*row.cells[:column], cell, *row.cells[column + 1 :]]))
    values = dataclasses.replace(table, rows=rows).numbers([column])[:, 0].tolist()
    return {row.line: value for row, value in zip(rows, values, strict=True)}


def _read_extras(layout: Layout, table: Table, found: dict[int, v1.Experiment]) -> None:
    extras = layout.extras
    taken = {*layout.columns.values(), *extras.values()}
    states = [it for it in status_columns(table, conventional=False) if it.column not in taken]
    ids = [row.cells[extras["id"]] for row in table.rows if "id" in extras]
    if len(set(filter(None, ids))) < sum(map(bool, ids)):  # It numbers batches, or days.
        del extras["id"]
    for row in table.rows:
        it, cells = found[row.line], {key: unguarded(row.cells[c]) for key, c in extras.items()}
        it.id, it.note = cells.get("id", "")[:100], cells.get("note", "")
        it.failed |= _is_marked(cells.get("failed", ""))
        it.excluded = _is_marked(cells.get("excluded", ""))
        for state in states:
            cell = row.cells[state.column]
            it.failed |= state.reason(cell) == FAILED and not _WAITING.fullmatch(cell)
            it.excluded |= cell.casefold() == "excluded"


def _is_marked(cell: str) -> bool:
    return not (is_missing(cell) or _NO.fullmatch(cell))
