"""Families, logic and the new functions."""

import itertools
import math

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Definition, Objective, Output, Statement
from support.formulas import POINT, VARIABLES, refusal, stated, value, values

RUNNING = ("total", "if(t == 1, 0, total[t-1]) + v[t]", "t in 1..3")


@pytest.mark.parametrize(
    ("definitions", "formula", "expected"),
    [
        ([RUNNING], "total[3] + sum(total) + total[k] + total(1)", 40),
        ([("f", "if(t == 0, x, 2 * f[t-1])", "t = 0:n")], "f[0] + f[3]", 18),
        ([("f", "m[i, j] * v[j]", "i in 1..3, j in 1..3")], "f[2, 3] + f[k, k] + sum(f)", 308),
        ([("f", "v[j] - v[i]", "i in 1..n, j in i+1..n")], "sum(f) + min(f)", 19),
        ([("top", "n - 1"), ("f", "t^2", "t ∈ -top..top")], "f[-2] + sum(i, 1, f[2], x)", 12),
        ([("xs", "10 * t", "t in 1..3")], "interp(25 + 0 * x, xs, d)", 30),
        ([("f", "x", "t in 2..1")], "sum(f) + 1", 1),
    ],
)
def test_meaning(definitions, formula, expected):
    assert value(formula, definitions=definitions) == expected


def test_two_families_may_use_each_others_earlier_members():
    load = np.random.default_rng(0).normal(size=2000)
    definitions = [
        ("before", "if(t == 1, 0, level[t-1])", "t in 1..2000"),
        ("size", "x + y"),
        ("taken", "min(max(load[t], -before[t]), size - before[t])", "t in 1..2000"),
        ("level", "before[t] + taken[t]", "t in 1..2000"),
    ]
    level = spilt = 0.0
    for offered in load.tolist():
        taken = min(max(offered, -level), 5 - level)
        level, spilt = level + taken, spilt + abs(offered - taken)
    assert value("sum(abs(load - taken))", definitions=definitions, data={"load": load}) == spilt


@pytest.mark.parametrize(
    ("definition", "field", "fix"),
    [
        (("f", "f[t-1]", "t in 1..3"), "formula", "f[0] does not exist"),
        (("f", "if(t < 3, f[t+1], x)", "t in 1..3"), "formula", "only earlier members (for t = 1)"),
        (("f", "sum(f)", "t in 1..3"), "formula", "earlier members"),
        (("f", "v[t]", "t in 1..4"), "formula", "(for t = 4)"),
        (("f", "f[j, i]", "i in 1..3, j in 1..i"), "formula", "not defined yet"),
        (("f", "x", "1..3"), "for_each", "write it as t in 1..24"),
        (("f", "x", "t in 3"), "for_each", "write it as t in 1..24"),
        (("f", "x", "t in 1..x"), "for_each", "cannot depend on a variable"),
        (("f", "x", "t in 1..2.5"), "for_each", "whole number"),
        (("f", "x", "t in 1..2, t in 1..2"), "for_each", "rename one"),
        (("f", "x", "t in 1..1e12"), "for_each", "limit of 1,000,000 members"),
        (("f", "x", "t in 1e300..1e300"), "for_each", "too large"),
        (("f", "x", "i in 1..9999, j in i..i"), "for_each", "limit of 1,000,000 members"),
        (("f", "", "t in 1..2"), "formula", "is empty"),
    ],
)
def test_a_faulty_family_is_one_error(definition, field, fix):
    error = refusal("f[1] + sum(f)" if "," not in definition[2] else "x", definitions=[definition])
    assert error.field == f"problem.definitions[0].{field}"
    assert fix in error.cause
    assert not error.parts


def test_a_faulty_range_of_constraints_is_refused_too():
    error = refusal("x", constraints=[("v[t] <= 1", "t in 1.3")])
    assert error.field == "problem.constraints[0].for_each"


def test_each_member_of_a_family_is_a_constraint_or_an_output_with_its_own_name():
    pairs = ("v[i] + 4 <= v[j]", "i in 1..3, j in i+1..3")
    problem = stated("x", definitions=[RUNNING], constraints=["x <= 5", pairs])
    assert problem.constraint_names == ["g1", "g2[1,2]", "g2[1,3]", "g2[2,3]"]
    assert problem.output_names == ["total[1]", "total[2]", "total[3]"]
    details = problem.details(np.array([POINT]))
    assert details.constraints.tolist() == [[-3, 1, -4, -1]]
    assert details.outputs.tolist() == [[1, 5, 14]]


def test_a_long_family_is_reported_only_on_request():
    definitions = [("f", "x * t", "t in 1..1001"), ("last", "f[1001]")]
    assert stated("x", definitions=definitions).output_names == ["last"]
    asked = stated("x", definitions=definitions, outputs=[Output(name="f")])
    assert len(asked.output_names) == 1001


def test_families_may_stand_beside_told_values():
    problem = Problem(
        Statement(
            variables=VARIABLES,
            definitions=[Definition(name="share", formula="heat * v[t]", for_each="t in 1..3")],
            objectives=[Objective(), Objective(formula="sum(share)")],
            constraints=[Constraint(formula="v[t] <= 5", for_each="t in 1..3"), Constraint()],
            outputs=[Output(name="share"), Output(name="heat")],
            external=True,
        )
    )
    assert problem.measured == ((0,), (3,), (3,))
    assert problem.evaluator.constraints_on_variables() == [0, 1, 2]
    results = problem.from_told(np.array([POINT]), np.array([[7.0, -1, 2]]))
    assert results.objectives.tolist() == [[7, 28]]
    assert results.constraints.tolist() == [[-4, -1, 4, -1]]


def test_a_definition_may_use_an_output():
    outputs = [Output(name="twice", formula="2 * once"), Output(name="once", formula="x + y")]
    assert value("f", definitions=[("f", "twice + 1")], outputs=outputs) == 11
    circle = [Output(name="twice", formula="2 * f")]
    assert "not defined yet" in refusal("f", definitions=[("f", "twice")], outputs=circle).cause


CONDITIONS = [
    "0 <= x <= 1",
    "x <= y <= 1 or x == 2",
    "x >= 0 and y >= 0 or x <= -1 and y <= -1",
    "not (x > 0 and y > 0)",
    "not x > 0 and not not y >= 1",
    "not (-1 < x < 2)",
    "not (x != y or x > 1)",
]


@pytest.mark.parametrize("condition", CONDITIONS)
def test_logic_is_pythons_in_an_if_and_in_a_constraint(condition):
    pairs = list(itertools.product([-2, -1, 0, 1, 2], repeat=2))
    holds = [eval(condition, {"x": x, "y": y}) for x, y in pairs]
    designs = np.array([[*pair, *POINT[2:]] for pair in pairs])
    problem = stated(f"if({condition}, 1, 0)", constraints=[condition])
    assert values(problem, designs).tolist() == holds
    assert (problem.evaluate(designs).violation == 0).tolist() == holds


def test_a_settled_or_a_false_part_guards_the_later_ones():
    assert value("if(x < 0 and log(-x) < 1, 1, 2) + if(x > 0 or log(-x) < 1, 10, 20)") == 12
    assert value("sum(i, 1, 3, if(i > 1 and v[i-1] < v[i], 1, 0))") == 2
    rising = ("t == 1 or v[t] >= v[t-1] + 4", "t in 1..3")
    found = stated("x", constraints=[rising]).details(np.array([POINT])).constraints
    assert found.tolist() == [[0, 1, -1]]


def test_strict_constraints_are_for_whole_numbers_only():
    rules = ["k < 2", "k > 1", "k != 2", 'metal != "tin"', 'metal == "tin"']
    problem = stated("x", constraints=rules)
    assert problem.details(np.array([POINT])).constraints.tolist() == [[1, 0, 1, 0, 1]]
    assert not problem.equalities.any()
    for rule in ("x < 1", "k < 2.5", "not x <= 1", "0 <= x != 1"):
        assert "except between whole numbers" in refusal("x", constraints=[rule]).cause


@pytest.mark.parametrize(
    ("formula", "oracle"),
    [
        ("mod(x, y)", np.mod),
        ("sign(x) + 3 * sign(y)", lambda x, y: np.sign(x) + 3 * np.sign(y)),
        ("np.round(x)", lambda x, _: np.round(x)),
        ("round(x)", lambda x, _: np.copysign(np.floor(abs(x) + 0.5), x)),
        ("round(x / 7, 2) + round(99 * x, -1)", lambda x, _: (x / 7).round(2) + (99 * x).round(-1)),
        ("hypot(x, y, 2)", lambda x, y: np.sqrt(x * x + y * y + 4)),
        ("np.clip(x, -1, 2)", lambda x, _: np.clip(x, -1, 2)),
    ],
)
def test_composite_functions_agree_with_numpy_folded_or_not(formula, oracle):
    pairs = np.array(list(itertools.product([-4.5, -3, -0.25, 0, 0.5, 1.5, 8], [-2, 0.75, 3])))
    designs = np.column_stack([pairs, np.tile(POINT[2:], (len(pairs), 1))])
    assert values(stated(formula), designs) == pytest.approx(oracle(*pairs.T), rel=1e-15)
    fixed = {"variables": VARIABLES[2:], "definitions": [("x", "-4.5"), ("y", "-2")]}
    assert value(formula, POINT[2:], **fixed) == pytest.approx(oracle(*pairs.T)[0], rel=1e-15)


def test_a_remainder_never_leaves_its_range_and_has_no_value_at_zero():
    assert value("mod(1.7 + 0 * x, 0.1)") == 0
    assert math.isnan(value("mod(x, y - 3)"))


def test_all_the_errors_of_a_problem_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        Problem(
            Statement(
                variables=[Variable(name="a", lower=2, upper=1), Variable(name="b", lower=0)],
                definitions=[Definition(name="c", formula="a +")],
                objectives=[Objective(formula="c * 2"), Objective(formula="LOG(a) + z + z + c[1]")],
                constraints=[Constraint(formula="a + b", tolerance=-1)],
            )
        )
    fields = [part.field.removeprefix("problem.") for part in caught.value.parts]
    assert fields == [
        *("variables[0].lower", "variables[1].upper", "constraints[0].tolerance"),
        *("definitions[0].formula", *["objectives[1].formula"] * 3, "constraints[0].formula"),
    ]
    assert all(str(part) in str(caught.value) for part in caught.value.parts)
