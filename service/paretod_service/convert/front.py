"""Callers' fronts and designs, checked and turned into arrays."""

from collections.abc import Sequence

import numpy as np

from paretod import v1
from paretod.arrays import detailed_arrays
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.fronts.designs import Designs
from paretod_engine.limits import MAX_LINEAR_VARIABLES, check_limit
from paretod_engine.problem import Problem
from paretod_engine.problem.evaluator import Details
from paretod_service.convert.whole_front import GivenDetails, WholeFront


def inline_front(front: v1.Front) -> WholeFront:
    """A caller's front, once it is known to be rectangular."""
    try:
        *arrays, constraints, outputs = detailed_arrays(front)
    except ValueError:
        for part in ("objectives", "variables", "constraints", "outputs"):
            width = len(getattr(front.solutions[0], part))
            _check_widths(front.solutions, part, width, "front.solutions", "as in the first row")
        raise
    designs, details = Designs(*arrays), Details(constraints, outputs)
    for name, part, values in (
        ("maximize", "objectives", designs.objectives),
        ("log", "objectives", designs.objectives),
        ("log_axes", "objectives", designs.objectives),
        ("objective_names", "objectives", designs.objectives),
        ("constraint_names", "constraints", constraints),
        ("constraint_tolerances", "constraints", constraints),
        ("binding_margins", "constraints", constraints),
        ("output_names", "outputs", outputs),
    ):
        given, count = len(getattr(front, name)), values.shape[1]
        if len(designs) and given not in (0, count):
            raise InputError(
                f"front.{name}",
                f"has {given} entries for {count} {part}; give one for each, or none",
            )
    check_limit(
        "front.solutions[0].variables",
        designs.variables.shape[1],
        MAX_LINEAR_VARIABLES,
        "variables",
    )
    header = v1.Front(
        variable_names=front.variable_names,
        objective_names=front.objective_names,
        maximize=front.maximize,
        log=front.log,
        log_axes=front.log_axes,
        variable_options=front.variable_options,
    )
    zeros = [0.0] * constraints.shape[1]
    more = v1.Front(
        constraint_names=front.constraint_names or _numbered("g", len(zeros)),
        output_names=front.output_names or _numbered("output ", outputs.shape[1]),
        constraint_tolerances=front.constraint_tolerances or zeros,
        binding_margins=front.binding_margins or zeros,
    )
    return WholeFront(header, designs, GivenDetails(more, details))


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{number}" for number in range(1, count + 1)]


def variables_of(
    solutions: Sequence[v1.Solution | v1.Evaluation],
    problem: Problem,
    field: str,
    header: v1.Front | None = None,
) -> Floats:
    """Callers' designs in the problem's order. A `header` with names says how they came."""
    names = header.variable_names if header else ()
    reason = "one for each variable"
    _check_widths(solutions, "variables", len(names) or problem.variable_count, field, reason)
    rows = np.array([solution.variables[:] for solution in solutions], np.float64)
    if not solutions:
        return rows
    if header and names:
        return in_problem_order(rows, header, problem, field)
    return problem.space.without_rounding(rows)


def in_problem_order(
    rows: Floats, header: v1.Front, problem: Problem, field: str, *, skipping: bool = False
) -> Floats:
    """Matches variables by name, and options too, since their lists may have been reordered.

    With `skipping`, a design with an option that the problem lacks is left out and not refused.
    """
    columns = {name: column for column, name in enumerate(header.variable_names)}
    for name in problem.variable_names:
        if name not in columns:
            fix = suggestion(name, columns) or "; the problem's variables must all be there"
            raise InputError(field, f"the designs have no variable {quoted(name)}{fix}")
    rows = np.ascontiguousarray(rows[:, [columns[name] for name in problem.variable_names]])
    earlier = {each.variable: each.options for each in header.variable_options}
    for column, options in problem.variable_options.items():
        name, places = problem.variable_names[column], {o: k for k, o in enumerate(options, 1)}
        given = rows[:, column].copy()
        for place, option in enumerate(earlier.get(name, ()), 1):
            if (chosen := given == place).any() and option not in places and not skipping:
                raise InputError(
                    field,
                    f"a design has {name} = {quoted(option)}, which is not an option here; "
                    "add it to the options, or start from other designs",
                )
            rows[chosen, column] = places.get(option, 0)
        rows = rows[rows[:, column] != 0] if skipping else rows
    return problem.space.without_rounding(rows)


def _check_widths(
    solutions: Sequence[v1.Solution | v1.Evaluation], part: str, width: int, field: str, reason: str
) -> None:
    for row, solution in enumerate(solutions):
        if (given := len(getattr(solution, part))) != width:
            raise InputError(
                f"{field}[{row}].{part}", f"has {given} values; give {width}, {reason}"
            )
