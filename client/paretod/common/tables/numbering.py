"""Whether a first row of 0, 1, 2 names the columns, as pandas does, or is a design."""

import numpy as np

from paretod.common.tables.notices import warn
from paretod.common.tables.numerals import readings
from paretod.common.tables.splitting import Row


def is_numbered_header(rows: list[Row], source: str) -> bool:
    """Many fronts do end at (0, 1), so that row is a design unless the others speak against it."""
    if len(rows) < 3:
        return False
    if not any(row.cells[-1] for row in rows):  # Each line ends in a separator.
        rows = [Row(row.line, row.cells[:-1]) for row in rows]
    first, *others = rows
    width = len(first.cells)
    base = next((b for b in (0, 1) if first.cells == [str(b + c) for c in range(width)]), None)
    read = [[next(iter(readings(cell).values()), np.nan) for cell in r.cells] for r in others]
    if base is None or width < 2:
        return False
    values, row = np.array(read), np.arange(base, base + width)
    # A member of a front neither beats most of the others in everything nor loses to them.
    misfit = max((values > row).all(axis=1).mean(), (values < row).all(axis=1).mean()) > 0.5
    whole = all(cell.lstrip("-").isdigit() for r in others for cell in r.cells)
    # A program that writes 2.0 would have written 1.0.
    spelt_otherwise = any(cell.endswith((".0", ",0")) for r in others for cell in r.cells)
    if (base == 0 and misfit) or (not whole and (misfit or spelt_otherwise or width > 2)):
        verdict, flag, is_header = "the columns' names", "--no-header", True
    elif base == 0 or misfit:
        verdict, flag, is_header = "a design", "--header", False
    else:
        return False
    cells = ", ".join(first.cells[:5]) + ", ..." * (width > 5)
    taken = f"{source}: line {first.line} ({cells}) is taken as {verdict}"
    warn("header_guessed", f"{taken}; if it is not, give {flag}")
    return is_header
