"""Fronts: arrays into messages that fit, and callers' designs into arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod import v1
from paretod.arrays import add_solutions, solution_arrays, solution_bytes
from paretod_engine.arrays import Floats
from paretod_engine.designs import Designs
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.limits import MAX_VARIABLES, check_limit
from paretod_engine.problem import Problem
from paretod_engine.thinning import thin
from paretod_service.limits import PAYLOAD_BYTES


@dataclass(frozen=True)
class WholeFront:
    """A run's front as callers see it. `header` has the names, and no solutions."""

    header: v1.Front
    designs: Designs
    sequence: int = 0

    @classmethod
    def of(cls, problem: Problem, reported: Designs | None, sequence: int) -> "WholeFront":
        if reported is None:
            reported = Designs.empty(problem.variable_count, problem.objective_count)
        header = v1.Front(
            variable_names=problem.variable_names,
            objective_names=problem.objective_names,
            maximize=problem.maximize,
            none_feasible=reported.none_feasible,
            variable_options=[
                v1.VariableOptions(variable=problem.variable_names[column], options=options)
                for column, options in problem.variable_options.items()
            ],
        )
        return cls(header, reported, sequence)

    def capacity(self, *, variables: bool = True, budget: int = PAYLOAD_BYTES) -> int:
        """How many solutions fit in `budget` bytes, with the names."""
        width = self.designs.variables.shape[1] if variables else 0
        each = solution_bytes(width, self.designs.objectives.shape[1])
        return max((budget - self.header.ByteSize()) // each, 1)

    def write_page(self, out: v1.Front, start: int, stop: int) -> None:
        out.CopyFrom(self.header)
        add_solutions(out, *vars(self.designs[start:stop]).values())

    def write_thinned(self, out: v1.Front, count: int, *, variables: bool = True) -> None:
        designs = self.designs
        rows = thin(designs.objectives, count) if len(designs) > count else slice(None)
        shown = designs.variables if variables else designs.variables[:, :0]
        out.CopyFrom(self.header)
        add_solutions(out, shown[rows], designs.objectives[rows], designs.violation[rows])


def inline_designs(front: v1.Front) -> Designs:
    """A caller's front, once it is known to be rectangular."""
    try:
        designs = Designs(*solution_arrays(front))
    except ValueError:
        for part in ("objectives", "variables"):
            width = len(getattr(front.solutions[0], part))
            _check_widths(front.solutions, part, width, "front.solutions", "as in the first row")
        raise
    count = designs.objectives.shape[1]
    for name, given in (("maximize", front.maximize), ("objective_names", front.objective_names)):
        if len(designs) and len(given) not in (0, count):
            raise InputError(
                f"front.{name}",
                f"has {len(given)} entries for {count} objectives; give one for each, or none",
            )
    check_limit(
        "front.solutions[0].variables", designs.variables.shape[1], MAX_VARIABLES, "variables"
    )
    return designs


def variables_of(
    solutions: Sequence[v1.Solution], problem: Problem, field: str, names: Sequence[str] = ()
) -> Floats:
    """Callers' designs in the problem's order. `names`, if any, say in which order they came."""
    reason = "one for each variable"
    _check_widths(solutions, "variables", len(names) or problem.variable_count, field, reason)
    rows = np.array([solution.variables[:] for solution in solutions], np.float64)
    return in_problem_order(rows, names, problem, field) if names and solutions else rows


def in_problem_order(rows: Floats, names: Sequence[str], problem: Problem, field: str) -> Floats:
    columns = {name: column for column, name in enumerate(names)}
    for name in problem.variable_names:
        if name not in columns:
            mend = suggestion(name, columns) or "; the problem's variables must all be there"
            raise InputError(field, f"the designs have no variable {quoted(name)}{mend}")
    return np.ascontiguousarray(rows[:, [columns[name] for name in problem.variable_names]])


def _check_widths(
    solutions: Sequence[v1.Solution], part: str, width: int, field: str, reason: str
) -> None:
    for row, solution in enumerate(solutions):
        if (given := len(getattr(solution, part))) != width:
            raise InputError(
                f"{field}[{row}].{part}", f"has {given} values; give {width}, {reason}"
            )
