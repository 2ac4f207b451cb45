"""Checks a user's Lipschitz constants against pairs of designs that the search evaluated.

Only nearby pairs show a slope well. So the design space is cut into cells, and each design is
compared with the first and the latest design of its cell. Designs that differ in an option are
infinitely far apart.
"""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State
from paretod_engine.fronts.designs import FAILED
from paretod_engine.grid.axes import logarithmic
from paretod_engine.grid.layout import Layout
from paretod_engine.kernels import kernel
from paretod_engine.problem import Problem

# The audit is saved in every checkpoint, and these keep it to about 2 MB.
_MAX_CELLS = 4096
_MAX_VALUES = 1 << 17
# A narrower cell would seldom hold two designs.
_POINTS_ACROSS_A_CELL = 3
# A check costs as much as a small formula, so a long run on formulas checks only a sample.
_ENOUGH_CHECKS = 1 << 18
_LEAST_SAMPLE = 16

# What rounding may explain: a share of the values, and a share of the error that the grid allows.
_FORMULA_NOISE = 1e-12
_EXTERNAL_NOISE = 5e-6  # A simulator may print six digits.
_NEGLIGIBLE_ERROR = 1e-3


class Audit(NamedTuple):
    """`steepest[i]` starts at the given constant and rises to the slope between `witnesses[i]`.

    A row of `seen` is variables and then objectives, or NaN. Rows 2c and 2c + 1 are the first and
    the latest design of cell c, and `previous[0]` is the row written last.
    """

    sample: int  # How many designs of each step are checked, from its first.
    noise: float
    negligible: Floats
    log: Bools
    unordered: Bools
    lower: Floats
    cells_per_unit: Floats
    cells: Ints
    seen: Floats
    previous: Ints
    steepest: Floats
    witnesses: Floats

    def save(self) -> State:
        return {f"audit.{name}": getattr(self, name).copy() for name in _SAVED}

    def load(self, state: State) -> None:
        for name in _SAVED:
            getattr(self, name)[:] = state[f"audit.{name}"]


_SAVED = ("seen", "previous", "steepest", "witnesses")


def new_audit(problem: Problem, layout: Layout, steps: int, step_size: int) -> Audit:
    space, divisions = layout.grid
    given = layout.slopes if layout.assumed else None
    constants = np.zeros(problem.objective_count) if given is None else given.max_norm
    width = problem.variable_count + problem.objective_count

    cells = np.ones(len(divisions), np.int64)
    wanted = np.maximum((divisions + 1) // _POINTS_ACROSS_A_CELL, 1)
    wanted[space.unordered] = divisions[space.unordered] + 1
    budget = min(_MAX_CELLS, _MAX_VALUES // width)
    for done, j in enumerate(np.argsort(wanted, kind="stable")):
        cells[j] = min(wanted[j], int(budget ** (1 / (len(cells) - done)) + 1e-9))
        budget //= int(cells[j])
    sample = step_size if problem.external else max(_ENOUGH_CHECKS // steps, _LEAST_SAMPLE)
    log, ends = logarithmic(space), np.array([space.lower, space.upper])
    lower, upper = np.log(ends, out=ends, where=log)
    return Audit(
        sample=min(sample, step_size) if layout.assumed else 0,
        noise=_EXTERNAL_NOISE if problem.external else _FORMULA_NOISE,
        negligible=constants * min(_NEGLIGIBLE_ERROR * layout.radius, 1.0),
        log=log,
        unordered=space.unordered,
        lower=lower,
        cells_per_unit=cells / np.maximum(upper - lower, 1e-300),
        cells=cells,
        seen=np.full((2 * cells.prod() if layout.assumed else 0, width), np.nan),
        previous=np.zeros(1, np.int64),
        steepest=constants.copy(),
        witnesses=np.full((problem.objective_count, 2, problem.variable_count), np.nan),
    )


@kernel
def observe(audit: Audit, variables: Floats, objectives: Floats, violation: Floats) -> None:
    seen, n = audit.seen, variables.shape[1]
    for row in range(min(len(violation), audit.sample)):
        if violation[row] == FAILED:
            continue
        design, values = variables[row], objectives[row]
        cell = 0
        for j in range(n):
            place = math.log(design[j]) if audit.log[j] else design[j]
            along = int((place - audit.lower[j]) * audit.cells_per_unit[j])
            cell = cell * audit.cells[j] + min(along, audit.cells[j] - 1)
        if np.isnan(seen[2 * cell, 0]):
            _compare(audit, design, values, seen[audit.previous[0]])
            target = 2 * cell
        else:
            _compare(audit, design, values, seen[2 * cell])
            _compare(audit, design, values, seen[2 * cell + 1])
            target = 2 * cell + 1
        kept = seen[target]
        for j in range(n):
            kept[j] = design[j]
        for i in range(len(values)):
            kept[np.uint64(n + i)] = values[i]
        audit.previous[0] = target


@kernel(inline=True)
def _compare(audit: Audit, design: Floats, values: Floats, other: Floats) -> None:
    """Notes a slope that is steeper than any so far. A row of NaN fails every comparison."""
    n, distance = len(design), 0.0
    for j in range(n):
        gap = math.log(design[j]) - math.log(other[j]) if audit.log[j] else design[j] - other[j]
        if audit.unordered[j] and gap != 0:
            return
        distance = max(distance, abs(gap))
    for i in range(len(values)):
        a, b = values[i], other[np.uint64(n + i)]
        if abs(a - b) > audit.steepest[i] * distance:
            excuse = audit.noise * (abs(a) + abs(b)) + audit.negligible[i]
            if abs(a - b) - excuse > audit.steepest[i] * distance:
                audit.steepest[i] = abs(a - b) / distance
                for j in range(n):
                    audit.witnesses[i, 0, j], audit.witnesses[i, 1, j] = other[j], design[j]
