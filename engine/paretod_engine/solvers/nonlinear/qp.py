"""The dual active-set method of Goldfarb and Idnani (1983), for dense, strictly convex programs.

It needs no feasible start, and never makes dependent constraints active together, so redundant
constraints do no harm.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel

# A constraint holds if it misses by less than this share of the largest coordinate on the way.
_ROUNDING = 1e-13
# A normal depends on the active ones if less than this share of its length is outside their span.
_DEPENDENT = 1e-10
# A dependent constraint that misses by less than this many roundings is a repeat, not a conflict.
_REPEAT = 100.0
_INACTIVE, _ACTIVE, _IGNORED = 0, 1, 2


class Qp(NamedTuple):
    """Minimise x'Hx / 2 + g'x subject to `normals` x <= `limits` and `lower` <= x <= `upper`.

    A program uses the first rows and columns of each array. Normals have about unit length.
    With m rows and n columns, constraint m + j is the upper bound of x[j], and m + n + j its lower.
    """

    hessian: Floats  # Only its upper triangle is read, and that is overwritten.
    gradient: Floats
    normals: Floats
    limits: Floats
    lower: Floats
    upper: Floats
    x: Floats
    multipliers: Floats  # For each constraint.
    basis: Floats  # The paper's J, transposed so that its columns are contiguous.
    triangle: Floats  # The paper's R, transposed too.
    vectors: Floats  # The paper's d, z and r.
    active: Ints
    status: Ints

    @classmethod
    def allocate(cls, rows: int, columns: int) -> Self:
        hessian, basis, triangle = np.zeros((3, columns, columns))
        gradient, lower, upper, x = np.zeros((4, columns))
        every = rows + 2 * columns
        return cls(
            *(hessian, gradient, np.zeros((rows, columns)), np.zeros(rows), lower, upper, x),
            *(np.zeros(every), basis, triangle, np.zeros((3, columns))),
            *(np.zeros(columns, np.int64), np.zeros(every, np.int64)),
        )


@kernel(fastmath={"reassoc", "contract"})
def dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@kernel
def add_multiple(target: Floats, factor: float, source: Floats, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@kernel(expand=True)
def solve_qp(qp: Qp, rows: int, size: int) -> tuple[bool, int]:
    """Fills `x` and `multipliers`. Returns whether it succeeded, and the work that it did."""
    work = size * size * (size // 4 + 8)
    if not _minimise_freely(qp, size):
        return False, work
    tolerance = _ROUNDING
    for j in range(size):
        tolerance = max(tolerance, _ROUNDING * abs(qp.x[j]))
    for constraint in range(rows + 2 * size):
        qp.status[constraint], qp.multipliers[constraint] = _INACTIVE, 0.0
    count = int(np.int64(0))  # A plain 0 would compile each callee once more.
    for _ in range(
        4 * (rows + size) + 20
    ):  # Far more than it takes, unless rounding makes a cycle.
        work += size * (rows + 3 * size + 20) + 100
        worst, excess = _most_violated(qp, rows, size)
        if excess <= tolerance:
            for place in range(count):
                j = qp.active[place] - rows
                if j >= 0:
                    qp.x[j % size] = qp.upper[j] if j < size else qp.lower[j - size]
            return True, work
        count = _enforce(qp, rows, size, count, worst, excess, excess < _REPEAT * tolerance)
        if count < 0:
            break
    return False, work


@kernel
def _minimise_freely(qp: Qp, size: int) -> bool:
    """Makes `basis` the inverse of H's Cholesky factor, and `x` the unconstrained minimum."""
    hessian, basis = qp.hessian, qp.basis
    for i in range(size):
        qp.x[i] = 0.0
        for j in range(size):
            basis[i, j] = 1.0 if i == j else 0.0
    for p in range(size):
        pivot = hessian[p, p]
        if not (pivot > 0.0 and pivot < np.inf):
            return False
        for i in range(p + 1, size):
            if hessian[p, i] != 0.0:
                factor = -hessian[p, i] / pivot
                add_multiple(hessian[i, i:], factor, hessian[p, i:], size - i)
                add_multiple(basis[i], factor, basis[p], p + 1)
        shrink = 1.0 / math.sqrt(pivot)
        for j in range(p + 1):
            basis[p, j] *= shrink
        add_multiple(qp.x, -dot(basis[p], qp.gradient, p + 1), basis[p], p + 1)
    return dot(qp.x, qp.x, size) < np.inf


@kernel
def _most_violated(qp: Qp, rows: int, size: int) -> tuple[int, float]:
    worst, most = 0, 0.0
    for constraint in range(rows + 2 * size):
        if qp.status[constraint] != _INACTIVE:
            continue
        j = constraint - rows
        if j < 0:
            excess = dot(qp.normals[constraint], qp.x, size) - qp.limits[constraint]
        else:
            excess = qp.x[j] - qp.upper[j] if j < size else qp.lower[j - size] - qp.x[j - size]
        if excess > most:
            worst, most = constraint, excess
    return worst, most


@kernel(expand=True)
def _enforce(
    qp: Qp, rows: int, size: int, count: int, new: int, excess: float, slight: bool
) -> int:
    """The paper's step 2. Returns how many constraints are now active, or -1 if none can be."""
    d, z, r = qp.vectors[0], qp.vectors[1], qp.vectors[2]
    while True:
        _directions(qp, rows, size, count, new)
        outside = dot(d[count:], d[count:], size - count)
        dependent = outside <= _DEPENDENT**2 * dot(d, d, size)
        if dependent and slight:
            qp.status[new] = _IGNORED
            return count
        length, leaving = np.inf if dependent else excess / outside, int(np.int64(-1))
        for place in range(count):
            ratio = qp.multipliers[qp.active[place]] / r[place]
            if r[place] > 0.0 and ratio < length:
                length, leaving = ratio, place
        if not length < np.inf:
            return -1
        for place in range(count):
            held = qp.active[place]
            qp.multipliers[held] = max(qp.multipliers[held] - length * r[place], 0.0)
        qp.multipliers[new] += length
        if not dependent:
            add_multiple(qp.x, -length, z, size)
            excess -= length * outside
        if leaving < 0:
            _add(qp, size, count, new, math.sqrt(outside))
            return count + 1
        _drop(qp, size, count, leaving)
        count -= 1


@kernel
def _directions(qp: Qp, rows: int, size: int, count: int, new: int) -> None:
    """The step in x that keeps the active constraints, z, and that in their multipliers, r."""
    d, z, r = qp.vectors[0], qp.vectors[1], qp.vectors[2]
    j = new - rows
    for i in range(size):
        if j < 0:
            d[i] = dot(qp.basis[i], qp.normals[new], size)
        else:
            d[i] = qp.basis[i, j] if j < size else -qp.basis[i, j - size]
        z[i], r[i] = 0.0, d[i]
    for i in range(count, size):
        if d[i] != 0.0:
            add_multiple(z, d[i], qp.basis[i], size)
    for i in range(count - 1, -1, -1):
        r[i] /= qp.triangle[i, i]
        add_multiple(r, -r[i], qp.triangle[i], i)


@kernel
def _add(qp: Qp, size: int, count: int, new: int, outside: float) -> None:
    """One Householder reflection turns the part of d outside the span onto one basis vector."""
    d, z = qp.vectors[0], qp.vectors[1]
    signed = math.copysign(outside, d[count])
    add_multiple(z, signed, qp.basis[count], size)
    d[count] += signed
    for i in range(count, size):
        if d[i] != 0.0:
            add_multiple(qp.basis[i], -d[i] / (signed * d[count]), z, size)
    for i in range(count):
        qp.triangle[count, i] = d[i]
    qp.triangle[count, count] = -signed
    qp.active[count], qp.status[new] = new, _ACTIVE


@kernel
def _drop(qp: Qp, size: int, count: int, leaving: int) -> None:
    """Removes a column of R, and restores the triangle by Givens rotations."""
    triangle, basis = qp.triangle, qp.basis
    qp.status[qp.active[leaving]], qp.multipliers[qp.active[leaving]] = _INACTIVE, 0.0
    for i in range(leaving, count - 1):
        qp.active[i] = qp.active[i + 1]
        for j in range(i + 2):
            triangle[i, j] = triangle[i + 1, j]
    for i in range(leaving, count - 1):
        length = math.hypot(triangle[i, i], triangle[i, i + 1])
        cos, sin = triangle[i, i] / length, triangle[i, i + 1] / length
        for j in range(i, count - 1):
            a, b = triangle[j, i], triangle[j, i + 1]
            triangle[j, i], triangle[j, i + 1] = cos * a + sin * b, cos * b - sin * a
        for j in range(size):
            a, b = basis[i, j], basis[i + 1, j]
            basis[i, j], basis[i + 1, j] = cos * a + sin * b, cos * b - sin * a
