"""One solve with a single objective: what is asked, what comes back, and who runs it."""

import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.cancellation import Abandoned
from paretod_engine.fronts.designs import Designs
from paretod_engine.solvers.linear.highs import NO_BASIS, Basis, Highs, Status
from paretod_engine.solvers.linear.program import LinearProgram

ALL_NODES = 2**31 - 1
# In scaled units. A simplex method that rests on a bound this far away loses all other digits, so
# such bounds are left out until a solution needs them.
_FAR = 1e7


class Subproblem(NamedTuple):
    """Minimises weights @ f, where f <= ceilings and that sum is at most `cutoff`.

    Among its optima it minimises ties @ f, if there are `ties`; `weights` then favours one
    objective alone. Unequal sums differ by `resolution`. Branching may stop after `nodes`.
    """

    weights: Floats
    ceilings: Floats
    ties: Floats = np.empty(0)
    cutoff: float = np.inf
    resolution: float = 0.0
    nodes: int = ALL_NODES
    basis: Basis = NO_BASIS


class Answer(NamedTuple):
    """No design that the subproblem allows has a weighted sum below `bound`.

    `found` has one design or none. `vertex` holds the variables before they were tidied, and
    `point` the objectives as the program gives them.
    """

    status: Status
    bound: float
    found: Designs | None = None
    vertex: Floats = np.empty(0)
    point: Floats = np.empty(0)
    basis: Basis = NO_BASIS


class Runner:
    """Opens and runs HiGHS for any number of threads, and can stop them all."""

    def __init__(self) -> None:
        self.iterations = 0
        self._open: list[weakref.ref[Highs]] = []
        self._stopped = False

    def open(self, program: LinearProgram, options: Mapping[str, Any], *, far: bool) -> Highs:
        """Bounds that are far away are passed on only with `far`."""
        highs = Highs({"infinite_bound": 1e40, "infinite_cost": 1e40, **options})
        self._open = [*(ref for ref in self._open[-32:] if ref()), weakref.ref(highs)]
        bounds = in_reach(program.lower, program.upper, far=far)
        highs.add_columns(*bounds, program.integer & program.free)
        sides = in_reach(program.row_lower, program.row_upper, far=far)
        highs.add_rows(*sides, program.starts, program.columns, program.entries)
        return highs

    def run(self, highs: Highs, program: LinearProgram, seconds: float | None = None) -> Status:
        if highs.row_count != len(program.owner):
            return Status.FAILED
        status = Status.LIMIT if self._stopped else highs.run(seconds)
        if self._stopped:
            raise Abandoned
        self.iterations += highs.iterations
        return status

    def stop(self) -> None:
        self._stopped = True
        for ref in self._open:
            if highs := ref():
                highs.interrupt()


def in_reach(lower: Floats, upper: Floats, *, far: bool) -> tuple[Floats, Floats]:
    if far:
        return lower, upper
    return np.where(lower < -_FAR, -np.inf, lower), np.where(upper > _FAR, np.inf, upper)


def passes_far_bounds(program: LinearProgram, x: Floats) -> bool:
    """Whether a solution that was found without the far bounds breaks one."""
    activity = program.activity(x)
    return any(
        (values > np.maximum(upper, _FAR)).any() or (values < np.minimum(lower, -_FAR)).any()
        for values, lower, upper in (
            (x, program.lower, program.upper),
            (activity, program.row_lower, program.row_upper),
        )
    )
