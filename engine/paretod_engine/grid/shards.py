"""The order of a sweep, and the part of it that one worker does."""

import math
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.archive import Archive
from paretod_engine.arrays import Floats, Ints
from paretod_engine.designs import FAILED, Designs
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.grid.points import Grid, fill_run
from paretod_engine.kernel import kernel

_GOLDEN_SECTION = (math.sqrt(5) - 1) / 2
_BLOCK_VALUES = 1 << 17


class Route(NamedTuple):
    """Visits runs of consecutive points, each `stride` runs on from the last.

    The stride scatters them, so that a sweep cut short has seen all regions of the grid. It shares
    no factor with `runs`, so each is visited once. A shorter run is left over for the end.
    """

    grid: Grid
    run: int
    runs: int
    stride: int

    def fill(self, first: int, variables: Floats) -> None:
        """Writes the points from the `first` visited, which begins a run."""
        ordinal = first // self.run
        scattered = ordinal * self.stride % max(self.runs, 1)
        _fill(self, ordinal, scattered, np.empty(self.run, np.int64), np.empty(self.run), variables)


@kernel
def _fill(
    route: Route, ordinal: int, scattered: int, positions: Ints, values: Floats, variables: Floats
) -> None:
    for row in range(0, len(variables), route.run):
        start = (scattered if ordinal < route.runs else route.runs) * route.run
        fill_run(route.grid, start, positions, values, variables[row : row + route.run])
        ordinal += 1
        scattered += route.stride
        if scattered >= route.runs:
            scattered -= route.runs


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


def sweep_shard(route: Route, program: Program, sample: int, first: int, count: int) -> Findings:
    """Evaluates `count` points a block at a time, perhaps in another process.

    Besides their front it returns the first `sample` of them, for the audit.
    """
    route, program = _writable(route), _writable(program)
    n, m = len(route.grid.divisions), program.objective_count
    block = min(count, (max(_BLOCK_VALUES // (n + m), sample) // route.run + 1) * route.run)
    buffer = Designs(np.empty((block, n)), np.empty((block, m)), np.empty(block))
    registers, archive, failed = program.new_registers(), Archive(n, m), 0
    for done in range(0, count, block):
        rows = buffer[: count - done]
        route.fill(first + done, rows.variables)
        evaluate_rows(program, registers, rows.variables, rows.objectives, rows.violation)
        archive.add(rows)
        failed += int(np.count_nonzero(rows.violation == FAILED))
        if done == 0:
            sampled = Designs.join(rows[:sample])
    return Findings(archive.front(), sampled, count, failed)


def _writable(value: Any) -> Any:
    """Arrays may come off the wire read-only, for which every kernel would be compiled again."""
    if isinstance(value, tuple):
        return type(value)(*map(_writable, value))
    return value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value
