"""A problem's data from a file: some of its columns, or all of its numbers as a matrix."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from paretod.common.labels import Labels
from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.layout import table_of
from paretod.common.tables.notices import warn, worded
from paretod.common.tables.numerals import DecimalMark, is_missing, is_number
from paretod.common.tables.splitting import ONE_COLUMN, SPACES, Row, sample, split_rows
from paretod.common.tables.table import Table, folded
from paretod.common.tables.text import decode, read_bytes
from paretod.common.tables.workbook import is_workbook, workbook_rows

_DELIMITERS = ("\t", ";", "|", ",", SPACES, ONE_COLUMN)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
# The table reader's messages name the flags of `paretod select`. A data entry has keys instead.
_KEYS = {
    "--decimal point or comma": "decimal: point or decimal: comma",
    "--no-header": "header: false",
    "--header": "header: true",
    "--encoding": "encoding",
    "--sheet": "sheet",
    "a row for each design": "rows of numbers",
    "no designs": "no numbers",
    "a design": "data",
    ", or remove the row": "",
}


class DataFile:
    """Reads the file at once. Raises FileError, here and in `numbers`.

    Args:
        path: Delimited text, or an Excel workbook.
        content: Its bytes, if it is not to be opened.
        encoding: The code page of text that is not Unicode.
        decimal: The decimal mark, where the numbers do not show it.
        sheet: A workbook's sheet, by name or by number from 1.
        header: Whether a first row of numbers holds names. None guesses.
    """

    def __init__(
        self,
        path: Path,
        content: bytes | None = None,
        *,
        encoding: str | None = None,
        decimal: DecimalMark | None = None,
        sheet: str | None = None,
        header: bool | None = None,
    ) -> None:
        self._source, self._decimal, self._header = str(path), decimal, header
        self._encoding, self._sheet = encoding, sheet
        self._text, self._rows = "", dict[str | None, tuple[list[Row], str]]()
        self._tables: dict[str, Table] = {}
        # A relative path, so that a file called "-" is not standard input.
        source = f"./{path}" if str(path) == "-" else str(path)
        self._bytes = read_bytes(source) if content is None else content

    def numbers(self, columns: Sequence[str] = ()) -> NDArray[np.float64]:
        """The columns with these names or numbers, or else all. One row or column is a vector."""
        return self.labelled(columns)[0]

    def labelled(self, columns: Sequence[str] = ()) -> tuple[NDArray[np.float64], Labels]:
        """The same numbers, with the texts that stand beside and above them."""
        with worded(_KEYS):
            table, chosen = self._columns(columns) if columns else self._matrix()
            values = table.numbers(chosen)
        is_vector = len(columns) == 1 or (not columns and 1 in values.shape)
        beside, above = _labels(table, chosen)
        if not is_vector:
            return values, [beside, above]
        return values.ravel(), [beside if len(chosen) == 1 else above]

    def _split(self, delimiter: str | None) -> tuple[list[Row], str]:
        if not self._rows and is_workbook(self._bytes):
            self._rows[None] = workbook_rows(self._bytes, self._source, self._sheet), "\t"
        elif not self._rows:
            if self._sheet is not None:
                raise FileError(self._source, "is not a workbook; remove sheet")
            self._text = decode(self._bytes, self._source, self._encoding)
        if delimiter not in self._rows:
            self._rows[delimiter] = split_rows(self._text, self._source, delimiter)
        return self._rows[delimiter]

    def _table(self, rows: list[Row], delimiter: str, *, header: bool | None) -> Table:
        # Lines may all end in a separator. Cells are copied, since reading strips units in place.
        end = None if any(len(row.cells) > 1 and row.cells[-1] for row in rows) else -1
        return table_of(
            [Row(row.line, row.cells[:end] or row.cells[:]) for row in rows],
            self._source,
            decimal=self._decimal,
            header=header,
            delimiter=delimiter,
            text=self._text,
        )

    def _splittings(self) -> Iterator[tuple[list[Row], str]]:
        """The likeliest first. With only one column of numbers, the likeliest may be wrong."""
        yield self._split(None)
        for delimiter in _DELIMITERS if self._text else ():
            with suppress(FileError):
                if delimiter in self._text or delimiter == ONE_COLUMN:
                    yield self._split(delimiter)

    def _columns(self, wanted: Sequence[str]) -> tuple[Table, list[int]]:
        name = next((name for name in wanted if not name.isdecimal()), None)
        rows, delimiter = (name and self._headed_by(name)) or self._likeliest()
        if delimiter not in self._tables:
            self._tables[delimiter] = self._table(rows, delimiter, header=self._header)
        table = self._tables[delimiter]
        _warn_of_lost_values(table, rows)
        return table, [_column(table, name) for name in wanted]

    def _headed_by(self, name: str) -> tuple[list[Row], str] | None:
        """The right separator gives the name a cell of its own, in a row of the data's width."""
        found = None
        for rows, delimiter in self._splittings():
            head = next((k for k, row in enumerate(rows[:200]) if _matches(name, row.cells)), None)
            if head is not None:
                widest = max((len(row.cells) for row in rows[head + 1 : head + 200]), default=0)
                if len(rows[head].cells) == widest:
                    return rows, delimiter
                found = found or (rows, delimiter)
        return found

    def _likeliest(self) -> tuple[list[Row], str]:
        rows, delimiter = self._split(None)
        if not self._text or re.match(r'(?i)\s*"?sep=', self._text):
            return rows, delimiter
        # Where there are tabs or semicolons in most lines, a comma is a decimal mark.
        lines = [line for line in self._text[:20_000].split("\n")[:200] if line.strip()]
        for other in "\t;":
            if delimiter == "," and 2 * sum(other in line for line in lines) > len(lines):
                return self._split(other)
        alone = [line.strip() for line in lines if is_number(line.strip())]
        if 2 * len(alone) <= len(lines) or (delimiter == SPACES and " " in "".join(alone)):
            return rows, delimiter
        # Each line is one number, or two with a comma between: 1,5.
        heads = next((row.cells for row in reversed(sample(rows)) if _is_text(row)), [])
        if any("," in line for line in alone) and self._decimal != "comma":
            if self._decimal or len(heads) == 2:
                return rows, delimiter
            if all(len(row.cells) == 2 for row in sample(rows)):
                raise FileError(
                    self._source,
                    f"{quoted(alone[0])} is one number or two; give decimal: comma for one, or "
                    "decimal: point for two",
                )
        return self._split(ONE_COLUMN)

    def _matrix(self) -> tuple[Table, list[int]]:
        rows, delimiter = self._likeliest()
        table = self._table(rows, delimiter, header=bool(self._header) or self._text_only(rows))
        if self._header is None and not table.has_header and self._has_numbers_as_names(table):
            table = self._table(rows, delimiter, header=True)
        columns = [column for column in table.numeric if column < len(table.names)]
        if not columns:
            raise FileError(self._source, "has only row numbers; give the data beside them")
        if table.has_header and len(columns) > 1 and _numbers_the_rows(table, columns):
            columns = columns[1:]
        if gaps := sorted(set(range(columns[0], len(table.names))) - set(columns)):
            raise FileError(
                self._source,
                f"{quoted(table.names[gaps[0]])} is not a column of numbers; fix it, or list the "
                "others under column",
            )
        _warn_of_lost_values(table, rows)
        return table, columns

    def _text_only(self, rows: list[Row]) -> bool | None:
        """None lets the reader find a row of names. False keeps it from guessing at 0, 1, 2."""
        first = next((row for row in rows[:200] if sum(map(is_number, row.cells)) >= 2), None)
        if first is None or not first.cells[0]:
            return None
        above = rows[: rows.index(first)]
        return None if any(sum(map(bool, row.cells)) >= 2 for row in above) else False

    def _has_numbers_as_names(self, table: Table) -> bool:
        """Whether the first row counts the columns, as 0, 1, 2 or 2021, 2022, 2023 do."""
        if len(table.rows) < 2 or len(table.names) < 2:
            return False
        first = table.rows[0]
        cells = first.cells[not is_number(first.cells[0]) : len(table.names)]
        if len(cells) < 2 or not _counts(cells):
            return False
        if first.cells[0] and is_missing(first.cells[0]):  # Such as NaN, which heads no table.
            return False
        if not first.cells[0] and not 1 < int(cells[0]) < 1000:  # Places, or years.
            return True
        rest = [cell for row in sample(table.rows[1:]) for cell in row.cells if is_number(cell)]
        fractions = not all(cell.lstrip("-").isdecimal() for cell in rest)
        squares = {len(cells): False, len(cells) + 1: True}
        names = not first.cells[0] or squares.get(len(table.rows), fractions)
        taken, other = ("the columns' names", "false") if names else ("data", "true")
        warn(
            "header_guessed",
            f"{self._source}: line {first.line} ({', '.join(cells[:4])}) is taken as {taken}; "
            f"if it is not, give header: {other}",
        )
        return names


def _labels(table: Table, chosen: list[int]) -> Labels:
    """A label is in a column of text or, like the alloy 6061, in the first column."""
    others = sorted(({0} | set(range(len(table.names))) - set(table.numeric)) - set(chosen))
    beside = [["".join(row.cells[k : k + 1]) for row in table.rows] for k in others]
    return [beside, [[table.names[k] for k in chosen]] if table.has_header else []]


def _warn_of_lost_values(table: Table, rows: list[Row]) -> None:
    """In one column, a missing value is a blank line, and a mistyped first one is a name."""
    if len(table.names) > 1:
        return
    above = [row for row in rows[:200] if row.line < table.rows[0].line]
    lines = [row.line for row in (*above[-1:] * table.has_header, *table.rows)]
    steps = [(after - before, before) for before, after in itertools.pairwise(lines)]
    if steps and max(steps)[0] > min(steps)[0]:
        warn("row_missing", f"{table.source}: the line after line {max(steps)[1]} has no number")
    if len(above) > 1 and any(map(str.isdigit, table.names[0])):
        name = quoted(table.names[0])
        warn("header_guessed", f"{table.source}: line {above[-1].line} ({name}) is taken as a name")


def _is_text(row: Row) -> bool:
    return not any(map(is_number, row.cells))


def _counts(cells: Sequence[str]) -> bool:
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in itertools.pairwise(cells))


def _numbers_the_rows(table: Table, columns: list[int]) -> bool:
    """Whether the first column is no part of a matrix. It warns if that is in doubt."""
    cells = [row.cells[columns[0]] for row in table.rows]
    if columns[0] != 0 or len(cells) < 2 or not _counts(cells) or is_number(table.names[0]):
        return False
    if cells == table.names[1:]:
        return True
    left_out = len(cells) == len(columns) - 1
    fate = "left out" if left_out else "kept as column 1"
    warn(
        "row_numbers",
        f"{table.source}: {quoted(table.names[0])} counts the rows, and is {fate}; to choose the "
        "columns, list them under column",
    )
    return left_out


def _matches(name: str, heads: Sequence[str]) -> list[int]:
    """By the exact name, or else in any case and spacing, or else without a unit in brackets."""
    heads = [head[:200].lstrip("#% ") for head in heads]
    for key in (str, folded, lambda text: folded(_UNIT.sub("", text))):
        wanted = name if key is str else folded(name)
        if found := [column for column, head in enumerate(heads) if key(head) == wanted]:
            return found
    return []


def _column(table: Table, name: str) -> int:
    found = _matches(name, table.names) if table.has_header else []
    if len(found) > 1:
        places = " and ".join(str(column + 1) for column in found[:5])
        cause = f"columns {places} are all called {quoted(name)}; give the number of one"
        raise FileError(table.source, cause)
    if not found and name.isdecimal() and len(name) < 10 and 1 <= int(name) <= len(table.names):
        found = [int(name) - 1]
    if not found:
        listed = ", ".join(map(quoted, table.names[:12])) + ", ..." * (len(table.names) > 12)
        columns = f"its columns are {listed}" if table.has_header else "it has no row of names"
        fix = f"give a name, or a number from 1 to {len(table.names)}"
        raise FileError(table.source, f"has no column {quoted(name)}; {columns}, so {fix}")
    if units := table.mixed_units.get(found[0]):
        cause = f"{quoted(name)} mixes units ({', '.join(units)}); convert them to one"
        raise FileError(table.source, cause)
    return found[0]
