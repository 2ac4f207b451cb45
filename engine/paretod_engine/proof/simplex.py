"""A small linear program, solved only to choose multipliers and trial designs.

No proof rests on it: whatever it returns is checked in interval arithmetic. It is a dense dual
simplex with bounded variables, since a library call would take longer than examining a box.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel

# Rows are scaled to be near 1, so an entry below this is taken for rounding.
_TOLERANCE = 1e-11
_BASIC, _AT_ZERO, _AT_ONE = 0, 1, -1


class Simplex(NamedTuple):
    """Minimise the largest of the first rows, keeping the others at most 0, over u in [0, 1]^n.

    Row r is `constants[r] + table[r, :n] . u`. The answer is `solution`, and a multiplier for each
    row. When the constraints cannot be met, the multipliers combine them to show it.
    """

    table: Floats
    constants: Floats
    solution: Floats
    multipliers: Floats
    scales: Floats
    basis: Ints
    standing: Ints


def new_simplex(rows: int, columns: int) -> Simplex:
    return Simplex(
        np.zeros((rows, columns + rows)),
        np.zeros(rows),
        np.zeros(columns),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows, np.int64),
        np.zeros(columns + rows, np.int64),
    )


@kernel
def solve(lp: Simplex, objectives: int, rows: int, columns: int) -> int:
    """Overwrites the program, and returns the number of table entries that it went through."""
    table, values, basis, standing = lp.table, lp.constants, lp.basis, lp.standing
    width = columns + rows
    _start(lp, objectives, rows, columns)
    work, certificate = rows * width, 0
    for _ in range(4 * rows + 8):
        leaving, worst = 0, _TOLERANCE
        for r in range(1, rows):
            excess = max(-values[r], values[r] - 1) if basis[r] < columns else -values[r]
            if excess > worst:
                leaving, worst = r, excess
        if leaving == 0:
            break
        sign = -1.0 if values[leaving] < 0 else 1.0
        while True:
            entering, least = -1, np.inf
            for j in range(width):
                slope = sign * standing[j] * table[leaving, j]
                if slope > _TOLERANCE and abs(table[0, j]) < least * slope:
                    entering, least = j, abs(table[0, j]) / slope
            work += width
            if not 0 <= entering < columns or abs(table[leaving, entering]) >= worst:
                break
            # Its whole range does not repair the row, so it flips to its other bound: no pivot.
            worst -= abs(table[leaving, entering])
            _flip(lp, rows, entering)
        if entering < 0:
            certificate = leaving
            break
        _pivot(lp, rows, width, leaving, entering)
        work += rows * width
    for j in range(columns):
        lp.solution[j] = standing[j] == _AT_ONE
    for r in range(rows):
        if r and basis[r] < columns:
            lp.solution[basis[r]] = min(max(values[r], 0.0), 1.0)
        share = table[certificate, columns + r] * (
            -1.0 if certificate and values[certificate] > 0 else 1.0
        )
        keep = share > _TOLERANCE and (r >= objectives or not certificate)
        lp.multipliers[r] = share * lp.scales[r] if keep else 0.0
    return work


@kernel(inline=True)
def _start(lp: Simplex, objectives: int, rows: int, columns: int) -> None:
    """Row 0 becomes the reduced costs; the others give their slacks, scaled to be near 1."""
    table, values = lp.table, lp.constants
    size = 0.0
    for r in range(rows - 1, -1, -1):
        size = size if r < objectives - 1 else 0.0
        for j in range(columns):
            size = max(size, abs(table[r, j]))
        lp.scales[r] = 1 / size if size > 1e-200 else 1.0
    for r in range(rows):
        scale = lp.scales[r] = lp.scales[r if r >= objectives else 0]
        rival = 1.0 if 0 < r < objectives else 0.0
        for j in range(columns):
            table[r, j] = table[r, j] * scale - rival * table[0, j]
        for j in range(rows):
            table[r, columns + j] = (j == r) - rival * (j == 0)
        values[r] = -values[r] * scale - rival * values[0]
        lp.basis[r] = columns + r
        lp.standing[columns + r] = _BASIC if r else _AT_ZERO
    for j in range(columns):
        lp.standing[j] = _AT_ZERO
        if table[0, j] < 0:
            _flip(lp, rows, j)


@kernel
def _flip(lp: Simplex, rows: int, column: int) -> None:
    for r in range(1, rows):
        lp.constants[r] -= lp.standing[column] * lp.table[r, column]
    lp.standing[column] = -lp.standing[column]


@kernel(inline=True)
def _pivot(lp: Simplex, rows: int, width: int, leaving: int, entering: int) -> None:
    table, values = lp.table, lp.constants
    bound = 0.0 if values[leaving] < 0 else 1.0
    inverse = 1 / table[leaving, entering]
    step = (values[leaving] - bound) * inverse
    for j in range(width):
        table[leaving, j] *= inverse
    for r in range(rows):
        factor = table[r, entering]
        if r != leaving and factor != 0:
            values[r] -= factor * step
            for j in range(width):
                table[r, j] -= factor * table[leaving, j]
    values[leaving] = step + (lp.standing[entering] == _AT_ONE)
    lp.standing[lp.basis[leaving]] = _AT_ONE if bound else _AT_ZERO
    lp.standing[entering], lp.basis[leaving] = _BASIC, entering
