"""The one rule for earlier results: what each is good for, under the problem as it is now."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.errors import quoted
from paretod_engine.fronts.designs import FAILED
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known

_LISTED = 5  # Rows that a notice names.


class Use(IntEnum):
    MEASURED = 1  # It teaches the models, and may be on the front.
    MODELS_ONLY = 2  # It lacks a value, or breaks a bound, a step or a constraint.
    FAILED = 3  # It marks a region.
    PENDING = 4  # It is not suggested again.
    UNUSED = 5  # It has no place among this problem's designs.


class Earlier:
    """`uses` has a `Use` for each row of `known`. A row is judged together with its repeats."""

    def __init__(self, problem: Problem, known: Known, excluded: Bools | None = None) -> None:
        known = known.shaped(problem)
        self._excluded = np.zeros(len(known), np.bool_) if excluded is None else excluded
        variables = np.where(self._excluded[:, np.newaxis], np.nan, known.variables)
        self.problem, self.known = problem, Known(variables, known.told, known.pending)
        merged = self.known.merged
        self.designs: Ints = merged.find(self.known.variables)  # The same for repeats.
        self._told = merged.told[self.designs]
        self.illegal = problem.space.illegal(variables)
        # What formulas are given. They would look up an option that is gone as if it were another.
        self.inputs = np.where(self.illegal & problem.space.unordered, np.nan, variables)
        self._results = problem.from_told(self.inputs, self._told)
        self._placeless = placeless(problem, self.known.variables)
        undefined = (self._results.violation == FAILED) & ~np.isnan(self._told).any(axis=1)
        self.uses: Ints = np.select(
            [
                self._placeless.any(axis=1),
                self.known.pending,
                self.known.failed | (undefined & ~self.illegal.any(axis=1)),
                self.illegal.any(axis=1) | (self._results.violation > 0),
            ],
            [Use.UNUSED, Use.PENDING, Use.FAILED, Use.MODELS_ONLY],
            Use.MEASURED,
        )

    @property
    def teaching(self) -> Bools:
        """The rows that the models learn from."""
        return self.uses <= Use.FAILED

    @property
    def valued(self) -> Bools:
        """Those of them that have values."""
        return self.uses <= Use.MODELS_ONLY

    def reason(self, row: int) -> str:
        """Why a row is unused or cannot be on the front. Empty for other rows."""
        problem, design = self.problem, self.known.variables[row]
        if self.uses[row] not in (Use.UNUSED, Use.MODELS_ONLY):
            return ""
        if self._excluded[row]:
            return "it is excluded"
        if np.isnan(design).all():
            return "its variables or values are not this problem's"
        wrong = self._placeless[row] if self._placeless[row].any() else self.illegal[row]
        if wrong.any():
            return misfit(problem, design, int(wrong.argmax()))
        if self._results.violation[row] == FAILED:
            part, place = list(problem.measured.columns())[int(np.isnan(self._told[row]).argmax())]
            return f"it has no value for {problem.names_of(part)[place]}"
        broken = int(self._results.constraints[row].argmax())
        return f"it breaks the constraint {quoted(problem.constraint_names[broken])}"

    def notices(self, label: Callable[[int], str]) -> list[Notice]:
        """Names the rows that count for less than their owner may think. `label` names a row."""
        unused = np.flatnonzero(self.uses == Use.UNUSED)
        # That a design turned out infeasible is an ordinary result.
        unfit = self.illegal.any(axis=1) | (self._results.violation == FAILED)
        off_front = np.flatnonzero((self.uses == Use.MODELS_ONLY) & unfit)
        used = f"Used {self.teaching.sum():,} of {len(self.uses):,} rows"
        notices = []
        if len(unused):
            text = f"{used}. Not used: {self._listed(unused, label)}."
            notices.append(Notice("rows_not_used", text))
        if len(off_front):
            text = f"{used}, but these cannot be on the front: {self._listed(off_front, label)}."
            notices.append(Notice("rows_off_front", text))
        return notices

    def _listed(self, rows: Ints, label: Callable[[int], str]) -> str:
        text = "; ".join(f"{label(row)} ({self.reason(row)})" for row in rows[:_LISTED].tolist())
        return text + (f"; and {len(rows) - _LISTED:,} more" if len(rows) > _LISTED else "")


def notices_of(problem: Problem, known: Known) -> list[Notice]:
    """For the results that a run starts from."""
    return Earlier(problem, known).notices(lambda row: f"row {row + 1}") if len(known) else []


def placeless(problem: Problem, designs: Floats) -> Bools:
    """Marks the values that no model could place: missing ones, and any of a fixed variable."""
    space = problem.space
    return np.asarray(
        ~np.isfinite(designs)
        | (space.log & (designs <= 0))
        | (~space.free & (designs != space.lower))
    )


def misfit(problem: Problem, design: Floats, column: int) -> str:
    """Says why a variable cannot take its value in a design."""
    space, name, value = problem.space, problem.variable_names[column], design[column]
    lower, upper = space.lower[column], space.upper[column]
    if np.isnan(value):
        return f"it has no value for {name}"
    if options := problem.variable_options.get(column):
        return f"its {name} is none of the options {quoted(', '.join(options), 100)}"
    if lower == upper:
        return f"{name} is {value:.12g}, but is fixed at {lower:.12g}"
    if not lower <= value <= upper:
        return f"{name} is {value:.12g}, outside {lower:.12g} to {upper:.12g}"
    if space.permuted[column]:
        return f"{name} is {value:.12g}, which does not complete the permutation"
    kind = "one of its steps or choices" if space.listed[column] else "a whole number"
    return f"{name} is {value:.12g}, which is not {kind}"
