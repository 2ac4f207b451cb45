"""Which row above a table's data holds the columns' names."""

import re

from paretod.common.tables.errors import FileError
from paretod.common.tables.notices import warn
from paretod.common.tables.numerals import (
    is_number,
)
from paretod.common.tables.splitting import SPACES, Row, sample
from paretod.common.tables.units import is_unit


def is_comment(row: Row) -> bool:
    """A row that starts with a label such as "#1" is data."""
    return bool(re.match(r"(#|%|//)(?![\dA-Z]*\d|[A-Z/0]+[!?]$|N/A$)", row.cells[0]))


def header_names(
    rows: list[Row], start: int, width: int, delimiter: str, text: str, source: str
) -> list[str] | None:
    """The names in the last row above the data, or above its units. Earlier rows are titles."""
    above, first = rows[:start], rows[start]
    if len(above) > 1 and len(above[-2].cells) == width and all(above[-2].cells):
        units = [cell for cell in above[-1].cells if is_unit(cell)]
        if len(units) * 2 > len(above[-1].cells):
            above = above[:-1]
    for row in reversed(above):
        cells = row.cells
        if is_comment(row):  # numpy.savetxt writes its header as a comment.
            if "=" in cells:  # A setting, such as "# seed = 1".
                continue
            bare = cells[0].lstrip("#%/ ")
            cells = [bare, *cells[1:]] if bare or delimiter != SPACES else cells[1:]
        if (
            len(cells) == width - 1 > 1
            and not is_comment(row)
            and _has_row_numbers(rows[start:], row, delimiter, text)
        ):
            return ["", *cells]  # R writes no name over its row names.
        if len(cells) != width and delimiter == SPACES:  # Aligned names may hold single spaces.
            spaced = re.split(r"\s{2,}|\t", text.split("\n")[row.line - 1].strip("#% \t"))
            quoted_names = len(cells) == width - 1 and not is_number(first.cells[0])
            cells = cells if quoted_names and len(spaced) != width else spaced
        while len(cells) > width and not cells[-1]:
            cells = cells[:-1]
        if sum(map(bool, cells)) >= min(2, width):
            if not any(first.cells[len(cells) :]) and len(cells) <= width:
                return cells + [""] * (width - len(cells))
            if len(cells) == width - 1 and not is_number(first.cells[0]):
                return ["", *cells]
            if not is_comment(row):
                raise FileError(source, ragged(first, len(cells), f"line {row.line}"))
        if not is_comment(row):
            warn("title_skipped", f"{source}: line {row.line} is taken as a title, not as names")
            break
    return None


def _has_row_numbers(rows: list[Row], above: Row, delimiter: str, text: str) -> bool:
    """Whole numbers alone are no sign: they may be cut at a decimal comma, or follow a title."""
    data = [row for row in sample(rows) if not is_comment(row)]
    counting = all(row.cells[0] == str(place) for place, row in enumerate(data, 1))
    quoted_names = f'\n"{data[0].cells[0]}"' in text
    printed = delimiter == SPACES and text.split("\n", above.line)[above.line - 1].startswith(" ")
    return counting or (is_index(data) and (quoted_names or printed or delimiter in "\t;"))


def is_index(data: list[Row]) -> bool:
    """Distinct whole numbers under no name, as pandas and R write before each row."""
    cells = {row.cells[0] for row in data}
    return len(cells) == len(data) and all(map(str.isdigit, cells))


def ragged(row: Row, width: int, other: str) -> str:
    return (
        f"line {row.line} has {len(row.cells)} cell(s), against {width} in {other}; give each line "
        "the same columns, and put quotes round a cell that holds the separator"
    )
