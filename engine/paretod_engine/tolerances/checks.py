"""Refuses tolerances that have no meaning, and says what to write instead."""

import math

import numpy as np

from paretod_engine.errors import InputError, quoted
from paretod_engine.formula import ops
from paretod_engine.formula.dependence import depending
from paretod_engine.formula.deviations import Deviations, Quantity, has_tolerance
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.lowering import Formulas
from paretod_engine.space import Variable
from paretod_engine.statement import Statement


def quantities(statement: Statement) -> list[tuple[str, Quantity]]:
    """Whatever may have a tolerance, with its field."""
    return [
        (f"problem.{part}[{row}]", quantity)
        for part in ("variables", "definitions", "data")
        for row, quantity in enumerate(getattr(statement, part))
    ]


def has_tolerances(statement: Statement) -> bool:
    return any(has_tolerance(quantity) for _, quantity in quantities(statement))


def field_errors(statement: Statement) -> list[InputError]:
    errors = []
    for field, quantity in quantities(statement):
        sizes = {name: getattr(quantity, name) for name in ("plus_minus", "plus_minus_percent")}
        given = [(name, size) for name, size in sizes.items() if size is not None]
        if given and (cause := _fault(quantity, given[-1][1], both=len(given) == 2)):
            errors.append(InputError(f"{field}.{given[-1][0]}", cause))
    return errors


def _fault(quantity: Quantity, size: float, *, both: bool) -> str:
    name = quantity.name
    if both:
        return f"{name} has both plus_minus and plus_minus_percent; keep one of them"
    if not 0 <= size < math.inf:
        return f"is {size}; give a finite number, 0 or more"
    if size and isinstance(quantity, Variable) and (quantity.options or quantity.permutation):
        kind = "has named options" if quantity.options else "is a permutation"
        return (
            f"{name} {kind}, so it cannot be a little off; put the tolerance on the data that it "
            f"selects, such as size in size[{name if quantity.options else name + '[i]'}]"
        )
    return ""


def formula_errors(statement: Statement, built: Formulas, held: Graph) -> list[InputError]:
    """`held` has the constraints and the worst_case objectives of the formulas as built."""
    assert built.deviations is not None
    return _equalities(held, built.deviations) + _simulated(statement, built)


def _equalities(graph: Graph, deviations: Deviations) -> list[InputError]:
    moved = depending(graph, deviations.first + np.arange(len(deviations.owners)))
    is_equality = (graph.op == ops.EQ) | ((graph.op == ops.ABS) & (graph.value == EXACT))
    found = np.flatnonzero(moved & is_equality).tolist()
    nodes = {graph.origins[node].field: node for node in found}
    errors = []
    for field, node in list(nodes.items())[:10]:
        below = graph.pruned([node], [])
        column = int(below.value[below.op == ops.VAR].max())
        name = deviations.owners[column - deviations.first]
        if graph.op[node] == ops.EQ:
            fix = "test for a range with <= or >="
        else:
            fix = (
                "write it with <= or >=, or give the constraint a tolerance that is as wide as you "
                "can accept, or solve it for one variable and make that a definition"
            )
        cause = f"an equality cannot hold for every value of {name} within its tolerance; {fix}"
        errors.append(InputError(field, cause))
    return errors


def _simulated(statement: Statement, built: Formulas) -> list[InputError]:
    """A simulator is given the variables as drawn, so it says nothing of them as built."""
    name = next((it.name for it in statement.variables if has_tolerance(it)), None)
    if name is None or not statement.external:
        return []
    graph, width = built.graph, sum(variable.width for variable in statement.variables)
    told = depending(graph, width + np.arange(built.measured.width))
    instead = (
        f"needs a simulator's values with {name} anywhere within its tolerance, and it is run only "
        "as drawn; "
    )
    errors = [
        InputError(
            f"problem.objectives[{row}].worst_case",
            f"{instead}remove worst_case, or have the simulator itself report the worst value",
        )
        for row, objective in enumerate(statement.objectives)
        if objective.worst_case and told[graph.objectives[row]]
    ]
    for row in np.flatnonzero(told[graph.constraints])[:1].tolist():
        cause = (
            f"{quoted(built.constraint_names[row])} {instead}write it as a formula of the "
            f"variables, or take the tolerance off {name} and put one on the limit, as a "
            "definition with plus_minus"
        )
        errors.append(InputError("problem.constraints", cause))
    return errors
