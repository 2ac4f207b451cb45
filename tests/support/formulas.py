"""Problems with data and families, written briefly."""

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.program import assemble
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Data, Definition, Objective, Statement

VARIABLES = [
    Variable(name="x", lower=-9, upper=9),
    Variable(name="y", lower=-9, upper=9),
    Variable(name="v", lower=-9, upper=9, count=3),
    Variable(name="k", lower=1, upper=3, integer=True),
    Variable(name="metal", options=["steel", "cast iron", "tin"]),
]
POINT = [2.0, 3.0, 1.0, 4.0, 9.0, 2.0, 2.0]
DATA = {"d": [10, 20, 40], "m": [[1, 2, 3], [4, 5, 6], [7, 8, 9]], "n": [3]}


def stated(formula, *, variables=VARIABLES, data=DATA, definitions=(), constraints=(), **parts):
    """A definition is (name, formula) and a constraint a formula; for_each may follow either."""
    rules = [(it,) if isinstance(it, str) else it for it in constraints]
    return Problem(
        Statement(
            variables=variables,
            data=[Data(name=name, values=values) for name, values in data.items()],
            definitions=[
                Definition(name=it[0], formula=it[1], for_each="".join(it[2:]))
                for it in definitions
            ],
            objectives=[Objective(formula=formula), Objective(formula="0")],
            constraints=[Constraint(formula=it[0], for_each="".join(it[1:])) for it in rules],
            **parts,
        )
    )


def values(problem, designs):
    """The first objective, checked to be the very doubles that the scalar graph gives."""
    designs, graph = np.array(designs, float, ndmin=2), problem.graph
    assert not graph.arrays
    assert len(graph) <= problem.graph_size
    found = problem.evaluate(designs).objectives
    scalar = evaluate(assemble(graph, graph.objectives), designs).objectives
    np.testing.assert_array_equal(found, scalar)
    return found[:, 0]


def value(formula, point=POINT, **parts):
    return values(stated(formula, **parts), point)[0]


def refusal(formula, **parts):
    with pytest.raises(InputError) as caught:
        stated(formula, **parts)
    return caught.value
