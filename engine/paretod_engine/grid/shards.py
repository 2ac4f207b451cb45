"""The order of a sweep, and the part of it that one worker does."""

import math
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.fronts.archive import Archive
from paretod_engine.fronts.archive.members import Members, admit
from paretod_engine.fronts.designs import FAILED, Designs
from paretod_engine.grid.points import Column, Grid, fill_run, new_column
from paretod_engine.kernels import kernel

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
_BLOCK_VALUES = 1 << 12  # 32 KiB, the size of a first-level cache.


class Route(NamedTuple):
    """Visits runs of consecutive points, each `stride` runs on from the last.

    The stride scatters them, so that a sweep cut short has seen all regions of the grid. It shares
    no factor with `runs`, so each is visited once. A shorter run is left over for the end.
    """

    grid: Grid
    run: int
    runs: int
    stride: int

    def cursor(self, first: int) -> "Cursor":
        """At the `first` point visited, which begins a run."""
        ordinal = first // self.run
        at = np.array([ordinal, ordinal * self.stride % max(self.runs, 1)])
        return Cursor(at, new_column(self.run))

    def fill(self, first: int, variables: Floats) -> None:
        """Writes the points from the `first` visited."""
        _fill(self, self.cursor(first), variables)


class Cursor(NamedTuple):
    """`at` holds how many runs are behind, and which comes next."""

    at: Ints
    scratch: Column


@kernel
def _fill(route: Route, cursor: Cursor, variables: Floats) -> None:
    at, scratch = cursor
    for row in range(0, len(variables), route.run):
        start = (at[1] if at[0] < route.runs else route.runs) * route.run
        fill_run(route.grid, start, scratch, variables[row : row + route.run])
        at[0] += 1
        at[1] += route.stride
        if at[1] >= route.runs:
            at[1] -= route.runs


def route_through(grid: Grid, run: int) -> Route:
    runs = grid.size // run
    stride = max(round(runs * _GOLDEN_SECTION), 1)
    while math.gcd(stride, runs) > 1:
        stride -= 1
    return Route(grid, run, runs, stride)


class Findings(NamedTuple):
    front: Designs
    sample: Designs
    evaluations: int
    failed: int


class _Block(NamedTuple):
    """Room for a whole number of runs, small enough to stay in the processor's cache."""

    variables: Floats
    objectives: Floats
    violation: Floats
    entered: Bools
    registers: Floats


def sweep_shard(
    route: Route, program: Program, known: Designs, sample: int, first: int, count: int
) -> Findings:
    """Evaluates `count` points a block at a time, perhaps in another process.

    Returns the front of those and the `known` designs, which turn most points away from the start.
    The first `sample` points come back too, for the audit.
    """
    route, program = _writable(route), _writable(program)
    n, m = len(route.grid.divisions), program.objective_count
    size = min(count, (max(_BLOCK_VALUES // (n + m), sample) // route.run + 1) * route.run)
    rows = Designs(np.empty((size, n)), np.empty((size, m)), np.empty(size))
    block = _Block(
        rows.variables,
        rows.objectives,
        rows.violation,
        np.empty(size, np.bool_),
        program.new_registers(),
    )
    archive, cursor = Archive(n, m), route.cursor(first)
    archive.add(known)

    done, failed = _visit(route, cursor, program, block, archive.reserve(size), size)
    sampled = Designs.join(rows[:sample])
    while done < count:
        visited, more = _visit(route, cursor, program, block, archive.reserve(size), count - done)
        done, failed = done + visited, failed + more
    return Findings(archive.front(), sampled, count, failed)


@kernel
def _visit(
    route: Route, cursor: Cursor, program: Program, block: _Block, members: Members, count: int
) -> tuple[int, int]:
    """Returns the points visited, all unless the archive needs more room, and how many failed."""
    size, failed = len(block.violation), 0
    for done in range(0, count, size):
        if len(members.alive) - members.used[0] < size:
            return done, failed
        rows = min(size, count - done)
        variables, objectives = block.variables[:rows], block.objectives[:rows]
        violation = block.violation[:rows]
        _fill(route, cursor, variables)
        evaluate_rows(program, block.registers, variables, objectives, violation)
        admit(members, variables, objectives, violation, block.entered)
        for row in range(rows):
            failed += violation[row] == FAILED
    return count, failed


def _writable(value: Any) -> Any:
    """Arrays may come off the wire read-only, for which every kernel would be compiled again."""
    if isinstance(value, tuple):
        return type(value)(*map(_writable, value))
    return value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value
