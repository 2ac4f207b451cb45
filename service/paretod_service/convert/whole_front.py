"""A front as callers see it, and how it is written into messages that fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from paretod import v1
from paretod.arrays import add_solutions, solution_bytes
from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.axes import log_scaled, on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.limits import MAX_VARIABLES
from paretod_engine.problem import Problem, margins
from paretod_engine.problem.evaluator import Details
from paretod_engine.search.warm_start import Known
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_service.limits import MAX_NAMES_BYTES, PAYLOAD_BYTES

Rows = slice | NDArray[Any]

_KEPT_VALUES = 200_000  # Up to this many constraint values and outputs stay with their front.


class DetailSource(Protocol):
    """Gives a front's constraints and outputs. It may block, so use it off the event loop."""

    @property
    def header(self) -> v1.Front:
        """The names, tolerances and binding margins, and nothing else."""

    def details(self, designs: Designs, rows: Rows) -> Details: ...


class MeasuredSource(Protocol):
    """The results that were told in one run."""

    def told(self, problem: Problem, variables: Floats) -> Floats: ...

    def first(self, problem: Problem, count: int) -> Known: ...


@dataclass(frozen=True)
class ComputedDetails:
    """Works them out from a run's problem, and from what was told where that is needed."""

    problem: Problem
    results: MeasuredSource

    @cached_property
    def header(self) -> v1.Front:
        problem = self.problem
        header = v1.Front(output_names=problem.output_names)
        if problem.constraint_names:
            header.constraint_names.extend(problem.constraint_names)
            header.constraint_tolerances.extend(problem.tolerances.tolist())
            header.binding_margins.extend(self._binding_margins().tolist())
        return header

    def _binding_margins(self) -> Floats:
        problem = self.problem
        if problem.only_linear is None or (program := linear_program(problem)) is None:
            return margins.binding_margins(problem, self._sample())
        from paretod_engine.solvers.linear.prices import exact_binding_margins

        with np.errstate(all="ignore"):
            return exact_binding_margins(problem, program)

    def _sample(self) -> Floats:
        problem = self.problem
        if not problem.external:
            return problem.details(margins.sample_designs(problem)).constraints
        if not len(first := self.results.first(problem, margins.SAMPLE_SIZE)):
            return np.empty((0, len(problem.constraint_names)))
        return problem.details(first.variables, first.told).constraints

    def details(self, designs: Designs, rows: Rows) -> Details:
        problem, variables = self.problem, designs.variables[rows]
        if not (problem.constraint_names or problem.output_names):
            return Details(variables[:, :0], variables[:, :0])
        told = self.results.told(problem, variables) if problem.external else None
        return problem.details(variables, told)


@dataclass(frozen=True)
class GivenDetails:
    """Those that came with a caller's front."""

    header: v1.Front
    values: Details

    def details(self, designs: Designs, rows: Rows) -> Details:
        return Details(self.values.constraints[rows], self.values.outputs[rows])


def mark_log_scales(header: v1.Front, designs: Designs, log: Sequence[bool | None]) -> None:
    """Fills in `log` and `log_axes`. A `log` of false travels as an axis that is false."""
    axes = log_scaled(designs.objectives, log).tolist()
    header.log[:] = map(bool, log) if any(log) else ()
    header.log_axes[:] = axes if any(axes) or False in log else ()


def spread(objectives: Floats, log_axes: Sequence[bool], count: int) -> Ints:
    """`count` rows that look evenly spread on these axes."""
    return thin(on_axes(objectives, np.array(log_axes, np.bool_)), count)


@dataclass(frozen=True)
class WholeFront:
    """`header` has the names of variables and objectives, and no solutions."""

    header: v1.Front
    designs: Designs
    source: DetailSource
    sequence: int = 0
    memory_bytes: int = 0

    @classmethod
    def of(
        cls, problem: Problem, results: MeasuredSource, reported: Designs | None, sequence: int
    ) -> Self:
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
        mark_log_scales(header, reported, problem.log)
        size = reported.variables.nbytes + reported.objectives.nbytes + problem.memory_bytes
        return cls(header, reported, ComputedDetails(problem, results), sequence, size)

    @cached_property
    def log(self) -> list[bool | None]:
        """Each objective's `log`, as far as the header keeps it."""
        count = self.designs.objectives.shape[1]
        pairs = zip(
            self.header.log or [False] * count, self.header.log_axes or [True] * count, strict=True
        )
        return [log or (None if axis else False) for log, axis in pairs]

    @cached_property
    def is_wide(self) -> bool:
        """Whether its names and variables are too many to repeat in every message."""
        width = self.designs.variables.shape[1]
        return width > MAX_VARIABLES or self.header.ByteSize() > MAX_NAMES_BYTES

    @cached_property
    def linear_model(self) -> tuple[Problem, LinearProgram] | None:
        """A run's problem and its program, if that is linear. It may block."""
        if not isinstance(self.source, ComputedDetails):
            return None
        program = linear_program(self.source.problem)
        return None if program is None else (self.source.problem, program)

    def objectives_only(self) -> Self:
        header = v1.Front()
        header.CopyFrom(self.header)
        header.ClearField("variable_names")
        header.ClearField("variable_options")
        designs = replace(self.designs, variables=self.designs.variables[:, :0])
        none = GivenDetails(v1.Front(), Details(designs.variables, designs.variables))
        return replace(self, header=header, designs=designs, source=none)

    @cached_property
    def _kept_details(self) -> Details | None:
        if len(self.designs) * sum(self._detail_widths) > _KEPT_VALUES:
            return None
        return self.source.details(self.designs, slice(None))

    @property
    def _detail_widths(self) -> tuple[int, int]:
        return len(self.source.header.constraint_names), len(self.source.header.output_names)

    @property
    def details_at_hand(self) -> bool:
        """Whether `details` and `source.header` answer at once. They do after their first use.

        With tolerances, or for a linear model, each pick has worst cases or prices to find.
        """
        is_built = isinstance(self.source, ComputedDetails) and self.source.problem.as_built
        is_plain = vars(self).get("linear_model", True) is None and not is_built
        return vars(self).get("_kept_details") is not None and is_plain

    def details(self, rows: Rows) -> Details:
        if (kept := self._kept_details) is None:
            return self.source.details(self.designs, rows)
        return Details(kept.constraints[rows], kept.outputs[rows])

    def solution_bytes(self, *, variables: bool = True, details: bool = False) -> int:
        widths = self.designs.variables.shape[1] * variables, self.designs.objectives.shape[1]
        return solution_bytes(*widths, *(self._detail_widths if details else (0, 0)))

    def capacity(
        self, *, variables: bool = True, details: bool = False, budget: int = PAYLOAD_BYTES
    ) -> int:
        """How many solutions fit in `budget` bytes, with the names."""
        names = self.header.ByteSize() + (self.source.header.ByteSize() if details else 0)
        return max((budget - names) // self.solution_bytes(variables=variables, details=details), 1)

    def write(
        self, out: v1.Front, rows: Rows, *, variables: bool = True, details: bool = False
    ) -> None:
        designs = self.designs[rows]
        shown = designs.variables if variables else designs.variables[:, :0]
        out.CopyFrom(self.header)
        if details:
            out.MergeFrom(self.source.header)
        more = self.details(rows) if details else (None, None)
        add_solutions(out, shown, designs.objectives, designs.violation, *more)

    def write_page(self, out: v1.Front, rows: slice, *, details: bool, is_first: bool) -> int:
        """Writes as many of the rows as fit, and returns where the next page starts."""
        if not self.is_wide:
            stop: int = min(rows.stop, rows.start + self.capacity(details=details))
            self.write(out, slice(rows.start, stop), details=details)
            self._mark_sampled(out, slice(rows.start, stop))
            return stop
        if is_first:
            self.write(out, slice(0), details=details)
        count = (PAYLOAD_BYTES - out.ByteSize()) // self.solution_bytes(details=details)
        rows = slice(rows.start, min(rows.stop, rows.start + max(count, not is_first)))
        more = self.details(rows) if details else (None, None)
        add_solutions(out, *vars(self.designs[rows]).values(), *more)
        self._mark_sampled(out, rows)
        return int(rows.stop)

    def _mark_sampled(self, out: v1.Front, rows: slice) -> None:
        """The marks take less room than was kept for violations, which these designs lack."""
        if isinstance(self.source, ComputedDetails):
            sampled = self.source.problem.only_sampled(self.designs[rows])
            out.sampled_rows.extend(np.flatnonzero(sampled).tolist())

    def evenly(self, count: int) -> Rows:
        """At most `count` rows, spread over the front."""
        return (
            spread(self.designs.objectives, self.header.log_axes, count)
            if len(self.designs) > count
            else slice(None)
        )
