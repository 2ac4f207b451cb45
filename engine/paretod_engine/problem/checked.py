"""A checked problem, and the edge at which the caller's signs become minimisation."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import InputError, quoted
from paretod_engine.formula import ops
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.lowering import Formulas
from paretod_engine.formula.program import Program
from paretod_engine.fronts.axes import log_scaled
from paretod_engine.fronts.designs import FAILED, Designs, Results
from paretod_engine.limits import MAX_GRAPH_NODES
from paretod_engine.problem.ambiguities import ambiguity_notices
from paretod_engine.problem.checks import checked, labels, only_linear
from paretod_engine.problem.data import data_array
from paretod_engine.problem.evaluator import Details, Evaluator
from paretod_engine.scale.tightening import narrowed, tightened
from paretod_engine.space import Space, legal_values, options_by_column
from paretod_engine.statement import Statement
from paretod_engine.tolerances.checks import has_tolerances

if TYPE_CHECKING:
    from paretod_engine.tolerances.as_built import AsBuilt

_BYTES_PER_NODE = 300  # Its arrays, its programs and its place in a formula's text.
_BYTES_PER_EXPANDED_NODE = 50  # Only the scalar graph's arrays.


class Problem:
    """Raises InputError for any fault in the statement. Never changes, so threads may share it.

    With tolerances it has an `as_built`, and its formulas are rewritten to give worst cases. Those
    may fall short of the true ones, which `details` and `from_told` give.
    """

    def __init__(self, statement: Statement) -> None:
        self.space, formulas = checked(statement)
        self.as_built = None
        if has_tolerances(statement):
            self.as_built = _as_built(statement, self.space, formulas)
            formulas = self.as_built.rewritten(self.as_built.first_scenarios)
        self.name = statement.name
        self.notices = ambiguity_notices(statement)
        self.variable_names = statement.variable_names()
        self.variable_options = options_by_column(statement.variables)
        self.objective_names = labels(statement.objectives, "objectives", "f")
        self.constraint_names = formulas.constraint_names
        self.maximize = [objective.maximize for objective in statement.objectives]
        self.signs = np.where(self.maximize, -1.0, 1.0)
        self.log = [objective.log for objective in statement.objectives]
        self.external = statement.external
        self.measured = formulas.measured
        self.output_names = formulas.output_names
        self.tolerances = np.array(formulas.tolerances, np.float64)
        self.equalities = np.array(formulas.equalities, np.bool_)
        # What any search but the linear one must raise.
        self.only_linear = only_linear(statement, self.space, len(self.constraint_names))
        self.has_scaled_tolerances = formulas.is_scaled
        self.evaluator = Evaluator(formulas, self.variable_count)

    def with_formulas(self, formulas: Formulas) -> Self:
        """The same problem, with other formulas for the same values."""
        other = copy.copy(self)
        for name in list(vars(other)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(other, name)
        other.tolerances = np.array(formulas.tolerances, np.float64)
        other.evaluator = Evaluator(formulas, self.variable_count)
        return other

    @cached_property
    def as_drawn(self) -> Self:
        """The problem without its tolerances."""
        if self.as_built is None:
            return self
        drawn = self.with_formulas(self.as_built.drawn)
        drawn.as_built = None
        return drawn

    @property
    def variable_count(self) -> int:
        return len(self.variable_names)

    @property
    def objective_count(self) -> int:
        return len(self.objective_names)

    @property
    def has_equalities(self) -> bool:
        """Whether any constraint is one, or has one within `and` or `or`."""
        graph = self.evaluator.compact
        return bool(self.equalities.any() or (graph.value[graph.op == ops.ABS] == EXACT).any())

    @cached_property
    def tight_space(self) -> Space:
        """`space`, with the bounds that the constraints leave wherever those are far narrower.

        It holds every feasible design. Searches draw from it, and take their step sizes from it.
        """
        return narrowed(self.space, tightened(self.evaluator.compact, self.space))

    def log_axes(self, front: Designs, *, is_rough: bool = False) -> Bools:
        """Marks the objectives whose decades count alike on this front, in the engine's signs."""
        objectives = front.objectives[front.violation == 0] * self.signs
        return log_scaled(objectives, self.log, is_rough=is_rough)

    @property
    def mixed(self) -> bool:
        """Whether some objectives or constraints have formulas, though it is evaluated outside."""
        told = len(self.measured.objectives) + len(self.measured.constraints)
        return self.external and told < self.objective_count + len(self.constraint_names)

    @property
    def memory_bytes(self) -> int:
        """About how much it holds."""
        nodes = len(self.evaluator.compact)
        expanded = min(self.graph_size - nodes, MAX_GRAPH_NODES)
        return _BYTES_PER_NODE * (nodes + self.variable_count) + _BYTES_PER_EXPANDED_NODE * expanded

    @property
    def graph_size(self) -> int:
        """At least `len(graph)`, without making it. Past MAX_GRAPH_NODES, `graph` refuses."""
        return self.evaluator.graph_size

    @property
    def cost(self) -> int:
        """About how many scalar operations one evaluation is worth."""
        graph = self.evaluator.compact
        return len(graph) + sum(len(array.operands) for array in graph.arrays) // 2

    def names_of(self, part: str) -> list[str]:
        """Those of the "objectives", the "constraints" or the "outputs"."""
        names: list[str] = getattr(self, f"{part.removesuffix('s')}_names")
        return names

    @property
    def graph(self) -> Graph:
        return self._require_formulas().graph

    @property
    def program(self) -> Program:
        return self._require_formulas().program

    def _require_formulas(self) -> Evaluator:
        if self.external:
            raise InputError(
                "problem",
                "this needs formulas to reason about, and a client or a plug-in evaluates this "
                "problem; write it all as formulas, or use nsga2",
            )
        return self.evaluator

    def evaluate(self, variables: Floats) -> Results:
        """The formulas' values at each row of `variables`, with objectives to be minimised."""
        return self._require_formulas().results(variables)

    def from_results(
        self,
        variables: Floats,
        objectives: Floats,
        constraints: Floats,
        outputs: Floats | None = None,
    ) -> Results:
        """Like `evaluate`, from values that someone else computed, in the caller's signs.

        `objectives`, `constraints` and `outputs` have a column for each one without a formula. For
        a problem that is all formulas, give every objective and constraint instead.
        """
        told = [objectives, constraints] if outputs is None else [objectives, constraints, outputs]
        if not self.external:
            return Results(variables, objectives * self.signs, *self.judge(objectives, constraints))
        return self.from_told(variables, np.hstack(told))

    def from_told(self, variables: Floats, told: Floats) -> Results:
        """Like `from_results`, with the told objectives, constraints and outputs side by side."""
        return self._true_results(self._inputs(variables, told))

    def _true_results(self, inputs: Floats) -> Results:
        results = self.evaluator.results(inputs)
        return self.as_built.verdict(inputs, results).results if self.as_built else results

    def details(self, variables: Floats, told: Floats | None = None) -> Details:
        """The constraints and outputs of designs. `told` is as for `from_told`."""
        inputs = variables if told is None else self._inputs(variables, told)
        details = self.evaluator.details(inputs)
        if self.as_built and len(rows := self.as_built.constraints):
            worst = self._true_results(inputs).constraints + self.tolerances
            details.constraints[:, rows] = worst[:, rows]
        return details

    def only_sampled(self, front: Designs) -> Bools:
        """Marks the feasible designs that are not proved to hold throughout the tolerances."""
        if self.as_built is None or self.external or not len(front):
            return np.zeros(len(front), np.bool_)
        verdict = self.as_built.verdict(front.variables, self.evaluate(front.variables))
        return np.asarray((front.violation == 0) & ~verdict.proved)

    def _inputs(self, variables: Floats, told: Floats) -> Floats:
        if told.shape[1] != self.measured.width:
            raise ValueError(f"give {self.measured.width} told values for each design")
        return np.hstack([variables, told])

    def judge(self, objectives: Floats, constraints: Floats) -> tuple[Floats, Floats]:
        """From all the values of designs: their violations, and constraints less tolerances."""
        with np.errstate(all="ignore"):
            excess = constraints - self.tolerances
            violation = np.maximum(excess, 0.0).sum(axis=1)
        finite = np.isfinite(objectives).all(axis=1) & np.isfinite(constraints).all(axis=1)
        return np.where(finite, violation, FAILED), excess

    def report(self, front: Designs) -> Designs:
        """A front as callers see it: in their signs, sorted by objectives and then by variables."""
        objectives = front.objectives * self.signs + 0.0
        order = np.argsort(objectives[:, 0])
        if not np.diff(objectives[order, 0]).all():
            order = np.lexsort((*front.variables.T[::-1], *objectives.T[::-1]))
        return Designs(front.variables, objectives, front.violation)[order]

    def check_designs(self, variables: Floats, field: str) -> None:
        """Refuses the first row that is not a point of the design space."""
        wrong = self.space.illegal(variables)
        if wrong.any():
            row, column = np.argwhere(wrong)[0].tolist()
            value = float(variables[row, column])
            raise InputError(
                f"{field}[{row}].variables[{column}]",
                f"{self.variable_names[column]} is {value}; "
                f"give {legal_values(self.space, column, value)}",
            )

    def refuse_permutations(self, search: str) -> None:
        """For a search that cannot take them. `search` is its name in a run file."""
        if len(self.space.permutations):
            name = self.variable_names[self.space.permutations[0, 0]].removesuffix("[1]")
            raise InputError(search, f"cannot search the permutation {quoted(name)}; use nsga2")

    def value_text(self, column: int, value: float) -> str:
        """A variable's value as people read it: an option by its name."""
        options = self.variable_options.get(column)
        return quoted(options[int(value) - 1]) if options else f"{value:.6g}"

    def describe_design(self, design: Floats, shown: int = 8) -> str:
        text = ", ".join(
            f"{self.variable_names[column]} = {self.value_text(column, value)}"
            for column, value in enumerate(design[:shown].tolist())
        )
        return text + (", ..." if len(design) > shown else "")

    def explain_failure(self, design: Floats) -> str:
        """Names the formula that is not finite at a design."""
        cause = self.first_not_finite(self.evaluate(design[np.newaxis]), 0)
        return f"{cause} at {self.describe_design(design)}"

    def first_not_finite(self, results: Results, row: int) -> str:
        """Says which objective or constraint made this row of `results` a failed one."""
        values = np.concatenate([results.objectives[row] * self.signs, results.constraints[row]])
        labels = [f"objective {quoted(name)}" for name in self.objective_names]
        labels += [f"constraint {quoted(name)}" for name in self.constraint_names]
        first = int(np.argmin(np.isfinite(values)))
        return f"{labels[first]} is {values[first]}"


def _as_built(statement: Statement, space: Space, drawn: Formulas) -> "AsBuilt":
    """Imported only here, since it needs the interval kernels."""
    from paretod_engine.tolerances.as_built import AsBuilt
    from paretod_engine.tolerances.lowering import lower_as_built

    data = {entry.name: data_array(entry, "problem.data") for entry in statement.data}
    return AsBuilt(statement, space, drawn, lower_as_built(statement, space, data))
