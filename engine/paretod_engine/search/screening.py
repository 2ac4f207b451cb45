"""Constraints on variables alone, which can be checked, and met, before a simulator is run."""

import zlib
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import quoted
from paretod_engine.problem import Problem
from paretod_engine.space import repair
from paretod_engine.space.cube import Cube

# These bound the work on a design that cannot be repaired. They are chosen, not tuned.
_ROUNDS = 200
_PATIENCE = 8  # Rounds without a gain, after which a design is given up.
# How far one variable moves in each of a round's tries, as a share of its range. Of two tries that
# do equally well the first wins, so a design moves no further than it must.
_REACHES = np.geomspace(1e-3, 1.0, 24)
_VALUES_AT_ONCE = 1 << 22
_MOST_PROJECTED = 500  # Variables, and constraints. The cost of a Newton step is cubic in them.


class Screen:
    """Does nothing for a problem without such constraints."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def rows(self) -> list[int]:
        """Which of the problem's constraints they are."""
        return self._problem.evaluator.constraints_on_variables() if self._problem.mixed else []

    def excess(self, variables: Floats) -> Floats:
        """A column for each of them, which holds at 0 and below."""
        told = np.zeros((len(variables), self._problem.measured.width))
        excess = self._problem.from_told(variables, told).constraints[:, self.rows]
        return np.where(np.isfinite(excess), excess, np.inf)

    def violation(self, variables: Floats) -> Floats:
        """By how much each design misses them in all: 0 where it may be evaluated."""
        if not self.rows:
            return np.zeros(len(variables))
        missed: Floats = np.maximum(self.excess(variables), 0.0).sum(axis=1)
        return missed

    def repaired(self, variables: Floats, movable: Bools) -> Floats:
        """Moves the `movable` designs that miss them to designs nearby that do not, where it can.

        A design's repair depends on that design alone, so a replay repeats it.
        """
        rows = np.flatnonzero(movable & (self.violation(variables) > 0))
        if len(rows) == 0:
            return variables
        variables = variables.copy()
        width = self._problem.variable_count + len(self._problem.constraint_names)
        block = max(_VALUES_AT_ONCE // (width * max(len(_REACHES), min(width, _MOST_PROJECTED))), 1)
        for first in range(0, len(rows), block):
            some = rows[first : first + block]
            near = self._problem.tight_space.nearest(variables[some])
            variables[some] = self._descend(self._project(near))
        return variables

    def _project(self, designs: Floats) -> Floats:
        """Newton steps, which meet several equalities at once. They are kept where they help."""
        cube = Cube(self._problem.tight_space, self.excess)
        if not 0 < cube.dimensions <= _MOST_PROJECTED or len(self.rows) > _MOST_PROJECTED:
            return designs
        with np.errstate(all="ignore"):
            projected = cube.decode(repair.repaired(cube, cube.encode(designs)))
        better = self.violation(projected) < self.violation(designs)
        return np.where(better[:, np.newaxis], projected, designs)

    def _descend(self, designs: Floats) -> Floats:
        """A random local search, one variable at a time, which suits every kind of variable."""
        space, tries = self._problem.tight_space, len(_REACHES)
        if len(free := np.flatnonzero(space.free)) == 0:
            return designs
        # All designs share the random numbers. Each shifts them, or all would make the same moves.
        shifts = np.array([zlib.crc32(design.tobytes()) for design in designs]) / 2**32
        violation, patience = self.violation(designs), np.full(len(designs), _PATIENCE)
        rng = np.random.default_rng(0)
        for _ in range(_ROUNDS):
            if len(active := np.flatnonzero((violation > 0) & (patience > 0))) == 0:
                break
            draws = (rng.random((2, 1, tries)) + shifts[active, np.newaxis]).reshape(2, -1) % 1
            columns, rows = free[(draws[0] * len(free)).astype(int)], np.arange(draws.shape[1])
            neighbours = np.repeat(designs[active], tries, axis=0)
            unit = space.to_unit(neighbours)
            unit[rows, columns] += np.tile(_REACHES, len(active)) * (2 * draws[1] - 1)
            # Only what was moved is decoded again, since that may change a value's last digit.
            moved = np.zeros(unit.shape, np.bool_) | space.permuted
            moved[rows, columns] = True
            neighbours = np.where(moved, space.from_unit(unit.clip(0, 1)), neighbours)
            missed = self.violation(neighbours).reshape(-1, tries)
            best = np.arange(len(active)) * tries + missed.argmin(axis=1)
            gained = missed.ravel()[best] < violation[active]
            designs[active[gained]] = neighbours[best[gained]]
            violation[active[gained]] = missed.ravel()[best[gained]]
            patience[active] = np.where(gained, _PATIENCE, patience[active] - 1)
        return designs

    def explain(self, design: Floats) -> str:
        """Names a constraint that this design misses."""
        excess = self.excess(design[np.newaxis])[0]
        name = self._problem.constraint_names[self.rows[int(np.argmax(excess > 0))]]
        return (
            f"constraint {quoted(name)} is missed by {excess[excess > 0][0]:.6g} at "
            f"{self._problem.describe_design(design)}, so that design was not handed out"
        )
