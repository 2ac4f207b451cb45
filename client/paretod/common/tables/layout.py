"""Where the names, the numbers and the footer stand among rows of cells."""

import collections
import re
from collections.abc import Collection, Sequence

from paretod.common.tables.errors import FileError
from paretod.common.tables.header import header_names, is_comment, is_index, ragged
from paretod.common.tables.notices import warn
from paretod.common.tables.numbering import is_numbered_header
from paretod.common.tables.numerals import (
    DecimalMark,
    is_missing,
    is_number,
)
from paretod.common.tables.splitting import Row, sample, split_rows
from paretod.common.tables.table import Table
from paretod.common.tables.units import is_symbol, quantity
from paretod.common.tables.values import UNCALCULATED

SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|mean|average|median|count):?")


def parse_table(
    text: str, source: str, decimal: DecimalMark | None = None, *, header: bool | None = None
) -> Table:
    """Reads delimited text. `header` says whether a first row of numbers holds names."""
    rows, delimiter = split_rows(text, source)
    return table_of(rows, source, decimal=decimal, header=header, delimiter=delimiter, text=text)


def table_of(
    rows: list[Row],
    source: str,
    *,
    decimal: DecimalMark | None = None,
    header: bool | None = None,
    delimiter: str = "\t",
    text: str = "",
) -> Table:
    """Finds the names and the data among rows, which `delimiter` may have split from `text`."""
    width, numeric, units = _shape(rows, source)
    start = _first_data_row(rows, width, numeric)
    heads = None if header is False else header_names(rows, start, width, delimiter, text, source)
    if heads is None and len(rows) > start + 1 and header is not False:
        body = [row for row in sample(rows[start:]) if len(row.cells) == width]
        if header or is_numbered_header(body, source):
            heads, start = (rows[start].cells + [""] * width)[:width], start + 1
    names = [(heads[c] if heads else "") or f"column {c + 1}" for c in range(width)]
    data = _data_rows(_without_footer(rows[start:], numeric, source), heads, width, numeric, source)
    if not data:
        raise FileError(source, "has names and no designs; give a row for each design")
    mixed = _strip_units(data, units)
    if heads and not heads[0] and numeric[0] == 0 and is_index(data):
        numeric = numeric[1:]
    # A delimiter at the end of each line makes a column with nothing in it.
    while not (heads and heads[len(names) - 1]) and not any(r.cells[len(names) - 1] for r in data):
        names.pop()
    return Table(
        source=source,
        names=names,
        has_header=heads is not None,
        rows=data,
        numeric=[column for column in numeric if column not in mixed],
        delimiter=delimiter,
        decimal=decimal,
        comments=[row for row in rows if is_comment(row)],
        mixed_units=mixed,
    )


def named_table(names: list[str], rows: list[Row], source: str, labels: Collection[int]) -> Table:
    """A table whose names and rows are known. The columns in `labels` are never numbers."""
    head = [(row, list(map(_is_value, row.cells))) for row in sample(rows)]
    numeric, units = _numeric_columns(head, [c for c in range(len(names)) if c not in labels])
    if numeric and 0 not in labels:
        rows = _without_footer(rows, numeric, source, comments=False)
    mixed = _strip_units(rows, units)
    # What pandas makes of the row numbers that it wrote to a file itself.
    if names[0] in ("", "Unnamed: 0") and is_index(rows):
        numeric = [column for column in numeric if column]
    return Table(
        source=source,
        names=[name or f"column {column + 1}" for column, name in enumerate(names)],
        has_header=True,
        rows=rows,
        numeric=[column for column in numeric if column not in mixed],
        delimiter="\t",
        decimal=None,
        mixed_units=mixed,
    )


def _strip_units(data: list[Row], columns: list[int]) -> dict[int, list[str]]:
    """Leaves only the numbers in columns that have one unit. Returns those that have several."""
    mixed = {}
    for column in columns:
        found = [(row, parts) for row in data if (parts := quantity(row.cells[column]))]
        if len(units := sorted({unit for _, (_, unit) in found})) > 1:
            mixed[column] = units[:3]
            continue
        for row, (number, _) in found:
            row.cells[column] = number
    return mixed


def _shape(rows: list[Row], source: str) -> tuple[int, list[int], list[int]]:
    """The width of the rows of numbers, which columns hold them, and which of those have units."""
    counted = [(r, list(map(_is_value, r.cells))) for r in sample(rows) if not is_comment(r)]
    most = max((sum(flags) for _, flags in counted), default=0)
    if most == 0:
        cause = "has no rows of numbers" if rows else "is empty"
        raise FileError(source, f"{cause}; give a row for each design, as CSV, TSV or plain text")
    body = [(row, flags) for row, flags in counted if sum(flags) * 2 > most]
    width = collections.Counter(len(row.cells) for row, _ in body).most_common(1)[0][0]
    body = [(row, flags) for row, flags in body if len(flags) == width]
    numeric, with_units = _numeric_columns(body, range(width))
    if not numeric:
        raise FileError(source, "has no column of numbers; check what separates its columns")
    return width, numeric, with_units


def _numeric_columns(
    body: list[tuple[Row, list[bool]]], columns: Sequence[int]
) -> tuple[list[int], list[int]]:
    """`body` says of each cell whether it is a value. Also returns the columns that have units."""
    numeric, with_units = [], []
    for column in columns:
        votes = [flags[column] for row, flags in body if not is_missing(row.cells[column])]
        # A typing error must not turn a column of numbers into a label without a word.
        if not votes or sum(votes) * 2 < len(votes):
            continue
        units = {parts[1] for row, _ in body if (parts := quantity(row.cells[column]))}
        if len(units) > 1 and not any(map(is_symbol, units)):
            continue  # Labels such as "1 small" and "2 large".
        numeric.append(column)
        if units:
            with_units.append(column)
    return numeric, with_units


def _is_value(cell: str) -> bool:
    return is_number(cell) or quantity(cell) is not None or cell == UNCALCULATED


def _first_data_row(rows: list[Row], width: int, numeric: list[int]) -> int:
    def numbers_in(row: Row) -> int:
        cells = [] if is_comment(row) else row.cells
        return sum(_is_value(cells[column]) for column in numeric if column < len(cells))

    def is_data(row: Row) -> bool:
        if len(row.cells) != width:
            return sum(map(is_number, row.cells)) * 2 > len(row.cells) and not is_comment(row)
        placeholders = [row.cells[column] for column in numeric]
        return numbers_in(row) > 0 or (any(placeholders) and all(map(is_missing, placeholders)))

    head = sample(rows)
    if head[0].cells == ["", *map(str, range(width - 1))] and len(head) > 1:
        return 1  # pandas numbers the columns that have no names.
    start = max(range(len(head)), key=lambda row: numbers_in(head[row]))
    while start and is_data(rows[start - 1]):
        start -= 1
    return start


def _without_footer(
    rows: list[Row], numeric: list[int], source: str, *, comments: bool = True
) -> list[Row]:
    end = len(rows)
    while end > 1 and (
        (comments and is_comment(rows[end - 1])) or _is_footer(rows[end - 1], numeric)
    ):
        end -= 1
    for row in rows[end:]:
        if not is_comment(row):
            taken = f"line {row.line} is taken as a footer, not as a design"
            warn("footer_skipped", f"{source}: {taken}")
    return rows[:end]


def _data_rows(
    rows: list[Row], header: list[str] | None, width: int, numeric: list[int], source: str
) -> list[Row]:
    # Joined files repeat their names. A row that equals a header of numbers is data.
    data, repeated = [], None if all(map(is_number, header or [])) else header
    for row in rows:
        if row.cells == repeated or is_comment(row):
            continue
        if len(row.cells) != width:
            # Some tools leave out the empty cells that end a row.
            if any(row.cells[width:]) or len(row.cells) <= numeric[-1]:
                raise FileError(source, ragged(row, width, "the other lines"))
            row = Row(row.line, (row.cells + [""] * width)[:width])
        data.append(row)
    return data


def _is_footer(row: Row, numeric: list[int]) -> bool:
    if SUMMARY.fullmatch(row.cells[0]):
        return True
    if is_number(row.cells[0]) or is_missing(row.cells[0]):
        return False
    return not any(_is_value(row.cells[c]) for c in numeric if c < len(row.cells)) and (
        len(row.cells) <= numeric[-1] or not any(row.cells[1:]) or len(row.cells) > numeric[-1] + 2
    )
