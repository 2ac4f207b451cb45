"""Text to rows of cells: finding what separates them."""

import collections
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paretod.common.tables.errors import FileError
from paretod.common.tables.numerals import is_missing, is_number
from paretod.common.tables.units import quantity

SPACES = " "
ONE_COLUMN = "\0"  # Text holds no NUL, so this separates nothing.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # On a tie, the earlier wins.
_SAMPLE_ROWS, _SAMPLE_CELLS = 200, 20_000
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_RULE = re.compile(r"[-=+:_ ]*")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_rows(text: str, source: str, delimiter: str | None = None) -> tuple[list[Row], str]:
    """The rows that are not blank, and their delimiter: the file's own, the given or the best."""
    text = _INVISIBLE.sub("", text).replace("\N{NO-BREAK SPACE}", " ")
    if declared := re.match(r'(?i)\s*"?sep=(.)"?[^\w\n]*\n', text):  # Excel's own hint.
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    elif delimiter is None:
        present = [each for each in _DELIMITERS if each in text or each == SPACES]
        delimiter = max(present, key=lambda each: _merit(text, each))
    try:
        return list(_rows(text, delimiter)), delimiter
    except ValueError as error:
        raise FileError(source, str(error)) from None


def sample(rows: Sequence[Row] | Iterator[Row]) -> list[Row]:
    """Enough of the first rows to tell the layout from."""
    taken, cells = [], 0
    for row in itertools.islice(rows, _SAMPLE_ROWS):
        taken.append(row)
        cells += len(row.cells)
        if cells > _SAMPLE_CELLS and len(taken) >= 10:
            break
    return taken


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    for row in _split(text, delimiter):
        joined = "".join(row.cells)
        if joined and not (len(joined) > 2 and _RULE.fullmatch(joined)):
            yield row


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if delimiter == SPACES:
        for number, line in enumerate(lines, 1):
            words = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
            yield Row(number, words)
        return
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # An unclosed quote would take the following rows into one cell, and lose them.
            if reader.line_num > start and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            yield Row(start, [cell.strip() for cell in cells])
            start = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"line {start} opens a quote that it does not close; close it, or remove the quote"
        ) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    lines = [line.split(delimiter) for line in cell.split("\n")[1:]]
    return any(sum(is_number(part.strip()) for part in line) >= 2 for line in lines)


def _merit(text: str, delimiter: str) -> tuple[bool, bool, bool, int]:
    """The right delimiter leaves two or more numbers a row, each alone, in rows of one width."""
    try:
        rows = [row.cells for row in sample(_rows(text, delimiter))]
    except ValueError:
        rows = [row.cells for row in sample(_rows(text.replace('"', ""), delimiter))]
    counts = [sum(is_number(c) or bool(quantity(c)) for c in cells) for cells in rows]
    data = [cells for cells, count in zip(rows, counts, strict=True) if count >= 2]
    run_together = sum(any(map(_is_several_numbers, cells)) for cells in data)
    widths = collections.Counter(map(len, data))
    regular = bool(data) and max(widths.values()) == len(data)
    # Spaces also cut numbers out of labels such as "Model 3", so their count says nothing.
    numbers = 0 if delimiter == SPACES else sum(counts)
    return bool(data), run_together * 2 < len(data), regular or delimiter in ";|,", numbers


def _is_several_numbers(cell: str) -> bool:
    parts = cell.split()
    if len(parts) < 2 or is_number(cell):
        return False
    return all(is_number(part) or is_missing(part) for part in parts)
