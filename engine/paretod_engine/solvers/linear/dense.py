"""Depth-first branch and bound on a dense tableau, for programs too small to repay HiGHS's setup.

The columns z are the program's own and then each row's activity, so that [A, -I] z = 0. All have
two bounds, so any basis is dual feasible and the dual simplex method goes on from the last node's.
A node is cut off only by multipliers applied to A itself, so drift in the tableau loses nothing.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernels import kernel

# In scaled units: a miss of a bound or of a whole number, and the least pivot.
_TOLERANCE, _LEAST_PIVOT = 1e-9, 1e-9
# Pivots after which the tableau is written afresh.
_FRESH_PIVOTS = 500
_OPTIMAL, _CUT_OFF, _STUCK = range(3)


class Tableau(NamedTuple):
    """`rows` is B^-1 [A, -I], and `reduced` its costs. `trail` logs bounds that were changed."""

    matrix: Floats
    costs: Floats
    integer: Bools
    lower: Floats
    upper: Floats
    rows: Floats
    reduced: Floats
    exact: Floats
    z: Floats
    basis: Ints
    is_basic: Bools
    trail: Floats
    path: Floats
    best: Floats

    @classmethod
    def of(
        cls, matrix: Floats, costs: Floats, integer: Bools, lower: Floats, upper: Floats
    ) -> "Tableau":
        """`lower` and `upper` have the columns' bounds, and then the rows' sides."""
        height, width = len(matrix), len(lower)
        reduced, exact, z, best = np.zeros((4, width))
        return cls(
            *(matrix, np.append(costs, np.zeros(height)), np.append(integer, [False] * height) > 0),
            *(lower, upper, np.empty((height, width)), reduced, exact, z),
            *(np.empty(height, np.int64), np.empty(width, np.bool_)),
            *(np.empty((8 * width + 1024, 3)), np.empty((4 * width + 256, 4)), best),
        )


@kernel
def search(t: Tableau, cutoff: float, gap: float, most_pivots: int) -> tuple[bool, bool]:
    """Whether it finished, and whether `best` holds a solution below the cutoff.

    A solution lowers the cutoff to `gap` below its own value. A row of `path` is the other branch
    of an ancestor: the trail's length there, a column and its bounds.
    """
    depth = logged = pivots = 0
    fresh_at, found = -_FRESH_PIVOTS, False
    while pivots < most_pivots:
        if pivots - fresh_at >= _FRESH_PIVOTS:
            _write_afresh(t)
            fresh_at = pivots
        status, taken = _dual_simplex(t)
        pivots += taken + 2
        bound = np.inf if status == _CUT_OFF else _bound(t, t.reduced, 1.0, 1.0)
        column = _most_fractional(t) if status == _OPTIMAL and bound <= cutoff else -1
        if column < 0 and status == _OPTIMAL and bound <= cutoff and _is_solution(t):
            found, cutoff = True, -gap
            for j in range(len(t.z)):
                t.best[j] = t.z[j]
                cutoff += t.costs[j] * t.z[j]
        if column >= 0:
            if depth == len(t.path) or logged + len(t.z) >= len(t.trail):
                break
            logged = _fix_by_reduced_costs(t, cutoff - bound, logged)
            value, low, high = t.z[column], t.lower[column], t.upper[column]
            below = np.floor(value)
            is_up = value - below > 0.5
            t.path[depth, 0], t.path[depth, 1] = logged, column
            t.path[depth, 2], t.path[depth, 3] = (low, below) if is_up else (below + 1, high)
            logged = _narrow(
                t, column, below + 1 if is_up else low, high if is_up else below, logged
            )
            depth += 1
        elif bound <= cutoff and status != _CUT_OFF:  # The tableau has drifted.
            if fresh_at == pivots - taken - 2:
                break
            fresh_at = -_FRESH_PIVOTS
        elif depth == 0:
            return True, found
        else:
            depth -= 1
            while logged > t.path[depth, 0]:
                logged -= 1
                j = int(t.trail[logged, 0])
                t.lower[j], t.upper[j] = t.trail[logged, 1], t.trail[logged, 2]
            logged = _narrow(t, int(t.path[depth, 1]), t.path[depth, 2], t.path[depth, 3], logged)
    return False, found


@kernel
def _write_afresh(t: Tableau) -> None:
    height, count = t.matrix.shape
    for j in range(len(t.z)):
        t.reduced[j], t.is_basic[j] = t.costs[j], j >= count
        for i in range(height):
            t.rows[i, j] = -t.matrix[i, j] if j < count else 1.0 * (j - count == i)
    for i in range(height):
        t.basis[i] = count + i


@kernel
def _narrow(t: Tableau, column: int, low: float, high: float, logged: int) -> int:
    t.trail[logged, 0], t.trail[logged, 1] = column, t.lower[column]
    t.trail[logged, 2] = t.upper[column]
    t.lower[column], t.upper[column] = low, high
    return logged + 1


@kernel(fastmath={"reassoc", "contract"})
def _dual_simplex(t: Tableau) -> tuple[int, int]:
    """How it ended, and its pivots."""
    z, lower, upper, reduced = t.z, t.lower, t.upper, t.reduced
    for j in range(len(z)):
        z[j] = 0.0 if t.is_basic[j] else upper[j] if reduced[j] < 0 else lower[j]
    for i in range(len(t.basis)):
        value, row = 0.0, t.rows[i]
        for j in range(len(z)):
            value -= row[j] * z[j]
        t.exact[i] = value
    for i in range(len(t.basis)):
        z[t.basis[i]] = t.exact[i]
    for pivots in range(_FRESH_PIVOTS + len(z)):
        leaving, worst = -1, 0.0
        for i, j in enumerate(t.basis):
            miss = max(lower[j] - z[j], z[j] - upper[j]) - _TOLERANCE * (1 + abs(z[j]))
            if miss > worst:
                leaving, worst = i, miss
        if leaving < 0:
            return _OPTIMAL, pivots
        out, row = t.basis[leaving], t.rows[leaving]
        way, target = (1.0, upper[out]) if z[out] > upper[out] else (-1.0, lower[out])
        entering, ratio, size = -1, np.inf, 0.0
        for j in range(len(z)):
            slope = way * row[j] if z[j] == lower[j] else -way * row[j]
            if slope > _LEAST_PIVOT and lower[j] < upper[j] and not t.is_basic[j]:
                excess = abs(reduced[j]) - ratio * slope
                if excess < -1e-12 or (excess <= 1e-12 and slope > size):
                    entering, ratio, size = j, abs(reduced[j]) / slope, slope
        if entering < 0:
            is_empty = _bound(t, row, 0.0, -way) > _TOLERANCE * 1e-2
            return (_CUT_OFF if is_empty else _STUCK), pivots
        _pivot(t, leaving, entering, (z[out] - target) / row[entering])
        z[out] = target
    return _STUCK, _FRESH_PIVOTS


@kernel(fastmath={"contract"})
def _pivot(t: Tableau, leaving: int, entering: int, move: float) -> None:
    row, factor = t.rows[leaving], 1 / t.rows[leaving, entering]
    for i in range(len(t.basis)):
        t.z[t.basis[i]] -= t.rows[i, entering] * move
    t.z[entering] += move
    for j in range(len(row)):
        row[j] *= factor
    for i in range(len(t.basis)):
        if i != leaving:
            _eliminate(t.rows[i], row, entering)
    _eliminate(t.reduced, row, entering)
    t.is_basic[t.basis[leaving]], t.is_basic[entering], t.basis[leaving] = False, True, entering


@kernel(fastmath={"contract"})
def _eliminate(other: Floats, row: Floats, entering: int) -> None:
    factor = other[entering]
    if factor != 0:
        for j in range(len(row)):
            other[j] -= factor * row[j]
        other[entering] = 0.0


@kernel(fastmath={"reassoc", "contract"})
def _bound(t: Tableau, source: Floats, weight: float, sign: float) -> float:
    """A lower bound on weight * costs @ z, from the multipliers in `source`. It fills `exact`."""
    height, count = t.matrix.shape
    exact, bound = t.exact, 0.0
    for j in range(count):
        exact[j] = weight * t.costs[j]
    for i in range(height):
        exact[count + i] = multiplier = sign * source[count + i]
        if multiplier != 0:
            for j in range(count):
                exact[j] -= multiplier * t.matrix[i, j]
    for j in range(len(exact)):
        bound += exact[j] * (t.upper[j] if exact[j] < 0 else t.lower[j])
    return bound


@kernel
def _most_fractional(t: Tableau) -> int:
    column, most = -1, _TOLERANCE
    for j in t.basis:
        part = abs(t.z[j] - np.rint(t.z[j]))
        if part > most and t.integer[j] and t.lower[j] < t.z[j] < t.upper[j]:
            column, most = j, part
    return column


@kernel
def _is_solution(t: Tableau) -> bool:
    """Makes the integers whole, and checks the rows against A itself."""
    height, count = t.matrix.shape
    for j in range(count):
        t.z[j] = np.rint(t.z[j]) if t.integer[j] else t.z[j]
    for i in range(height):
        value = size = 0.0
        for j in range(count):
            value, size = value + t.matrix[i, j] * t.z[j], size + abs(t.matrix[i, j] * t.z[j])
        if max(t.lower[count + i] - value, value - t.upper[count + i]) > 4 * _TOLERANCE * (
            1 + size
        ):
            return False
    return True


@kernel
def _fix_by_reduced_costs(t: Tableau, room: float, logged: int) -> int:
    """An integer stays at its bound if one step from there would pass the cutoff."""
    for j in range(len(t.z)):
        if (
            abs(t.exact[j]) > room
            and t.integer[j]
            and t.lower[j] < t.upper[j]
            and not t.is_basic[j]
        ):
            at = t.upper[j] if t.exact[j] < 0 else t.lower[j]
            logged = _narrow(t, j, at, at, logged)
    return logged
