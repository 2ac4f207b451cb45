"""Whether the tolerance of an equality is small beside the values that it compares on a front.

The default comes from the bounds and the constants, and loose bounds can still make it too wide.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import quoted
from paretod_engine.formula import ops
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.lowering import EQUALITY_TOLERANCE
from paretod_engine.formula.program import assemble
from paretod_engine.notices import Notice
from paretod_engine.problem.checked import Problem

# A miss of this share shows in the three digits that an engineer reads.
_VISIBLE_SHARE = 0.005
# Terms below this are zeros with rounding errors, as in the balance of an unused node.
_ROUNDING = 1e-14
# These bound the check's cost on a large model.
_MOST_DESIGNS, _MOST_EQUALITIES = 100, 200


def loose_equality_warnings(problem: Problem, variables: Floats) -> list[Notice]:
    """A warning if the default tolerance lets feasible designs miss an equality visibly.

    Args:
        problem: Nothing is checked unless it is all formulas.
        variables: The feasible designs of a front, a row for each.
    """
    rows, graph = np.flatnonzero(problem.equalities), problem.evaluator.reported
    if problem.external or graph is None or not len(rows) or not len(variables):
        return []
    rows = rows[graph.value[graph.objectives[rows]] == EXACT]
    designs = np.ascontiguousarray(variables[:: -(-len(variables) // _MOST_DESIGNS)])
    misses = problem.details(designs).constraints.max(axis=0)
    rows = rows[misses[rows] > _ROUNDING][:_MOST_EQUALITIES]
    terms = {row: _terms(graph, int(graph.objectives[row])) for row in rows.tolist()}
    # A lone term is compared with 0, which gives no scale.
    terms = {row: nodes for row, nodes in terms.items() if len(nodes) > 1}
    if not terms:
        return []
    program = assemble(graph, np.concatenate(list(terms.values())).astype(graph.objectives.dtype))
    ends = np.cumsum([len(nodes) for nodes in terms.values()])[:-1]
    parts = np.split(np.abs(evaluate(program, designs).objectives), ends, axis=1)
    for row, values in zip(terms, parts, strict=True):
        sizes = values.max(axis=1)
        if sizes.min() > _ROUNDING and misses[row] > _VISIBLE_SHARE * sizes.max():
            return [
                Notice(
                    "loose_equality",
                    f"Designs miss the equality {quoted(problem.constraint_names[row])} by up to "
                    f"{misses[row]:.2g}, though its terms are only about {sizes.min():.2g}. The "
                    f"tolerance of {problem.tolerances[row]:g} allows that. Give a smaller one, "
                    f"such as tolerance: {EQUALITY_TOLERANCE * sizes.min():.0e}.",
                )
            ]
    return []


def _terms(graph: Graph, miss: int) -> list[int]:
    """The nodes that are added or subtracted within `miss`, which is abs(left - right)."""
    waiting = [int(graph.args[miss, 0])] if graph.op[miss] == ops.ABS else []
    seen, terms = set(), []
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        if graph.op[node] in (ops.ADD, ops.SUB, ops.NEG):
            waiting += graph.args[node, : 1 if graph.op[node] == ops.NEG else 2].tolist()
        elif graph.op[node] != ops.CONST or graph.value[node]:
            terms.append(node)
    return terms
