"""Moves evolution's children onto the equalities and into the feasible region."""

from typing import Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.solvers.formulation import formulate
from paretod_engine.solvers.nonlinear.program import MOST_COLUMNS, SmoothProgram, fits
from paretod_engine.solvers.nonlinear.reformulation import reformulate
from paretod_engine.space import Space


class Repair:
    """Sees the constraints alone, so a costly objective costs it nothing."""

    def __init__(self, program: SmoothProgram) -> None:
        self._program = program

    @classmethod
    def of(cls, problem: Problem, focus: Space | None = None) -> Self | None:
        """None if there is nothing to repair, no continuous variable, or too many of them.

        The widths of `focus` say how large each variable's moves may be.
        """
        space = problem.space
        if not problem.constraint_names or space.size < np.inf or len(space.lower) >= MOST_COLUMNS:
            return None
        focus = problem.tight_space if focus is None else focus
        model = reformulate(formulate(problem)._replace(space=focus), objectives=False)
        return cls(SmoothProgram(model, problem.tight_space, focus)) if fits(model) else None

    def __call__(self, designs: Floats, max_work: int) -> tuple[Floats, int, int]:
        """The designs, repaired in order while the work lasts; the evaluations; and the work."""
        repaired = self._program.project_rows(designs, max_work)
        return repaired, *self._program.take_spent()
