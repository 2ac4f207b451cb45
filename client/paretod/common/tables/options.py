"""A column of option names, read back as the positions that a design holds."""

import collections
from collections.abc import Sequence

from paretod.common.tables.errors import FileError, quoted, suggestion
from paretod.common.tables.headings import unguarded
from paretod.common.tables.table import Table, folded


def option_positions(table: Table, column: int, options: Sequence[str]) -> list[int]:
    """A name may differ in case or spacing. A column with no name in it may hold positions."""
    spellings = collections.Counter(map(folded, options))
    exact = {name: place for place, name in enumerate(options, 1)}
    loose = {folded(name): place for name, place in exact.items() if spellings[folded(name)] == 1}
    cells = [row.cells[column] for row in table.rows]
    found = [
        exact.get(cell) or exact.get(unguarded(cell)) or loose.get(folded(cell)) for cell in cells
    ]
    # Among options that are numbers themselves, a 2 is more likely a wrong name than a position.
    if not any(found) and not any(name.replace(".", "").isdigit() for name in options):
        positions = {str(place): place for place in exact.values()}
        found = [positions.get(cell.removesuffix(".0")) for cell in cells]
    for row, cell, place in zip(table.rows, cells, found, strict=True):
        if place is None:
            listed = ", ".join(map(quoted, options[:10])) + ", ..." * (len(options) > 10)
            raise FileError(
                table.source,
                f"line {row.line}: {quoted(table.names[column])} is {quoted(cell)}, which is not "
                f"an option{suggestion(cell, options) or f'; give one of {listed}'}",
            )
    return [place for place in found if place]
