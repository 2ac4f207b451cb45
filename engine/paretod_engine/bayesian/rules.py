"""The constraints that are computed and not learnt, because they need no evaluation."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.program import assemble
from paretod_engine.problem import Problem


def rule_columns(problem: Problem) -> list[int]:
    """Beside a simulator, these are the constraints on variables alone.

    In a problem of formulas, computing the constraints is what an evaluation is. So there they are
    only the equalities, which no model could meet.
    """
    if problem.external:
        return problem.evaluator.constraints_on_variables()
    return list(np.flatnonzero(problem.equalities).tolist())


class Rules:
    """Gives, for rows of designs, values that hold at 0 and below.

    An equality |h| <= t becomes h <= t and -h <= t, which have no kink to trap a solver.
    """

    def __init__(self, problem: Problem, columns: list[int]) -> None:
        graph = problem.evaluator.graph
        nodes, signs, tolerances = [], [], []
        for column in columns:
            node = graph.constraints[column]
            size = graph.args[node, 0] if problem.tolerances[column] else node
            if problem.equalities[column] and graph.op[size] == ops.ABS:
                nodes += [graph.args[size, 0]] * 2
                signs += [1.0, -1.0]
                tolerances += [problem.tolerances[column]] * 2
            else:
                nodes.append(node)
                signs.append(1.0)
                tolerances.append(0.0)
        self._program = assemble(graph, np.array(nodes, np.int64))
        self._signs, self._tolerances = np.array(signs), np.array(tolerances)
        self._told = problem.measured.width

    def __call__(self, designs: Floats) -> Floats:
        inputs = np.hstack([designs, np.zeros((len(designs), self._told))])
        values = evaluate(self._program, inputs).objectives * self._signs - self._tolerances
        return np.where(np.isfinite(values), values, np.inf)
