"""A table of designs, as any tool or person may have saved it."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.headings import Heading, headings
from paretod.common.tables.numerals import (
    DecimalMark,
    proven_marks,
    readings,
)
from paretod.common.tables.splitting import Row, sample
from paretod.common.tables.values import RECALCULATE, UNCALCULATED


@dataclass(frozen=True, kw_only=True)
class Table:
    """Every row has a cell for each name. Columns without a heading are called "column 3"."""

    source: str
    names: list[str]
    has_header: bool
    rows: list[Row]
    numeric: list[int]  # The columns that hold numbers, a leading row counter aside.
    delimiter: str
    decimal: DecimalMark | None
    comments: list[Row] = field(default_factory=list)
    mixed_units: dict[int, list[str]] = field(default_factory=dict)  # Such as kg and g.
    aliases: list[str] = field(default_factory=list)  # Other names for the same columns.
    tool: str = ""  # The program that wrote it, if that is known to mix inputs with results.
    # The objectives' columns, and whether each is maximised, where the source itself records them.
    objectives: Mapping[int, bool] = field(default_factory=dict)

    @functools.cached_property
    def headings(self) -> list[Heading]:
        if not self.objectives:
            return headings(self.names)
        # Any other mark, as in a variable called "time (min)", is then part of a name.
        return [Heading(name, self.objectives.get(c)) for c, name in enumerate(self.names)]

    def numbers(self, columns: Sequence[int]) -> NDArray[np.float64]:
        """Refuses the first cell that is not a finite number, or could be two."""
        values = np.empty((len(self.rows), len(columns)))
        cells = [[row.cells[column] for row in self.rows] for column in columns]
        if not self._read_plainly(cells, values):
            read = [[readings(cell) for cell in column] for column in cells]
            for place, column in enumerate(columns):
                values[:, place] = self._read_column(column, read[place])
        if not np.isfinite(values).all():
            row, place = np.argwhere(~np.isfinite(values))[0]
            self.refuse(self.rows[row], columns[place], "give a finite number, or remove the row")
        return values

    def _read_plainly(self, cells: list[list[str]], values: NDArray[np.float64]) -> bool:
        marks = {self.decimal} if self.decimal == "comma" else self._marks_in_sample()
        commas = marks == {"comma"} and self.decimal != "point"
        if not commas and (self._expects_commas() or "comma" in marks):
            return False
        if commas and any("." in "".join(column) for column in cells):
            return False
        try:
            for place, column in enumerate(cells):
                plain = [cell.replace(",", ".") for cell in column] if commas else column
                values[:, place] = [float(cell) for cell in plain]
        except ValueError:
            return False
        return True

    def _expects_commas(self) -> bool:
        return self.delimiter == ";" and self.decimal is None

    def _marks_in_sample(self) -> set[DecimalMark]:
        return proven_marks(readings(r.cells[c]) for r in sample(self.rows) for c in self.numeric)

    def _read_column(self, column: int, read: list[dict[DecimalMark, float]]) -> list[float]:
        marks = {self.decimal} if self.decimal else proven_marks(read) or self._marks_in_sample()
        # With no evidence, 1.234 has a point and 1,234 a comma only where that is the custom.
        custom: DecimalMark = "comma" if self._expects_commas() else "point"
        values = []
        for row, meanings in zip(self.rows, read, strict=True):
            if self.decimal:
                meanings = {mark: value for mark, value in meanings.items() if mark in marks}
            if not meanings:
                self.refuse(row, column, "give a number, or remove the row")
            if len(set(meanings.values())) == 1:
                values.append(next(iter(meanings.values())))
            elif len(marks) == 1:
                values.append(meanings[next(iter(marks))])
            elif not marks and ("," if custom == "comma" else ".") in row.cells[column]:
                values.append(meanings[custom])
            else:
                either = " or ".join(f"{value:g}" for value in meanings.values())
                self.refuse(row, column, f"that is {either}; give --decimal point or comma")
        return values

    def refuse(self, row: Row, column: int, fix: str) -> NoReturn:
        cell = quoted(row.cells[column]) if row.cells[column] else "empty"
        fault = RECALCULATE if row.cells[column] == UNCALCULATED else f"{cell}; {fix}"
        raise FileError(self.source, f"line {row.line}: {quoted(self.names[column])} is {fault}")


def folded(name: str) -> str:
    """A name without the differences that typing makes: case, spacing and Unicode form."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())
