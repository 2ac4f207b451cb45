"""Everything that is computed from a problem's formulas, each program assembled when first used."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.formula import ops
from paretod_engine.formula.dependence import depending
from paretod_engine.formula.expansion import expanded, expanded_size
from paretod_engine.formula.graph import Graph
from paretod_engine.formula.interpreter import evaluate, evaluate_rows
from paretod_engine.formula.lowering import Formulas
from paretod_engine.formula.program import Program, assemble
from paretod_engine.fronts.designs import Results
from paretod_engine.limits import MAX_GRAPH_NODES


class Details(NamedTuple):
    """What is reported with designs, a row for each. Constraints are before their tolerances."""

    constraints: Floats
    outputs: Floats


class Evaluator:
    """A row of `inputs` is a design's variables, followed by its told values if there are any."""

    def __init__(self, formulas: Formulas, variable_count: int) -> None:
        self.compact = formulas.graph  # This and `reported` may hold arrays.
        self.reported = formulas.reported
        self.graph_size = expanded_size(self.compact)
        self._variable_count = variable_count

    @cached_property
    def graph(self) -> Graph:
        """With scalar operations only."""
        if self.graph_size > MAX_GRAPH_NODES:
            raise InputError(
                "problem.data",
                f"this search reasons about each term, and about {self.graph_size:,} operations "
                f"is past its limit of {MAX_GRAPH_NODES:,}; use less data, or nsga2 with "
                "refine: false",
            )
        return expanded(self.compact)

    @cached_property
    def program(self) -> Program:
        """Gives the objectives and the summed violation."""
        return assemble(self.compact, self.compact.objectives, self.compact.constraints)

    @cached_property
    def with_constraints(self) -> Program:
        """Gives the objectives and then each constraint, and the summed violation."""
        graph = self.compact
        if len(graph.constraints) == 0:
            return self.program
        results = np.concatenate([graph.objectives, graph.constraints])
        return assemble(graph, results, graph.constraints)

    @cached_property
    def _details(self) -> Program | None:
        graph = self.reported
        return None if graph is None else assemble(graph, graph.objectives)

    def constraints_on_variables(self) -> list[int]:
        """The rows of the constraints that use no told value."""
        graph = self.compact
        inputs = graph.value[graph.op == ops.VAR].astype(np.int64)
        uses_told = depending(graph, inputs[inputs >= self._variable_count])
        return [row for row, node in enumerate(graph.constraints.tolist()) if not uses_told[node]]

    def results(self, inputs: Floats) -> Results:
        found, count = evaluate(self.with_constraints, inputs), len(self.compact.objectives)
        return Results(
            np.ascontiguousarray(found.variables[:, : self._variable_count]),
            np.ascontiguousarray(found.objectives[:, :count]),
            found.violation,
            np.ascontiguousarray(found.objectives[:, count:]),
        )

    def details(self, inputs: Floats) -> Details:
        program, count = self._details, len(self.compact.constraints)
        values = evaluate(program, inputs).objectives if program else np.empty((len(inputs), 0))
        return Details(values[:, :count], values[:, count:])


class SingleEvaluator:
    """Gives the `results` of one design at a time, with less overhead. It serves one thread."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._program, self._count = evaluator.with_constraints, len(evaluator.compact.objectives)
        self._registers = self._program.new_registers()

    def __call__(self, design: Floats) -> Results:
        variables, violation = design.reshape(1, -1).copy(), np.empty(1)
        values = np.empty((1, self._program.objective_count))
        evaluate_rows(self._program, self._registers, variables, values, violation)
        return Results(variables, values[:, : self._count], violation, values[:, self._count :])
