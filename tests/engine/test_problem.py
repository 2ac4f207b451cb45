import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Definition, Objective, Output, Statement

PLAIN = Statement(
    variables=[Variable(name="x", lower=0, upper=1)],
    objectives=[Objective(name="up", formula="x", maximize=True), Objective(formula="sqrt(x)")],
)


def variable(**fields):
    return {"variables": [Variable(**{"name": "x"} | fields)]}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"variables": []}, "variables"),
        (variable(lower=0), "variables[0].upper"),
        (variable(lower=2, upper=1), "variables[0].lower"),
        (variable(lower=math.nan, upper=1), "variables[0].lower"),
        (variable(lower=0, upper=math.inf), "variables[0].upper"),
        (variable(lower=-1e308, upper=1e308), "variables[0].lower"),
        (variable(lower=0.2, upper=0.8, integer=True), "variables[0].integer"),
        (variable(choices=[1, 2], lower=0), "variables[0].choices"),
        (variable(choices=[1, math.nan]), "variables[0].choices"),
        (variable(lower=0, upper=1, count=0), "variables[0].count"),
        (variable(lower=0, upper=1, count=4_000_000_000), "variables"),
        (variable(name="wall thickness", lower=0, upper=1), "variables[0].name"),
        ({"definitions": [Definition(name="x", formula="1")]}, "definitions[0].name"),
        ({"definitions": [Definition(name="a", formula="a + 1")]}, "definitions[0].formula"),
        ({"objectives": PLAIN.objectives[:1]}, "objectives"),
        ({"objectives": PLAIN.objectives[:1] * 2}, "objectives[1].name"),
        ({"objectives": [Objective(formula="x"), Objective()]}, "objectives[1].formula"),
        ({"objectives": [Objective(formula="x" + " " * 300_000)] * 2}, "objectives[0].formula"),
        ({"constraints": [Constraint(formula="x")]}, "constraints[0].formula"),
        ({"constraints": [Constraint(formula="x < 1")]}, "constraints[0].formula"),
        ({"constraints": [Constraint(formula="0 < x < 1")]}, "constraints[0].formula"),
        ({"constraints": [Constraint(formula="x <= 1", tolerance=-1)]}, "constraints[0].tolerance"),
        ({"external": True}, "objectives[0].formula"),
        ({"outputs": [Output(formula="x")]}, "outputs[0].name"),
        ({"outputs": [Output(name="x", formula="x")]}, "outputs[0].name"),
        ({"outputs": [Output(name="a")]}, "outputs[0].formula"),
        ({"outputs": [Output(name="a", formula="a + x")]}, "outputs[0].formula"),
    ],
)
def test_a_fault_is_refused_by_its_field(change, field):
    with pytest.raises(InputError) as caught:
        Problem(replace(PLAIN, **change))
    assert caught.value.field == f"problem.{field}"


def test_callers_see_their_own_signs_in_ascending_order():
    problem = Problem(PLAIN)
    inside = problem.evaluate(np.array([[1.0], [0.0], [0.25]]))
    assert inside.objectives[0].tolist() == [-1, 1]
    assert problem.report(inside).objectives.tolist() == [[0, 0], [0.25, 0.5], [1, 1]]


def test_a_failure_names_the_objective_and_the_design():
    assert Problem(PLAIN).explain_failure(np.array([-1.0])) == "objective 'f2' is nan at x = -1"


@pytest.mark.parametrize("row", [[0.5, 2, 9], [0.5, 2.5, 8], [1.5, 2, 8], [math.nan, 2, 8]])
def test_a_design_outside_the_space_is_refused_by_row(row):
    extra = [
        Variable(name="n", lower=0, upper=3, integer=True),
        Variable(name="c", choices=[10, 8]),
    ]
    problem = Problem(replace(PLAIN, variables=[*PLAIN.variables, *extra]))
    with pytest.raises(InputError, match=r"^designs\[1\]\.variables\[\d\]: [xnc] is"):
        problem.check_designs(np.array([[1, 3, 10], row]), "designs")


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3, st.sampled_from([0, 0, 1, math.inf]))))
def test_front_of_matches_the_definition(rows):
    table = np.array(rows, float).reshape(-1, 4)
    front = front_of(Designs(table.copy(), table[:, :2].copy(), table[:, 3].copy()))
    least = [r for r in rows if r[3] == min(row[3] for row in rows) < math.inf]
    expected = {
        r for r in least if not any(s[0] <= r[0] and s[1] <= r[1] and s[:2] != r[:2] for s in least)
    }
    assert sorted(map(tuple, front.variables.tolist())) == sorted(expected)
